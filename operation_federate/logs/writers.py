"""Tables written a block at a time, as CSV or Parquet. A file appears whole or not at all."""

import contextlib
import csv
import importlib.util
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, Protocol, TextIO

import numpy as np
from numpy.typing import NDArray

from rti import Text
from site_inputs import InputError
from site_inputs.tables.cells import guarded

Column = Text | NDArray[Any]

_ROWS_PER_GROUP = 100_000


class Writer(Protocol):
    started: bool

    def write(self, columns: Mapping[str, Column]) -> None: ...


def _cells(column: Column) -> list[Any]:
    if isinstance(column, Text):
        return Text(column.codes, tuple(map(guarded, column.labels))).tolist()
    if column.dtype.kind == "M":
        stamps = np.datetime_as_string(column).tolist()
        return [stamp.replace("T", " ").removesuffix(".000000") for stamp in stamps]
    return [repr(value).removesuffix(".0") if value == value else "" for value in column.tolist()]


class _Csv:
    def __init__(self, file: TextIO) -> None:
        self._rows, self.started = csv.writer(file), False

    def write(self, columns: Mapping[str, Column]) -> None:
        if not self.started:
            self._rows.writerow(columns)
        self.started = True
        self._rows.writerows(zip(*map(_cells, columns.values()), strict=True))


class _Parquet:
    """Gathers small blocks, since each that is written becomes a row group with its own footer."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.started = file, False
        self._writer: Any = None
        self._blocks: list[Any] = []
        self._rows = 0

    def write(self, columns: Mapping[str, Column]) -> None:
        import pyarrow as pa

        arrays = {
            name: pa.array(column.labels, pa.string()).take(column.codes)
            if isinstance(column, Text)
            else pa.array(column, from_pandas=True)
            for name, column in columns.items()
        }
        self.started = True
        self._blocks.append(pa.table(arrays))
        self._rows += len(self._blocks[-1])
        if self._rows >= _ROWS_PER_GROUP:
            self._flush()

    def _flush(self) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        if self._blocks:
            self._writer = self._writer or pq.ParquetWriter(self._file, self._blocks[0].schema)
            self._writer.write_table(pa.concat_tables(self._blocks))
            self._blocks, self._rows = [], 0

    def close(self) -> None:
        self._flush()
        if self._writer is not None:
            self._writer.close()


def check_target(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError("events are written as .csv or .parquet. Use one of these.", str(path))
    if path.suffix.lower() == ".parquet" and importlib.util.find_spec("pyarrow") is None:
        message = 'Parquet needs PyArrow. Install it with: pip install "sitefed[parquet]"'
        raise InputError(message, str(path))
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError("there is no such folder, or it is read-only.", str(path.parent))
    if path.exists() and not (overwrite and path.is_file()):
        raise InputError("this exists already. Remove it, or choose another name.", str(path))


@contextlib.contextmanager
def open_writer(path: Path) -> Iterator[Writer]:
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        if path.suffix.lower() == ".parquet":
            with unfinished.open("wb") as file, contextlib.closing(_Parquet(file)) as writer:
                yield writer
        else:
            # Without the byte-order mark, Excel would take the text for a Windows code page.
            with unfinished.open("w", encoding="utf-8-sig", newline="") as text:
                yield _Csv(text)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
