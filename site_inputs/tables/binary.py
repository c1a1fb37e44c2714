"""Workbooks and Parquet files, whose cells have types."""

import datetime
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import numpy as np

from site_inputs.errors import InputError, listed, quoted, suggest
from site_inputs.tables.cells import Cell, Cells, looks_numeric
from site_inputs.tables.grid import BLOCK_ROWS, MAX_CELLS, MAX_COLUMNS, Block, Grid, build_grid

MAX_UNPACKED_BYTES = 1 << 30
MAX_SHEET_CELLS = 50_000_000

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,7})"[^<>]*(?<!/)>')


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value).lower()


def _check_extent(content: bytes, name: str) -> None:
    """The reader allots the rectangle around a sheet's cells, so one far-off cell can end it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES >> 20:,} MiB"
            raise InputError(f"unpacked, the workbook passes {limit}. Save it as CSV.", name)
        for part in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            letters, rows, end = {b"A"}, 0, b""
            with archive.open(part) as file:
                while block := file.read(1 << 20):
                    if found := _FILLED_CELL.findall(end + block):
                        letters.update(column for column, _ in found)
                        rows = max(rows, *(int(row) for _, row in found))
                    end = block[-200:]
            last = max(letters, key=lambda column: (len(column), column))
            width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
            if rows * width > MAX_SHEET_CELLS:
                raise InputError(
                    f"a sheet reaches to {last.decode()}{rows}, past the limit of "
                    f"{MAX_SHEET_CELLS:,} cells. Delete the stray cells, or save it as CSV.",
                    name,
                )


def _blocks(sheet: Any) -> Iterator[Block]:
    table = sheet.to_python(skip_empty_area=False)
    # A name merged down a column stands for each of its rows. A number would be counted again.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(table) and left < len(table[top]) and isinstance(table[top][left], str):
            for row in [] if looks_numeric(table[top][left]) else table[top + 1 : bottom + 1]:
                row[left] = table[top][left]
    rows = iter(table)
    for first in count(1, BLOCK_ROWS):
        block = [list(map(_cell, row)) for row in islice(rows, BLOCK_ROWS)]
        if not block:
            return
        yield block, range(first, first + len(block))


def _named(wanted: str, names: list[str], file: str) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted in map(str, range(1, len(names) + 1)):
        return names[int(wanted) - 1]
    hint = suggest(wanted, names) or f" Its sheets are {listed(map(quoted, names))}."
    raise InputError(f"the workbook has no sheet {quoted(wanted)}.{hint}", file)


def read_workbook(content: bytes, name: str, sheet: str | None) -> dict[str, Grid]:
    """The named sheet, or else every visible sheet that holds a table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    grids, faults = {}, []
    try:
        if content.startswith(b"PK"):
            _check_extent(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [x.name for x in book.sheets_metadata if x.visible == SheetVisibleEnum.Visible]
        for title in titles if sheet is None else [_named(sheet, book.sheet_names, name)]:
            try:
                grids[title] = build_grid(_blocks(book.get_sheet_by_name(title)), f"{name}#{title}")
            except InputError as fault:
                faults.append(fault)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(
            f"this cannot be read as a workbook ({error}). Unpack it if it is an archive; "
            "otherwise save it again as .xlsx or CSV, without a password.",
            name,
        ) from None
    if not grids:
        raise faults[0] if faults else InputError("no sheet is visible. Name one: --sheet.", name)
    return grids


def read_parquet(content: bytes, name: str) -> Grid:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        message = 'Parquet needs PyArrow. Install it with: pip install "sitefed[parquet]"'
        raise InputError(message, name) from None

    def coded(column: Any) -> Cells:
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
            return Cells(np.zeros(len(column), np.int32), [""])
        if pa.types.is_decimal(column.type):
            column = column.cast(pa.float64())
        elif pa.types.is_timestamp(column.type):
            column = column.cast(pa.string())
        encoded = column.combine_chunks().dictionary_encode(null_encoding="encode")
        values = map(_cell, encoded.dictionary.to_pylist())
        codes = np.from_dlpack(encoded.indices).astype(np.int32)  # to_numpy() would import pandas.
        return Cells(codes, [x.strip() if isinstance(x, str) else x for x in values])

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        rows, width = file.metadata.num_rows, file.metadata.num_columns
        if rows * width > MAX_CELLS or width > MAX_COLUMNS:
            limits = f"{MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns"
            raise InputError(f"the table passes the limit of {limits}. Split it.", name)
        table = file.read()
        columns = [coded(column) for column in table.columns]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"this cannot be read as Parquet: {error}", name) from None
    return Grid(name, table.column_names, columns, np.arange(1, rows + 1, dtype=np.int64))
