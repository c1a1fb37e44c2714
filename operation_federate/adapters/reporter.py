"""Reporting an operation, call by call, in the caller's own unit of time.

Times count from the start of each run. This module puts the runs one after another on the
federation's clock, and refuses at the call whatever the assessors would refuse later.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from operation_federate.adapters import values
from operation_federate.logs.names import States, duty_name
from rti import Federate, Link
from site_fom.duties import AWAY, DUTIES, RESERVED_ACTIVITIES, UNACCOUNTED, UNKNOWN
from site_fom.equipment import Equipment
from site_fom.objects import join_as_source
from site_fom.parts import ResultPart, publish
from site_fom.plan import Plan, place_key
from site_inputs import InputError, UnitError, convert, suggest
from site_inputs.errors import quoted

Heard = list[dict[str, Any]]

_PLAIN = frozenset((*DUTIES, *RESERVED_ACTIVITIES))  # Activities whose duty is no guess.
_SEEDS = 2**31  # So that a seed suits the generator of any language.
_SEED_STRIDE = 0x4F1BBCDD  # Odd, which gives each replication a seed of its own.


class Run(NamedTuple):
    replication: int  # From 0.
    seed: int  # For this run's random numbers.


class Reporter:
    """The source that announces the runs. With a `plan` that is `binding`, it must make all."""

    def __init__(
        self,
        name: str,
        link: Link,
        plan: Plan,
        *,
        binding: bool = True,
        time_unit: str = "min",
        start: str | date | None = None,
        zone: str | None = None,
    ) -> None:
        self.name, self.plan, self._binding = name, plan, binding
        self.time_unit, self.unit_us = time_unit, values.microseconds_in(time_unit)
        self.start, self._zone = values.start_text(start, zone)
        self.federate = self._make_federate(link)
        self.run: Run | None = None
        self._origin = 0
        self._floor = self._latest = 0  # Since the origin: the last advance, and the last report.
        self._own: dict[str, Equipment] = {}
        self._standing: set[str] = set()  # On site in every run.
        self._present: set[str] = set()  # In this run.
        self._states = States({}, {})
        self._read: dict[tuple[object, object], tuple[str, str]] = {}
        self._done: list[int] = []
        self._measured: dict[str, dict[int, float]] = {}
        self._produced: dict[str, str] = {}  # The first unit of each item.
        self.part = ResultPart(name, np.zeros(0, np.int64))  # Published at the end.

    def _make_federate(self, link: Link) -> Federate:
        return join_as_source(link, self.name)

    def __enter__(self) -> None:
        self.federate.__enter__()

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        try:
            if error is None:
                self._finish()
        except BaseException as late:
            self.federate.__exit__(None, late, None)
            raise
        self.federate.__exit__(None, error, None)

    # Runs

    def runs(self, count: int | None = None) -> Iterator[Run]:
        """Begin each run in turn: those of a binding plan, or else `count`, or one."""
        wanted = 1 if count is None else values.whole(count, "the number of runs", 1, 10**6)
        last = math.inf if self._binding else len(self._done) + wanted
        while len(self._done) < last and (run := self.begin()) is not None:
            yield run
            self._close_run()

    def begin(self) -> Run | None:
        """Begin the next run, if the plan has another."""
        self._close_run()
        if self._binding and len(self._done) == len(self.plan.replications):
            return None
        replication = self.plan.replications.start + len(self._done)
        self.federate.send(
            "RunStart",
            self._origin,
            scenario="",
            replication=replication,
            seed=self.plan.seed,
            start=self.start,
            zone=self._zone,
            timed=True,
            trace=self.plan.trace and replication == 0,
        )
        return self._open_run(replication, self.plan.seed)

    def _open_run(self, replication: int, seed: int) -> Run:
        draws = 0 if self.plan.pinned else replication
        own_seed = (place_key(f"{seed}") + draws * _SEED_STRIDE) % _SEEDS
        self.run, self._floor, self._latest = Run(replication, own_seed), 0, 0
        self._present = set(self._standing)
        for unit in self._own:
            if unit not in self._standing:
                self._send_state(0, unit, AWAY, "off")
        return self.run

    def _close_run(self) -> None:
        if self.run is not None:
            raise InputError(
                f"replication {self.run.replication} was never ended. Say when it ends, with `end`."
            )

    def end(self, time: float) -> None:
        run, passed = self._current("end"), self._ticks(time)
        if passed < self._latest:
            raise InputError(
                f"the run cannot end at {self._words(passed)}, since something is reported at "
                f"{self._words(self._latest)}."
            )
        self.federate.send("RunEnd", self._origin + passed, reason="the program ended it")
        self._origin += passed + 1
        self.federate.advance(self._origin, available=True)
        self._done.append(run.replication)
        self.run = None

    def _finish(self) -> None:
        self._close_run()
        if not self._done:
            raise InputError("no run was begun, so there is nothing to assess.")
        if self._binding and len(self._done) < len(self.plan.replications):
            raise InputError(
                f"only {len(self._done)} of the {len(self.plan.replications)} replications were "
                "run. Begin runs until there are no more, or ask for fewer."
            )
        self._publish()

    def _publish(self) -> None:
        part = self.part
        part.replications = np.array(self._done, np.int64)
        for metric, by_run in self._measured.items():
            if lacking := [run for run in self._done if run not in by_run]:
                raise InputError(
                    f"{metric} was not measured in replication {lacking[0]}. Give it in every run."
                )
            part.metrics[metric] = np.array([by_run[run] for run in self._done])
        part.details["groups"] = {unit.group: [] for unit in self._own.values()}
        publish(self.federate, part)

    # Time

    @property
    def now(self) -> float:
        """The earliest time at which something may still be reported."""
        return self._floor / self.unit_us

    def advance(self, time: float) -> Heard:
        """Promise to report nothing earlier, which lets the others work that far."""
        self._current("advance")
        self._floor = self._ticks(time)
        self.federate.advance(self._origin + self._floor, available=True)
        return []

    def listen(self, until: float | None = None) -> Heard:
        raise InputError("the operation hears nothing. Only a guest or a manager can listen.")

    def hold(self, time: float, group: str | None, activity: str | None, *, held: bool) -> None:
        raise InputError("only a federate with `role: manager` can hold and release work.")

    def _current(self, call: str) -> Run:
        if self.run is None:
            remedy = "Begin one first."
            if self._binding and len(self._done) == len(self.plan.replications):
                remedy = f"All {len(self._done)} that were asked for have ended."
            raise InputError(f"`{call}` needs a run that is under way. {remedy}")
        return self.run

    def _words(self, passed: int) -> str:
        return f"{passed / self.unit_us:,.12g} {self.time_unit}"

    def _ticks(self, time: float) -> int:
        exact = values.number(time, "the time", 0) * self.unit_us
        if exact > values.LONGEST_RUN_US:
            raise InputError(
                f"the time {time:g} {self.time_unit} lies centuries ahead. Count from the start of "
                "the run, and check time_unit."
            )
        if (passed := round(exact)) < self._floor:
            raise InputError(
                f"the time {self._words(passed)} is past: the clock has advanced to "
                f"{self._words(self._floor)}."
            )
        return passed

    def _reach(self, time: float, call: str) -> int | None:
        """When a report counts, since the origin; None if its run is over by then."""
        self._current(call)
        passed = self._ticks(time)
        self._latest = max(self._latest, passed)
        return passed

    # Reports

    def equipment(
        self, name: str, group: str | None, count: int | None, keys: Mapping[str, Any]
    ) -> list[str]:
        units = values.machines(name, group, count, keys)
        self.declare(units)
        return [unit.name for unit in units]

    def declare(self, units: Iterable[Equipment]) -> None:
        """Declared between runs, it is on site in all that follow; within a run, in that one."""
        for unit in units:
            if unit.name not in self._own:
                self._register(unit)
            elif unit != self._own[unit.name]:
                raise InputError(
                    f"{unit.name} was declared before with other values. Give another machine "
                    "another name."
                )
            elif self.run is not None and unit.name not in self._present:
                self._send_state(self._floor, unit.name, UNACCOUNTED, UNKNOWN)
            (self._present if self.run else self._standing).add(unit.name)

    def _register(self, unit: Equipment) -> None:
        stamp = self._origin + (self._floor if self.run else 0)
        self.federate.register("Equipment", unit.name, stamp, **unit.attributes())
        self._own[unit.name] = unit

    def _check_unit(self, unit: str) -> None:
        if unit not in self._own:
            raise InputError(
                f"there is no equipment {quoted(unit)}.{suggest(unit, self._own)} Declare it first."
            )

    def state(
        self,
        time: float,
        unit: str,
        activity: str,
        duty: str | None = None,
        load: float | None = None,
    ) -> None:
        if not isinstance(unit, str) or unit not in self._own:
            unit = values.text(unit, "the unit")
        activity, duty = self._state(activity, duty)
        load = math.nan if load is None else values.number(load, f"the load of {unit}", 0, 1)
        if (passed := self._reach(time, "state")) is not None:
            self._check_unit(unit)
            self._present.add(unit)
            self._send_state(passed, unit, activity, duty, load)

    def _state(self, activity: object, duty: object) -> tuple[str, str]:
        """An activity and its duty, which follows from the name if need be, as in a log."""
        is_text = isinstance(activity, str) and isinstance(duty, str | None)
        if is_text and (known := self._read.get((activity, duty))):
            return known
        name = values.text(activity, "the activity")
        stated = "" if duty is None else values.text(duty, "the duty")
        state = self._states.all[self._states.read(name, stated)]
        if not stated and state[1] != "work" and duty_name(name) not in _PLAIN:
            self.warn(f"No duty was given for {quoted(name)}, so it counts as {state[1]}.")
        self._read[activity, duty] = state
        return state

    def _send_state(
        self, passed: int, unit: str, activity: str, duty: str, load: float = math.nan
    ) -> None:
        stamp = self._origin + passed
        self.federate.send("StateChange", stamp, unit=unit, activity=activity, duty=duty, load=load)

    def consume(
        self,
        time: float,
        activity: str,
        item: str,
        amount: float,
        unit: str = "",
        waste: float = 0.0,
    ) -> None:
        fields = _flow(activity, item, amount, unit)
        fields["waste"] = values.number(waste, f"the waste of {item}", 0)
        if (passed := self._reach(time, "consume")) is not None:
            self.federate.send("Consumption", self._origin + passed, **fields)

    def produce(self, time: float, activity: str, item: str, amount: float, unit: str = "") -> None:
        fields = _flow(activity, item, amount, unit)
        first = self._produced.setdefault(fields["item"], fields["unit"])
        _size(fields["unit"], first, f"{item} is produced")
        if (passed := self._reach(time, "produce")) is not None:
            self.federate.send("Production", self._origin + passed, **fields)

    def measure(self, name: str, value: float, unit: str = "") -> None:
        """A figure of the run that is under way, or has just ended."""
        metric = f"{self.name}.{values.text(name, 'the name of a measure')}"
        run = self._done[-1] if self.run is None and self._done else self._current("measure")[0]
        amount = values.number(value, metric)
        if unit:
            unit = values.text(unit, f"the unit of {metric}")
            amount *= _size(unit, self.part.units.setdefault(metric, unit), f"{name} is measured")
        self._measured.setdefault(metric, {})[run] = amount

    def warn(self, text: str) -> None:
        if (warning := f"{self.name}: {text}") not in self.part.warnings:
            self.part.warnings.append(warning)


def _size(unit: str, first: str, what: str) -> float:
    """One `unit` in the unit that the same thing had first."""
    try:
        return 1.0 if unit == first else convert(1.0, unit, first)
    except UnitError:
        raise InputError(
            f"{what} in {quoted(first)} and in {quoted(unit)}. Use one unit."
        ) from None


def _flow(activity: object, item: object, amount: object, unit: object) -> dict[str, Any]:
    name = values.text(item, "the item")
    return {
        "activity": values.text(activity, "the activity"),
        "item": name,
        "unit": values.text(unit, f"the unit of {name}") if unit else "",
        "amount": values.number(amount, f"the amount of {name}", 0),
    }
