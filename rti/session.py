"""A federate's side of the conversation: what it has yet to say, and what it waits to hear."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rti.errors import FederationError, UsageError
from rti.inbox import Inbox
from rti.limits import BATCH_OVERHEAD, LONGEST_REASON, MIB, VERSION, WINDOW
from rti.link import TICK_S, Link, connect
from rti.wire import Command

log = logging.getLogger("rti")

_MESSAGE_BYTES = 256 * 1024
_DEAF_S = 0.01
_LAST_WORD_S = 1.0
_GRACE_S = 5.0  # For the broker to answer what it can answer at once.


class Session:
    """There is no thread behind this. The federate hears the broker only within its own calls."""

    def __init__(self, name: str, link: Link, inbox: Inbox) -> None:
        self._name, self._link, self._inbox = name, link, inbox
        self._channel = connect(link, name)
        self._pending: list[Command] = [["hello", VERSION]]
        self._pending_bytes = 0
        self._sent, self._credit = 0, WINDOW
        self._answers: dict[str, Any] = {}
        self._failure: FederationError | None = None
        self._listened_at = 0.0
        self.open = True
        self.tap: Callable[[Command], None] | None = None  # Sees each batch as it arrives.

    def check(self) -> None:
        if not self.open:
            raise self._failure or UsageError(f'"{self._name}" has resigned.')

    def say(self, *command: object) -> None:
        """Add a command to the next message."""
        self._pending.append(list(command))

    def say_batch(self, *batch: Any) -> None:
        """Add a batch to the next message, once there is credit for it."""
        if self._sent >= self._credit:
            self.flush()
        while self._sent >= self._credit:
            self._answers.pop("credit", None)
            self.say("starved")
            self.expect("credit")
        cost = len(batch[-1]) + BATCH_OVERHEAD
        self._sent += cost
        self._pending_bytes += cost
        self._pending.append(["data", *batch])
        if self._pending_bytes >= _MESSAGE_BYTES:
            self.post()

    def flush(self) -> None:
        """Send what is pending, and take in what has arrived, without waiting."""
        self._transmit()
        self._listened_at = time.monotonic()
        while self._listen(0):
            pass

    def post(self) -> None:
        """As `flush`, for calls that come in quick succession: it listens only now and then."""
        if time.monotonic() - self._listened_at > _DEAF_S:
            self.flush()
        else:
            self._transmit()

    def _transmit(self) -> None:
        self.check()
        commands = self._inbox.releases() + self._pending
        if commands:
            self._pending, self._pending_bytes = [], 0
            self._channel.send(commands)

    def poll(self, verb: str, timeout_s: float) -> Any:
        """Send what is pending, and give the answer if it comes in time."""
        self._transmit()
        deadline = time.monotonic() + timeout_s
        while verb not in self._answers:
            left = max(0.0, deadline - time.monotonic())
            if not self._listen(min(left, TICK_S)) and not left:
                return None
        return self._answers.pop(verb)

    def expect(self, verb: str) -> Any:
        """Send what is pending, and wait for the answer for as long as the link allows."""
        link = self._link
        limit_s = (link.join_timeout_s if verb == "start" else link.stall_limit_s) or math.inf
        warning_s = min(link.stall_warning_s or math.inf, limit_s)
        answer = self.poll(verb, warning_s)
        if answer is None and warning_s < limit_s:
            self.say("why")
            (why,) = self.poll("why", _GRACE_S) or ["The broker does not answer."]
            if verb not in self._answers:
                log.warning('"%s" has waited for %g s. %s', self._name, warning_s, why)
            answer = self.poll(verb, limit_s - warning_s)
        if answer is None:
            self.say("expire", f"{limit_s:g} s")
            answer = self.poll(verb, _GRACE_S)
        if answer is None:
            raise self._end(FederationError(f"The broker at {link.address} does not answer."))
        return answer

    def _listen(self, timeout_s: float) -> bool:
        try:
            commands = self._channel.receive(timeout_s)
            for command in commands or ():
                self._hear(command)
        except FederationError as error:
            self.fail(error)
            raise
        return commands is not None

    def _hear(self, command: Command) -> None:
        verb, inbox = command[0], self._inbox
        if verb == "data":
            inbox.add(*command[1:])
            if self.tap is not None:
                self.tap(command)
        elif verb == "grant":
            # Taken now: the broker counts whatever follows the grant as not yet delivered.
            self._answers[verb] = inbox.take(command[1])
        elif verb == "portion":
            end = inbox.portion_end(command[1])
            self._answers[verb] = inbox.take(end), command[2] and end == command[1]
        elif verb == "relieve":
            self._relieve(command[1])
        elif verb == "failed":
            raise self._end(FederationError(command[2], command[1]))
        elif verb == "refused":
            raise self._end(FederationError(command[1], self._name))
        else:
            if verb == "credit":
                self._credit = command[1]
            self._answers[verb] = command[1:]

    def _relieve(self, sender: str) -> None:
        if self._inbox.held_bytes > self._link.backlog_mb * MIB:
            raise FederationError(
                f'"{sender}" has sent more than "{self._name}" can hold until it is due '
                f"(backlog_mb={self._link.backlog_mb:g}). Let the sender advance its time more "
                "often, let the receiver take shorter steps or use stream(), or raise the limit.",
                sender,
            )
        self._channel.send([self._inbox.relieve(sender)])

    def fail(self, error: FederationError) -> None:
        """Fail the federation, unless it has failed already, and close."""
        if not self.open:
            return
        reason = str(error)[:LONGEST_REASON].encode(errors="backslashreplace").decode()
        try:
            self._channel.send([["fail", error.culprit, reason]])
            # Closing sooner could lose the reason, and leave the others only a lost connection.
            deadline = time.monotonic() + _LAST_WORD_S
            with suppress(FederationError):
                while time.monotonic() < deadline:
                    commands = self._channel.receive(TICK_S) or ()
                    if any(command[0] in ("failed", "refused") for command in commands):
                        break
        finally:
            self._end(error)

    def _end(self, error: FederationError) -> FederationError:
        self._failure = error
        self.close()
        return error

    def close(self) -> None:
        if self.open:
            self.open = False
            self._channel.close()
