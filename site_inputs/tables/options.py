"""What a user may say about a table that the table cannot say itself."""

from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from site_inputs.errors import quoted, suggest
from site_inputs.quantities import Gallons, Tons
from site_inputs.section import Section

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]


class TableOptions(Section):
    """Each option settles one ambiguity, and is needed only when a message asks for it."""

    sheet: str | None = Field(
        None, coerce_numbers_to_str=True, description="A workbook's sheet: its name, or its number."
    )
    encoding: str | None = Field(None, description="A text file's encoding, such as cp1250.")
    decimal: DecimalMark | None = Field(None, description="The decimal mark in 1.920 and 1,920.")
    date_order: DateOrder | None = Field(None, description="The order of the parts of 03/04/2025.")
    time_zone: str | None = Field(
        None, description="The zone of times that carry no offset, such as Europe/Berlin."
    )
    tons: Tons | None = Field(None, description="What a bare ton is.")
    gallons: Gallons | None = Field(None, description="What a bare gallon or gal is.")

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            from zoneinfo import available_timezones

            hint = suggest(name, available_timezones()) or " Name one such as Europe/Berlin."
            raise ValueError(f"{quoted(name)} is not a time zone.{hint}") from None
