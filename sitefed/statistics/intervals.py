"""Intervals for a share of the replications, and for the differences between two results."""

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

from sitefed.statistics.figures import Floats, excess
from sitefed.summary import half_width


class Replicated(Protocol):
    """A result, or a scenario of a sweep."""

    @property
    def replications(self) -> int: ...

    @property
    def random(self) -> bool: ...

    @property
    def samples(self) -> dict[str, Floats]: ...

    @property
    def incomplete(self) -> dict[str, list[str]]: ...


def share_interval(hits: int, count: int, *, random: bool = True) -> list[float]:
    """Clopper and Pearson's 95% interval, which holds its level also near 0 and 1."""
    if not random:
        return [hits / count] * 2
    from scipy.special import betaincinv

    low = betaincinv(hits, count - hits + 1, 0.025) if hits else 0
    high = betaincinv(hits + 1, count - hits, 0.975) if hits < count else 1
    return [float(low), float(high)]


def _runs(result: Replicated, metrics: list[str], count: int) -> Floats:
    values = np.array([result.samples[name] for name in metrics])
    return values[:, :count] if result.random else values[:, :1].repeat(count, axis=1)


def paired_differences(
    result: Replicated, base: Replicated, metrics: Iterable[str], *, comparisons: int = 1
) -> dict[str, dict[str, Any]]:
    """`result` minus `base` for each metric, replication by replication, with a 95% interval.

    Shared random numbers narrow the interval; it is valid without them too. With `comparisons`
    it is widened so that so many intervals hold together (Bonferroni).

    The verdict is `lower` or `higher` where the interval leaves out zero, `same` where no
    replication differs, `unclear` otherwise, and `unknown` where either side lacks contributors.
    """
    table: dict[str, dict[str, Any]] = {
        name: {"difference": None, "ci95": None, "relative": None, "verdict": "unknown"}
        for name in metrics
    }
    known = [name for name in table if name in result.samples and name in base.samples]
    if not known:
        return table
    drawn = [side.replications for side in (result, base) if side.random]
    count = min(drawn, default=1)
    theirs = _runs(base, known, count)
    differences = excess(_runs(result, known, count), theirs)
    margins: list[Any] = [None if drawn else 0.0] * len(known)
    if count > 1:
        confidence = 1 - 0.05 / max(1, comparisons)
        margins = half_width(differences.std(axis=1, ddof=1), count, confidence).tolist()
    means, sizes = differences.mean(axis=1).tolist(), np.abs(theirs.mean(axis=1)).tolist()
    for name, mean, margin, size in zip(known, means, margins, sizes, strict=True):
        row = table[name]
        row["difference"], row["relative"] = mean, mean / size if size else None
        row["ci95"] = None if margin is None else [mean - margin, mean + margin]
        if lacking := {*result.incomplete.get(name, ()), *base.incomplete.get(name, ())}:
            row["incomplete"] = sorted(lacking)
        elif margin is not None and abs(mean) > margin:
            row["verdict"] = "lower" if mean < 0 else "higher"
        else:
            row["verdict"] = "same" if margin == 0 else "unclear"
    return table
