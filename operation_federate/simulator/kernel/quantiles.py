"""Inverse distribution functions: each turns one uniform number into one draw."""

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.numerics import (
    INFINITY,
    NAN,
    TINY,
    beta_fraction,
    exp,
    gamma_tail,
    log,
    log_gamma,
    power,
    sqrt,
)

SMALLEST_SHAPE, LARGEST_SHAPE = 0.01, 1e7

# Solving for a gamma or beta quantile is slow. With fixed shapes, a draw is interpolated between
# exact quantiles, each solved for once: STEPS of them in each halving of either tail.
OCTAVES, STEPS = 14, 32
MEMO_SIZE = 2 * OCTAVES * (STEPS + 1) * 2
SMALLEST_MEMO_SHAPE = 0.25


def normal_quantile(u: float) -> float:
    """Algorithm AS 241, PPND16 (Wichura, 1988)."""
    q = u - 0.5
    if abs(q) <= 0.425:
        r = 0.180625 - q * q
        top = ((2509.0809287301227 * r + 33430.57558358813) * r + 67265.7709270087) * r
        top = ((top + 45921.95393154987) * r + 13731.69376550946) * r + 1971.5909503065513
        top = (top * r + 133.14166789178438) * r + 3.3871328727963665
        low = ((5226.495278852854 * r + 28729.085735721943) * r + 39307.89580009271) * r
        low = ((low + 21213.794301586597) * r + 5394.196021424751) * r + 687.1870074920579
        return q * top / ((low * r + 42.31333070160091) * r + 1.0)
    r = sqrt(-log(u if q < 0.0 else 1.0 - u))
    if r <= 5.0:
        r -= 1.6
        top = ((0.0007745450142783414 * r + 0.022723844989269184) * r + 0.2417807251774506) * r
        top = ((top + 1.2704582524523684) * r + 3.6478483247632045) * r + 5.769497221460691
        top = (top * r + 4.630337846156546) * r + 1.4234371107496835
        low = ((1.0507500716444169e-09 * r + 0.0005475938084995345) * r + 0.015198666563616457) * r
        low = ((low + 0.14810397642748008) * r + 0.6897673349851) * r + 1.6763848301838038
        low = (low * r + 2.053191626637759) * r + 1.0
    else:
        r -= 5.0
        top = (
            (2.0103343992922881e-07 * r + 2.7115555687434876e-05) * r + 0.0012426609473880784
        ) * r
        top = ((top + 0.026532189526576124) * r + 0.29656057182850487) * r + 1.7848265399172913
        top = (top * r + 5.463784911164114) * r + 6.657904643501103
        low = (
            (2.0442631033899397e-15 * r + 1.421511758316446e-07) * r + 1.8463183175100548e-05
        ) * r
        low = ((low + 0.0007868691311456133) * r + 0.014875361290850615) * r + 0.1369298809227358
        low = (low * r + 0.599832206555888) * r + 1.0
    return -top / low if q < 0.0 else top / low


def solve(a: float, b: float, u: float) -> tuple[float, float]:
    """The quantile of beta(a, b), or of gamma(a) if b is 0, and its slope in u.

    Newton's method on the logarithm of the nearer tail, over y = log x or logit x. The density of
    y is log-concave, and so are its tails, so the method converges; where a step leaves what is
    known or the floats underflow, it halves the interval instead.
    """
    upper = u > 0.5
    wanted = log(1.0 - u if upper else u)
    if b == 0.0:
        scale, y, spread = log_gamma(a), log(a), 1.0 / a
    else:
        scale, y, spread = log_gamma(a) + log_gamma(b) - log_gamma(a + b), log(a / b), 1 / a + 1 / b
    y += sqrt(min(spread, 0.25)) * normal_quantile(u)
    x = stretch = density = 0.0
    step, low, high = INFINITY, -600.0, 20.0 if b == 0.0 else 600.0
    for _ in range(200):
        odds = exp(y)
        if b == 0.0:
            x = stretch = odds
            density = exp(a * y - x - scale)
            tail = gamma_tail(a, x, density, upper)
        else:
            x, rest = odds / (1.0 + odds), 1.0 / (1.0 + odds)
            stretch = x * rest
            density = exp(a * y + (a + b) * log(rest) - scale)
            if x < (a + 1.0) / (a + b + 2.0):
                tail = density * beta_fraction(a, b, x)
                tail = 1.0 - tail if upper else tail
            else:
                tail = density * beta_fraction(b, a, rest)
                tail = tail if upper else 1.0 - tail
        if abs(step) < 1e-8:
            break
        miss = log(max(tail, TINY)) - wanted
        if (miss > 0.0) == upper:
            low = y
        else:
            high = y
        step = (miss if upper else -miss) * tail / max(density, TINY)
        if min(tail, density) <= TINY or not low <= y + step <= high:
            step = 0.5 * (low + high) - y
        y += step
    return x, stretch / max(density, TINY)


def _shaped(values: list[float], memo: int, a: float, b: float, u: float) -> float:
    """The quantile that `solve` gives, by cubic interpolation where there is a memo."""
    upper = u > 0.5
    tail, low, octave = 1.0 - u if upper else u, 0.25, 0
    while tail < low and octave < OCTAVES:
        low *= 0.5
        octave += 1
    if memo == c.NONE or octave == OCTAVES:
        return solve(a, b, u)[0]
    width = low / STEPS
    position = (tail - low) / width
    step = min(int(position), STEPS - 1)
    at = memo + 2 * ((2 * octave + int(upper)) * (STEPS + 1) + step)
    for side in range(2):
        if values[at + 2 * side + 1] == 0.0:
            edge = low + (step + side) * width
            x, slope = solve(a, b, 1.0 - edge if upper else edge)
            values[at + 2 * side] = x
            values[at + 2 * side + 1] = -slope * width if upper else slope * width
    t = position - step
    rise, first, second = values[at + 2] - values[at], values[at + 1], values[at + 3]
    curve = 3.0 * rise - 2.0 * first - second + t * (first + second - 2.0 * rise)
    return values[at] + t * (first + t * curve)


def _is_shape(shape: float) -> bool:
    return SMALLEST_SHAPE <= shape <= LARGEST_SHAPE


def quantile(
    kind: int, given: list[float], at: int, number: int, values: list[float], memo: int, u: float
) -> float:
    """The draw for `number` arguments that start at `given[at]`; NaN if they are impossible."""
    a = given[at]
    b = given[at + 1] if number > 1 else 0.0
    if kind == c.TRIANGULAR:
        high = given[at + 2]
        if not a <= b <= high:
            return NAN
        width = high - a
        if u * width < b - a:
            return a + sqrt(u * width * (b - a))
        return high - sqrt((1.0 - u) * width * (high - b))
    if kind == c.UNIFORM:
        return a + u * (b - a) if a <= b else NAN
    if kind == c.NORMAL:
        return a + b * normal_quantile(u) if b >= 0.0 else NAN
    return _rarer_quantile(kind, given, at, number, values, memo, u)


def _rarer_quantile(
    kind: int, given: list[float], at: int, number: int, values: list[float], memo: int, u: float
) -> float:
    a = given[at]
    b = given[at + 1] if number > 1 else 0.0
    third = given[at + 2] if number > 2 else 0.0
    if kind == c.EMPIRICAL:
        return given[at + min(int(u * number), number - 1)]
    if kind == c.BETA:
        high = given[at + 3]
        if _is_shape(a) and _is_shape(b) and third <= high:
            return third + (high - third) * _shaped(values, memo, a, b, u)
    elif kind == c.PERT:
        if a == b == third:
            return a
        if a <= b <= third:
            lean = 4.0 * (b - a) / (third - a)
            return a + (third - a) * _shaped(values, memo, 1.0 + lean, 5.0 - lean, u)
    elif kind == c.GEV:
        if third >= 0.0:
            gumbel = -log(-log(u))
            if abs(a) < 1e-8:
                return b + third * gumbel
            return b + third * (exp(a * gumbel) - 1.0) / a
    elif kind == c.EXPONENTIAL:
        if a >= 0.0:
            return -a * log(1.0 - u)
    elif b < 0.0:
        return NAN
    elif kind == c.GAMMA:
        if _is_shape(a):
            return b * _shaped(values, memo, a, 0.0, u)
    elif kind == c.WEIBULL:
        if _is_shape(a):
            return b * power(-log(1.0 - u), 1.0 / a)
    elif kind == c.LOGISTIC:
        return a + b * 0.5513288954217921 * log(u / (1.0 - u))  # The scale is SD × √3/π.
    elif kind == c.GUMBEL:
        # The scale is SD × √6/π, and the mean lies Euler's constant of scales above the mode.
        return a - b * 0.779696801233676 * (log(-log(u)) + 0.5772156649015329)
    elif b == 0.0 and a >= 0.0:  # Only the lognormal is left.
        return a
    elif a > 0.0:
        variance = log(1.0 + (b / a) * (b / a))
        return a * exp(sqrt(variance) * normal_quantile(u) - 0.5 * variance)
    return NAN
