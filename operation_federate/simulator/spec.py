"""The keys of a model file that describe the operation."""

from typing import Annotated, Any, Literal, Union

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from operation_federate.simulator.calendars import CalendarSpec, InProgress
from site_fom.equipment_spec import EquipmentSpec
from site_inputs import Section, TableOptions

OTHER_SECTIONS = ("emissions", "lca", "federates", "limits", "scenarios")

MOST_UNITS = 50_000
MOST_NAMES = 5_000  # Of each kind.
LONGEST_NAME = 100


def _name(text: str) -> str:
    if not 0 < len(text) <= LONGEST_NAME or text != text.strip() or not text.isprintable():
        raise ValueError(f"a name needs 1 to {LONGEST_NAME} visible characters. Rename it.")
    if "." in text:
        raise ValueError("a name cannot hold a dot, which parts the names of results. Use _.")
    return text


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _whole_as_text(value: Any) -> Any:
    """YAML reads the key `10:` as text, but the item 10 as a number."""
    return str(value) if type(value) is int else value


Name = Annotated[str, AfterValidator(_name)]
Expression = float | str
Step = Union[Annotated[str, BeforeValidator(_whole_as_text)], "StepSpec"]
Steps = Annotated[list[Step], BeforeValidator(_as_list, json_schema_input_type=Step | list[Step])]


def _named(description: str) -> Any:
    return Field(default_factory=dict, max_length=MOST_NAMES, description=description)


class StepSpec(Section):
    """A choice, a loop or a branch in a cycle."""

    any: list[Steps] | None = Field(
        None, description="Wait for whichever starts first. An option may be a list of steps."
    )
    repeat: Expression | None = Field(None, description="How many times to follow `do`.")
    while_: Expression | None = Field(
        None, alias="while", description="Follow `do` for as long as this holds."
    )
    do: Steps | None = None
    if_: Expression | None = Field(
        None, alias="if", description="Follow `then` if this holds, and otherwise `else`."
    )
    chance: Expression | None = Field(None, description="The probability of following `then`.")
    then: Steps | None = None
    else_: Steps | None = Field(None, alias="else")


class GroupSpec(EquipmentSpec):
    """Machines, workers or places of one kind, and the cycle that each goes round."""

    count: Expression = Field(1, description="How many units.")
    cycle: Steps = Field(description="The activities in the order in which a unit does them.")
    carries: dict[Name, Expression] = _named("Stocks of which each unit has its own, like a tank.")
    arrives: Expression | None = Field(None, description="The condition on which it comes.")
    leaves: Expression | None = Field(None, description="The condition on which it goes.")
    shut_off_after: Expression | None = Field(
        None, description="How long a unit waits before its engine stops; 0 for at once."
    )


class Use(Section):
    """An amount of which some is wasted."""

    amount: Expression
    unit: str | None = Field(None, description="If it does not follow the amount.")
    wastage: Expression | None = Field(None, description="A fraction that is used up on top.")


class ActivitySpec(Section):
    duration: Expression = Field(description="A number or an expression, perhaps with a unit.")
    takes: dict[str, Expression] = _named("Stocks that it needs, and takes at its start.")
    gives: dict[str, Expression] = _named("Stocks that it adds to at its end.")
    consumes: dict[Name, Expression | Use] = _named("Materials, energy and transport, with units.")
    produces: dict[Name, Expression] = _named("Output, for productivity and results per unit.")
    duty: str | dict[str, str] = Field(
        "work",
        description="For all its units or by group: off, idle, low, medium, high, full, "
        "work, or a named cycle such as haul_soil.",
    )
    needs: dict[str, Expression] = _named("How many units of a group, where that is not one.")
    when: Expression | None = Field(None, description="It starts only while this holds.")
    priority: Expression = Field(0, description="The higher starts first.")
    at_once: Expression | None = Field(None, description="The most instances at one time.")
    in_progress: InProgress | None = Field(None, description="In place of the calendar's rule.")
    anytime: bool = Field(False, description="It starts and runs outside shifts too.")


class StopSpec(Section):
    """The run ends at the first of these; without any, when nothing more can happen."""

    count: dict[str, Expression] = _named("Instances of activities, all to be completed.")
    time: Expression | None = Field(None, description="Elapsed time.")
    when: Expression | None = Field(None, description="A condition.")
    give_up_after: Annotated[int, Field(ge=100, le=10**12)] | None = Field(
        None, description="Starts in a row that may bring the end no nearer before the run fails."
    )


class FleetSpec(TableOptions):
    """A table with a row for each unit, and how to read it."""

    file: str = Field(min_length=1, description="From the model's folder.")


def _as_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


class OperationSpec(Section):
    """A construction operation."""

    name: Annotated[str, BeforeValidator(_whole_as_text)] = ""
    time_unit: Literal["s", "min", "h", "d"] = Field("min", description="Of bare durations.")
    parameters: dict[Name, Expression] = _named("Named numbers, uncertain values and formulas.")
    stocks: dict[Name, Expression] = _named("Amounts of material or work at the start.")
    equipment: dict[Name, GroupSpec] = _named("Groups of machines, workers and places.")
    fleet: Annotated[
        FleetSpec | None, BeforeValidator(_as_file, json_schema_input_type=str | FleetSpec | None)
    ] = Field(None, description="A table of the groups' units, such as fleet.xlsx.")
    activities: dict[Name, ActivitySpec] = Field(min_length=1, max_length=MOST_NAMES)
    correlations: dict[str, dict[str, Annotated[float, Field(ge=-1, le=1)]]] = _named(
        "Rank correlations between durations, or between uncertain parameters: {a: {b: 0.8}}."
    )
    calendar: CalendarSpec | None = None
    shut_off_after: Expression | None = Field(None, description="For groups without their own.")
    stop: StopSpec | None = None

    @field_validator("parameters", "stocks", "equipment", "correlations", mode="before")
    @classmethod
    def _empty_section(cls, value: Any) -> Any:
        return {} if value is None else value
