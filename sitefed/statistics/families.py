"""The distributions of the model language, as SciPy knows them, and their expressions."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from site_inputs import InputError, suggest
from site_inputs.errors import listed, quoted
from sitefed.statistics.figures import Floats

LOGISTIC_SCALE = math.sqrt(3) / math.pi  # Per standard deviation.
GUMBEL_SCALE = math.sqrt(6) / math.pi
EMPIRICAL = "empirical"


class Family(NamedTuple):
    parameters: tuple[str, ...]
    scipy: Any
    arguments: Callable[..., tuple[float, ...]]  # SciPy's shapes, location and scale.


def _lognormal(mean: float, sd: float) -> tuple[float, ...]:
    variance = math.log1p((sd / mean) ** 2)
    return math.copysign(math.sqrt(variance), sd), 0, mean * math.exp(-variance / 2)


def _triangular(low: float, mode: float, high: float) -> tuple[float, ...]:
    return (mode - low) / (high - low), low, high - low


def _pert(low: float, mode: float, high: float) -> tuple[float, ...]:
    lean = 4 * (mode - low) / (high - low)
    return 1 + lean if 0 <= lean <= 4 else math.nan, 5 - lean, low, high - low


def _gumbel(mean: float, sd: float) -> tuple[float, ...]:
    return mean - np.euler_gamma * GUMBEL_SCALE * sd, GUMBEL_SCALE * sd


_MOMENTS, _THREE_POINTS = ("mean", "sd"), ("low", "mode", "high")

# From the fewest parameters to the most, which is how equally good fits are ranked.
FAMILIES = {
    "exponential": Family(("mean",), stats.expon, lambda mean: (0, mean)),
    "normal": Family(_MOMENTS, stats.norm, lambda mean, sd: (mean, sd)),
    "lognormal": Family(_MOMENTS, stats.lognorm, _lognormal),
    "gamma": Family(("shape", "scale"), stats.gamma, lambda shape, scale: (shape, 0, scale)),
    "weibull": Family(
        ("shape", "scale"), stats.weibull_min, lambda shape, scale: (shape, 0, scale)
    ),
    "logistic": Family(_MOMENTS, stats.logistic, lambda mean, sd: (mean, LOGISTIC_SCALE * sd)),
    "gumbel": Family(_MOMENTS, stats.gumbel_r, _gumbel),
    "uniform": Family(("low", "high"), stats.uniform, lambda low, high: (low, high - low)),
    "triangular": Family(_THREE_POINTS, stats.triang, _triangular),
    "pert": Family(_THREE_POINTS, stats.beta, _pert),
    "gev": Family(
        ("shape", "location", "scale"), stats.genextreme, lambda k, at, scale: (-k, at, scale)
    ),
    "beta": Family(
        ("a", "b", "low", "high"), stats.beta, lambda a, b, low, high: (a, b, low, high - low)
    ),
}


def numeral(value: float, digits: int = 15) -> str:
    """The value to so many significant digits, without an exponent where that reads better."""
    return f"{float(f'{value:.{digits}g}') + 0.0:.15g}"


class Distribution(NamedTuple):
    family: str
    values: tuple[float, ...]

    @property
    def expression(self) -> str:
        return f"{self.family}({', '.join(map(numeral, self.values))})"

    def _evaluate(self, function: str, *at: Floats | float) -> Floats:
        family = FAMILIES[self.family]
        with np.errstate(all="ignore"):
            answer = getattr(family.scipy, function)(*at, *family.arguments(*self.values))
        return np.asarray(answer, float)

    def cdf(self, at: Floats | float) -> Floats:
        if self.family == EMPIRICAL:
            return np.asarray(np.searchsorted(sorted(self.values), at, "right") / len(self.values))
        return self._evaluate("cdf", at)

    def density(self, at: Floats) -> Floats:
        return self._evaluate("pdf", at)

    def mean(self) -> float:
        return float(np.mean(self.values) if self.family == EMPIRICAL else self._evaluate("mean"))

    def support(self) -> tuple[float, float]:
        if self.family == EMPIRICAL:
            return min(self.values), max(self.values)
        low, high = self._evaluate("support").tolist()
        return low, high

    def is_valid(self) -> bool:
        try:
            return bool(np.isfinite(self.values).all()) and not math.isnan(self.support()[0])
        except ArithmeticError:
            return False

    def rounded(self, digits: int) -> "Distribution":
        return self._replace(values=tuple(float(numeral(value, digits)) for value in self.values))


def _numbers(texts: Sequence[str]) -> tuple[float, ...]:
    try:
        return tuple(float(text.replace("−", "-")) for text in texts)
    except ValueError:
        return ()


def parse_distribution(text: str, place: str = "") -> tuple[Distribution, str]:
    """A distribution of plain numbers, such as `uniform(2, 3) min`, and the unit after it."""
    found = re.fullmatch(r"\s*(\w+)\s*\(([^()]*)\)\s*([^\W\d].*?)?\s*", text)
    values = _numbers(found[2].split(",")) if found else ()
    if found is None or not values:
        message = 'write one distribution with plain numbers, such as "triangular(9, 12, 15)".'
        raise InputError(message, place)
    name, names = found[1].lower(), [*FAMILIES, EMPIRICAL]
    if name not in names:
        hint = suggest(name, names) or f" There are {listed(names, len(names))}."
        raise InputError(f"{quoted(found[1])} is not a distribution.{hint}", place)
    distribution = Distribution(name, values)
    parameters = FAMILIES[name].parameters if name in FAMILIES else ["x"] * len(values)
    form = f"{name}({', '.join(parameters)})"
    if len(values) != len(parameters):
        raise InputError(f"{name} takes {len(parameters)} numbers. Write {form}.", place)
    if not distribution.is_valid():
        message = f"these numbers give no {form}. Keep points in order and spreads above zero."
        raise InputError(message, place)
    return distribution, found[3] or ""
