"""The distributions that expressions may name: their arguments, rules and means."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.quantiles import (
    LARGEST_SHAPE,
    SMALLEST_MEMO_SHAPE,
    SMALLEST_SHAPE,
    quantile,
)

EULER = 0.5772156649015329
_SHAPE = f"from {SMALLEST_SHAPE} to {LARGEST_SHAPE:,.0f}"


class Distribution(NamedTuple):
    kind: int
    arguments: tuple[str, ...]  # Empty for any number of them.
    rule: str
    mean: Callable[..., float]


def _gev_mean(shape: float, location: float, scale: float) -> float:
    if shape >= 1:
        return math.inf
    if abs(shape) < 1e-8:
        return location + scale * EULER
    return location + scale * (math.gamma(min(1 - shape, 170)) - 1) / shape


def _by_mean_and_sd(kind: int, rule: str = "sd must not be negative") -> Distribution:
    return Distribution(kind, ("mean", "sd"), rule, lambda mean, _: mean)


_ORDER = "its arguments must be in that order of size"
_SHAPE_AND_SCALE = f"shape must be {_SHAPE}, and scale must not be negative"

DISTRIBUTIONS = {
    "uniform": Distribution(c.UNIFORM, ("low", "high"), _ORDER, lambda a, b: (a + b) / 2),
    "triangular": Distribution(
        c.TRIANGULAR, ("low", "mode", "high"), _ORDER, lambda a, m, b: (a + m + b) / 3
    ),
    "pert": Distribution(
        c.PERT, ("low", "mode", "high"), _ORDER, lambda a, m, b: (a + 4 * m + b) / 6
    ),
    "normal": _by_mean_and_sd(c.NORMAL),
    "lognormal": _by_mean_and_sd(
        c.LOGNORMAL,
        "mean must be above 0 and sd not negative: they are of the value, not of its logarithm",
    ),
    "logistic": _by_mean_and_sd(c.LOGISTIC),
    "gumbel": _by_mean_and_sd(c.GUMBEL),
    "exponential": Distribution(c.EXPONENTIAL, ("mean",), "mean must not be negative", float),
    "gamma": Distribution(c.GAMMA, ("shape", "scale"), _SHAPE_AND_SCALE, lambda k, s: k * s),
    "weibull": Distribution(
        c.WEIBULL, ("shape", "scale"), _SHAPE_AND_SCALE, lambda k, s: s * math.gamma(1 + 1 / k)
    ),
    "beta": Distribution(
        c.BETA,
        ("a", "b", "low", "high"),
        f"a and b must be {_SHAPE}, and low must not exceed high",
        lambda a, b, low, high: low + (high - low) * a / (a + b),
    ),
    "gev": Distribution(
        c.GEV, ("shape", "location", "scale"), "scale must not be negative", _gev_mean
    ),
    "empirical": Distribution(
        c.EMPIRICAL, (), "it needs at least one value", lambda *x: math.fsum(x) / len(x)
    ),
}
NAMES = {distribution.kind: name for name, distribution in DISTRIBUTIONS.items()}


def signature(name: str) -> str:
    return f"{name}({', '.join(DISTRIBUTIONS[name].arguments) or 'x1, x2, ...'})"


def complaint(name: str, values: Sequence[float]) -> str:
    """Why a distribution cannot have these arguments."""
    given = ", ".join(f"{value:g}" for value in values[:8])
    return f"{name}({given}) cannot exist. In {signature(name)}, {DISTRIBUTIONS[name].rule}."


def is_possible(kind: int, values: list[float]) -> bool:
    return math.isfinite(quantile(kind, values, 0, len(values), [], c.NONE, 0.5))


def has_memo(kind: int, values: Sequence[float | None]) -> bool:
    """Whether its shapes are fixed, and fit for interpolation. None stands for what varies."""
    shapes = values[: {c.GAMMA: 1, c.BETA: 2, c.PERT: 3}.get(kind, 0)]
    least = -math.inf if kind == c.PERT else SMALLEST_MEMO_SHAPE
    return bool(shapes) and all(shape is not None and shape >= least for shape in shapes)
