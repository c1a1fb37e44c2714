"""What the broker knows of one federate."""

from collections.abc import Hashable

from rti.limits import BATCH_OVERHEAD, NEVER, WINDOW
from rti.timing import Clock
from rti.wire import Command

Peer = Hashable  # However a transport tells its connections apart.
Mail = dict[Peer, list[Command]]

# A batch is of no use to its receiver before the next grant, so small ones travel with that.
_LARGEST_HELD = 64 * 1024


class Member:
    """The broker keeps no queue of events. It passes batches on, and notes only their first stamp.

    The client holds them until they are due, and says with each request which stamp is the earliest
    that it holds. Together with those passed on since the last grant, that is all that NMR needs.
    """

    def __init__(
        self,
        name: str,
        peer: Peer,
        mail: Mail,
        clock: Clock,
        publishes: frozenset[str],
        subscribes: frozenset[str],
    ) -> None:
        self.name, self.peer, self.clock = name, peer, clock
        self.publishes, self.subscribes = publishes, subscribes
        self._mail = mail
        self._held: list[Command] = []
        self._held_bytes = 0

        self.started = False
        self.blocked = False  # It will do nothing more until its request is granted.
        self.streaming = False  # It waits for the next portion.
        self.streamed = False
        self.has_unordered = False  # Since the last grant it was sent something in arrival order.
        self.sync: tuple[str, frozenset[str]] | None = None

        self.sent, self.credit = 0, WINDOW  # Bytes, from its joining on.
        self.starved = False
        self.owes: dict[str, int] = {}  # By publisher: bytes passed on and not yet released.
        self.relieving: set[str] = set()  # Publishers whose bytes it has been asked to release.

    def tell(self, *command: object) -> None:
        self._held.append(list(command))
        self._post()

    def _post(self) -> None:
        self._mail.setdefault(self.peer, []).extend(self._held)
        self._held, self._held_bytes = [], 0

    def pass_on(self, batch: Command) -> None:
        _, sender, _, ordered, first, *_, body = batch
        if ordered and self.clock.constrained:
            self.clock.queued = min(self.clock.queued, first)
        else:
            self.has_unordered = True
        cost = len(body) + BATCH_OVERHEAD
        self.owes[sender] = self.owes.get(sender, 0) + cost
        self._held.append(batch)
        self._held_bytes += cost
        if self._held_bytes > _LARGEST_HELD:
            self._post()

    def answer(self, *command: object) -> None:
        """Send a grant or a portion, after which the client knows of all that was passed on."""
        self.clock.queued = NEVER
        self.blocked = self.streaming = self.has_unordered = False
        self.tell(*command)

    def hears(self, other: "Member") -> bool:
        return other is not self and not self.subscribes.isdisjoint(other.publishes)

    @property
    def waiting(self) -> bool:
        """Whether only another member can make it move."""
        return self.blocked or self.streaming or self.starved or self.sync is not None
