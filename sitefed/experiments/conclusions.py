"""From the scenarios that have run to the result of the sweep."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from site_inputs.errors import listed
from sitefed.experiments import completion, judging, metrics
from sitefed.experiments.outcome import Scenario, Sweep
from sitefed.experiments.trials import Trials
from sitefed.statistics.limits import Bound

MOST_OWN_WARNINGS = 10


def choose_objectives(trials: Trials, given: Mapping[str, str], *, search: bool) -> dict[str, str]:
    """Those given; and, to make a front or a search of them, the usual ones that are known."""
    objectives, scenarios = dict(given), trials.scenarios.values()
    if len(given) > 1 or (given and search):
        return objectives
    databases = dict.fromkeys(
        db for name in trials.scenarios for db in trials.databases.get(name, ())
    )
    wanted = metrics.usual(databases) + [[name] for name in metrics.INDICATORS if search]
    for choices in wanted:
        known = {
            name: count
            for name in choices
            if (count := sum(one.knows(name) for one in scenarios))
            and any(one.mean(name) for one in scenarios)
        }
        if known:
            objectives.setdefault(max(known, key=known.__getitem__), "min")
    return objectives


def _of_some(texts: Mapping[str, list[str]], everyone: int) -> Iterator[str]:
    """Each text once, with the scenarios that it is about unless that is all of them."""
    own = {text: names for text, names in texts.items() if len(names) < everyone}
    yield from (text for text in texts if text not in own)
    for text, names in list(own.items())[:MOST_OWN_WARNINGS]:
        yield f"{text} (In {_some(names)}.)"
    if len(own) > MOST_OWN_WARNINGS:
        yield f"{len(own) - MOST_OWN_WARNINGS:,} more like these are in --json, by scenario."


def _some(names: Sequence[str]) -> str:
    return listed((f"[{name}]" for name in names), 2)


def _warnings(
    scenarios: Sequence[Scenario], best: Mapping[str, Scenario], objectives: Mapping[str, str]
) -> Iterator[str]:
    ran = [one for one in scenarios if one.error is None]
    feasible = [one for one in ran if one.feasible]
    winners = list({one.name: one for one in best.values()}.values())
    errors: dict[str, list[str]] = {}
    said: dict[str, list[str]] = {}
    for scenario in dict.fromkeys([*winners, *scenarios]):
        if scenario.error is not None:
            errors.setdefault(f"A scenario could not run: {scenario.error}", []).append(
                scenario.name
            )
        for text in scenario.warnings:
            said.setdefault(text, []).append(scenario.name)
    yield from _of_some(errors, len(scenarios) + 1)
    if unfinished := [one.name for one in ran if one.unfinished and not one.feasible]:
        yield (
            f"The work was not finished in {_some(unfinished)}. Such a scenario is not feasible "
            "unless you add --allow-unfinished."
        )
    if not feasible:
        yield "No scenario is feasible, so none is the best."
    yield from _of_some(judging.open_limits(ran), len(ran))
    yield from judging.gaps(feasible, objectives)
    lowest = {one.name: one for metric, one in best.items() if objectives[metric] == "min"}
    yield from completion.doubts([w for w in winners if w.name in lowest or w.unfinished], feasible)
    for winner in winners:
        rows = winner.limits["each"] if winner.limits else ()
        if near := [row["limit"] for row in rows if row["borderline"]]:
            yield f"[{winner.name}] is too near {listed(near)} to be sure. Add replications."
    if any(one.random and one.replications == 1 for one in ran):
        yield "One replication cannot tell a real difference from luck. Raise --replications."
    yield from _of_some(said, len(ran))


def conclude_sweep(
    trials: Trials,
    names: Sequence[str],
    base_name: str,
    objectives: dict[str, str],
    search: list[dict[str, Any]],
    overrides: Mapping[str, Any],
) -> Sweep:
    """`names` are the scenarios that compete. The base need not be among them."""
    scenarios = [trials.scenarios[name] for name in names]
    ran = [one for one in scenarios if one.error is None]
    if not ran:
        raise trials.failures[names[0]]
    base = trials.scenarios[base_name]
    feasible = [one for one in scenarios if one.feasible]
    winners = {metric: judging.best_of(feasible, metric, objectives) for metric in objectives}
    best = {metric: winner for metric, winner in winners.items() if winner}
    judging.mark_front(feasible, objectives)
    compared = list(dict.fromkeys([*objectives, *trials.asked]))
    judging.compare(scenarios, best, base if base.error is None else None, compared)
    warnings = list(_warnings(scenarios, best, objectives))
    if base_name not in names and (base.error or base.unfinished):
        warnings.append(
            f"The model as it stands is no base to compare with: {base.error or base.why_not}"
        )
    bounds = [limit for limit in trials.limits if isinstance(limit, Bound)]
    featured = next(iter(best.values()), ran[0])
    rows = (row for one in ran if one.limits for row in one.limits["each"])
    return Sweep(
        name=trials.titles[featured.name],
        seed=trials.seed,
        replications=max(one.replications for one in ran),
        scenarios=scenarios,
        base=base if base.error is None else None,
        best=best,
        objectives=objectives,
        shown=list(dict.fromkeys([*compared, *(bound.figure.metric for bound in bounds)])),
        varied=list(dict.fromkeys(path for one in scenarios for path in one.values)),
        limits=list(dict.fromkeys(row["limit"] for row in rows)),
        search=search,
        units=dict(sorted(trials.units.items())),
        warnings=warnings,
        detailed=featured.name,
        details=trials.details(featured),
        inputs=dict(sorted(trials.inputs.items())),
        overrides=dict(overrides),
    )
