"""What a grant brings. A batch is read only when its events or its columns are asked for."""

import gc
from collections.abc import Iterable
from itertools import chain, pairwise, repeat
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from rti.errors import FederationError, ProtocolError, UsageError
from rti.limits import BATCH_OVERHEAD, NO_STAMP, ROWS
from rti.model import Declared, ObjectClass, ObjectModel
from rti.rows import Changes, Rows, as_maps

if TYPE_CHECKING:
    from rti.arrays import Arrays
    from rti.columns import Columns, Part


class Event(NamedTuple):
    kind: str  # "interaction", or for an object "discover", "reflect" or "remove".
    name: str  # Of its class.
    time: int | None
    sender: str
    values: dict[str, Any]
    object: str | None


class Batch:
    """Events of one class from one sender, sorted by stamp, as they crossed the wire."""

    def __init__(
        self,
        sender: str,
        declared: Declared,
        first: int,
        last: int,
        sequence: int,
        form: str,
        body: Any,
    ) -> None:
        self.sender, self.declared, self.first, self.last = sender, declared, first, last
        self.sequence, self.form, self.body = sequence, form, body
        self.cost = len(body) + BATCH_OVERHEAD
        self._contents: Rows | Changes | Arrays | None = None

    @property
    def contents(self) -> "Rows | Changes | Arrays":
        if self._contents is None:
            try:
                if isinstance(self.declared, ObjectClass):
                    self._contents = Changes(self.declared, self.body, self.first, self.last)
                elif self.form == ROWS:
                    self._contents = Rows(self.declared, self.body, self.first, self.last)
                else:
                    from rti.arrays import Arrays

                    self._contents = Arrays(self.declared, self.body, self.first, self.last)
            except ProtocolError as error:
                message = f'"{self.sender}" broke the protocol: {error}.'
                raise FederationError(message, self.sender) from None
        return self._contents


class Piece(NamedTuple):
    """The rows of a batch that were due."""

    batch: Batch
    start: int
    stop: int | None

    def events(self) -> list[Event]:
        batch, contents, rows = self.batch, self.batch.contents, slice(self.start, self.stop)
        kinds: Iterable[str] = repeat("interaction")
        objects: Iterable[str | None] = repeat(None)
        times: Any = contents.times[rows]
        if isinstance(contents, Rows):
            values = as_maps({f: cells[rows] for f, cells in contents.columns.items()}, len(times))
        elif isinstance(contents, Changes):
            values, kinds = contents.values[rows], contents.kinds[rows]
            objects = contents.objects[rows]
        else:
            times, columns = times.tolist(), contents.part(self.start, self.stop)[1]
            values = as_maps({f: column.tolist() for f, column in columns.items()}, len(times))
        if batch.first == NO_STAMP:
            times = repeat(None, len(times))
        name, sender = repeat(batch.declared.name), repeat(batch.sender)
        # Made without a Python call for each event, which would double the cost of receiving.
        fields = zip(kinds, name, times, sender, values, objects, strict=False)
        return list(map(tuple.__new__, repeat(Event), fields))

    def keys(self) -> Iterable[tuple[int, str, int]]:
        """For each event, its stamp, its sender and its place among all that the sender sent."""
        batch, contents, rows = self.batch, self.batch.contents, slice(self.start, self.stop)
        if isinstance(contents, Rows | Changes):
            sequences = map(batch.sequence.__add__, contents.orders[rows])
            return zip(contents.times[rows], repeat(batch.sender), sequences)
        return zip(contents.times[rows].tolist(), repeat(batch.sender), repeat(batch.sequence))

    def part(self) -> "Part":
        from rti.columns import from_rows

        contents = self.batch.contents
        if isinstance(contents, Rows):
            return from_rows(self.batch.declared, contents, self.start, self.stop)
        assert not isinstance(contents, Changes)
        return contents.part(self.start, self.stop)


def _merged(pieces: list[Piece]) -> list[Event]:
    if len(pieces) == 1:
        return pieces[0].events()
    events = list(chain.from_iterable(map(Piece.events, pieces)))
    if all(one.batch.last < other.batch.first for one, other in pairwise(pieces)):
        return events
    keys = chain.from_iterable(map(Piece.keys, pieces))
    return list(map(itemgetter(1), sorted(zip(keys, events, strict=True), key=itemgetter(0))))


class Delivery:
    """Events by stamp, then sender's name, then order of sending. Those without a stamp lead."""

    def __init__(self, time: int, pieces: list[Piece], model: ObjectModel) -> None:
        self.time = time
        self._pieces, self._model = pieces, model

    @property
    def size(self) -> int:
        """In bytes, of the batches that it draws on."""
        return sum(piece.batch.cost for piece in self._pieces)

    @staticmethod
    def joined(deliveries: "list[Delivery]") -> "Delivery":
        """Deliveries that came one after another, as one."""
        pieces = [piece for delivery in deliveries for piece in delivery._pieces]
        return Delivery(deliveries[-1].time, pieces, deliveries[-1]._model)

    def events(self, *classes: str) -> list[Event]:
        """All the events, or those of some classes."""
        pieces = self._pieces
        if classes:
            wanted = [self._model[name] for name in classes]
            pieces = [piece for piece in pieces if piece.batch.declared in wanted]
        if not gc.isenabled():
            return _merged(pieces)
        # New events are no garbage, and searching them again and again doubles their cost.
        gc.disable()
        try:
            return _merged(pieces)
        finally:
            gc.enable()

    def columns(self, name: str) -> "Columns | None":
        """The interactions of one class as arrays, or None if there are none."""
        declared = self._model[name]
        if isinstance(declared, ObjectClass):
            raise UsageError(f"{name} is a class of objects, which come only as events().")
        pieces = [piece for piece in self._pieces if piece.batch.declared is declared]
        if not pieces:
            return None
        from rti.columns import Columns

        pieces.sort(key=lambda piece: (piece.batch.sender, piece.batch.sequence))
        return Columns(declared, [piece.part() for piece in pieces])
