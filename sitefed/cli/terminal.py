"""Writing to the terminal. Users' names stay text: no markup or control code in them is obeyed."""

import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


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


def show_table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1
) -> None:
    """Print a table whose first `text_columns` are aligned left and the others right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, header in enumerate(headers):
        if index < text_columns:
            table.add_column(Text(plain(header)), overflow="fold")
        else:
            table.add_column(Text(plain(header)), justify="right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    if title:
        console.print(Text(plain(title), style="bold"), soft_wrap=True)
    console.print(table)
    console.print()
