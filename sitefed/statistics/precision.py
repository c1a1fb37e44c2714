"""Running until the means are known well enough: the maturity test of Yi et al. (2017, Eq. 14).

Each round estimates from the replications so far how many are needed, and runs the missing ones.
A replication's values depend only on the seed and its number, so the rounds and the stopping
point are the same however the work is divided.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from site_inputs import InputError
from site_inputs.errors import quoted
from sitefed.samples import Samples
from sitefed.statistics.figures import ROUNDING, Figure, values_of
from sitefed.summary import half_width

if TYPE_CHECKING:
    from sitefed.result import Result

# A standard deviation from fewer values is so often too small that the test would stop too soon.
FEWEST_REPLICATIONS = 30


class Target(NamedTuple):
    """The widest that half the interval of a mean may be: a share of the mean, or an amount."""

    text: str
    figure: Figure
    confidence: float


def parse_precision(text: str) -> Target:
    """`1%`, `cost=0.5%` or `duration_h=2 min at 99%`. Without a metric, it is the duration."""
    place = f"--precision {quoted(text)}"
    metric, _, rest = text.rpartition("=")
    amount, *level = re.split(r"\s+at\s+", rest, maxsplit=1)
    figure = Figure.read(metric.rstrip("<") or "duration_h", amount, place)
    if figure.value <= 0:
        raise InputError("a precision must be above zero.", place)
    if not metric and not figure.unit:
        raise InputError('write a share such as "1%", or an amount such as "2 min".', place)
    confidence = Figure.read("", level[0] if level else "95%", place)
    if confidence.unit != "%" or not 50 <= confidence.value < 100:
        raise InputError('write a confidence from 50% to below 100%, as in "1% at 99%".', place)
    return Target(text.strip(), figure, confidence.value / 100)


def _judge(result: "Result", target: Target) -> dict[str, Any]:
    figure, count = target.figure, result.replications
    values = values_of(result, figure.metric, figure.place)
    mean = float(values.mean())
    wanted = abs(mean) * figure.value / 100 if figure.unit == "%" else figure.in_unit_of(result)
    varies = np.ptp(values) > ROUNDING * abs(mean)
    margin = float(half_width(values.std(ddof=1), count, target.confidence)) if varies else 0.0
    needed: int | None = count
    if varies:
        attainable = margin < 1e6 * wanted
        needed = max(2, math.ceil(count * (margin / wanted) ** 2)) if attainable else None
    row = {
        "target": target.text,
        "metric": figure.metric,
        "unit": result.unit(figure.metric),
        "confidence": target.confidence,
        "mean": mean,
        "wanted": wanted,
        "half_width": margin,
        "needed": needed,
        "reached": margin <= wanted,
    }
    lacking = result.incomplete.get(figure.metric)
    return row | ({"incomplete": lacking} if lacking else {})


def _warning(row: dict[str, Any], result: "Result") -> str:
    if not row["reached"]:
        remedy = (
            f"About {row['needed']:,} would do: raise --max-replications."
            if row["needed"]
            else "Ask for less, or for an amount if the mean is near zero."
        )
        return (
            f"The precision {quoted(row['target'])} is not reached after "
            f"{result.replications:,} replications. {remedy}"
        )
    if result.random and not row["half_width"]:
        return (
            f"{row['metric']} is the same in all {result.replications:,} replications, so its "
            "precision counts as reached. If a rare event changes it, raise --replications."
        )
    return ""


def run_until_precise(
    run: Callable[[range], Samples],
    conclude: Callable[[Samples], "Result"],
    targets: Sequence[Target],
    *,
    first: int,
    most: int,
) -> "Result":
    """Run `first` replications, then more until every target is reached or `most` have run."""
    samples = run(range(first))
    rounds = [first]
    while True:
        result, count = conclude(samples), rounds[-1]
        rows = [_judge(result, target) for target in targets]
        short = [row["needed"] or most for row in rows if not row["reached"]]
        if not short or count >= most:
            break
        # At least a tenth more, so that a near miss does not cost a federation per replication.
        rounds.append(min(most, max(*short, count + math.ceil(count / 10))))
        samples = Samples.merge([samples, run(range(count, rounds[-1]))])
    warnings = filter(None, (_warning(row, result) for row in rows))
    analysis = {"targets": rows, "rounds": rounds, "reached": not short}
    return replace(
        result,
        warnings=[*result.warnings, *warnings],
        analyses=result.analyses | {"precision": analysis},
    )
