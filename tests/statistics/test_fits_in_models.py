"""What `sitefed fit` prints means the same in a model."""

import numpy as np
import pytest
from scipy import stats

import sitefed
from operation_federate.simulator.distributions import DISTRIBUTIONS
from operation_federate.simulator.kernel.codes import NONE
from operation_federate.simulator.kernel.quantiles import quantile
from site_inputs import parse_value
from sitefed.statistics.families import FAMILIES, parse_distribution
from sitefed.statistics.fitting import fit

RUNS = 600


def drawn_by_model(sections):
    """Each activity's minutes in each replication, where every activity runs once."""
    names = list(sections["activities"])
    model = sections | {
        "time_unit": "min",
        "stocks": dict.fromkeys(names, 1),
        "equipment": {name: {"cycle": [name], "count": 1, "fuel": "none"} for name in names},
        "activities": {
            name: activity | {"takes": {name: 1}}
            for name, activity in sections["activities"].items()
        },
    }
    result = sitefed.run(model, replications=RUNS, in_process=True)
    return {name: 60 * result.samples[f"hours.{name}.{name}"] for name in names}


@pytest.fixture(scope="module")
def column():
    return fit({"x": np.random.default_rng(3).gamma(12, 0.6, 30).round(2)}).columns["x"]


def test_every_distribution_of_the_language_is_offered():
    assert {name: family.parameters for name, family in FAMILIES.items()} | {"empirical": ()} == {
        name: distribution.arguments for name, distribution in DISTRIBUTIONS.items()
    }


def test_the_simulator_has_the_same_quantiles(column):
    assert len(column["fits"]) == len(FAMILIES)
    shares = [0.001, 0.1, 0.5, 0.8, 0.999]
    for one in column["fits"]:
        distribution, _ = parse_distribution(one["expression"])
        theirs, values = DISTRIBUTIONS[one["family"]], list(distribution.values)
        draws = [quantile(theirs.kind, values, 0, len(values), [], NONE, u) for u in shares]
        assert distribution.cdf(np.array(draws)) == pytest.approx(shares), one["expression"]
        assert one["mean"] == pytest.approx(theirs.mean(*values))


def test_every_expression_runs_and_draws_its_distribution(column):
    expressions = {one["family"]: one["expression"] for one in column["fits"]}
    expressions["empirical"] = column["empirical"]
    activities = {f"a_{name}": {"duration": text} for name, text in expressions.items()}
    draws = drawn_by_model({"activities": activities})
    for name, text in expressions.items():
        distribution, _ = parse_distribution(text)
        own = np.sort(draws[f"a_{name}"].round(6))
        gap = np.abs(distribution.cdf(own) - np.searchsorted(own, own, "right") / RUNS).max()
        assert gap < stats.kstwo.isf(0.001, RUNS), text


def test_the_printed_lines_carry_names_units_and_correlations_into_a_model(cli, tmp_path):
    draws = np.random.default_rng(5)
    pour = draws.gamma(30, 10, 60)
    columns = [pour, pour + draws.normal(0, 40, 60), pour / 20 + draws.random(60)]
    path = tmp_path / "times.csv"
    header = "pour no. 1 (s),pump: #2 (s),fuel rate (L/h)"
    np.savetxt(path, np.transpose(columns), "%.1f", ",", header=header, comments="")
    sections = parse_value(cli("fit", path).out.partition("for a model:")[2])
    assert list(sections["parameters"]) == ["fuel_rate"]
    pouring, pumping = drawn_by_model(sections).values()
    # The table is in seconds and the model in minutes. The margins are four standard errors.
    assert pouring.mean() == pytest.approx(pour.mean() / 60, abs=4 * pouring.std() / RUNS**0.5)
    measured = stats.spearmanr(*columns[:2]).statistic
    assert stats.spearmanr(pouring, pumping).statistic == pytest.approx(measured, abs=0.07)


def test_correlations_that_cannot_hold_together_are_weakened_until_a_model_takes_them():
    # In different cycles, a rises with b, b with c, and c falls with a.
    up, gap = [1, 2, 3, 4, 5], [None] * 5
    fitted = fit({"a": up + gap + up, "b": up + up + gap, "c": gap + up + up[::-1]})
    assert fitted.spearman["a"] == pytest.approx({"a": 1, "b": 1, "c": -1})
    # Three normal scores hold r, r, -r up to r = 1/2, which is the rank correlation 0.483.
    assert fitted.correlations == {"a": {"b": 0.48, "c": -0.48}, "b": {"c": 0.48}}
    assert any("weakened by 52%" in warning for warning in fitted.warnings)
    activities = {name: {"duration": "uniform(1, 5)"} for name in "abc"}
    draws = drawn_by_model({"activities": activities, "correlations": fitted.correlations})
    assert stats.spearmanr(draws["a"], draws["c"]).statistic == pytest.approx(-0.48, abs=0.13)
