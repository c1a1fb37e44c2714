"""How far long work has come, and how long it has to go, on standard error."""

import sys
import time
from typing import Self

from sitefed.cli.terminal import tell

# Seconds before the first line and between lines: on a terminal, and in a log.
_ON_TERMINAL, _IN_LOG = (1.0, 0.2), (5.0, 15.0)
_PACE_S = 2.0  # A pace from less time than this is a guess.


def clock(seconds: float) -> str:
    minutes, whole = divmod(max(1, round(seconds)), 60)
    if minutes >= 60:
        return f"{minutes // 60:,} h {minutes % 60} min"
    return f"{minutes} min {whole} s" if minutes else f"{whole} s"


class Meter:
    """Counts work, in any unit. Short work shows nothing."""

    def __init__(self, unit: str, shown: bool) -> None:
        self._unit, self._shown = unit, shown
        self._redraws = shown and sys.stderr.isatty()
        first, self._pause = _ON_TERMINAL if self._redraws else _IN_LOG
        self._due = time.monotonic() + first
        self._total = self._done = 0.0
        # The pace counts from the first work done, since that includes starting and compiling.
        self._since: tuple[float, float] | None = None
        self._width = 0
        self._noted: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")

    def expect(self, amount: float) -> None:
        self._total += amount

    def skip(self, amount: float) -> None:
        """Count work that took no time, and so says nothing of the pace."""
        self._done += amount
        if self._since:
            self._since = (self._since[0], self._since[1] + amount)

    def advance(self, amount: float) -> None:
        now = time.monotonic()
        self._done += amount
        self._since = self._since or (now, self._done)
        if not self._shown or now < self._due or self._done >= self._total - 1e-6:
            return
        self._due = now + self._pause
        line = f"{self._done / self._total:.0%} of {self._total:,.0f} {self._unit}"
        if (timed := self._done - self._since[1]) > 0 and now > self._since[0] + _PACE_S:
            line += (
                f", about {clock((now - self._since[0]) / timed * (self._total - self._done))} left"
            )
        if self._redraws:
            self._draw(line)
        else:
            tell(line)

    def note(self, text: str) -> None:
        """Say something once."""
        if self._shown and text not in self._noted:
            self._noted.add(text)
            self._draw("")
            tell(text)

    def _draw(self, line: str) -> None:
        if line or self._width:
            print(f"\r{line:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(line)
