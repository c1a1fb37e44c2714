"""A result's figures in the reader's units, with what each lacks."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sitefed import labels
from sitefed.cli.terminal import number
from sitefed.report.blocks import Cell
from sitefed.report.units import shown_unit
from sitefed.result import Result

COLLECTED = "results"  # Whose details hold the fleet and the timeline.
_USUAL_DATABASE = "epa-nonroad"


class Figures:
    def __init__(self, result: Result, system: str) -> None:
        self.result, self.system = result, system
        self.ranged = result.replications > 1 and result.random

    def has(self, name: str) -> bool:
        """Whether the run tried to work the metric out, with success or not."""
        return name in self.result.samples or name in self.result.unknown

    def matters(self, name: str) -> bool:
        """Whether it is known, and not zero throughout."""
        return name in self.result.samples and bool(self.result.samples[name].any())

    def _lacking(self, name: str) -> list[str]:
        return self.result.incomplete.get(name) or self.result.unknown.get(name, [])

    def lacks(self, name: str) -> list[str]:
        """What a metric leaves out, such as "crane" or "part of truck"."""
        if not (contributors := self._lacking(name)):
            return []
        total = name
        while total and (total not in self.result.units or ".per_unit." in total):
            total = total.rpartition(".")[0]
        return [
            f"part of {one}" if self.matters(f"{total or 'cost'}.by_equipment.{one}") else one
            for one in contributors
        ]

    def unit(self, name: str) -> str:
        return shown_unit(self.result.unit(name), self.system)[0]

    def size(self, name: str) -> float:
        """What takes the metric from its own unit to the reader's."""
        return shown_unit(self.result.unit(name), self.system)[1]

    def amount(self, value: float, unit: str) -> str:
        shown, size = shown_unit(unit, self.system)
        return f"{number(value * size)} {shown}".strip()

    def values(self, name: str) -> NDArray[np.float64]:
        return self.result.samples[name] * self.size(name)

    def mean(self, name: str) -> float | None:
        return self.figure(name, "mean")

    def figure(self, name: str, which: str) -> float | None:
        value = self.result.metrics.get(name, {}).get(which)
        return None if value is None else float(value * self.size(name))

    def cell(self, name: str, tone: str = "") -> Cell:
        if name not in self.result.samples:
            return Cell("unknown", tone="doubt")
        return Cell(number(self.mean(name)), self.lacks(name), tone)

    def part(self, total: str, split: str) -> float | None:
        """The mean of a breakdown. One that a known total does not have is zero."""
        name = f"{total}.{split}"
        return self.mean(name) if self.has(name) or total not in self.result.samples else 0.0

    def part_cell(self, total: str, split: str) -> Cell:
        name = f"{total}.{split}"
        return self.cell(name) if self.part(total, split) != 0 else Cell("0", tone="faint")

    def share(self, total: str, split: str) -> float | None:
        whole, part = self.mean(total), self.part(total, split)
        return part / whole if whole and part is not None else None

    def range(self, name: str) -> str:
        """Where 95% of the replications lie. Empty if they are all alike."""
        if not self.ranged or self.figure(name, "min") == self.figure(name, "max"):
            return ""
        return f"{number(self.figure(name, 'p2.5'))} to {number(self.figure(name, 'p97.5'))}"

    def tidy(self, name: str) -> dict[str, Any]:
        """The columns that every tidy table gives for a figure."""
        spread = ("sd", "p2.5", "p97.5")
        return (
            {"unit": self.unit(name), "mean": self.mean(name)}
            | {which: self.figure(name, which) if self.ranged else None for which in spread}
            | {"incomplete": ", ".join(self.lacks(name))}
        )

    def detail(self, key: str) -> Any:
        """A detail of the operation, from whichever federate gave it. None if none did."""
        given = (own[key] for own in self.result.details.values() if own.get(key))
        return next(given, None)

    @cached_property
    def databases(self) -> dict[str, list[str]]:
        """With their quantities. The one that leaves out least comes first, and leads the page."""
        found = labels.databases(self.result)

        def rank(database: str) -> tuple[int, int, bool]:
            names = [f"{database}.{quantity}" for quantity in ("fuel_l", "co2_kg", "nox_kg")]
            known = sum(name in self.result.samples for name in names)
            lacking = {one for name in names for one in self.lacks(name)}
            return len(lacking), -known, database != _USUAL_DATABASE

        return {database: found[database] for database in sorted(found, key=rank)}

    def leading(self, quantity: str) -> list[str]:
        """The metrics that give a quantity, known ones first."""
        names = [f"{source}.{quantity}" for source in (*self.databases, "lca")]
        return sorted(filter(self.has, names), key=lambda name: name not in self.result.samples)

    @cached_property
    def impacts(self) -> dict[str, str]:
        names = {f"lca.{indicator}": label for indicator, label in labels.IMPACTS.items()}
        return {name: label for name, label in names.items() if self.has(name)}

    @cached_property
    def several_days(self) -> bool:
        return any(
            peak["value"] < self.result.metrics[name.removesuffix(".peak_day")]["max"]
            for name, peak in self.result.peaks.items()
        )

    @property
    def traced(self) -> str:
        """A sentence on which replication a timeline or a curve shows."""
        if self.result.replications == 1 or not self.result.random:
            return ""
        return (
            f"Shown is the first of the {self.result.replications:,} replications, not their mean."
        )

    @property
    def averaged(self) -> str:
        return f"Means of {self.result.replications:,} replications." if self.ranged else ""


def sentences(*texts: str) -> str:
    return " ".join(filter(None, texts))


def share_text(share: float | None) -> str:
    """A share in whole percent, which reads as 0% or 100% only if it is."""
    if share is None:
        return ""
    if 0 < share < 0.005 or 0.995 <= share < 1 - 1e-9:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:.0%}"
