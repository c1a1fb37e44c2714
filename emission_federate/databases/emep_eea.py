"""`emep-eea`: the EMEP/EEA Guidebook 2019, chapter 1.A.4, for non-road machinery.

Its detailed method, by power and Stage, gives fuel, NOx, CO and PM. Its factors for each tonne of
fuel give the rest, and serve alone for an engine that the detailed method does not cover.
"""

from dataclasses import dataclass, field

from pydantic import Field

from emission_federate.database import (
    Change,
    Database,
    Options,
    Rates,
    Step,
    Unknown,
    Use,
    load_change,
    load_step,
    needed_load,
    needed_power_kw,
    stand_in,
)
from emission_federate.fuels import SulfurPpm, not_diesel, on_fuel, suits_diesel_engine
from emission_federate.shipped import Row, constants, rows, select
from emission_federate.standards import in_band, stated_stage, usual_stage
from site_fom.catalogue import FUELS
from site_fom.equipment import Equipment

_GUIDEBOOK = "EMEP/EEA Guidebook 2019, 1.A.4"
_BY_FUEL = ("ch4", "n2o", "nh3", "nmvoc")


class EmepOptions(Options):
    fuel_sulfur_ppm: SulfurPpm = constants("emep/constants")["default_sulfur_ppm"]
    lifetime_years: float | None = Field(
        None, gt=0, description="The years in which any engine wears out, in place of its type's."
    )


@dataclass
class _Working:
    steps: list[Step] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)


class EmepEea(Database):
    quantities = (
        *("fuel_l", "co2_kg", "co2_biogenic_kg", "co_kg", "nmvoc_kg", "nox_kg", "pm10_kg"),
        *("pm25_kg", "so2_kg", "ch4_kg", "n2o_kg", "nh3_kg"),
    )
    source = f"{_GUIDEBOOK}, read at third hand"
    fuel_basis = "rated power × load × the Guidebook's fuel consumption"
    options_model = EmepOptions
    options: EmepOptions

    def rates(self, machine: Equipment, use: Use) -> Rates:
        try:
            return self._by_stage(machine, use)
        except Unknown as reason:
            if (rates := self._by_own_fuel(machine, use, reason)) is None:
                raise
            return rates

    def _by_stage(self, machine: Equipment, use: Use) -> Rates:
        if not suits_diesel_engine(machine.fuel):
            raise not_diesel(machine.fuel)
        power_kw = needed_power_kw(machine)
        working = _Working(
            [Step("rated power", power_kw, "kW", "stated")], [], load_change(machine)
        )
        base = _base_row(_stage(machine, power_kw, working), power_kw, working)
        worn = self._worn(machine, use.year, working)
        (wear,) = select("emep/deterioration", stage=base["stage"])
        transient = _transient_row(base["stage"], needed_load(machine, Use("work", use.year)))
        load = load_step(machine, use)
        band = f"{base['power_min_kw']}-{base['power_max_kw']} kW"
        kg_per_h = {}
        for name in ("fuel", "nox", "co", "pm"):
            new, running = float(base[f"{name}_g_per_kwh"]), float(transient[f"{name}_multiplier"])
            aged = 1 + worn * float(wear.get(f"{name}_frac_at_end_of_life", 0))
            kg_per_h[name] = power_kw * float(load.value) * new * aged * running / 1000
            working.steps += [
                Step(f"{name}, new", new, "g/kWh", f"{_GUIDEBOOK}, Table 3-6, {band}"),
                Step(f"{name}, wear", aged, "×", "Table 3-11"),
                Step(f"{name}, transient", running, "×", f"Table 3-14, {transient['load_class']}"),
            ]
        working.steps += [load, Step("rate", "new × wear × transient × rated power × load")]
        (by_tonne,) = select("emep/per_tonne", fuel="diesel", stage=base["stage"])
        per_h = self._from_fuel(kg_per_h["fuel"], "diesel", by_tonne, _BY_FUEL, working.steps)
        per_h |= {f"{name}_kg": kg_per_h[name] for name in ("nox", "co")}
        per_h |= dict.fromkeys(("pm10_kg", "pm25_kg"), kg_per_h["pm"])
        average = use.load is None and (use.duty == "work" or stand_in(use))
        rates = Rates(
            per_h,
            working.steps,
            working.warnings,
            working.changes,
            instead=stand_in(use),
            note="" if average else "scaled by load: sitefed's extension, not the Guidebook's",
        )
        return on_fuel(rates, machine.fuel)

    def _by_own_fuel(self, machine: Equipment, use: Use, reason: Unknown) -> Rates | None:
        own = machine.own_rate(use.duty, use.load)
        averages = select("emep/per_tonne", fuel=machine.fuel, stage="fleet_average")
        if own is None or not averages:
            return None
        steps = [Step(machine.fuel, own.per_h, "L/h", own.basis)]
        names = (*_BY_FUEL, "nox", "co", "pm10", "pm25")
        per_h = self._from_fuel(
            own.per_h * _density(machine.fuel), machine.fuel, averages[0], names, steps
        )
        warning = "Its own fuel rate was used, with the Guidebook's averages for a whole fleet."
        if machine.fuel == "diesel":
            warning += f" The method by Stage does not apply: {reason}"
        return Rates(per_h, steps, [warning], note="fleet averages for each tonne of its own fuel")

    def _from_fuel(
        self, fuel_kg: float, fuel: str, by_tonne: Row, names: tuple[str, ...], steps: list[Step]
    ) -> dict[str, float]:
        source = f"EMEP/EEA Guidebook, 1.A.2.g.vii, Table {by_tonne['guidebook_table']}"
        co2_kg_per_t, sulfur_ppm = float(by_tonne["co2_kg_per_t"]), self.options.fuel_sulfur_ppm
        steps += [
            Step("fuel density", _density(fuel), "kg/L", "derived from UK DESNZ 2024"),
            Step("so2", 2 * sulfur_ppm, "g/t of fuel", f"2 × {sulfur_ppm:g} ppm of sulfur"),
            Step("co2", co2_kg_per_t, "kg/t of fuel", source),
        ]
        per_h = {
            "fuel_l": fuel_kg / _density(fuel),
            "co2_kg": fuel_kg * co2_kg_per_t / 1000,
            "co2_biogenic_kg": 0.0,
            "so2_kg": fuel_kg * 2 * sulfur_ppm / 1e6,
        }
        for name in names:
            g_per_t = float(by_tonne[f"{name}_g_per_t"])
            per_h[f"{name}_kg"] = fuel_kg * g_per_t / 1e6
            steps.append(Step(name, g_per_t, "g/t of fuel", source))
        return per_h

    def _worn(self, machine: Equipment, year: int, working: _Working) -> float:
        """The share of its lifetime that the engine has used, at most all of it."""
        if machine.model_year is None:
            working.warnings.append("It has no `model_year`, so its engine is taken as fully worn.")
            working.steps.append(Step("age", 1.0, "lifetimes", "assumed"))
            return 1.0
        kind = machine.machine_type
        if self.options.lifetime_years is not None:
            lifetime, source = self.options.lifetime_years, "stated"
        elif listed := select("emep/lifetime", type=kind.name if kind else ""):
            lifetime = float(listed[0]["lifetime_years"])
            source = f"Table C1, {listed[0]['guidebook_name']}"
        else:
            lifetime = min(float(row["lifetime_years"]) for row in rows("emep/lifetime"))
            source = "assumed: the shortest in Table C1, which lacks this type"
        years = max(0, year - machine.model_year)
        worn = min(years / lifetime, 1.0)
        working.steps += [
            Step("lifetime", lifetime, "years", source),
            Step("age", worn, "lifetimes", f"{years} years by {year}, at most one lifetime"),
        ]
        return worn


def _density(fuel: str) -> float:
    density = FUELS[fuel].density_kg_per_l
    if density is None:
        raise Unknown(f"The density of {fuel} is not known.")
    return density


def _stage(machine: Equipment, power_kw: float, working: _Working) -> str:
    stated, usual = stated_stage(machine), None
    try:
        usual = usual_stage(power_kw, machine.model_year)
    except Unknown:
        if stated is None:
            raise
    if stated is not None:
        source = "stated" if machine.stage else f"the counterpart of stated tier {machine.tier}"
        working.steps.append(Step("Stage", stated, "", source))
        if usual not in (None, stated):
            working.changes.append(Change("stage", stated, str(usual)))
        return stated
    source = f"required of new engines in {machine.model_year}; state `stage` if it differs"
    working.steps.append(Step("Stage", str(usual), "", source))
    has_stage_i = any(in_band(row, power_kw) for row in select("emep/base", stage="I"))
    before = constants("emep/constants")["last_year_before_stages"]
    if usual == "0" and has_stage_i and (machine.model_year or 0) > before:
        working.warnings.append(
            f"An engine of {machine.model_year} may meet Stage I, whose dates are not in the "
            "tables. It is taken as uncontrolled; state its `stage` if you know it."
        )
    return str(usual)


def _base_row(stage: str, power_kw: float, working: _Working) -> Row:
    """The Stage's row, or that of the last Stage before it that covered this power."""
    order = [row["stage"] for row in rows("emep/deterioration")]
    earlier = order[: order.index(stage) + 1]
    found = [r for r in rows("emep/base") if r["stage"] in earlier and in_band(r, power_kw)]
    if not found:
        raise Unknown(f"At {power_kw:.4g} kW the tables have Stage V alone, and this is not.")
    if (used := found[-1]["stage"]) != stage:
        name = "an uncontrolled engine's" if used == "0" else f"Stage {used}'s"
        working.warnings.append(
            f"The tables have no Stage {stage} at {power_kw:.4g} kW, so {name} factors were used."
        )
    return found[-1]


def _transient_row(stage: str, load_factor: float) -> Row:
    """The class follows from the machine's average load. The middle class owns both its edges."""
    classes = {row["load_class"]: row for row in select("emep/transient", stage=stage)}
    if load_factor < float(classes["middle"]["load_factor_min"]):
        return classes["low"]
    return classes[
        "high" if load_factor > float(classes["middle"]["load_factor_max"]) else "middle"
    ]
