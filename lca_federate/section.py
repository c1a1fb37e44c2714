"""The `lca:` section of a model file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from lca_federate.datasets import key, module_name
from lca_federate.default_library import grids
from site_inputs import Section, TableOptions, quantity, suggest
from site_inputs.errors import quoted

MethodName = Literal["cml", "ipcc-ar5", "ipcc-ar6", "traci-2.1", "ef-3.1"]
Module = Annotated[
    Literal["A1-A3", "A4", "A5"],
    BeforeValidator(lambda value: module_name(value) if isinstance(value, str) else value),
]
Density = Annotated[
    Annotated[float, Field(gt=0)] | None,
    BeforeValidator(
        lambda value: None if value is None else quantity(value, "kg/m3"),
        json_schema_input_type=str | None,
    ),
]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [] if value is None else [value]


def _short_for(name: str, value: Any) -> Any:
    return {name: value} if isinstance(value, str) else value


class DataFile(TableOptions):
    """A file of the user's, and how to read it if it is a table."""

    file: str = Field(min_length=1, description="From the model's folder; or feng-2018.")


class ItemSpec(Section):
    """How an item that the operation consumes is matched to its data."""

    use: str | None = Field(None, description="A data set's name or UUID, if not the item's name.")
    density: Density = Field(None, description="Converts mass and volume, such as 1850 kg/m3.")
    modules: Annotated[list[Module], Field(min_length=1)] | None = Field(
        None, description="The data set's modules to count. Of a declaration, A1-A3 by default."
    )
    scenario: str | None = Field(None, description="One of the data set's alternatives.")


class LcaSection(Section):
    """The life-cycle assessment of the operation."""

    library: Literal["default", "feng-2018"] = "default"
    method: Annotated[
        Annotated[list[MethodName], Field(min_length=1)],
        BeforeValidator(_as_list, json_schema_input_type=MethodName | list[MethodName]),
    ] = Field(["cml"], description="Of several, each indicator comes from the first that has it.")
    grid: str | None = Field(
        None, description="A country's name or three-letter code, or an eGRID subregion."
    )
    fuel_sulfur_ppm: float = Field(15, ge=0, le=50_000)
    haulage_euro: Literal["I", "II", "III", "IV", "V", "VI"] = Field(
        "VI", description="The Euro standard of road vehicles."
    )
    exhaust: str | None = Field(
        None, description="An emission database whose exhaust replaces the LCA's own estimate."
    )
    data: Annotated[
        list[
            Annotated[
                DataFile,
                BeforeValidator(
                    lambda value: _short_for("file", value), json_schema_input_type=str | DataFile
                ),
            ]
        ],
        BeforeValidator(_as_list, json_schema_input_type=str | DataFile | list[str | DataFile]),
    ] = Field([], description="Tables of factors, ILCD+EPD data sets, ÖKOBAUDAT exports.")
    items: dict[
        str,
        Annotated[
            ItemSpec,
            BeforeValidator(
                lambda value: _short_for("use", value), json_schema_input_type=str | ItemSpec
            ),
        ],
    ] = Field({}, description="For items whose data set has another name, or needs a choice.")
    modules: dict[str, Module] = Field(
        {}, description="Items, activities and groups that belong to another module than usual."
    )
    reported: dict[str, Literal["replaces", "adds", "refills"]] = Field(
        {},
        description="By activity: whether the fuel, electricity or haulage that it consumes is "
        "that of its machines, comes on top of it, or fills their tanks and so is left out.",
    )

    def __hash__(self) -> int:
        return hash((self.library, self.grid, self.exhaust))

    @field_validator("grid")
    @classmethod
    def _known_grid(cls, grid: str | None) -> str | None:
        if grid is None or key(grid) in grids():
            return grid
        names = [row[column] for row in grids().values() for column in ("code", "name")]
        raise ValueError(
            f"{quoted(grid)} is not a known grid.{suggest(grid, names)} Name a country (Germany or "
            "DEU), an eGRID subregion (CAMX), EU or World, or give `electricity` in a table."
        )
