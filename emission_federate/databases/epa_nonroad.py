"""`epa-nonroad`: the method and tables of the US EPA's NONROAD2008a, for diesel engines."""

from collections import defaultdict

from pydantic import Field

from emission_federate.database import Database, Options, Rates, Step, Use, load_step, stand_in
from emission_federate.databases.epa_engine import Engine, hourly, technology_traits
from emission_federate.fuels import SulfurPpm, not_diesel, on_fuel, suits_diesel_engine
from emission_federate.shipped import L_PER_GAL, constants, select
from site_fom.equipment import Equipment


class NonroadOptions(Options):
    fuel_sulfur_ppm: SulfurPpm = constants("nonroad/constants")["default_sulfur_ppm"]
    flat: bool = Field(
        False, description="Use EPA's one average rate at every duty, idle too, as EPA does."
    )


class EpaNonroad(Database):
    quantities = (
        *("fuel_l", "co2_kg", "co2_biogenic_kg", "co_kg", "hc_kg", "nox_kg", "pm10_kg"),
        *("pm25_kg", "so2_kg", "ch4_kg", "n2o_kg", "nh3_kg", "crankcase_hc_kg"),
    )
    source = "US EPA, NONROAD2008a"
    fuel_basis = "rated power × load × EPA's fuel consumption"
    options_model = NonroadOptions
    options: NonroadOptions

    def rates(self, machine: Equipment, use: Use) -> Rates:
        if not suits_diesel_engine(machine.fuel):
            raise not_diesel(machine.fuel)
        if self.options.flat:
            use = Use("work", use.year)
        engine = Engine.of(machine)
        mix = engine.technologies()
        age = engine.age(use.year, years_at_purchase=1)
        factors: dict[str, float] = defaultdict(float)
        for technology, share in mix.items():
            for name, value in self._one_technology(engine, technology, age).items():
                factors[name] += share * value
        factors |= _by_ratio(engine, factors)
        load = load_step(machine, use)
        engine.steps += [load, Step("rate", "factor × rated power × load", "", "clcems.f")]
        rates = Rates(
            hourly(factors, engine.hp * float(load.value)) | {"co2_biogenic_kg": 0.0},
            engine.steps,
            engine.warnings,
            engine.changes,
            instead=stand_in(use),
            note=self._note(use),
        )
        return on_fuel(rates, machine.fuel)

    def _note(self, use: Use) -> str:
        if self.options.flat:
            return "EPA's flat rate"
        if use.load is None and (use.duty == "work" or stand_in(use)):
            return ""
        return "scaled by load: sitefed's extension, not EPA's"

    def _one_technology(self, engine: Engine, technology: str, age: float) -> dict[str, float]:
        traits, sulfur_ppm = technology_traits(technology), self.options.fuel_sulfur_ppm
        wear = select("nonroad/deterioration", tech=technology)[0]
        if age > (cap := float(wear["cap_median_lives"])):
            engine.steps.append(Step(f"{technology} age, capped", cap, "median lives", "EXH*.DET"))
        base_pct = float(traits["base_sulfur_wt_pct"])
        new = engine.zero_hour(technology)
        factors = engine.in_use(technology, new, min(age, cap), sulfur_ppm, base_pct)
        methane, crankcase = (
            float(traits[f"{name}_per_exhaust_hc"]) for name in ("ch4", "crankcase_hc")
        )
        engine.steps += [
            Step(f"{technology} so2", factors["so2"], "g/hp-h", "2 × sulfur not in PM, clcems.f"),
            Step(f"{technology} ch4", methane, "of hc", "MOVES5, nrmethanethcratio"),
            Step(f"{technology} crankcase_hc", crankcase, "of hc", "CRANK.EMF"),
        ]
        if factors["pm10"] > 2 * new.g_per_hphr["pm10"] and technology.startswith("T4"):
            warning = (
                f"Tier 4 engines are not built for fuel with {sulfur_ppm:g} ppm of sulfur, "
                "and EPA's formula gives them a large PM rate. Check `fuel_sulfur_ppm`."
            )
            engine.warnings.append(warning)
        return factors | {"ch4": methane * factors["hc"], "crankcase_hc": crankcase * factors["hc"]}


def _by_ratio(engine: Engine, factors: dict[str, float]) -> dict[str, float]:
    """What NONROAD itself does not compute, from EPA's other publications."""
    fixed, gallons = constants("nonroad/constants"), factors["fuel"] / L_PER_GAL
    n2o = fixed.get(f"{engine.type.name}_n2o_g_per_gal", fixed["n2o_g_per_gal"])
    engine.steps += [
        Step("fuel density", fixed["diesel_lb_per_gal"], "lb/gal", "nonrdprm.inc"),
        Step("pm25", fixed["pm25_per_pm10"], "of pm10", "MOVES5"),
        Step("nh3", fixed["nh3_g_per_gal"], "g/gal", "MOVES5"),
        Step("n2o", n2o, "g/gal", "US EPA, GHG Emission Factors Hub 2025, Table 5"),
    ]
    return {
        "pm25": factors["pm10"] * fixed["pm25_per_pm10"],
        "nh3": gallons * fixed["nh3_g_per_gal"],
        "n2o": gallons * n2o,
    }
