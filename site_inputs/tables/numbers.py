"""Numbers as people write them: either decimal mark, thousands separators, units in the cell."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from site_inputs.errors import quoted
from site_inputs.tables.cells import Cell, CellError, is_blank
from site_inputs.tables.options import DecimalMark

CLOCK = ":"  # Stands for the unit of "1:30", whose value is given as 1.5.

_CELL = re.compile(r"([-+(]?) ?([$€£]?) ?(\d[\d.,' ]*|[.,]\d+)([eE][-+]?\d+)? ?([-)]?) ?(\D.*)?")
_CLOCK = re.compile(r"(-?)(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_SPELLINGS: dict[str, re.Pattern[str]] = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d+)?"),
}


def _line(body: str) -> re.Pattern[str]:
    """Finds a line that is such a number, with or without a sign and a unit."""
    return re.compile(rf"(?m)^[-+−(]?(?:{body})(?:[eE][-+]?\d+)?(?: ?[^\d\n.,:/-][^\n]*)?$")


def _only_with(mark: str, other: str) -> re.Pattern[str]:
    decimals = rf"\d*{mark}(?:\d\d?|\d{{4,}})|(?:0?|\d{{4,}}){mark}\d{{3}}"
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{other}\d{{3}})+{mark}\d+|(?:{other}\d{{3}}){{2,}})"
    return _line(f"{decimals}|{grouped}")


_PROOFS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _only_with(r"\.", ","),
    "comma": _only_with(",", r"\."),
}
_EITHER_WAY = re.compile(r"(?m)^[^\d\n]{0,3}[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])")


def joined(values: Sequence[Cell]) -> str:
    return "\n".join([value for value in values if isinstance(value, str)])


def proven_marks(text: str) -> set[DecimalMark]:
    """The decimal marks that some line of the text cannot be read without."""
    if "." not in text and "," not in text:
        return set()
    return {mark for mark, proof in _PROOFS.items() if proof.search(text)}


def is_ambiguous(text: str) -> bool:
    """Whether some line is like 1.920, which has a different value under each mark."""
    return ("." in text or "," in text) and bool(_EITHER_WAY.search(text))


def point_is_plain(text: str) -> bool:
    """Whether a column reads naturally with decimal points. 1.920 beside 1440 or 40 does not."""
    marks = {found[1] for found in _EITHER_WAY.finditer(text)}
    padded = re.search(r"(?m)^[1-9]\d{0,2}\.\d\d0(?!\d)", text)
    return marks == {"."} and not (padded and re.search(r"(?m)^[1-9]\d*(?![\d.])", text))


def _magnitude(digits: str, exponent: str, mark: DecimalMark | None) -> float:
    readings = {
        name: float(re.sub(r"[^\d.]", "", plain) + exponent)
        for name, plain in (("point", digits), ("comma", digits.replace(".", "").replace(",", ".")))
        if _SPELLINGS[name].fullmatch(digits)
    }
    if not readings:
        raise ValueError("is not a number. Write it as 1920.5 or 1920,5.")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark or exponent:
        return readings[mark] if mark else min(readings.values())
    raise ValueError(
        f"may be {readings['point']:g} or {readings['comma']:g}, and the table does not show "
        "which. Name the decimal mark: --decimal point or --decimal comma."
    )


def _parse(text: str, mark: DecimalMark | None) -> tuple[float, str]:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–’", "--'"))
    if clock := _CLOCK.fullmatch(text):
        sign = -1 if clock[1] else 1
        whole = 24 * int(clock[2] or 0) + int(clock[3])
        if clock[5] is None:
            return sign * (whole + int(clock[4]) / 60), CLOCK
        return sign * (3600 * whole + 60 * int(clock[4]) + float(clock[5].replace(",", "."))), "s"
    found = _CELL.fullmatch(text) if len(text) < 200 else None
    if found is None or (found[1] == "(") != (found[5] == ")") or (found[5] == "-" and found[6]):
        raise ValueError("is not a number. Correct it, or leave the cell empty if it is unknown.")
    value = _magnitude(found[3].rstrip(), found[4] or "", mark)
    unit = "" if found[6] in (None, "$", "€", "£") else found[6]
    return -value if found[1] in ("-", "(") or found[5] else value, unit


def unit_in(cell: Cell) -> str:
    """The unit of a cell that `parse_numbers` has read."""
    return "" if is_blank(cell) or not isinstance(cell, str) else _parse(cell, "point")[1]


def _plain_numbers(values: Sequence[Cell], mark: DecimalMark | None) -> NDArray[np.float64] | None:
    """Bare numbers with one decimal mark and no thousands separator, all at once."""
    text = joined(values)
    own = "comma" if "," in text else "point"
    if "_" in text or (mark != own and is_ambiguous(text)):
        return None
    if own == "comma":
        if "." in text:
            return None
        values = [x.replace(",", ".") if isinstance(x, str) else x for x in values]
    try:
        plain = np.array([math.nan if value == "" else value for value in values], np.float64)
    except ValueError:
        return None
    return None if np.isinf(plain).any() else plain


def parse_numbers(
    values: Sequence[Cell], mark: DecimalMark | None, scale: Callable[[str], float]
) -> NDArray[np.float64]:
    """Each value times the scale of its unit, which is "" for a bare number. Blank is NaN."""
    if (plain := _plain_numbers(values, mark)) is not None:
        with contextlib.suppress(ValueError):  # The careful way below names the cell.
            return plain if np.isnan(plain).all() else plain * scale("")
    numbers = np.full(len(values), np.nan)
    for index, value in enumerate(values):
        if is_blank(value):
            continue
        try:
            number, unit = _parse(value, mark) if isinstance(value, str) else (value, "")
            if not math.isfinite(number):
                raise ValueError("is too large to be a number.")
        except ValueError as error:
            raise CellError(index, f"{quoted(value)} {error}") from None
        try:
            numbers[index] = number * scale(unit)
        except ValueError as error:
            raise CellError(index, str(error)) from None
    return numbers
