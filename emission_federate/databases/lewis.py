"""`lewis`: the field rates of Lewis (2009), as far as Pan (2011) printed them."""

from emission_federate.database import (
    Database,
    Rates,
    Step,
    Unknown,
    Use,
    needed_power_kw,
    needed_type,
)
from emission_federate.fuels import not_diesel
from emission_federate.shipped import L_PER_GAL, Row, horsepower, rows, select
from site_fom.equipment import Equipment
from site_inputs import suggest

_RATES = "pan_2011/lewis_rates"


class Lewis(Database):
    quantities = ("fuel_l", "co2_kg", "co_kg", "hc_kg", "nox_kg", "pm10_kg")
    source = "Lewis (2009), as printed in Pan (2011)"
    fuel_basis = "Lewis's field rates; derived from CO2 for the cycles whose fuel is not printed"

    def duties(self, machine: Equipment) -> list[str]:
        kind = machine.machine_type.name if machine.machine_type else ""
        return list(dict.fromkeys(["idle", *(row["duty"] for row in select(_RATES, type=kind))]))

    def rates(self, machine: Equipment, use: Use) -> Rates:
        if machine.fuel != "diesel":
            raise not_diesel(machine.fuel)
        kind = needed_type(machine).name
        covered = [row["type"] for row in rows("pan_2011/lewis_types")]
        if kind not in covered:
            raise Unknown(f"Lewis has no data for type {kind}, only for: {', '.join(covered)}.")
        if use.duty == "idle":
            return _published(select(_RATES, duty="idle")[0])
        cycle = select(_RATES, type=kind, duty=use.duty)
        if not cycle:
            known = self.duties(machine)
            raise Unknown(
                f'Lewis has no {kind} at duty "{use.duty}".{suggest(use.duty, known)} '
                f"Use {' or '.join(known)}, or give lewis a `fallback`."
            )
        hp = horsepower(needed_power_kw(machine))
        for row in cycle:
            # The same engine may be rated in whole kilowatts.
            if abs(float(row["hp"]) - hp) <= horsepower(0.5):
                return _published(row)
        if lines := select("pan_2011/lewis_lines", type=kind, duty=use.duty):
            return _on_line(lines, hp, use.duty)
        return _scaled(cycle[0], hp)


def _printed(row: Row) -> dict[str, float]:
    per_h = {"co2_kg": float(row["co2_kg_per_h"])}
    for name in ("co", "hc", "nox", "pm10"):
        per_h[f"{name}_kg"] = float(row[f"{name}_g_per_h"]) / 1000
    if row["fuel_gal_per_h"]:
        per_h["fuel_l"] = float(row["fuel_gal_per_h"]) * L_PER_GAL
    return per_h


def _with_fuel(per_h: dict[str, float], steps: list[Step]) -> dict[str, float]:
    """Fuel is printed for one working cycle only. Its CO2 per litre gives the others' fuel."""
    if "fuel_l" in per_h:
        return per_h
    (row,) = (row for row in rows(_RATES) if row["fuel_gal_per_h"] and row["duty"] != "idle")
    known = _printed(row)
    co2_kg_per_l = known["co2_kg"] / known["fuel_l"]
    source = f"derived: fuel is CO2 over this ratio, that of {row['duty']} in Pan (2011), Figure 9"
    steps.append(Step("CO2 of fuel", co2_kg_per_l, "kg/L", source))
    return per_h | {"fuel_l": per_h["co2_kg"] / co2_kg_per_l}


def _origin(row: Row) -> Step:
    machine = f"the {row['hp']} hp {row['type']}" if row["hp"] else "every machine"
    return Step("rates", f"{row['duty']} of {machine}", "", f"Pan (2011), {row['location']}")


def _published(row: Row) -> Rates:
    steps = [_origin(row)]
    note = "published" if row["fuel_gal_per_h"] else "published; fuel derived from CO2"
    return Rates(_with_fuel(_printed(row), steps), steps, note=note)


def _scaled(row: Row, hp: float) -> Rates:
    ratio = hp / float(row["hp"])
    steps = [_origin(row), Step("power ratio", ratio, "×", "sitefed's extrapolation")]
    per_h = _with_fuel({name: rate * ratio for name, rate in _printed(row).items()}, steps)
    warning = f"Its {row['duty']} rates are extrapolated from {row['hp']} hp to {hp:.4g} hp."
    return Rates(per_h, steps, [warning], note="extrapolated")


def _on_line(lines: list[Row], hp: float, duty: str) -> Rates:
    per_h, steps = {}, [Step("rated power", hp, "hp", "stated")]
    for line in lines:
        intercept, slope = float(line["intercept_g_per_h"]), float(line["slope_g_per_hp_h"])
        per_h[f"{line['pollutant']}_kg"] = (intercept + slope * hp) / 1000
        source = "inferred from Pan (2011), Tables 10, 15 and 21"
        steps.append(Step(line["pollutant"], f"{intercept:g} + {slope:g} × hp", "g/h", source))
    per_h = _with_fuel(per_h, steps)
    low, high = float(lines[0]["hp_min"]), float(lines[0]["hp_max"])
    if low <= hp <= high:
        return Rates(per_h, steps, note="interpolated")
    warning = f"Its {duty} rates are extrapolated from {low:g}-{high:g} hp to {hp:.4g} hp."
    return Rates(per_h, steps, [warning], note="extrapolated")
