"""The simulator in step with federates that may hold and release its work.

It asks for each instant before it works through it, so a hold lands exactly where it is stamped. It
visits the instants of a free run and those of the holds, and no others.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.operation import Operation
from operation_federate.simulator.simulation import Block, Simulation
from rti import Event, Federate, Link
from site_fom.objects import join_as_source, register_equipment
from site_fom.parts import publish
from site_fom.plan import Plan
from site_inputs import InputError


class _Stepper(Simulation):
    @property
    def replication(self) -> int | None:
        """The one under way."""
        run = self._machine.run
        return run.replication if run.open else None

    def next_instant(self) -> int:
        """When something is next due, by the rule of the kernel's loop."""
        machine, run = self._machine, self._machine.run
        if not run.open:
            return self.now
        if machine.compiled:
            period_end = int(machine.table("periods")["end"][run.period])
            due = int(machine.table("due")["time"][0]) if run.due else c.NEVER
        else:
            period_end = machine.world.periods[run.period].end
            due = machine.world.due[0].time if run.due else c.NEVER
        following = min(run.alarm, period_end, run.stop_time, due, c.LONGEST)
        return run.origin + max(run.now, following)

    def skip_to(self, time: int) -> None:
        """Move the clock over a stretch in which nothing is due."""
        run, passed = self._machine.run, time - self.now
        run.now += passed
        if run.on_shift:
            run.shift_time += passed

    def obey(self, holds: Iterable[tuple[str, str, str]]) -> None:
        """Hold exactly these, each given as its sender, a group and an activity."""
        held: set[tuple[str, str]] = set()
        for sender, group, activity in sorted(holds):
            try:
                named = self._named(group or None, activity or None)
            except InputError as error:
                raise InputError(error.message, sender) from None
            held |= named or {("group", name) for name in self._blueprint.groups}
        if held != self._held:
            self._set_holds(held)


def _enter(holds: set[tuple[str, str, str]], event: Event) -> None:
    """A federate releases only what it holds itself; a release without a name, all of that."""
    hold = (event.sender, event.values["group"], event.values["activity"])
    if event.values["held"]:
        holds.add(hold)
    elif any(hold[1:]):
        holds.discard(hold)
    else:
        holds -= {other for other in holds if other[0] == event.sender}


@dataclass(frozen=True)
class ManagedOperation(Operation):
    """Holds end with their run."""

    @staticmethod
    def of(operation: Operation) -> "ManagedOperation":
        return ManagedOperation(*(getattr(operation, item.name) for item in fields(Operation)))

    def send(self, federate: Federate, plan: Plan, block: Block) -> None:
        """An instant has few states, which cost less one by one than as columns."""
        units, activities, duties = self.equipment, self.activities, self.blueprint.duties
        columns = (block.time, block.unit, block.activity, block.duty)
        super().send(federate, plan, replace(block, time=block.time[:0]))
        for time, unit, activity, duty in zip(*(each.tolist() for each in columns), strict=True):
            state = {"activity": activities[activity], "duty": duties[duty], "load": math.nan}
            federate.send("StateChange", time, unit=units[unit].name, **state)

    def run(self, link: Link, plan: Plan) -> None:
        with join_as_source(link, self.name, subscribe=["Hold"]) as federate:
            register_equipment(federate, self.equipment)
            simulation = _Stepper(self.blueprint, self.counts, plan)
            holds: set[tuple[str, str, str]] = set()
            while not simulation.finished:
                instant = simulation.next_instant()
                if simulation.replication is None:
                    holds.clear()
                    simulation.obey(holds)
                    if instant:
                        federate.advance(instant - 1)
                else:
                    delivery = federate.next_message(instant - 1)
                    instant = delivery.time + 1
                    simulation.skip_to(instant)
                    if events := delivery.events():
                        for event in events:
                            if event.values["replication"] == simulation.replication:
                                _enter(holds, event)
                        simulation.obey(holds)
                for block in simulation.advance(instant + 1):
                    self.send(federate, plan, block)
            publish(federate, self.results(simulation, plan))
