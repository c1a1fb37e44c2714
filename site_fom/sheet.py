"""The hours and amounts of some finished runs: what a ledger hands to a federate."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from site_fom.binning import Ints
from site_fom.days import Days
from site_fom.duties import US_PER_HOUR
from site_fom.equipment import Equipment

# A number for each column of a sheet: its runs first, then their days, then a traced run's steps.
Amounts = NDArray[np.float64]


class State(NamedTuple):
    equipment: Equipment
    activity: str
    duty: str
    load: float | None


class Flow(NamedTuple):
    activity: str
    item: str
    unit: str
    wasted: bool = False
    produced: bool = False


class Header(NamedTuple):
    """What the runs of one sheet have in common."""

    scenario: str
    seed: int
    days: Days
    timed: bool


@dataclass(frozen=True)
class Trace:
    """How a traced run went."""

    step_us: int
    steps: int
    first_changes: list[tuple[int, State]]  # With the time since the run's start.
    complete: bool  # Whether those are all of its state changes.


@dataclass(frozen=True)
class Sheet:
    """Finished runs, with a row for each state and flow. A traced run has a sheet to itself."""

    header: Header
    replications: Ints
    duration_us: Ints
    day_run: Ints  # For each day of each run, the run's place in this sheet,
    day_number: Ints  # and the day's number within it.
    states: list[State]
    us: Ints  # By state and column.
    flows: dict[Flow, Amounts]
    trace: Trace | None

    @property
    def seed(self) -> int:
        return self.header.seed

    @property
    def start(self) -> datetime | None:
        return self.header.days.start

    @property
    def timed(self) -> bool:
        return self.header.timed

    @property
    def runs(self) -> slice:
        """The columns that hold whole runs."""
        return slice(len(self.replications))

    @property
    def days(self) -> slice:
        """The columns that hold days: those of the runs, if none has a second day."""
        runs, days = len(self.replications), len(self.day_run)
        return self.runs if days == runs else slice(runs, runs + days)

    @property
    def steps(self) -> slice:
        return slice(self.days.stop, None)

    @cached_property
    def column_run(self) -> Ints:
        """The run that each column belongs to."""
        owners = np.zeros(self.us.shape[1], np.int64)
        owners[self.days] = self.day_run
        owners[self.runs] = np.arange(len(self.replications))
        return owners

    @property
    def consumed(self) -> dict[Flow, Amounts]:
        return {flow: amounts for flow, amounts in self.flows.items() if not flow.produced}

    @property
    def produced(self) -> dict[Flow, Amounts]:
        return {flow: amounts for flow, amounts in self.flows.items() if flow.produced}

    def pooled(
        self, key: Callable[[State], Hashable] | None = None
    ) -> Iterator[tuple[State, Amounts]]:
        """Hours summed over like states, each with one of them, in an order that never varies.

        States are alike if they share group, kind of machine, activity, duty, load and `key`.
        """
        if key is None:
            return iter(self._pooled)
        return iter(self._pool([repr(key(state)) for state in self.states]))

    @cached_property
    def _pooled(self) -> list[tuple[State, Amounts]]:
        return self._pool([""] * len(self.states))

    def _pool(self, keys: list[str]) -> list[tuple[State, Amounts]]:
        pools: dict[tuple[str, str, str, float, str, str], list[int]] = {}
        for row, (unit, activity, duty, load) in enumerate(self.states):
            like = (unit.group, activity, duty, -1 if load is None else load, unit.kind, keys[row])
            pools.setdefault(like, []).append(row)
        pooled = []
        for _, rows in sorted(pools.items()):
            hours = self.us.take(rows, axis=0).sum(axis=0) / US_PER_HOUR
            hours.flags.writeable = False  # Several assessors may read them.
            pooled.append((self.states[rows[0]], hours))
        return pooled
