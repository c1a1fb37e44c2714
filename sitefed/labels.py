"""The words by which tables and reports call metrics, and the order in which they come."""

import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sitefed.result import Result

QUANTITIES = {
    "fuel_l": "Fuel",
    "electricity_kwh": "Electricity",
    "co2_kg": "CO2",
    "co2_biogenic_kg": "Biogenic CO2",
    "nox_kg": "NOx",
    "pm10_kg": "PM10",
    "pm25_kg": "PM2.5",
    "co_kg": "CO",
    "hc_kg": "HC",
    "crankcase_hc_kg": "Crankcase HC",
    "nmvoc_kg": "NMVOC",
    "so2_kg": "SO2",
    "ch4_kg": "CH4",
    "n2o_kg": "N2O",
    "nh3_kg": "NH3",
    "co2_fossil_kg": "Fossil CO2",
}
IMPACTS = {
    "gwp": "Global warming (GWP)",
    "ap": "Acidification (AP)",
    "ep": "Eutrophication (EP)",
    "ep_terrestrial": "Terrestrial eutrophication",
    "pocp": "Smog (POCP)",
    "adp": "Resource depletion (ADP)",
    "htp": "Human toxicity (HTP)",
    "pm": "Particulate matter",
}

MODULES = {
    "A1-A3": "making the products",
    "A4": "transport to the site",
    "A5": "on the site",
}
STOPS = {
    "count": "at the count",
    "time": "at the time limit",
    "condition": "on the condition",
    "exhausted": "when nothing more could happen",
}
_OPERATION = {
    "duration_h": "Duration",
    "shift_h": "Time on shift",
    "cost": "Cost",
    "production": "{} produced",
    "shift_productivity": "{} per hour on shift",
    "productivity": "{} per hour",
}
_TALLIES = ("count", "hours", "left", "stock")
_SPLITS = {
    "idle": "idling",
    "work": "working",
    "peak_day": "highest day",
    "mean_day": "average working day",
    "peak_quarter": "highest quarter",
    "peak_year": "highest year",
}


def databases(result: "Result") -> dict[str, list[str]]:
    """The emission databases of a result, each with its quantities, known or not, in order."""
    found: dict[str, list[str]] = {}
    for name in (*result.samples, *result.unknown):
        if name.endswith(".idle") and name.removesuffix(".idle") in result.units:
            database, _, quantity = name.removesuffix(".idle").rpartition(".")
            if database.partition(".")[0] != "lca":
                found.setdefault(database, []).append(quantity)
    return {database: in_order(quantities) for database, quantities in sorted(found.items())}


def in_order(quantities: list[str]) -> list[str]:
    return [name for name in QUANTITIES if name in quantities] + sorted(
        set(quantities) - set(QUANTITIES)
    )


def quantity_label(quantity: str) -> str:
    return QUANTITIES.get(quantity) or quantity.removesuffix("_kg").upper()


def in_grams(quantity: str) -> bool:
    """Whether emission tables give its hourly rate in grams, as for all but fuel and CO2."""
    return quantity.endswith("_kg") and not quantity.startswith(("co2", "cng"))


def breakdown(result: "Result", prefix: str) -> list[str]:
    """The names that follow `prefix` and a dot, among the metrics known or not."""
    names = (*result.samples, *result.unknown)
    return sorted(
        name.removeprefix(f"{prefix}.") for name in names if name.startswith(f"{prefix}.")
    )


def operation(result: "Result") -> dict[str, str]:
    """The labels of the metrics that tell what an operation took and made, by name."""
    names = [
        name
        for head in _OPERATION
        for name in (head, *(f"{head}.{item}" for item in breakdown(result, head)))
        if name in result.samples and (name == head or "{}" in _OPERATION[head])
    ]
    # With nights and weekends in it, the rate is far below what the fleet does in an hour's work.
    elapsed = ", with time off" * ("shift_h" in names)
    return {n: metric_label(n) + elapsed * n.startswith("productivity.") for n in names}


def of_others(result: "Result") -> list[str]:
    """The metrics that managers and users' own federates publish."""
    ours = (*_OPERATION, *_TALLIES, "stopped", "lca", *databases(result))
    heads = tuple(f"{name}." for name in ours)
    return [name for name in result.samples if not f"{name}.".startswith(heads)]


def path_label(path: str) -> str:
    """Words for a place in a model: "duration of load" for activities.load.duration."""
    section, *keys = path.split(".")
    if section == "parameters" and keys:
        return ".".join(keys)
    if section in ("activities", "equipment") and len(keys) > 1:
        return f"{' '.join(keys[1:])} of {keys[0]}"
    return path


def metric_label(metric: str) -> str:
    """Words for a metric, such as "NOx, highest day, epa-nonroad"; or else its name."""
    head, _, rest = metric.partition(".")
    if head in _OPERATION and bool(rest) == ("{}" in _OPERATION[head]):
        return _OPERATION[head].format(rest)
    quantity, _, split = rest.partition(".")
    words = IMPACTS.get(quantity) if head == "lca" else None
    source = [] if words else ["LCA" if head == "lca" else head]
    words = words or QUANTITIES.get(quantity)
    if not words or head in _TALLIES:
        return metric
    split = _SPLITS.get(split) or re.sub(r"^by_\w+\.", "", split).replace("per_unit.", "per ")
    return ", ".join(filter(None, [words, split, *source]))


def in_sentence(label: str) -> str:
    """A label as it stands within a sentence: "Cost" as "cost", and "NOx" as it is."""
    return label[0].lower() + label[1:] if re.match(r"[A-Z][a-z]{2}", label) else label


def fuel_sentence(row: Mapping[str, Any], amount: Callable[[float], str]) -> str:
    """Why the LCA and a database disagree on fuel, by the first group that they treat apart.

    `amount` writes out so many litres.
    """
    change = "" if row["difference"] is None else f" ({row['difference']:+.1%})"
    text = (
        f"The LCA counts {amount(row['lca_fuel_l'])} of fuel{change} where {row['database']} "
        f"counts {amount(row['database_fuel_l'])}."
    )
    for who, key in ((row["database"], "database_lacks"), ("The LCA", "lca_lacks")):
        if row[key]:
            text += f" {who} leaves out {', '.join(row[key])}."
    for group, why in row["why"].items():
        if why["lca"] and why["database"] and why["lca"] != why["database"]:
            return f"{text} For {group}: {why['lca']}, against {why['database']}."
    return text
