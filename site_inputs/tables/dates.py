"""Dates and times in their usual spellings, as microseconds. The computer's zone plays no part."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from itertools import repeat
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from site_inputs.errors import quoted
from site_inputs.tables.cells import Cell, CellError, Cells, fold, is_blank
from site_inputs.tables.options import DateOrder

SECOND = 1_000_000
DAY = 86_400 * SECOND
EPOCH = datetime(1970, 1, 1)
NO_OFFSET = np.iinfo(np.int64).min

_MONTH_NAMES = (  # In English, Spanish, German, French and Portuguese.
    "january enero januar janvier janeiro",
    "february febrero februar fevrier fevereiro",
    "march marzo marz mrz mars marco",
    "april abril avril",
    "may mayo mai maio",
    "june junio juni juin junho",
    "july julio juli juillet julho",
    "august agosto aout",
    "september septiembre septembre setembro",
    "october octubre oktober octobre outubro",
    "november noviembre novembre novembro",
    "december diciembre dezember decembre dezembro",
)
# Only abbreviations that name one offset: CST, IST and BST each name several.
_ZONE_HOURS = {"": 0, "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2}
_ZONE_HOURS |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pdt": -7}

_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.? ?m\.?)? ?"
    r"([a-z]{0,5}) ?(?:([-+])(\d\d?):?(\d\d)?)?"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_PLAIN_ISO = re.compile(r"(0000-00-00([ T]00:00(:00(\.0{1,6})?)?)?)?")
_DIGITS_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_NOT_A_DATE = "is not a date or time. Write it as 2025-03-31 07:30."

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Times:
    """A column of times, in microseconds.

    Dates count from 1970-01-01 as the clock showed them, and `offset` is how far that clock was
    ahead of UTC. Times of day count from midnight, and numbers from their own zero.
    """

    kind: Literal["dates", "times of day", "numbers"]
    us: Ints
    known: NDArray[np.bool_]
    offset: Ints  # NO_OFFSET where none is written.

    def __getitem__(self, rows: NDArray[np.int32]) -> "Times":
        return Times(self.kind, self.us[rows], self.known[rows], self.offset[rows])


def _halves(values: Sequence[Cell]) -> tuple[Cells, Cells]:
    """The date and the time of day of each value. Each half repeats far more than the whole."""
    texts = list(map(str, values))
    if not all(map(str.isascii, texts)):
        texts = [unicodedata.normalize("NFKC", text).replace("−", "-") for text in texts]
    cuts = [at - 2 if at > 1 else 0 if at > 0 else None for at in map(str.find, texts, repeat(":"))]
    days = Cells.of([text[:cut] for text, cut in zip(texts, cuts, strict=True)])
    clocks = Cells.of(["" if cut is None else t[cut:] for t, cut in zip(texts, cuts, strict=True)])
    days.values[:] = [
        re.sub(r"(?<=\d)[Tt_@-]$", "", str(day)[:100].rstrip(" ,")) for day in days.values
    ]
    return days, clocks


def _clock(text: str) -> tuple[int, int]:
    """The time since midnight, and the offset."""
    found = _CLOCK.fullmatch(text.lower().lstrip(" t"))
    if found is None:
        raise ValueError(_NOT_A_DATE)
    hour, minute, second = (int(part or 0) for part in found.group(1, 2, 3))
    fraction, half, zone, sign, ahead_h, ahead_min = found.group(4, 5, 6, 7, 8, 9)
    if half and hour <= 12:
        hour = hour % 12 + (12 if half == "p" else 0)
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second > 60 or seconds > 86_400 or int(ahead_h or 0) > 14:
        raise ValueError("is not a time of day. Write it as 07:30 or 07:30:15.")
    if zone not in _ZONE_HOURS:
        raise ValueError("names no single time zone. Write its offset, such as -06:00.")
    ahead = (3600 * int(ahead_h or 0) + 60 * int(ahead_min or 0)) * (-1 if sign == "-" else 1)
    offset = (ahead if sign else 3600 * _ZONE_HOURS[zone]) * SECOND if zone or sign else NO_OFFSET
    return seconds * SECOND + int((fraction or "").ljust(6, "0")[:6]), offset


def _day(year: str, month: int, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
    try:
        return (date(century + int(year), month, int(day)) - EPOCH.date()).days
    except ValueError:
        return None


def _month(word: str) -> int | None:
    start = fold(word)
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(start) >= 3 and any(name.startswith(start) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None


@lru_cache(maxsize=1 << 14)
def _readings(text: str) -> dict[str, int]:
    """The day that a date stands for under each order that can read it, or under "any"."""
    text = re.sub(r"[年月] ?", "-", text.removesuffix("日"))
    days: dict[str, int | None] = {}
    if found := _NUMERIC_DATE.search(text):
        first, mark, second, third = found.groups()
        if found.end() < len(text) or re.search(r"\d", text[: found.start()]):
            return {}
        days = {"any": _day(first, int(second), third)}
        if len(first) < 4:
            days = {"dmy": _day(third, int(second), first), "ymd": days["any"]}
            days["mdy"] = None if mark == "." else _day(third, int(first), second)
    else:
        months = [month for month in map(_month, re.findall(r"[^\W\d_]+", text)) if month]
        numbers = re.findall(r"\d+", text)
        if months and len(numbers) == 2:
            day, year = numbers if len(numbers[0]) < 4 else numbers[::-1]
            days = {"any": _day(year, months[-1], day)}
    return {order: day for order, day in days.items() if day is not None}


def is_date(text: str) -> bool:
    """Whether the text has the form of a date, even of one that does not exist."""
    found = _NUMERIC_DATE.fullmatch(text)
    return found[2] != " " if found else bool(_readings(text[:100]))


def _orders(days: Iterable[Cell]) -> set[DateOrder]:
    orders: set[DateOrder] = {"dmy", "mdy"}
    for readings in map(_readings, days):
        if readings and "any" not in readings:
            orders.intersection_update(readings)
    return orders


def possible_orders(values: Sequence[Cell]) -> set[DateOrder]:
    """The orders under which every date such as 31/01/2024 among the values can be read."""
    return _orders(_halves(values)[0].values)


def _settle(text: str, orders: Callable[[], set[DateOrder]]) -> int:
    readings = _readings(text)
    if not readings:
        raise ValueError(_NOT_A_DATE)
    if "any" in readings:
        return readings["any"]
    days = sorted({readings[order] for order in orders() if order in readings})
    if not days:
        raise ValueError(
            "does not fit the order of day and month that the other dates, or --date-order, give. "
            "Write all dates alike."
        )
    if len(days) > 1:
        first, second = (f"{EPOCH + timedelta(day):%d %B %Y}".lstrip("0") for day in days)
        raise ValueError(
            f"may be {first} or {second}, and the table does not show which. "
            "Name the order: --date-order dmy or --date-order mdy."
        )
    return days[0]


def _plain_iso(values: Sequence[Cell]) -> Times | None:
    """The commonest spelling, all at once."""
    forms = set("\0".join(map(str, values)).translate(_DIGITS_AS_ZEROS).split("\0"))
    if not all(map(_PLAIN_ISO.fullmatch, forms)):
        return None
    try:
        stamps = np.array(values, "datetime64[us]")
    except ValueError:
        return None
    known = ~np.isnat(stamps)
    return Times("dates", stamps.view(np.int64) * known, known, np.full(len(known), NO_OFFSET))


def parse_dates(
    values: Sequence[Cell], narrow: Callable[[set[DateOrder]], set[DateOrder]]
) -> Times:
    """`narrow` hears the orders that the values allow, if a date needs one, and picks from them."""
    if (plain := _plain_iso(values)) is not None:
        return plain
    days, clocks = _halves(values)
    orders = cache(lambda: narrow(_orders(days.values)))

    def parsed(half: Cells, parse: Callable[[str], Any]) -> Ints:
        numbers = []
        for code, text in enumerate(half.values):
            try:
                numbers.append(parse(str(text)))
            except ValueError as error:
                index = int(np.argmax(half.codes == code))
                raise CellError(index, f"{quoted(values[index])} {error}") from None
        return np.array(numbers, np.int64)[half.codes]

    day = parsed(days, lambda text: 0 if is_blank(text) else _settle(text, orders))
    time, offset = parsed(clocks, lambda text: _clock(text) if text else (0, NO_OFFSET)).T
    dated = np.array([not is_blank(text) for text in days.values])[days.codes]
    known = dated | ~clocks.rows_with(frozenset([""]))
    if (unlike := known & (dated != dated[known.argmax()])).any():
        index = int(unlike.argmax())
        message = "is unlike the cells above. Give all of them a date, or none."
        raise CellError(index, f"{quoted(values[index])} {message}")
    return Times("dates" if dated.any() else "times of day", day * DAY + time, known, offset)


def zone_offsets(local_us: Ints, zone: str) -> tuple[Ints, Ints]:
    """A zone's offset at each local time, before and after a clock change that touches it.

    The first is the larger in an hour that the clock shows twice, the smaller in one that it skips.
    """
    step, rules = 900 * SECOND, ZoneInfo(zone)  # Clocks change on a quarter of an hour.
    quarters, which = np.unique(local_us // step, return_inverse=True)
    moments = [EPOCH + timedelta(microseconds=quarter * step) for quarter in quarters.tolist()]
    before, after = (
        np.array([rules.utcoffset(moment.replace(fold=fold)) for moment in moments], "m8[us]")
        for fold in (0, 1)
    )
    return before.view(np.int64)[which], after.view(np.int64)[which]
