"""Replications give the same samples however they are divided."""

from dataclasses import replace

import numpy as np
import pytest

from rti import RtiError
from site_fom.parts import ResultPart
from site_fom.plan import Plan
from sitefed.result import conclude
from sitefed.samples import Samples
from sitefed.study import Study


@pytest.mark.parametrize("example", ["earthmoving", "aggregate"])
def test_chunks_merge_to_the_whole(examples, example):
    study = Study.load(examples / f"{example}.yaml")
    plan = Plan(3, range(6), trace=True, size=6)
    chunks = [replace(plan, replications=part) for part in (range(2, 6), range(1), range(1, 2))]
    merged = Samples.merge(study.execute(chunk, in_process=True) for chunk in chunks)
    whole = study.execute(plan, in_process=True)
    stored = [conclude(study, 3, each).to_dict(samples=True) for each in (merged, whole)]
    assert stored[0] == stored[1]


def part(source, replications, **metrics):
    return ResultPart(source, np.array(replications), {k: np.array(v) for k, v in metrics.items()})


def test_a_breakdown_that_some_runs_lack_is_zero_there():
    parts = [part("a", [1], total=[5.0], repair=[2.0]), part("a", [0], total=[3.0])]
    metrics = Samples.gather(parts).metrics
    assert (metrics["total"].tolist(), metrics["repair"].tolist()) == ([3, 5], [0, 2])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (part("b", [0], y=[1.0]), "b reported on 1 of the 2"),
        (part("a", [1], x=[1.0]), "a reported a replication twice"),
        (part("b", [0, 1], x=[1.0, 1.0]), "Both a and b published x"),
    ],
)
def test_parts_that_do_not_fit_fail_the_run(other, message):
    with pytest.raises(RtiError, match=message):
        Samples.gather([part("a", [0, 1], x=[1.0, 2.0]), other])
