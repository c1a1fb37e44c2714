"""A sweep for the terminal: as a few tables, or as JSON."""

import sys
from collections.abc import Sequence
from dataclasses import replace

from pydantic_core import to_json

from sitefed.cli.analysis_tables import chance_cells, signed_percent
from sitefed.cli.terminal import number, show, show_table
from sitefed.experiments.outcome import Scenario, Sweep
from sitefed.experiments.scenarios import BASE
from sitefed.experiments.values import value_text
from sitefed.report.units import shown_unit

MOST_ROWS = 40
_EXTREMES = {"min": "Lowest", "max": "Highest"}


def show_as_json(sweep: Sweep) -> None:
    """A scenario at a time, since all their metrics as objects would fill the memory."""
    head = replace(sweep, scenarios=[]).to_dict()
    del head["scenarios"]
    write = sys.stdout.write
    write(to_json(head, ensure_ascii=True).decode()[:-1] + ',"scenarios":[')
    for index, scenario in enumerate(sweep.scenarios):
        write(",\n" if index else "\n")
        write(to_json(scenario.to_dict(), ensure_ascii=True).decode())
    print("]}", flush=True)


def show_sweep(sweep: Sweep, units: str, *, every_row: bool) -> None:
    count, feasible = len(sweep.scenarios), sum(one.feasible for one in sweep.scenarios)
    head = f"{sweep.name}: {count:,} scenario{'s' * (count > 1)}"
    if any(one.random for one in sweep.scenarios):
        head += f", means of {sweep.replications:,} replications each, seed {sweep.seed}"
    show(head)
    show(f"{feasible:,} feasible, {len(sweep.front):,} on the Pareto front.")
    show()
    page = _Page(sweep, units)
    page.scenarios(every_row)
    page.best()
    page.search()


def _short(paths: Sequence[str]) -> list[str]:
    """Paths without their sections, and without a last step that all share."""
    steps = [path.split(".")[1:] or [path] for path in paths]
    if len(steps) > 1 and all(len(own) > 1 and own[-1] == steps[0][-1] for own in steps):
        steps = [own[:-1] for own in steps]
    short = [".".join(own) for own in steps]
    return short if len(set(short)) == len(short) else list(paths)


class _Page:
    def __init__(self, sweep: Sweep, units: str) -> None:
        self.sweep, self.units = sweep, units
        self.is_grid = all(
            one.name == ", ".join(f"{p}={value_text(one.values.get(p))}" for p in sweep.varied)
            for one in sweep.scenarios
        )
        self.keys = _short(sweep.varied) if self.is_grid else ["Scenario"]

    def key(self, scenario: Scenario) -> list[str]:
        if self.is_grid:
            return [value_text(scenario.values[path]) for path in self.sweep.varied]
        return [scenario.name]

    def header(self, metric: str) -> str:
        unit = shown_unit(self.sweep.unit(metric), self.units)[0]
        return f"{metric} ({unit})" if unit else metric

    def amount(self, metric: str, value: float | None, digits: int = 4) -> str:
        size = shown_unit(self.sweep.unit(metric), self.units)[1]
        return number(None if value is None else value * size, digits)

    def mean(self, scenario: Scenario, metric: str) -> str:
        if scenario.error is not None:
            return ""
        return "* " * (metric in scenario.incomplete) + self.amount(metric, scenario.mean(metric))

    def change(self, scenario: Scenario, metric: str, side: str) -> str:
        row = (scenario.versus_best if side == "best" else scenario.versus_base).get(metric)
        if row is None or row["difference"] is None:
            return ""
        if scenario is (self.sweep.best.get(metric) if side == "best" else self.sweep.base):
            return side
        if row["verdict"] == "same":
            return "same"
        text = signed_percent(row["relative"])
        if row["relative"] is None:
            text = "+" * (row["difference"] > 0) + self.amount(metric, row["difference"], 2)
        elif abs(row["relative"]) < 0.001:
            text = f"{row['relative']:+.3%}"
        return text if row["verdict"] in ("lower", "higher") else f"{text} ({row['verdict']})"

    def scenarios(self, every_row: bool) -> None:
        sweep = self.sweep
        chosen = next(iter(sweep.objectives), "")
        sign = -1 if sweep.objectives.get(chosen) == "max" else 1
        ordered = sorted(
            sweep.scenarios,
            key=lambda one: (
                not one.feasible,
                not one.knows(chosen),
                sign * (one.mean(chosen) or 0),
            ),
        )
        rows = ordered
        if len(ordered) > MOST_ROWS and not every_row:
            wanted = [one for one in ordered if one.feasible] or ordered
            kept = sorted(wanted, key=lambda one: not one.pareto)[:MOST_ROWS]
            rows = [one for one in ordered if one in kept]
        sides = ["best"] * (chosen in sweep.best) + ["base"] * bool(sweep.base and chosen)
        notes = ["Pareto" if one.pareto else one.why_not for one in rows]
        show_table(
            "",
            [*self.keys, "", *map(self.header, sweep.shown)]
            + [f"{chosen} vs {side}" for side in sides]
            + ["Chance to meet"] * bool(sweep.limits),
            [
                [*self.key(one), note, *(self.mean(one, metric) for metric in sweep.shown)]
                + [self.change(one, chosen, side) for side in sides]
                + [chance_cells(one.limits["together"])[0] if one.limits else ""]
                * bool(sweep.limits)
                for one, note in zip(rows, notes, strict=True)
            ],
            text_columns=len(self.keys) + 1,
            key_columns=len(self.keys),
        )
        if len(rows) < len(ordered):
            show(
                f"{len(ordered) - len(rows):,} more are left out. --all, --json or --out has them."
            )
        if any(metric in one.incomplete for one in rows for metric in sweep.shown):
            show("* Incomplete: some contributors have no data.")
        if any(one.random for one in rows) and sides:
            show("A difference is real at 95% confidence unless it is marked as unclear.")
        show()

    def best(self) -> None:
        sweep = self.sweep
        rows = [
            [
                f"{_EXTREMES[sweep.objectives[metric]]} {self.header(metric)}",
                *self.key(one),
                self.mean(one, metric),
                *([self.change(one, metric, "base")] if sweep.base else []),
                f"{len(sweep.tied(metric)):,}",
            ]
            for metric, one in sweep.best.items()
        ]
        if rows:
            headers = [
                "Best",
                *self.keys,
                "Mean",
                *["vs base"] * bool(sweep.base),
                "Others as good",
            ]
            show_table("", headers, rows, text_columns=len(self.keys) + 1)

    def search(self) -> None:
        rows = []
        for row in self.sweep.search:
            one, metric = self.sweep.scenario(row["scenario"]), row["metric"]
            changes = ", ".join(name for name in row["choices"].values() if name != BASE)
            figures = [self.mean(one, metric), self.change(one, metric, "base")]
            rows.append([self.header(metric), changes or "none", one.why_not, *figures])
        if rows:
            headers = ["Search for", "The best changes together", "", "Mean", "vs base"]
            show_table("", headers, rows, text_columns=3)
