"""What only the simulator knows of a run: counts, stocks, why it stopped and what was left."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from operation_federate.simulator.blueprint import Blueprint
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.machine import Machine
from site_fom.parts import ResultPart

SOURCE = "operation"
REASONS = ("count", "time", "condition", "exhausted")

Floats = NDArray[np.float64]


def work_stocks(blueprint: Blueprint) -> Iterator[str]:
    """Stocks that stand for work to do: taken, but not a pool that is lent and given back."""
    designs = blueprint.activities.values()
    taken = {stock for design in designs for stock in design.takes}
    given = {stock for design in designs for stock in design.gives}
    for name, formula in blueprint.stocks.items():
        if name in taken and (name not in given or blueprint.terms[formula].constant == 0):
            yield name


def _unfinished(blueprint: Blueprint, metrics: dict[str, Floats]) -> Iterator[str]:
    """Warnings of work left. Figures stand in them only if every replication has the same."""
    by_time, exhausted = metrics["stopped.time"] > 0, metrics["stopped.exhausted"] > 0
    if not (by_time | exhausted).any():
        return
    left = {f"stock.{name}": f"{name} is left" for name in work_stocks(blueprint)}
    left |= {
        name: f"{name.removeprefix('left.')} is short of its count"
        for name in metrics
        if name.startswith("left.")
    }
    subject = "Some or all runs" if blueprint.random else "The run"
    for runs, cause in (
        (by_time, "at the time limit"),
        (exhausted, "because nothing more could happen"),
    ):
        for metric, words in left.items():
            if len(amounts := metrics[metric][runs & (metrics[metric] > 0)]):
                figure = f"see {metric}" if blueprint.random else f"{metric} = {amounts[0]:,.10g}"
                yield f"{subject} stopped {cause}, and {words} ({figure})."
    if blueprint.run.stop_when != c.NONE and exhausted.any():
        yield f"{subject} stopped because nothing more could happen, not {blueprint.stop_text}."


def _oddities(blueprint: Blueprint, machine: Machine, rows: Floats) -> Iterator[str]:
    if rows[:, c.RAN_DRY].any():
        yield (
            "The work ran out before stop.time, and the units waited until then. "
            "Without that stop, a run ends with its work."
        )
    for row in np.flatnonzero(machine.table("formulas")["often_negative"]):
        label = blueprint.labels[row]
        yield (
            f"{label.place}: over 1% of a run's draws of {label.subject} were below zero. They "
            "counted as zero, which raises the mean. Choose a distribution that stays positive, "
            "or write max(0, ...) to accept this."
        )
    for (name, design), stranded in zip(
        blueprint.groups.items(), machine.table("groups")["stranded"], strict=True
    ):
        if stranded:
            yield (
                f"{design.place}: a unit of {name} was due to leave, but could not finish its "
                "cycle. It waited on site to the end."
            )


def summarise(blueprint: Blueprint, machine: Machine, first: int, rows: Floats) -> ResultPart:
    """The results of the replications from `first` on, a row of the kernel's for each."""
    names = [f"count.{name}" for name in blueprint.activities]
    names += [f"stock.{name}" for name in blueprint.stock_units]
    metrics = dict(zip(names, rows[:, c.FIRST_COUNT :].T, strict=True))
    for code, reason in enumerate(REASONS):
        metrics[f"stopped.{reason}"] = (rows[:, c.REASON] == code).astype(np.float64)
    for name, design in blueprint.activities.items():
        if design.row.target:
            metrics[f"left.{name}"] = np.maximum(design.row.target - metrics[f"count.{name}"], 0.0)
    units = {f"stock.{name}": unit for name, unit in blueprint.stock_units.items() if unit}
    if blueprint.calendar is not None and blueprint.calendar.has_time_off:
        metrics["shift_h"], units["shift_h"] = rows[:, c.SHIFT_HOURS], "h"
    return ResultPart(
        SOURCE,
        np.arange(first, first + len(rows), dtype=np.int64),
        metrics,
        units=units,
        warnings=[*_unfinished(blueprint, metrics), *_oddities(blueprint, machine, rows)],
    )


def diagram(blueprint: Blueprint) -> dict[str, Any]:
    """The model as a graph: each group's arrows between activities, and the stocks they use."""
    cycles = {}
    for name, group in blueprint.groups.items():
        cycle = group.cycle
        arrows = {
            (activity, following): None
            for options in reversed(cycle.options.values())
            for activity, then in options
            for step in cycle.waits_from(then)
            for following, _ in cycle.options[step]
        }
        cycles[name] = {"text": cycle.text, "arrows": [list(arrow) for arrow in arrows]}
    labels = blueprint.labels
    return {
        "cycles": cycles,
        "stocks": {name: labels[formula].text for name, formula in blueprint.stocks.items()},
        "activities": {
            name: {
                "duration": labels[design.row.duration].text,
                "needs": design.needs,
                "takes": {stock: labels[row].text for stock, row in design.takes.items()},
                "gives": {stock: labels[row].text for stock, row in design.gives.items()},
            }
            for name, design in blueprint.activities.items()
        },
        "time_unit": blueprint.time_unit,
    }
