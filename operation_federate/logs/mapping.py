"""What a user may say about a log: which column is which, and the rules for its faults."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from site_inputs import Section, TableOptions, convert, quantity
from site_inputs.tables.column import DATE_NUMBERS

Role = Literal[
    "unit",
    "activity",
    "duty",
    "load",
    "event",
    "date",
    "end_date",
    "time",
    "start",
    "end",
    "duration",
    "count",
    "hours_per_day",
    "days",
    "days_per_week",
    "replication",
    "time_zone",
]
GapRule = Literal["unaccounted", "idle", "off", "away", "previous", "error"]
Name = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]


class LogMapping(Section):
    """Every key is optional. In patterns `*` is any text, and the first that matches counts."""

    columns: dict[Role, Name | None] = Field(
        default_factory=dict, description="The header for each role; null if no column has it."
    )
    durations: dict[str, Name] = Field(
        default_factory=dict,
        description="For a row per cycle: each duration column and its activity, in order.",
    )
    remainder: Name | None = Field(
        None, description="The activity in the part of a row's total that its durations leave."
    )
    activities: dict[str, Name] = Field(
        default_factory=dict, description="Patterns for the log's activities, and their new names."
    )
    duties: dict[str, Name] = Field(
        default_factory=dict, description="Patterns for activities, and their duties."
    )
    unit: Name | None = Field(None, description="The machine, if the log has no column for it.")
    time_unit: str | None = Field(
        None, description="The unit of bare numbers: s, min, h or d; excel or unix for dates."
    )
    gaps: GapRule = Field("unaccounted", description="What a unit does between its records.")
    long_gaps: GapRule | None = Field(None, description="The same for gaps beyond `silence`.")
    outside: Literal["unaccounted", "idle", "off", "away", "error"] | None = Field(
        None, description="What a unit does before its first record and after its last."
    )
    overlaps: Literal["latest", "earliest", "unaccounted", "error"] = Field(
        "latest", description="Of two records at once, the one that counts, by its start."
    )
    negatives: Literal["subtract", "skip", "error"] = Field(
        "subtract", description="What becomes of a negative duration."
    )
    silence: Annotated[
        float,
        Field(gt=0, le=1e6),
        BeforeValidator(lambda value: quantity(value, "h"), json_schema_input_type=str),
    ] = Field(12.0, description="How long without a record is a long silence, such as 12 h.")
    silences: Literal["keep", "unaccounted", "off", "error"] = Field(
        "keep", description="What becomes of a running engine's long silence."
    )
    days_per_week: Annotated[int, Field(ge=1, le=7)] | None = Field(
        None, description="The working days of a phase's week, counted from Monday."
    )
    table: TableOptions = Field(default_factory=TableOptions, description="How to read the files.")

    @field_validator("time_unit")
    @classmethod
    def _measures_time(cls, unit: str | None) -> str | None:
        if unit is not None and unit not in DATE_NUMBERS:
            convert(1, unit, "min")
        return unit
