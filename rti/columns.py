"""Events of one class as NumPy arrays."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rti.model import Declared
from rti.rows import Rows, unknown_field

DTYPES: dict[str, type] = {"int": np.int64, "float": np.float64, "bool": np.bool_, "any": object}


@dataclass(frozen=True, eq=False)
class Text:
    """A column of strings: row i holds `labels[codes[i]]`."""

    codes: NDArray[Any]
    labels: Sequence[str]

    @staticmethod
    def of(strings: Iterable[str]) -> "Text":
        numbers: dict[str, int] = {}
        codes = [numbers.setdefault(string, len(numbers)) for string in strings]
        return Text(np.array(codes, code_type(len(numbers))), tuple(numbers))

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[str]:
        return map(self.labels.__getitem__, self.codes.tolist())

    def tolist(self) -> list[str]:
        return list(self)


Column = NDArray[Any] | Text
Part = tuple[NDArray[np.int64], Mapping[str, Column]]  # Stamps, and the columns beside them.


def code_type(labels: int) -> type:
    return np.uint8 if labels <= 1 << 8 else np.uint16 if labels <= 1 << 16 else np.uint32


def repeated(value: Any, dtype: type, count: int) -> NDArray[Any]:
    """As `np.broadcast_to`, at a fifth of the cost."""
    return np.ndarray((count,), dtype, np.array(value, dtype).tobytes(), 0, (0,))


def select(column: Column, rows: Any) -> Column:
    if isinstance(column, Text):
        return Text(column.codes[rows], column.labels)
    chosen: NDArray[Any] = column[rows]
    return chosen


def from_rows(declared: Declared, rows: Rows, start: int, stop: int | None) -> Part:
    columns: dict[str, Column] = {}
    for field, kind in declared.fields.items():
        cells = rows.columns[field][start:stop]
        if kind == "text":
            columns[field] = Text.of(cells)
        elif kind == "float" and not any(cell == cell for cell in cells):
            columns[field] = repeated(np.nan, np.float64, len(cells))
        else:
            columns[field] = np.fromiter(cells, DTYPES[kind], len(cells))
    return np.array(rows.times[start:stop], np.int64), columns


def _join(arrays: Sequence[NDArray[Any]], dtype: Any) -> NDArray[Any]:
    first = arrays[0]
    if all(a.strides == (0,) and a[:1].tobytes() == first[:1].tobytes() for a in arrays):
        return repeated(first[0], dtype, sum(map(len, arrays)))
    if len(arrays) == 1:
        return first.astype(dtype, copy=False)
    return np.concatenate(arrays, dtype=dtype)


def _join_texts(texts: Sequence[Text]) -> Text:
    labels, codes = texts[0].labels, [text.codes for text in texts]
    if any(text.labels != labels for text in texts):
        numbers: dict[str, int] = {}
        tables = [[numbers.setdefault(label, len(numbers)) for label in t.labels] for t in texts]
        labels, dtype = tuple(numbers), code_type(len(numbers))
        codes = [np.array(table, dtype).take(old) for table, old in zip(tables, codes, strict=True)]
    return Text(_join(codes, max((part.dtype for part in codes), key=lambda d: d.itemsize)), labels)


class Columns:
    """The events of one class in a delivery, in order. Treat the arrays as read-only."""

    def __init__(self, declared: Declared, parts: Sequence[Part]) -> None:
        """The parts are each sorted by stamp, and come in the order that settles ties."""
        self._declared, self._parts = declared, [columns for _, columns in parts]
        self._made: dict[str, Column] = {}
        stamps = [times for times, _ in parts]
        self.time: NDArray[np.int64] = stamps[0] if len(parts) == 1 else np.concatenate(stamps)
        self._order = None
        if any(stamps[i - 1][-1] > stamps[i][0] for i in range(1, len(stamps))):
            self._order = np.argsort(self.time, kind="stable")
            self.time = self.time[self._order]

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, field: str) -> Any:
        """`Text` for a text field, and otherwise an array of int64, float64, bool or object."""
        if field not in self._made:
            if (kind := self._declared.fields.get(field)) is None:
                raise unknown_field(self._declared, field)
            parts: list[Any] = [columns[field] for columns in self._parts]
            column = _join_texts(parts) if kind == "text" else _join(parts, DTYPES[kind])
            constant = (column.codes if isinstance(column, Text) else column).strides == (0,)
            in_order = constant or self._order is None
            self._made[field] = column if in_order else select(column, self._order)
        return self._made[field]
