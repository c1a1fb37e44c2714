"""The mean of a formula at the start of a run: exact where algebra gives it, else sampled."""

import math
from typing import NamedTuple

import numpy as np

from operation_federate.simulator.blueprint import Blueprint
from operation_federate.simulator.distributions import DISTRIBUTIONS, NAMES
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel import loop
from operation_federate.simulator.kernel.evaluate import evaluate
from operation_federate.simulator.tables import assemble
from operation_federate.simulator.terms import DRAWS, STATE, UNCERTAIN, Term
from site_fom.plan import Plan

MOST_SAMPLES, FEWEST_SAMPLES = 2000, 50
EFFORT = 400_000  # Samples times formulas.


class Mean(NamedTuple):
    mean: float | None  # None if the formula has no value at the start.
    low: float | None  # The 2.5th percentile,
    high: float | None  # and the 97.5th.
    exact: bool
    changes: bool  # It depends on the state of the run.


class Means:
    """Tries formulas in the kernel, on a Latin hypercube over all the model's distributions."""

    def __init__(self, blueprint: Blueprint) -> None:
        self._blueprint = blueprint
        rng = np.random.default_rng(0)
        size = max(FEWEST_SAMPLES, min(MOST_SAMPLES, EFFORT // len(blueprint.terms)))
        self._samples = size = size if blueprint.uncertain else 1
        pins = {place: (rng.permutation(size) + 0.5) / size for place in blueprint.uncertain}
        plan = Plan(replications=range(size), pinned=pins)
        self._world = assemble(blueprint, dict.fromkeys(blueprint.groups, 1), plan).world
        self._definitions = {row.slot: row.formula for row in self._world.parameters}

    def _sites(self, term: Term) -> set[int]:
        sites = set()
        for part in term.walk():
            if part.operation == c.DRAW:
                sites.add(part.row)
            elif part.operation == c.VALUE:
                sites.add(-1 - part.row)
        return sites

    def _algebra(self, term: Term) -> float | None:
        """The mean of sums, and of products with a number or of independent draws."""
        operation, arguments = term.operation, term.arguments
        if operation == c.PUSH:
            return term.value
        if operation == c.VALUE:
            definition = self._blueprint.terms[self._definitions[term.row]]
            return self._algebra(definition) if definition.operation == c.DRAW else None
        if operation == c.DRAW and all(part.constant is not None for part in arguments):
            name = NAMES[self._world.sites[term.row].kind]
            return DISTRIBUTIONS[name].mean(*(part.value for part in arguments))
        if operation not in (c.ADD, c.SUBTRACT, c.MULTIPLY, c.DIVIDE):
            return None
        left, right = map(self._algebra, arguments)
        if left is None or right is None:
            return None
        if operation in (c.ADD, c.SUBTRACT):
            return left + right if operation == c.ADD else left - right
        if operation == c.DIVIDE:
            return left / right if arguments[1].constant else None
        one, other = map(self._sites, arguments)
        is_tied = one & other or (one and other and len(self._world.weights) > 0)
        return None if is_tied else left * right

    def of(self, formulas: dict[int, bool]) -> dict[int, Mean]:
        """The means of formulas, each given with whether a value below zero counts as zero."""
        world, terms = self._world, self._blueprint.terms
        run = world.run[0]
        varying = [row for row in formulas if terms[row].traits & (DRAWS | UNCERTAIN | STATE)]
        samples = {row: [terms[row].value] for row in formulas}
        samples.update((row, []) for row in varying)
        takes = [amount for amount in world.amounts if amount.kind == c.TAKE]
        takes = takes if any(terms[row].traits & STATE for row in varying) else []
        for sample in range(self._samples):
            run.pin_row = sample
            loop.begin(world)
            for group in world.groups:
                group.acting = group.first_unit
            for amount in takes:
                amount.value = evaluate(world, amount.formula)
            for row in varying:
                run.status = c.GOING
                value = evaluate(world, row)
                samples[row].append(value if run.status == c.GOING else math.nan)
        return {row: self._summary(terms[row], samples[row], formulas[row]) for row in formulas}

    def _summary(self, term: Term, sample: list[float], clipped: bool) -> Mean:
        values, changes = np.array(sample), bool(term.traits & STATE)
        if np.isnan(values).any():
            return Mean(None, None, None, False, changes)
        exact = sample[0] if np.ptp(values) == 0 else self._algebra(term)
        if clipped and values.min() < 0:
            values = np.maximum(values, 0)
            exact = None if (values == 0).mean() > 0.001 else exact
        low, high = np.quantile(values, [0.025, 0.975], method="hazen").tolist()
        mean = float(values.mean()) if exact is None else exact
        return Mean(mean if math.isfinite(mean) else None, low, high, exact is not None, changes)
