"""Telling the scenarios that did their work from those that only stopped.

A fleet that does nothing is the cheapest and the cleanest, so it must be found out.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from operation_federate.simulator import Operation
from operation_federate.simulator.kernel.codes import NONE
from operation_federate.simulator.outcome import work_stocks
from site_inputs.errors import quoted
from sitefed.experiments.outcome import Scenario
from sitefed.result import Result
from sitefed.study import Study

# Amounts of work that differ by less than this share count as equal.
SAME_WORK = 0.01
_ROUNDING = 1e-9


class Draw(NamedTuple):
    """What a scenario did with a stock of work, on average."""

    left: float
    takings: float  # Activities completed that take from it.


def shortfalls(study: Study, result: Result) -> tuple[list[str], dict[str, Draw]]:
    """The goals of the model's `stop` that were missed; or, where it has none, the stocks."""
    if not isinstance(study.source, Operation):
        return [], {}
    blueprint, samples = study.source.blueprint, result.samples

    def share(runs: np.ndarray) -> str:
        return "" if runs.all() else f" in {runs.sum():,} of {len(runs):,} runs"

    counted = [name for name, design in blueprint.activities.items() if design.row.target]
    missed = [
        f"{name} is short of its count{share(short)}"
        for name in counted
        if (short := (samples[f"left.{name}"] > 0) & (samples["stopped.count"] == 0)).any()
    ]
    if counted:
        return missed, {}
    if blueprint.run.stop_when != NONE:
        short = samples["stopped.condition"] == 0
        return [f"the stop's condition was not reached{share(short)}"] * bool(short.any()), {}
    draws = {}
    for stock in work_stocks(blueprint):
        takers = [name for name, design in blueprint.activities.items() if stock in design.takes]
        takings = sum(float(samples[f"count.{name}"].mean()) for name in takers)
        draws[stock] = Draw(float(samples[f"stock.{stock}"].mean()), takings)
    if not any(samples[f"count.{name}"].any() for name in blueprint.activities):
        missed.append("no activity was completed")
    return missed, draws


def stocks_left(draws: Sequence[Mapping[str, Draw]]) -> list[list[str]]:
    """For each scenario, the stocks that it left although another, by doing more, used them up.

    A stock that all of them leave may be a supply, or more than the time allows.
    """
    emptied: dict[str, float] = {}
    for own in draws:
        for stock, (left, takings) in own.items():
            if left <= _ROUNDING:
                emptied[stock] = max(emptied.get(stock, 0), takings)
    return [
        [
            f"{stock} is left"
            for stock, (left, takings) in own.items()
            if left > _ROUNDING and takings < emptied.get(stock, 0)
        ]
        for own in draws
    ]


def _work(scenario: Scenario) -> dict[str, float]:
    def means(head: str) -> dict[str, float]:
        names = (name for name in scenario.summary.rows if name.startswith(head))
        return {name: scenario.mean(name) or 0.0 for name in names}

    return means("production.") or {"completed activities": sum(means("count.").values())}


def doubts(winners: Sequence[Scenario], feasible: Sequence[Scenario]) -> Iterator[str]:
    """Warnings for the winners that may have won by doing less."""
    most: dict[str, float] = {}
    for scenario in feasible:
        for name, amount in _work(scenario).items():
            most[name] = max(most.get(name, 0), amount)
    produces = any(name.startswith("production.") for name in most)
    for winner in winners:
        own = _work(winner)
        if winner.unfinished:
            yield f"{quoted(winner.name)} wins without finishing: {'; '.join(winner.unfinished)}."
        # Counts alone say little where a goal was reached, since larger machines take fewer turns.
        elif produces or winner.mean("stopped.time") or winner.mean("stopped.exhausted"):
            for name, amount in most.items():
                is_measure = name.startswith("production.") == produces
                if is_measure and own.get(name, 0) < amount * (1 - SAME_WORK):
                    yield (
                        f"{quoted(winner.name)} wins, but may do less work than others: {name} is "
                        f"{own.get(name, 0):,.6g} against up to {amount:,.6g}. Compare figures per "
                        "unit produced, or set a lower --limit on the work."
                    )
