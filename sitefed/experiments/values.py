"""The values that a sweep gives to one path: `4..18`, `300..500:50 hp`, `diesel,hvo`."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from site_inputs import InputError, parse_value
from site_inputs.errors import quoted
from site_inputs.quantities import is_unit

MOST_VALUES = 1_000_000

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_RANGE = re.compile(
    rf"({_NUMBER})\s*\.\.(?!\.)\s*({_NUMBER})(?:\s*:\s*({_NUMBER}))?\s*([^\W\d][^:.]*)?", re.ASCII
)
_FORMS = "Write a range such as 4..18, 0.5..2:0.25 or 300..500:50 hp, or a list such as 4,6,9."


class Span(NamedTuple):
    low: Decimal
    high: Decimal
    step: Decimal | None
    unit: str

    def value(self, number: Decimal | float) -> int | float | str:
        """A number of the span as a model would hold it."""
        plain = int(number) if number == int(number) else float(number)
        return f"{plain} {self.unit}" if self.unit else plain


def parse_span(text: str, place: str) -> Span | None:
    """`LOW..HIGH[:STEP][ UNIT]`, or None for a text of another form."""
    if not (found := _RANGE.fullmatch(text.strip())):
        return None
    low, high = Decimal(found[1]), Decimal(found[2])
    if high < low:
        raise InputError(f"the range runs backwards. Write {found[2]}..{found[1]}.", place)
    return Span(low, high, Decimal(found[3]) if found[3] else None, (found[4] or "").strip())


def _steps(span: Span, place: str) -> list[Any]:
    if span.step is None and any(end != int(end) for end in (span.low, span.high)):
        raise InputError("a range with fractions needs a step, as in 0.5..2:0.25.", place)
    step = Decimal(1) if span.step is None else span.step
    if step <= 0:
        raise InputError("the step must be above zero.", place)
    if (count := int((span.high - span.low) / step) + 1) > MOST_VALUES:
        raise InputError(f"the range has {count:,} values. Give it a larger step.", place)
    return [span.value(span.low + step * number) for number in range(count)]


def _items(text: str) -> Iterator[str]:
    """The parts between commas, but not those within brackets or quotes."""
    depth, first = 0, 0
    for found in re.finditer(r"""(?<!\w)(?:"[^"]*"|'[^']*')|[][(){},]""", text):
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if found[0] == "," and not depth:
            yield text[first : found.start()].strip()
            first = found.end()
    yield text[first:].strip()


def _parse(text: str, place: str) -> Iterator[Any]:
    for item in _items(text):
        if not item:
            raise InputError(f"a value is missing. {_FORMS}", place)
        if re.match(r"0\d+(?![\d:])", item):
            raise InputError("a comma parts two values. Write 1000 and 0.05, without one.", place)
        if span := parse_span(item, place):
            yield from _steps(span, place)
        elif re.match(r"[-+]?\.?\d.*\.\.|\.\.\d|\d+-\d\d?\d?$", item):
            raise InputError(f"{quoted(item)} is not a range. {_FORMS}", place)
        else:
            yield parse_value(item)


def _alike(values: list[Any], place: str) -> list[Any]:
    """In `600,1200 s`, the 600 would be in the model's own unit."""
    last = re.fullmatch(rf"{_NUMBER} ?([^\W\d].*)", str(values[-1]))
    bare = next((one for one in values if isinstance(one, int | float) and one), None)
    if last and bare and is_unit(last[1]):
        raise InputError(f"{bare} has no unit. Give each value its own: {bare} {last[1]}.", place)
    return values


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else os.fspath(value)


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def values_for(path: str, given: Any) -> list[Any]:
    """The distinct values of a text as on the command line, or of a collection from Python."""
    place = f"--vary {path}"
    if isinstance(given, str):
        given = _alike(list(_parse(given, f"{place}={given}")), f"{place}={given}")
    elif isinstance(given, Mapping) or not isinstance(given, Iterable):
        given = [given]
    elif isinstance(given, range) and given[MOST_VALUES:]:
        raise InputError(f"the range has over {MOST_VALUES:,} values. Give it a step.", place)
    try:
        plain = json.loads(json.dumps(list(given), allow_nan=False, default=_plain))
    except (ValueError, TypeError):
        raise InputError("a value must be a finite number, or else text.", place) from None
    if not (values := list({value_text(value): value for value in plain}.values())):
        raise InputError("there is no value to try. Give at least one.", place)
    return values


def by_path(flag: str, texts: Iterable[str] | None, example: str) -> dict[str, str]:
    """The texts of a flag of the form PATH=TEXT."""
    found: dict[str, str] = {}
    for text in texts or ():
        path, equals, rest = (part.strip() for part in text.partition("="))
        if not (path and equals and rest):
            raise InputError(f"write a path and its values, as in {example}.", f"{flag} {text}")
        if path in found:
            raise InputError(f"{path} is given twice. Keep one.", f"{flag} {text}")
        found[path] = rest
    return found
