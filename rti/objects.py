"""The broker's register of objects, from which a late joiner learns what exists."""

from collections import defaultdict, deque
from collections.abc import Container, Iterator
from typing import Any, NamedTuple

from rti import rows
from rti.errors import ProtocolError
from rti.limits import NO_STAMP, ROWS
from rti.wire import Command

# Changes stamped beyond their owner's time are kept apart, so that a late joiner gets each at its
# stamp. Past this many, the oldest are merged early, and a late joiner discovers the object later.
_MOST_AHEAD = 1000


class _Change(NamedTuple):
    stamp: int
    ordered: bool
    kind: str
    key: tuple[str, str]  # The class, and the name of the object.
    values: dict[str, Any]


class Register:
    def __init__(self) -> None:
        self._owners: dict[tuple[str, str], str] = {}
        self._present: dict[str, dict[tuple[str, str], _Change]] = defaultdict(dict)
        self._ahead: dict[str, deque[_Change]] = defaultdict(deque)

    def __len__(self) -> int:
        return len(self._owners)

    def enter(self, owner: str, name: str, ordered: bool, batch: rows.Changes) -> None:
        ahead = self._ahead[owner]
        for stamp, kind, instance, values in zip(
            batch.times, batch.kinds, batch.objects, batch.values, strict=True
        ):
            key = (name, instance)
            holder = self._owners.get(key)
            if kind == "discover":
                if holder is not None:
                    raise ProtocolError(f'"{holder}" has already registered {name} "{instance}"')
                self._owners[key] = owner
            elif holder != owner:
                raise ProtocolError(f'it has not registered {name} "{instance}"')
            elif kind == "remove":
                del self._owners[key]
            ahead.append(_Change(stamp, ordered, kind, key, values))
        if len(ahead) > _MOST_AHEAD:
            self.catch_up(owner, NO_STAMP)

    def catch_up(self, owner: str, time: int) -> None:
        """Merge an owner's changes up to its time into the present values."""
        ahead, present = self._ahead[owner], self._present[owner]
        while ahead and (ahead[0].stamp <= time or len(ahead) > _MOST_AHEAD):
            change = ahead.popleft()
            if change.kind == "remove":
                del present[change.key]
            elif change.kind == "reflect":
                values = present[change.key].values | change.values
                present[change.key] = change._replace(kind="discover", values=values)
            else:
                present[change.key] = change

    def batches(self, classes: Container[str], time: int) -> Iterator[Command]:
        """What a federate that joins at `time` has to be told, a batch for each change."""
        pack = rows.packer().pack
        for owner, ahead in self._ahead.items():
            for sequence, change in enumerate([*self._present[owner].values(), *ahead]):
                name, instance = change.key
                if name in classes:
                    stamp = max(change.stamp, time) if change.ordered else change.stamp
                    body = pack([[stamp], [0], [change.values], [change.kind], [instance]])
                    yield ["data", owner, name, change.ordered, stamp, stamp, sequence, ROWS, body]
