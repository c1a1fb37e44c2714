"""Elementary and special functions from exactly rounded arithmetic alone. NaN means undefined."""

import math

from operation_federate.simulator.kernel import codes as c

NAN, INFINITY = math.nan, math.inf
# ln 2 in two parts, of which the first times any exponent is exact (Cody and Waite, 1980).
LN2_HIGH, LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
WHOLE = 2.0**52  # From here on, every float is a whole number.
TINY = 1e-300
# Numbers this close count as equal, so that ten times 0.1 reaches 1.
CLOSE = 1e-10

ALL_BITS = 0xFFFFFFFFFFFFFFFF
GOLDEN = 0x9E3779B97F4A7C15


def mix(bits: int) -> int:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = (bits + GOLDEN) & ALL_BITS
    bits = ((bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9) & ALL_BITS
    bits = ((bits ^ (bits >> 27)) * 0x94D049BB133111EB) & ALL_BITS
    return bits ^ (bits >> 31)


def uniform(stream: int, number: int) -> float:
    """The `number`th of a stream's values in (0, 1)."""
    return (float(mix((stream + number * GOLDEN) & ALL_BITS) >> 12) + 0.5) / WHOLE


def sqrt(x: float) -> float:
    """For x >= 0. The compiler puts the processor's instruction in its place."""
    return math.sqrt(x)


def floor(x: float) -> float:
    if not abs(x) < WHOLE:
        return x
    whole = float(int(x))
    return whole - 1.0 if whole > x else whole


def log(x: float) -> float:
    if not 0.0 < x < INFINITY:
        return NAN
    twos = 0.0
    while x > 256.0:
        x *= 1 / 256
        twos += 8.0
    while x < 1 / 256:
        x *= 256.0
        twos -= 8.0
    while x > 1.4142135623730951:
        x *= 0.5
        twos += 1.0
    while x < 0.7071067811865476:
        x *= 2.0
        twos -= 1.0
    s = (x - 1.0) / (x + 1.0)
    z = s * s
    tail = 1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19 + z * (1 / 21))))
    series = z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * (1 / 11 + z * tail)))))
    return twos * LN2_HIGH + (2.0 * s + (2.0 * s * series + twos * LN2_LOW))


def whole_power(x: float, exponent: int) -> float:
    """x to an exponent that is not negative."""
    result = 1.0
    while exponent:
        if exponent & 1:
            result *= x
        x *= x
        exponent >>= 1
    return result


def exp(x: float) -> float:
    if not -708.0 < x < 709.0:
        return 0.0 if x < 0.0 else x * INFINITY
    twos = floor(x * 1.4426950408889634 + 0.5)
    r = (x - twos * LN2_HIGH) - twos * LN2_LOW
    tail = 1 / 3628800 + r * (1 / 39916800 + r * (1 / 479001600 + r * (1 / 6227020800)))
    tail = 1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * (1 / 362880 + r * tail)))
    series = 1.0 + r * (1.0 + r * (0.5 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * tail)))))
    return series * whole_power(2.0 if twos > 0.0 else 0.5, int(abs(twos)))


def power(x: float, y: float) -> float:
    if y == floor(y) and abs(y) <= 1024.0:
        result = whole_power(x, int(abs(y)))
        if y >= 0.0:
            return result
        return 1.0 / result if result != 0.0 else NAN
    return 0.0 if x == 0.0 and y > 0.0 else exp(y * log(x))


def log_gamma(x: float) -> float:
    """For x > 0, by Stirling's series (Abramowitz and Stegun, 6.1.41)."""
    shift = 1.0
    while x < 15.0:
        shift *= x
        x += 1.0
    z = 1.0 / (x * x)
    series = (1 / 12 - z * (1 / 360 - z * (1 / 1260 - z * (1 / 1680 - z * (1 / 1188))))) / x
    return (x - 0.5) * log(x) - x + 0.9189385332046728 + series - log(shift)


def _nonzero(x: float) -> float:
    return x if abs(x) > TINY else TINY


def gamma_tail(a: float, x: float, kernel: float, upper: bool) -> float:
    """A tail of the gamma distribution at x > 0, given kernel = x^a e^-x / Γ(a).

    By the series DLMF 8.7.1 or the continued fraction DLMF 8.9.2, in Lentz's way.
    """
    if x < a + 1.0:
        term = total = 1.0 / a
        n = a
        while term > total * 1e-16:
            n += 1.0
            term *= x / n
            total += term
        return 1.0 - kernel * total if upper else kernel * total
    b = x + 1.0 - a
    above, below = 1.0 / TINY, 1.0 / b
    total = below
    for step in range(1, 100_000):
        numerator = step * (a - step)
        b += 2.0
        below = 1.0 / _nonzero(b + numerator * below)
        above = _nonzero(b + numerator / above)
        total *= above * below
        if abs(above * below - 1.0) < 1e-15:
            break
    return kernel * total if upper else 1.0 - kernel * total


def beta_fraction(a: float, b: float, x: float) -> float:
    """The beta distribution's lower tail over x^a (1-x)^b / B(a, b), by DLMF 8.17.22."""
    above, below = 1.0, 1.0 / _nonzero(1.0 - (a + b) * x / (a + 1.0))
    total = below
    for step in range(2, 100_000):
        m = float(step >> 1)
        numerator = -(a + m) * (a + b + m) if step & 1 else m * (b - m)
        numerator *= x / ((a + (step - 1)) * (a + step))
        below = 1.0 / _nonzero(1.0 + numerator * below)
        above = _nonzero(1.0 + numerator / above)
        total *= above * below
        if step & 1 and abs(above * below - 1.0) < 1e-15:
            break
    return total / a


def normal_below(z: float) -> float:
    """The standard normal distribution function, kept inside (0, 1)."""
    x = 0.5 * z * z
    tail = 0.5 * gamma_tail(0.5, x, abs(z) * exp(-x) * 0.3989422804014327, True)
    tail = max(tail, 0.5 / WHOLE)
    return tail if z < 0.0 else 1.0 - tail


def _whole_below(x: float) -> float:
    """The floor, but of the whole number that x only just misses."""
    return floor(x + min(CLOSE * abs(x), 1e-3))


def unary(operation: int, x: float) -> float:
    if operation == c.NEGATE:
        return -x
    if operation == c.NOT:
        return 1.0 if x == 0.0 else 0.0
    if operation == c.ABS:
        return abs(x)
    if operation == c.FLOOR:
        return _whole_below(x)
    if operation == c.CEIL:
        return -_whole_below(-x)
    if operation == c.ROUND:
        return _whole_below(x + 0.5)
    if operation == c.SQRT:
        return sqrt(x) if x >= 0.0 else NAN
    return exp(x) if operation == c.EXP else log(x)


def binary(operation: int, x: float, y: float) -> float:
    if operation == c.MULTIPLY:
        return x * y
    if operation == c.ADD:
        return x + y
    if operation == c.SUBTRACT:
        return x - y
    if operation == c.DIVIDE:
        return x / y if y != 0.0 else NAN
    if operation == c.MIN:
        return x if x < y else y
    if operation == c.MAX:
        return x if x > y else y
    if operation == c.POWER:
        return power(x, y)
    if operation == c.MODULO:
        if y == 0.0:
            return NAN
        rest = x - y * _whole_below(x / y)
        return 0.0 if abs(rest) <= CLOSE * abs(y) or rest * y < 0.0 else rest
    if abs(x - y) <= CLOSE * abs(x):
        holds = operation in (c.AT_MOST, c.AT_LEAST, c.EQUAL)
    elif x < y:
        holds = operation in (c.LESS, c.AT_MOST, c.UNEQUAL)
    else:
        holds = operation in (c.GREATER, c.AT_LEAST, c.UNEQUAL)
    return 1.0 if holds else 0.0
