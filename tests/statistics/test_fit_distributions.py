import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from site_inputs import InputError
from sitefed.statistics.families import FAMILIES, parse_distribution
from sitefed.statistics.fitting import Fit, fit
from sitefed.statistics.goodness import describe
from sitefed.statistics.outputs import fit_output

# Each source is SciPy's, and its parameters in the model's terms are worked out by hand.
SOURCES = {
    "exponential": (stats.expon(0, 4), [4]),
    "normal": (stats.norm(10, 2), [10, 2]),
    "lognormal": (stats.lognorm(0.5, 0, np.e), [3.0802, 1.6416]),
    "gamma": (stats.gamma(3, 0, 2), [3, 2]),
    "weibull": (stats.weibull_min(1.7, 0, 5), [1.7, 5]),
    "logistic": (stats.logistic(20, 1), [20, 1.8138]),
    "gumbel": (stats.gumbel_r(10, 2), [11.1544, 2.5651]),
    "uniform": (stats.uniform(2, 3), [2, 5]),
    "triangular": (stats.triang(0.25, 8, 8), [8, 10, 16]),
    "pert": (stats.beta(2, 4, 8, 8), [8, 10, 16]),
    "gev": (stats.genextreme(0.2, 2670, 60), [-0.2, 2670, 60]),
    "beta": (stats.beta(1.8, 4.2, 1.7, 4.5), [1.8, 4.2, 1.7, 6.2]),
}
DRAWN = np.random.default_rng(7).gamma(6, 1.3, 40).round(2)


def by_family(column):
    return {one["family"]: one for one in column["fits"]}


@pytest.fixture(scope="module")
def drawn():
    return fit({"load": DRAWN})


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_is_recovered_from_its_own_quantiles(family):
    source, parameters = SOURCES[family]
    column = describe(source.ppf(np.arange(1, 1001) / 1001))
    found = by_family(column)[family]
    assert list(found["parameters"].values()) == pytest.approx(parameters, rel=0.02)
    assert found["ks"] < 0.004
    assert found["ks"] < column["fits"][0]["ks"] + 0.002


def test_the_statistics_are_scipys_for_the_expressions_as_printed(drawn):
    fits = drawn.columns["load"]["fits"]
    assert [one["ks"] for one in fits] == sorted(one["ks"] for one in fits)
    assert {one["family"] for one in fits} == set(FAMILIES)
    for one in fits:
        distribution, _ = parse_distribution(one["expression"])
        expected = stats.kstest(DRAWN, distribution.cdf)
        assert (one["ks"], one["p"]) == pytest.approx((expected.statistic, expected.pvalue))
        low, high = distribution.support()
        assert low <= DRAWN.min() and DRAWN.max() <= high


def test_likelihood_fits_are_scipys(drawn):
    fits = by_family(drawn.columns["load"])
    for family, theirs in (("gamma", stats.gamma), ("weibull", stats.weibull_min)):
        shape, _, scale = theirs.fit(DRAWN, floc=0)
        assert fits[family]["parameters"] == pytest.approx({"shape": shape, "scale": scale}, 3e-3)


def test_bounded_fits_reach_beyond_the_sample_but_not_below_zero():
    assert by_family(describe(np.array([2.0, 3, 4, 5, 6])))["uniform"]["parameters"] == {
        "low": 1,
        "high": 7,
    }
    for least in (0, 0.01):
        fits = by_family(describe(np.array([least, 0.5, 1, 1.2, 2, 3, 5, 9])))
        for family in ("uniform", "triangular", "pert", "beta"):
            assert 0 <= fits[family]["parameters"]["low"] <= least
            assert fits[family]["parameters"]["high"] > 9


def test_a_narrow_sample_keeps_the_digits_that_it_needs():
    normal = by_family(describe(1e6 + np.random.default_rng(1).normal(0.4, 0.01, 50)))["normal"]
    assert normal["parameters"]["mean"] == pytest.approx(1e6 + 0.4, abs=0.005)
    assert normal["ks"] < 0.15


@pytest.mark.parametrize(
    "values",
    [
        [1, 2],
        [0, 0, 0, 0, 1],
        [-3, -1, 0, 2, 5, 6],
        [1e-90, 2e-90, 4e-90, 5e-90, 9e-90],
        [1, 2, 3, 4, 1e99],
        [5, 5, 5, 5, 5, 5.000001],
    ],
)
def test_awkward_samples_account_for_every_family(values, recwarn):
    column = json.loads(json.dumps(fit({"x": values}).columns["x"], allow_nan=False))
    assert {*by_family(column), *column["not_fitted"]} == set(FAMILIES)
    assert all(0 < one["ks"] <= 1 for one in column["fits"])
    assert not recwarn.list


def test_a_constant_is_its_own_expression():
    columns = fit({"dump": [1.5, 1.5, 1.5], "check": [4.98]}).columns
    assert [columns[name]["fits"][0]["expression"] for name in columns] == ["1.5", "4.98"]
    assert (columns["dump"]["sd"], columns["check"]["sd"]) == (0, None)


def test_two_humps_fit_nothing_and_resampling_keeps_the_mean():
    values = np.random.default_rng(1).normal([5, 15] * 200, 1)
    fitted = fit({"haul": values})
    assert any("no distribution fits" in warning for warning in fitted.warnings)
    resampling, _ = parse_distribution(fitted.columns["haul"]["empirical"])
    assert resampling.mean() == pytest.approx(values.mean())
    assert stats.ks_2samp(values, resampling.values).statistic < 0.01


def test_the_share_below_zero_is_stated():
    given = fit({"x": [1, 2, 3]}, against={"x": "normal(1, 1)"}).columns["x"]["given"]
    assert given[0]["below_zero"] == pytest.approx(0.158655, abs=1e-6)


def test_outliers_stay_in_unless_dropping_is_asked_for():
    data = {"haul": [1.05, 1.08, 1.17, 2.42, 1.37, 0.75, 0.88, 1.08]}
    kept, dropped = fit(data), fit(data, drop_outliers=True)
    assert (kept.columns["haul"]["n"], dropped.columns["haul"]["n"]) == (8, 7)
    assert kept.columns["haul"]["outliers"] == [
        {"value": 2.42, "place": "data:4", "dropped": False}
    ]
    assert "kept in the fit: 2.42" in kept.warnings[0]
    assert "from 1.225 to 1.054" in dropped.warnings[0]


def test_a_given_distribution_is_tested_in_its_own_unit():
    # The steps of 1, 2, 3 are at most 1/4 from the uniform's 1/4, 2/4, 3/4.
    against = {
        "Load": ["uniform(0, 4)", "uniform(0, 240) s", "empirical(1, 2, 3)", "uniform(8, 9)"]
    }
    given = fit({"load (min)": [1, 2, 3]}, against=against).columns["load"]["given"]
    assert [one["ks"] for one in given] == pytest.approx([0.25, 0.25, 0, 1])
    assert [one["rejected"] for one in given] == [False, False, False, True]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("laod", "uniform(0, 4)", 'Did you mean "load"'),
        ("load", "unifrom(0, 4)", 'Did you mean "uniform"'),
        ("load", "uniform(4)", r"uniform\(low, high\)"),
        ("load", "triangular(1, 5, 3)", "in order"),
        ("load", "pert(1, 3.1, 3)", "in order"),
        ("load", "normal(1, 0)", "above zero"),
        ("load", "lognormal(-1, 1)", "above zero"),
        ("load", "lognormal(1, -1)", "above zero"),
        ("load", "normal(nan, 1)", "give no"),
        ("load", "2 * uniform(0, 4)", "plain numbers"),
        ("load", "uniform(0, 4) + 2", "plain numbers"),
        ("load", "uniform(0, 4) kg", "is in min"),
    ],
)
def test_a_bad_given_distribution_is_refused(name, text, words):
    with pytest.raises(InputError, match=words):
        fit({"load (min)": [1, 2, 3]}, against={name: text})


def test_a_fit_goes_to_pandas_and_survives_storage(drawn):
    frame = pd.DataFrame(drawn.table())
    assert list(frame["rank"]) == list(range(1, len(FAMILIES) + 1))
    stored = json.loads(json.dumps(drawn.to_dict(samples=True), allow_nan=False))
    again = Fit.from_dict(stored)
    assert again.to_dict(samples=True) == stored
    assert (stored["format"], stored["kind"], stored["samples"]["load"]) == (1, "fit", list(DRAWN))
    assert again.density("triangular(0, 1, 4)", [0.5, 1, 5]) == pytest.approx([0.25, 0.5, 0])
    with pytest.raises(InputError, match="not a saved fit"):
        Fit.from_dict(drawn.to_dict())


def test_the_distribution_of_an_output(made_up):
    values = stats.gumbel_r(10, 2).ppf(np.arange(1, 201) / 201)
    column = fit_output(made_up({"cost": values}, incomplete={"cost": ["crane"]}), "cost")
    assert column["fits"][0]["family"] in ("gumbel", "gev")
    assert column["incomplete"] == ["crane"]
    assert fit_output(made_up({"cost": [3]}), "cost")["fits"] == []
