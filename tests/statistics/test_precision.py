from functools import partial

import numpy as np
import pytest
from scipy import stats

import sitefed
from site_fom.plan import Plan
from site_inputs import InputError
from sitefed.samples import Samples
from sitefed.statistics.precision import parse_precision, run_until_precise
from sitefed.statistics.questions import Questions
from sitefed.study import Study

ONE_JOB = {
    "stocks": {"work": 1},
    "equipment": {"crew": {"count": 1, "cycle": ["dig"], "fuel": "none"}},
    "activities": {"dig": {"duration": "uniform(30, 90)", "takes": {"work": 1}}},
}


@pytest.fixture
def until(made_up):
    def go(values, *texts, first=30, most=10_000):
        def run(numbers):
            return Samples(np.array(numbers), {"duration_h": np.asarray(values, float)[numbers]})

        targets = [parse_precision(text) for text in texts]
        return run_until_precise(run, lambda s: made_up(s.metrics), targets, first=first, most=most)

    return go


def test_the_number_needed_by_hand(until):
    # The first 120 have the SD 1.0042, and t is 2.6178: (2.6178 * 1.0042 / 0.1)^2 = 691.04.
    result = until([9, 11] * 500, "1% at 99%", first=120)
    assert result.analyses["precision"]["rounds"] == [120, 692]
    assert result.analyses["precision"]["reached"]
    same = until([9, 11] * 500, "duration_h=6 min at 99%", "duration_h=50%", first=120)
    assert same.replications == 692


def test_it_gives_up_with_a_warning_and_keeps_what_it_has(until):
    result = until([9, 11] * 50, "0.1%", most=100)
    assert (result.replications, result.analyses["precision"]["reached"]) == (100, False)
    assert "raise --max-replications" in result.warnings[0]
    assert "near zero" in until([-1, 1] * 50, "1%", most=100).warnings[0]
    assert "rare event" in until([5] * 30, "1%").warnings[0]


def test_the_margin_holds_about_95_times_in_100(until):
    values = np.random.default_rng(1).gamma(4, 2.5, (600, 2000))
    errors = [until(row, "0.7 h").samples["duration_h"].mean() - 10 for row in values]
    # Three standard errors of a share of 0.95 in 600 are 0.027.
    assert np.mean(np.abs(errors) <= 0.7) == pytest.approx(0.95, abs=0.027)


def test_the_stopping_point_does_not_depend_on_chunks():
    study, questions = Study.load(ONE_JOB), Questions.read(precision="4%")

    def run(size, numbers):
        chunks = (numbers[start : start + size] for start in range(0, len(numbers), size))
        plans = (Plan(1, chunk, trace=False, size=numbers.stop) for chunk in chunks)
        return Samples.merge([study.execute(plan, in_process=True) for plan in plans])

    whole, pieces = (questions.run(study, 1, 30, partial(run, size)) for size in (10**6, 17))
    assert whole.replications > 30
    assert pieces.analyses == whole.analyses
    plain = sitefed.run(ONE_JOB, replications=whole.replications, in_process=True)
    assert pieces.metrics == plain.metrics


@pytest.mark.parametrize("text", ["0%", "0.01", "cost=", "1% at 100%", "1% at 0.99", "cost"])
def test_a_bad_precision_is_refused(text):
    with pytest.raises(InputError, match="--precision"):
        parse_precision(text)


def test_95_percent_intervals_cover_a_known_mean_about_95_times_in_100():
    means = {"uniform(1, 5)": 3, "normal(9, 2)": 9, "triangular(1, 2, 6)": 3, "gamma(9, 2)": 18}
    drawn = {f"s{n}": text for n, text in enumerate([*means] * 5)}
    model = ONE_JOB | {
        "stocks": {"work": 1} | dict.fromkeys(drawn, 0),
        "activities": {"dig": {"duration": 1, "takes": {"work": 1}, "gives": drawn}},
    }
    covered = []
    for seed in range(100):
        metrics = sitefed.run(model, replications=10, seed=seed, in_process=True).metrics
        for name, text in drawn.items():
            low, high = metrics[f"stock.{name}"]["ci95"]
            covered.append(low <= means[text] <= high)
    # With 1.96 in place of Student's t, it would be 92%, which this refuses.
    assert stats.binomtest(sum(covered), len(covered), 0.95).pvalue > 0.01
