"""Where a run's days begin and end."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from numpy.typing import NDArray

from site_fom.duties import US_PER_DAY
from site_fom.objects import EventError

_US = timedelta(microseconds=1)


@dataclass(frozen=True)
class Days:
    """Days run from local midnight. A run without a date has days of 24 hours from its start."""

    start: datetime | None

    @staticmethod
    def parse(start: str, zone: str) -> "Days":
        if not start:
            return Days(None)
        try:
            moment = datetime.fromisoformat(start)
            if zone and moment.tzinfo:
                moment = moment.astimezone(ZoneInfo(zone))
            elif zone:
                moment = moment.replace(tzinfo=ZoneInfo(zone))
        except (ValueError, ZoneInfoNotFoundError) as error:
            raise EventError(
                f'RunStart has start "{start}" and zone "{zone}". Give an ISO date and time, '
                "and an IANA zone such as Europe/Oslo or none."
            ) from error
        return Days(moment)

    def midnights(self, until_us: int) -> NDArray[np.int64]:
        """When each day ends, counted from the run's start, to beyond `until_us`."""
        count = until_us // US_PER_DAY + 3
        if self.start is None:
            return np.arange(1, count + 1, dtype=np.int64) * US_PER_DAY
        if isinstance(self.start.tzinfo, ZoneInfo):
            return _zoned_midnights(self.start, self.start.tzinfo, 1 << count.bit_length())
        passed = self.start - datetime.combine(self.start.date(), time(), self.start.tzinfo)
        return np.arange(1, count + 1, dtype=np.int64) * US_PER_DAY - passed // _US

    def date(self, day: int) -> date | None:
        return None if self.start is None else self.start.date() + timedelta(days=day)

    def label(self, day: int) -> str:
        return str(self.date(day) or f"day {day + 1}")

    def months(self, days: NDArray[np.int64]) -> NDArray[np.int64] | None:
        """The month of each day, as 12 × year + (month − 1), if the run has a date."""
        if self.start is None:
            return None
        dates = np.datetime64(self.start.date()) + days
        months: NDArray[np.int64] = dates.astype("datetime64[M]").astype(np.int64) + 12 * 1970
        return months


@lru_cache(maxsize=8)
def _zoned_midnights(start: datetime, zone: ZoneInfo, count: int) -> NDArray[np.int64]:
    origin = start.astimezone(UTC)
    dates = (start.date() + timedelta(days=day + 1) for day in range(count))
    ends = (datetime.combine(day, time(), zone).astimezone(UTC) for day in dates)
    return np.array([(end - origin) // _US for end in ends], np.int64)
