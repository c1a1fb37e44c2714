"""The default library: burning and supplying fuels, grid electricity, and road haulage."""

from functools import cache

from lca_federate.data_files import Row, rows
from lca_federate.datasets import TRANSPORT, key
from lca_federate.energy import fuel_row
from lca_federate.exhaust import POLLUTANTS, Engine, greenhouse_gases, released, sulfur_dioxide
from lca_federate.factors import Burden
from lca_federate.methods import Method, Substances
from site_fom.totals import Rate
from site_inputs import convert

WORLD = "World"
_DESNZ = "UK DESNZ GHG Conversion Factors 2024"
_ROAD_FUEL = "diesel_uk_pump_blend"  # What DESNZ's lorries burn.


def _climate_only(method: Method, substances: Substances) -> dict[str, Rate]:
    """The rates of a source that tells of greenhouse gases and nothing else."""
    gwp = method.characterise(substances)["gwp"]
    return {name: gwp if name == "gwp" else None for name in method.measures}


def burning(
    row: Row, engine: Engine | None, method: Method, sulfur_ppm: float, *, with_heat: bool
) -> Burden:
    """`with_heat` counts the fuel's own heat as depletion, which a supplier's data set holds."""
    substances = released(row, engine, sulfur_ppm)
    if not with_heat:
        del substances["fossil_mj"]
    if engine is not None:
        pollutants = f"; US EPA NONROAD, Tier {engine.tier} up to {engine.up_to_hp} hp"
    else:
        pollutants = "; EMEP/EEA fleet average" if row["engine"] else ""
    source = _DESNZ + pollutants.replace("up to inf hp", "of the largest size")
    return Burden(
        f"{row['fuel']} exhaust", method.characterise(substances), source, burning=substances
    )


def supply(row: Row, method: Method) -> Burden:
    rates = _climate_only(method, {"co2e": float(row["supply_kg_co2e"])})
    return Burden(f"{row['fuel']} supply", rates, _DESNZ, note="well to tank")


@cache
def grids() -> dict[str, Row]:
    """By code and by name."""
    table = rows("grid_countries.csv") + rows("grid_us_regions.csv")
    return {key(row[column]): row for row in table for column in ("code", "name")}


def electricity(grid: str, method: Method) -> list[Burden]:
    """Per kWh used."""
    row = grids()[key(grid)]
    if "kg_co2e_per_kwh" in row:
        rates = _climate_only(method, {"co2e": float(row["kg_co2e_per_kwh"])})
        return [Burden("electricity", rates, f"Ember, {row['name']}, {row['year']}")]
    generated = 1 / (1 - float(row["loss_fraction"] or 0))
    gases = {
        gas: convert(float(row[f"{gas}_lb_per_mwh"]), "lb/MWh", "kg/kWh") * generated
        for gas in ("co2", "ch4", "n2o")
    }
    source = f"US EPA eGRID2023, {row['name']}"
    note = "power plants and grid loss, without the supply of their fuel"
    burdens = [Burden("electricity", _climate_only(method, gases), source, note=note)]
    if not row["loss_fraction"]:
        burdens.append(Burden("grid loss", method.unknown, source))
    return burdens


@cache
def vehicles() -> dict[str, Row]:
    table = rows("haulage.csv")
    return {name: row for row in table for name in (row["name"], *row["synonyms"].split())}


def haulage(
    name: str, vehicle: str, unit: str, method: Method, euro: str, sulfur_ppm: float
) -> list[Burden] | None:
    """Per km or tkm. None for tonne-kilometres of an empty vehicle, which cannot be."""
    row, fuel = vehicles()[key(vehicle)], fuel_row(_ROAD_FUEL)
    if not row[f"burning_kg_co2e_per_{unit}"] or fuel is None:
        return None
    co2e_per_km = float(row["burning_kg_co2e_per_km"])
    km = float(row[f"burning_kg_co2e_per_{unit}"]) / co2e_per_km
    co2 = km * float(row["of_which_co2_per_km"])
    litres = co2 / float(fuel["of_which_co2"])
    # What DESNZ gives beside CO2 is shared between CH4 and N2O as it is for the fuel.
    others = (km * co2e_per_km - co2) / (float(fuel["of_which_ch4"]) + float(fuel["of_which_n2o"]))
    gases = greenhouse_gases(fuel)
    substances = {gas: others * (gases[gas] or 0.0) for gas in ("ch4", "n2o")}
    substances |= {"co2": co2, "fossil_mj": litres * float(fuel["fossil_mj"])}
    substances["so2"] = litres * sulfur_dioxide(_ROAD_FUEL, sulfur_ppm)
    like = next(
        other
        for other in rows("haulage_exhaust.csv")
        if (other["emep_class"], other["euro"]) == (row["emep_class"], euro)
    )
    per_co2 = co2 / float(like["co2_g_per_km"])
    substances |= {gas: float(like[f"{gas}_g_per_km"]) * per_co2 for gas in POLLUTANTS}
    source = f"{_DESNZ}, {row['vehicle']}, {row['loading']}"
    exhaust = f"{source}; EMEP/EEA, {row['emep_class']} t, Euro {euro}"
    upstream = _climate_only(method, {"co2e": float(row[f"supply_kg_co2e_per_{unit}"])})
    return [
        Burden(
            f"{name} exhaust", method.characterise(substances), exhaust, TRANSPORT, "", substances
        ),
        Burden(f"{name} fuel supply", upstream, source, TRANSPORT, "well to tank"),
    ]
