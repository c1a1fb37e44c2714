"""The simulator as a member of a federation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from operation_federate.simulator.analysis import never_starting, refuse_endless
from operation_federate.simulator.blueprint import Blueprint
from operation_federate.simulator.builder import Builder
from operation_federate.simulator.listing import Listing, read_listing
from operation_federate.simulator.outcome import REASONS, SOURCE, diagram
from operation_federate.simulator.simulation import Block, Simulation
from operation_federate.simulator.spec import MOST_UNITS, OTHER_SECTIONS, OperationSpec
from rti import Federate, Link, Text
from site_fom.duties import AWAY, OFF_SHIFT, WAITING
from site_fom.equipment import Equipment
from site_fom.objects import join_as_source, register_equipment, start_runs
from site_fom.parts import ResultPart, publish
from site_fom.plan import Plan
from site_fom.sheet import State
from site_inputs import Document

MOST_BLUEPRINTS = 32
_blueprints: dict[str, Blueprint] = {}


@dataclass(frozen=True)
class Operation:
    """A checked model with its fleet, ready to run."""

    blueprint: Blueprint
    counts: Mapping[str, int]
    never_starting: Mapping[str, str]  # Activities, with the reason.
    listing: Listing = field(default_factory=Listing)
    name: str = SOURCE

    @property
    def title(self) -> str:
        return self.blueprint.title

    @property
    def random(self) -> bool:
        return self.blueprint.random

    @property
    def uncertain(self) -> list[str]:
        """The place of each distribution, such as `activities.load.duration`."""
        return list(self.blueprint.uncertain)

    @property
    def start(self) -> str:
        """The local date and time at which each run starts, or ""."""
        return self.blueprint.calendar.start.isoformat() if self.blueprint.calendar else ""

    @property
    def year(self) -> int | None:
        return self.blueprint.calendar.start.year if self.blueprint.calendar else None

    @cached_property
    def equipment(self) -> list[Equipment]:
        listed = self.listing.units
        return [
            listed[name][number]
            if name in listed
            else replace(design.machine, name=f"{name}-{number + 1}")
            for name, design in self.blueprint.groups.items()
            for number in range(self.counts[name])
        ]

    @property
    def activities(self) -> tuple[str, ...]:
        """What the activity codes of a block stand for."""
        return (WAITING, OFF_SHIFT, AWAY, *self.blueprint.activities)

    @property
    def inputs(self) -> Mapping[str, str]:
        return self.listing.inputs

    @property
    def doubts(self) -> list[str]:
        """What is doubtful in the model and its fleet table."""
        return [*self.blueprint.warnings, *self.listing.warnings]

    @property
    def warnings(self) -> list[str]:
        return self.doubts + [
            f"{self.blueprint.activities[name].place}: {name} can never start: {reason}."
            for name, reason in self.never_starting.items()
        ]

    def states(self) -> list[State]:
        """Each unit waiting, and in each of its activities."""
        duties: dict[str, dict[str, str]] = {name: {WAITING: "idle"} for name in self.counts}
        for activity, design in self.blueprint.activities.items():
            for group, duty in design.duties.items():
                duties[group][activity] = duty
        return [
            State(unit, activity, duty, None)
            for unit in self.equipment
            for activity, duty in duties[unit.group].items()
        ]

    def simulate(self, plan: Plan, origin: int = 0, kernel: str | None = None) -> Simulation:
        return Simulation(self.blueprint, self.counts, plan, origin, kernel)

    def send(self, federate: Federate, plan: Plan, block: Block) -> None:
        """Publish a block's events. The equipment must have been registered."""
        blueprint = self.blueprint
        if len(block.starts):
            zone = blueprint.calendar.zone if blueprint.calendar else ""
            header: dict[str, Any] = {"seed": plan.seed, "start": self.start, "zone": zone}
            start_runs(federate, block.starts, block.replications, trace=plan.trace, **header)
        if len(block.time):
            federate.send_columns(
                "StateChange",
                block.time,
                unit=Text(block.unit, tuple(unit.name for unit in self.equipment)),
                activity=Text(block.activity, self.activities),
                duty=Text(block.duty, blueprint.duties),
            )
        if len(block.flow):
            self._send_flows(federate, block)
        if len(block.ends):
            federate.send_columns(
                "RunEnd", block.ends, reason=Text(block.reasons.astype(np.uint8), REASONS)
            )

    def _send_flows(self, federate: Federate, block: Block) -> None:
        activities, items, units, produced = zip(*self.blueprint.flows, strict=True)
        texts = {"activity": Text.of(activities), "item": Text.of(items), "unit": Text.of(units)}
        is_product = np.array(produced)[block.flow]
        for name, rows in (("Consumption", ~is_product), ("Production", is_product)):
            if len(flow := block.flow[rows]):
                columns: dict[str, Any] = {
                    key: Text(text.codes[flow], text.labels) for key, text in texts.items()
                }
                if name == "Consumption":
                    columns["waste"] = block.waste[rows]
                federate.send_columns(
                    name, block.flow_time[rows], amount=block.amount[rows], **columns
                )

    def results(self, simulation: Simulation, plan: Plan) -> ResultPart:
        part, blueprint = simulation.results(), self.blueprint
        part.warnings = self.warnings + part.warnings
        part.details = {
            "groups": {name: group.cycle.activities for name, group in blueprint.groups.items()},
            "settings": {"stop": blueprint.stop_text}
            | ({"start": self.start} if self.start else {}),
        }
        if plan.trace:
            part.details["diagram"] = diagram(blueprint) | {"counts": dict(self.counts)}
        return part

    def run(self, link: Link, plan: Plan) -> None:
        with join_as_source(link, self.name) as federate:
            register_equipment(federate, self.equipment)
            simulation = self.simulate(plan)
            for block in simulation.advance():
                self.send(federate, plan, block)
                if not simulation.finished and simulation.now - 1 > federate.time:
                    federate.advance(simulation.now - 1)
            publish(federate, self.results(simulation, plan))


def _apart_from_counts(doc: Document) -> tuple[str, dict[str, int]]:
    """A key that is equal for models that differ only in plain counts, and those counts."""
    data = {key: value for key, value in doc.data.items() if key not in OTHER_SECTIONS}
    counts = {}
    if isinstance(data.get("equipment"), dict):
        groups = data["equipment"] = dict(data["equipment"])
        for name, group in groups.items():
            count = group.get("count") if isinstance(group, dict) else None
            if type(count) is int and 0 <= count <= MOST_UNITS:
                counts[name], groups[name] = count, {**group, "count": ...}
    return repr((doc.path, doc.sha256, doc.overrides, data)), counts


@lru_cache(maxsize=256)
def _examine(blueprint: Blueprint, counts: tuple[int, ...]) -> dict[str, str]:
    never = never_starting(blueprint, dict(zip(blueprint.groups, counts, strict=True)))
    refuse_endless(blueprint, never)
    return never


def prepare(doc: Document) -> Operation:
    """Check a model file's operation. Raises InputError."""
    key, given = _apart_from_counts(doc)
    if (blueprint := _blueprints.get(key)) is None:
        if len(_blueprints) >= MOST_BLUEPRINTS:
            _blueprints.clear()
        spec = doc.validate(OperationSpec, ignore=OTHER_SECTIONS)
        blueprint = _blueprints[key] = Builder(doc, spec).blueprint()
    counts = {name: given.get(name, group.count) for name, group in blueprint.groups.items()}
    listing = read_listing(doc, blueprint, counts)
    counts |= {name: len(units) for name, units in listing.units.items()}
    if sum(counts.values()) > MOST_UNITS:
        message = f"the fleet has {sum(counts.values()):,} units, and the most is {MOST_UNITS:,}."
        raise doc.error(("equipment",), message)
    # Beyond the largest crew, more units change nothing that can be told without running.
    crew = max(n for design in blueprint.activities.values() for n in (1, *design.needs.values()))
    never = _examine(blueprint, tuple(min(count, crew) for count in counts.values()))
    return Operation(blueprint, counts, never, listing)
