"""Logs that give hours without times: timesheets, equipment lists, and phases with dates."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from operation_federate.logs.accounting import filled
from operation_federate.logs.clock import LONGEST_HOURS, Ints, to_us
from operation_federate.logs.faults import show_hours
from operation_federate.logs.mapping import Role
from operation_federate.logs.names import key
from operation_federate.logs.records import MAX_UNITS, Records, required
from operation_federate.logs.shapes import cycle_steps
from operation_federate.logs.spells import Spells, firsts, group_cumsum, subtract_negatives
from site_fom.duties import US_PER_DAY, US_PER_HOUR
from site_inputs import Column
from site_inputs.errors import quoted
from site_inputs.tables.grid import TOTAL_WORDS

MAX_UNIT_DAYS = 10_000_000
_MORNING_US = 7 * US_PER_HOUR  # Where a day's hours are drawn from. No total depends on it.

Floats = NDArray[np.float64]


def _factor(records: Records, role: Role, most: float) -> Floats | None:
    """A column of counts, days or hours a day; NaN where blank."""
    if (column := records.columns.get(role)) is None:
        return None
    if role == "hours_per_day":
        values = column.with_unit("min" if "min" in (column.unit or "") else "h").numbers("h")
    elif role == "days":
        values = column.with_unit("d").numbers("d")
    else:
        values = column.numbers()
    if (wrong := (values < 0) | (values > most)).any():
        raise column.error(int(wrong.argmax()), f"the number must be from 0 to {most:,}.")
    return values


def _product(*factors: Floats) -> Floats:
    """Nothing times an unknown is nothing; anything else times an unknown is unknown."""
    product: Floats = np.where(np.any(np.equal(factors, 0), axis=0), 0, np.prod(factors, axis=0))
    return product


def _repeated(counts: Ints) -> tuple[Ints, Ints]:
    """Each index as often as its count, and which repeat of it each is."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _dates(days: Ints) -> NDArray[np.datetime64]:
    return days.astype("datetime64[D]")


def _week(days: int) -> list[bool]:
    return [day < days for day in range(7)]


class _Phases:
    """The working days of each row: `days` of them from `first`, in weeks of `week` days."""

    def __init__(self, records: Records, start: Column, days: Floats | None, per_day: bool) -> None:
        self.first, known = records.clock.days(start)
        required(start, known, "the date")
        given = _factor(records, "days_per_week", 7)
        week = np.nan_to_num(np.zeros(len(known)) if given is None else given).astype(np.int64)
        self.week = np.where(week > 0, week, records.mapping.days_per_week or 0)
        end = records.columns.get("end")
        if end is None:
            self.days = np.ones(len(known)) if days is None else days
            self.week[self.days <= 1] = 7
        else:
            self.days = self._days_until(records, end, days)
        if (unstated := (self.week == 0) & (self.days > 1)).any():
            daily = "count on" if per_day else "are a total, and are spread over"
            records.warnings.append(
                f"{records.table.place(int(unstated.argmax()))}: the hours of a phase {daily} "
                'every calendar day. For a shorter week, give --days-per-week or a column "days".'
            )
        elif not per_day and self.days.max() > 1 and _may_be_daily(records):
            records.warnings.append(
                f"{records.table.place()}: {quoted(records.columns['duration'].header)} is taken "
                'as the total of each phase. If it is for each day, call it "hours per day".'
            )
        self.week[self.week == 0] = 7

    def _days_until(self, records: Records, end: Column, days: Floats | None) -> Floats:
        last, known = records.clock.days(end)
        required(end, known, "the date")
        if (last < self.first).any():
            raise end.error(int((last < self.first).argmax()), "the phase ends before it starts.")
        span = _dates(self.first), _dates(last + 1)
        room = np.array([np.busday_count(*span, _week(n)) for n in range(1, 8)])
        rows = np.arange(len(last))
        if days is None:
            self.week[room[self.week - 1, rows] == 0] = 7
            held: Floats = room[self.week - 1, rows].astype(float)
            return held
        shortest = np.where(days <= room[4], 5, np.where(days <= room[5], 6, 7))
        self.week = np.where(self.week > 0, self.week, shortest)
        if (wrong := days > room[self.week - 1, rows]).any():
            row = int(wrong.argmax())
            raise records.columns["days"].error(
                row,
                f"{days[row]:g} days do not fit the phase, which has "
                f"{room[self.week[row] - 1, row]} working days. Correct them, or the dates.",
            )
        return days

    def day(self, rows: Ints, number: Ints) -> Ints:
        """The calendar day of a row's working day."""
        day = self.first[rows]
        for week in np.unique(self.week).tolist():
            own = self.week[rows] == week
            dates = np.busday_offset(_dates(day[own]), number[own], "forward", _week(week))
            day[own] = dates.astype(np.int64)
        return day


def _name_copies(records: Records, spells: Spells, copy: Ints) -> Spells:
    """Give each of a row's machines its own name and track: `roller-1`, `roller-2`."""
    unit, copies = records.unit[spells.row], np.ones(len(records.units), np.int64)
    np.maximum.at(copies, unit, copy + 1)
    taken, names, sources = set(map(key, records.units)), [], []
    for source, count in zip(records.units, copies.tolist(), strict=True):
        for number in range(1, count + 1):
            name = source if count == 1 else f"{source}-{number}"
            while count > 1 and key(name) in taken:
                name += "'"
            names.append(name)
            sources.append(source)
    records.units, records.sources = names, sources
    first = np.cumsum(copies) - copies
    records.track = records.tracks(records.run, first[records.unit])
    return replace(spells, track=records.track[spells.row] + copy)


def _netted(records: Records, spells: Spells) -> Spells:
    """Spells from 0 without negative lengths, by track and state."""
    rule = records.mapping.negatives
    records.report("negative", rule, spells[spells.end < 0])
    keys = spells.track * len(records.states.all) + spells.state
    order = np.argsort(keys, kind="stable")
    spells = spells[order]
    if rule == "subtract":
        return replace(spells, end=subtract_negatives(spells.end, keys[order]))
    return replace(spells, end=np.maximum(spells.end, 0))


def _end_to_end(records: Records, spells: Spells) -> Spells:
    spells = _netted(records, spells)
    if np.bincount(spells.track, spells.end).max() > LONGEST_HOURS * US_PER_HOUR:
        raise records.table.error(None, "one unit's hours add up to over 100 years. Check them.")
    end = group_cumsum(spells.end, spells.track)
    return replace(spells, start=end - spells.end, end=end)


def from_untimed_cycles(records: Records) -> tuple[Spells, bool]:
    """Rows with a column for each activity. Gives the spells, and whether they have dates."""
    steps = cycle_steps(records)
    if column := records.columns.get("duration"):
        total, known = records.clock.durations(column)
        left = np.where(known, total - np.sum([step.end for step in steps], axis=0), 0)
        rest = replace(steps[0], end=np.maximum(left, 0))
        records.report("excess", "keep", replace(rest, end=-left)[left < 0])
        if records.mapping.remainder:
            steps.append(rest.in_state(records.states.read(records.mapping.remainder)))
        else:
            rule = records.mapping.gaps
            steps.append(
                filled(records, "gap", "unaccounted" if rule == "previous" else rule, rest)
            )
    spells = Spells.joined(steps)
    if (date := records.columns.get("date")) is None:
        return _end_to_end(records, spells), False
    days = _Phases(records, date, None, per_day=True)
    return _by_day(records, spells, np.zeros_like(spells.row), days), True


def _hours(records: Records, days: Floats | None) -> tuple[Column, Floats, bool]:
    """One machine's hours in each row, and whether they are those of a day."""
    if (daily := _factor(records, "hours_per_day", 24)) is not None:
        return records.columns["hours_per_day"], daily, True
    column = records.columns["duration"]
    us, known = records.clock.durations(column)
    hours = np.where(known, us / US_PER_HOUR, np.nan)
    per_day = days is not None and not _is_grand_total(column)
    if per_day and (hours > 24).any():
        raise column.error(
            int((hours > 24).argmax()),
            'beside a column of days these are hours a day, so at most 24. Call the column "total '
            'hours" if it holds the product.',
        )
    return column, hours, per_day


def _is_grand_total(column: Column) -> bool:
    return "total" in column.header.casefold()


def _may_be_daily(records: Records) -> bool:
    column = records.columns["duration"]
    return not _is_grand_total(column) and records.clock.durations(column)[0].max() <= US_PER_DAY


def _is_doubtful(records: Records) -> bool:
    """A count beside plain hours may count trips, and an unchecked "No" may number the rows."""
    roles = records.columns.keys()
    if not {"hours_per_day", "days"} & roles:
        return True
    checked = {"hours_per_day", "duration"} <= roles
    return key(records.columns["count"].name) in ("no", "number") and not checked


def _refuse_subtotals(records: Records) -> None:
    """A row with its unit and the word Total would double that unit's hours."""
    activity, names = records.activity
    sums = np.array([key(name).rstrip(":") in TOTAL_WORDS for name in names])[activity]
    if (doubled := sums & np.isin(records.track, records.track[~sums])).any():
        raise records.table.error(
            int(doubled.argmax()),
            "this row seems to be the sum of the unit's other rows. Remove it, or rename its "
            "activity if its hours come on top.",
        )


def _check_product(records: Records, hours: Floats, count: Floats) -> None:
    """Lists often print the product beside its factors."""
    column = records.columns["duration"]
    us, known = records.clock.durations(column)
    stated, product = us / US_PER_HOUR, hours * count
    agrees = np.isclose(stated, product, 0.005, 0.5) | np.isclose(stated, hours, 0.005, 0.5)
    if (wrong := known & ~np.isnan(product) & ~agrees).any():
        row = int(wrong.argmax())
        records.warnings.append(
            f"{records.table.place(row)}: {quoted(column.header)} is {show_hours(stated[row])}, "
            f"but count × hours × days is {show_hours(product[row])}. The product is used."
        )


def _by_day(records: Records, spells: Spells, copy: Ints, phases: _Phases) -> Spells:
    """Spread each spell over its row's working days, and lay each day's hours end to end."""
    days = np.where(phases.days > 0, phases.days, 1)[spells.row]
    if np.ceil(days).sum() > MAX_UNIT_DAYS:
        raise records.table.error(None, f"the phases pass {MAX_UNIT_DAYS:,} days of one machine.")
    index, number = _repeated(np.ceil(days).astype(np.int64))
    spells, days, copy = spells[index], days[index], copy[index]
    before, after = (np.rint(spells.end * np.minimum(n / days, 1)) for n in (number, number + 1))
    spells = replace(spells, end=(after - before).astype(np.int64))
    day = phases.day(spells.row, number)

    def slots(track: Ints, copy: Ints, day: Ints) -> Ints:
        keys = (track * (copy.max() + 1) + copy) * (np.ptp(day) + 1) + day - day.min()
        return np.unique(keys, return_inverse=True)[1]

    if {"end", "days", "count"} & records.columns.keys():
        # Rows of one name that cannot fit into one day are different machines.
        slot = slots(spells.track, copy, day)
        crowded = spells.track[(np.bincount(slot, spells.end) > US_PER_DAY)[slot]]
        copies = np.zeros(len(records.rows), np.int64)
        np.maximum.at(copies, spells.row, (copy + 1) * np.isin(spells.track, crowded))
        order = np.argsort(records.track, kind="stable")
        copies[order] = group_cumsum(copies[order], records.track[order]) - copies[order]
        copy = copy + copies[spells.row] * np.isin(spells.track, crowded)
    spells = replace(_name_copies(records, spells, copy), start=day)
    spells = _netted(records, spells[np.argsort(day, kind="stable")])
    spells = spells.in_order()
    slot = np.cumsum(firsts(spells.track) | firsts(spells.start)) - 1
    daily = np.bincount(slot, spells.end)[slot]
    if (over := daily > US_PER_DAY).any():
        first = int(over.argmax())
        raise records.table.error(
            int(spells.row[first]),
            f"{records.sources[spells.track[first] % len(records.units)]} has "
            f"{show_hours(daily[first] / US_PER_HOUR)} on {_dates(spells.start)[first]}. If these "
            'are several machines, name each or add a column "count"; for a period, add "end".',
        )
    morning = spells.start * US_PER_DAY + np.minimum(_MORNING_US, US_PER_DAY - daily).astype(int)
    end = morning + group_cumsum(spells.end, slot)
    return replace(spells, start=end - spells.end, end=end)


def from_totals(records: Records) -> tuple[Spells, bool]:
    """The spells, and whether they have dates."""
    columns, days = records.columns, _factor(records, "days", 36_500)
    _refuse_subtotals(records)
    column, hours, per_day = _hours(records, days)
    start = columns.get("start") or columns.get("date") or columns.get("time")
    phases = None if start is None else _Phases(records, start, days, per_day)
    if per_day:
        if (days := days if phases is None else phases.days) is None:
            raise column.error(None, 'hours a day need a column "days", or "start" and "end".')
        hours = _product(hours, days)

    count = _factor(records, "count", MAX_UNITS)
    if count is None:
        count = np.ones(len(hours))
    elif not per_day and _is_grand_total(column):
        hours = hours / np.where(count > 0, count, 1)
        count = np.where(count > 0, count, 1)
    elif (count > 1).any() and "count" not in records.mapping.columns and _is_doubtful(records):
        records.warnings.append(
            f"Each row's hours are multiplied by its {quoted(columns['count'].header)}, as a "
            "number of machines. If that is wrong, give --set columns.count=null."
        )
    if "hours_per_day" in columns and "duration" in columns:
        _check_product(records, hours, count)
    if np.nansum(np.ceil(count)) > MAX_UNIT_DAYS:
        raise records.table.error(None, f"the counts add up to more than {MAX_UNIT_DAYS:,}.")

    # A row has at least one machine, so that its zero or its unknown has a place in the results.
    row, copy = _repeated(np.ceil(np.where(count > 0, count, 1)).astype(np.int64))
    us, known = to_us(column, _product(hours, np.minimum(count, 1)))
    share = np.where(copy > 0, np.minimum(count[row] - copy, 1), 1)
    us, known = np.rint(us[row] * share).astype(np.int64), known[row]
    spells = Spells(records.track[row], np.zeros_like(us), us, records.state[row], row)
    unknown = spells[~known & (copy == 0)]
    if phases is None:
        spells = _end_to_end(records, _name_copies(records, spells, copy))
    else:
        spells = _by_day(records, spells, copy, phases)
    records.report("no length", "unknown", replace(unknown, track=records.track[unknown.row]))
    return spells, phases is not None
