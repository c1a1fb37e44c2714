"""A column's cells, dictionary-coded so that a value that repeats is parsed once."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

import numpy as np
from numpy.typing import NDArray

# A float is a number that the file stores as a number, and that no decimal mark can confuse.
Cell = str | float

BLANKS = frozenset(
    ("", "-", "--", "–", "—", "?", "n/a", "na", "n.a.", "#n/a", "nan", "nat", "null")
)

_NUMERIC = re.compile(r"[-+−(~<>$€£]?\s?[.,]?\d")
_KEPT_AS_TEXT = re.compile(r"""'([-+=@'].*)|="([^"]*)\"""", re.DOTALL)


class CellError(ValueError):
    """A cell that cannot be read. `index` is its place among the column's values."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


@dataclass(frozen=True)
class Cells:
    """Row `r` holds `values[codes[r]]`. A value may be listed more than once."""

    codes: NDArray[np.int32]
    values: list[Cell]

    @staticmethod
    def of(cells: Sequence[Cell]) -> "Cells":
        known: defaultdict[Cell, int] = defaultdict(count().__next__)
        return Cells(np.fromiter(map(known.__getitem__, cells), np.int32, len(cells)), list(known))

    def take(self, rows: NDArray[np.bool_]) -> "Cells":
        """Those rows, and only the values that they hold."""
        codes = self.codes[rows]
        used = np.zeros(len(self.values), bool)
        used[codes] = True
        values = [value for value, kept in zip(self.values, used.tolist(), strict=True) if kept]
        return Cells((np.cumsum(used, dtype=np.int32) - 1)[codes], values)

    def rows_with(self, wanted: frozenset[str]) -> NDArray[np.bool_]:
        found = np.fromiter(map(wanted.__contains__, self.values), bool, len(self.values))
        return found[self.codes]


def as_text(cell: Cell) -> str:
    """The cell as a name or word: single spaces, and no guard against spreadsheet formulas."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if guarded := _KEPT_AS_TEXT.fullmatch(cell):
        cell = guarded[1] or guarded[2]
    return " ".join(cell.replace("\u200b", "").replace("\ufeff", "").split())


def guarded(text: str) -> str:
    """Text for a CSV cell that no spreadsheet takes for a formula. `as_text` undoes it."""
    return f"'{text.lstrip()}" if text.lstrip()[:1] in tuple("-+=@'") else text


def is_blank(cell: Cell) -> bool:
    return cell.lower() in BLANKS if isinstance(cell, str) else cell != cell


def looks_numeric(cell: Cell) -> bool:
    """Whether the cell begins as a number, a quantity or a date does."""
    return not isinstance(cell, str) or bool(_NUMERIC.match(cell))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """What is left of a header without letter case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))
