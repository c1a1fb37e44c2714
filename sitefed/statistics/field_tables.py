"""Tables of field data, from a file or from Python, and their numbers with the unit of each."""

import os
import re
from collections.abc import Iterable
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
from site_inputs.errors import quoted
from site_inputs.quantities import is_unit
from site_inputs.tables.cells import Cell, Cells
from site_inputs.tables.grid import Grid
from site_inputs.tables.numbers import CLOCK
from sitefed.statistics.figures import Floats

LARGEST_VALUE = 1e100  # Whose square is still a number.
_TIME_IN_NAME = re.compile(r"(?i)(?:^|[_ ])(s|secs?|seconds|mins?|minutes|h|hrs?|hours)$")
_BASES = {"mass": "kg", "length": "m", "time": "s", "count": "piece"}
_CLOCK_FORMAT = re.compile(r"(?i)[hms:]*:[hms]+")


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
    def read(column: Column, unit_column: Column | None = None) -> "Measured":
        """A cell's unit comes first, then the row's, then the header's."""
        written = column.with_unit(None).quantities()
        values = np.array([value for value, _ in written], float)
        if (huge := np.abs(values) > LARGEST_VALUE).any():
            raise column.error(int(huge.argmax()), "the number is too large. Correct it.")
        named = _TIME_IN_NAME.search(column.name)
        own = str(column.unit) if has_unit(column) else named[1].lower() if named else ""
        if _CLOCK_FORMAT.fullmatch(own) or any(unit == CLOCK for _, unit in written):
            minutes = column.with_unit(own or None).numbers("min")
            return Measured(column, minutes, ["min"] * len(column))
        of_rows = [""] * len(column) if unit_column is None else unit_column.texts()
        units = [unit or of_row or own for (_, unit), of_row in zip(written, of_rows, strict=True)]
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
