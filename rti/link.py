"""How a federate finds its federation."""

import math
import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Protocol

from rti.errors import UsageError
from rti.model import check_name

if TYPE_CHECKING:
    from rti.memory import MemoryBroker
    from rti.wire import Command

DEFAULT_LIVENESS_S = 15.0
TICK_S = 0.1  # No wait is longer, so that Ctrl-C and deadlines are noticed on every platform.
_LONGEST_S = 2_000_000  # ZeroMQ counts milliseconds in 32 bits.


class Channel(Protocol):
    """An ordered connection to a broker."""

    def send(self, commands: list["Command"]) -> None: ...

    def receive(self, timeout_s: float) -> list["Command"] | None:
        """The next message, if it comes in time. Raises FederationError if the broker is lost."""

    def close(self) -> None: ...


def check_seconds(name: str, value: float) -> None:
    if not 0 <= value <= _LONGEST_S:
        raise UsageError(
            f"{name} must be from 0 (no limit) to {_LONGEST_S:,} seconds, not {value}."
        )


def as_names(names: Sequence[str]) -> tuple[str, ...]:
    """One name by itself is not a sequence of letters."""
    return (names,) if isinstance(names, str) else tuple(names)


@dataclass(frozen=True)
class Link:
    """A broker, a federation on it, and how long to wait for them. A time of 0 is no limit.

    None of the times can change what is delivered. They only decide when a run is given up.
    """

    address: str
    federation: str = "default"
    expect: Sequence[str] = ()  # The start barrier waits until these have joined.
    _: KW_ONLY
    keys: str | os.PathLike[str] | None = None  # A folder of keys, or a secret key in one.
    insecure: bool = False  # Allow another host without keys.
    liveness_s: float = DEFAULT_LIVENESS_S  # A broker that is silent for longer is lost.
    join_timeout_s: float = 60.0  # For the broker to answer, and again for the start barrier.
    stall_warning_s: float = 60.0  # A call that waits for longer logs who waits on whom.
    stall_limit_s: float = 0.0  # A call that waits for longer fails the run.
    backlog_mb: float = 1024.0  # The most that a federate holds of events that are not yet due.
    _memory: "MemoryBroker | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "expect", as_names(self.expect))
        check_name(self.federation, "a federation")
        for name in self.expect:
            check_name(name, "a federate")
        for name in ("liveness_s", "join_timeout_s", "stall_warning_s", "stall_limit_s"):
            check_seconds(name, getattr(self, name))
        if not 0 < self.backlog_mb <= math.inf:
            raise UsageError(f"backlog_mb must be above 0, not {self.backlog_mb}.")


def as_link(link: Link | str) -> Link:
    return Link(link) if isinstance(link, str) else link


def connect(link: Link, name: str) -> Channel:
    if link._memory is not None:
        return link._memory.connect()
    from rti.tcp import TcpChannel

    return TcpChannel(link, name)
