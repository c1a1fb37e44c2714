"""Which scenarios are feasible, which are best, and which differences are real."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from site_inputs.errors import listed
from sitefed.experiments.outcome import Scenario
from sitefed.statistics.intervals import paired_differences

# Means that agree to so many digits differ only by the rounding of their sums.
_DIGITS = 12


def judge_feasible(scenario: Scenario, *, allow_unfinished: bool) -> None:
    reasons = []
    if scenario.error is not None:
        reasons.append("could not run")
    if scenario.unfinished and not allow_unfinished:
        reasons.append(f"did not finish: {'; '.join(scenario.unfinished)}")
    for verdict, words in (("missed", "misses"), ("unknown", "lacks data for")):
        rows = scenario.limits["each"] if scenario.limits else ()
        if limits := [row["limit"] for row in rows if row["on_mean"] == verdict]:
            reasons.append(f"{words} {listed(limits)}")
    scenario.feasible, scenario.why_not = not reasons, "; ".join(reasons)


def _loss(scenario: Scenario, metric: str, sense: str) -> float:
    mean = float(f"{scenario.mean(metric):.{_DIGITS}g}")
    return mean if sense == "min" else -mean


def best_of(
    scenarios: Sequence[Scenario], metric: str, objectives: Mapping[str, str]
) -> Scenario | None:
    """Of those that know the metric in full. Ties go by the other objectives, then to the first."""
    order = dict.fromkeys([metric, *objectives])
    return min(
        (scenario for scenario in scenarios if scenario.knows(metric)),
        key=lambda one: [
            _loss(one, name, objectives[name]) if one.knows(name) else np.inf for name in order
        ],
        default=None,
    )


def mark_front(feasible: Sequence[Scenario], objectives: Mapping[str, str]) -> None:
    known = [one for one in feasible if all(map(one.knows, objectives))]
    if not known or not objectives:
        return
    losses = np.array([[_loss(one, *pair) for pair in objectives.items()] for one in known])
    # In this order, whatever beats a scenario comes before it.
    front = np.empty_like(losses)
    size = 0
    for index in np.lexsort(losses.T[::-1]):
        own, earlier = losses[index], front[:size]
        if not ((earlier <= own).all(axis=1) & (earlier < own).any(axis=1)).any():
            known[index].pareto, front[size] = True, own
            size += 1


def compare(
    scenarios: Sequence[Scenario],
    best: Mapping[str, Scenario],
    base: Scenario | None,
    metrics: Sequence[str],
) -> None:
    """Paired intervals against the base, and against the best of each objective.

    The data chose the best, so its intervals are widened to hold for all its rivals at once.
    """
    rivals = sum(scenario.feasible for scenario in scenarios)
    for scenario in (one for one in scenarios if one.error is None):
        if base is not None:
            scenario.versus_base = paired_differences(scenario, base, metrics)
        for metric, winner in best.items():
            scenario.versus_best |= paired_differences(
                scenario, winner, [metric], comparisons=rivals
            )


def gaps(feasible: Sequence[Scenario], objectives: Mapping[str, str]) -> Iterator[str]:
    """Warnings for the scenarios that cannot win for want of data."""
    for metric in objectives:
        if lacking := [one for one in feasible if not one.knows(metric)]:
            what = {
                name: None
                for one in lacking
                for name in (one.unknown | one.incomplete).get(metric, [])
            }
            who = listed((one.name for one in lacking), 3)
            yield (
                f"{metric} {f'lacks data for {listed(what)}' if what else 'is absent'} in "
                f"{'every feasible scenario' if len(lacking) == len(feasible) else who}. Such a "
                "scenario cannot be the best for it, nor on the Pareto front."
            )


def open_limits(scenarios: Sequence[Scenario]) -> dict[str, list[str]]:
    """Warnings for the limits that cannot be judged, each with the scenarios that it is about."""
    found: dict[str, list[str]] = {}
    for scenario in scenarios:
        for row in scenario.limits["each"] if scenario.limits else ():
            if row["on_mean"] == "unknown":
                text = f"{row['limit']} cannot count as met: {_lack(row)}"
                found.setdefault(text, []).append(scenario.name)
    return found


def _lack(row: Mapping[str, Any]) -> str:
    metrics, lacking = listed(row["metrics"]), row.get("incomplete", [])
    if absent := [name for name in lacking if name in row["metrics"]]:
        return f"the result has no {listed(absent)}. Use a database or a model that gives it."
    if metrics.partition(".")[0] == "cost":
        each = "it" if len(lacking) == 1 else "each"
        remedy = f"Give {each} a `cost`, 0 if it is free."
    elif metrics.startswith("lca."):
        remedy = "Give the missing factors under `lca.data`."
    else:
        remedy = "Give the missing data, or the database a `fallback`."
    return f"{metrics} lacks {listed(lacking)}. {remedy}"
