"""Checks on what an outside program reports, in the words of its own calls."""

import math
from collections.abc import Mapping
from datetime import date, datetime
from numbers import Integral, Real
from typing import Any

from site_fom.days import Days
from site_fom.duties import US_PER_DAY, US_PER_SECOND
from site_fom.equipment import Equipment
from site_fom.equipment_spec import EquipmentSpec
from site_fom.ledger import LONGEST_RUN_DAYS
from site_fom.objects import EventError
from site_inputs import Document, InputError, UnitError, convert
from site_inputs.errors import quoted

LONGEST_RUN_US = LONGEST_RUN_DAYS * US_PER_DAY
MOST_UNITS = 50_000
_LONGEST_TEXT = 200


def text(value: object, what: str) -> str:
    """A name. A whole number serves as one."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value.strip() or len(value) > _LONGEST_TEXT:
        raise InputError(f"{what} is {value!r:.80}. Give a name of 1 to {_LONGEST_TEXT} letters.")
    if not value.isprintable():
        raise InputError(f"{what} is {value!a:.80}. Leave out what cannot be printed.")
    return value.strip()


def number(value: object, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{what} is {value!r:.80}. Give a number.")
        try:
            value = float(value)
        except OverflowError:
            value = math.inf
    if not math.isfinite(value):
        raise InputError(f"{what} is {value}. Give a finite number.")
    if not low <= value <= high:
        span = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{what} is {value:g}. Give a number {span}.")
    return value


def whole(value: object, what: str, low: int, high: int) -> int:
    if not (found := number(value, what, low, high)).is_integer():
        raise InputError(f"{what} is {found:g}. Give a whole number.")
    return int(found)


def microseconds_in(time_unit: object) -> int:
    if time_unit == "us":
        return 1
    try:
        return round(convert(US_PER_SECOND, text(time_unit, "time_unit"), "s"))
    except UnitError:
        raise InputError(f"time_unit is {quoted(time_unit)}. Give s, min, h or d.") from None


def start_text(start: object, zone: object) -> tuple[str, str]:
    """The start and zone of a RunStart."""
    if isinstance(start, datetime):
        zone = zone or getattr(start.tzinfo, "key", "")
    written = start.isoformat() if isinstance(start, date) else str(start or "")
    if zone and not written:
        raise InputError("a zone needs a start. Give both, or neither.")
    try:
        Days.parse(written, str(zone or ""))
    except (EventError, OSError):
        raise InputError(
            f"the start is {quoted(written)} and the zone {quoted(zone or '')}. Give a start such "
            "as 2026-05-04T07:00, and a zone such as Europe/Oslo or none."
        ) from None
    return written, str(zone or "")


def machines(
    name: object, group: object, count: object, keys: Mapping[str, Any]
) -> list[Equipment]:
    """One unit of that name, or with a count a group of that name, numbered from 1."""
    own = text(name, "the equipment's name")
    spec = Document.from_data(keys, own).validate(EquipmentSpec)
    among = own if group is None else text(group, f"the group of {own}")
    if count is None:
        return [spec.unit(own, among)]
    many = whole(count, f"the count of {own}", 0, MOST_UNITS)
    return [spec.unit(f"{own}-{index + 1}", among) for index in range(many)]
