"""A machine as its user describes it, in a model file or a row of a fleet table."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from site_fom.catalogue import FUELS, find_fuel
from site_fom.equipment import Equipment
from site_inputs import Section, dimension, quantity, split_quantity, suggest
from site_inputs.quantities import is_per_period

TIERS = ("0", "1", "2", "3", "4i", "4f")
STAGES = ("0", "I", "II", "IIIA", "IIIB", "IV", "V")


def _squeezed(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return re.sub(r"[\s_-]+", "", str(value)).casefold()


def parse_tier(value: object) -> str:
    """A US EPA tier in any usual spelling. A bare 4 is Tier 4 final."""
    text = re.sub(r"^(tier|t)", "", _squeezed(value))
    text = {"4": "4f", "4final": "4f", "4interim": "4i", "uncontrolled": "0"}.get(text, text)
    if text not in TIERS:
        raise ValueError(f'"{value}" is not a US EPA tier. Use 0, 1, 2, 3, 4i or 4f.')
    return text


def parse_stage(value: object) -> str:
    """An EU Stage in any usual spelling. 0 is an engine from before Stage I."""
    text = _squeezed(value).removeprefix("eu").removeprefix("stage").upper()
    text = {"1": "I", "2": "II", "3A": "IIIA", "3B": "IIIB", "4": "IV", "5": "V"}.get(text, text)
    if text not in STAGES:
        raise ValueError(f'"{value}" is not an EU Stage. Use 0, I, II, IIIA, IIIB, IV or V.')
    return text


def _optional(parse: Any, *accepted: type) -> BeforeValidator:
    schema_type = accepted[0] | accepted[1] | None if len(accepted) > 1 else accepted[0] | None
    return BeforeValidator(
        lambda value: None if value is None else parse(value), json_schema_input_type=schema_type
    )


def _fuel_name(value: object) -> str:
    fuel = find_fuel(str(value))
    if fuel is None:
        raise ValueError(
            f'"{value}" is not a known fuel.{suggest(str(value), FUELS)} Use: {", ".join(FUELS)}.'
        )
    return fuel.name


def _per_hour(rate: Any, fuel_name: str) -> float:
    """A rate of use in the unit that the fuel is counted in, per hour."""
    fuel = FUELS[fuel_name]
    if isinstance(rate, str) and is_per_period(split_quantity(rate)[1]):
        raise ValueError(
            f'"{rate}" does not say how many hours the engine runs. Give the rate for an hour.'
        )
    if fuel.unit == "kWh":
        return quantity(rate, "kW")
    if fuel.unit == "L" and fuel.density_kg_per_l and isinstance(rate, str):
        written = split_quantity(rate)[1]
        if written and dimension(written) == dimension("kg/h"):
            return quantity(rate, "kg/h") / fuel.density_kg_per_l
    return quantity(rate, f"{fuel.unit}/h")


NotNegative = Annotated[float, Field(ge=0)]


class EquipmentSpec(Section):
    """The keys that describe a machine, a worker or a place."""

    type: Annotated[str | None, _optional(str, str, int)] = Field(
        None, description="A name such as excavator, a common synonym, or an EPA SCC."
    )
    power: Annotated[
        Annotated[float, Field(gt=0)] | None, _optional(lambda value: quantity(value, "kW"), str)
    ] = Field(None, description="Rated power with its unit, such as 469 hp or 350 kW.")
    model_year: int | None = None
    tier: Annotated[str | None, _optional(parse_tier, str, int)] = Field(
        None, description="US EPA tier: 0, 1, 2, 3, 4i or 4f."
    )
    stage: Annotated[str | None, _optional(parse_stage, str, int)] = Field(
        None, description="EU Stage: 0, I, II, IIIA, IIIB, IV or V."
    )
    engine_hours: NotNegative | None = Field(None, description="The hour meter's reading.")
    fuel: Annotated[str, BeforeValidator(_fuel_name)] = Field(
        "diesel", description=f"One of {', '.join(FUELS)}; none is for people and places."
    )
    load_factor: Annotated[float, Field(gt=0, le=1)] | None = Field(
        None, description="The fraction of rated power at duty work, in place of the type's."
    )
    fuel_rate: dict[str, NotNegative] = Field(
        default_factory=dict,
        description="Fuel or electricity per hour by duty, such as {idle: 12 L/h, work: 45 L/h}. "
        "A single rate is that of duty work.",
    )
    breathing: dict[str, NotNegative] = Field(
        default_factory=dict, description="A worker's breaths per hour by duty."
    )
    cost: NotNegative | None = Field(None, description="Per unit and hour.")

    @field_validator(
        "fuel_rate", mode="before", json_schema_input_type=str | dict[str, str | float]
    )
    @classmethod
    def _rates_per_hour(cls, value: Any, info: ValidationInfo) -> dict[str, float]:
        fuel = info.data.get("fuel")
        if value is None or value == {} or fuel is None:  # A bad fuel has its own error.
            return {}
        if fuel == "none":
            raise ValueError("a unit with `fuel: none` has no fuel rate. Name its fuel.")
        rates = value if isinstance(value, dict) else {"work": value}
        return {
            str(duty): 0.0 if rate == 0 else _per_hour(rate, fuel) for duty, rate in rates.items()
        }

    def unit(self, name: str, group: str) -> Equipment:
        return Equipment(
            name=name,
            group=group,
            type=self.type,
            power_kw=self.power,
            model_year=self.model_year,
            tier=self.tier,
            stage=self.stage,
            engine_hours=self.engine_hours,
            fuel=self.fuel,
            load_factor=self.load_factor,
            fuel_rates=self.fuel_rate,
            breathing=self.breathing,
            cost_per_h=self.cost,
        )
