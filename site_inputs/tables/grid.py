"""From rows of cells to named columns: finds the header, and leaves out what is not data."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, zip_longest

import numpy as np
from numpy.typing import NDArray

from site_inputs.errors import InputError, quoted
from site_inputs.quantities import is_unit
from site_inputs.tables.cells import Cell, Cells, as_text, looks_numeric

MAX_COLUMNS = 2_000
MAX_CELLS = 200_000_000
BLOCK_ROWS = 1024  # Larger blocks are slower: they outlive the cache and the young garbage.
_HEADER_WITHIN = 60

TOTAL_WORDS = ("total", "totals", "sum", "subtotal", "grand total", "totales", "summe", "gesamt")
_TOTALS = frozenset(
    spell(word) + end
    for word in TOTAL_WORDS
    for spell in (str.lower, str.upper, str.title, str.capitalize)
    for end in ("", ":")
)
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")

Row = Sequence[Cell]
# Some rows, and the line on which each begins.
Block = tuple[Sequence[Row], Sequence[int]]


@dataclass
class Grid:
    name: str
    headers: list[str]
    columns: list[Cells]
    lines: NDArray[np.int64]
    header_line: int = 0
    delimiter: str = ""
    warnings: list[str] = field(default_factory=list)


def _trimmed(row: Row) -> list[Cell]:
    try:
        return list(map(str.strip, row))  # type: ignore[arg-type]
    except TypeError:
        return [cell.strip() if isinstance(cell, str) else cell for cell in row]


def _words(row: Row) -> int:
    return len({cell for cell in row if cell != "" and not looks_numeric(cell)})


def _is_remark(row: Row) -> bool:
    first = str(next(cell for cell in row if cell != ""))
    return bool(re.match(r"# (?!of )", first)) or (first.endswith(":") and _words(row) <= 2)


def _find_header(rows: list[list[Cell]]) -> int | None:
    """The header is the first row with the most different words: titles and data have fewer."""
    filled = {i: n for i, row in enumerate(rows) if (n := len(row) - row.count(""))}
    filled = {i: n for i, n in filled.items() if not _is_remark(rows[i])} or filled
    words = {i: _words(rows[i]) for i, n in filled.items() if 2 * n >= max(filled.values())}
    most = max(words.values(), default=0)
    if not most:
        return None
    best = [i for i, n in words.items() if n == most]
    # A narrow table ties with its title. Then the header is the one between a gap and numbers.
    last = best[-1]
    titled = (
        last - 1 not in filled and last + 1 in filled and all(i in best for i in words if i < last)
    )
    return last if titled and len(best) <= 6 else best[0]


def _units_in(row: Row, below: Sequence[Row]) -> list[str] | None:
    """The units, if this is a row of them under the header."""
    cells = [unicodedata.normalize("NFKC", as_text(cell)) for cell in row]
    units = [found[1] if (found := _BRACKETED.fullmatch(cell)) else cell for cell in cells]
    over_numbers = False
    for index, (cell, unit) in enumerate(zip(cells, units, strict=True)):
        under = [other[index] for other in below if index < len(other) and other[index] != ""]
        numeric = bool(under) and looks_numeric(under[0])
        if unit in ("", "-", "–"):
            units[index] = ""
        elif looks_numeric(unit) or not (cell != unit or (numeric and is_unit(unit))):
            return None
        over_numbers |= numeric and cell != ""
    return units if over_numbers else None


def _code(blocks: Iterator[Block], width: int, name: str) -> tuple[list[Cells], NDArray[np.int64]]:
    """Each block has its own dictionary, which keeps the time per row the same at any size."""
    # The garbage collector stops looking into a tuple of strings, but never into a list.
    values: list[list[tuple[Cell, ...]]] = [[] for _ in range(width)]
    counts = [0] * width
    codes: list[list[NDArray[np.int32]]] = [[np.zeros(0, np.int32)] for _ in range(width)]
    lines, size = [np.zeros(0, np.int64)], 0
    for rows, numbers in blocks:
        if not rows:
            continue
        if (size := size + len(rows) * width) > MAX_CELLS:
            raise InputError(f"the table passes the limit of {MAX_CELLS:,} cells. Split it.", name)
        if max(map(len, rows)) > width:
            rows = [_cut(row, width, f"{name}:{n}") for row, n in zip(rows, numbers, strict=True)]
        columns = list(zip_longest(*rows, fillvalue=""))
        columns += [("",) * len(rows)] * (width - len(columns))
        for index, column in enumerate(columns):
            block = Cells.of(column)
            codes[index].append(block.codes + counts[index])
            values[index].append(tuple(_trimmed(block.values)))
            counts[index] += len(block.values)
        lines.append(np.asarray(numbers, np.int64))
    cells = [
        Cells(np.concatenate(parts), list(chain.from_iterable(its)))
        for parts, its in zip(codes, values, strict=True)
    ]
    return cells, np.concatenate(lines)


def _cut(row: Row, width: int, place: str) -> Row:
    if str(row[0] if row else "").startswith("# "):
        return []
    if any(cell != "" for cell in _trimmed(row[width:])):
        raise InputError(
            f"this row has {len(row)} cells, but the header has {width}. Name every column, and "
            "put a cell that holds the separator, such as a decimal comma, in quotes.",
            place,
        )
    return row[:width]


def _drop_non_data(grid: Grid, header: Row) -> None:
    """Leave out empty rows, remarks, repeats of the header, and rows of totals."""
    columns = grid.columns
    empty = np.ones(len(grid.lines), bool)
    for cells in columns[1:]:
        if empty.any():
            empty &= cells.rows_with(frozenset([""]))
    first = columns[0]
    for row in np.flatnonzero(empty).tolist():
        cell = str(first.values[first.codes[row]])
        empty[row] = not cell or cell.startswith("# ")
    drop = empty
    for name, cells in zip(header, columns, strict=True):
        marks = _TOTALS | {str(name)} if name else _TOTALS
        if marks.isdisjoint(cells.values):
            continue
        for row in np.flatnonzero(cells.rows_with(marks)).tolist():
            found = [other.values[other.codes[row]] for other in columns]
            word = cells.values[cells.codes[row]]
            if found == header:
                drop[row] = True
            elif word in _TOTALS and _words(found) == 1:
                drop[row] = True
                place = f"{grid.name}:{grid.lines[row]}"
                grid.warnings.append(f"{place}: the row {quoted(word)} is left out, as a sum.")
    if drop.any():
        grid.columns, grid.lines = [cells.take(~drop) for cells in columns], grid.lines[~drop]


def build_grid(blocks: Iterator[Block], name: str) -> Grid:
    rows, lines = next(blocks, ([], []))
    top = [_trimmed(row) for row in rows[: 2 * _HEADER_WITHIN]]
    at = _find_header(top[:_HEADER_WITHIN])
    if at is None:
        empty = all(cell == "" for row in top for cell in row)
        found = "is empty" if empty else "has no header"
        raise InputError(f"the table {found}. It needs a row that names its columns.", name)
    header, first = top[at], at + 1
    if len(header) > MAX_COLUMNS:
        raise InputError(f"the table passes the limit of {MAX_COLUMNS:,} columns.", name)
    headers = [as_text(cell) for cell in header]
    if first < len(top) and (units := _units_in(top[first], top[first + 1 :])):
        first += 1
        for index, unit in enumerate(units[: len(headers)]):
            if unit and not headers[index].endswith((")", "]")):
                headers[index] += f" ({unit})"
    body = chain([(rows[first:], lines[first:])], blocks)
    grid = Grid(name, headers, *_code(body, len(header), name), header_line=lines[at])
    _drop_non_data(grid, header)
    return grid
