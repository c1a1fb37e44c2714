"""A sweep's figures in the reader's units."""

import re
from collections.abc import Mapping
from typing import Any

from sitefed import labels
from sitefed.cli.terminal import number
from sitefed.experiments.outcome import Scenario, Sweep
from sitefed.report import charts
from sitefed.report.blocks import Cell
from sitefed.report.units import shown_unit


class View:
    def __init__(self, sweep: Sweep, system: str) -> None:
        self.sweep, self.system = sweep, system
        self.ran = [one for one in sweep.scenarios if one.error is None]
        self.ranged = any(one.random and one.replications > 1 for one in self.ran)
        self._databases = [
            name for name, own in sweep.details.items() if "fuel_basis" in own and name != "lca"
        ]
        self.chosen = next(iter(sweep.objectives), "")

    def unit(self, metric: str) -> str:
        return shown_unit(self.sweep.unit(metric), self.system)[0]

    def size(self, metric: str) -> float:
        return shown_unit(self.sweep.unit(metric), self.system)[1]

    def heading(self, metric: str) -> str:
        """Short, for a column or an axis: an impact goes by its initials."""
        words = re.sub(r"^.*\((\w+)\)", r"\1", self.label(metric))
        return charts.with_unit(words, self.unit(metric))

    def label(self, metric: str) -> str:
        """Without its database, where there is only one."""
        words = labels.metric_label(metric)
        return words.removesuffix(f", {self._databases[0]}") if len(self._databases) == 1 else words

    def name(self, scenario: Scenario) -> str:
        """The scenario's name, with "7 × truck" for equipment.truck.count=7 and the like."""
        name = scenario.name
        for path in sorted(scenario.values, key=len, reverse=True):
            if group := re.fullmatch(r"equipment\.([^.]+)\.count", path):
                count = scenario.values[path]
                name = name.replace(f"{path}={count}", f"{count} × {group[1]}")
            name = name.replace(f"{path}=", f"{labels.path_label(path)} = ")
        return name

    def aim(self, metric: str) -> str:
        """Such as "Lowest cost"."""
        sense = "Lowest" if self.sweep.objectives[metric] == "min" else "Highest"
        return f"{sense} {labels.in_sentence(self.label(metric))}"

    def mean(self, scenario: Scenario, metric: str) -> float | None:
        mean = scenario.mean(metric)
        return None if mean is None else mean * self.size(metric)

    def amount(self, scenario: Scenario, metric: str) -> str:
        return f"{number(self.mean(scenario, metric))} {self.unit(metric)}".strip()

    def cell(self, scenario: Scenario, metric: str) -> Cell:
        if scenario.mean(metric) is None:
            return Cell("" if scenario.error else "unknown", tone="doubt")
        tone = "strong" if self.sweep.best.get(metric) is scenario else ""
        return Cell(number(self.mean(scenario, metric)), scenario.incomplete.get(metric, ()), tone)

    def difference(self, row: Mapping[str, Any], metric: str) -> list[float | None]:
        """A paired difference, and the ends of its interval."""
        values = [row["difference"], *(row["ci95"] or (None, None))]
        return [None if value is None else value * self.size(metric) for value in values]

    def ranked(self) -> list[Scenario]:
        """The Pareto front, the other feasible scenarios, then the rest; each best first."""
        sign = -1 if self.sweep.objectives.get(self.chosen) == "max" else 1
        return sorted(
            self.sweep.scenarios,
            key=lambda one: (
                (not one.pareto, not one.feasible, not one.knows(self.chosen)),
                sign * (one.mean(self.chosen) or 0),
            ),
        )
