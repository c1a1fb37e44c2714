"""The result of a sweep, and its stored form."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from site_inputs import InputError, suggest
from site_inputs.errors import quoted
from sitefed.summary import Summary
from sitefed.version import VERSION

FORMAT = 1

Rows = dict[str, dict[str, Any]]


@dataclass(eq=False, repr=False)
class Scenario:
    """One scenario of a sweep: a summary of every metric, and the samples of the main ones."""

    name: str
    values: dict[str, Any]  # By path.
    error: str | None = None  # Why it could not run.
    replications: int = 0
    random: bool = False
    summary: Summary = field(default_factory=lambda: Summary.of({}))
    samples: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    incomplete: dict[str, list[str]] = field(default_factory=dict)
    unknown: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    limits: dict[str, Any] | None = None
    unfinished: list[str] = field(default_factory=list)  # The work that it left.
    feasible: bool = False
    why_not: str = ""
    pareto: bool = False
    versus_best: Rows = field(default_factory=dict)
    versus_base: Rows = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Scenario {self.name}>"

    @property
    def metrics(self) -> Rows:
        """As `Result.metrics`. They are written out anew each time, to keep a sweep small."""
        return self.summary.described(self.incomplete)

    def mean(self, metric: str) -> float | None:
        """None if the metric is not known here."""
        return self.summary.mean(metric)

    def knows(self, metric: str) -> bool:
        """Whether it has the metric, with nothing left out."""
        return metric in self.summary.rows and metric not in self.incomplete

    def to_dict(self, *, samples: bool = False) -> dict[str, Any]:
        stored = {"name": self.name, "set": self.values}
        stored |= {key: getattr(self, key) for key in (*_OF_A_SCENARIO, "metrics")}
        if samples:
            stored["samples"] = {name: values.tolist() for name, values in self.samples.items()}
        return stored

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> "Scenario":
        metrics = stored["metrics"]
        return Scenario(
            stored["name"],
            stored["set"],
            summary=Summary.read(metrics),
            samples={name: np.array(values, float) for name, values in stored["samples"].items()},
            incomplete={name: m["incomplete"] for name, m in metrics.items() if "incomplete" in m},
            **{key: stored[key] for key in _OF_A_SCENARIO},
        )


_OF_A_SCENARIO = (
    "feasible",
    "pareto",
    "why_not",
    "error",
    "unfinished",
    "replications",
    "random",
    "limits",
    "versus_best",
    "versus_base",
    "unknown",
    "warnings",
)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Scenarios side by side: which are feasible, which is best, and which differences are real."""

    name: str
    seed: int
    replications: int
    scenarios: list[Scenario]
    base: Scenario | None  # The model as it stands, which need not be among the scenarios.
    best: dict[str, Scenario]  # By objective, where some scenario may win.
    objectives: dict[str, str]  # "min" or "max" by metric. The first is the chosen one.
    shown: list[str]  # The metrics of its tables.
    varied: list[str]
    limits: list[str]
    search: list[dict[str, Any]]
    units: dict[str, str]
    warnings: list[str]
    detailed: str  # The scenario of whose first replication `details` tells.
    details: dict[str, dict[str, Any]]
    inputs: dict[str, str]
    overrides: dict[str, Any]
    version: str = VERSION

    def __repr__(self) -> str:
        return f"<Sweep of {self.name}: {len(self.scenarios)} scenarios>"

    def scenario(self, name: str) -> Scenario:
        known = {one.name: one for one in (self.base, *self.scenarios) if one}
        if name not in known:
            raise InputError(f"There is no scenario {quoted(name)}.{suggest(name, known)}")
        return known[name]

    @property
    def front(self) -> list[Scenario]:
        """The feasible scenarios that no other beats in every objective."""
        return [scenario for scenario in self.scenarios if scenario.pareto]

    def tied(self, metric: str) -> list[Scenario]:
        """The other feasible scenarios that are not shown to be worse than the best."""
        return [
            scenario
            for scenario in self.scenarios
            if scenario.feasible
            and scenario is not self.best.get(metric)
            and scenario.versus_best.get(metric, {}).get("verdict") in ("same", "unclear")
        ]

    def unit(self, metric: str) -> str:
        while metric and metric not in self.units:
            metric = metric.rpartition(".")[0]
        return self.units.get(metric, "")

    def table(self, *metrics: str) -> list[dict[str, Any]]:
        """A row for each scenario, as `pandas.DataFrame` takes it. Figures are means."""
        known = {name for one in self.scenarios for name in (*one.summary.rows, *one.unknown)}
        for name in metrics:
            if name not in known:
                raise InputError(f"There is no metric {quoted(name)}.{suggest(name, known)}")
        return [self._row(scenario, metrics or tuple(self.shown)) for scenario in self.scenarios]

    def _row(self, scenario: Scenario, metrics: tuple[str, ...]) -> dict[str, Any]:
        row: dict[str, Any] = {"scenario": scenario.name}
        row |= {path: scenario.values.get(path) for path in self.varied}
        row |= {name: scenario.mean(name) for name in metrics}
        row |= {"feasible": scenario.feasible, "pareto": scenario.pareto}
        if self.limits:
            row["chance"] = scenario.limits["together"]["probability"] if scenario.limits else None
        for name in (name for name in metrics if name in self.objectives):
            for side, rows in (("best", scenario.versus_best), ("base", scenario.versus_base)):
                row[f"{name} vs {side}"] = rows.get(name, {}).get("verdict")
        lacking = (name for name in metrics if name in scenario.incomplete)
        return row | {"incomplete": ", ".join(lacking), "why_not": scenario.why_not}

    def to_dict(self, *, samples: bool = False) -> dict[str, Any]:
        """The JSON form. With `samples`, it holds all that `from_dict` needs."""
        return {
            "format": FORMAT,
            "kind": "sweep",
            **{key: getattr(self, key) for key in _OF_A_SWEEP},
            "set": self.overrides,
            "best": {metric: scenario.name for metric, scenario in self.best.items()},
            "base": self.base.to_dict(samples=samples) if self.base else None,
            "scenarios": [scenario.to_dict(samples=samples) for scenario in self.scenarios],
        }

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> "Sweep":
        """The sweep that `to_dict(samples=True)` stored."""
        is_ours = (stored.get("format"), stored.get("kind")) == (FORMAT, "sweep")
        if not is_ours or not all("samples" in one for one in stored["scenarios"]):
            raise InputError(
                f"This is not a saved sweep of format {FORMAT}. Use the results.json that `--out` "
                "writes, with a version of sitefed at least as new as the one that did."
            )
        scenarios = [Scenario.from_dict(one) for one in stored["scenarios"]]
        named = {scenario.name: scenario for scenario in scenarios}
        base = stored["base"]
        return Sweep(
            scenarios=scenarios,
            base=base and (named.get(base["name"]) or Scenario.from_dict(base)),
            best={metric: named[name] for metric, name in stored["best"].items()},
            overrides=stored["set"],
            **{key: stored[key] for key in _OF_A_SWEEP},
        )


_OF_A_SWEEP = (
    "name",
    "replications",
    "seed",
    "warnings",
    "objectives",
    "shown",
    "varied",
    "limits",
    "search",
    "units",
    "inputs",
    "version",
    "detailed",
    "details",
)
