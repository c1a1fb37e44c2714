"""The CO2 from burning a fuel, and diesel engines that run on something other than diesel."""

from dataclasses import replace
from typing import Annotated, NamedTuple

from pydantic import Field

from emission_federate.database import Rates, Step, Unknown
from emission_federate.shipped import L_PER_GAL, select
from site_fom.catalogue import FUELS

SulfurPpm = Annotated[
    float, Field(ge=0, le=50_000, description="Sulfur in the fuel, in parts per million by weight.")
]

_PUBLISHERS = {
    "desnz": "UK DESNZ, GHG Conversion Factors 2024",
    "epa": "US EPA, GHG Emission Factors Hub 2025, Table 2",
}


class Carbon(NamedTuple):
    """CO2 for each litre of a fuel, or each kilogram of a gas."""

    fossil_kg: float
    biogenic_kg: float
    source: str


def carbon(fuel: str, publisher: str = "desnz") -> Carbon:
    """The publisher's figures, or the other's for a fuel that it lacks."""
    listed = select("fuels/co2", fuel=fuel)
    if not listed:
        raise Unknown(f'No CO2 figure is known for the fuel "{fuel}".')
    row = next((row for row in listed if row["publisher"] == publisher), listed[0])
    size = L_PER_GAL if row["per"] == "gal" else 1.0
    source = "; ".join(filter(None, [_PUBLISHERS[row["publisher"]], row["note"]]))
    return Carbon(float(row["fossil_co2_kg"]) / size, float(row["biogenic_co2_kg"]) / size, source)


def suits_diesel_engine(fuel: str) -> bool:
    return bool(select("fuels/diesel_engine", fuel=fuel))


def not_diesel(fuel: str) -> Unknown:
    return Unknown(
        f"It burns {fuel}, and this database is for diesel. "
        "Give its `fuel_rate` and use fuel-rate, or bring a table of factors."
    )


def _heat_mj_per_l(name: str) -> float | None:
    fuel = FUELS[name]
    if fuel.density_kg_per_l is None or fuel.net_heat_mj_per_kg is None:
        return None
    return fuel.density_kg_per_l * fuel.net_heat_mj_per_kg


def on_fuel(diesel: Rates, fuel: str) -> Rates:
    """A diesel engine's rates on a substitute: the same heat and pollutants, that fuel's CO2."""
    if fuel == "diesel" or (diesel_l := diesel.per_h["fuel_l"]) is None:
        return diesel
    usual, own = _heat_mj_per_l("diesel"), _heat_mj_per_l(fuel)
    ratio = usual / own if usual and own else 1.0
    litres, co2 = diesel_l * ratio, carbon(fuel)
    burnt = {
        "fuel_l": litres,
        "co2_kg": litres * co2.fossil_kg,
        "co2_biogenic_kg": litres * co2.biogenic_kg,
    }
    steps = [
        Step(f"{fuel} for a litre of diesel", ratio, "L", "sitefed's extension: the same heat"),
        Step("fossil CO2", co2.fossil_kg, "kg/L", co2.source),
        Step("biogenic CO2", co2.biogenic_kg, "kg/L", co2.source),
    ]
    warning = f"Fuel and CO2 are those of {fuel}; the other pollutants are those of diesel."
    return replace(
        diesel,
        per_h={**diesel.per_h, **burnt},
        steps=[*diesel.steps, *steps],
        warnings=[*diesel.warnings, warning],
    )
