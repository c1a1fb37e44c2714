"""This federate's own estimate of what burning a fuel releases: Eq. 1 of Feng et al. (2018)."""

from functools import cache, lru_cache
from typing import NamedTuple

from lca_federate.data_files import Row, rows
from lca_federate.energy import engine_of, rated_hp
from lca_federate.methods import find_method
from site_fom.catalogue import FUELS
from site_fom.equipment import Equipment
from site_inputs import convert

POLLUTANTS = ("nox", "co", "nmvoc", "nh3", "pm25")
_SO2_PER_SULFUR = 2  # By molar mass: 64 / 32.
_TIER_OF_STAGE = {"0": "0", "I": "1", "II": "2", "IIIA": "3", "IIIB": "4i", "IV": "4f", "V": "4f"}
_TIERS = ("0", "1", "2", "3", "4i", "4f")


class Engine(NamedTuple):
    """A row of diesel_engines.csv."""

    up_to_hp: str
    tier: str


@lru_cache(maxsize=1024)
def engine_class(machine: Equipment) -> Engine | None:
    """A diesel engine's power band and tier. A stated tier or Stage wins over the model year."""
    tier = machine.tier or _TIER_OF_STAGE.get(machine.stage or "")
    if engine_of(machine.fuel) != "diesel" or machine.power_kw is None:
        return None
    table, power_hp = rows("diesel_engines.csv"), rated_hp(machine.power_kw)
    band = next(row["up_to_hp"] for row in table if power_hp <= float(row["up_to_hp"]))
    steps = [row for row in table if row["up_to_hp"] == band]
    if tier in _TIERS:
        reached = [row for row in steps if _TIERS.index(row["tier"]) <= _TIERS.index(tier)]
    elif machine.model_year is not None:
        reached = [row for row in steps if int(row["first_model_year"]) <= machine.model_year]
    else:
        return None
    return Engine(band, (reached or steps[:1])[-1]["tier"])


def greenhouse_gases(row: Row) -> dict[str, float | None]:
    """Per unit of a fuel. DESNZ prints CH4 and N2O weighted by AR5, and biofuels as one sum."""
    gases: dict[str, float | None] = {"co2_biogenic": float(row["biogenic_co2_kg"])}
    weights = find_method("ipcc-ar5").weights["gwp"]
    published = {gas: float(row[f"of_which_{gas}"] or 0) for gas in ("co2", "ch4", "n2o")}
    gases |= {gas: co2e / weights[gas] for gas, co2e in published.items()}
    if not row["of_which_co2"]:
        gases["co2e"] = float(row["burning_kg_co2e"])
    elif (rest := float(row["burning_kg_co2e"]) - sum(published.values())) > 1e-3:
        gases["co2e"] = rest  # The biodiesel in a blend.
    return gases


@cache
def _per_kg(kind: str, engine: Engine | None) -> dict[str, float]:
    """Air pollutants per kilogram of fuel."""
    average = next(row for row in rows("fleet_average.csv") if row["engine"] == kind)
    released = {name: float(average[f"{name}_g_per_t"]) / 1e6 for name in POLLUTANTS}
    if engine is None:
        return released
    row = next(
        row for row in rows("diesel_engines.csv") if (row["up_to_hp"], row["tier"]) == engine
    )
    fuel_g = convert(float(row["bsfc_lb_per_hphr"]), "lb", "g")
    columns = {"nox": "nox", "co": "co", "nmvoc": "hc", "pm25": "pm"}
    return released | {
        name: float(row[f"{at}_g_per_hphr"]) / fuel_g for name, at in columns.items()
    }


def sulfur_dioxide(fuel: str, sulfur_ppm: float) -> float:
    """Per unit of a fuel, if all its sulfur burns."""
    return _SO2_PER_SULFUR * sulfur_ppm / 1e6 * (FUELS[fuel].density_kg_per_l or 1.0)


def released(row: Row, engine: Engine | None, sulfur_ppm: float) -> dict[str, float | None]:
    """Per unit of a fuel, in an engine of that class or else in the fleet's average one."""
    substances = greenhouse_gases(row)
    substances["fossil_mj"] = float(row["fossil_mj"])
    substances["so2"] = sulfur_dioxide(row["fuel"], sulfur_ppm)
    if not row["engine"]:
        return substances | dict.fromkeys(POLLUTANTS)
    fuel_kg = FUELS[row["fuel"]].density_kg_per_l or 1.0
    return substances | {name: kg * fuel_kg for name, kg in _per_kg(row["engine"], engine).items()}
