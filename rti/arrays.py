"""The body of a batch of columns: a short msgpack head, then raw little-endian arrays.

The head is [count, {field: column}]. A column is one value that stands for all rows, or [dtype], or
for text [dtype, labels]. The stamps and then the arrays follow in the head's order, each at a
multiple of 8 bytes, so a receiver can use them where they lie.
"""

from collections.abc import Iterator
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from rti.columns import DTYPES, Column, Part, Text, code_type, repeated, select
from rti.errors import ProtocolError, UsageError
from rti.limits import FOREVER, LARGEST_EVENT, MIB, NO_STAMP
from rti.model import Declared
from rti.rows import INT_RANGE, conform, fill, unknown_field

_PIECE_BYTES = 2 * MIB
_MOST_ROWS = 1 << 20
_FEW_LABELS = 4096
_WIRE_TYPES = {
    "int": ("i1", "i2", "i4", "i8", "u1", "u2", "u4"),
    "float": ("f8",),
    "bool": ("b1",),
    "text": ("u1", "u2", "u4"),
    "any": (),
}
_DTYPES = {name: np.dtype(f"<{name}") for names in _WIRE_TYPES.values() for name in names}
_NAMES = {dtype: name for name, dtype in _DTYPES.items()}
_TAKEN = {"int": "iu", "float": "fiu", "bool": "b"}  # NumPy's letters for what each kind takes.


def _array(values: Any, place: str, kind: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise UsageError(f"{place} must be a flat array.") from None
    if array.ndim != 1:
        raise UsageError(f"{place} must be a flat array, not one of shape {array.shape}.")
    if np.ma.is_masked(values) if type(values) is not np.ndarray else False:
        raise UsageError(f"{place} has masked values. Fill them, with NaN if it holds floats.")
    if len(array) and array.dtype.kind not in _TAKEN[kind]:
        raise UsageError(f"{place} must hold {kind} values, not {array.dtype}.")
    if _NAMES.get(array.dtype) in _WIRE_TYPES[kind]:
        return array
    if kind == "int" and len(array) and int(array.max()) >= INT_RANGE:
        raise UsageError(f"{place} has a value that does not fit in 64 bits.")
    return array.astype(np.dtype(DTYPES[kind]).newbyteorder("<"))


def _text(declared: Declared, field: str, value: Any) -> Text:
    place = f"{declared.name}.{field}"
    try:
        text = value if isinstance(value, Text) else Text.of(value)
        labels = list(text.labels)
        "".join(labels).encode()
    except (TypeError, ValueError):
        raise UsageError(f"{place} must hold strings.") from None
    codes = _array(text.codes, place, "int")
    signed = codes.dtype.kind == "i"
    if len(codes) and (int(codes.max()) >= len(labels) or (signed and codes.min() < 0)):
        raise UsageError(f"{place} has a code that is not among its {len(labels)} labels.")
    return Text(codes.astype(code_type(len(labels))) if signed else codes, labels)


def _column(declared: Declared, field: str, value: Any) -> Any:
    if (kind := declared.fields.get(field)) is None:
        raise unknown_field(declared, field)
    if kind == "any":
        raise UsageError(f"{declared.name}.{field} cannot be a column. Use send() for its class.")
    if (
        isinstance(value, str | bytes)
        or not hasattr(value, "__len__")
        or not getattr(value, "ndim", 1)
    ):
        return conform(declared, field, value)
    if kind == "text":
        return _text(declared, field, value)
    return _array(value, f"{declared.name}.{field}", kind)


def _is_array(column: Any) -> bool:
    return isinstance(column, np.ndarray | Text)


def _select(columns: dict[str, Any], rows: Any) -> dict[str, Any]:
    return {field: select(c, rows) if _is_array(c) else c for field, c in columns.items()}


def _stamps(name: str, times: Any, count: int) -> NDArray[np.int64]:
    if times is None:
        return repeated(NO_STAMP, np.int64, count)
    if np.ndim(times) == 0:
        times = np.full(count, times)
    return _array(times, f"The times of {name}", "int").astype("<i8", copy=False)


def pack(
    declared: Declared, times: Any, values: dict[str, Any]
) -> Iterator[tuple[int, int, bytes]]:
    """Bodies for some columns, each with its first and last stamp. All is checked before the first.

    The bodies are copies, so the caller may use its arrays again.
    """
    fill(declared, values)
    columns = {field: _column(declared, field, value) for field, value in values.items()}
    lengths = {field: len(column) for field, column in columns.items() if _is_array(column)}
    stamps = _stamps(declared.name, times, next(iter(lengths.values()), 1))
    for field, length in lengths.items():
        if length != len(stamps):
            raise UsageError(
                f"{declared.name}.{field} has {length} rows, and there are {len(stamps)} events."
            )
    if not len(stamps):
        return
    if (stamps[1:] < stamps[:-1]).any():
        order = np.argsort(stamps, kind="stable")
        stamps, columns = stamps[order], _select(columns, order)
    if times is not None and not 0 <= stamps[0] <= stamps[-1] <= FOREVER:
        raise UsageError(f"The times of {declared.name} must lie between 0 and FOREVER.")
    width, longest_event = 8, 0
    for column in columns.values():
        if isinstance(column, Text):
            width += column.codes.itemsize
            longest_event += max(map(len, column.labels))
        elif isinstance(column, str):
            longest_event += len(column)
        elif isinstance(column, np.ndarray):
            width += column.itemsize
    if 4 * longest_event > LARGEST_EVENT:
        raise UsageError(f"The texts of one {declared.name} are too long for columns. Use send().")
    step = max(1, _PIECE_BYTES // width)
    if len(stamps) <= step:
        yield from _pieces(stamps, columns)
        return
    for start in range(0, len(stamps), step):
        rows = slice(start, start + step)
        yield from _pieces(stamps[rows], _select(columns, rows))


def _pieces(
    stamps: NDArray[np.int64], columns: dict[str, Any], *, prune: bool = False
) -> Iterator[tuple[int, int, bytes]]:
    head: dict[str, Any] = {}
    arrays = [] if stamps[0] == NO_STAMP else [stamps]
    for field, column in columns.items():
        if isinstance(column, Text):
            codes, labels = column.codes, column.labels
            if prune or len(labels) > _FEW_LABELS:
                used, places = np.unique(codes, return_inverse=True)
                codes, labels = places.astype(codes.dtype), [labels[i] for i in used.tolist()]
            head[field] = [_NAMES[codes.dtype], labels]
            arrays.append(codes)
        elif isinstance(column, np.ndarray):
            head[field] = [_NAMES[column.dtype]]
            arrays.append(column)
        else:
            head[field] = column
    packed = msgpack.packb([len(stamps), head])
    if len(packed) > LARGEST_EVENT and not (prune and len(stamps) == 1):
        for rows in (slice(len(stamps) // 2), slice(len(stamps) // 2, None)):
            if len(stamps[rows]):
                yield from _pieces(stamps[rows], _select(columns, rows), prune=True)
        return
    parts = [len(packed).to_bytes(4, "little"), packed, bytes(-(4 + len(packed)) % 8)]
    for array in arrays:
        parts += np.ascontiguousarray(array), bytes(-array.nbytes % 8)
    yield int(stamps[0]), int(stamps[-1]), b"".join(parts)


class Arrays:
    """A body, checked against its class and the stamps that its batch announced, but not copied."""

    def __init__(self, declared: Declared, body: Any, first: int, last: int) -> None:
        self._body = memoryview(body).toreadonly()
        try:
            self._read(declared, first, last)
        except (TypeError, ValueError, KeyError) as error:
            raise ProtocolError(f"a batch of {declared.name} is malformed ({error})") from None

    def _read(self, declared: Declared, first: int, last: int) -> None:
        end = 4 + int.from_bytes(self._body[:4], "little")
        self._count, head = msgpack.unpackb(self._body[4:end])
        if type(self._count) is not int or not 0 < self._count <= _MOST_ROWS:
            raise ValueError("its count is out of range")
        if type(head) is not dict or head.keys() != declared.fields.keys():
            raise ValueError("its fields are not those of the class")
        self._offset = end + -end % 8
        times = repeated(first, np.int64, self._count) if first == NO_STAMP else self._take("i8")
        if times[0] != first or times[-1] != last or (times[1:] < times[:-1]).any():
            raise ValueError("its stamps are not as announced")
        self.times: NDArray[np.int64] = times
        self._columns = {f: self._column(declared, f, column) for f, column in head.items()}
        if self._offset != len(self._body):
            raise ValueError("its length is wrong")

    def _take(self, dtype: str) -> NDArray[Any]:
        array = np.frombuffer(self._body, _DTYPES[dtype], self._count, self._offset)
        self._offset += array.nbytes + -array.nbytes % 8
        return array

    def _column(self, declared: Declared, field: str, column: Any) -> Column:
        kind = declared.fields[field]
        constant = type(column) in (declared.types[field],)
        if constant and (kind != "int" or column < INT_RANGE):
            if kind == "text":
                return Text(repeated(0, np.uint8, self._count), (column,))
            return repeated(column, DTYPES[kind], self._count)
        if type(column) is not list or len(column) != 1 + (kind == "text"):
            raise ValueError(f"{field} is not {kind}")
        if column[0] not in _WIRE_TYPES[kind]:
            raise ValueError(f"{field} has the wrong dtype")
        array = self._take(column[0])
        if kind == "bool" and array.view(np.uint8).max() > 1:
            raise ValueError(f"{field} is not 0 or 1")
        if kind != "text":
            return array
        labels = column[1]
        if type(labels) is not list or set(map(type, labels)) != {str}:
            raise ValueError(f"the labels of {field} are not strings")
        if int(array.max()) >= len(labels):
            raise ValueError(f"{field} has a code without a label")
        return Text(array, tuple(labels))

    def part(self, start: int, stop: int | None) -> Part:
        if start == 0 and stop is None:
            return self.times, self._columns
        return self.times[start:stop], _select(self._columns, slice(start, stop))
