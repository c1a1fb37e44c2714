"""Puts the time columns of a log on one clock, in microseconds."""

from datetime import timedelta, timezone

import numpy as np
from numpy.typing import NDArray

from site_fom.duties import US_PER_DAY, US_PER_HOUR
from site_inputs import Column, convert
from site_inputs.errors import quoted
from site_inputs.tables.column import DATE_NUMBERS
from site_inputs.tables.dates import EPOCH, NO_OFFSET, Times, zone_offsets

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

DEFAULT_TIME_UNIT = "min"
LONGEST_HOURS = 100 * 365 * 24
# Where the numbers that stand for the dates of about 2000 to 2060 lie.
_DATE_RANGES = {"excel": (36_500, 58_500), "unix": (9.4e8, 2.9e9)}


class Clock:
    """Dates with an offset or a zone count in UTC; all other times count as they are written."""

    def __init__(self, time_unit: str | None, zone: str | None, warnings: list[str]) -> None:
        self.time_unit, self.zone, self._warnings = time_unit, zone or "", warnings
        self.kind = ""
        self._with_offsets: bool | None = None
        self._earliest: list[tuple[int, int]] = []  # Of each column, with its offset.

    def _unit_for(self, column: Column, unit: str | None) -> str:
        """The unit of bare numbers, with a warning where it is only assumed."""
        if unit is None and not column.unit and _has_bare_numbers(column):
            self._warnings.append(
                f"The log's numbers have no unit of time, and are read as {DEFAULT_TIME_UNIT}. "
                "Give --time-unit to confirm or change that."
            )
        return unit or DEFAULT_TIME_UNIT

    def durations(self, column: Column) -> tuple[Ints, Bools]:
        """Lengths of time, 0 where blank, and which of them are known."""
        unit = self._unit_for(column, None if self.time_unit in DATE_NUMBERS else self.time_unit)
        return to_us(column, column.numbers("h", unit))

    def _times(self, column: Column) -> Times:
        if column.holds_dates():
            return column.times()
        times = column.times(self._unit_for(column, self.time_unit))
        if self.time_unit is None and not column.unit and times.known.any():
            numbers = times.us[times.known] / (convert(US_PER_HOUR, DEFAULT_TIME_UNIT, "h"))
            for name, (low, high) in _DATE_RANGES.items():
                if low < numbers.min() and numbers.max() < high:
                    raise column.error(
                        int(times.known.argmax()),
                        f"the numbers may be {name.title()} dates. Give --time-unit {name}, or "
                        "else their unit.",
                    )
        return times

    def moments(
        self, column: Column, date: Column | None = None, next_day: Bools | bool = False
    ) -> tuple[Ints, Bools]:
        """Points in time, and which of them are known. `date` completes times of day."""
        times = self._times(column)
        if not times.known.any():
            return times.us, times.known
        times.us[:] += US_PER_DAY * next_day
        if times.kind == "times of day" and date is not None:
            days = self.days(date)
            times = Times(
                "dates", days[0] * US_PER_DAY + times.us, days[1] & times.known, times.offset
            )
        if self.kind not in ("", times.kind):
            message = f"the cells are {times.kind}, but the other times are {self.kind}."
            raise column.error(int(times.known.argmax()), f"{message} Write them alike.")
        self.kind = times.kind
        offset = self._offsets(column, times)
        us = times.us - offset
        first = np.flatnonzero(times.known)[us[times.known].argmin()]
        self._earliest.append((int(us[first]), int(offset[first])))
        return us, times.known

    def days(self, column: Column) -> tuple[Ints, Bools]:
        """Calendar days since 1970-01-01, and which of them are known."""
        times = self._times(column)
        if times.kind != "dates" and times.known.any():
            raise column.error(int(times.known.argmax()), "a date is needed, such as 2025-03-31.")
        return times.us // US_PER_DAY, times.known

    def _offsets(self, column: Column, times: Times) -> Ints:
        written = times.known & (times.offset != NO_OFFSET)
        offset, local = np.where(written, times.offset, 0), times.known & ~written
        if self.zone and times.kind == "dates":
            rows = np.flatnonzero(local)
            offset[rows], later = zone_offsets(times.us[rows], self.zone)
            if len(skipped := rows[offset[rows] < later]):
                message = f"the clocks of {self.zone} skipped this time. Correct it or the zone."
                raise column.error(int(skipped[0]), message)
            if len(twice := rows[offset[rows] > later]):
                self._warnings.append(
                    f"{column.table.place(int(twice[0]))}: the clocks of {self.zone} showed this "
                    f"time twice. Such times in {quoted(column.header)} count as the first of the "
                    "two; write their offsets to say otherwise."
                )
            return offset
        if self._with_offsets is None:
            self._with_offsets = bool(written[times.known.argmax()])
        if (odd := local if self._with_offsets else written).any():
            raise column.error(
                int(odd.argmax()),
                "some times have an offset from UTC and some have none. Name the zone of those "
                "without: --time-zone.",
            )
        return offset

    @property
    def counts_in_utc(self) -> bool:
        return self.kind == "dates" and bool(self._earliest and (self.zone or self._with_offsets))

    def start(self, us: int) -> str:
        """A moment as the start of a run; empty if the log has no dates."""
        if self.kind != "dates":
            return ""
        moment = EPOCH + timedelta(microseconds=us)
        if self.counts_in_utc:
            ahead = timedelta(microseconds=min(self._earliest)[1])
            moment = (moment + ahead).replace(tzinfo=timezone(ahead))
        return moment.isoformat()


def _has_bare_numbers(column: Column) -> bool:
    return any(
        not isinstance(value, str) or (value[-1:].isdigit() and ":" not in value)
        for value in column.cells.values
    )


def to_us(column: Column, hours: NDArray[np.float64]) -> tuple[Ints, Bools]:
    known = ~np.isnan(hours)
    if (huge := np.abs(hours) > LONGEST_HOURS).any():
        raise column.error(int(huge.argmax()), "this is over 100 years. Check it, and its unit.")
    return np.rint(np.where(known, hours, 0) * US_PER_HOUR).astype(np.int64), known
