"""Running small models without a federation, and reading their events."""

from collections import defaultdict
from dataclasses import fields
from functools import cache

import numpy as np

from operation_federate.simulator import prepare
from operation_federate.simulator.simulation import Block
from site_fom.plan import Plan
from site_inputs import Document, load_document, parse_value

MINUTE = 60_000_000
_parsed = cache(parse_value)


def model(source, **values):
    """An operation from YAML text, a mapping or a file. `a__b=1` overrides `a.b`."""
    if isinstance(source, str):
        source = _parsed(source)
    doc = Document.from_data(source) if isinstance(source, dict) else load_document(source)
    return prepare(doc.with_values({path.replace("__", "."): v for path, v in values.items()}))


def joined(blocks):
    """The columns of some blocks, end to end."""
    blocks = list(blocks)
    return {
        column.name: np.concatenate([getattr(block, column.name) for block in blocks])
        for column in fields(Block)
    }


def same_events(one, other):
    return all(np.array_equal(one[name], other[name]) for name in one)


class Outcome:
    """Times are in minutes from the start of the run. The scalars are those of the first run."""

    def __init__(self, operation, simulation, plan, blocks):
        self.operation, self.columns = operation, joined(blocks)
        part = operation.results(simulation, plan)
        self.samples, self.warnings = part.metrics, part.warnings
        self.metrics = {name: values[0] for name, values in part.metrics.items()}
        self.durations = (self.columns["ends"] - self.columns["starts"]) / MINUTE
        self.minutes = self.durations[0]

    def spells(self, run=0):
        """Each unit's (from, to, activity, duty), in microseconds."""
        columns, operation = self.columns, self.operation
        start, end = int(columns["starts"][run]), int(columns["ends"][run])
        changes = defaultdict(list)
        for row in np.flatnonzero((start <= columns["time"]) & (columns["time"] <= end)):
            changes[operation.equipment[columns["unit"][row]].name].append(
                (
                    int(columns["time"][row]) - start,
                    operation.activities[columns["activity"][row]],
                    operation.blueprint.duties[columns["duty"][row]],
                )
            )
        return {
            unit: [
                (begin, until, activity, duty)
                for (begin, activity, duty), (until, *_) in zip(
                    own, [*own[1:], (end - start,)], strict=True
                )
            ]
            for unit, own in changes.items()
        }

    def trace(self, unit):
        """A unit's changes of state, as in "0 load, 5 waiting, 8 waiting/off"."""
        plain = {"waiting": "idle", "off_shift": "off", "away": "off"}
        return ", ".join(
            f"{begin / MINUTE:g} {activity}"
            + ("" if duty == plain.get(activity, "work") else f"/{duty}")
            for begin, _, activity, duty in self.spells()[unit]
        )

    def flow(self, item, column="amount"):
        rows = [row for row, flow in enumerate(self.operation.blueprint.flows) if flow.item == item]
        return self.columns[column][np.isin(self.columns["flow"], rows)]


def run(source, replications=1, *, seed=1, kernel="python", pinned=None, **values):
    operation = model(source, **values)
    numbers = replications if isinstance(replications, range) else range(replications)
    plan = Plan(seed, numbers, pinned=pinned or {})
    simulation = operation.simulate(plan, kernel=kernel)
    return Outcome(operation, simulation, plan, list(simulation.advance()))


def draws(expression, number, kernel="compiled", **values):
    """Values of an expression, as the amounts that an activity produces."""
    source = {
        "activities": {"a": {"duration": 1, "at_once": 1, "produces": {"x": expression}}},
        "stop": {"count": {"a": number}},
    }
    return run(source, kernel=kernel, **values).flow("x")
