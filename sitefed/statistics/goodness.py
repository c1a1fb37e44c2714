"""How well distributions describe one sample, by the Kolmogorov-Smirnov statistic."""

import math
from typing import Any

import numpy as np
from scipy import stats

from sitefed.statistics.estimation import estimate_all
from sitefed.statistics.families import EMPIRICAL, FAMILIES, Distribution, numeral
from sitefed.statistics.figures import ROUNDING, Floats

CAVEAT = (
    "K-S p-values flatter a distribution whose parameters were fitted to the same values, and the "
    "more so the more parameters it has. A small p rules one out; a large p proves nothing. Among "
    "close fits, take the simplest."
)
MOST_EMPIRICAL_VALUES = 200
MOST_FOR_EXACT_P = 10_000  # Beyond it the exact law takes seconds, and its limit is as good.


def ks_statistic(values: Floats, distribution: Distribution) -> float:
    """The largest gap between the distribution function and that of a sorted sample."""
    count = len(values)
    at = before = distribution.cdf(values)
    if distribution.family == EMPIRICAL:
        before = distribution.cdf(np.nextafter(values, -np.inf))
    steps = np.arange(count + 1) / count
    return float(max((steps[1:] - at).max(), (before - steps[:-1]).max(), 0))


def _p_value(ks: float, count: int) -> float:
    if count <= MOST_FOR_EXACT_P:
        return float(stats.kstwo.sf(ks, count))
    return float(stats.kstwobign.sf(ks * math.sqrt(count)))


def judge(values: Floats, distribution: Distribution, alpha: float) -> dict[str, Any]:
    """A distribution as an expression, with its test against a sorted sample."""
    ks = ks_statistic(values, distribution)
    p = _p_value(ks, len(values))
    family, mean = FAMILIES.get(distribution.family), distribution.mean()
    names = family.parameters if family else ()
    return {
        "expression": distribution.expression,
        "ks": ks,
        "p": p,
        "rejected": p < alpha,
        "family": distribution.family,
        "parameters": dict(zip(names, distribution.values, strict=False)),
        "mean": mean if math.isfinite(mean) else None,
        "below_zero": float(distribution.cdf(-5e-324)),
    }


def _constant(value: float) -> dict[str, Any]:
    return {
        "expression": numeral(value, 12),
        "ks": 0.0,
        "p": None,
        "rejected": False,
        "family": "constant",
        "parameters": {"value": value},
        "mean": value,
        "below_zero": float(value < 0),
    }


def _resampling(values: Floats) -> Distribution:
    """The sample itself; of a large one, the means of equal slices, which keep its mean."""
    if len(values) <= MOST_EMPIRICAL_VALUES:
        return Distribution(EMPIRICAL, tuple(values.tolist())).rounded(12)
    edges = np.linspace(0, len(values), MOST_EMPIRICAL_VALUES + 1)
    sums = np.interp(edges, np.arange(len(values) + 1), np.append(0, values.cumsum()))
    return Distribution(EMPIRICAL, tuple((np.diff(sums) / np.diff(edges)).tolist())).rounded(8)


def describe(sample: Floats, alpha: float = 0.05) -> dict[str, Any]:
    """A sample's figures, and every distribution of the model language that fits it, best first."""
    values, count = np.sort(sample), len(sample)
    constant = np.ptp(values) <= ROUNDING * abs(values[0])
    fits, not_fitted = [], {}
    if constant:
        fits.append(_constant(float(values[0])))
    else:
        for family, found in estimate_all(values):
            if isinstance(found, str):
                not_fitted[family] = found
            else:
                fits.append(judge(values, found, alpha))
    return {
        "n": count,
        "mean": float(values[0] if constant else values.mean()),
        "sd": None if count < 2 else 0.0 if constant else float(values.std(ddof=1)),
        "min": float(values[0]),
        "median": float(np.median(values)),
        "max": float(values[-1]),
        "fits": sorted(fits, key=lambda fit: fit["ks"]),
        "not_fitted": not_fitted,
        "critical_ks": float(stats.kstwo.isf(alpha, count)),
        "empirical": _resampling(values).expression,
    }
