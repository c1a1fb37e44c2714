"""The parameters with which each family fits a sample.

Maximum likelihood serves the families whose range is fixed. Where the range is a parameter,
likelihood puts an end on the most extreme value, or has no maximum at all; those are fitted by the
maximum product of spacings (Cheng and Amin, 1983), which leaves room beyond the sample.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import optimize, special, stats

from sitefed.statistics.families import FAMILIES, GUMBEL_SCALE, LOGISTIC_SCALE, Distribution
from sitefed.statistics.figures import Floats

Values = Sequence[float]
Estimator = Callable[[Floats], Values]

SHAPES = (0.01, 1e7)  # Those of gamma, Weibull and beta that the simulator can draw.
MOST_SPACINGS = 400
WIDEST_MARGIN = 10  # How far an end may lie outside the sample, in ranges of the sample.
ROUNDING_ERROR = 0.001  # The most by which rounding parameters may move the distribution function.

# Gradients can stall with an end against the sample, and the simplex on a triangle's kinks.
_SEARCHES = {"SLSQP": {"ftol": 1e-10}, "Nelder-Mead": {"xatol": 0.01, "fatol": 1e-7}}


def _lognormal(values: Floats) -> Values:
    logs = np.log(values)
    mean = math.exp(logs.mean() + logs.var() / 2)
    return mean, mean * math.sqrt(math.expm1(logs.var()))


def _gamma(values: Floats) -> Values:
    gap = math.log(values.mean()) - np.log(values).mean()
    shape = optimize.brentq(lambda k: math.log(k) - special.digamma(k) - gap, *SHAPES)
    return shape, values.mean() / shape


def _weibull(values: Floats) -> Values:
    logs = np.log(values / values[-1])
    shape = optimize.brentq(
        lambda k: np.average(logs, weights=np.exp(k * logs)) - 1 / k - logs.mean(), *SHAPES
    )
    return shape, values[-1] * np.exp(shape * logs).mean() ** (1 / shape)


def _location_and_scale(family: "stats.rv_continuous", values: Floats) -> Values:
    mean, sd = values.mean(), values.std()
    location, scale = family.fit((values - mean) / sd)
    return mean + sd * location, sd * scale


def _logistic(values: Floats) -> Values:
    location, scale = _location_and_scale(stats.logistic, values)
    return location, scale / LOGISTIC_SCALE


def _gumbel(values: Floats) -> Values:
    location, scale = _location_and_scale(stats.gumbel_r, values)
    return location + np.euler_gamma * scale, scale / GUMBEL_SCALE


def _triangle_shares(z: Floats, mode: float) -> Floats:
    z = z.clip(0, 1)
    return np.where(z < mode, z * z / max(mode, 1e-300), 1 - (1 - z) ** 2 / max(1 - mode, 1e-300))


# Distribution functions of (x - location) / scale. SciPy's spend ten times as long on checks.
_SHARES: dict[str, Callable[..., Floats]] = {
    "triangular": _triangle_shares,
    "beta": lambda z, a, b: special.betainc(a, b, z.clip(0, 1)),
    "gev": lambda z, c: np.exp(-np.exp(np.log1p(np.fmax(-c * z, -1)) / c if c else -z)),
}
_SHARES["pert"] = _SHARES["beta"]


def _widest_spacings(
    family: str,
    values: Floats,
    build: Callable[..., Values],
    starts: Sequence[Values],
    bounds: Sequence[tuple[float, float]],
) -> Values:
    """The parameters, built from coordinates within `bounds`, that space the sample most evenly.

    Each gap counts by the ranks that it spans, which serves for ties and for a thinned sample.
    """
    points, counts = np.unique(values, return_counts=True)
    ranks = counts.cumsum() - (counts - 1) / 2
    if len(points) > MOST_SPACINGS:
        wanted = np.linspace(ranks[0], ranks[-1], MOST_SPACINGS)
        kept = np.unique(np.searchsorted(ranks, wanted))
        points, ranks = points[kept], ranks[kept]
    weights = np.diff(ranks, prepend=0, append=len(values) + 1) / len(values)
    shares = np.linspace(0, 1, len(points) + 2)

    def cost(coordinates: Floats) -> float:
        *shapes, location, scale = FAMILIES[family].arguments(*build(*coordinates.tolist()))
        shares[1:-1] = _SHARES[family]((points - location) / scale, *shapes)
        gaps = np.fmax(shares[1:] - shares[:-1], 1e-300)
        return -float(weights @ np.log(gaps))

    start = min((np.clip(start, *np.transpose(bounds)) for start in starts), key=cost)
    found = (
        optimize.minimize(cost, start, method=method, bounds=bounds, options=options)
        for method, options in _SEARCHES.items()
    )
    return build(*min(found, key=lambda search: search.fun).x)


class _Ends:
    """The ends of a bounded family, as logarithms of their margins beyond the sample."""

    def __init__(self, values: Floats) -> None:
        self.least, self.most = float(values[0]), float(values[-1])
        self.range = self.most - self.least
        self.starts = (-math.log(len(values)), -1.5)
        # A sample without negative values, such as durations, gets no negative end.
        room = min(self.least / self.range, WIDEST_MARGIN) if self.least > 0 else WIDEST_MARGIN
        self.bounds = [(-20, math.log(max(room, 1e-8))), (-20, math.log(WIDEST_MARGIN))]

    def at(self, below: float, above: float) -> tuple[float, float]:
        low = self.least - self.range * math.exp(below)
        if self.least >= 0 and low < 1e-6 * self.least:
            low = 0.0
        return low, self.most + self.range * math.exp(above)


def _uniform(values: Floats) -> Values:
    margin = np.ptp(values) / (len(values) - 1)
    return max(values[0] - margin, 0 if values[0] >= 0 else -math.inf), values[-1] + margin


def _three_points(family: str) -> Estimator:
    def estimate(values: Floats) -> Values:
        ends = _Ends(values)

        def build(below: float, lean: float, above: float) -> Values:
            low, high = ends.at(below, above)
            return low, min(high, low + lean * (high - low)), high

        starts = [(end, lean / 10, end) for end in ends.starts for lean in range(11)]
        bounds = [ends.bounds[0], (0, 1), ends.bounds[1]]
        return _widest_spacings(family, values, build, starts, bounds)

    return estimate


def _beta(values: Floats) -> Values:
    ends, mean, variance = _Ends(values), values.mean(), values.var()

    def build(log_a: float, log_b: float, below: float, above: float) -> Values:
        return math.exp(log_a), math.exp(log_b), *ends.at(below, above)

    def by_moments(below: float, above: float) -> Values:
        low, high = ends.at(below, above)
        size = max((mean - low) * (high - mean) / variance - 1, 0.1) / (high - low)
        return math.log(size * (mean - low)), math.log(size * (high - mean)), below, above

    starts = [by_moments(below, above) for below in ends.starts for above in (*ends.starts, 1)]
    shape = (math.log(0.05), math.log(1000))
    return _widest_spacings("beta", values, build, starts, [shape, shape, *ends.bounds])


def _gev(values: Floats) -> Values:
    location, scale = _location_and_scale(stats.gumbel_r, values)

    def build(shape: float, shift: float, log_stretch: float) -> Values:
        return shape, location + scale * shift, scale * math.exp(log_stretch)

    # From a shape of 0.5 on, the variance is infinite and a model's means would never settle.
    bounds = [(-1, 0.45), (-5, 5), (-5, 5)]
    return _widest_spacings("gev", values, build, [(0, 0, 0)], bounds)


_ESTIMATORS: dict[str, Estimator] = {
    "exponential": lambda values: [values.mean()],
    "normal": lambda values: (values.mean(), values.std(ddof=1)),
    "lognormal": _lognormal,
    "gamma": _gamma,
    "weibull": _weibull,
    "logistic": _logistic,
    "gumbel": _gumbel,
    "uniform": _uniform,
    "triangular": _three_points("triangular"),
    "pert": _three_points("pert"),
    "gev": _gev,
    "beta": _beta,
}


def _shortest(exact: Distribution, values: Floats) -> Distribution:
    """The same fit in as few digits as do it no harm."""
    points = np.append(values[:: max(1, len(values) // MOST_SPACINGS)], values[-1])
    shares = exact.cdf(points)
    for digits in range(3, 15):
        short = exact.rounded(digits)
        if short.is_valid() and np.abs(short.cdf(points) - shares).max() <= ROUNDING_ERROR:
            low, high = short.support()
            if low <= values[0] and values[-1] <= high:
                return short
    return exact.rounded(15)


def _obstacle(family: str, values: Floats, distinct: int) -> str:
    count = len(FAMILIES[family].parameters)
    if len(values) <= max(count, 2) or distinct < count:
        return "too few different values"
    if family in ("lognormal", "gamma", "weibull") and values[0] <= 0:
        return "needs values above zero"
    return "needs values from zero up" if family == "exponential" and values[0] < 0 else ""


def estimate_all(values: Floats) -> Iterator[tuple[str, Distribution | str]]:
    """Each family's fit to a sorted sample that varies, or the reason why it has none."""
    distinct = len(np.unique(values))
    for family in FAMILIES:
        if obstacle := _obstacle(family, values, distinct):
            yield family, obstacle
            continue
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)
                exact = Distribution(family, tuple(map(float, _ESTIMATORS[family](values))))
                found = _shortest(exact, values) if exact.is_valid() else None
        except (ArithmeticError, RuntimeError, ValueError):  # A solver found no root in range.
            found = None
        yield family, found or "no parameters that a model can draw from"
