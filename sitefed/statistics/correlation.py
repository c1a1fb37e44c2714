"""Spearman's rank correlations between samples, and the form in which a model takes them."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from sitefed.statistics.figures import Floats
from sitefed.statistics.time_study import Sample, is_duration, model_name

FEWEST_PAIRS = 5


class Correlations(NamedTuple):
    pairs: list[dict[str, Any]]
    matrix: dict[str, dict[str, float | None]]
    for_model: dict[str, dict[str, float]]
    warnings: list[str]


def _pair(first: Sample, second: Sample) -> dict[str, Any] | None:
    if first.cycles is None or second.cycles is None:
        return None
    _, here, there = np.intersect1d(first.cycles, second.cycles, return_indices=True)
    x, y = first.values[here], second.values[there]
    if len(x) < FEWEST_PAIRS or not np.ptp(x) or not np.ptp(y):
        return None
    found = stats.spearmanr(x, y)
    return {"rho": float(found.statistic), "n": len(x), "p": float(found.pvalue)}


def _can_be_drawn(ranks: Floats) -> bool:
    """Whether a Gaussian copula has these rank correlations."""
    return bool(np.linalg.eigvalsh(2 * np.sin(math.pi / 6 * ranks))[0] > 1e-9)


def _drawable(measured: Floats) -> tuple[Floats, int]:
    """The matrix to three decimals, weakened by the fewest percent that make it consistent."""
    for percent in range(100):
        ranks = np.round(measured * (1 - percent / 100), 3)
        np.fill_diagonal(ranks, 1)
        if _can_be_drawn(ranks):
            return ranks, percent
    return np.eye(len(measured)), 100


def correlate(samples: Mapping[str, Sample]) -> Correlations:
    """Each pair is taken over the cycles that both samples have."""
    found = {
        (first, second): pair
        for first, second in combinations(samples, 2)
        if (pair := _pair(samples[first], samples[second]))
    }
    paired = {name for names in found for name in names}
    index = {name: i for i, name in enumerate(name for name in samples if name in paired)}
    if not index:
        return Correlations([], {}, {}, [])
    measured = np.where(np.eye(len(index)), 1, np.nan)
    for (first, second), pair in found.items():
        measured[index[first], index[second]] = measured[index[second], index[first]] = pair["rho"]
    # A model draws a duration each time and a parameter once, so it cannot tie one to the other.
    kinds = np.array([is_duration(samples[name].unit) for name in index])
    alike = kinds[:, None] == kinds
    ranks, percent = _drawable(np.nan_to_num(measured) * alike)
    for_model: dict[str, dict[str, float]] = {}
    for first, second in found:
        if alike[at := (index[first], index[second])]:
            one, other = (model_name(name, samples[name].unit) for name in (first, second))
            for_model.setdefault(one, {})[other] = float(ranks[at]) + 0.0
    weakened = (
        f"No joint distribution has exactly these correlations, so those for the model are "
        f"weakened by {percent}%."
    )
    return Correlations(
        [{"first": first, "second": second, **pair} for (first, second), pair in found.items()],
        {
            name: {other: None if math.isnan(row[j]) else row[j] for other, j in index.items()}
            for name, row in zip(index, measured.tolist(), strict=True)
        },
        for_model,
        [weakened] if percent else [],
    )
