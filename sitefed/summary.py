"""The figures that describe a metric over its replications."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_ORDERED = ("min", "p2.5", "p50", "p97.5", "max")


@lru_cache(maxsize=256)
def _student(count: int, confidence: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, 0.5 + confidence / 2))


def half_width(sd: Any, count: int, confidence: float = 0.95) -> Any:
    """Half of Student's interval for the mean of `count` values."""
    return _student(count, confidence) * sd / np.sqrt(count)


class Summary(NamedTuple):
    """Mean, SD, interval of the mean, extremes and percentiles of each metric, as one array."""

    rows: dict[str, int]
    table: NDArray[np.float64]
    has_spread: bool  # One replication of something random says nothing of its spread.

    @staticmethod
    def of(samples: Mapping[str, NDArray[np.float64]], *, random: bool = True) -> "Summary":
        if not samples:
            return Summary({}, np.zeros((0, 9)), False)
        values = np.array(list(samples.values()))
        values.sort(axis=1)
        count = values.shape[1]
        # As `numpy.percentile` interpolates, which would sort again.
        places = np.array([0.025, 0.5, 0.975]) * (count - 1)
        below = values[:, places.astype(int)]
        percentiles = below + (values[:, np.ceil(places).astype(int)] - below) * (places % 1)
        least, most = values[:, 0].copy(), values[:, -1].copy()
        mean = np.where(least == most, least, values.mean(axis=1))
        values -= mean[:, None]
        sd = np.sqrt(np.square(values, out=values).sum(axis=1) / max(1, count - 1))
        margin = half_width(sd, count) if sd.any() else sd
        table = np.column_stack([mean, sd, mean - margin, mean + margin, least, percentiles, most])
        rows = {name: row for row, name in enumerate(samples)}
        return Summary(rows, table, count > 1 or not random)

    @staticmethod
    def read(metrics: Mapping[str, Mapping[str, Any]]) -> "Summary":
        """The opposite of `described`."""
        table = [
            [one["mean"], one["sd"], *(one["ci95"] or (None, None)), *(one[k] for k in _ORDERED)]
            for one in metrics.values()
        ]
        return Summary(
            {name: row for row, name in enumerate(metrics)},
            np.array(table, float).reshape(-1, 9),
            all(one["sd"] is not None for one in metrics.values()),
        )

    def mean(self, metric: str) -> float | None:
        return float(self.table[self.rows[metric], 0]) if metric in self.rows else None

    def described(self, incomplete: Mapping[str, list[str]]) -> dict[str, dict[str, Any]]:
        """The figures by name, each metric's with the contributors that it lacks."""
        spread = self.has_spread
        metrics = {
            name: {
                "mean": mean,
                "sd": sd if spread else None,
                "ci95": [low, high] if spread else None,
                "min": least,
                "p2.5": lower,
                "p50": median,
                "p97.5": upper,
                "max": most,
            }
            for name, (mean, sd, low, high, least, lower, median, upper, most) in zip(
                self.rows, self.table.tolist(), strict=True
            )
        }
        for name, contributors in incomplete.items():
            metrics[name]["incomplete"] = contributors
        return metrics
