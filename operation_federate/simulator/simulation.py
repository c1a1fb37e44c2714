"""Running a model: in blocks of events, up to any time, with holds from outside."""

import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from operation_federate.simulator.blueprint import Blueprint
from operation_federate.simulator.calendars import period_table
from operation_federate.simulator.faults import describe_fault
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel import native
from operation_federate.simulator.outcome import summarise
from operation_federate.simulator.tables import PATIENCE, assemble
from site_fom.parts import ResultPart
from site_fom.plan import Plan
from site_inputs import InputError, suggest
from site_inputs.errors import quoted

KERNELS = ("auto", "python", "compiled")
MOST_INSTANCES = 1 << 20

# In starts of activities. Python is given a slice at a time, after which the size of the job is
# judged again; machine code returns too, so that an interrupt is heard.
PYTHON_SLICE, COMPILED_SLICE = 1_000, 1_000_000
WORTH_LOADING, WORTH_COMPILING = 2_000, 400_000

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Block:
    """Events in time order, as columns. Codes index the lists of names that `Operation` has."""

    replications: Ints  # Those that start here,
    starts: Ints  # and when.
    ends: Ints
    reasons: Ints
    time: Ints  # Of state changes.
    unit: NDArray[np.unsignedinteger[Any]]
    activity: NDArray[np.unsignedinteger[Any]]
    duty: NDArray[np.unsignedinteger[Any]]
    flow_time: Ints
    flow: NDArray[np.uint32]
    amount: NDArray[np.float64]
    waste: NDArray[np.float64]


class _Effort:
    """What this process has spent on the uncompiled kernel, and whether it has a choice."""

    starts = 0
    can_compile = True


def _narrow(codes: NDArray[Any], labels: int) -> NDArray[Any]:
    return codes.astype(np.uint8 if labels <= 256 else np.uint16)


class Simulation:
    """The replications of a plan, one after another on a clock of microseconds from `origin`."""

    def __init__(
        self,
        blueprint: Blueprint,
        counts: Mapping[str, int],
        plan: Plan,
        origin: int = 0,
        kernel: str | None = None,
    ) -> None:
        self._blueprint, self._plan = blueprint, plan
        self._kernel = kernel or os.environ.get("SITEFED_KERNEL") or "auto"
        if self._kernel not in KERNELS:
            message = f"{quoted(self._kernel)} is not a kernel. Use {', '.join(KERNELS)}."
            raise InputError(message, "SITEFED_KERNEL")
        self._machine = assemble(blueprint, counts, plan)
        self._machine.run.origin = origin
        self._announced = plan.replications.start  # The first whose start has not been given out.
        self._rows = [np.zeros((0, blueprint.run.results_each))]
        self._starts = 0
        self._held: set[tuple[str, str]] = set()
        if self._kernel == "compiled" or (self._kernel == "auto" and native.is_loaded()):
            self._machine.compile()

    @property
    def now(self) -> int:
        """Every event before this time has been given out, and none after it."""
        return self._machine.run.origin + self._machine.run.now

    @property
    def finished(self) -> bool:
        return self._machine.run.replication == self._machine.run.last_replication

    def advance(self, until: int | None = None) -> Iterator[Block]:
        """Give the events before `until`, or all. The instant `until` itself is left to come."""
        if until is not None and until < self.now and not self.finished:
            raise ValueError(f"the clock is at {self.now}, and cannot go back to {until}")
        machine = self._machine
        machine.run.until = c.NEVER if until is None else min(until, c.NEVER)
        while True:
            machine.run.starts_left = COMPILED_SLICE if machine.compiled else PYTHON_SLICE
            status = machine.advance()
            if not machine.compiled and status in (c.FINISHED, c.PAUSED, c.FULL):
                self._consider_compiling(PYTHON_SLICE - machine.run.starts_left)
            if status == c.NEEDS_DAYS:
                days = 2 * int(machine.table("periods")["day"][-1])
                machine.put("periods", period_table(self._blueprint.days, days))
                machine.run.periods = len(machine.table("periods"))
            elif status == c.NEEDS_INSTANCES and machine.run.instances < MOST_INSTANCES:
                self._add_instances()
            elif status not in (c.FINISHED, c.PAUSED, c.FULL):
                raise describe_fault(self._blueprint, machine, [name for _, name in self._held])
            elif status != c.FULL or machine.run.starts_left or self._is_half_full():
                if until is None and status == c.PAUSED:
                    message = "the runs outlast the federation's clock. Use fewer, or more workers."
                    raise InputError(message, self._blueprint.place)
                yield self._block()
                if status != c.FULL:
                    return

    def hold(self, *, group: str | None = None, activity: str | None = None) -> None:
        """From `now` until it is released, start nothing of an activity or with a group.

        Work under way goes on. A unit that is held, or that waits only for activities that are,
        has its engine off.
        """
        self._set_holds(self._held | self._named(group, activity))

    def release(self, *, group: str | None = None, activity: str | None = None) -> None:
        self._set_holds(self._held - self._named(group, activity))

    def results(self) -> ResultPart:
        """Counts, stocks and the manner of stopping, for the replications that have ended."""
        rows = np.concatenate(self._rows)
        return summarise(self._blueprint, self._machine, self._plan.replications.start, rows)

    def _named(self, group: str | None, activity: str | None) -> set[tuple[str, str]]:
        named = set()
        for kind, name, known in (
            ("group", group, self._blueprint.groups),
            ("activity", activity, self._blueprint.activities),
        ):
            if name is None:
                continue
            if name not in known:
                message = f"there is no {kind} {quoted(name)} to hold.{suggest(name, known)}"
                raise InputError(message, self._blueprint.place)
            named.add((kind, name))
        return named

    def _set_holds(self, held: set[tuple[str, str]]) -> None:
        machine, blueprint, self._held = self._machine, self._blueprint, held
        groups, activities, units = map(machine.table, ("groups", "activities", "units"))
        groups["held"] = [("group", name) in held for name in blueprint.groups]
        activities["held"] = [("activity", name) in held for name in blueprint.activities]
        activities["blocked"] = activities["held"] | [
            any(("group", group) in held for group in design.needs)
            for design in blueprint.activities.values()
        ]
        units["touched"] = True
        machine.table("touched")[:] = np.arange(len(units))
        machine.run.touched, machine.run.holding = len(units), bool(held)
        for name, table in (("groups", groups), ("activities", activities), ("units", units)):
            machine.put(name, table)

    def _add_instances(self) -> None:
        machine, run = self._machine, self._machine.run
        first, run.instances = run.instances, min(4 * run.instances + 16, MOST_INSTANCES)
        instances = machine.grow("instances", run.instances)
        instances["next_spare"][first:] = [*range(first + 1, run.instances), c.NONE]
        machine.put("instances", instances)
        machine.grow("carried", run.instances * run.amounts_each)
        machine.grow("due", run.instances + run.units)
        run.spare = first

    def _consider_compiling(self, starts: int) -> None:
        self._starts += starts
        _Effort.starts += starts
        if self._kernel != "auto" or not _Effort.can_compile:
            return
        if self.finished and self._plan.size <= len(self._plan.replications):
            return
        plan, run = self._plan, self._machine.run
        begun = run.replication - plan.replications.start + 1
        size = self._starts * max(plan.size, len(plan.replications)) // begun
        # A first replication that goes on and on may be endless, and about to be refused.
        is_sound = begun > 1 or self._starts > 2 * PATIENCE
        if (is_sound and size > WORTH_COMPILING) or (
            size + _Effort.starts > WORTH_LOADING and native.seems_cached()
        ):
            try:
                self._machine.compile()
            except native.CompileError as error:
                _Effort.can_compile = False
                print(f"The kernel runs uncompiled, and far slower: {error}", file=sys.stderr)

    def _is_half_full(self) -> bool:
        run = self._machine.run
        return 2 * max(run.changes, run.flows) > run.change_room

    def _block(self) -> Block:
        blueprint, table, run = self._blueprint, self._machine.table, self._machine.run
        rows = table("results")[: run.results * run.results_each].reshape(-1, run.results_each)
        self._rows.append(rows.copy())
        starts = table("run_start")[: run.results]
        if run.open:
            starts = np.append(starts, run.origin)
        first, self._announced = self._announced, run.replication + run.open
        state = table("change_state")[: run.changes]
        block = Block(
            replications=np.arange(first, self._announced, dtype=np.int64),
            starts=starts[len(starts) - (self._announced - first) :].copy(),
            ends=table("run_end")[: run.results].copy(),
            reasons=rows[:, c.REASON].astype(np.int64),
            time=table("change_time")[: run.changes].copy(),
            unit=_narrow(table("change_unit")[: run.changes], run.units),
            activity=_narrow(state // c.STATE_BASE, c.FIRST_ACTIVITY + run.activities),
            duty=_narrow(state, len(blueprint.duties)),  # The cast keeps the low bits.
            flow_time=table("flow_time")[: run.flows].copy(),
            flow=table("flow_row")[: run.flows].copy(),
            amount=table("flow_amount")[: run.flows].copy(),
            waste=table("flow_waste")[: run.flows].copy(),
        )
        run.changes = run.flows = run.results = 0
        return block
