"""The inventory of some runs: how much of what each activity used."""

from dataclasses import dataclass, field

import numpy as np

from lca_federate.catalogue import ENERGY, Catalogue, Item, fuel_item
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
        choice = section.reported.get(flow.activity)
        if choice == "refills" and item.kind in ENERGY and not flow.wasted:
            continue
        consumed = Consumed(flow.activity, item, amounts * size, flow.wasted)
        inventory.consumed.append(consumed)
        if not flow.wasted and choice in (None, "replaces"):
            warnings = _count_once(sheet, inventory.running, consumed)
            inventory.warnings += [] if choice else warnings
    return inventory


def _stands_for(consumed: Consumed, running: Running) -> bool:
    machine, activity, duty, _ = running.state
    if activity != consumed.activity or running.use.per_h == 0:
        return False
    if consumed.item.kind == "haulage":
        return duty != "idle" and machine.machine_type == _TRUCK
    return consumed.item == running.item


def _count_once(sheet: Sheet, machines: list[Running], consumed: Consumed) -> list[str]:
    """Where an activity reports its fuel or its distance, drop the estimate of the same thing.

    Events cannot say what a reported amount means, so the warnings say what was made of it.
    """
    if consumed.item.kind not in (*ENERGY, "haulage"):
        return []
    activity, name = consumed.activity, consumed.item.name
    reported = (consumed.amounts[sheet.runs] != 0)[sheet.column_run]
    advice = f"Say what it is with `lca: {{reported: {{{activity}: replaces, adds or refills}}}}`."
    replaced = [running for running in machines if _stands_for(consumed, running)]
    warnings = []
    for running in replaced:
        running.counted = np.where(reported, 0.0, running.counted)
        if running.hours[reported].any():
            warnings.append(
                f"{activity} consumes {name}, which the LCA counts in place of its estimate for "
                f"{running.state.equipment.group} in that activity. {advice}"
            )
    alike = (running.hours for running in machines if running.item == consumed.item)
    beside = sum((running.hours for running in replaced), np.zeros(len(reported))) == 0
    if any(hours[sheet.runs][(reported & beside)[sheet.runs]].any() for hours in alike):
        warnings.append(
            f"{activity} consumes {name}, which the LCA counts on top of what the machines use. "
            f"{advice}"
        )
    return warnings
