"""The federate that publishes a log's events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rti import Federate, Link, Text
from site_fom.equipment import Equipment
from site_fom.objects import join_as_source, register_equipment, start_runs
from site_fom.parts import ResultPart, publish
from site_fom.plan import Plan

_ROWS_PER_STEP = 1 << 16


@dataclass(frozen=True)
class Events:
    """Interactions of one class, by run and then by time since the run's start."""

    name: str
    run: NDArray[np.int32]
    time: NDArray[np.int64]
    columns: Mapping[str, Text | NDArray[np.float64]]

    @staticmethod
    def ordered(
        name: str, run: NDArray[Any], time: NDArray[np.int64], **columns: Text | NDArray[np.float64]
    ) -> "Events":
        order = np.lexsort((time, run))
        events = Events(name, run.astype(np.int32), time, columns)
        return Events(name, events.run[order], time[order], events._at(order))

    def _at(self, rows: NDArray[np.int64] | slice) -> dict[str, Text | NDArray[np.float64]]:
        return {
            name: Text(values.codes[rows], values.labels)
            if isinstance(values, Text)
            else values[rows]
            for name, values in self.columns.items()
        }

    def rows_of(self, run: int) -> slice:
        return slice(*np.searchsorted(self.run, np.array([run, run + 1], self.run.dtype)))

    def send(self, federate: Federate, run: int, origin: int, since: int, until: int) -> None:
        own = self.rows_of(run)
        rows = slice(*np.searchsorted(self.time[own], [since, until]) + own.start)
        if rows.start < rows.stop:
            federate.send_columns(self.name, self.time[rows] + origin, **self._at(rows))


@dataclass(frozen=True)
class LogReplay:
    """A plan with more replications than the log has runs goes round them again."""

    title: str
    equipment: Sequence[Equipment]
    events: Sequence[Events]  # The state changes first.
    starts: Sequence[str]  # Of each run; empty without dates.
    lengths: Sequence[int]
    zone: str
    timed: bool
    warnings: list[str]
    details: dict[str, Any]
    incomplete: dict[str, list[str]]
    name: str = "operation"
    uncertain: Sequence[str] = ()

    @property
    def random(self) -> bool:
        return len(self.lengths) > 1

    @property
    def year(self) -> int | None:
        return int(self.starts[0][:4]) if self.starts[0] else None

    def run(self, link: Link, plan: Plan) -> None:
        with join_as_source(link, self.name) as federate:
            register_equipment(federate, self.equipment)
            origin = 0
            for replication in plan.replications:
                origin = self._send_run(federate, plan, replication, origin)
            part = ResultPart(self.name, np.array(plan.replications, np.int64))
            part.warnings, part.details = self.warnings, self.details
            part.incomplete = self.incomplete
            publish(federate, part)

    def _send_run(self, federate: Federate, plan: Plan, replication: int, origin: int) -> int:
        """Send one run, and say when the next may start."""
        run, changes = replication % len(self.lengths), self.events[0]
        start_runs(
            federate,
            [origin],
            [replication],
            seed=plan.seed,
            start=self.starts[run],
            zone=self.zone,
            timed=self.timed,
            trace=plan.trace,
        )
        # Advancing between blocks lets the others work meanwhile, in bounded memory.
        steps = changes.time[changes.rows_of(run)][_ROWS_PER_STEP::_ROWS_PER_STEP].tolist()
        since, length = 0, self.lengths[run]
        for until in [*sorted(set(steps) - {0}), length + 1]:
            for events in self.events:
                events.send(federate, run, origin, since, until)
            if until > length:
                federate.send("RunEnd", origin + length, reason="the end of the log")
            federate.advance(origin + until, available=True)
            since = until
        return origin + since
