"""`fuel-rate`: the machine's own rates by duty, times the CO2 of its fuel."""

from typing import Any, Literal

from pydantic import Field, field_validator

from emission_federate.database import Change, Database, Options, Rates, Step, Unknown, Use
from emission_federate.fuels import Carbon, carbon
from emission_federate.shipped import constants
from site_fom.catalogue import FUELS, find_fuel
from site_fom.duties import DUTIES
from site_fom.equipment import Equipment
from site_inputs import dimension, quantity, split_quantity, suggest


def _per_unit(written: Any, fuel_name: str) -> float:
    """CO2 in kg for each litre of a fuel, or each kilogram of a gas."""
    fuel = FUELS[fuel_name]
    unit = split_quantity(written)[1] if isinstance(written, str) else ""
    if unit and fuel.density_kg_per_l and dimension(unit) == dimension("kg/kg"):
        return quantity(written, "kg/kg") * fuel.density_kg_per_l
    return quantity(written, f"kg/{fuel.unit}")


class FuelRateOptions(Options):
    co2_per_fuel: str | dict[str, str] | None = Field(
        None,
        description="CO2 from burning the fuel, such as 2.593 kg/L, "
        "or one figure for each fuel, such as {diesel: 2.668 kg/L, gasoline: 2.325 kg/L}.",
    )
    publisher: Literal["desnz", "epa"] = Field(
        "desnz", description="Whose CO2 figures to use: the UK government's or the US EPA's."
    )

    @field_validator("co2_per_fuel", mode="before")
    @classmethod
    def _with_units(cls, value: Any) -> Any:
        if value is None:
            return None
        checked = {}
        for name, written in (value if isinstance(value, dict) else {"diesel": value}).items():
            fuel = find_fuel(str(name))
            if fuel is None or fuel.unit not in ("L", "kg"):
                raise ValueError(f'"{name}" is not a fuel that burns.{suggest(str(name), FUELS)}')
            if not 0 <= (kg := _per_unit(written, fuel.name)) <= 10:
                raise ValueError(
                    f"{written} is {kg:.4g} kg of CO2 for each {fuel.unit} of {fuel.name}, "
                    "which no fuel gives. Diesel gives about 2.6 kg/L; check the unit."
                )
            checked[fuel.name] = written
        return checked if isinstance(value, dict) else value


class FuelRate(Database):
    quantities = ("fuel_l", "co2_kg", "co2_biogenic_kg", "cng_kg")
    source = "the machine's own rates"
    fuel_basis = "its own fuel rates"
    options_model = FuelRateOptions
    options: FuelRateOptions
    without_combustion = True

    def duties(self, machine: Equipment) -> list[str]:
        return list(machine.fuel_rates or machine.breathing or super().duties(machine))

    def rates(self, machine: Equipment, use: Use) -> Rates:
        nothing = dict.fromkeys(self.quantities, 0.0)
        if machine.fuel == "none":
            return _breath(machine, use, nothing)
        own = machine.own_rate(use.duty, use.load)
        if own is None and use.duty == "off":
            return Rates(nothing)
        if own is None and not machine.fuel_rates:
            raise Unknown(
                "It has no `fuel_rate`. Give one, such as {idle: 4 L/h, work: 20 L/h}, "
                "or `fuel: none` if it has no engine."
            )
        if own is None:
            raise Unknown(f'Its `fuel_rate` has no rate for duty "{use.duty}". Add one.')
        co2, changes, warnings = self._carbon(machine.fuel)
        if own.estimated:
            at = f'for duty "{use.duty}"' if use.load is None else "at every measured load"
            used = own.basis if use.load is None else "the nearest rate"
            warnings.append(f"Its `fuel_rate` has no rate {at}. Used instead: {used}.")
        unit = machine.fuel_rate_unit
        burnt = {
            "fuel_l" if unit == "L" else "cng_kg": own.per_h,
            "co2_kg": own.per_h * co2.fossil_kg,
            "co2_biogenic_kg": own.per_h * co2.biogenic_kg,
        }
        steps = [
            Step(machine.fuel, own.per_h, f"{unit}/h", own.basis),
            Step("fossil CO2", co2.fossil_kg, f"kg/{unit}", co2.source),
            Step("biogenic CO2", co2.biogenic_kg, f"kg/{unit}", co2.source),
        ]
        return Rates(nothing | burnt, steps, warnings, changes, note=own.basis)

    def _carbon(self, fuel: str) -> tuple[Carbon, list[Change], list[str]]:
        usual, stated = carbon(fuel, self.options.publisher), self.options.co2_per_fuel
        written = stated.get(fuel) if isinstance(stated, dict) else stated
        if written is None:
            return usual, [], []
        try:
            total = _per_unit(written, fuel)
        except ValueError as error:
            raise Unknown(
                f"`co2_per_fuel` is {written}, which does not suit {fuel}. Give one for each fuel."
            ) from error
        usual_total, unit = usual.fossil_kg + usual.biogenic_kg, FUELS[fuel].unit
        fossil_share = usual.fossil_kg / usual_total
        change = Change("co2_per_fuel", f"{total:.4g} kg/{unit}", f"{usual_total:.4g} kg/{unit}")
        warnings = []
        if isinstance(stated, str) and fuel != "diesel":
            warnings.append(
                f"`co2_per_fuel` is one figure for every fuel, so its {fuel} counts as {written}. "
                f"To tell fuels apart, write {{diesel: ..., {fuel}: ...}}."
            )
        co2 = Carbon(total * fossil_share, total * (1 - fossil_share), "stated")
        return co2, [change], warnings


def _breath(worker: Equipment, use: Use, nothing: dict[str, float]) -> Rates:
    """A worker's CO2 beyond that of rest, counted in the total as Yi et al. (2017) count it."""
    stated = worker.breathing
    duty = "work" if use.duty not in DUTIES and use.duty not in stated else use.duty
    if not stated or (duty in ("off", "idle") and duty not in stated):
        return Rates(nothing)
    if duty not in stated:
        gap = f'Its `breathing` has no rate for duty "{use.duty}". Add one.'
        return Rates({**nothing, "co2_kg": None}, gap=gap)
    fixed = constants("fuels/breath")
    co2_l = fixed["breath_l"] * fixed["co2_volume_fraction"]
    co2_g = co2_l * fixed["co2_g_per_mol"] / fixed["gas_l_per_mol"]
    steps = [
        Step("breaths", stated[duty], "per h", "stated"),
        Step("CO2 of a breath", co2_g, "g", "Yi et al. (2017)"),
    ]
    per_h = nothing | {"co2_kg": stated[duty] * co2_g / 1000}
    return Rates(per_h, steps, instead=duty if duty != use.duty else "", note="breathing")
