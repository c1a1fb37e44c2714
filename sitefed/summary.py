"""The figures that describe a metric over its replications."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray


def half_width(sd: Any, count: int, confidence: float = 0.95) -> Any:
    """Half of Student's interval for the mean of `count` values."""
    from scipy.special import stdtrit

    return stdtrit(count - 1, 0.5 + confidence / 2) * sd / np.sqrt(count)


def summarise(
    samples: Mapping[str, NDArray[np.float64]], *, random: bool = True
) -> dict[str, dict[str, Any]]:
    """Mean, SD, interval of the mean, extremes and percentiles of each metric.

    One replication of something `random` says nothing of its spread, which is then None.
    """
    if not samples:
        return {}
    values = np.sort(np.array(list(samples.values())), axis=1)
    count = values.shape[1]
    least, most = values[:, 0], values[:, -1]
    mean = np.where(least == most, least, values.mean(axis=1))
    sd = np.sqrt(((values - mean[:, None]) ** 2).sum(axis=1) / max(1, count - 1))
    margin = half_width(sd, count) if sd.any() else sd
    # As `numpy.percentile` interpolates, which would sort again.
    places = np.array([0.025, 0.5, 0.975]) * (count - 1)
    below = values[:, places.astype(int)]
    percentiles = below + (values[:, np.ceil(places).astype(int)] - below) * (places % 1)
    table = np.column_stack([mean, sd, mean - margin, mean + margin, least, percentiles, most])
    spread = count > 1 or not random
    return {
        name: {
            "mean": row[0],
            "sd": row[1] if spread else None,
            "ci95": row[2:4] if spread else None,
            "min": row[4],
            "p2.5": row[5],
            "p50": row[6],
            "p97.5": row[7],
            "max": row[8],
        }
        for name, row in zip(samples, table.tolist(), strict=True)
    }
