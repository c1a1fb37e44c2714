"""From each shape of timed log to spells. The spells may still overlap, and leave gaps."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from operation_federate.logs.clock import Bools, Ints
from operation_federate.logs.names import NO_STATE
from operation_federate.logs.records import Records, required
from operation_federate.logs.roles import START_WORDS, STOP_WORDS
from operation_federate.logs.spells import (
    Spells,
    firsts,
    group_cumsum,
    lasts,
    subtract_negatives,
)
from site_fom.duties import OFF_SHIFT, UNKNOWN, US_PER_DAY, US_PER_HOUR, WAITING
from site_inputs import Column
from site_inputs.errors import quoted
from site_inputs.tables.cells import fold

# An end that is written earlier than its start by less than this is a slip, not a night shift.
_OVERNIGHT_US = 4 * US_PER_HOUR


def _engine_runs(records: Records, spells: Spells) -> Bools:
    return np.array([duty not in ("off", UNKNOWN) for _, duty in records.states.all])[spells.state]


def _with_silences(records: Records, spells: Spells) -> Spells:
    rule = records.mapping.silences
    silent = _engine_runs(records, spells) & (spells.length > records.mapping.silence * US_PER_HOUR)
    records.report("silence", rule, spells[silent])
    if rule == "keep":
        return spells
    state = records.states.number(NO_STATE if rule == "unaccounted" else (OFF_SHIFT, "off"))
    return replace(spells, state=np.where(silent, state, spells.state))


def _instants(records: Records) -> Spells:
    column, time, known = records.moments("time", "start", "date")
    required(column, known, "the time")
    if records.clock.kind == "times of day":
        by_track = np.argsort(records.track, kind="stable")
        back = (np.diff(time[by_track]) < -US_PER_DAY // 2) & ~firsts(records.track[by_track])[1:]
        if back.any():
            message = "the time seems to pass midnight. Add a date column."
            raise column.error(int(by_track[1:][back].min()), message)
    return Spells(records.track, time, time, records.state, records.rows)


def _chronological(changes: Spells) -> tuple[Spells, Bools]:
    """The changes by track and time, and which of them lie in a track whose rows have no order.

    Rows with one stamp follow the file, backwards where the file has the newest first.
    """
    changes = changes[np.argsort(changes.track, kind="stable")]
    step = np.where(firsts(changes.track), 0, np.diff(changes.start, prepend=0))
    tracks = int(changes.track[-1]) + 1
    rises, falls = (
        np.bincount(changes.track[s], minlength=tracks) > 0 for s in (step > 0, step < 0)
    )
    if falls.any():
        place = np.where((falls & ~rises)[changes.track], -changes.row, changes.row)
        changes = changes[np.lexsort((place, changes.start, changes.track))]
    return changes, (rises & falls)[changes.track]


def from_changes(records: Records) -> Spells:
    """A state lasts until the unit's next record; its last, until the log's last."""
    changes, unordered = _chronological(_instants(records))
    run, last = changes.track // len(records.units), lasts(changes.track)
    run_end = np.maximum.reduceat(changes.start, np.flatnonzero(firsts(run)))
    spells = replace(changes, end=np.where(last, run_end[run], np.roll(changes.start, -1)))

    instant = np.cumsum(firsts(spells.track) | firsts(spells.start))
    disputed = instant[unordered & ~firsts(instant) & firsts(spells.state)]
    if (tied := np.isin(instant, disputed) & (spells.length > 0)).any():
        records.report("tie", "unaccounted", spells[tied])
        spells.state[tied] = records.states.number(NO_STATE)
    spells = _with_silences(records, spells)
    still_on = last & (spells.length > 0) & _engine_runs(records, spells)
    records.report("open end", "to the end", spells[still_on])
    return spells


def _usable(records: Records, spells: Spells, has_start: Bools, has_end: Bools) -> Spells:
    """Records without a usable length shrink to an instant, so that their time becomes a gap."""
    whole = has_start & has_end
    negative = whole & (spells.end < spells.start)
    rule = records.mapping.negatives
    records.report("negative", "error" if rule == "error" else "skip", spells[negative])
    records.report("no length", "unknown", spells[~whole])
    start = np.where(has_start, spells.start, spells.end)
    spells = replace(spells, start=start, end=np.where(whole & ~negative, spells.end, start))
    return spells[has_start | has_end]


def _end(records: Records, start: Ints) -> tuple[Ints, Bools]:
    column, end, known = records.moments("end")
    overnight = known & (start - end >= _OVERNIGHT_US) & ("end_date" not in records.columns)
    if overnight.any() and column.holds_dates() and column.times().kind == "times of day":
        return records.clock.moments(column, records.columns.get("date"), next_day=overnight)
    return end, known


def _compare_lengths(records: Records, length: Ints, known: Bools) -> None:
    """A timesheet's own hours may leave out a break that its start and end include."""
    if (column := records.columns.get("duration")) is not None and column.unit:
        stated, given = records.clock.durations(column)
        if (differs := known & given & ~np.isclose(stated, length, 0.01, US_PER_HOUR / 20)).any():
            records.warnings.append(
                f"{records.table.place(int(differs.argmax()))}: {quoted(column.header)} differs "
                "from the time between start and end, which is what counts. To count the column, "
                "give --set columns.end=null."
            )


def from_intervals(records: Records) -> Spells:
    column, start, has_start = records.moments("start", "time")
    if "end" in records.columns:
        end, has_end = _end(records, start)
        _compare_lengths(records, end - start, has_start & has_end)
    else:
        length, has_end = records.clock.durations(records.columns["duration"])
        required(column, has_start, "the start")
        end = start + length
    if records.clock.kind == "dates" and not (np.append(start, end) % US_PER_DAY).any():
        records.warnings.append(
            "The log has dates without times, so each record counts 24 hours a day, up to the "
            'start of its end date. For phases of work, add a column "hours per day".'
        )
    spells = Spells(records.track, start, end, records.state, records.rows)
    return _usable(records, spells, has_start, has_end)


def _match_up(times: list[int], opens: list[bool]) -> list[tuple[int, int]]:
    """Pairs of positions among one activity's STARTs and STOPs, which are in time order."""
    pairs: list[tuple[int, int]] = []
    waiting: int | None = None
    for _, together in groupby(range(len(times)), times.__getitem__):
        here = list(together)
        starts, stops = [i for i in here if opens[i]], [i for i in here if not opens[i]]
        if waiting is not None and stops:
            pairs.append((waiting, stops.pop()))
        pairs += zip(starts, stops, strict=False)
        waiting = starts[-1] if len(starts) > len(stops) else None
    return pairs


def _event_words(column: Column) -> tuple[Bools, Bools]:
    """Which rows open a record, and which belong to one of OpenCLSim's waits."""
    codes, labels = column.coded()
    words = [fold(label) for label in labels]
    for code, word in enumerate(words):
        if word not in (*START_WORDS, *STOP_WORDS):
            message = f"{quoted(labels[code])} is neither START nor STOP. Correct or remove it."
            raise column.error(int(np.argmax(codes == code)), message)
    opens = np.array([word in START_WORDS for word in words])
    return opens[codes], np.array([word.startswith("wait") for word in words])[codes]


def from_pairs(records: Records) -> Spells:
    """A START pairs with the next STOP of its unit and activity, whatever the order of the rows."""
    events = _instants(records)
    opens, waits = _event_words(records.columns["event"])
    if waits.any():
        waiting = records.states.number((WAITING, "idle"))
        events = replace(events, state=np.where(waits, waiting, events.state))
    activity, activities = records.activity
    key = (events.track * len(activities) + activity) * 2 + waits
    order = np.lexsort((opens, events.start, key))
    events, opens, key = events[order], opens[order], key[order]

    # Most activities alternate neatly. Only the others need to be walked through.
    odd = opens != (firsts(key) | ~np.roll(opens, 1))
    irregular = np.unique(key[odd | (opens & lasts(key))])
    neat = np.flatnonzero(opens & ~np.isin(key, irregular))
    pairs = [np.column_stack([neat, neat + 1])]
    limits = np.searchsorted(key, irregular), np.searchsorted(key, irregular, "right")
    for first, last in zip(*limits, strict=True):
        found = _match_up(events.start[first:last].tolist(), opens[first:last].tolist())
        pairs.append(np.array(found, np.int64).reshape(-1, 2) + first)
    starts, stops = np.concatenate(pairs).T
    lone = np.ones(len(events), bool)
    lone[starts] = lone[stops] = False
    records.report("no length", "unknown", events[lone])
    spells = replace(events[starts], end=events.start[stops])
    return Spells.joined([_with_silences(records, spells), events[lone]])


def cycle_steps(records: Records) -> list[Spells]:
    """For each step of the cycle, a spell from 0 to its duration in every row."""
    steps, zero = [], np.zeros(len(records.rows), np.int64)
    for column, activity in records.layout.durations:
        length, known = records.clock.durations(column)
        state = np.full(len(zero), records.states.read(activity))
        steps.append(Spells(records.track, zero, length, state, records.rows))
        records.report("no length", "unknown", steps[-1][~known])
    return steps


def from_cycles(records: Records) -> Spells:
    """A row's steps follow one another from its start. What is left of the row is a gap."""
    steps, rule = cycle_steps(records), records.mapping.negatives
    total = np.sum([step.end for step in steps], axis=0)
    if {"start", "time"} & records.columns.keys():
        column, start, known = records.moments("start", "time")
        end, has_end = start, np.zeros_like(known)
        if "end" in records.columns:
            end, has_end = _end(records, start)
        elif "duration" in records.columns:
            end, has_end = records.clock.durations(records.columns["duration"])
            end = end + start
        end = np.where(has_end, end, start + total)
    else:
        column, end, known = records.moments("end")
        start = end - total
    required(column, known, "the time")
    if total.sum(dtype=float) > 2 * max(np.abs(end - start).sum(dtype=float), 1):
        raise records.table.error(
            None, "the durations are far longer than their cycles. Check their unit: --time-unit."
        )

    order = np.lexsort((end, start, records.track))
    bounds = Spells(records.track, start, end, steps[0].state, records.rows)[order]
    lengths, moved = [], np.zeros(len(order), np.int64)
    for step in (step[order] for step in steps):
        records.report("negative", rule, step[step.end < 0])
        if rule == "subtract":
            lengths.append(subtract_negatives(step.end, step.track))
            moved += lengths[-1] - step.end
        else:
            lengths.append(np.maximum(step.end, 0))
    # A step that gives time to another moves the cycles between the two, so gaps stay as they were.
    shift = group_cumsum(moved, bounds.track)
    time, end = bounds.start + shift - moved, bounds.end + shift
    parts = [replace(bounds, start=end, end=end)]
    for step, length in zip(steps, lengths, strict=True):
        parts.append(replace(bounds, start=time, end=time + length, state=step.state))
        time = time + length
    if records.mapping.remainder:
        rest = replace(bounds, start=time, end=np.maximum(end, time))
        parts.append(rest.in_state(records.states.read(records.mapping.remainder)))
    return Spells.joined(parts)
