"""Writing to the terminal. Users' names stay text: no markup or control code in them is obeyed."""

import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any, TextIO

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_GAP = 3  # Between columns.
_LONGEST_WORD = 28
_NARROWEST_TEXT = 18


def plain(text: str, stream: TextIO | None = None) -> str:
    """The text with control codes, and whatever the stream cannot encode, spelled out."""
    encoding = (stream or sys.stdout).encoding or "utf-8"
    spelled = _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)
    return spelled.encode(encoding, "backslashreplace").decode(encoding)


def show(text: str = "") -> None:
    """Print part of the answer, to standard output."""
    print(plain(text), flush=True)


def tell(text: str) -> None:
    """Print an error, a warning or progress, to standard error."""
    print(plain(text, sys.stderr), file=sys.stderr, flush=True)


def show_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def number(value: float | None, digits: int = 4) -> str:
    """A figure for reading: at least `digits` significant digits, with thousands separated."""
    if value is None or math.isnan(value):
        return "unknown"
    if value == 0 or math.isinf(value) or abs(value) < 1e-4:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


def _width(text: str) -> int:
    from rich.cells import cell_len

    return max(map(cell_len, text.split("\n")))


def _least_width(header: str, cells: Sequence[str], *, is_text: bool) -> int:
    """The narrowest that a column can be with its figures whole, and its words if not too long."""
    longest_word = max(map(_width, " ".join([header, *cells]).split()), default=0)
    whole = max(map(_width, cells), default=0)
    return max(min(longest_word, _LONGEST_WORD), min(whole, _NARROWEST_TEXT) if is_text else whole)


def _parts(least: Sequence[int], keys: int, room: int) -> list[list[int]]:
    """The columns of each part of a table that is too wide. Every part begins with the keys."""
    parts = [list(range(keys))]
    for column in range(keys, len(least)):
        needed = sum(least[other] + _GAP for other in parts[-1]) + least[column]
        if needed > room and len(parts[-1]) > keys:
            parts.append(list(range(keys)))
        parts[-1].append(column)
    return parts


def show_table(
    title: str,
    headers: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    text_columns: int = 1,
    key_columns: int = 1,
) -> None:
    """Print a table whose first `text_columns` are aligned left and the others right.

    Where the terminal is too narrow, headers and texts wrap, but never figures. If that is not
    enough, the table goes on below, with its first `key_columns` again.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else 200)
    columns = [list(map(plain, own)) for own in zip_longest(headers, *rows, fillvalue="")]
    least = [
        _least_width(header, cells, is_text=index < text_columns)
        for index, (header, *cells) in enumerate(columns)
    ]
    if title:
        console.print(Text(plain(title), style="bold"), soft_wrap=True)
    for part in _parts(least, key_columns, console.width):
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        wanted = {index: max(map(_width, columns[index])) - least[index] for index in part}
        spare = max(0, console.width + _GAP - sum(least[index] + _GAP for index in part))
        # The spare room goes first to the columns that need least of it not to wrap.
        extra = {}
        for served, index in enumerate(sorted(part, key=wanted.__getitem__)):
            extra[index] = min(wanted[index], spare // (len(part) - served))
            spare -= extra[index]
        for index in part:
            table.add_column(
                Text(columns[index][0]),
                justify="left" if index < text_columns else "right",
                overflow="fold",
                width=least[index] + extra[index],
            )
        for row in zip(*(columns[index][1:] for index in part), strict=True):
            table.add_row(*map(Text, row))
        console.print(table)
        console.print()
