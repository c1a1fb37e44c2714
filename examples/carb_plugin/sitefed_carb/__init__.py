"""The off-road diesel factors of CARB's Carl Moyer Program Guidelines (2017), for sitefed."""

import csv
from pathlib import Path
from typing import Literal

from emission_federate import Database, Options, Rates, Step, Unknown, Use, tier_of
from site_fom import Equipment
from site_inputs import convert

MOST_WEAR_HOURS = 12_000
COLUMNS = {"nox_kg": "nox", "rog_kg": "rog", "pm10_kg": "pm"}


def _table(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


FACTORS = _table("factors.csv")
LOAD_FACTORS = {row["type"]: float(row["load_factor"]) for row in _table("load_factors.csv")}


def _within(value: float | None, low: str, high: str) -> bool:
    if value is None:
        return not low and not high
    return float(low or "-inf") <= value <= float(high or "inf")


class CarbOptions(Options):
    interim: Literal["phase_out", "phase_in"] = "phase_out"


class CarlMoyer(Database):
    quantities = tuple(COLUMNS)
    source = "CARB, Carl Moyer Program Guidelines 2017"
    options_model = CarbOptions

    def rates(self, machine: Equipment, use: Use) -> Rates:
        if machine.fuel != "diesel":
            raise Unknown(f"It burns {machine.fuel}, and CARB's tables are for diesel.")
        if machine.power_kw is None:
            raise Unknown("It has no `power`.")
        kind = machine.machine_type.name if machine.machine_type else ""
        load_factor = machine.load_factor or LOAD_FACTORS.get(kind)
        if load_factor is None:
            raise Unknown("CARB has no load factor for its type. Give its `load_factor`.")

        hp, tier = convert(machine.power_kw, "kW", "hp"), tier_of(machine)
        names = [tier]
        if tier == "4i":
            phase_in = self.options.interim == "phase_in"
            names.append("4_phase_in_or_alt_nox" if phase_in else "4_phase_out")
        rows = [
            row
            for row in FACTORS
            if row["tier"] in names
            and _within(round(hp), row["hp_min"], row["hp_max"])
            and _within(machine.model_year, row["model_year_min"], row["model_year_max"])
        ]
        if not rows:
            raise Unknown(f"CARB has no row for tier {tier} at {hp:.0f} hp in this model year.")

        hours, warnings = machine.engine_hours, []
        if hours is None:
            hours = MOST_WEAR_HOURS
            warnings.append("It has no `engine_hours`, so its engine is taken as fully worn.")
        hours = min(hours, MOST_WEAR_HOURS)
        row, per_h = rows[0], {}
        steps = [
            Step("tier", row["tier"]),
            Step("load factor", load_factor, "", "stated" if machine.load_factor else "Table D-7"),
            Step("hours of wear", hours, "h", f"at most {MOST_WEAR_HOURS:,}"),
        ]
        for quantity, name in COLUMNS.items():
            new, wear = (
                float(row[f"{name}_g_per_bhp_h"]),
                float(row[f"{name}_det_g_per_bhp_h_per_h"]),
            )
            per_h[quantity] = (new + wear * hours) * hp * load_factor / 1000
            table = f"Table {row['guideline_table']}"
            steps.append(Step(name, f"{new:g} + {wear:g} × hours", "g/hp-h", table))
        return Rates(per_h, steps, warnings, note="flat rate")
