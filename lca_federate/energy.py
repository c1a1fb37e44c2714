"""What a machine uses in an hour: by its own rates, else by Eq. 2 or 3 of Feng et al. (2018)."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from lca_federate.data_files import Row, rows
from site_fom.catalogue import FUELS
from site_fom.duties import LOAD_FRACTIONS, UNKNOWN
from site_fom.equipment import Equipment
from site_inputs import convert
from site_inputs.errors import listed

GROUPS = "<groups>"
_SMALL_ENGINE_HP = 100


class Use(NamedTuple):
    per_h: float | None  # In the unit of the machine's fuel.
    basis: str
    warning: str = ""  # With GROUPS where the machines are to be named.


@cache
def fuel_row(fuel: str) -> Row | None:
    return next((row for row in rows("fuels.csv") if row["fuel"] == fuel), None)


def engine_of(fuel: str) -> str:
    """The kind of engine that burns a fuel: diesel, gasoline, lpg, or empty for no data."""
    row = fuel_row(fuel)
    return row["engine"] if row else ""


def rated_hp(power_kw: float) -> float:
    """Rounded, so that 100 hp is still on the edge of its band after a trip through kW."""
    return round(convert(power_kw, "kW", "hp"), 6)


def _bsfc_lb_per_hphr(machine: Equipment, power_hp: float) -> float:
    """EPA's figure for the machine's type. The first row, with no transients, is for all others."""
    table = rows("bsfc.csv")
    load_factor = machine.machine_type.load_factor if machine.machine_type else None
    row = next((row for row in table if float(row["type_load_factor"]) == load_factor), table[0])
    small = power_hp <= _SMALL_ENGINE_HP
    return float(row["lb_per_hphr_up_to_100_hp" if small else "lb_per_hphr_above"])


def _litres_per_kg_of_diesel(name: str) -> float | None:
    """The litres of a fuel that hold the heat of a kilogram of diesel."""
    fuel, diesel = FUELS[name], FUELS["diesel"]
    if engine_of(name) != "diesel" or not fuel.density_kg_per_l:
        return None
    heat, reference = fuel.net_heat_mj_per_kg, diesel.net_heat_mj_per_kg
    return (reference / heat if heat and reference else 1.0) / fuel.density_kg_per_l


def _burned(machine: Equipment, power_kw: float, duty: str, load: float | None) -> Use:
    """Eq. 2: fuel = BSFC × power × duration × load factor."""
    litres = _litres_per_kg_of_diesel(machine.fuel)
    if litres is None:
        return _unknown(machine, f"there is no BSFC for {machine.fuel}", "a `fuel_rate`")
    fraction = machine.load(duty, load)
    if fraction is None:
        return _unknown(
            machine, "the load is not known", "a known `type`, `load_factor` or `fuel_rate`"
        )
    power_hp = rated_hp(power_kw)
    bsfc = _bsfc_lb_per_hphr(machine, power_hp)
    fuel_kg = convert(bsfc, "lb", "kg") * power_hp * fraction
    return Use(fuel_kg * litres, f"{bsfc:g} lb/hp-h × {power_hp:.4g} hp × load {fraction:g}")


def _drawn(machine: Equipment, power_kw: float, duty: str, load: float | None) -> Use:
    """Eq. 3: electricity = rated power × duration, unless the events or the user give a load."""
    if load is None:
        load = LOAD_FRACTIONS.get(duty, machine.load_factor or 1.0)
    return Use(power_kw * load, f"{power_kw:g} kW × load {load:g}")


def _unknown(machine: Equipment, why: str, remedy: str) -> Use:
    what = "electricity" if machine.fuel == "electric" else "fuel"
    return Use(None, "not known", f"The impacts lack the {what} of {GROUPS}: {why}. Give {remedy}.")


@lru_cache(maxsize=4096)
def hourly_use(machine: Equipment, duty: str, load: float | None) -> Use:
    if duty == UNKNOWN:
        return Use(None, "no state")
    electric = machine.fuel == "electric"
    # A motor stands still while it waits, where an engine idles.
    at_rest = electric and duty == "idle" and load is None
    if at_rest and duty not in machine.fuel_rates:
        return Use(0.0, "motor at rest")
    if (own := machine.own_rate(duty, load)) is not None:
        guessed = own.estimated and load is None
        warning = f"No fuel rate at {duty} is given for {GROUPS}. The LCA uses: {own.basis}."
        return Use(own.per_h, own.basis, warning if guessed else "")
    if duty == "off":
        return Use(0.0, "engine off")
    if machine.power_kw is None:
        remedy = "a `power` or `fuel_rate`, or `fuel: none` for no engine"
        return _unknown(machine, "no rated power is given", remedy)
    return (_drawn if electric else _burned)(machine, machine.power_kw, duty, load)


@lru_cache(maxsize=1024)
def fuel_basis(machine: Equipment) -> str:
    """How a machine's use is worked out, in words that hold for all its duties."""
    if machine.fuel_rates:
        return "its own rates"
    if machine.power_kw is None:
        return "not known: it has neither power nor rates"
    if machine.fuel == "electric":
        return "rated power × hours at work"
    if _litres_per_kg_of_diesel(machine.fuel) is None:
        return f"not known: there is no BSFC for {machine.fuel}"
    working = machine.load("work")
    loads = f"{working:g} at work and " if working else ""
    by_heat = "" if machine.fuel == "diesel" else f", as {machine.fuel} of equal heat"
    return (
        f"BSFC {_bsfc_lb_per_hphr(machine, rated_hp(machine.power_kw)):g} lb/hp-h × power × load "
        f"({loads}{LOAD_FRACTIONS['idle']:g} idle){by_heat}, "
        f"at {FUELS[machine.fuel].density_kg_per_l:g} kg/L"
    )


def naming(warning: str, machines: Iterable[Equipment]) -> str:
    """One warning for all the groups that it concerns, however large the fleet."""
    return warning.replace(GROUPS, listed(sorted({machine.group for machine in machines})))


def use_warning(warning: str, duty: str, load: float | None, fleet: Iterable[Equipment]) -> str:
    """It names the whole fleet's cases, and so reads the same whichever runs gave rise to it."""
    powered = (machine for machine in fleet if machine.fuel != "none")
    return naming(
        warning, (one for one in powered if hourly_use(one, duty, load).warning == warning)
    )
