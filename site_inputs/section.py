"""The base of every section of a model file."""

from typing import Any

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema


def _refuse_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Write a number.")
    return value


def _guard_numbers(schema: Any) -> Any:
    """The schema with every number in it refusing true and false, which pydantic reads as 1, 0."""
    if isinstance(schema, list | tuple):
        return type(schema)(_guard_numbers(item) for item in schema)
    if not isinstance(schema, dict):
        return schema
    if schema.get("type") in ("int", "float"):
        return core_schema.no_info_before_validator_function(_refuse_boolean, schema)
    if schema.get("type") == "function-before" and (
        schema["function"]["function"] is _refuse_boolean
    ):
        return schema
    skipped = ("default", "metadata", "serialization", "expected", "members")
    is_node = isinstance(schema.get("type"), str)
    return {
        key: value if is_node and key in skipped else _guard_numbers(value)
        for key, value in schema.items()
    }


class Section(BaseModel):
    """Frozen; refuses unknown keys, NaN, infinities, and booleans where a number belongs.

    The validator is built on first use, so a section that a command never reads costs it nothing.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: type[BaseModel], handler: GetCoreSchemaHandler, /
    ) -> CoreSchema:
        schema = handler(source)
        model: Any = handler.resolve_ref_schema(schema)
        while model["type"] != "model":
            model = model["schema"]
        model["schema"] = _guard_numbers(model["schema"])
        return schema
