"""Working time: from shifts, breaks and holidays to the periods that the kernel steps through."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from itertools import count, pairwise
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import BeforeValidator, Field

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.layout import Table, to_table
from operation_federate.simulator.kernel.records import Period
from site_inputs import Document, Section, suggest
from site_inputs.errors import quoted

InProgress = Literal["pause", "finish"]
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_DAY = 24 * 60
_US = timedelta(microseconds=1)
_TO = r"\s*(?:-|–|\.\.|\bto\b)\s*"


def _as_texts(value: Any) -> Any:
    return [str(item) for item in (value if isinstance(value, list) else [value])]


Texts = Annotated[list[str], BeforeValidator(_as_texts, json_schema_input_type=str | list[str])]


class CalendarSpec(Section):
    """When the job starts and when the site works."""

    start: Annotated[str, BeforeValidator(str)] = Field(
        description="2026-05-04 for the first working time from that day, or 2026-05-04 07:00."
    )
    zone: str | None = Field(None, description="Such as Europe/Oslo, to follow its clock changes.")
    days: Texts = Field(["mon-sun"], description="Working days: mon-fri, or [mon, wed, sat].")
    shifts: Texts = Field(["00:00-24:00"], description="Such as 07:00-17:00.")
    breaks: Texts = Field([], description="Such as 12:00-12:30.")
    holidays: Texts = Field([], description="Dates, or ranges such as 2026-12-24 to 2027-01-01.")
    in_progress: InProgress = Field(
        "pause", description="What an activity does when its shift ends."
    )


@dataclass(frozen=True)
class Calendar:
    """Times of day are minutes after midnight. A shift belongs to the day on which it begins."""

    start: datetime  # By the clock on the wall.
    zone: str = ""
    days: frozenset[int] = frozenset(range(7))
    shifts: tuple[tuple[int, int], ...] = ((0, _DAY),)
    breaks: tuple[tuple[int, int], ...] = ()
    holidays: frozenset[date] = frozenset()

    @property
    def has_time_off(self) -> bool:
        return self != Calendar(self.start, self.zone)

    @property
    def last_holiday_us(self) -> int:
        return max(
            0, (max(self.holidays, default=date.min) - self.start.date()).days * c.US_PER_DAY
        )

    def on_shift(self, day: date, minute: float) -> bool:
        if any(a <= minute < b or a <= minute + _DAY < b for a, b in self.breaks):
            return False
        return any(
            begin <= minute + late * _DAY < end
            and (began := day - timedelta(days=late)).weekday() in self.days
            and began not in self.holidays
            for begin, end in self.shifts
            for late in (0, 1)
        )

    def edges(self) -> list[int]:
        """The minutes of a day at which work may begin or end."""
        return sorted({0, *(edge % _DAY for span in self.shifts + self.breaks for edge in span)})

    def _cuts(self, zone: tzinfo) -> Iterator[datetime]:
        """Every moment at which a day begins, work may begin or end, or the clocks change."""
        edges = self.edges()
        for number in count():
            midnight = datetime.combine(self.start.date() + timedelta(days=number), time(), zone)
            walls = [midnight + timedelta(minutes=edge) for edge in edges]
            cuts = {wall.astimezone(UTC) for wall in walls}
            first, last = min(cuts), (midnight + timedelta(days=1)).astimezone(UTC)
            offset = first.astimezone(zone).utcoffset()
            if last.astimezone(zone).utcoffset() != offset:
                minutes = (first + timedelta(minutes=step) for step in count())
                cuts.add(next(t for t in minutes if t.astimezone(zone).utcoffset() != offset))
                cuts.update(wall.replace(fold=1).astimezone(UTC) for wall in walls)
            yield from sorted(cut for cut in cuts if first <= cut < last)

    def periods(self) -> Iterator[Period]:
        zone = ZoneInfo(self.zone) if self.zone else UTC
        origin = self.start.replace(tzinfo=zone).astimezone(UTC)
        closed: list[Period] = []
        for begin, end in pairwise(self._cuts(zone)):
            if end <= origin:
                continue
            wall, since = begin.astimezone(zone), (begin - origin) // _US
            minute = wall.hour * 60 + wall.minute
            period = Period(
                end=(end - origin) // _US,
                on_shift=self.on_shift(wall.date(), minute),
                reopens=since,
                midnight=since - minute * 60_000_000,
                day=(wall.date() - self.start.date()).days + 1,
                weekday=wall.isoweekday(),
            )
            closed.append(period)
            if period.on_shift:
                for waiting in closed:
                    waiting.reopens = since
                yield from closed
                closed = []


UNDATED = Calendar(datetime(2001, 1, 1))  # Days of 24 hours from the start of the run.


@lru_cache(maxsize=16)
def period_table(calendar: Calendar | None, days: int) -> Table:
    """The periods of the first `days` days. Without a calendar, one that never ends."""
    if calendar is None:
        return to_table("periods", [Period(c.NEVER, True, 0, 0, 1, 1)])
    periods = []
    for period in calendar.periods():
        periods.append(period)
        if period.day > days:
            break
    return to_table("periods", periods)


def _span(text: str) -> tuple[int, int]:
    found = re.fullmatch(rf"(\d\d?):([0-5]\d){_TO}(\d\d?):([0-5]\d)", text.strip())
    if found:
        begin, end = (int(found[at]) * 60 + int(found[at + 1]) for at in (1, 3))
        if begin < _DAY and end <= _DAY and begin != end:
            return begin, end if end > begin else end + _DAY
    raise ValueError(f"{quoted(text)} is not a stretch of the day. Write one as 07:00-17:00.")


def _weekdays(text: str) -> list[int]:
    ends = []
    for word in re.split(_TO, text.strip().lower(), maxsplit=1):
        found = [day for day, name in enumerate(WEEKDAYS) if name.startswith(word)]
        if len(found) != 1:
            raise ValueError(f"{quoted(text)} names no day. Write mon-fri or [mon, wed, sat].")
        ends += found
    return [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]


def _moment(text: str) -> datetime:
    found = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d)(?::00)?)?", text.strip())
    try:
        if found and 1900 <= int(found[1]) <= 2200:
            year, month, day, hour, minute = (int(part or 0) for part in found.groups())
            return datetime(year, month, day, hour, minute)
    except ValueError:
        pass
    raise ValueError(
        f"{quoted(text)} is not a date from 1900 to 2200. Write year-month-day, as in 2026-05-04 "
        "or 2026-05-04 07:00, and any time zone under `zone`."
    )


def _holidays(text: str) -> list[date]:
    if ":" in text:
        raise ValueError(f"{quoted(text)} has a time, but holidays are whole days. Remove it.")
    ends = [_moment(end).date() for end in re.split(r"\.\.|\bto\b|\s-\s|–", text, maxsplit=1)]
    if not 0 <= (days := (ends[-1] - ends[0]).days) <= 3660:
        raise ValueError(f"{quoted(text)} must run forwards, and for ten years at most.")
    return [ends[0] + timedelta(days=day) for day in range(days + 1)]


def _zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggest(name, available_timezones()) or " Write one such as Europe/Oslo."
        raise ValueError(f"{quoted(name)} is not a time zone.{hint}") from None


def read_calendar(doc: Document, spec: CalendarSpec) -> Calendar:
    def read(key: str, reader: Any) -> list[Any]:
        given, found = getattr(spec, key), []
        for index, text in enumerate([given] if isinstance(given, str) else given or []):
            try:
                found.append(reader(text))
            except ValueError as error:
                raise doc.error(("calendar", key, index), f"calendar.{key}: {error}") from None
        return found

    (start,) = read("start", _moment)
    rules = (
        "".join(read("zone", _zone)),
        frozenset(day for days in read("days", _weekdays) for day in days),
        tuple(read("shifts", _span)),
        tuple(read("breaks", _span)),
    )
    usual = Calendar(start, *rules)
    week = [start.date() + timedelta(days=day) for day in range(7)]
    if not any(usual.on_shift(day, edge) for day in week for edge in usual.edges()):
        message = "the calendar has no working time. Give it days, and shifts that outlast breaks."
        raise doc.error(("calendar",), message)
    holidays = frozenset(day for days in read("holidays", _holidays) for day in days)
    calendar = Calendar(start, *rules, holidays)
    if ":" in spec.start:
        return calendar
    # A night shift that began the day before is not yet part of the job.
    days = (start.date() + timedelta(days=day) for day in count())
    earliest = min(begin for begin, _ in calendar.shifts)
    moments = ((day, edge) for day in days for edge in calendar.edges())
    day, edge = next(
        (day, edge)
        for day, edge in moments
        if (day > start.date() or edge >= earliest) and calendar.on_shift(day, edge)
    )
    return Calendar(datetime.combine(day, time()) + timedelta(minutes=edge), *rules, holidays)
