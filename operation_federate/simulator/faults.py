"""Why the kernel gave up, in the words of the model file."""

from collections.abc import Sequence

import numpy as np

from operation_federate.simulator.blueprint import Blueprint
from operation_federate.simulator.distributions import NAMES, complaint
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.machine import Machine
from site_inputs import InputError
from site_inputs.errors import listed

_UNDEFINED = {
    c.DIVIDE: "it divides by zero",
    c.MODULO: "it divides by zero",
    c.SQRT: "it takes the root of a negative number",
    c.LOG: "it takes the logarithm of a number that is not positive",
}


def _of_an_expression(blueprint: Blueprint, machine: Machine, moment: str) -> InputError:
    run = machine.run
    if run.status == c.BAD_PARAMETERS:
        site = machine.table("sites")[run.culprit]
        source = machine.table("stack" if site["constants"] == c.NONE else "values")
        arguments = source[int(run.found) :][: site["arguments"]].tolist()
        message = complaint(NAMES[int(site["kind"])], arguments)
        return blueprint.site_labels[run.culprit].error(f"{moment}, {message}")
    cause = _UNDEFINED.get(int(run.found), "it is too large, or has no value")
    messages = {
        c.UNDEFINED: f"{cause}. Guard it with if() or max().",
        c.NEGATIVE: f"it comes to {run.found:g}, but cannot be negative. Use max(0, ...).",
        c.BAD_CHANCE: f"it comes to {run.found:g}, but must be from 0 to 1. Use min() or max().",
        c.OVERDRAWN: f"the unit carries only {run.found:g}. A unit does not wait for what it "
        "carries itself: refill it in time, with an `if` step in its cycle.",
    }
    return blueprint.labels[run.culprit].error(f"{moment}, {messages[run.status]}")


def _of_an_endless_run(blueprint: Blueprint, machine: Machine, moment: str) -> InputError:
    run, rows = machine.run, machine.table("activities")
    names = list(blueprint.activities)
    recent = rows["last_start"] > run.starts - run.patience // 4
    circling = [names[row] for row in np.flatnonzero(recent)]
    place = blueprint.activities[circling[0]].place
    if run.status == c.ZERO_TIME:
        return InputError(
            f"{moment}, the run loops in zero time: {listed(circling)} started "
            f"{run.starts - run.starts_before:,} times while the clock stood still. Give one of "
            "them a duration, or something to take that runs out.",
            place,
        )
    short = [
        f"{name} is at {row['completed']:,} of {row['target']:,}"
        for name, row in zip(names, rows, strict=True)
        if row["completed"] < row["target"]
    ]
    extent = f"the run has had {run.starts:,} starts, which is the most allowed"
    if run.status == c.NO_PROGRESS:
        extent = f"the last {run.patience:,} starts had brought the end no nearer"
    return InputError(
        f"the run seems never to end. It is to stop {blueprint.stop_text}, but {listed(circling)} "
        f"went on and on: {moment}, {listed([extent, *short])}. Change the stop, or let them take "
        "from a stock that runs out. If the job really is that long, raise stop.give_up_after.",
        place,
    )


def describe_fault(blueprint: Blueprint, machine: Machine, held: Sequence[str]) -> InputError:
    run = machine.run
    moment = f"at {run.now / run.time_unit:,.8g} {blueprint.time_unit}"
    if blueprint.random:
        moment += f" of replication {run.replication}"
    if run.status in (c.ZERO_TIME, c.NO_PROGRESS, c.TOO_MANY):
        return _of_an_endless_run(blueprint, machine, moment)
    if run.status == c.NEEDS_INSTANCES:
        name, design = list(blueprint.activities.items())[run.culprit]
        message = f"{moment}, {run.running:,} activities are under way and {name} starts again."
        return InputError(
            f"{message} Limit it with `at_once`, or take more at a time.", design.place
        )
    if run.status == c.EMPTY_CYCLE:
        name, group = list(blueprint.groups.items())[run.culprit]
        return InputError(
            f"{moment}, the run loops in zero time: a unit of {name} goes round its cycle without "
            "meeting an activity. Look for a `repeat` of 0, or a loop whose steps are all skipped.",
            group.place,
        )
    if run.status == c.TOO_LONG:
        remedy = f"{listed(sorted(held))} must be released" if held else "check durations and units"
        return InputError(
            f"the run would last over {c.LONGEST_YEARS} years, from what is due {moment}. "
            f"It is to stop {blueprint.stop_text}; {remedy}.",
            blueprint.stop_place,
        )
    return _of_an_expression(blueprint, machine, moment)
