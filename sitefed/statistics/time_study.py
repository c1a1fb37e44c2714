"""The samples in a time study: a column for each (wide), or a row for each value (long)."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from site_inputs import Column, Table
from site_inputs.errors import listed, quoted
from site_inputs.quantities import is_unit
from site_inputs.tables.cells import as_text, fold, is_blank, looks_numeric
from site_inputs.tables.dates import DAY, NO_OFFSET, SECOND
from sitefed.statistics.field_tables import (
    Measured,
    check_row_units,
    has_unit,
    is_time,
    unit_column,
)
from sitefed.statistics.figures import Floats

MOST_SAMPLES = 200
_LABELS = ("activity", "task", "state", "step", "element", "operation", "variable")
_HINTS_AT_TIME = re.compile(r"(?i)min(ute)?s?\b|\b(sec|s\b|h\b|hr|hour|tmu)")
_COUNTERS = ("cycle", "trip", "observation", "obs", "sample", "run", "no", "nr", "id", "index", "n")


@dataclass(frozen=True)
class Sample:
    values: Floats
    unit: str
    rows: NDArray[np.intp]
    cycles: NDArray[np.intp] | None  # Values of two samples with the same number belong together.

    def without(self, dropped: NDArray[np.bool_]) -> "Sample":
        cycles = None if self.cycles is None else self.cycles[~dropped]
        return replace(self, values=self.values[~dropped], rows=self.rows[~dropped], cycles=cycles)


def is_duration(unit: str) -> bool:
    """Whether a sample becomes an activity's duration in a model. Others become parameters."""
    return not unit or is_time(unit)


def model_name(name: str, unit: str) -> str:
    """A sample's name as a model allows it: without a dot, and a parameter's as one word."""
    return name.replace(".", "_") if is_duration(unit) else re.sub(r"\W+|^(?=\d)", "_", name)


class TimeStudy(NamedTuple):
    samples: dict[str, Sample]
    warnings: list[str]


def _holds_numbers(column: Column) -> bool:
    """Most cells decide, so that a slip among numbers is reported and not passed over."""
    filled = [value for value in column.cells.values if not is_blank(value)]
    if not filled or 2 * sum(map(looks_numeric, filled)) < len(filled):
        return False
    lasts = re.match(r"0?0:\d\d", as_text(filled[0])) or has_unit(column)
    return bool(lasts) or not column.holds_dates()


def _whole_numbers(column: Column) -> list[str]:
    """The cells without a trailing `.0`, if all that are filled are whole numbers; else nothing."""
    texts = [re.sub(r"[.,]0{1,2}$", "", text) for text in column.texts()]
    return texts if all(text.isdecimal() for text in texts if text) else []


def _names_samples(column: Column) -> bool:
    """Whether it holds words, or codes that repeat."""
    codes = [] if has_unit(column) else _whole_numbers(column)
    return not _holds_numbers(column) or 2 * len(set(codes)) <= len(codes) > 0


def _unit_column(table: Table) -> Column | None:
    """The column of units. One with times in it stays so, that a slip there is reported."""
    column = unit_column(table)
    texts = [text for text in column.coded()[1] if text] if column else []
    units = all(map(is_unit, texts)) or any(text.islower() and is_time(text) for text in texts)
    return column if units else None


def _counts_rows(column: Column) -> bool:
    """Whether it numbers the observations, by its name or by running 1, 2, 3 and on."""
    if has_unit(column):
        return False
    texts = _whole_numbers(column)
    if not any(texts):
        return False
    name = re.sub(r"(?<=.)(no|nr|id|number)$", "", fold(column.name))
    if name in _COUNTERS or column.header in ("#", "column 1"):
        # `cycle` may also hold cycle times, which do not start from 1.
        return name not in ("cycle", "trip", "run") or texts[0] in ("0", "1")
    first = column is column.table.columns[0] and len(column.table.columns) > 1
    return first and len(texts) >= 8 and texts == [str(row + 1) for row in range(len(texts))]


def _elapsed(start: Column, end: Column, row_units: Column | None) -> Measured:
    """End minus start. Among times of day, an earlier end is on the next day."""
    if not start.holds_dates():
        begun, ended = Measured.read(start, row_units), Measured.read(end, row_units)
        units = begun.units
        values = np.array([ended.converted(*pair) for pair in enumerate(units)]) - begun.values
    else:
        first, last = start.times(), end.times()
        if first.kind != last.kind:
            raise end.error(None, f"write the times as in {quoted(start.header)}.")
        zoned = (first.offset != NO_OFFSET) & (last.offset != NO_OFFSET)
        us = last.us - first.us - np.where(zoned, last.offset - first.offset, 0)
        if first.kind == "times of day":
            us = np.where(us < -DAY // 2, us + DAY, us)
        values = np.where(first.known & last.known, us / (60 * SECOND), np.nan)
        units = ["min"] * len(values)
    if (values < 0).any():
        raise end.error(int((values < 0).argmax()), "the end is before the start. Correct it.")
    return Measured(end, values, units)


def _doubts(table: Table, columns: Sequence[Column]) -> list[str]:
    """Warnings for columns that are fitted as they stand, but seem to mean something else."""
    found = []
    for column in columns:
        header = quoted(column.header)
        if not has_unit(column) and _HINTS_AT_TIME.search(column.unit or ""):
            found.append(f"{header} has no known unit. Convert its numbers to s, min or h.")
        if fold(column.name) in ("count", "frequency", "freq") and len(columns) > 1:
            found.append(f"{header} does not weight the rows. Give each observation its own row.")
    names = {fold(column.header).removesuffix("s") for column in columns}
    if names & {"min", "minute"} and names & {"sec", "second"}:
        found.append("minutes and seconds are fitted apart. Join them as 2:30, under (mm:ss).")
    return [f"{table.name}: {text}" for text in found]


def _ends_in_sum(values: Floats) -> bool:
    return len(values) > 3 and values[-1] > 0 and bool(np.isclose(values[:-1].sum(), values[-1]))


class _Layout:
    """Which columns of a table hold values, which names the samples, and which numbers cycles."""

    def __init__(self, table: Table, chosen: Sequence[str], by: str | None, pair_by: str | None):
        self.table, self.warnings = table, list(table.warnings)
        counters = [column for column in table.columns if _counts_rows(column)]
        self.label = table.require(by) if by else self._named_label()
        self.cycle = table.require(pair_by) if pair_by else next(iter(counters), None)
        units = _unit_column(table)
        ends = [table.find("start", "begin"), table.find("end", "finish", "stop")]
        spans = [column for column in ends if column is not None] if all(ends) else []
        used = {c.header for c in (self.label, self.cycle, units, *spans) if c is not None}
        columns = [table.require(name) for name in chosen] or [
            column
            for column in table.columns
            if column.header not in used and column not in counters and _holds_numbers(column)
        ]
        self.measured = self._by_name(columns, units)
        others = [
            c for c in table.columns if c.header not in used and c not in (*columns, *counters)
        ]
        if not spans and not any(_holds_numbers(c) and not has_unit(c) for c in others):
            check_row_units(units, list(self.measured.values()))
        self.warnings += _doubts(table, columns)
        if spans and not chosen and table.find("duration") is None:
            if not spans[0].unit and re.fullmatch(r"0?0:\d\d", spans[0].texts()[0]):
                self.warnings.append(
                    f"{table.name}: the times are taken as hours and minutes. If they are from a "
                    "stopwatch, write (mm:ss) after the columns' names."
                )
            self.measured = {"duration": _elapsed(spans[0], spans[1], units), **self.measured}
        if not self.measured:
            raise table.error(
                None,
                "no column holds numbers. Give a column for each activity, or the columns activity "
                "and duration. For durations like 2:30, write (mm:ss) after the column's name.",
            )
        used |= {column.header for column in columns}
        rest = [c for c in table.columns if c.header not in used]
        if self.label is None and not chosen and len(self.measured) == 1:
            self.label = self._guessed_label(rest)
        if not chosen and (left := [quoted(c.header) for c in rest if c is not self.label]):
            self.warnings.append(
                f"{table.name}: not fitted, as text, times, numbering or empty: {listed(left)}. "
                "--column chooses what to fit."
            )

    def _named_label(self) -> Column | None:
        found = (self.table.find(name) for name in _LABELS)
        return next((c for c in found if c is not None and _names_samples(c)), None)

    def _guessed_label(self, rest: Sequence[Column]) -> Column | None:
        texts = [
            column
            for column in rest
            if not (column.holds_dates() or column.blanks().any() or _counts_rows(column))
            and len(column.coded()[1]) < len(column)
        ]
        if len(texts) != 1:
            return None
        self.warnings.append(
            f"{self.table.name}: {quoted(texts[0].header)} is taken to name the samples. Confirm "
            "that with --by, or fit all rows together with --column."
        )
        return texts[0]

    def _by_name(self, columns: Sequence[Column], units: Column | None) -> dict[str, Measured]:
        names = [column.name if has_unit(column) else column.header for column in columns]
        found = {}
        for column, short in zip(columns, names, strict=True):
            name = short if names.count(short) == 1 else column.header
            if name in found:
                raise self.table.error(None, f"two columns are called {quoted(name)}. Rename one.")
            found[name] = Measured.read(column, units)
        return found

    def groups(self) -> dict[str, NDArray[np.intp]]:
        """The rows of each label; spellings that differ only in case or a period are one."""
        if self.label is None:
            return {"": np.arange(len(self.table))}
        codes, labels = self.label.coded()
        if len(labels) * len(self.measured) > MOST_SAMPLES:
            message = f"{len(labels):,} different names are too many. Choose a column with --by."
            raise self.label.error(None, message)
        first: dict[str, int] = {}
        keys = (unicodedata.normalize("NFKC", text).casefold().rstrip(".") for text in labels)
        merged = [first.setdefault(key, code) for code, key in enumerate(keys)]
        codes = np.array(merged, np.int32)[codes]
        return {labels[code]: np.flatnonzero(codes == code) for code in first.values()}

    def cycles(self, rows: NDArray[np.intp]) -> NDArray[np.intp] | None:
        if self.label is None:
            return rows
        if self.cycle is None:
            return None
        codes, labels = self.cycle.coded()
        own = codes[rows].astype(np.intp)
        blank = "" in labels and labels.index("") in own
        return None if blank or len(np.unique(own)) < len(own) else own


def read_time_study(
    table: Table,
    columns: Sequence[str] = (),
    by: str | None = None,
    pair_by: str | None = None,
    time_unit: str | None = None,
) -> TimeStudy:
    if not len(table):
        raise table.error(None, "the table has no rows. Add the samples under the header.")
    layout = _Layout(table, columns, by, pair_by)
    if len(layout.measured) > MOST_SAMPLES:
        raise table.error(None, f"over {MOST_SAMPLES} columns are too many. Choose with --column.")
    samples, warnings = {}, layout.warnings
    for label, group in layout.groups().items():
        for column, measured in layout.measured.items():
            rows = group[~np.isnan(measured.values[group])]
            if layout.label is not None and not label:
                if len(rows):
                    raise layout.label.error(int(rows[0]), "the name is missing. Fill it in.")
                continue
            name = label if label and len(layout.measured) == 1 else f"{label} {column}".strip()
            if not len(rows):
                warnings.append(f"{table.name}: {quoted(name)} has no values.")
                continue
            values, unit = measured.in_one_unit(rows, time_unit)
            samples[name] = Sample(values, unit, rows, layout.cycles(rows))
            if _ends_in_sum(values):
                warnings.append(
                    f"{table.place(int(rows[-1]))}: the last value of {quoted(name)} is the sum of "
                    "the others, and is fitted with them. If it is a total, remove it."
                )
            if is_time(unit) and (values < 0).any():
                place = table.place(int(rows[(values < 0).argmax()]))
                warnings.append(f"{place}: {quoted(name)} has a negative duration.")
    if not samples:
        raise table.error(None, "the table has no values. Add the samples under the header.")
    if len(samples) > 1 and all(len(sample.values) == 1 for sample in samples.values()):
        warnings.append(
            f"{table.name}: each sample has one value. If a row holds an activity's observations, "
            "transpose the table."
        )
    if time_unit and (bare := [quoted(name) for name, s in samples.items() if not s.unit]):
        warnings.append(f"{listed(bare)}: the table gives no unit, so nothing is converted.")
    if pair_by and (odd := [quoted(name) for name, s in samples.items() if s.cycles is None]):
        warnings.append(f"{listed(odd)}: {quoted(pair_by)} is blank or repeats, so none is paired.")
    return TimeStudy(samples, warnings)
