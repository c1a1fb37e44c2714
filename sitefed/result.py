"""The result of one scenario, and its stored form."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from emission_federate.findings import folded
from site_inputs import InputError, suggest
from sitefed import derived
from sitefed.federation.collector import COLLECTOR
from sitefed.samples import Samples
from sitefed.summary import Summary
from sitefed.version import VERSION

if TYPE_CHECKING:
    from sitefed.study import Study

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What an operation took, burned and emitted, in each replication and in summary."""

    name: str
    seed: int
    replications: int
    random: bool
    samples: dict[str, NDArray[np.float64]]
    incomplete: dict[str, list[str]]
    unknown: dict[str, list[str]]  # The metrics that are absent, and what they lack.
    units: dict[str, str]
    warnings: list[str]
    peaks: dict[str, dict[str, Any]]
    fuel_comparison: list[dict[str, Any]]
    details: dict[str, dict[str, Any]]  # By federate.
    inputs: dict[str, str]  # SHA-256 by file name.
    overrides: dict[str, Any]
    version: str = VERSION
    analyses: dict[str, Any] = field(
        default_factory=dict
    )  # Such as limits; each a key of the JSON.

    def __repr__(self) -> str:
        return f"<Result of {self.name}: {len(self.samples)} metrics, {self.replications} runs>"

    @cached_property
    def metrics(self) -> dict[str, dict[str, Any]]:
        """Each metric's mean, sd, ci95, min, p2.5, p50, p97.5 and max, and what it lacks."""
        return Summary.of(self.samples, random=self.random).described(self.incomplete)

    def values(self, metric: str) -> NDArray[np.float64]:
        """A metric in each replication. Says why, if there is no such metric."""
        if metric in self.unknown:
            raise InputError(
                f"{metric} is not known: there are no data for {', '.join(self.unknown[metric])}."
            )
        if metric not in self.samples:
            hint = suggest(metric, self.samples) or " `--json` lists them all."
            raise InputError(f'There is no metric "{metric}".{hint}')
        return self.samples[metric]

    def unit(self, metric: str) -> str:
        """The unit of a metric, which a breakdown shares with its total. Empty if it has none."""
        while metric and metric not in self.units:
            metric = metric.rpartition(".")[0]
        return self.units.get(metric, "")

    def table(self) -> list[dict[str, Any]]:
        """A row for each metric, as `pandas.DataFrame` takes it."""
        rows = []
        for name, figures in self.metrics.items():
            low, high = figures["ci95"] or (None, None)
            rows.append(
                {"metric": name, "unit": self.unit(name)}
                | {key: figures[key] for key in ("mean", "sd")}
                | {"ci95_low": low, "ci95_high": high}
                | {key: figures[key] for key in ("min", "p2.5", "p50", "p97.5", "max")}
                | {"incomplete": ", ".join(figures.get("incomplete", ()))}
            )
        return rows

    def to_dict(self, *, samples: bool = False) -> dict[str, Any]:
        """The JSON form. With `samples`, it holds all that `from_dict` needs."""
        stored = {
            "format": FORMAT,
            "kind": "run",
            "name": self.name,
            "replications": self.replications,
            "seed": self.seed,
            "warnings": self.warnings,
            "metrics": self.metrics,
            **self.analyses,
            **{key: getattr(self, key) for key in _STORED_AS_THEY_ARE},
            "set": self.overrides,
        }
        if samples:
            stored["samples"] = {name: values.tolist() for name, values in self.samples.items()}
        return stored

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> "Result":
        """The result that `to_dict(samples=True)` stored."""
        if stored.get("format") != FORMAT or "samples" not in stored:
            raise InputError(
                f"These are not saved results of format {FORMAT}. Use the results.json that "
                "`--out` writes, with a version of sitefed at least as new as the one that did."
            )
        rest = dict(stored)
        del rest["format"], rest["kind"]
        metrics = rest.pop("metrics")
        return Result(
            samples={name: np.array(values, float) for name, values in rest.pop("samples").items()},
            incomplete={name: m["incomplete"] for name, m in metrics.items() if "incomplete" in m},
            overrides=rest.pop("set"),
            **{key: rest.pop(key) for key in ("name", "replications", "seed", "warnings")},
            **{key: rest.pop(key) for key in _STORED_AS_THEY_ARE},
            analyses=rest,
        )


_STORED_AS_THEY_ARE = (
    "random",
    "unknown",
    "units",
    "peaks",
    "fuel_comparison",
    "details",
    "inputs",
    "version",
)


def conclude(study: "Study", seed: int, gathered: Samples) -> Result:
    """The result of a study, from the samples of all its replications."""
    samples = replace(
        gathered,
        metrics=dict(gathered.metrics),
        incomplete=dict(gathered.incomplete),
        units=dict(gathered.units),
        peaks=dict(gathered.peaks),
        warnings=list(gathered.warnings),
    )
    derived.add_known_zeros(samples)
    unknown = derived.drop_unknown(samples)
    derived.add_ratios(samples)
    derived.warn_of_unaccounted(samples)
    inputs = dict(study.inputs)
    for details in samples.details.values():
        inputs |= details.get("inputs", {})
    return Result(
        name=study.name,
        # The source's own, where it is a recording or a federate that others started.
        seed=samples.details.get(COLLECTOR, {}).get("seed", seed),
        replications=len(samples.replications),
        random=study.random,
        samples=dict(sorted(samples.metrics.items())),
        incomplete=dict(sorted(samples.incomplete.items())),
        unknown=dict(sorted(unknown.items())),
        units=dict(sorted(samples.units.items())),
        warnings=folded(
            sorted(set(samples.warnings)),
            [member.name for member in study.assessors if member.name != "lca"],
        ),
        peaks={
            name: {"value": value, "replication": replication, "date": date}
            for name, (value, replication, date) in sorted(samples.peaks.items())
        },
        fuel_comparison=derived.compare_fuel(samples),
        details=samples.details,
        inputs=inputs,
        overrides=dict(study.overrides),
    )
