"""The words by which tables and reports call metrics, and the order in which they come."""

from typing import TYPE_CHECKING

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


def breakdown(result: "Result", prefix: str) -> list[str]:
    """The names that follow `prefix` and a dot, among the metrics known or not."""
    names = (*result.samples, *result.unknown)
    return sorted(
        name.removeprefix(f"{prefix}.") for name in names if name.startswith(f"{prefix}.")
    )
