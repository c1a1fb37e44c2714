"""Running a study from Python."""

from collections.abc import Mapping
from typing import Any

from site_fom.plan import Plan
from site_inputs import InputError
from sitefed.federation.collector import Progress
from sitefed.result import Result, conclude
from sitefed.study import DEFAULT_REPLICATIONS, Databases, Model, Study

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
) -> Result:
    plan = plan_for(study, replications, seed)
    return conclude(study, seed, study.execute(plan, in_process=in_process, progress=progress))


def run(
    model: Model,
    *,
    replications: int | None = None,
    seed: int = 1,
    db: Databases = (),
    set: Mapping[str, Any] | None = None,
    in_process: bool = False,
) -> Result:
    """Simulate a model, given as a file or a mapping. The options are those of `sitefed run`."""
    study = Study.load(model, set, db)
    return run_study(study, replications=replications, seed=seed, in_process=in_process)
