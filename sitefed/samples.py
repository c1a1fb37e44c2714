"""Every metric's value in every replication, put together from the parts that federates publish."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rti import RtiError
from site_fom.parts import ResultPart


def _union(kept: Any, new: Any) -> Any:
    """Mappings merge by key and lists by item. Of anything else, the first stays."""
    if isinstance(kept, dict) and isinstance(new, dict):
        return kept | {
            key: _union(kept[key], value) if key in kept else value for key, value in new.items()
        }
    if isinstance(kept, list) and isinstance(new, list) and kept != new:
        return kept + [item for item in new if item not in kept]
    return kept


def _distinct(numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    """As `np.unique`, in a fraction of its time where they are nearly in order."""
    ordered = np.sort(numbers, kind="stable")
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


@dataclass
class Samples:
    """The same whichever way the replications were divided among federations and messages."""

    replications: NDArray[np.int64]
    metrics: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    incomplete: dict[str, list[str]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    details: dict[str, dict[str, Any]] = field(default_factory=dict)  # By source.
    peaks: dict[str, tuple[float, int, str]] = field(default_factory=dict)

    @staticmethod
    def gather(parts: Iterable[ResultPart], expected: Iterable[str] = ()) -> "Samples":
        """Put one federation's parts together. Each `expected` source must cover every run."""
        by_source: dict[str, list[ResultPart]] = {name: [] for name in expected}
        for part in parts:
            by_source.setdefault(part.source, []).append(part)
        covered = {
            source: np.concatenate([np.zeros(0, np.int64), *(part.replications for part in own)])
            for source, own in by_source.items()
        }
        whole = Samples(_distinct(np.concatenate(list(covered.values()))))
        owners: dict[str, str] = {}
        for source in sorted(by_source):
            own = by_source[source]
            if not own or any(part.metrics for part in own):
                _check_coverage(source, covered[source], whole.replications)
            for part in own:
                for name in part.metrics:
                    if owners.setdefault(name, source) != source:
                        raise RtiError(
                            f"Both {owners[name]} and {source} published {name}. Rename one."
                        )
                whole._absorb(part, {source: part.details} if part.details else {})
        return whole

    @staticmethod
    def merge(chunks: Iterable["Samples"]) -> "Samples":
        """Put together the replications of one scenario that ran in several federations."""
        ordered = sorted(chunks, key=lambda chunk: int(chunk.replications[0]))
        if len(ordered) == 1:
            return ordered[0]
        numbers = np.concatenate([chunk.replications for chunk in ordered])
        whole = Samples(_distinct(numbers))
        _check_coverage("the experiment", numbers, whole.replications)
        for chunk in ordered:
            whole._absorb(chunk, chunk.details)
        return whole

    def _absorb(self, part: "ResultPart | Samples", details: dict[str, dict[str, Any]]) -> None:
        if np.array_equal(part.replications, self.replications):
            self.metrics |= part.metrics
        else:
            places = np.searchsorted(self.replications, part.replications)
            for name, values in part.metrics.items():
                if name not in self.metrics:
                    self.metrics[name] = np.zeros(len(self.replications))
                self.metrics[name][places] = values
        for name, contributors in part.incomplete.items():
            self.incomplete[name] = sorted({*self.incomplete.get(name, ()), *contributors})
        for name, peak in part.peaks.items():
            kept = self.peaks.setdefault(name, peak)
            if (peak[0], -peak[1]) > (kept[0], -kept[1]):
                self.peaks[name] = peak
        self.units |= part.units
        self.warnings = sorted({*self.warnings, *part.warnings})
        self.details = _union(self.details, details)


def _check_coverage(source: str, covered: NDArray[np.int64], all_runs: NDArray[np.int64]) -> None:
    distinct = len(_distinct(covered))
    if distinct < len(covered):
        raise RtiError(f"{source} reported a replication twice. Give each run its own number.")
    if distinct < len(all_runs):
        raise RtiError(f"{source} reported on {distinct} of the {len(all_runs)} replications.")
