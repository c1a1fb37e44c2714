"""Tables of field data, from a file or from Python, and their numbers with the unit of each."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from site_inputs import (
    Column,
    InputError,
    Table,
    TableOptions,
    UnitError,
    convert,
    dimension,
    read_table,
)
from site_inputs.errors import listed, quoted
from site_inputs.quantities import is_unit
from site_inputs.tables.cells import Cell, Cells, fold
from site_inputs.tables.grid import TOTAL_WORDS, Grid
from site_inputs.tables.numbers import CLOCK
from sitefed.statistics.figures import Floats

LARGEST_VALUE = 1e100  # Whose square is still a number.
_TIME_IN_NAME = re.compile(r"(?i)(?:^|[_ ])(s|secs?|seconds|mins?|minutes|h|hrs?|hours)$")
_BASES = {"mass": "kg", "length": "m", "time": "s", "count": "piece"}
_CLOCK_FORMAT = re.compile(r"(?i)[hms:]*:[hms]+")
_DOTTED_CLOCK = re.compile(r"(?i)h+[.,]mm?|(?:m+|min)[.,](?:ss?|sec)")
_IN_TWO_PARTS = re.compile(r"(?i)(?:h|m|min) ?\d+ ?(?:s|sec|m|min)")
_UNIT_NAMES = ("time unit", "uom", "unit of measure", "unit", "units")
_AVERAGES = ("mean", "average", "avg", "median", "sd", "stdev", "std dev", "standard deviation")
_SUMMARIES = frozenset(map(fold, (*TOTAL_WORDS, *_AVERAGES)))
_EXTREMES = frozenset(("min", "max", "minimum", "maximum", "range", "variance", "count", "n", "cv"))


class Columns(Protocol):
    """Values by column name, as a dict or a pandas DataFrame has them."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


Data = str | os.PathLike[str] | Columns


def _cell(value: object) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return "" if value is None or str(value) == "<NA>" else str(value).strip()


def open_table(data: Data, options: TableOptions | None) -> Table:
    if isinstance(data, str | os.PathLike):
        return read_table(data, options)
    try:
        given = [(str(name), [_cell(value) for value in values]) for name, values in data.items()]
    except (AttributeError, TypeError):
        raise InputError("Give a file's path, a DataFrame, or a dict of lists.") from None
    length = max((len(values) for _, values in given), default=0)
    codes = np.arange(length, dtype=np.int32)
    cells = [Cells(codes, values + [""] * (length - len(values))) for _, values in given]
    grid = Grid("data", [name for name, _ in given], cells, np.arange(1, length + 1))
    return Table(grid, Path("data"), "", options or TableOptions())


def without_summaries(table: Table) -> Table:
    """Without the rows that close a spreadsheet, such as Average, and subtotals like Haul Total."""
    units = unit_column(table)
    texts = [c.texts() for c in table.columns if units is None or c.header != units.header]
    heads = [next(filter(None, cells), "") for cells in zip(*texts, strict=True)]
    seen = Counter(map(fold, heads))
    summary = np.zeros(len(table), bool)
    for row, head in reversed(list(enumerate(heads))):
        if head and not (fold(head) in _SUMMARIES | _EXTREMES and seen[fold(head)] == 1):
            break
        summary[row] = bool(head)
    if summary.sum() == 1 and fold(heads[summary.argmax()]) in _EXTREMES:
        summary[:] = False  # By itself, Max may be who held the watch.
    for row, head in enumerate(heads):
        name, _, word = head.rpartition(" ")
        if name and seen[fold(head)] == 1 and seen[fold(name)] > 1 and fold(word) in _SUMMARIES:
            summary[row] = True
    if summary.all() or not summary.any():
        return table
    kept = table.select(~summary)
    left = (
        f"{quoted(heads[row])} ({table.place(row)})" for row in np.flatnonzero(summary).tolist()
    )
    kept.warnings = [*table.warnings, f"Left out, as summaries of other rows: {listed(left, 8)}."]
    return kept


def unit_column(table: Table, *names: str) -> Column | None:
    """The column of each row's unit, unless it names machines. T1 would pass for a tonne."""
    column = table.find(*names, *_UNIT_NAMES)
    texts = [text for text in column.coded()[1] if text] if column else []
    return None if any(map(_names_machine, texts)) else column


def _names_machine(text: str) -> bool:
    is_numbered = re.fullmatch(r"[A-Z]*\W?\d+|[A-Za-z]+[ _#-]\d+", text)
    return bool(is_numbered) and text not in ("M2", "M3", "FT2", "FT3", "YD2", "YD3")


def check_row_units(units: Column | None, measured: Sequence["Measured"]) -> None:
    """A row's unit that no column takes, since each has its own, must be one of theirs."""
    for row, text in enumerate(units.texts() if units else ()):
        own = [one.units[row] for one in measured]
        alike = [u for u in own if is_unit(text) and is_unit(u) and dimension(u) == dimension(text)]
        if units and alike and not any(_is_same(text, unit) for unit in alike):
            raise units.error(
                row, f"the row says {text}, but its value is in {alike[0]}. Keep one."
            )


def _is_same(unit: str, other: str) -> bool:
    try:
        return unit == other or math.isclose(convert(1, unit, other), 1)
    except UnitError:
        return False


def inputs_of(table: Table) -> dict[str, str]:
    return {table.path.name: table.sha256} if table.sha256 else {}


def is_time(unit: str) -> bool:
    return is_unit(unit) and dimension(unit) == dimension("s")


def has_unit(column: Column) -> bool:
    """Whether the brackets in the header hold a unit, and not a remark such as `(day 2)`."""
    text = column.unit or ""
    if not text or re.search(r"\s\d+$", text):
        return False
    first = text.split()[0]
    is_mass_of = is_unit(first) and dimension(first) == dimension("kg")  # As in t CO2e.
    return is_unit(text) or is_mass_of or bool(_CLOCK_FORMAT.fullmatch(text))


@dataclass(frozen=True)
class Measured:
    """A column's numbers as written, NaN where blank, each with its unit or ""."""

    column: Column
    values: Floats
    units: list[str]

    @staticmethod
    def read(column: Column, row_units: Column | None = None) -> "Measured":
        """A cell's unit comes first, then the header's, then the row's."""
        if _DOTTED_CLOCK.fullmatch(column.unit or ""):
            raise column.error(None, "2.30 would be read as a decimal. Write 2:30, under (mm:ss).")
        written = column.with_unit(None).quantities()
        for row, (_, unit) in enumerate(written):
            if _IN_TWO_PARTS.fullmatch(unit):
                raise column.error(row, "give one number and one unit, or 2:30 under (mm:ss).")
        values = np.array([value for value, _ in written], float)
        if (huge := np.abs(values) > LARGEST_VALUE).any():
            raise column.error(int(huge.argmax()), "the number is too large. Correct it.")
        named = _TIME_IN_NAME.search(column.name)
        own = str(column.unit) if has_unit(column) else named[1].lower() if named else ""
        if _CLOCK_FORMAT.fullmatch(own) or any(unit == CLOCK for _, unit in written):
            minutes = column.with_unit(own or None).numbers("min")
            return Measured(column, minutes, ["min"] * len(column))
        of_rows = [""] * len(column) if row_units is None else row_units.texts()
        units = [unit or own or of_row for (_, unit), of_row in zip(written, of_rows, strict=True)]
        return Measured(column, values, units)

    def converted(self, row: int, unit: str) -> float:
        """The value of a row in another unit."""
        value, own = float(self.values[row]), self.units[row]
        if own == unit:
            return value
        if not own or not unit:
            message = f"some numbers are in {quoted(own or unit)} and others have no unit. Add it."
            raise self.column.error(row, message)
        try:
            # Options settle only the unit that is converted from, so both go through base units.
            base = "*".join(f"{_BASES[kind]}^{power}" for kind, power in dimension(unit))
            size, other = (convert(1, name, base, **self.ambiguous) for name in (own, unit))
            return value * size / other
        except UnitError as error:
            raise self.column.error(row, f"{error} The other numbers are in {unit}.") from None

    @property
    def ambiguous(self) -> dict[str, Any]:
        """What the user says that tons and gallons are, as `convert` takes it."""
        options = self.column.table.options
        return {"tons": options.tons, "gallons": options.gallons}

    def in_one_unit(self, rows: NDArray[np.intp], time_unit: str | None) -> tuple[Floats, str]:
        """The values of these rows in the unit of the first, or times in `time_unit`."""
        unit = self.units[rows[0]]
        unit = time_unit if time_unit and is_time(unit) else unit
        return np.array([self.converted(row, unit) for row in rows.tolist()]), unit
