"""The result of a screening, and its stored form."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sitefed.statistics.stored import from_stored, to_stored
from sitefed.version import VERSION


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """The inputs of a model, ranked by how much each moves a metric over its whole range."""

    name: str
    seed: int
    trajectories: int
    levels: int
    runs: int
    replications: int  # At each point.
    factors: list[dict[str, Any]]
    effects: dict[str, list[dict[str, Any]]]  # By metric, the largest first.
    means: dict[str, float]
    incomplete: dict[str, list[str]]
    units: dict[str, str]
    warnings: list[str]
    inputs: dict[str, str]
    overrides: dict[str, Any]
    details: dict[str, dict[str, Any]]  # By federate: the fleet, settings and factors of one run.
    points: NDArray[np.float64]  # By point and factor: how far along its range, from 0 to 1.
    samples: dict[str, NDArray[np.float64]]  # Each metric at each point.
    version: str = VERSION

    def __repr__(self) -> str:
        return f"<Sensitivity of {self.name}: {len(self.factors)} inputs, {self.runs} runs>"

    def unit(self, metric: str) -> str:
        return self.units.get(metric, "")

    def table(self) -> list[dict[str, Any]]:
        """A row for each metric and input, as `pandas.DataFrame` takes it."""
        return [
            {"metric": metric, "unit": self.unit(metric)}
            | {key: row[key] for key in ("factor", "rank", "mu_star")}
            | dict(zip(("ci95_low", "ci95_high"), row["mu_star_ci95"], strict=True))
            | {key: row[key] for key in ("mu", "sigma")}
            | {"incomplete": ", ".join(self.incomplete.get(metric, ()))}
            for metric, rows in self.effects.items()
            for row in rows
        ]

    def to_dict(self, *, samples: bool = False) -> dict[str, Any]:
        """The JSON form. With `samples`, it holds all that `from_dict` needs."""
        stored = to_stored("sensitivity", self, samples=samples)
        points, stored["set"] = stored.pop("points"), stored.pop("overrides")
        return stored | ({"points": points.tolist()} if samples else {})

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> "Sensitivity":
        """The screening that `to_dict(samples=True)` stored."""
        own = from_stored("sensitivity", Sensitivity, {**stored, "overrides": stored.get("set")})
        own["points"] = np.array(own["points"], float)
        return Sensitivity(**own)
