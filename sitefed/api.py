"""Running a study from Python."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from site_fom.plan import Plan
from sitefed.experiments import metrics
from sitefed.experiments.progress import Meter
from sitefed.models import DEFAULT_REPLICATIONS, Model, check_plan, open_model
from sitefed.result import Result, conclude
from sitefed.samples import Samples
from sitefed.statistics.limits import Bound
from sitefed.statistics.questions import Questions, Texts
from sitefed.study import Databases, Study

if TYPE_CHECKING:
    from sitefed.experiments.chunks import Engine

# From so many replications on, one more is a fair price for finding a misspelt metric at once.
WORTH_A_PILOT = 200


def plan_for(study: Study, replications: int | None, seed: int) -> Plan:
    """The plan of a whole run. Without a number: 30 replications, or one if nothing is random."""
    check_plan(replications, seed)
    count = replications or (DEFAULT_REPLICATIONS if study.random else 1)
    return Plan(seed, range(count), trace=True, size=count)


def _check_names(study: Study, plan: Plan, questions: Questions) -> None:
    figures = [
        *(limit.figure for limit in questions.limits if isinstance(limit, Bound)),
        *questions.planned,
        *(target.figure for target in questions.precision),
    ]
    places = {name: f"--distribution {name}" for name in questions.distributions}
    places |= {figure.metric: figure.place for figure in figures}
    if places and plan.size >= WORTH_A_PILOT and not (study.others or study.runs_code):
        first = replace(plan, replications=range(1), trace=False)
        pilot = conclude(study, plan.seed, study.execute(first, in_process=True))
        metrics.require(places, [*pilot.samples, *pilot.unknown], early=True)


def run_study(
    study: Study,
    *,
    replications: int | None = None,
    seed: int = 1,
    in_process: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    progress: bool = False,
    questions: Questions | None = None,
) -> Result:
    """Run one federation; or, with workers or a cluster, one for each chunk of replications."""
    plan, questions = plan_for(study, replications, seed), questions or Questions()
    with contextlib.ExitStack() as stack:
        meter = stack.enter_context(Meter("replications", progress))
        engine: Engine | None = None
        if workers is not None or cluster is not None:
            from sitefed.experiments.engines import open_engine

            engine = stack.enter_context(open_engine(workers, cluster, plan.size, meter.note))
        _check_names(study, plan, questions)

        def execute(numbers: range) -> Samples:
            part = replace(plan, replications=numbers, trace=0 in numbers, size=numbers.stop)
            if engine is None:
                meter.expect(len(numbers))
                return study.execute(part, in_process=in_process, progress=meter.advance)
            from sitefed.experiments.jobs import run_one

            return run_one(study, part, engine, meter)

        return questions.run(study, seed, plan.size, execute)


def run(
    model: Model,
    *,
    replications: int | None = None,
    seed: int = 1,
    db: Databases = (),
    set: Mapping[str, Any] | None = None,
    in_process: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    limits: Texts = None,
    planned: Texts = None,
    distributions: Texts = None,
    precision: Texts = None,
    max_replications: int | None = None,
    allow_code: bool = False,
    federates: Sequence[str] = (),
    progress: bool = False,
) -> Result:
    """Simulate a model, given as a file or a mapping. The options are those of `sitefed run`."""
    document = open_model(model)
    questions = Questions.read(
        open_model(document, set),
        limits=limits,
        planned=planned,
        distributions=distributions,
        precision=precision,
        max_replications=max_replications,
    )
    return run_study(
        Study.load(document, set, db, allow_code=allow_code, federates=federates),
        replications=replications,
        seed=seed,
        in_process=in_process,
        workers=workers,
        cluster=cluster,
        progress=progress,
        questions=questions,
    )
