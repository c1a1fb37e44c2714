"""The federate that gathers the results, and adds those that follow from the events alone."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from rti import Federate, Link, RtiError
from site_fom.duties import AWAY, OFF_SHIFT, UNKNOWN, US_PER_HOUR
from site_fom.ledger import Ledger
from site_fom.objects import EVENTS, OBJECT_MODEL
from site_fom.parts import ResultPart
from site_fom.sheet import Sheet, State, Trace
from site_fom.totals import Totals, rounded
from site_inputs import UnitError, convert
from sitefed.samples import Samples

COLLECTOR = "results"
MOST_UNITS_IN_TIMELINE = 200

Progress = Callable[[int], None]


def join_as_collector(link: Link) -> Federate:
    return Federate(COLLECTOR, link, OBJECT_MODEL, subscribe=[*EVENTS, "Results"], constrained=True)


def follow(federate: Federate, parts: list[ResultPart]) -> Iterator[Sheet]:
    """The sheets of a federation, to its end. The results that others publish go into `parts`."""
    ledger = Ledger()
    for delivery in federate.stream():
        parts += [ResultPart.unpack(e.values["part"]) for e in delivery.events("Results")]
        yield from ledger.post(delivery)
    ledger.close()


def collect(link: Link, assessors: Iterable[str] = (), progress: Progress | None = None) -> Samples:
    """Follow a federation to its end. `progress` hears how many more replications are done."""
    parts: list[ResultPart] = []
    with join_as_collector(link) as federate:
        for sheet in follow(federate, parts):
            parts.append(own_part(sheet))
            if progress:
                progress(len(sheet.replications))
    if not any(part.source == COLLECTOR for part in parts):
        raise RtiError("No federate announced a run, so there is nothing to report.")
    return Samples.gather(parts, assessors)


def own_part(sheet: Sheet) -> ResultPart:
    totals = Totals(sheet)
    us: dict[tuple[str, str], list[int]] = {}
    for row, (unit, activity, _, _) in enumerate(sheet.states):
        us.setdefault((unit.group, activity), []).append(row)
    for (unit, activity, _, _), hours in sheet.pooled():
        rate = 0.0 if activity == OFF_SHIFT else unit.cost_per_h
        totals.add(hours, {"cost": rate}, [f"by_equipment.{unit.group}"], unit.group)
    part = totals.part("", by_day=False)
    part.source = COLLECTOR
    if sheet.timed:
        part.metrics["duration_h"] = sheet.duration_us / US_PER_HOUR
        part.units["duration_h"] = "h"
    for (group, activity), rows in us.items():
        name = f"hours.{group}.{activity}"
        part.metrics[name] = sheet.us[rows, sheet.runs].sum(axis=0) / US_PER_HOUR
    part.units["hours"] = "h"
    _add_production(part, sheet)
    if sheet.trace:
        part.details = _details(sheet, sheet.trace) | {"seed": sheet.seed}
    return part


def _add_production(part: ResultPart, sheet: Sheet) -> None:
    for flow, amounts in sheet.produced.items():
        name = f"production.{flow.item}"
        unit = part.units.setdefault(name, flow.unit)
        try:
            factor = 1.0 if unit == flow.unit else convert(1.0, flow.unit, unit)
        except UnitError as error:
            raise RtiError(
                f'{flow.item} is produced in "{unit}" and in "{flow.unit}". Use one unit.'
            ) from error
        part.metrics[name] = part.metrics.get(name, 0.0) + amounts[sheet.runs] * factor


def _mode(state: State) -> str:
    if state.activity == AWAY:
        return AWAY
    return state.duty if state.duty in ("off", "idle", UNKNOWN) else "work"


def _details(sheet: Sheet, trace: Trace) -> dict[str, Any]:
    """The fleet, and what each unit did in the traced run, in a size that has a bound."""
    rows: dict[str, dict[str, list[int]]] = {}
    fleet: dict[tuple[str, str], dict[str, Any]] = {}
    by_group = sorted(enumerate(sheet.states), key=lambda item: _unit_order(item[1]))
    for row, state in by_group:
        unit = state.equipment
        if unit.name not in rows:
            fleet.setdefault((unit.group, unit.kind), unit.attributes() | {"count": 0})[
                "count"
            ] += 1
        rows.setdefault(unit.name, {}).setdefault(_mode(state), []).append(row)
    groups = {state.equipment.name: state.equipment.group for state in sheet.states}
    units: list[dict[str, Any]] = []
    by_mode: dict[str, dict[str, float]] = {}
    for name, modes in rows.items():
        hours = {mode: sheet.us[modes[mode]].sum(axis=0) / US_PER_HOUR for mode in sorted(modes)}
        sums = by_mode.setdefault(groups[name], {})
        for mode, values in hours.items():
            sums[mode] = sums.get(mode, 0.0) + float(values[0])
        if len(units) < MOST_UNITS_IN_TIMELINE:
            entry: dict[str, Any] = {"name": name, "group": groups[name]}
            entry["hours"] = {mode: float(values[0]) for mode, values in hours.items()}
            if sheet.timed and not trace.complete:
                entry["steps"] = {m: rounded(np.round(v[sheet.steps], 6)) for m, v in hours.items()}
            units.append(entry)
    details: dict[str, Any] = {"fleet": list(fleet.values()), "hours_by_mode": by_mode}
    details["units"] = units
    if sheet.timed:
        details["timeline"] = {
            "start": sheet.start.isoformat() if sheet.start else None,
            "duration_h": int(sheet.duration_us[0]) / US_PER_HOUR,
            "step_h": trace.step_us / US_PER_HOUR,
            "complete": trace.complete,
            "changes": [
                [time / US_PER_HOUR, state.equipment.name, state.activity, _mode(state)]
                for time, state in trace.first_changes
            ],
        }
    return details


def _unit_order(state: State) -> tuple[str, int, str]:
    """Shorter names first within a group, which puts truck-2 before truck-10."""
    return state.equipment.group, len(state.equipment.name), state.equipment.name
