"""The batches that a federate has received and that are not yet due, and the credit they hold."""

import heapq
from bisect import bisect_right
from collections import defaultdict
from typing import Any

from rti.delivery import Batch, Delivery, Piece
from rti.limits import MIB, WINDOW
from rti.model import ObjectModel
from rti.wire import Command

_PORTION_BYTES = 4 * MIB


class Inbox:
    def __init__(self, model: ObjectModel, constrained: bool) -> None:
        self._model, self._constrained = model, constrained
        # A heap of (the next stamp, the number of the batch, the next row, the batch).
        self._ordered: list[tuple[int, int, int, Batch]] = []
        self._unordered: list[tuple[int, Batch]] = []
        self._count = 0
        self.held_bytes = 0
        self._unreleased: dict[str, int] = defaultdict(int)  # By sender, whether held or delivered.
        self._releasable: dict[str, int] = defaultdict(int)  # Delivered; told only in bulk.
        self._relieved: dict[str, int] = {}  # Batches up to this number are released already.
        self._worth_telling = False

    def add(self, sender: str, name: str, ordered: bool, first: int, *rest: Any) -> None:
        batch = Batch(sender, self._model[name], first, *rest)
        self._count += 1
        self.held_bytes += batch.cost
        self._unreleased[sender] += batch.cost
        if ordered and self._constrained:
            heapq.heappush(self._ordered, (first, self._count, 0, batch))
        else:
            self._unordered.append((self._count, batch))

    @property
    def earliest(self) -> int | None:
        return self._ordered[0][0] if self._ordered else None

    def take(self, time: int) -> Delivery:
        """All that is stamped up to a time, and all that comes in arrival order."""
        pieces, heap = [], self._ordered
        for number, batch in self._unordered:
            pieces.append(Piece(batch, 0, None))
            self._free(number, batch)
        self._unordered.clear()
        while heap and heap[0][0] <= time:
            _, number, start, batch = heap[0]
            if batch.last <= time:
                heapq.heappop(heap)
                pieces.append(Piece(batch, start, None))
                self._free(number, batch)
            else:
                times: Any = batch.contents.times
                stop = bisect_right(times, time, start)
                heapq.heapreplace(heap, (int(times[stop]), number, stop, batch))
                pieces.append(Piece(batch, start, stop))
        return Delivery(time, pieces, self._model)

    def portion_end(self, safe: int) -> int:
        """A time up to `safe` that makes a portion of moderate size."""
        if self.held_bytes > _PORTION_BYTES:
            size = 0
            for last, cost in sorted((batch.last, batch.cost) for *_, batch in self._ordered):
                size += cost
                if size >= _PORTION_BYTES:
                    return min(last, safe)
        return safe

    def _free(self, number: int, batch: Batch) -> None:
        self.held_bytes -= batch.cost
        if number > self._relieved.get(batch.sender, 0):
            self._releasable[batch.sender] += batch.cost
            self._worth_telling |= self._releasable[batch.sender] >= WINDOW // 16

    def releases(self) -> list[Command]:
        """The commands that give credit back for what has been delivered."""
        if not self._worth_telling:
            return []
        commands = [["release", sender, amount] for sender, amount in self._releasable.items()]
        for sender, amount in self._releasable.items():
            self._unreleased[sender] -= amount
        self._releasable.clear()
        self._worth_telling = False
        return commands

    def relieve(self, sender: str) -> Command:
        """The command that gives a sender credit for all it has sent, delivered or not."""
        self._relieved[sender] = self._count
        self._releasable.pop(sender, None)
        return ["release", sender, self._unreleased.pop(sender, 0)]
