"""A table from a file in any format, and its columns by the names that people give them."""

import hashlib
import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from site_inputs.errors import InputError, listed, quoted, suggest
from site_inputs.files import decode, read_bytes
from site_inputs.quantities import is_unit
from site_inputs.tables import numbers
from site_inputs.tables.cells import fold
from site_inputs.tables.column import Column, split_header
from site_inputs.tables.delimited import read_delimited
from site_inputs.tables.grid import Grid
from site_inputs.tables.options import DecimalMark, TableOptions

MAX_FILE_BYTES = 1 << 30
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _unit_after(name: str, key: str) -> str | None:
    """The unit in a header such as `power_kw`, if it follows the name whose fold is `key`."""
    if not fold(name).startswith(key):
        return None
    for gap in re.finditer(r"[_ ,/]+(?:in[_ ])?", name):
        unit = name[gap.end() :]
        if fold(name[: gap.start()]) == key and is_unit(unit) and fold(unit) != "year":
            return None if "/" in gap[0] or re.match(r"(?i)per[_ ]", unit) else unit
    return None


class Table:
    """Named columns of equal length. `warnings` says what reading it left out or guessed."""

    def __init__(self, grid: Grid, path: Path, sha256: str, options: TableOptions) -> None:
        self.path, self.sha256, self.options = path, sha256, options
        self.name, self.delimiter, self.warnings = grid.name, grid.delimiter, grid.warnings
        self._lines, self._header_line = grid.lines, grid.header_line
        self.columns = [
            Column(self, header, *split_header(header), cells)
            for number, (given, cells) in enumerate(zip(grid.headers, grid.columns, strict=True), 1)
            if given or any(value != "" for value in cells.values)
            for header in [given or f"column {number}"]
        ]

    def __len__(self) -> int:
        return len(self._lines)

    def place(self, row: int | None = None) -> str:
        """The file and line of a row of data, counted from 0; of the header for None."""
        line = self._header_line if row is None else self._lines[row]
        return f"{self.name}:{line}" if line else self.name

    def error(self, row: int | None, message: str) -> InputError:
        return InputError(message, self.place(row))

    def select(self, rows: NDArray[np.bool_]) -> "Table":
        """A table of those rows. They keep their lines."""
        headers = [column.header for column in self.columns]
        cells = [column.cells.take(rows) for column in self.columns]
        grid = Grid(self.name, headers, cells, self._lines[rows], self._header_line, self.delimiter)
        return Table(grid, self.path, self.sha256, self.options)

    @cached_property
    def decimal_marks(self) -> set[DecimalMark]:
        """The marks that some cell of the table proves."""
        texts = (numbers.joined(column.cells.values) for column in self.columns)
        return {mark for text in texts for mark in numbers.proven_marks(text)}

    def _matches(self, name: str) -> list[Column]:
        key = fold(name)
        return (
            [column for column in self.columns if column.header == name and column.unit]
            or [column for column in self.columns if key and fold(column.name) == key]
            or [
                column
                for column in self.columns
                if (fold(column.header) or column.header) == (key or name)
            ]
            or [
                replace(column, unit=unit)
                for column in self.columns
                if not column.unit and (unit := _unit_after(column.name, key))
            ]
        )

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that the table has.

        Letter case, accents, spaces and punctuation do not matter, and a unit may follow the name:
        "power" finds `Power (kW)` and `power_kw`.
        """
        for name in names:
            found = self._matches(name)
            if len(found) > 1:
                headers = listed(quoted(column.header) for column in found)
                message = f"the columns {headers} could each be {quoted(name)}. Keep only one."
                raise self.error(None, message)
            if found:
                return found[0]
        return None

    def require(self, *names: str) -> Column:
        if (column := self.find(*names)) is not None:
            return column
        headers = [column.header for column in self.columns]
        hint = suggest(names[0], headers) or f" Its columns are {listed(map(quoted, headers))}."
        raise self.error(None, f"the table has no column {quoted(names[0])}.{hint}")


def _choose(tables: dict[str, Table], fits: Callable[[Table], bool] | None, name: str) -> Table:
    """The one sheet that can be meant. Taking the first of several could lose a week of a log."""
    for test in (fits, len, lambda table: len(table.columns) > 1):
        if test is not None:
            tables = {title: table for title, table in tables.items() if test(table)} or tables
    if len(tables) > 1:
        raise InputError(
            f"the sheets {listed(map(quoted, tables))} each hold a table. Choose one with --sheet, "
            f"or write {quoted(f'{Path(name).name}#{next(iter(tables))}')}.",
            name,
        )
    return next(iter(tables.values()))


def read_table(
    path: str | os.PathLike[str],
    options: TableOptions | None = None,
    *,
    fits: Callable[[Table], bool] | None = None,
) -> Table:
    """Read CSV, TSV, a workbook or Parquet, told apart by content. `book.xlsx#Log` names a sheet.

    `fits` says whether a sheet is of the kind sought, so that the user need not name it.
    """
    path, options = Path(path), options or TableOptions()
    sheet = options.sheet
    if named := re.fullmatch(r"(?i)(.+\.(?:xls[xmb]?|ods))#(.+)", path.name):
        path, sheet = path.with_name(named[1]), named[2]
    content, name = read_bytes(path, MAX_FILE_BYTES), str(path)
    sha256 = hashlib.sha256(content).hexdigest()
    if content.startswith(_WORKBOOK_MARKS):
        from site_inputs.tables.binary import read_workbook

        grids = read_workbook(content, name, sheet)
        tables = {title: Table(grid, path, sha256, options) for title, grid in grids.items()}
        return _choose(tables, fits, name)
    if content.startswith(b"PAR1"):
        from site_inputs.tables.binary import read_parquet

        return Table(read_parquet(content, name), path, sha256, options)
    warnings: list[str] = []
    text = decode(content, name, options.encoding, warnings)
    del content
    grid = read_delimited(text, name)
    grid.warnings[:0] = warnings
    return Table(grid, path, sha256, options)
