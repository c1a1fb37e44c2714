"""Limits on metrics, and how likely a result is to meet them.

What an incomplete metric lacks can only add to it. Its known part may thus prove that an upper
limit is missed, or a lower one met, and never the opposite.
"""

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from site_inputs import Document, InputError, suggest
from site_inputs.errors import listed, quoted
from sitefed import labels
from sitefed.statistics.figures import Figure, Floats, excess, values_of
from sitefed.statistics.intervals import share_interval
from sitefed.summary import half_width

if TYPE_CHECKING:
    from sitefed.result import Result

# Ordered so that limits together are as the least of them.
MISSED, UNKNOWN, MET = 0, 1, 2
_VERDICTS = ("missed", "unknown", "met")
_COMPARE = {"<=": np.less_equal, "<": np.less, ">=": np.greater_equal, ">": np.greater}
_FORM = 'Write one such as "cost<=2500" or "epa-nonroad.nox_kg.peak_day<=85 lb".'

Outcomes = NDArray[np.int64]


class Bound(NamedTuple):
    text: str
    comparison: str
    figure: Figure


class District(NamedTuple):
    """All thresholds of an air district, for one database or for each."""

    name: str
    database: str
    place: str


Limit = Bound | District


class _Test(NamedTuple):
    """A limit in the terms of one result: on the sum of `metrics`, in their unit."""

    text: str
    metrics: list[str]
    comparison: str
    value: float | None
    notes: dict[str, str]


def parse_limit(text: str, place: str = "") -> Limit:
    """`cost<=2500`, `duration_h < 145 min`, `sacramento` or `sacramento:epa-2004`."""
    place = place or f"--limit {quoted(text)}"
    parts = re.split(r"(<=|>=|<|>)", text.replace("≤", "<=").replace("≥", ">="))
    if len(parts) > 3:
        raise InputError("a limit holds one comparison. Give a range as two limits.", place)
    if len(parts) == 3 and parts[0].strip() and "=" not in parts[0] + parts[2]:
        return Bound(text.strip(), parts[1], Figure.read(parts[0], parts[2], place))
    if len(parts) > 1 or "=" in text:
        raise InputError(f"this is not a limit. {_FORM}", place)

    from emission_federate.thresholds import thresholds

    name, _, database = text.partition(":")
    try:
        thresholds(name)
    except InputError as error:
        # Unquoted, a shell takes everything from the < on for a file's name.
        message = f"{error.message} For a limit of your own, mind the quotes. {_FORM}"
        raise InputError(message, place) from None
    return District(name.strip(), database.strip(), place)


def read_limits(document: Document | None, given: Iterable[str] | str = ()) -> list[Limit]:
    """The model's `limits`, then those of the command line."""
    written = None if document is None else document.data.get("limits")
    limits = []
    if document is not None and written is not None:
        for index, text in enumerate(written if isinstance(written, list) else [written]):
            if not isinstance(text, str):
                raise document.error(("limits", index), f"limits is a list of texts. {_FORM}")
            limits.append(parse_limit(text, document.place("limits", index)))
    return limits + [parse_limit(text) for text in ([given] if isinstance(given, str) else given)]


def _district_tests(result: "Result", district: District) -> Iterator[_Test]:
    from emission_federate.thresholds import thresholds

    databases = labels.databases(result)
    if not databases:
        raise InputError("an air district needs an emission database. Add --db.", district.place)
    if district.database and district.database not in databases:
        raise InputError(
            f"there is no database {quoted(district.database)}."
            f"{suggest(district.database, databases)} This run has {listed(databases)}.",
            district.place,
        )
    for database in [district.database] if district.database else databases:
        known = [name for name in databases[database] if f"{database}.{name}" in result.samples]
        for threshold in thresholds(district.name, known):
            yield _Test(
                f"{threshold.label} ({database})",
                [f"{database}.{name}.{threshold.suffix}" for name in threshold.quantities],
                "<=",
                threshold.limit_kg,
                {"unit": "kg", "source": threshold.source, "caveat": threshold.caveat},
            )


def _tests(result: "Result", limit: Limit, absent_is_unknown: bool) -> Iterable[_Test]:
    if isinstance(limit, District):
        return _district_tests(result, limit)
    figure = limit.figure
    if figure.metric not in result.unknown and not absent_is_unknown:
        values_of(result, figure.metric, figure.place)
    unit = result.unit(figure.metric)
    comparable = figure.metric in result.samples or not figure.unit
    value = figure.in_unit_of(result) if comparable else None
    return [_Test(limit.text, [figure.metric], limit.comparison, value, {"unit": unit})]


def _outcomes(values: Floats, test: _Test, *, complete: bool) -> Outcomes:
    assert test.value is not None
    within = _COMPARE[test.comparison](excess(values, test.value), 0)
    if complete:
        return np.where(within, MET, MISSED)
    if test.comparison.startswith("<"):
        return np.where(within, UNKNOWN, MISSED)
    return np.where(within, MET, UNKNOWN)


def _chance(outcomes: Outcomes, random: bool) -> dict[str, Any]:
    count = len(outcomes)
    _, undecided, met = np.bincount(outcomes, minlength=3).tolist()
    if undecided:
        between = [met / count, (met + undecided) / count]
        return {"probability": None, "ci95": None, "probability_between": between}
    return {"probability": met / count, "ci95": share_interval(met, count, random=random)}


def _judge(result: "Result", test: _Test) -> tuple[dict[str, Any], Outcomes]:
    lacking = {
        contributor
        for name in test.metrics
        for contributor in (
            result.incomplete.get(name, ())
            if name in result.samples
            else result.unknown.get(name, [name])
        )
    }
    count, known = result.replications, [name for name in test.metrics if name in result.samples]
    mean, on_mean, borderline = None, UNKNOWN, False
    outcomes = np.full(count, UNKNOWN)
    if known:
        values = np.sum([result.samples[name] for name in known], axis=0)
        mean = float(values.mean())
        margin = half_width(values.std(ddof=1), count) if count > 1 and np.ptp(values) else 0
        outcomes = _outcomes(values, test, complete=not lacking)
        interval = np.array([mean - margin, mean, mean + margin])
        low, on_mean, high = _outcomes(interval, test, complete=not lacking).tolist()
        borderline = low != high or (result.random and count == 1)
    row = {
        "limit": test.text,
        "metrics": test.metrics,
        "comparison": test.comparison,
        "value": test.value,
        **test.notes,
        "mean": mean,
        "on_mean": _VERDICTS[on_mean],
        "borderline": borderline,
        **_chance(outcomes, result.random),
    }
    return row | ({"incomplete": sorted(lacking)} if lacking else {}), outcomes


def assess_limits(
    result: "Result", limits: Iterable[Limit], *, absent_is_unknown: bool = False
) -> dict[str, Any]:
    """The chance of meeting each limit and all together, and whether the means are `feasible`.

    A limit on a metric that the result does not have is an error, unless `absent_is_unknown`.
    """
    tests = {
        test.text: test for limit in limits for test in _tests(result, limit, absent_is_unknown)
    }
    rows, together = [], np.full(result.replications, MET)
    for test in tests.values():
        row, outcomes = _judge(result, test)
        rows.append(row)
        together = np.minimum(together, outcomes)
    return {
        "each": rows,
        "together": _chance(together, result.random),
        "feasible": all(row["on_mean"] == "met" for row in rows),
    }
