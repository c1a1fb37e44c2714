"""The search of Feng et al. (2018): one change at a time, then the best ones together."""

from collections.abc import Mapping
from typing import Any

from sitefed.experiments.judging import best_of
from sitefed.experiments.scenarios import BASE, Change, Factors, combined
from sitefed.experiments.trials import Trials


def _choose(
    trials: Trials, changes: list[Change], metric: str, objectives: Mapping[str, str]
) -> Change | None:
    """The best alternative of one factor; None if that is the base, or if none can be judged."""
    tried = [trials.scenarios[name] for name in (BASE, *(change.name for change in changes))]
    finished = [one for one in tried if trials.allow_unfinished or not one.unfinished]
    # Changes that miss a limit one by one may yet meet it together.
    rivals = [one for one in tried if one.feasible] or finished
    winner = best_of(rivals, metric, {metric: objectives[metric]})
    return next((change for change in changes if winner and change.name == winner.name), None)


def combine_best(
    trials: Trials, factors: Factors, objectives: Mapping[str, str]
) -> list[dict[str, Any]]:
    """Run, for each objective, the combination of the changes that were best on their own."""
    rows, new = [], {}
    for metric in objectives:
        chosen = {name: _choose(trials, own, metric, objectives) for name, own in factors.items()}
        whole = combined(filter(None, chosen.values()))
        if whole.name not in trials.scenarios:
            new[whole.name] = whole
        choices = {name: change.name if change else BASE for name, change in chosen.items()}
        rows.append({"metric": metric, "choices": choices, "scenario": whole.name})
    if new:
        trials.run(list(new.values()))
    return rows
