"""The distribution of a factor that its user marked as uncertain."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from site_fom.totals import Floats

DISTRIBUTIONS = ("lognormal", "normal", "triangular", "uniform")


@dataclass(frozen=True)
class Spread:
    """`value` is the mean of a normal or lognormal factor, and the mode of a triangular one."""

    distribution: str
    value: float
    sd: float = 0.0
    low: float = 0.0
    high: float = 0.0

    def at(self, quantiles: Floats) -> Floats:
        low, mode, high = self.low, self.value, self.high
        if self.distribution == "uniform":
            return low + quantiles * (high - low)
        if self.distribution == "triangular":
            rising = low + np.sqrt(quantiles * (high - low) * (mode - low))
            falling = high - np.sqrt((1 - quantiles) * (high - low) * (high - mode))
            return np.where(quantiles * (high - low) < mode - low, rising, falling)
        # One number at a time: NumPy's exp may round differently with the length of its array.
        inside = np.clip(quantiles, 2.0**-53, 1 - 2.0**-53).tolist()
        scores = list(map(NormalDist().inv_cdf, inside))
        if self.distribution == "normal":
            return np.array([self.value + self.sd * score for score in scores])
        variance = math.log1p((self.sd / self.value) ** 2)
        sigma = math.sqrt(variance)
        return np.array([self.value * math.exp(sigma * score - variance / 2) for score in scores])

    def __str__(self) -> str:
        if self.distribution in ("normal", "lognormal"):
            return f"{self.distribution} with SD {self.sd:g}"
        return f"{self.distribution} from {self.low:g} to {self.high:g}"
