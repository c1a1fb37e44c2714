"""Running a study from Python."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from site_fom.plan import Plan
from site_inputs import InputError
from sitefed.federation.collector import Progress
from sitefed.result import Result
from sitefed.samples import Samples
from sitefed.statistics.questions import Questions, Texts
from sitefed.study import DEFAULT_REPLICATIONS, Databases, Model, Study, open_model

MOST_REPLICATIONS = 1_000_000


def plan_for(study: Study, replications: int | None, seed: int) -> Plan:
    """The plan of a whole run. Without a number: 30 replications, or one if nothing is random."""
    if replications is None:
        replications = DEFAULT_REPLICATIONS if study.random else 1
    if not 1 <= replications <= MOST_REPLICATIONS:
        raise InputError(f"Give from 1 to {MOST_REPLICATIONS:,} replications, not {replications}.")
    if not 0 <= seed < 2**63:
        raise InputError(f"The seed is {seed}. Give a whole number from 0 to 2^63 - 1.")
    return Plan(seed, range(replications), trace=True, size=replications)


def run_study(
    study: Study,
    *,
    replications: int | None = None,
    seed: int = 1,
    in_process: bool = False,
    progress: Progress | None = None,
    questions: Questions | None = None,
) -> Result:
    plan = plan_for(study, replications, seed)

    def execute(numbers: range) -> Samples:
        part = replace(plan, replications=numbers, trace=0 in numbers, size=numbers.stop)
        return study.execute(part, in_process=in_process, progress=progress)

    return (questions or Questions()).run(study, seed, plan.size, execute)


def run(
    model: Model,
    *,
    replications: int | None = None,
    seed: int = 1,
    db: Databases = (),
    set: Mapping[str, Any] | None = None,
    in_process: bool = False,
    limits: Texts = None,
    planned: Texts = None,
    distributions: Texts = None,
    precision: Texts = None,
    max_replications: int | None = None,
    allow_code: bool = False,
    federates: Sequence[str] = (),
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
    study = Study.load(document, set, db, allow_code=allow_code, federates=federates)
    return run_study(
        study, replications=replications, seed=seed, in_process=in_process, questions=questions
    )
