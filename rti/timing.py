"""Conservative time management, as rules on integers.

A regulating federate has a *floor*, below which it may stamp nothing. Its *promise* is the lowest
stamp that it could still send, which is above the floor while it waits for a grant. A federate's
GALT is the lowest promise of the others, and a request is granted when it lies below that (or at
it, for the two "available" requests).

The client keeps a `Clock` to refuse a call at once. The broker keeps one for each member, to check
the client and to decide on grants.
"""

from collections.abc import Iterable
from typing import NamedTuple

from rti.limits import NEVER


class Request(NamedTuple):
    """TAR, or with the flags NMR, TARA and NMRA."""

    time: int
    next_message: bool
    available: bool

    @property
    def service(self) -> str:
        return ("NMR" if self.next_message else "TAR") + ("A" if self.available else "")


class Clock:
    """One federate's place in time."""

    __slots__ = ("closed", "constrained", "floor", "lookahead", "queued", "request", "time")

    def __init__(self, time: int, lookahead: int | None, constrained: bool) -> None:
        self.time, self.lookahead, self.constrained = time, lookahead, constrained
        self.floor = min(NEVER, time + (lookahead or 0))
        self.closed = -1  # The federate has been told that nothing more will come up to here.
        self.queued = NEVER  # The earliest stamp that it has yet to be given.
        self.request: Request | None = None

    def floor_after(self, time: int, available: bool) -> int:
        """The floor that a grant would leave. Without lookahead, TAR and NMR close the instant."""
        return min(NEVER, max(self.floor, time + (self.lookahead or not available)))

    def send_floor(self) -> int:
        request = self.request
        return self.floor if request is None else self.floor_after(request.time, request.available)

    def target(self, request: Request) -> int:
        """The time that the request would be granted, as things stand."""
        return min(request.time, self.queued) if request.next_message else request.time

    def grant(self, time: int, available: bool) -> None:
        self.floor = self.floor_after(time, available)
        if self.constrained:
            self.closed = max(self.closed, time - available)
        self.time, self.request = time, None

    def change_lookahead(self, lookahead: int) -> None:
        """A longer lookahead acts at once. A shorter one does as time advances."""
        self.lookahead = lookahead
        self.floor = min(NEVER, max(self.floor, self.time + lookahead))


def starting_time(lookahead: int | None, others: Iterable[Clock]) -> int:
    """The first time at which a newcomer's floor lies beyond every instant already closed."""
    if lookahead is None:
        return 0
    return max(0, max((clock.closed for clock in others), default=-1) + 1 - lookahead)


class Promises:
    """What every regulator has promised, and so everybody's GALT.

    A federate in NMR may be woken by the lowest promise of all, and answer. That answer is never
    below the promise that woke it, so the lowest promise stands and one pass settles all the rest:
    nothing creeps forward a lookahead at a time.
    """

    def __init__(self, regulators: Iterable[Clock]) -> None:
        self.of: dict[Clock, int] = {}
        wakeable = []
        for clock in regulators:
            if (request := clock.request) is None:
                self.of[clock] = clock.floor
            else:
                self.of[clock] = clock.floor_after(clock.target(request), request.available)
                if request.next_message:
                    wakeable.append((clock, request.available))
        if wakeable:
            lowest = min(self.of.values())
            for clock, available in wakeable:
                self.of[clock] = min(self.of[clock], clock.floor_after(lowest, available))
        self._lowest, self._second, *_ = *sorted(self.of.values()), NEVER, NEVER

    def galt(self, clock: Clock) -> int:
        """The lowest stamp that any other regulator could still send; NEVER if there is none."""
        return self._second if self.of.get(clock) == self._lowest else self._lowest

    def stated_galt(self, clock: Clock) -> int | None:
        """GALT as users know it: undefined when nobody else regulates."""
        return self.galt(clock) if len(self.of) > (clock in self.of) else None
