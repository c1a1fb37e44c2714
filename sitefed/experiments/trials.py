"""Running the scenarios of a sweep, and keeping of each no more than the sweep needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from site_fom.plan import Plan
from site_inputs import Document
from sitefed.api import plan_for
from sitefed.experiments import completion, metrics
from sitefed.experiments.chunks import Engine, Failure
from sitefed.experiments.jobs import Finished, Job, run_jobs
from sitefed.experiments.judging import judge_feasible
from sitefed.experiments.outcome import Scenario
from sitefed.experiments.progress import Meter
from sitefed.experiments.scenarios import Change
from sitefed.experiments.store import Store, digest
from sitefed.federation.together import run_together
from sitefed.result import conclude
from sitefed.statistics.limits import Bound, Limit, assess_limits
from sitefed.study import Study
from sitefed.summary import Summary


@dataclass
class Trials:
    """The scenarios that have run so far, by name and in the order in which they were asked for."""

    document: Document
    load: Callable[[Document], Study]
    replications: int | None
    seed: int
    limits: Sequence[Limit]
    asked: dict[str, str]  # The metrics that the user named, with the flag that did.
    allow_unfinished: bool
    engine: Engine
    meter: Meter
    store: Store | None

    scenarios: dict[str, Scenario] = field(default_factory=dict)
    failures: dict[str, Failure] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    databases: dict[str, list[str]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    _missed: dict[str, list[str]] = field(default_factory=dict)
    _draws: dict[str, dict[str, completion.Draw]] = field(default_factory=dict)
    _rows: dict[tuple[str, ...], dict[str, int]] = field(default_factory=dict)

    def run(self, changes: Sequence[Change]) -> None:
        """Run further scenarios, and judge anew which are feasible."""
        count = len(changes)
        jobs = [Job(digest(one.values), partial(self._prepare, one, count)) for one in changes]
        self.scenarios |= {one.name: Scenario(one.name, dict(one.values)) for one in changes}
        # Scenarios that differ only in numbers have the same metrics, so a slip shows in the first.
        alike = all(_only_numbers(one) for one in changes)

        def finish(index: int, outcome: Finished | Failure) -> None:
            scenario = self.scenarios[changes[index].name]
            if isinstance(outcome, Finished):
                self._keep(scenario, outcome)
                if alike and len(self._draws) == 1 and not scenario.unfinished:
                    self._require_metrics(early=True)
            else:
                scenario.error, self.failures[scenario.name] = str(outcome), outcome

        run_jobs(jobs, finish, self.engine, self.meter, self.store)
        if len(self.failures) == len(self.scenarios):
            raise self.failures[changes[0].name]
        self._require_metrics(early=False)
        left = completion.stocks_left(list(self._draws.values()))
        for name, stocks in zip(self._draws, left, strict=True):
            self.scenarios[name].unfinished = self._missed[name] + stocks
        for scenario in self.scenarios.values():
            judge_feasible(scenario, allow_unfinished=self.allow_unfinished)

    def details(self, scenario: Scenario) -> dict[str, dict[str, Any]]:
        """The factors, fleet and curves of a scenario's first replication."""
        study = self.load(self.document.with_values(scenario.values))
        plan = Plan(self.seed, range(1), trace=True, size=1)
        return run_together(study, plan).details

    def _prepare(self, change: Change, count: int) -> tuple[Study, Plan]:
        study = self.load(self.document.with_values(change.values, change.origin))
        numbers = plan_for(study, self.replications, self.seed).replications
        return study, Plan(self.seed, numbers, size=count * len(numbers))

    def _keep(self, scenario: Scenario, finished: Finished) -> None:
        study, name = finished.study, scenario.name
        result = conclude(study, self.seed, finished.samples)
        self.titles[name], self.databases[name] = result.name, metrics.databases_of(study)
        self.units |= result.units
        self.inputs |= result.inputs
        self._missed[name], self._draws[name] = completion.shortfalls(study, result)
        kept = [*metrics.headline(self.databases[name]), *self.asked]
        # Copies, since a view would keep the samples of all the other metrics alive.
        scenario.samples = {m: result.samples[m].copy() for m in kept if m in result.samples}
        summary = Summary.of(result.samples, random=result.random)
        rows = self._rows.setdefault(tuple(summary.rows), summary.rows)
        scenario.summary = summary._replace(rows=rows)
        scenario.replications, scenario.random = result.replications, result.random
        scenario.incomplete, scenario.unknown = result.incomplete, result.unknown
        scenario.warnings, scenario.unfinished = result.warnings, self._missed[name]
        if self.limits:
            scenario.limits = assess_limits(result, self.limits, absent_is_unknown=True)

    def _require_metrics(self, *, early: bool) -> None:
        known = {name for names in self._rows for name in names}
        known |= {name for one in self.scenarios.values() for name in one.unknown}
        bounds = [limit.figure for limit in self.limits if isinstance(limit, Bound)]
        metrics.require(self.asked | {f.metric: f.place for f in bounds}, known, early=early)


def _only_numbers(change: Change) -> bool:
    return all(
        type(value) in (int, float) and not path.startswith("stop")
        for path, value in change.values.items()
    )
