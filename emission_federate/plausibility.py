"""Questions about inputs that are allowed but probably mistyped. The figures are still used."""

from collections.abc import Iterable
from functools import lru_cache

from emission_federate.shipped import constants, horsepower, select
from site_fom.equipment import Equipment


def questions(fleet: Iterable[Equipment], year: int) -> list[str]:
    """What a reviewer would ask about these machines, in a job of that calendar year."""
    kinds = {(unit.group, unit.kind): unit for unit in fleet}
    return [f"{unit.group}: {text}" for unit in kinds.values() for text in _ask(unit, year)]


def is_too_much(quantity: str, per_h: float, power_kw: float | None) -> bool:
    """Whether a rate is beyond any engine of this power, as one in the wrong unit would be."""
    limits = constants("usual_limits")
    kind = "co2" if quantity.startswith("co2") else "fuel" if quantity == "fuel_l" else "other"
    size_kw = max(power_kw or limits["unstated_power_kw"], limits["smallest_power_kw"])
    return per_h > limits[f"most_{kind}_of_database"] * size_kw


@lru_cache(maxsize=1024)
def _ask(machine: Equipment, year: int) -> tuple[str, ...]:
    found = (_power(machine), _model_year(machine, year), _hours(machine, year), _fuel(machine))
    return tuple(filter(None, found))


def _power(machine: Equipment) -> str:
    if machine.power_kw is None:
        return ""
    kind = machine.machine_type.name if machine.machine_type else "any"
    (usual,) = select("usual_power", type=kind)
    hp, low, high = horsepower(machine.power_kw), float(usual["hp_min"]), float(usual["hp_max"])
    if low <= hp <= high:
        return ""
    return (
        f"is a power of {hp:,.6g} hp ({machine.power_kw:,.4g} kW) right? "
        f"{'Site machines' if kind == 'any' else f'Machines of type {kind}'} have "
        f"{low:,g} to {high:,g} hp. Check the figure and its unit."
    )


def _model_year(machine: Equipment, year: int) -> str:
    built = machine.model_year
    if built is not None and built < constants("usual_limits")["oldest_model_year"]:
        return f"is model year {built} right? Check it, and write it with four digits."
    # A model year starts in the autumn before it.
    if built is not None and built > year + 1:
        return f"is model year {built} right? The job is in {year}. Check both years."
    return ""


def _hours(machine: Equipment, year: int) -> str:
    hours, most = machine.engine_hours, constants("usual_limits")["most_engine_hours"]
    if machine.model_year is not None and machine.model_year <= year + 1:
        most = min(most, (year + 2 - machine.model_year) * 366 * 24)
    if hours is None or hours <= most:
        return ""
    return f"is {hours:,.0f} engine hours right? That is more than its age allows ({most:,.0f})."


def _fuel(machine: Equipment) -> str:
    if not machine.fuel_rates:
        return ""
    rates, unit = machine.fuel_rates, machine.fuel_rate_unit
    duty = max(rates, key=rates.__getitem__)
    most_per_kwh = constants("usual_limits")[f"most_{unit.lower()}_per_rated_kwh"]
    if machine.power_kw and rates[duty] > most_per_kwh * machine.power_kw:
        return (
            f"is {rates[duty]:,.4g} {unit}/h at duty {duty} right? That is more than "
            f"{machine.power_kw:,.4g} kW can use. Check both figures and their units."
        )
    working = [rate for name, rate in rates.items() if name not in ("idle", "off")]
    if working and rates.get("idle", 0) > max(working):
        return "is its `fuel_rate` right? It uses more at idle than at work."
    return ""
