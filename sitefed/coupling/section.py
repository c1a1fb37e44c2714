"""The `federates` section of a model file."""

import os
import shlex
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, JsonValue, field_validator

from operation_federate.adapters.fmu_spec import FmuSpec
from site_inputs import Section, quantity, split_quantity

Role = Literal["operation", "guest", "manager"]


def words(command: Any) -> Any:
    """A command as its words. No shell reads it, so quotes are all that it may have of one."""
    if isinstance(command, list):
        return [str(word) if type(word) in (int, float) else word for word in command]
    if not isinstance(command, str):
        return command
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt":
        lexer.escape = ""
    try:
        found = list(lexer)
    except ValueError:
        raise ValueError("a quote is not closed. Close it, or give a list of words.") from None
    if signs := {"|", "||", "&", "&&", ";", "<", ">", ">>"}.intersection(found):
        raise ValueError(f'no shell runs it, so "{min(signs)}" would not work. Use a script.')
    return found


def _no_null(word: str) -> str:
    if "\0" in word:
        raise ValueError("a command cannot hold a null character.")
    return word


class ProgramSpec(Section):
    """A program of your own. It runs only with --allow-code."""

    command: Annotated[
        list[Annotated[str, AfterValidator(_no_null)]],
        Field(min_length=1),
        BeforeValidator(words, json_schema_input_type=str | list[str | float]),
    ] = Field(description="Run in the model's folder, without a shell.")
    role: Role | None = Field(
        None, description="Default: guest, or operation if the model has no other."
    )
    gateway: bool = Field(False, description="It speaks JSON lines on standard input and output.")
    totals: list[str] | None = Field(
        None, description="Databases whose running totals it hears. A manager's default: the first."
    )
    parameters: dict[str, JsonValue] = Field(default_factory=dict, description="Handed to it.")
    random: bool = Field(True, description="False if its replications cannot differ.")
    join_timeout: float = Field(60, ge=0, description="Seconds that it has to join. 0 is for ever.")


class Held(Section):
    groups: list[str] = Field(default_factory=list)
    activities: list[str] = Field(default_factory=list)


class BudgetSpec(Section):
    """A site manager who holds work when a day's budget is reached, until the next midnight."""

    daily_budget: dict[str, Annotated[float, Field(gt=0)]] = Field(
        min_length=1, description="By quantity, such as {nox_kg: 45} or {nox_kg: 100 lb}."
    )
    database: str | None = Field(None, description="Whose totals count. Default: the first.")
    hold: Held = Field(default_factory=Held, description="What it holds. Default: every group.")

    @field_validator("daily_budget", mode="before", json_schema_input_type=dict[str, float | str])
    @classmethod
    def _in_own_units(cls, budgets: Any) -> Any:
        if not isinstance(budgets, dict):
            return budgets
        units = {"kg": "kg", "l": "L", "kwh": "kWh"}
        return {
            name: quantity(value, units[suffix])
            if (suffix := name.rpartition("_")[2]) in units
            and isinstance(value, str)
            and split_quantity(value)[1]
            else value
            for name, value in budgets.items()
        }


Spec = ProgramSpec | FmuSpec | BudgetSpec
Federates = dict[str, Spec]

# The key that tells each kind from the others.
KINDS: dict[str, type[Spec]] = {"command": ProgramSpec, "fmu": FmuSpec, "daily_budget": BudgetSpec}
