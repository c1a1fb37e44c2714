"""One federation inside the broker: its members, their commands, and what each sets free.

There are no sockets and no clocks here. A command changes a member's state, and `settle` then sends
whatever has become due: starts, grants, portions, synchronisations and credit.

Credit bounds memory. A subscriber releases a batch when it has delivered it, and a publisher stops
a window ahead of its slowest subscriber. That alone could deadlock a legal federation, since a
subscriber may be waiting for the very publisher that it holds up. Where the waits form such a ring,
the subscriber is asked to *relieve* the publisher: to release what it holds, and keep it in its own
memory up to a limit of its own.
"""

from collections.abc import Callable, Iterable
from typing import Any

from rti.errors import FederationError, ProtocolError, listing
from rti.limits import (
    ARRAYS,
    BATCH_OVERHEAD,
    FOREVER,
    LONGEST_REASON,
    NEVER,
    NO_STAMP,
    ROWS,
    WINDOW,
)
from rti.member import Member
from rti.model import Declared, ObjectClass, from_description, is_name
from rti.objects import Register
from rti.rows import Changes
from rti.timing import Clock, Promises, Request
from rti.waits import Waits


def names(values: list[Any]) -> frozenset[str]:
    if not all(map(is_name, values)):
        raise ProtocolError("a name is empty, too long or not printable")
    return frozenset(values)


def _check_time(time: int, earliest: int) -> None:
    if not earliest <= time <= FOREVER:
        raise ProtocolError(f"the time {time} is not between {earliest} and {FOREVER}")


class Federation:
    """A command that ends the run raises FederationError, and an illegal one ProtocolError."""

    def __init__(self, name: str, expected: Iterable[str]) -> None:
        self.name = name
        self.members: dict[str, Member] = {}
        self.expected = set(expected)
        self.seen: set[str] = set()  # All who have joined, whether or not they are still here.
        self.activity = 0  # Grows with every message, so that a stall can be told from outside.
        self._classes: dict[str, tuple[Declared, str]] = {}  # Each with who declared it first.
        self._regulators: list[Clock] = []
        self._objects = Register()

    # Joining and leaving

    def declare(self, name: str, descriptions: list[Any], used: frozenset[str]) -> None:
        """Add a newcomer's classes, if they agree with those known and include those it uses."""
        new: dict[str, tuple[Declared, str]] = {}
        known = [declared.description for declared, _ in self._classes.values()]
        for description in descriptions:
            if description not in known:
                declared = from_description(description)
                if earlier := self._classes.get(declared.name) or new.get(declared.name):
                    raise FederationError(
                        f'The object model of "{name}" does not match the federation\'s: '
                        f'{declared.difference(earlier[0])} in that of "{earlier[1]}".',
                        name,
                    )
                new[declared.name] = declared, name
        if not used <= {description[1] for description in descriptions}:
            raise ProtocolError("it publishes or subscribes to a class that it did not declare")
        self._classes |= new

    def admit(self, member: Member) -> None:
        for other in self.members.values():
            self._objects.catch_up(other.name, other.clock.time)
        if member.subscribes:
            for batch in self._objects.batches(member.subscribes, member.clock.time):
                member.pass_on(batch)
        self.members[member.name] = member
        self.seen.add(member.name)
        if member.clock.lookahead is not None:
            self._regulators.append(member.clock)

    def dismiss(self, member: Member) -> None:
        del self.members[member.name]
        self._objects.catch_up(member.name, member.clock.time)
        if member.clock.lookahead is not None:
            self._regulators.remove(member.clock)
        for publisher in member.owes:
            self._top_up(publisher)

    # Commands

    def _data(
        self,
        member: Member,
        name: str,
        ordered: bool,
        first: int,
        last: int,
        sequence: int,
        form: str,
        body: Any,
    ) -> None:
        if name not in member.publishes:
            raise ProtocolError(f"it does not publish {name[:80]!r}")
        declared, clock = self._classes[name][0], member.clock
        if ordered and (clock.lookahead is None or not declared.time_ordered):
            raise ProtocolError(f"it cannot send {name} in time order")
        _check_time(first, clock.send_floor() if ordered else NO_STAMP)
        _check_time(last, first)
        is_object = isinstance(declared, ObjectClass)
        if (first == NO_STAMP != last) or sequence < 0 or form not in (ROWS, is_object or ARRAYS):
            raise ProtocolError(f"a batch of {name} is announced wrongly")
        if member.sent >= member.credit:
            raise ProtocolError("it sent more than its credit")
        if is_object:
            changes = Changes(declared, body, first, last)
            changes.check_attributes(declared)
            self._objects.enter(member.name, name, ordered, changes)
        member.sent += len(body) + BATCH_OVERHEAD
        batch = ["data", member.name, name, ordered, first, last, sequence, form, body]
        for other in self.members.values():
            if name in other.subscribes and other is not member:
                other.pass_on(batch)
        if member.credit - member.sent < WINDOW // 2:
            self._top_up(member.name)

    def _begin(self, member: Member, held: int | None = None) -> Clock:
        clock = member.clock
        if clock.request is not None or member.streaming:
            raise ProtocolError("it has a request open")
        if held is not None and clock.constrained:
            _check_time(held, 0 if member.streamed else clock.time)
            clock.queued = min(clock.queued, held)
        return clock

    def _advance(
        self, member: Member, time: int, next_message: bool, available: bool, held: int | None
    ) -> None:
        clock = self._begin(member, held)
        # A client may cut a portion short, so after a stream only the client knows its time.
        _check_time(time, 0 if member.streamed else clock.time)
        if clock.constrained:
            clock.request = Request(time, next_message, available)
        else:
            clock.grant(time, available)
            member.answer("grant", time)

    def _step(self, member: Member, time: int, available: bool) -> None:
        clock = self._begin(member)
        if clock.constrained:
            raise ProtocolError("a constrained federate must wait for its grants")
        _check_time(time, clock.time)
        clock.grant(time, available)

    def _stream(self, member: Member, held: int | None) -> None:
        self._begin(member, held).floor = NEVER
        member.streaming = member.streamed = True

    def _wait(self, member: Member) -> None:
        member.blocked = member.clock.request is not None  # Else the grant is on its way.

    def _lookahead(self, member: Member, lookahead: int) -> None:
        if member.clock.lookahead is None:
            raise ProtocolError("it does not regulate")
        _check_time(lookahead, 0)
        self._begin(member).change_lookahead(lookahead)

    def _bounds(self, member: Member) -> None:
        clock = member.clock
        galt = Promises(self._regulators).stated_galt(clock)
        member.tell("bounds", galt, clock.queued if clock.queued < NEVER else None)

    def _sync(self, member: Member, label: str, among: list[Any]) -> None:
        names([label])
        member.sync = label, names(among) | {member.name} if among else frozenset()

    def _starved(self, member: Member) -> None:
        member.starved = member.sent >= member.credit  # Else credit is on its way.
        self._top_up(member.name)

    def _release(self, member: Member, publisher: str, amount: int) -> None:
        if not 0 <= amount <= member.owes.get(publisher, -1):
            raise ProtocolError("it released more than it was sent")
        member.owes[publisher] -= amount
        member.relieving.discard(publisher)
        self._top_up(publisher)

    def _why(self, member: Member) -> None:
        member.tell("why", self.waits().report())

    def _expire(self, member: Member, patience: str) -> None:
        waits = self.waits()
        if member.name in waits.of:  # Else its answer is on its way.
            message = f'"{member.name}" gave up after {patience[:80]}. {waits.report()}'
            raise FederationError(message, waits.culprit(member.name))

    def _fail(self, member: Member, culprit: str, reason: str) -> None:
        raise FederationError(reason[:LONGEST_REASON], culprit if is_name(culprit) else member.name)

    def obey(self, member: Member, verb: str, *arguments: Any) -> None:
        if verb not in _COMMANDS or not (member.started or verb in ("why", "expire", "fail")):
            raise ProtocolError(f'"{verb}" is out of place')
        _COMMANDS[verb](self, member, *arguments)

    # Consequences

    def _top_up(self, name: str) -> None:
        if (publisher := self.members.get(name)) is not None:
            slowest = max(member.owes.get(name, 0) for member in self.members.values())
            credit = publisher.sent + WINDOW - slowest
            if credit > publisher.credit + WINDOW // 8 or (publisher.starved and slowest < WINDOW):
                publisher.credit, publisher.starved = credit, False
                publisher.tell("credit", credit)

    def settle(self) -> None:
        """Send all that is due. A grant never changes a promise, so one pass is enough."""
        self.activity += 1
        promises = Promises(self._regulators)
        stuck, starved = True, False
        for member in self.members.values():
            clock = member.clock
            if (request := clock.request) is not None:
                time = clock.target(request)
                if time < promises.galt(clock) + request.available:
                    clock.grant(time, request.available)
                    member.answer("grant", time)
            elif member.streaming:
                self._portion(member, promises.galt(clock))
            elif not member.started and self.expected <= self.seen:
                member.started = True
                member.tell("start", clock.time)
            if member.sync is not None:
                self._synchronise(member.sync)
            starved |= member.starved
            stuck = stuck and member.waiting
        if starved:
            self._relieve()
        if stuck and self.members and not any(m.relieving for m in self.members.values()):
            waits = self.waits()
            ring = next((name for name in waits.of if name in waits.behind(name)), None)
            raise FederationError(
                f"The federation is deadlocked. {waits.report()}", ring or min(self.members)
            )

    def _portion(self, member: Member, galt: int) -> None:
        clock = member.clock
        safe = galt - 1 if clock.constrained else FOREVER
        last = safe == FOREVER and not any(map(member.hears, self.members.values()))
        if last or member.has_unordered or clock.queued <= safe:
            if clock.constrained:
                clock.closed = safe
            elif not last:
                safe = clock.time
            clock.time = max(clock.time, safe)
            member.answer("portion", safe, last)

    def _synchronise(self, point: tuple[str, frozenset[str]]) -> None:
        among = point[1]
        party = [member for member in self.members.values() if not among or member.name in among]
        if all(member.sync == point for member in party):
            for member in party:
                member.sync = None
                member.tell("synced")

    def _relieve(self) -> None:
        waits = self.waits()
        for name, publisher in self.members.items():
            for slow in waits.of[name].on if publisher.starved else ():
                subscriber = self.members[slow]
                if name not in subscriber.relieving and name in waits.behind(slow):
                    subscriber.relieving.add(name)
                    subscriber.tell("relieve", name)

    # Reports

    def waits(self) -> Waits:
        return Waits(self.members, Promises(self._regulators), self.expected - self.seen)

    def describe(self) -> dict[str, Any]:
        waits = self.waits()
        return {
            "name": self.name,
            "missing": sorted(self.expected - self.seen),
            "objects": len(self._objects),
            "members": [waits.describe(self.members[name]) for name in sorted(self.members)],
            "failure": "",
        }

    def __str__(self) -> str:
        return f'federation "{self.name}" of {listing(sorted(self.members))}'


_COMMANDS: dict[str, Callable[..., None]] = {
    "data": Federation._data,
    "advance": Federation._advance,
    "step": Federation._step,
    "stream": Federation._stream,
    "wait": Federation._wait,
    "lookahead": Federation._lookahead,
    "bounds": Federation._bounds,
    "sync": Federation._sync,
    "starved": Federation._starved,
    "release": Federation._release,
    "why": Federation._why,
    "expire": Federation._expire,
    "fail": Federation._fail,
}
