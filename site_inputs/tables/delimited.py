"""CSV and its kin: finds the separator and splits the rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, islice

from site_inputs.errors import InputError
from site_inputs.tables.grid import BLOCK_ROWS, Block, Grid, build_grid

_ONE_COLUMN = "\x1f"
_NUMBER_WITH_COMMA = re.compile(r"\s*[-+]?[\d. ]+(,\d+)+(\.\d+)?[^,\d]*")


def _delimiter(text: str) -> str:
    """The mark that splits the most lines alike. A comma must win clearly: it has other uses."""
    lines = [line for line in text[: 1 << 17].split("\n")[:200] if line.strip()]
    lines = [line for line in lines if not line.startswith("# ")] or lines
    scores = {_ONE_COLUMN: 0.55 * len(lines)}
    for mark in "\t;|,":
        if mark == "," and all(_NUMBER_WITH_COMMA.fullmatch(x) for x in lines if mark in x):
            continue
        rows = csv.reader(lines, delimiter=mark, skipinitialspace=True)
        if widths := Counter(len(row) for row in rows if len(row) > 1):
            scores[mark] = (widths.total() + max(widths.values())) * (0.8 if mark == "," else 1)
    return max(scores, key=scores.__getitem__)


def _blocks(text: str, delimiter: str, name: str) -> Iterator[Block]:
    # Unlike StringIO, which takes four bytes for a character, this takes about one.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        first = reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, BLOCK_ROWS))
        except csv.Error:
            line = first + sum(1 + "".join(row).count("\n") for row in rows)
            raise InputError(
                "a quote in this row is not closed, or text follows it. Put the whole cell in "
                'quotes, and write a quote inside it as "".',
                f"{name}:{line}",
            ) from None
        if not rows:
            return
        if reader.line_num - first + 1 == len(rows):
            yield rows, range(first, first + len(rows))
        else:
            heights = (1 + "".join(row).count("\n") for row in rows[:-1])
            yield rows, list(accumulate(heights, initial=first))


def read_delimited(text: str, name: str) -> Grid:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r'\s*(<[!?a-zA-Z]|\{\s*"|\[\s*[{\[]|%PDF)', text):
        raise InputError("this is not a table. Save it as CSV or as an Excel workbook.", name)
    if declared := re.match(r'(?i)"?sep=([^"\n ])"?[,;\t]*(?=\n)', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    grid = build_grid(_blocks(text, delimiter, name), name)
    grid.delimiter = delimiter
    return grid
