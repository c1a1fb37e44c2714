"""What a report says of how the impacts came about: settings, factors and unused choices."""

from collections.abc import Iterator
from typing import Any

from lca_federate.assessment import Assessment
from lca_federate.catalogue import Catalogue, item_key
from lca_federate.default_library import WORLD
from lca_federate.section import LcaSection
from site_fom.sheet import Sheet
from site_inputs import suggest
from site_inputs.errors import quoted


def settings(catalogue: Catalogue) -> dict[str, Any]:
    section = catalogue.section
    chosen: dict[str, Any] = {"library": section.library, "method": ", ".join(section.method)}
    if catalogue.is_feng:
        return chosen
    return chosen | {
        "grid": section.grid or WORLD,
        "fuel_sulfur_ppm": section.fuel_sulfur_ppm,
        "haulage_euro": section.haulage_euro,
        "exhaust": section.exhaust or "own estimate",
    }


def changed_defaults(catalogue: Catalogue) -> list[dict[str, str]]:
    """Each key of the section that does not have its default."""
    usual = LcaSection().model_dump(mode="json") | {"grid": WORLD, "exhaust": "own estimate"}
    chosen = catalogue.section.model_dump(mode="json", exclude_defaults=True)
    return [
        {"subject": "", "what": key, "value": _shown(value), "default": _shown(usual[key])}
        for key, value in chosen.items()
        if value != usual[key]
    ]


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_shown(one)}" for key, one in value.items()) or "none"
    if isinstance(value, list):
        return "; ".join(map(_shown, value)) or "none"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _row(subject: str, duty: str, quantity: str, value: Any, *texts: str) -> dict[str, Any]:
    row = {"subject": subject, "duty": duty, "quantity": quantity, "value": value}
    return row | dict(zip(("unit", "source", "note"), texts, strict=True))


def _factor_rows(assessment: Assessment, catalogue: Catalogue) -> Iterator[dict[str, Any]]:
    heard = catalogue.section.exhaust
    for one in assessment.inventory.running:
        machine, _, duty, load = one.state
        if one.counted.any() and load is None and not (heard and one.item.kind == "fuel"):
            source = "Feng et al. (2018), Eq. " + ("2" if one.item.kind == "fuel" else "3")
            source = "own rates" if one.use.basis.startswith("own") else source
            unit = f"{one.item.unit}/h"
            yield _row(
                machine.group, duty, one.item.name, one.use.per_h, unit, source, one.use.basis
            )
    for (item, _), factors in assessment.used.items():
        for burden in factors.burdens:
            if heard and burden.burning and item.kind == "fuel":
                continue
            for name, rate in burden.rates.items():
                if rate is not None:
                    unit = f"{catalogue.method.measures[name].unit}/{item.unit or 1}"
                    note = "; ".join([burden.note, *map(str, burden.spreads.get(name, ()))])
                    yield _row(burden.label, "", name, rate, unit, burden.source, note.strip("; "))


def factors(assessment: Assessment, catalogue: Catalogue) -> list[dict[str, Any]]:
    """Every factor used, once."""
    return list({tuple(row.values()): row for row in _factor_rows(assessment, catalogue)}.values())


def unmet_names(sheet: Sheet, catalogue: Catalogue) -> list[str]:
    """Names in the section that mean nothing in replication 0, and so are likely misspelt."""
    section = catalogue.section
    if not (section.modules or section.reported or section.items) or 0 not in sheet.replications:
        return []
    run = sheet.replications.tolist().index(0)
    states = [state for state, us in zip(sheet.states, sheet.us, strict=True) if us[run]]
    flows = [flow for flow, amounts in sheet.consumed.items() if amounts[run]]
    activities = {state.activity for state in states} | {flow.activity for flow in flows}
    items = {flow.item for flow in flows} | {state.equipment.fuel for state in states}
    users = activities | {state.equipment.group for state in states}
    matched = {item_key(item) + suffix for item in items for suffix in ("", "_supply")}
    unmet = [
        *(("items", name, items) for name in section.items if item_key(name) not in matched),
        *(("reported", name, activities) for name in section.reported if name not in activities),
        *(
            ("modules", name, users | items)
            for name in section.modules
            if name not in users and item_key(name) not in matched
        ),
    ]
    return [
        f"`lca.{where}` names {quoted(name)}, which does not occur in the first replication."
        + suggest(name, sorted(known))
        for where, name, known in unmet
    ]
