"""The body of a batch of single events, in msgpack.

For interactions it is [stamps, orders, {field: values}], and for objects [stamps, orders, maps of
attributes, kinds of change, names]. Each list has an entry for each event. An event's order is its
place among all that its sender sent, counted from the sequence number of the batch.
"""

import math
import numbers
from collections import deque
from collections.abc import Mapping
from itertools import chain, repeat
from operator import setitem
from typing import Any, NoReturn

import msgpack

from rti.errors import ProtocolError, UsageError, listing
from rti.model import Declared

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


def as_maps(columns: Mapping[str, list[Any]], count: int) -> list[dict[str, Any]]:
    """Columns as a map for each row. Filling them by column keeps the loops out of Python."""
    maps = list(map(dict.copy, repeat(dict.fromkeys(columns), count)))
    for field, cells in columns.items():
        deque(map(setitem, maps, repeat(field), cells), 0)
    return maps


def _is_list(cells: Any, count: int, wanted: type) -> bool:
    if type(cells) is not list or len(cells) != count:
        return False
    return wanted is object or set(map(type, cells)) == {wanted}


def _read(name: str, body: Any, parts: int, first: int, last: int) -> list[Any]:
    try:
        lists = unpack(body)
    except (TypeError, ValueError):
        lists = None
    if type(lists) is not list or len(lists) != parts or type(times := lists[0]) is not list:
        raise ProtocolError(f"a batch of {name} has the wrong shape")
    if not _is_list(times, len(times), int) or not _is_list(lists[1], len(times), int):
        raise ProtocolError(f"a batch of {name} lacks stamps or orders")
    if times[0] != first or times[-1] != last or sorted(times) != times:
        raise ProtocolError(f"the stamps of a batch of {name} are not as announced")
    return lists


class Rows:
    """Interactions, checked against their class and the stamps that their batch announced."""

    times: list[int]
    orders: list[int]
    columns: dict[str, list[Any]]

    def __init__(self, declared: Declared, body: Any, first: int, last: int) -> None:
        self.times, self.orders, self.columns = _read(declared.name, body, 3, first, last)
        if type(self.columns) is not dict or self.columns.keys() != declared.types.keys():
            raise ProtocolError(f"the fields of a batch of {declared.name} are not those declared")
        for field, wanted in declared.types.items():
            cells = self.columns[field]
            if not _is_list(cells, len(self.times), wanted) or (
                wanted is int and max(cells) >= INT_RANGE
            ):
                raise ProtocolError(f"{declared.name}.{field} is not {declared.fields[field]}")


class Changes:
    """Changes to objects, checked likewise."""

    times: list[int]
    orders: list[int]
    values: list[dict[str, Any]]
    kinds: list[str]
    objects: list[str]

    def __init__(self, declared: Declared, body: Any, first: int, last: int) -> None:
        lists = _read(declared.name, body, 5, first, last)
        self.times, self.orders, self.values, self.kinds, self.objects = lists
        well_typed = all(map(_is_list, lists[2:], repeat(len(self.times)), (dict, str, str)))
        if not well_typed or not CHANGES.issuperset(self.kinds):
            raise ProtocolError(f"a change of {declared.name} has the wrong shape")

    def check_attributes(self, declared: Declared) -> None:
        """The broker reads every change to an object, so it does this for all who receive it."""
        kinds = map(type, chain.from_iterable(map(dict.values, self.values)))
        for field, kind in set(zip(chain.from_iterable(self.values), kinds, strict=True)):
            wanted = declared.types.get(field)
            if wanted is None or (wanted not in (kind, object) and kind is not type(None)):
                raise ProtocolError(f"{declared.name}.{field!s:.80} does not fit the model")
