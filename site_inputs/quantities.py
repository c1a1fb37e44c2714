"""Numbers with units, as planners write them: `469 hp`, `0.2 m³`, `g/hp-hr`.

A unit is a product of the words in data/units.txt. Everything after a slash or "per" divides.
The vocabulary is closed on purpose: a general library reads `mt` as a millitonne, `kt` as a knot
and `bag` as 94 lb, and takes a second to load.
"""

import math
import re
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from site_inputs.errors import quoted, suggest

Tons = Literal["metric", "short", "long"]
Gallons = Literal["us", "imperial"]
Dimension = tuple[tuple[str, int], ...]

# Spellings whose letter case alone tells a thousandth from a million.
_CASE_MATTERS = {"Mg", "mg", "MG", "ML", "Mt", "Mm", "mW", "mJ"}
_POWER_WORDS = {"square": 2, "sq": 2, "cubic": 3, "cu": 3}
_NAMED_KINDS = {
    "kg": "a mass",
    "m": "a length",
    "m2": "an area",
    "m3": "a volume",
    "h": "a time",
    "piece": "a count",
    "kW": "a power",
    "kWh": "an energy",
    "L/h": "a volume per time",
    "kg/h": "a mass per time",
    "kg/L": "a mass per volume",
    "g/kWh": "a mass per energy",
    "tkm": "a mass times a distance",
    "km/h": "a speed",
    "": "a plain number",
}
_TOKEN = re.compile(r"\s*(?:(/)|([^\W\d_]+|%)(?:\^(-?\d)|(-?\d)(?!\d))?|(\d+)|[-*·⋅×._()])")
_QUANTITY = re.compile(r"([-+]?(?:\d[\d,]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\D.*)?", re.DOTALL)


class UnitError(ValueError):
    """A quantity or unit that cannot be used. The text gives the remedy."""


class AmbiguousUnitError(UnitError):
    """A bare ton or gallon. `option` is the table option that settles it."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class _Unit(NamedTuple):
    size: float
    dimension: Dimension


def _find(word: str, words: dict[str, _Unit]) -> _Unit | None:
    if word in words or word in _CASE_MATTERS:
        return words.get(word)
    word = word.lower()
    return words.get(word) or (words.get(word.removesuffix("s")) if len(word) > 3 else None)


def _settle(word: str, tons: Tons | None, gallons: Gallons | None) -> str:
    """The unambiguous name of a ton or gallon; any other word as it is."""
    bare = word.lower().removesuffix("s")
    if bare == "ton":
        if tons is None:
            raise AmbiguousUnitError(
                f'{quoted(word)} may be 1,000 kg, 2,000 lb or 2,240 lb. Write "t", "short ton" '
                'or "long ton".',
                "--tons metric, short or long",
            )
        return f"{tons} ton"
    if bare == "gallon" and gallons is None:
        raise AmbiguousUnitError(
            f'{quoted(word)} may be 3.785 L or 4.546 L. Write "US gal" or "imp gal".',
            "--gallons us or imperial",
        )
    return f"{gallons or 'us'} gallon" if bare in ("gal", "gallon") else word


def _tokens(text: str) -> list[tuple[str, int]]:
    """The words, slashes and whole numbers of a unit, each with its exponent."""
    rest = unicodedata.normalize("NFKC", text).replace("−", "-").replace("**", "^").strip()
    rest = re.sub(r"(?i)\bgph\b", "gal/h", re.sub(r"(?i)\bu\.s\.", "US ", rest)).strip()
    tokens, position = [], 0
    while position < len(rest):
        found = _TOKEN.match(rest, position)
        if found is None or len(text) > 100:
            raise UnitError(f"{quoted(text)} is not a unit. Write one such as kg, m3 or L/h.")
        position = found.end()
        if word := found[1] or found[2] or found[5]:
            tokens.append(("/" if word.lower() == "per" else word, int(found[3] or found[4] or 1)))
    return tokens


def _multiply_out(
    text: str, words: dict[str, _Unit], tons: Tons | None = None, gallons: Gallons | None = None
) -> _Unit:
    tokens = _tokens(text)
    size, sign, raised = 1.0, 1, 1
    powers: dict[str, int] = {}
    if tokens and (tokens[-1][0] == "/" or tokens[-1][0].lower() in _POWER_WORDS):
        raise UnitError(f"the unit {quoted(text)} is unfinished. Write one such as m3 or L/h.")
    while tokens:
        word, exponent = tokens.pop(0)
        if word == "/":
            sign = -1
        elif word.lower() in _POWER_WORDS:
            raised = _POWER_WORDS[word.lower()]
        elif word.isdecimal() and int(word) > 0 and (sign < 0 or word == "1"):
            size /= int(word)
        else:
            if tokens and (unit := _find(f"{word} {tokens[0][0]}", words)):
                exponent = tokens.pop(0)[1]
            elif (unit := _find(_settle(word, tons, gallons), words)) is None:
                hint = suggest(word, words) or " Write one such as kg, m3, kW or L/h."
                raise UnitError(f"{quoted(word)} is not a known unit.{hint}")
            exponent, raised = exponent * raised * sign, 1
            size *= unit.size**exponent
            for base, power in unit.dimension:
                powers[base] = powers.get(base, 0) + power * exponent
    if not 0 < size < math.inf:
        raise UnitError(f"{quoted(text)} is not a unit. Write one such as kg, m3 or L/h.")
    return _Unit(size, tuple(sorted((base, power) for base, power in powers.items() if power)))


@cache
def _vocabulary() -> dict[str, _Unit]:
    words: dict[str, _Unit] = {}
    text = (Path(__file__).parent / "data" / "units.txt").read_text(encoding="utf-8")
    for line in text.splitlines():
        if not line or line.startswith("#"):
            continue
        definition, spellings = line.split(" = ")
        if definition.startswith("["):
            unit = _Unit(1.0, ((definition.strip("[]"), 1),))
        else:
            factor, _, base = definition.partition(" ")
            size, kind = _multiply_out(base, words)
            unit = _Unit(float(factor) * size, kind)
        for spelling in spellings.split(", "):
            words[spelling] = unit
            words.setdefault(spelling.lower(), unit)
    return words


@lru_cache(maxsize=1024)
def _unit(text: str, tons: Tons | None = None, gallons: Gallons | None = None) -> _Unit:
    return _multiply_out(text, _vocabulary(), tons, gallons)


def dimension(unit: str) -> Dimension:
    """What a unit measures. Two units convert into each other exactly if these are equal."""
    return _unit(unit, "metric", "us").dimension


def is_unit(text: str) -> bool:
    try:
        dimension(text)
    except UnitError:
        return False
    return bool(_tokens(text))


def is_per_period(unit: str) -> bool:
    """Whether a rate is for a day or longer, as L/day is. A day on site is not 24 engine hours."""
    below = re.split(r"(?i)/|\bper\b", unit.replace("_", " "))[1:]
    return any(
        is_unit(part) and dimension(part) == dimension("h") and convert(1, part, "h") > 1
        for part in below
    )


def _kind(unit: str) -> str:
    kinds = (name for like, name in _NAMED_KINDS.items() if dimension(like) == dimension(unit))
    return next(kinds, "")


def convert(
    value: float, unit: str, to: str, *, tons: Tons | None = None, gallons: Gallons | None = None
) -> float:
    """The value, given in `unit`, in the unit `to`. `gal` is a US gallon unless `gallons` says."""
    source, target = _unit(unit, tons, gallons), _unit(to)
    if source.dimension != target.dimension:
        found = f"is {_kind(unit)}" if _kind(unit) else "measures something else"
        wanted = f"{_kind(to) or 'a unit'} such as {to}" if to else "a plain number"
        raise UnitError(f"{quoted(unit)} {found}, but {wanted} is needed here.")
    if source.size == target.size:
        return float(value)
    # Fifteen digits remove the rounding of the definitions, so that 1 m3 is exactly 1000 L.
    return value * float(f"{source.size / target.size:.15g}")


def split_quantity(text: str | float) -> tuple[float, str]:
    """The number and the unit of "0.2 m3". The unit is "" if there is none, and is not checked."""
    found = _QUANTITY.fullmatch(str(text).strip().replace("−", "-")[:200])
    if found is None or (found[2] or "").startswith((".", ",")):
        raise UnitError(f'{quoted(text)} is not a quantity. Write a number and a unit: "0.2 m3".')
    digits = found[1]
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3}(,\d{3})+(\.\d*)?|,\d{3}\.\d*)", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise UnitError(
            f"the comma in {quoted(text)} may mark thousands or decimals. "
            f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    elif re.fullmatch(r"[-+]?\d+,\d+", digits):
        digits = digits.replace(",", ".")
    if "," in digits or not math.isfinite(float(digits)):
        raise UnitError(f"{quoted(text)} does not begin with a usable number. Write it as 1920.5.")
    return float(digits), found[2] or ""


def quantity(text: str | float, unit: str, default_unit: str | None = None) -> float:
    """ "469 hp" as a number in `unit`. A bare number is in `default_unit`, or else refused."""
    value, given = split_quantity(text)
    if not given and default_unit is None and dimension(unit):
        raise UnitError(f'{value:g} has no unit. Write one, as in "{value:g} {unit}".')
    return convert(value, given or default_unit or "", unit)
