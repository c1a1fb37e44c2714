"""Who waits on whom: for reports, for finding deadlocks, and for lending credit."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from rti.errors import listing
from rti.limits import FOREVER, NEVER, WINDOW
from rti.member import Member
from rti.timing import Promises


class Wait(NamedTuple):
    on: list[str]
    purpose: str  # Completes "A waits on B ...".


def _time(time: int) -> str:
    return "the end of time" if time >= FOREVER else f"time {time}"


class Waits:
    """A picture of one moment."""

    def __init__(
        self, members: Mapping[str, Member], promises: Promises, missing: Collection[str]
    ) -> None:
        self._members = dict(sorted(members.items()))  # So no report depends on who joined first.
        self._promises, self._missing = promises, sorted(missing)
        self.of = {m.name: wait for m in self._members.values() if (wait := self._find(m))}

    def _find(self, member: Member) -> Wait | None:
        others = [other for other in self._members.values() if other is not member]
        clock = member.clock

        def holding(time: int) -> list[str]:
            return [o.name for o in others if self._promises.of.get(o.clock, NEVER) <= time]

        if not member.started:
            return Wait(self._missing, "to join")
        if member.starved:
            slow = [other.name for other in others if other.owes.get(member.name, 0) >= WINDOW]
            return Wait(slow, "to take what it has sent")
        if member.sync is not None:
            label, among = member.sync
            late = [
                o.name for o in others if o.sync != member.sync and (o.name in among or not among)
            ]
            return Wait(late, f'to reach the synchronisation point "{label}"')
        if (request := clock.request) is not None:
            time = clock.target(request)
            purpose = (
                f"to {'reach' if request.available or time == FOREVER else 'pass'} {_time(time)}"
            )
            return Wait(holding(time - request.available), f"{purpose} ({request.service})")
        if member.streaming:
            if clock.queued < NEVER:
                return Wait(holding(clock.queued), f"to pass {_time(clock.queued)}")
            regulators = holding(FOREVER) if clock.constrained else []
            sources = [other.name for other in others if member.hears(other)]
            return Wait(sorted({*regulators, *sources}), "to send more or resign")
        return None

    def behind(self, name: str) -> list[str]:
        """All whom a member waits on, directly or through others, the nearest first."""
        found = list(self.of[name].on) if name in self.of else []
        for other in found:
            if other in self.of:
                found += [further for further in self.of[other].on if further not in found]
        return found

    def culprit(self, name: str) -> str:
        """The one at the end of the line: whom a member waits on, and who waits on nobody."""
        return next((other for other in self.behind(name) if other not in self.of), name)

    def report(self) -> str:
        lines = [
            f'"{name}" waits on {listing(wait.on)} {wait.purpose}.'
            for name, wait in self.of.items()
        ]
        lines += [
            f'"{name}" is busy at {_time(member.clock.time)}.'
            for name, member in self._members.items()
            if name not in self.of
        ]
        return " ".join(lines)

    def describe(self, member: Member) -> dict[str, Any]:
        """A member's entry in the broker's status."""
        clock, wait = member.clock, self.of.get(member.name)
        return {
            "name": member.name,
            "time": clock.time,
            "lookahead": clock.lookahead,
            "constrained": clock.constrained,
            "galt": self._promises.stated_galt(clock),
            "publishes": sorted(member.publishes),
            "subscribes": sorted(member.subscribes),
            "unreleased_bytes": sum(member.owes.values()),
            "waits_on": wait.on if wait else [],
            "waits_for": wait.purpose if wait else "",
        }
