"""The ledger: turns events into the hours and amounts of each run, by state and day.

It handles each delivery as arrays, however many runs that holds, and keeps only the sums of the
run that is still open. Hours are whole microseconds and amounts are added in the order of their
events, so no figure depends on where one delivery ends and the next begins.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rti import Columns, Delivery, Federate
from site_fom.binning import Bins, Changes, Ints, spread
from site_fom.books import Curve, DayBook, Table, post
from site_fom.days import Days
from site_fom.duties import AWAY, UNACCOUNTED, US_PER_DAY, US_PER_SECOND
from site_fom.objects import EventError
from site_fom.roster import Flows, Postings, Roster
from site_fom.sheet import Header, Sheet, Trace

LONGEST_RUN_DAYS = 200 * 365
_WORTH_ENTERING_BYTES = 1 << 16


@dataclass(frozen=True)
class _Runs:
    """Runs in a row that can share a sheet."""

    header: Header
    traced: bool
    origin: Ints
    replication: Ints


def _announced(columns: Columns | None) -> list[_Runs]:
    if columns is None or not len(columns):
        return []
    scenario, start, zone = (columns[name] for name in ("scenario", "start", "zone"))
    seed, timed, traced = (columns[name] for name in ("seed", "timed", "trace"))
    differs = traced[1:] | traced[:-1]
    for values in (scenario.codes, start.codes, zone.codes, seed, timed):
        differs |= values[1:] != values[:-1]
    found = []
    for first, last in pairwise([0, *(np.flatnonzero(differs) + 1), len(columns)]):
        name, date, place = (text.labels[text.codes[first]] for text in (scenario, start, zone))
        header = Header(name, int(seed[first]), Days.parse(date, place), bool(timed[first]))
        numbers = np.array(columns["replication"][first:last], np.int64)
        found.append(
            _Runs(header, bool(traced[first]), np.array(columns.time[first:last]), numbers)
        )
    return found


def _outside(time: int) -> EventError:
    return EventError(
        f"An event at {time / US_PER_SECOND:g} s lies in no run. "
        "Send RunStart before a run's events, and RunEnd after them."
    )


def _with_moves(
    changes: Changes, moves: tuple[Changes, Changes], origin: Ints, until: Ints
) -> Changes:
    """Put the comings and goings within a run among the changes; `opening` covers the others."""

    def inside(some: Changes) -> Changes:
        run = np.searchsorted(origin, some.time) - 1
        return some[np.flatnonzero((run >= 0) & (some.time <= until[run]))]

    arrivals, departures = map(inside, moves)
    if not len(arrivals.time) and not len(departures.time):
        return changes
    parts = (arrivals, changes, departures)
    merged = Changes(
        np.concatenate([part.time for part in parts]),
        np.concatenate([part.unit for part in parts]),
        np.concatenate([part.cell for part in parts]),
    )
    return merged[np.argsort(merged.time, kind="stable")]


class Ledger:
    """Follows the events of a federation, and gives a sheet whenever runs have finished."""

    def __init__(self) -> None:
        self._roster = Roster()
        self._flows = Flows()
        self._hours, self._amounts = DayBook(), DayBook()
        self._curve = Curve()
        self._open: _Runs | None = None
        self._now = -1  # How far the books go.
        self._cells = np.zeros(0, np.int64)  # Each unit's cell at that time.
        self._waiting: list[Delivery] = []
        self._waiting_bytes = 0

    def sheets(self, federate: Federate) -> Iterator[Sheet]:
        """Follow a federation to its end."""
        for delivery in federate.stream():
            yield from self.post(delivery)
        self.close()

    def close(self) -> None:
        if self._waiting:
            self._post_waiting()
        if self._open is not None:
            raise EventError(
                f"Replication {self._open.replication[0]} has no RunEnd, so its totals would be "
                "short. The source must end each run before it resigns."
            )

    def post(self, delivery: Delivery) -> list[Sheet]:
        """Enter a delivery that splits no instant. Small ones wait for more, or for a RunEnd."""
        self._waiting.append(delivery)
        self._waiting_bytes += delivery.size
        if self._waiting_bytes < _WORTH_ENTERING_BYTES and delivery.columns("RunEnd") is None:
            return []
        return self._post_waiting()

    def _post_waiting(self) -> list[Sheet]:
        delivery = Delivery.joined(self._waiting)
        self._waiting, self._waiting_bytes = [], 0
        moves = self._roster.moves(delivery)
        changes = self._roster.changes(delivery.columns("StateChange"))
        postings = self._flows.postings(delivery)
        stretches = ([self._open] if self._open else []) + _announced(delivery.columns("RunStart"))
        ended = delivery.columns("RunEnd")
        ends = np.zeros(0, np.int64) if ended is None else ended.time
        streams = [changes.time, *(posting.time for posting in postings)]
        if not stretches:
            for times in (*streams, ends):
                if len(times):
                    raise _outside(int(times[0]))
            return []

        origin = np.concatenate([runs.origin for runs in stretches])
        known = (*(some.time for some in moves), origin, ends, *streams)
        horizon = max(self._now, *(int(times[-1]) for times in known if len(times)))
        until = np.append(ends, horizon) if len(ends) == len(origin) - 1 else ends
        self._check_runs(origin, until)
        changes = _with_moves(changes, moves, origin, until)

        sheets, first = [], 0
        for runs in stretches:
            last = first + len(runs.origin)
            # Every event goes to some stretch, which then finds those that lie in no run.
            window = (
                until[first - 1] if first else np.iinfo(np.int64).min,
                until[last - 1] if last < len(origin) else horizon,
            )
            own_changes = changes[slice(*np.searchsorted(changes.time, window, "right"))]
            own_postings = []
            for time, row, amount in postings:
                rows = slice(*np.searchsorted(time, window, "right"))
                own_postings.append(Postings(time[rows], row[rows], amount[rows]))
            finished = min(last, len(ends)) - first
            sheets += self._enter(runs, until[first:last], finished, own_changes, own_postings)
            first = last
        return sheets

    def _check_runs(self, origin: Ints, until: Ints) -> None:
        if (
            len(until) != len(origin)
            or (until < origin).any()
            or (origin[1:] <= until[:-1]).any()
            or (self._open is None and origin[0] <= self._now)
        ):
            raise EventError(
                "RunStart and RunEnd must alternate, and a run must start later than the one "
                "before it ended. Only one source may announce runs."
            )
        if (until - origin).max() > LONGEST_RUN_DAYS * US_PER_DAY:
            raise EventError(
                f"A run lasts over {LONGEST_RUN_DAYS // 365} years. Check the unit of its times."
            )

    def _enter(
        self, runs: _Runs, until: Ints, finished: int, changes: Changes, postings: list[Postings]
    ) -> list[Sheet]:
        """Book runs up to `until`. The first `finished` of them end there."""
        opening, since = self._roster.opening(runs.origin), runs.origin.copy()
        if runs is self._open:
            opening[: len(self._cells), 0], since[0] = self._cells, self._now
        midnights = runs.header.days.midnights(int((until - runs.origin).max()))
        bins, _ = Bins.cut(runs.origin, since, until, midnights)
        for times in (changes.time, *(posting.time for posting in postings)):
            if (time := bins.stray(times)) is not None:
                raise _outside(time)

        cells, flows = len(self._roster.states), len(self._flows.rows)
        if runs.traced:
            span = (runs.origin, since, until)
            self._curve.extend(span, changes, opening, postings, (cells, flows))
        us, self._cells = spread(changes, bins, opening, cells)
        amounts = self._amounts.carry_into(np.zeros((flows, len(bins.end))))
        post(amounts, postings, bins)
        settled = int(np.searchsorted(bins.run, finished))
        day_us = self._hours.settle(self._hours.carry_into(us), settled)
        day_amounts = self._amounts.settle(amounts, settled)

        self._now, self._open = int(until[-1]), None
        if finished < len(until):
            self._open = _Runs(runs.header, runs.traced, runs.origin[-1:], runs.replication[-1:])
        if day_us is None or day_amounts is None:
            return []
        duration = (until - runs.origin)[:finished]
        return [self._sheet(runs, duration, midnights, day_us, day_amounts)]

    def _sheet(
        self, runs: _Runs, duration: Ints, midnights: Ints, us: Table, amounts: Table
    ) -> Sheet:
        zero = np.zeros_like(duration)
        days, day_number = Bins.cut(zero, zero, duration, midnights)
        if len(day_number) > len(duration):
            run_us = np.add.reduceat(us, np.flatnonzero(day_number == 0), axis=1)
            run_amounts = np.array([np.bincount(days.run, row) for row in amounts])
            us = np.hstack([run_us, us])
            amounts = np.hstack([run_amounts.reshape(len(amounts), len(duration)), amounts])
        states, trace = self._roster.states, None
        if runs.traced:
            curve, self._curve = self._curve, Curve()
            steps = max(1, -(-int(duration[0]) // curve.step_us))
            us = np.hstack([us, curve.us[:, :steps]])
            amounts = np.hstack([amounts, curve.amounts[:, :steps]])
            first = [(time, states[cell]) for time, cell in curve.first_changes]
            trace = Trace(curve.step_us, steps, first, curve.changes == len(first))
        used = set(np.flatnonzero(us.any(axis=1)).tolist())
        rows = [
            row
            for row, state in enumerate(states)
            if state.activity != AWAY and (row in used or state.activity != UNACCOUNTED)
        ]
        return Sheet(
            header=runs.header,
            replications=runs.replication[: len(duration)],
            duration_us=duration,
            day_run=days.run,
            day_number=day_number,
            states=[states[row] for row in rows],
            us=us[rows],
            flows={flow: amounts[row] for flow, row in sorted(self._flows.rows.items())},
            trace=trace,
        )
