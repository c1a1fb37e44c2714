"""Which scenarios a sweep runs: every combination, those that the model names, or Feng's search."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import combinations, product
from typing import Any, NamedTuple

from site_inputs import Document, InputError, suggest
from site_inputs.errors import listed, quoted
from sitefed.experiments.values import value_text, values_for

BASE = "base"
# Sections that say what to ask of the scenarios, and so cannot differ between them.
_NOT_VARIED = ("scenarios", "limits")

Named = Mapping[str, Mapping[str, Any]]


class Change(NamedTuple):
    """Values by path, under a name."""

    name: str
    values: Mapping[str, Any]
    origin: str = "--vary"


Factors = dict[str, list[Change]]


def combined(changes: Iterable[Change]) -> Change:
    parts = [change for change in changes if change.values]
    values = {path: value for change in parts for path, value in change.values.items()}
    origin = min((change.origin for change in parts), default="")
    return Change(", ".join(change.name for change in parts) or BASE, values, origin)


def is_as_written(document: Document, values: Mapping[str, Any]) -> bool:
    try:
        return document.with_values(values).data == document.data
    except InputError:
        return False


def read_named(document: Document, given: Named | None = None) -> list[Change]:
    """The model's `scenarios`, or those given in Python."""
    if given is not None:
        document = Document.from_data({"scenarios": given}, "scenarios")
    section = document.data.get("scenarios") or {}
    form = "Write it as in `fewer trucks: {equipment.truck.count: 5}`."
    if not isinstance(section, dict):
        raise document.error(("scenarios",), f"scenarios is a mapping of names. {form}")
    for name, values in section.items():
        keys = ("scenarios", name)
        if name == BASE:
            raise document.error(keys, f'"{BASE}" is the model as it stands. Choose another name.')
        if not isinstance(values, dict | None):
            raise document.error(keys, f"{quoted(name)} must give values by path. {form}")
        for path, value in (values or {}).items():
            if "." not in path and isinstance(value, dict) and path not in ("stop", "emissions"):
                raise document.error(keys, f"this would replace the whole of {path}. {form}")
    return [
        Change(name, values or {}, f"{document.place('scenarios', name)}:")
        for name, values in section.items()
    ]


def select(named: Sequence[Change], patterns: Sequence[str]) -> list[Change]:
    """Those with such a name, factor or pattern, in the model's order."""

    def matches(name: str, pattern: str) -> bool:
        return pattern in (name, name.partition("/")[0]) or fnmatchcase(name, pattern)

    names = [change.name for change in named]
    for pattern in patterns:
        if pattern != BASE and not any(matches(name, pattern) for name in names):
            hint = suggest(pattern, names) or f" It has {listed(names) or 'none'}."
            raise InputError(f"the model has no such scenario.{hint}", f"--scenario {pattern}")
    return [change for change in named if any(matches(change.name, p) for p in patterns)]


def axes(vary: Mapping[str, Any]) -> Factors:
    return {
        path: [Change(f"{path}={value_text(v)}", {path: v}) for v in values_for(path, given)]
        for path, given in vary.items()
    }


def _overlap(one: str, other: str) -> bool:
    return f"{one}.".startswith(f"{other}.") or f"{other}.".startswith(f"{one}.")


def refuse_overlaps(factors: Factors, fixed: Iterable[str]) -> None:
    """Two factors that set one value cannot be combined, and `--set` is for all scenarios."""
    paths = {
        factor: dict.fromkeys(path for change in changes for path in change.values)
        for factor, changes in factors.items()
    }
    for path in (path for own in paths.values() for path in own):
        if path.partition(".")[0] in _NOT_VARIED:
            raise InputError(f"{path} cannot differ between scenarios. Leave it out.")
        if clash := next((one for one in fixed if f"{one}.".startswith(f"{path}.")), None):
            raise InputError(f"the scenarios change {path} too. Leave out one.", f"--set {clash}")
    for (one, own), (other, theirs) in combinations(paths.items(), 2):
        if shared := next((a for a in own for b in theirs if _overlap(a, b)), None):
            raise InputError(
                f"{quoted(one)} and {quoted(other)} both set {shared}, so they cannot be combined. "
                "Leave out one, or name both as alternatives of one factor, as in pump/small."
            )


def by_factor(named: Iterable[Change]) -> Factors:
    """`pump/60kW` is an alternative for the factor `pump`. Any other name is a factor itself."""
    factors: Factors = {}
    for change in named:
        factors.setdefault(change.name.partition("/")[0], []).append(change)
    return factors


def size_of(factors: Factors) -> int:
    return math.prod(map(len, factors.values()))


def every_combination(factors: Factors) -> list[Change]:
    if len(factors) == 1:
        return next(iter(factors.values()))
    return [
        combined(changes)._replace(name=", ".join(change.name for change in changes))
        for changes in product(*factors.values())
    ]
