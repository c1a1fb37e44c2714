"""The broker's logic, with no sockets and no clocks: commands go in, and mail comes out.

A transport calls `receive`, `reject` and `lose`, and then sends what `collect` gives it. A
connection serves one membership or one errand, and is ignored from then on.
"""

import logging
from dataclasses import dataclass
from typing import Any

from rti.errors import BROKER, FederationError, ProtocolError, UsageError
from rti.federation import Federation, names
from rti.limits import FOREVER, LONGEST_REASON, VERSION
from rti.member import Mail, Member, Peer
from rti.timing import Clock, starting_time
from rti.wire import Command

log = logging.getLogger("rti")
_MOST_REMEMBERED = 4096


@dataclass(eq=False)
class Wreck:
    """A failed federation, kept for those whom it expected and who have yet to hear."""

    error: FederationError
    untold: set[str]
    seen: set[str]


def _remember(memory: dict[Any, Any], key: object, value: object) -> None:
    memory[key] = value
    if len(memory) > _MOST_REMEMBERED:
        del memory[next(iter(memory))]


class Core:
    def __init__(self) -> None:
        self.federations: dict[str, Federation] = {}
        self.members: dict[Peer, tuple[Federation, Member]] = {}
        self.wrecks: dict[str, Wreck] = {}
        self.ended = 0  # How many federations have come to an end, good or bad.
        self.failure: FederationError | None = None  # The latest bad one.
        self._created: dict[str, frozenset[str]] = {}  # Whom each run of these must wait for.
        self._finished: dict[Peer, None] = {}
        self._closed: FederationError | None = None
        self._mail: Mail = {}

    # For transports

    def receive(self, peer: Peer, commands: list[Command]) -> None:
        try:
            if peer in self.members:
                self._serve(*self.members[peer], commands)
            elif peer not in self._finished:
                self._greet(peer, commands)
        except (ProtocolError, UsageError) as error:
            self.reject(peer, str(error).rstrip("."))

    def reject(self, peer: Peer, fault: str) -> None:
        """A peer broke the protocol."""
        if peer in self.members:
            federation, member = self.members[peer]
            message = f'"{member.name}" broke the protocol: {fault}.'
            self._fail(federation, FederationError(message, member.name))
        elif peer not in self._finished:
            log.info("Turned a client away: %s.", fault)
            self._finish(peer, "refused", f"The broker turned this client away: {fault}.")

    def lose(self, peer: Peer) -> None:
        """A connection is gone."""
        if peer in self.members:
            federation, member = self.members[peer]
            message = (
                f'"{member.name}" was lost without resigning: its process ended or froze, '
                "or its connection was cut."
            )
            self._fail(federation, FederationError(message, member.name))

    def close(self, error: FederationError) -> None:
        """Fail every federation, and all who join from now on."""
        self._closed = self._closed or error
        for federation in list(self.federations.values()):
            self._fail(federation, error)

    def collect(self) -> list[tuple[Peer, list[Command]]]:
        mail = list(self._mail.items())
        self._mail.clear()
        return mail

    # Members

    def _serve(self, federation: Federation, member: Member, commands: list[Command]) -> None:
        try:
            for command in commands:
                if command[0] == "resign":
                    self._resign(federation, member)
                    break
                federation.obey(member, *command)
            federation.settle()
        except FederationError as error:
            self._fail(federation, error)

    def _greet(self, peer: Peer, commands: list[Command]) -> None:
        match commands:
            case [["hello", _], ["join", *arguments]]:
                self._join(peer, *arguments)
            case [["hello", _], ["status"]]:
                self._finish(peer, "done", self._status())
            case [["hello", _], ["create" | "destroy" | "abort" as verb, name, *arguments]]:
                names([name])
                errand: Any = getattr(self, verb)
                try:
                    errand(name, *arguments)
                    self._finish(peer, "done", {})
                except UsageError as error:
                    self._finish(peer, "refused", str(error))
            case _:
                raise ProtocolError('it did not begin with "hello" and a join or an errand')

    def _join(
        self,
        peer: Peer,
        title: str,
        name: str,
        classes: list[Any],
        publish: list[Any],
        subscribe: list[Any],
        lookahead: int | None,
        constrained: bool,
        expect: list[Any],
    ) -> None:
        names([title, name])
        publishes, subscribes, expected = names(publish), names(subscribe), names(expect)
        if name == BROKER or not 0 <= (lookahead or 0) <= FOREVER:
            raise ProtocolError("its name or its lookahead is not allowed")
        if error := self._closed or self._earlier_failure(title, name):
            self._finish(peer, "failed", error.culprit, str(error))
            return
        federation = self._find(title)
        clocks = [member.clock for member in federation.members.values()]
        try:
            if name in federation.members:
                raise FederationError(
                    f'"{name}" is already in {federation}. Use another name.', name
                )
            if lookahead is not None and any(clock.closed >= FOREVER for clock in clocks):
                raise FederationError(
                    f'"{name}" is too late to regulate: {federation} has reached the end of time. '
                    f'Name "{name}" among those expected, so that the others wait for it.',
                    name,
                )
            federation.declare(name, classes, publishes | subscribes)
        except FederationError as error:
            log.info("%s", error)
            self._finish(peer, "failed", name, str(error))
            if name in federation.expected - federation.seen:  # The others would wait in vain.
                federation.seen.add(name)
                self._fail(federation, error)
            return
        clock = Clock(starting_time(lookahead, clocks), lookahead, constrained)
        member = Member(name, peer, self._mail, clock, publishes, subscribes)
        self.federations[title], self.members[peer] = federation, (federation, member)
        federation.expected |= expected
        federation.admit(member)
        log.info('"%s" joined "%s".', name, title)
        self._serve(federation, member, [])

    def _find(self, title: str) -> Federation:
        return self.federations.get(title) or Federation(title, self._created.get(title, ()))

    def _earlier_failure(self, title: str, name: str) -> FederationError | None:
        if (wreck := self.wrecks.get(title)) is None:
            return None
        wreck.untold.discard(name)
        again = name in wreck.seen  # One who has heard of the failure is starting a new run.
        wreck.seen.add(name)
        if again or not wreck.untold:
            del self.wrecks[title]
        return None if again else wreck.error

    def _resign(self, federation: Federation, member: Member) -> None:
        federation.dismiss(member)
        del self.members[member.peer]
        self._finish(member.peer, "resigned")
        log.info('"%s" resigned from "%s".', member.name, federation.name)
        if not federation.members:
            del self.federations[federation.name]
            self.ended += 1
            log.info('"%s" has ended.', federation.name)

    def _fail(self, federation: Federation, error: FederationError) -> None:
        log.info('"%s" has failed: %s', federation.name, error)
        error = FederationError(str(error), error.culprit)  # Without the frames of a traceback.
        for member in federation.members.values():
            del self.members[member.peer]
            self._finish(member.peer, "failed", error.culprit, str(error))
        self.federations.pop(federation.name, None)
        self.ended, self.failure = self.ended + 1, error
        if untold := federation.expected - federation.seen:
            _remember(self.wrecks, federation.name, Wreck(error, untold, federation.seen))

    def _finish(self, peer: Peer, *command: object) -> None:
        self._mail.setdefault(peer, []).append(list(command))
        _remember(self._finished, peer, None)

    # Errands

    def create(self, title: str, expect: list[Any]) -> None:
        if title in self._created or title in self.federations:
            raise UsageError(f'The federation "{title}" exists already.')
        self._created[title] = names(expect)
        self.wrecks.pop(title, None)

    def destroy(self, title: str) -> None:
        if title in self.federations:
            raise UsageError(f"The {self.federations[title]} is still running. Abort it first.")
        if title not in self._created and title not in self.wrecks:
            raise UsageError(f'There is no federation "{title}".')
        self._created.pop(title, None)
        self.wrecks.pop(title, None)

    def abort(self, title: str, expect: list[Any], culprit: str, reason: str) -> None:
        names([culprit])
        if title not in self.wrecks:  # Else the first failure stands.
            federation = self._find(title)
            federation.expected |= names(expect)
            federation.seen.add(culprit)
            self._fail(federation, FederationError(reason[:LONGEST_REASON], culprit))

    def _status(self) -> dict[str, Any]:
        found = []
        for title in sorted({*self.federations, *self._created, *self.wrecks}):
            found.append(self._find(title).describe())
            if wreck := self.wrecks.get(title):
                found[-1] |= {"failure": str(wreck.error), "missing": sorted(wreck.untold)}
        return {"format": 1, "protocol": VERSION, "federations": found}
