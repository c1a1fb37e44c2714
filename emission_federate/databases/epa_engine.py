"""The look-ups and formulas that both of the US EPA's methods share.

File names in capitals, and those that end in .f, are parts of EPA's NONROAD2008a.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from emission_federate.database import (
    Change,
    Step,
    Unknown,
    load_change,
    needed_power_kw,
    needed_type,
)
from emission_federate.shipped import L_PER_GAL, Row, constants, horsepower, in_bin, rows, select
from emission_federate.standards import commonest, stated_tier, technology_mix
from site_fom.catalogue import MachineType
from site_fom.equipment import Equipment

POLLUTANTS = ("hc", "co", "nox", "pm10")
CO2_PER_CARBON = 44 / 12
PPM_PER_PERCENT = 10_000


class ZeroHour(NamedTuple):
    """A new engine's factors, with the adjustment for transient running in them."""

    g_per_hphr: dict[str, float]
    bsfc_lb_per_hphr: float
    source: str


@dataclass
class Engine:
    """A machine as EPA's tables see it. Its methods write down their working as they go."""

    machine: Equipment
    type: MachineType
    hp: float
    factor_group: str
    annual_hours: float
    steps: list[Step] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)

    @staticmethod
    def of(machine: Equipment) -> "Engine":
        kind, hp = needed_type(machine), horsepower(needed_power_kw(machine))
        if not any(in_bin(row, hp) for row in rows("nonroad/median_life")):
            raise Unknown(f"{hp:,g} hp is beyond EPA's tables. Check the power and its unit.")
        (row,) = select("nonroad/equipment", scc=kind.scc)
        engine = Engine(machine, kind, hp, row["factor_group"], float(row["annual_hours"]))
        engine.steps += [
            Step("type", f"{kind.epa_name}, SCC {kind.scc}", "", "ACTIVITY.DAT"),
            Step("rated power", hp, "hp", "stated"),
        ]
        engine.changes += load_change(machine)
        return engine

    def technologies(self, *, single: bool = False) -> dict[str, float]:
        """The stated tier's technology alone, or else the model year's mix or its commonest."""
        machine, tier = self.machine, stated_tier(self.machine)
        usual: dict[str, float] = {}
        try:
            usual = technology_mix(self.hp, machine.model_year)
        except Unknown:
            if tier is None:
                raise
        if usual and single:
            usual = {commonest(usual): 1.0}
        if tier is None:
            source = f"TECH-EXH.DAT for model year {machine.model_year}"
            self.steps.append(Step("technology", _described(usual), "", source))
            return usual

        (row,) = (row for row in select("nonroad/tiers", tier=tier) if in_bin(row, self.hp))
        mix = {"BASE" if tier == "0" and "BASE" in usual else row["tech"]: 1.0}
        stated = f"tier {tier}" if machine.tier else f"Stage {machine.stage}, taken as tier {tier}"
        self.steps.append(Step("technology", _described(mix), "", f"stated {stated}"))
        if row["substitute"]:
            self.warnings.append(
                f"EPA has no Tier {tier} factors at {self.hp:g} hp, so {row['tech']}'s were used."
            )
        if usual and mix != usual:
            self.changes.append(Change("tier", f"{tier} ({_described(mix)})", _described(usual)))
        return mix

    def age(self, year: int, *, years_at_purchase: int) -> float:
        """The share of its median life that the engine has used (modyr.f)."""
        machine, usual = self.machine, None
        if machine.model_year is not None:
            years = max(0, year - machine.model_year + years_at_purchase)
            usual = years * self.annual_hours
        if machine.engine_hours is not None:
            hours, source = machine.engine_hours, "stated"
            if usual is not None and usual != hours:
                self.changes.append(Change("engine_hours", f"{hours:g}", f"{usual:g}"))
        elif usual is not None:
            hours, source = (
                usual,
                f"{years} years by {year} × {self.annual_hours:g} h, ACTIVITY.DAT",
            )
        else:
            self.warnings.append(
                "It has no `model_year` or `engine_hours`, so its engine is taken as fully worn."
            )
            self.steps.append(Step("age", 1.0, "median lives", "assumed"))
            return 1.0
        (row,) = (row for row in rows("nonroad/median_life") if in_bin(row, self.hp))
        life = float(row["median_life_full_load_hours"])
        load_factor = machine.load_factor or self.type.load_factor
        age = hours * load_factor / life
        self.steps += [
            Step("engine hours", hours, "h", source),
            Step("median life", life, "h at full load", "US.POP"),
            Step("age", age, "median lives", f"hours × load factor {load_factor:g} / life"),
        ]
        return age

    def zero_hour(self, technology: str) -> ZeroHour:
        listed_as = "T0" if technology == "BASE" else technology
        # EPA's search includes both ends of a bin and prefers the narrower one, then the earlier
        # (fndefc.f). Exactly 11 hp and exactly 600 hp thus take the bin above.
        row = min(
            (
                row
                for row in select("nonroad/zero_hour", factor_group=self.factor_group)
                if row["tech"] == listed_as
                and float(row["hp_min"]) <= self.hp <= float(row["hp_max"])
            ),
            key=lambda row: float(row["hp_max"]) - float(row["hp_min"]),
        )
        exhaust, source = row, f"EXH*.EMF, {row['hp_min']}-{row['hp_max']} hp, {self.factor_group}"
        if technology == "BASE":
            (exhaust,) = select("nonroad/zero_hour_pre1988", scc=self.type.scc)
            source = "EXH*.EMF, before 1988"
        return ZeroHour(factors_in(exhaust), float(row["bsfc_lb_per_hphr"]), source)

    def in_use(
        self, technology: str, new: ZeroHour, age: float, sulfur_ppm: float, base_pct: float
    ) -> dict[str, float]:
        """Exhaust in g, and fuel in L, for each horsepower-hour of a worn engine (clcems.f)."""
        fixed, traits = constants("nonroad/constants"), technology_traits(technology)
        factors = {}
        for name, zero_hour in new.g_per_hphr.items():
            (row,) = select("nonroad/deterioration", tech=technology, pollutant=name)
            wear = 1 + float(row["a"]) * age ** float(row["b"])
            factors[name] = zero_hour * wear
            self.steps += [
                Step(f"{technology} {name}, new", zero_hour, "g/hp-h", new.source),
                Step(f"{technology} {name}, wear", wear, "×", f"1 + {row['a']} × age, EXH*.DET"),
            ]
        fuel_g = new.bsfc_lb_per_hphr * fixed["g_per_lb"]
        to_pm = float(traits["sulfur_to_pm_fraction"])
        sulfur = sulfur_ppm / PPM_PER_PERCENT / 100
        sulfate = fuel_g * fixed["sulfate_g_per_sulfur_g"] * to_pm * (sulfur - base_pct / 100)
        factors["pm10"] += sulfate
        factors["co2"] = (fuel_g - factors["hc"]) * fixed["carbon_mass_fraction"] * CO2_PER_CARBON
        factors["so2"] = (fuel_g * (1 - to_pm) - factors["hc"]) * sulfur * 2
        factors["fuel"] = new.bsfc_lb_per_hphr / fixed["diesel_lb_per_gal"] * L_PER_GAL
        self.steps += [
            Step(f"{technology} fuel", new.bsfc_lb_per_hphr, "lb/hp-h", "BSFC.EMF"),
            Step(
                f"{technology} pm10, sulfur term",
                sulfate,
                "g/hp-h",
                f"{sulfur_ppm:g} ppm against a base of {base_pct * PPM_PER_PERCENT:g}, clcems.f",
            ),
            Step(
                f"{technology} co2",
                factors["co2"],
                "g/hp-h",
                f"(fuel − hc) × {fixed['carbon_mass_fraction']:g} × 44/12, clcems.f",
            ),
        ]
        return factors


def factors_in(row: Row) -> dict[str, float]:
    return {name: float(row[f"{name}_g_per_hphr"]) for name in POLLUTANTS}


def technology_traits(technology: str) -> Row:
    (row,) = select("nonroad/technology", tech=technology)
    return row


def hourly(factors: dict[str, float], hp: float) -> dict[str, float]:
    """Quantities for each hour at so many horsepower."""
    exhaust = {f"{name}_kg": g * hp / 1000 for name, g in factors.items() if name != "fuel"}
    return {"fuel_l": factors["fuel"] * hp, **exhaust}


def _described(mix: dict[str, float]) -> str:
    if len(mix) == 1:
        return next(iter(mix))
    return " + ".join(f"{share:.0%} {technology}" for technology, share in mix.items())
