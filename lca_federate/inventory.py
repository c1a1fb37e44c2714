"""The inventory of some runs: how much of what each activity used."""

from dataclasses import dataclass, field

import numpy as np

from lca_federate.catalogue import Catalogue, Item, fuel_item
from lca_federate.energy import Use, hourly_use
from site_fom.catalogue import find_type
from site_fom.sheet import Amounts, Sheet, State

_TRUCK = find_type("truck")


@dataclass
class Running:
    """The hours of like machines in one state."""

    state: State
    item: Item
    hours: Amounts
    use: Use
    counted: Amounts  # The hours that no reported amount stands for.


@dataclass(frozen=True)
class Consumed:
    activity: str
    item: Item
    amounts: Amounts
    wasted: bool


@dataclass
class Inventory:
    running: list[Running] = field(default_factory=list)
    consumed: list[Consumed] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def take_inventory(sheet: Sheet, catalogue: Catalogue) -> Inventory:
    inventory, section = Inventory(), catalogue.section
    for state, hours in sheet.pooled():
        machine = state.equipment
        if machine.fuel != "none":
            use = hourly_use(machine, state.duty, state.load)
            inventory.running.append(Running(state, fuel_item(machine.fuel), hours, use, hours))
    for flow, amounts in sheet.consumed.items():
        item, size = catalogue.identify(flow.item, flow.unit)
        consumed = Consumed(flow.activity, item, amounts * size, flow.wasted)
        inventory.consumed.append(consumed)
        if not flow.wasted and section.reported.get(flow.activity) != "adds":
            _count_once(sheet, inventory, consumed, decided=flow.activity in section.reported)
    return inventory


def _stands_for(consumed: Consumed, running: Running) -> bool:
    machine, activity, duty, _ = running.state
    if activity != consumed.activity or running.use.per_h == 0:
        return False
    if consumed.item.kind == "haulage":
        return duty != "idle" and machine.machine_type == _TRUCK
    return consumed.item == running.item


def _count_once(sheet: Sheet, inventory: Inventory, consumed: Consumed, *, decided: bool) -> None:
    """Where an activity reports its fuel or its distance, drop the estimate of the same thing."""
    for running in inventory.running:
        if not _stands_for(consumed, running):
            continue
        reported = (consumed.amounts[sheet.runs] != 0)[sheet.column_run]
        running.counted = np.where(reported, 0.0, running.counted)
        if not decided and running.hours[reported].any():
            activity, group = consumed.activity, running.state.equipment.group
            inventory.warnings.append(
                f"{activity} consumes {consumed.item.name}, which the LCA counts in place of its "
                f"estimate for {group} in that activity. Confirm it with "
                f"`lca: {{reported: {{{activity}: replaces}}}}`, or count both with `adds`."
            )
