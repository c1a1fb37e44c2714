"""The single events of one class that have not left yet, and the body that they become."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from operator import itemgetter
from typing import Any

from rti import rows
from rti.errors import UsageError
from rti.limits import LARGEST_EVENT, MIB, ROWS
from rti.model import Declared
from rti.session import Session

SHORT_TEXT = 64  # ASCII up to this long needs no closer look.
_NUMBER_BYTES = 9


class Lane(ABC):
    """Its events all have stamps, or none has."""

    def __init__(self, declared: Declared, ordered: bool, packer: Any) -> None:
        self.declared, self.ordered, self._packer = declared, ordered, packer
        self.types = {f: kind for f, kind in declared.types.items() if kind is not object}
        self.stamped = True
        self.stamps: list[int] = []
        self.sequences: list[int] = []
        self.entries: list[Any] = []

    def empty_into(self, session: Session) -> None:
        stamps, entries, sequence = sorted(self.stamps), self.entries, self.sequences[0]
        orders = [number - sequence for number in self.sequences]
        if stamps != self.stamps:
            places = sorted(range(len(stamps)), key=self.stamps.__getitem__)
            orders, entries = [orders[i] for i in places], [entries[i] for i in places]
        body, ordered = self._body(stamps, orders, entries), self.ordered and self.stamped
        session.say_batch(self.declared.name, ordered, stamps[0], stamps[-1], sequence, ROWS, body)
        self.stamps, self.sequences, self.entries = [], [], []

    @abstractmethod
    def _body(self, stamps: list[int], orders: list[int], entries: list[Any]) -> bytes: ...

    def _refuse_size(self, values: dict[str, Any], size: Callable[[Any], int]) -> UsageError:
        field = max(values, key=lambda field: size(values[field]))
        return UsageError(
            f"{self.declared.name}.{field} makes this event larger than "
            f"{LARGEST_EVENT // MIB} MiB. Send it in parts."
        )


class InteractionLane(Lane):
    """An entry is a map of checked values. That of an `any` field is packed, and so a copy."""

    def __init__(self, declared: Declared, ordered: bool, packer: Any) -> None:
        super().__init__(declared, ordered, packer)
        kinds = list(declared.fields.values())
        # No value has the type None, so an `any` field always gets the closer look.
        self.kinds: tuple[tuple[str, Any], ...] = tuple(
            (field, self.types.get(field)) for field in declared.fields
        )
        self.event_bytes = _NUMBER_BYTES * (len(kinds) + 2) + SHORT_TEXT * kinds.count("text")

    def conform(self, values: dict[str, Any]) -> int:
        """Check and convert values that are not all plain, and give the event's size at most."""
        declared, size = self.declared, self.event_bytes
        for field, value in values.items():
            value = values[field] = rows.conform(declared, field, value)
            if field not in self.types:
                values[field] = self._packer.pack(value)
                size += len(values[field])
            elif type(value) is str:
                size += len(value.encode())
        if size > LARGEST_EVENT:
            raise self._refuse_size(values, lambda v: len(v) if isinstance(v, str | bytes) else 0)
        rows.fill(declared, values)
        return size

    def _body(self, stamps: list[int], orders: list[int], entries: list[Any]) -> bytes:
        packer = self._packer
        columns = {field: list(map(itemgetter(field), entries)) for field in self.declared.fields}
        if len(self.types) == len(self.kinds):
            body: bytes = packer.pack([stamps, orders, columns])
            return body
        parts = [packer.pack_array_header(3), packer.pack(stamps), packer.pack(orders)]
        parts.append(packer.pack_map_header(len(self.kinds)))
        for field, cells in columns.items():
            parts.append(packer.pack(field))
            if field in self.types:
                parts.append(packer.pack(cells))
            else:
                parts += packer.pack_array_header(len(cells)), *cells
        return b"".join(parts)


class ObjectLane(Lane):
    """An entry is the packed attributes, the kind of change, and the name of the object."""

    def pack(self, values: dict[str, Any]) -> bytes:
        declared, types = self.declared, self.types
        for field, value in values.items():
            kind = type(value)
            plain = kind is types.get(field) and (
                value.isascii() if kind is str else kind is not int or value.bit_length() < 64
            )
            if not plain and (value is not None or field not in declared.fields):
                values[field] = rows.conform(declared, field, value)
        packed: bytes = self._packer.pack(values)
        if len(packed) > LARGEST_EVENT:
            raise self._refuse_size(values, lambda value: len(self._packer.pack(value)))
        return packed

    def _body(self, stamps: list[int], orders: list[int], entries: list[Any]) -> bytes:
        packer = self._packer
        values, kinds, objects = zip(*entries, strict=True)
        head = packer.pack_array_header(5), packer.pack(stamps), packer.pack(orders)
        tail = packer.pack(kinds), packer.pack(objects)
        return b"".join([*head, packer.pack_array_header(len(values)), *values, *tail])
