"""`epa-2004`: EPA's 2004 method as Pan (2011) applied it, with one rate at every duty.

The thesis prints the formulas and the results. These departures from NONROAD are what reproduces
its Tables 10 and 16: one tier and no mix, a year less of age, no cap on wear, and one base sulfur.
"""

from emission_federate.database import Database, Options, Rates, Step, Use, load_step
from emission_federate.databases.epa_engine import (
    PPM_PER_PERCENT,
    Engine,
    ZeroHour,
    factors_in,
    hourly,
    technology_traits,
)
from emission_federate.fuels import SulfurPpm, not_diesel, on_fuel, suits_diesel_engine
from emission_federate.shipped import constants, in_bin, select
from site_fom.equipment import Equipment


class Epa2004Options(Options):
    fuel_sulfur_ppm: SulfurPpm = constants("pan_2011/constants")["default_sulfur_ppm"]


class Epa2004(Database):
    quantities = ("fuel_l", "co2_kg", "co2_biogenic_kg", "co_kg", "hc_kg", "nox_kg", "pm10_kg")
    source = "US EPA's 2004 method, as in Pan (2011), Tables 10 and 16"
    fuel_basis = "rated power × the average load at every duty × EPA's fuel consumption"
    options_model = Epa2004Options
    options: Epa2004Options

    def rates(self, machine: Equipment, use: Use) -> Rates:
        if not suits_diesel_engine(machine.fuel):
            raise not_diesel(machine.fuel)
        engine = Engine.of(machine)
        (technology,) = engine.technologies(single=True)
        age = engine.age(use.year, years_at_purchase=0)
        exact = _four_digits(engine, technology)
        new = exact or engine.zero_hour(technology)
        factors = engine.in_use(technology, new, age, *self._sulfur(technology))
        del factors["so2"]
        load = load_step(machine, Use("work", use.year))
        engine.steps += [
            load,
            Step("rate", "factor × rated power × load, at every duty", "", "Pan (2011)"),
        ]
        rates = Rates(
            hourly(factors, engine.hp * float(load.value)) | {"co2_biogenic_kg": 0.0},
            engine.steps,
            engine.warnings,
            engine.changes,
            note="flat rate" if exact else "flat rate, from EPA's rounded factors",
        )
        return on_fuel(rates, machine.fuel)

    def _sulfur(self, technology: str) -> tuple[float, float]:
        """The fuel's sulfur in ppm, and the factors' base in per cent."""
        if not technology.startswith("T4"):
            base_pct = constants("pan_2011/constants")["base_sulfur_wt_pct"]
            return self.options.fuel_sulfur_ppm, base_pct
        # The thesis has no Tier 4 engine: its base would make PM negative, and its fuel would
        # ruin a filter. Such an engine keeps EPA's base, and burns that fuel unless told otherwise.
        base_pct = float(technology_traits(technology)["base_sulfur_wt_pct"])
        if "fuel_sulfur_ppm" in self.options.model_fields_set:
            return self.options.fuel_sulfur_ppm, base_pct
        return base_pct * PPM_PER_PERCENT, base_pct


def _four_digits(engine: Engine, technology: str) -> ZeroHour | None:
    """Steady-state factors times the transient adjustment, where both are known unrounded."""
    sized = [r for r in select("pan_2011/steady_state", tech=technology) if in_bin(r, engine.hp)]
    adjustments = select("pan_2011/transient", factor_group=engine.factor_group)
    if not sized or not adjustments:
        return None
    steady, transient = factors_in(sized[0]), adjustments[0]
    source = "attributed to EPA report NR-009c"
    for name, value in steady.items():
        engine.steps += [
            Step(f"{technology} {name}, steady state", value, "g/hp-h", source),
            Step(f"{technology} {name}, transient", float(transient[name]), "×", source),
        ]
    return ZeroHour(
        {name: value * float(transient[name]) for name, value in steady.items()},
        float(sized[0]["bsfc_lb_per_hphr"]) * float(transient["bsfc"]),
        "steady state × transient",
    )
