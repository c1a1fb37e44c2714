"""The body of a batch of single events: a msgpack list with a row for each.

A row is [stamp, order, values], and for an object also the kind of change and the object's name.
"""

import math
import numbers
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NoReturn

import msgpack

from rti.errors import ProtocolError, UsageError, listing
from rti.model import Declared, ObjectClass

CHANGES = frozenset({"discover", "reflect", "remove"})
INT_RANGE = 1 << 63
_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "bool": "True or False",
    "text": "a string",
}


def _plain(value: Any) -> Any:
    """NumPy's scalars and arrays as Python's, without importing NumPy."""
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} is not among the types that msgpack carries")


def _refuse_extension(code: int, data: bytes) -> NoReturn:
    raise ValueError("msgpack extension types are not carried")


def packer() -> Any:
    return msgpack.Packer(default=_plain, buf_size=1024)


def unpack(body: Any) -> Any:
    return msgpack.unpackb(body, strict_map_key=False, ext_hook=_refuse_extension)


def join(packed: Sequence[bytes]) -> bytes:
    """The body that holds rows which are already packed."""
    return b"".join([b"\xdd", len(packed).to_bytes(4, "big"), *packed])


def unknown_field(declared: Declared, field: str) -> UsageError:
    return UsageError(f'{declared.name} has no field "{field}". It has {listing(declared.fields)}.')


def conform(declared: Declared, field: str, value: Any) -> Any:
    """A value as its field carries it."""
    if (kind := declared.fields.get(field)) is None:
        raise unknown_field(declared, field)
    try:
        if kind == "any":
            unpack(packer().pack(value))  # A map with tuples for keys packs, but cannot be read.
            return value
        plain = value.item() if type(value).__module__ == "numpy" and not value.ndim else value
        if isinstance(plain, bool):
            if kind == "bool":
                return plain
        elif kind == "text" and isinstance(plain, str):
            return plain.encode().decode()
        elif kind == "float" and isinstance(plain, numbers.Real):
            return float(plain)
        elif kind == "int" and isinstance(plain, numbers.Integral):
            if not -INT_RANGE <= int(plain) < INT_RANGE:
                raise ValueError("it does not fit in 64 bits")
            return int(plain)
    except (AttributeError, TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"{declared.name}.{field} cannot carry this value: {error}.") from None
    raise UsageError(f"{declared.name}.{field} must be {_WANTED[kind]}, not {value!r:.80}.")


def fill(declared: Declared, values: dict[str, Any]) -> None:
    """Give an interaction NaN for the floats that were left out."""
    for field, kind in declared.fields.items():
        if field not in values:
            if kind != "float":
                raise UsageError(
                    f'{declared.name} needs its field "{field}". Only a float may be left out.'
                )
            values[field] = math.nan


def _all(values: Any, wanted: type) -> bool:
    return set(map(type, values)) == {wanted}


class Rows:
    """A body, read and checked against its class and the stamps that its batch announced."""

    def __init__(self, declared: Declared, body: Any, first: int, last: int) -> None:
        try:
            rows = unpack(body)
            self.times, self.orders, self.values, *rest = zip(*rows, strict=True)
        except (TypeError, ValueError):
            raise ProtocolError(f"a batch of {declared.name} is not a list of rows") from None
        is_object = isinstance(declared, ObjectClass)
        if len(rest) != 2 * is_object or not (
            _all(self.times + self.orders, int) and _all(self.values, dict)
        ):
            raise ProtocolError(f"a row of {declared.name} has the wrong shape")
        times = self.times
        if times[0] != first or times[-1] != last or tuple(sorted(times)) != times:
            raise ProtocolError(f"the stamps of a batch of {declared.name} are not as announced")
        self.changes: Sequence[str] = ()
        self.objects: Sequence[str] = ()
        if is_object:
            self.changes, self.objects = rest
            if not _all(self.changes + self.objects, str) or not CHANGES.issuperset(self.changes):
                raise ProtocolError(f"a row of {declared.name} names no object or no change")
            self._check_attributes(declared)
        else:
            self._check_fields(declared)

    def _check_fields(self, declared: Declared) -> None:
        if set(map(len, self.values)) != {len(declared.fields)}:
            raise ProtocolError(f"a row of {declared.name} has the wrong number of fields")
        for field, wanted in declared.types.items():
            try:
                column = list(map(itemgetter(field), self.values))
            except KeyError:
                raise ProtocolError(f"a row lacks {declared.name}.{field}") from None
            if wanted is not object and (
                not _all(column, wanted) or (wanted is int and max(column) >= INT_RANGE)
            ):
                raise ProtocolError(f"{declared.name}.{field} is not {declared.fields[field]}")

    def _check_attributes(self, declared: Declared) -> None:
        types = declared.types
        for values in self.values:
            for field, value in values.items():
                wanted = types.get(field)
                if type(value) is not wanted and (
                    wanted is None or (value is not None and wanted is not object)
                ):
                    raise ProtocolError(f"{declared.name}.{field!s:.80} does not fit the model")
