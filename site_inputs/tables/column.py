"""One column of a table, read as text, numbers or times."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from site_inputs.errors import InputError, quoted
from site_inputs.quantities import AmbiguousUnitError, UnitError, convert, is_unit
from site_inputs.tables import dates, numbers
from site_inputs.tables.cells import CellError, Cells, as_text, is_blank
from site_inputs.tables.dates import DAY, NO_OFFSET, SECOND, Times
from site_inputs.tables.options import DateOrder, DecimalMark

if TYPE_CHECKING:
    from site_inputs.tables.table import Table

# Numbers that stand for dates: their unit, and the number of 1970-01-01.
DATE_NUMBERS = {"excel": ("d", 25_569), "unix": ("s", 0)}
_CLOCK_UNITS = {"hh:mm": "h", "h:mm": "h", "hh:mm:ss": "h", "h:mm:ss": "h", "mm:ss": "min"}
_YEAR_1900, _YEAR_2200 = -25_567 * DAY, 84_006 * DAY


def split_header(header: str) -> tuple[str, str | None]:
    """The name, and the text in the brackets that end the header."""
    if not header.isascii():
        header = header.translate(str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]"))
    found = re.fullmatch(r"(.+?) ?(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])", header[:500])
    return (found[1], (found[2] or found[3] or "").strip() or None) if found else (header, None)


@dataclass(frozen=True, eq=False, repr=False)
class Column:
    """Rows count from 0, and only rows of data count."""

    table: "Table"
    header: str
    name: str
    unit: str | None
    cells: Cells

    def __len__(self) -> int:
        return len(self.cells.codes)

    def __bool__(self) -> bool:
        """A column is there even if it has no rows."""
        return True

    def __repr__(self) -> str:
        return f"<Column {self.header!r}>"

    def error(self, row: int | None, message: str) -> InputError:
        return self.table.error(row, f"in column {quoted(self.header)}, {message}")

    def _cell_error(self, error: CellError) -> InputError:
        return self.error(int(np.argmax(self.cells.codes == error.index)), str(error))

    def with_unit(self, unit: str | None) -> "Column":
        return replace(self, unit=unit)

    def coded(self) -> tuple[NDArray[np.int32], list[str]]:
        """The different texts in order of appearance, and for each row the index of its text."""
        labels: dict[str, int] = {}
        codes = {
            value: labels.setdefault(as_text(value), len(labels))
            for value in dict.fromkeys(self.cells.values)
        }
        recode = np.array([codes[value] for value in self.cells.values], np.int32)
        return recode[self.cells.codes], list(labels)

    def texts(self) -> list[str]:
        """Each cell without stray spaces; "" for an empty one."""
        codes, labels = self.coded()
        return [labels[code] for code in codes.tolist()]

    def _decimal_mark(self) -> DecimalMark | None:
        """What settles a number like 1.920: the option, the column, the table, or custom."""
        text = numbers.joined(self.cells.values)
        if self.table.options.decimal or not numbers.is_ambiguous(text):
            return self.table.options.decimal
        if marks := numbers.proven_marks(text) or self.table.decimal_marks:
            return next(iter(marks)) if len(marks) == 1 else None
        return "point" if self.table.delimiter != ";" and numbers.point_is_plain(text) else None

    def numbers(
        self, unit: str | None = None, default_unit: str | None = None
    ) -> NDArray[np.float64]:
        """The cells in `unit`; NaN where blank. A cell's unit beats the header's, then the default.

        Without `unit`, bare numbers come as they are, and others in the header's unit.
        """
        options = self.table.options
        if unit is not None:
            self._refuse_formatted_percentages()
        own = _CLOCK_UNITS.get((self.unit or "").lower(), self.unit) or default_unit
        first: list[str] = []

        @cache
        def scale(written: str) -> float:
            if written == numbers.CLOCK:
                if not (own and is_unit(own) and convert(1, own, "s") in (60, 3600)):
                    raise UnitError(
                        "a time like 1:30 may be hours or minutes. Write (h:mm) or (mm:ss) after "
                        "the column's name."
                    )
                written = ""
            source = written or own or ""
            if unit is None:
                first.append(own or source)
            target = first[0] if unit is None else unit
            if source == target:
                return 1.0
            if not source and is_unit(target) and target != "%":
                raise UnitError(
                    f"the number has no unit. Write one in the cell, or in the header: "
                    f'"{self.name} ({target})".'
                )
            try:
                return convert(1, source, target, tons=options.tons, gallons=options.gallons)
            except AmbiguousUnitError as error:
                raise UnitError(f"{error} Or give {error.option}.") from None

        try:
            values = numbers.parse_numbers(self.cells.values, self._decimal_mark(), scale)
        except CellError as error:
            raise self._cell_error(error) from None
        return values[self.cells.codes]

    def _refuse_formatted_percentages(self) -> None:
        """A workbook stores a cell that shows 45% as 0.45, and its format cannot be seen."""
        stored = [value for value in self.cells.values if self.unit == "%" and value != ""]
        if any(stored) and all(isinstance(value, float) and value <= 1 for value in stored):
            raise self.error(
                None,
                "no number is above 1, so they may be fractions that are shown as per cent. If so, "
                'remove "%" from the header; otherwise write them as fractions without it.',
            )

    def quantities(self) -> list[tuple[float, str]]:
        """Each cell's number and unit as written, for a column that mixes litres and kilowatts."""
        values = self.cells.values
        try:
            sizes = numbers.parse_numbers(values, self._decimal_mark(), lambda _: 1.0).tolist()
        except CellError as error:
            raise self._cell_error(error) from None
        units = [numbers.unit_in(value) or self.unit or "" for value in values]
        return [(sizes[code], units[code]) for code in self.cells.codes.tolist()]

    def blanks(self) -> NDArray[np.bool_]:
        return np.array([is_blank(value) for value in self.cells.values], bool)[self.cells.codes]

    def holds_dates(self) -> bool:
        """Whether the first cell that is not blank is a date or a time of day, not a number."""
        first = next((value for value in self.cells.values if not is_blank(value)), 0.0)
        if not isinstance(first, str) or re.match(r"\d+ days?\b", first):
            return False
        if (self.unit or "").lower() == "mm:ss":
            return False
        text = unicodedata.normalize("NFKC", first)
        return bool(re.search(r"\d:\d\d", text)) or dates.is_date(text)

    def _date_orders(self, orders: set[DateOrder]) -> set[DateOrder]:
        if self.table.options.date_order:
            return {self.table.options.date_order}
        for other in self.table.columns:
            if len(orders) > 1 and other.cells is not self.cells and other.holds_dates():
                orders = dates.possible_orders(other.cells.values) or orders
        return orders

    def times(self, default_unit: str | None = None) -> Times:
        """Dates as they were written; numbers in the header's unit of time, or the default."""
        if self.holds_dates():
            try:
                times = dates.parse_dates(self.cells.values, self._date_orders)
            except CellError as error:
                raise self._cell_error(error) from None
            times = times[self.cells.codes]
            if (self.unit or "").upper() in ("UTC", "GMT"):
                times.offset[times.offset == NO_OFFSET] = 0
        else:
            times = self._counted_times(self.unit or default_unit)
        if (
            times.kind == "dates"
            and (far := (times.us < _YEAR_1900) | (times.us > _YEAR_2200)).any()
        ):
            raise self.error(
                int(far.argmax()), "the date is not between 1900 and 2200. Correct it."
            )
        return times

    def _counted_times(self, unit: str | None) -> Times:
        calendar = (unit or "").lower()
        unit, zero = DATE_NUMBERS.get(calendar, (unit, 0))
        seconds = self.with_unit(unit).numbers("s") - zero * 86_400
        known = ~np.isnan(seconds)
        if (far := np.abs(seconds) > 1e12).any():
            raise self.error(int(far.argmax()), "the time is too large. Check it, and its unit.")
        # A spreadsheet's serial number is good to a millisecond at best.
        tick = 1000 if calendar == "excel" else 1
        us = np.rint(np.where(known, seconds, 0) * (SECOND // tick)).astype(np.int64) * tick
        offset = np.full(len(us), 0 if calendar == "unix" else NO_OFFSET)
        return Times("dates" if calendar in DATE_NUMBERS else "numbers", us, known, offset)
