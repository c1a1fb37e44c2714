"""A checked model in the kernel's terms: everything but the units, so that fleets can share it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from operation_federate.simulator.calendars import Calendar
from operation_federate.simulator.cycles import Cycle
from operation_federate.simulator.formulas import Label
from operation_federate.simulator.kernel.layout import Table
from operation_federate.simulator.kernel.records import Activity, Group, Run
from operation_federate.simulator.spec import FleetSpec
from operation_federate.simulator.terms import Term
from site_fom.equipment import Equipment


class Flow(NamedTuple):
    """Something that an activity consumes or produces."""

    activity: str
    item: str
    unit: str
    produced: bool


@dataclass
class GroupDesign:
    """Here and below, a number that stands for an expression is the row of its formula."""

    place: str
    machine: Equipment
    count: int
    cycle: Cycle
    row: Group
    carries: dict[str, int]


@dataclass
class ActivityDesign:
    place: str
    row: Activity
    needs: dict[str, int] = field(default_factory=dict)  # Units by group.
    duties: dict[str, str] = field(default_factory=dict)
    takes: dict[str, int] = field(default_factory=dict)
    gives: dict[str, int] = field(default_factory=dict)


@dataclass(eq=False)
class Blueprint:
    title: str
    place: str
    time_unit: str
    calendar: Calendar | None
    days: Calendar | None  # What gives the kernel its days, if it needs them.
    groups: dict[str, GroupDesign]
    fleet: FleetSpec | None
    activities: dict[str, ActivityDesign]
    stocks: dict[str, int]  # The site's, each with its amount at the start.
    stock_units: dict[str, str]  # Those and the units' own, in the order of the results.
    watched_stocks: dict[str, float]
    parameters: dict[str, int]
    duties: tuple[str, ...]
    flows: list[Flow]
    labels: list[Label]  # Of formulas, like `terms`.
    terms: list[Term]
    site_labels: list[Label]
    uncertain: dict[str, int]  # The sites of distributions, by place.
    random: bool
    stop_place: str
    stop_text: str
    warnings: list[str]
    run: Run
    tables: dict[str, Table]
