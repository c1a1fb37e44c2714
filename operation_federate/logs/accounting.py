"""Accounts for every hour: each unit gets exactly one state at each moment of its run."""

import heapq
from dataclasses import replace
from itertools import pairwise

import numpy as np

from operation_federate.logs.clock import LONGEST_HOURS, Ints
from operation_federate.logs.names import NO_STATE, NOT_THERE
from operation_federate.logs.records import Records
from operation_federate.logs.spells import Fault, Spells, firsts, lasts
from site_fom.duties import OFF_SHIFT, US_PER_HOUR, WAITING

_FILLINGS = {
    "unaccounted": NO_STATE,
    "idle": (WAITING, "idle"),
    "off": (OFF_SHIFT, "off"),
    "away": NOT_THERE,
}


def _tangled(spells: Spells) -> np.typing.NDArray[np.bool_]:
    """Which spells, of those in order, overlap another."""
    tangled = np.zeros(len(spells), bool)
    clashes = (spells.start[1:] < spells.end[:-1]) & ~firsts(spells.track)[1:]
    for track in np.unique(spells.track[1:][clashes]):
        first, last = np.searchsorted(spells.track, [track, track + 1])
        inside = spells.start[first + 1 : last] < np.maximum.accumulate(
            spells.end[first : last - 1]
        )
        tangled[first + 1 : last] = inside
        tangled[first : last - 1] |= inside
    return tangled


def _untangle(records: Records, spells: Spells) -> Spells:
    """Cut overlapping spells at every start and end, and give each piece to one of them."""
    rule = records.mapping.overlaps
    # A spell inside another that starts with it counts as the later one.
    spells = spells[np.lexsort((spells.state, -spells.end, spells.start, spells.track))]
    sign = 1 if rule == "earliest" else -1
    pieces: list[tuple[int, int, int, int]] = []  # Start, end, the winner, how many are open.
    for first, last in pairwise([*np.flatnonzero(firsts(spells.track)).tolist(), len(spells)]):
        starts, ends = spells.start[first:last].tolist(), spells.end[first:last].tolist()
        closings = sorted(ends)
        queue: list[int] = []
        opened = closed = 0
        for since, until in pairwise(sorted({*starts, *ends})):
            while opened < len(starts) and starts[opened] <= since:
                heapq.heappush(queue, sign * opened)
                opened += 1
            while closings[closed] <= since:
                closed += 1
            while queue and ends[sign * queue[0]] <= since:
                heapq.heappop(queue)
            if queue:
                pieces.append((since, until, first + sign * queue[0], opened - closed))
    start, end, winner, depth = np.array(pieces, np.int64).T
    spells = replace(spells[winner], start=start, end=end)
    records.report("overlap", rule, spells[depth > 1])
    if rule == "unaccounted":
        spells.state[depth > 1] = records.states.number(NO_STATE)
    return spells


def filled(records: Records, fault: Fault, rule: str, holes: Spells) -> Spells:
    """The holes under a rule. Each comes with the state and row of a record beside it."""
    holes = holes[holes.length > 0]
    records.report(fault, rule, holes)
    return holes.in_state(records.states.number(_FILLINGS[rule])) if rule in _FILLINGS else holes


def _gaps(records: Records, spells: Spells, extent: Spells) -> list[Spells]:
    """What lies between each unit's first record and its last, but in no spell."""
    mapping, no_state = records.mapping, records.states.number(NO_STATE)
    opening, closing = replace(extent, end=extent.start), replace(extent, start=extent.end)
    marked = Spells.joined([opening.in_state(no_state), spells, closing])
    marked = marked[np.argsort(marked.track, kind="stable")]
    holes = replace(marked, start=marked.end, end=np.roll(marked.start, -1))[~lasts(marked.track)]
    long = holes.length > mapping.silence * US_PER_HOUR
    return [
        filled(records, "gap", mapping.gaps, holes[~long]),
        filled(records, "long gap", mapping.long_gaps or mapping.gaps, holes[long]),
    ]


def _outside_rule(records: Records) -> str:
    """An export of cycles cuts each unit's shift at a different moment, so its ends say nothing."""
    mapping = records.mapping
    if mapping.outside or records.layout.shape == "cycles":
        return mapping.outside or "away"
    return "unaccounted" if mapping.gaps == "previous" else mapping.gaps


def run_limits(records: Records, spells: Spells) -> tuple[Ints, Ints]:
    """When each run starts and ends."""
    run = spells.track // len(records.units)
    start = np.full(len(records.runs), spells.start.max(initial=0))
    np.minimum.at(start, run, spells.start)
    end = start.copy()
    np.maximum.at(end, run, spells.end)
    if (end - start).max() > LONGEST_HOURS * US_PER_HOUR:
        raise records.table.error(
            int(spells.row[spells.end.argmax()]),
            "the log spans more than 100 years. Check this time, the earliest, and their unit.",
        )
    return start, end


def account(records: Records, logged: Spells) -> Spells:
    """Spells that neither overlap nor leave a gap from the start of each run to its end."""
    run_start, run_end = run_limits(records, logged)
    if (empty := run_start == run_end).any():
        what = "the log" if empty.all() else f"replication {records.runs[empty.argmax()]:g}"
        raise records.table.error(
            None, f"{what} covers no time. Each state needs an end, or a later record to close it."
        )
    logged = logged.in_order()
    first = np.flatnonzero(firsts(logged.track))
    extent = replace(logged[first], end=np.maximum.reduceat(logged.end, first))
    spells = logged[logged.length > 0]
    if (tangled := _tangled(spells)).any():
        spells = Spells.joined([spells[~tangled], _untangle(records, spells[tangled])]).in_order()

    run = extent.track // len(records.units)
    before = replace(extent, start=run_start[run], end=extent.start)
    after = replace(logged[lasts(logged.track)], start=extent.end, end=run_end[run])
    gaps = _gaps(records, spells, extent)
    outside = filled(records, "outside", _outside_rule(records), Spells.joined([before, after]))
    return Spells.joined([spells, *gaps, outside])
