import math

import numpy as np
import pytest
from operation_support import draws, model, run
from scipy import special, stats

from operation_federate.simulator.distributions import DISTRIBUTIONS
from operation_federate.simulator.kernel import numerics
from operation_federate.simulator.kernel.quantiles import solve

SIGMA = math.sqrt(math.log(1 + (243.2 / 190.5) ** 2))
GUMBEL = 83.2 * math.sqrt(6) / math.pi
SCIPY = {
    "uniform(2, 5)": stats.uniform(2, 3),
    "triangular(9, 10, 15)": stats.triang(1 / 6, 9, 6),
    "triangular(1, 1, 2)": stats.triang(0, 1, 1),
    "pert(2, 3, 10)": stats.beta(1.5, 4.5, 2, 8),
    "normal(50, 3)": stats.norm(50, 3),
    "lognormal(190.5, 243.2)": stats.lognorm(SIGMA, scale=190.5 * math.exp(-(SIGMA**2) / 2)),
    "logistic(900, 20)": stats.logistic(900, 20 * math.sqrt(3) / math.pi),
    "gumbel(299.6, 83.2)": stats.gumbel_r(299.6 - np.euler_gamma * GUMBEL, GUMBEL),
    "exponential(4)": stats.expon(scale=4),
    "gamma(79.9, 0.096)": stats.gamma(79.9, scale=0.096),
    "gamma(0.3, 2)": stats.gamma(0.3, scale=2),
    "gamma(0.05, 2)": stats.gamma(0.05, scale=2),
    "weibull(1.7, 6)": stats.weibull_min(1.7, scale=6),
    "beta(1.8, 4.2, 1.7, 6.2)": stats.beta(1.8, 4.2, 1.7, 4.5),
    "beta(0.31762, 0.43704, 1.35, 2.65)": stats.beta(0.31762, 0.43704, 1.35, 1.3),
    "gev(-0.5, 26830.8, 46.37)": stats.genextreme(0.5, 26830.8, 46.37),
    "gev(0.2, 30, 2)": stats.genextreme(-0.2, 30, 2),
    "gev(0, 30, 2)": stats.gumbel_r(30, 2),
}
TAIL = np.geomspace(1e-9, 0.5, 150)
QUANTILES = np.concatenate([TAIL, 1 - TAIL, np.linspace(0.01, 0.99, 200)])


def at_quantiles(expression, kernel="compiled"):
    source = {
        "stocks": {"once": 1},
        "activities": {"a": {"duration": 0, "takes": {"once": 1}, "produces": {"x": expression}}},
    }
    pinned = {"activities.a.produces.x": QUANTILES}
    return run(source, len(QUANTILES), pinned=pinned, kernel=kernel).flow("x")


@pytest.mark.parametrize("expression", SCIPY)
def test_quantiles_and_means_are_scipys(expression):
    theirs, ours = SCIPY[expression], at_quantiles(expression)
    assert ours == pytest.approx(theirs.ppf(QUANTILES), rel=1e-9, abs=1e-6 * theirs.std())
    name, arguments = expression[:-1].split("(")
    mean = DISTRIBUTIONS[name].mean(*map(float, arguments.split(",")))
    assert mean == pytest.approx(theirs.mean(), rel=1e-9)
    assert np.array_equal(ours, at_quantiles(expression, "python"))


def test_shapes_that_vary_are_solved_for_exactly():
    ours = at_quantiles("beta(1.8 + once, 4.2, 0, 1)")
    assert ours == pytest.approx(stats.beta(2.8, 4.2).ppf(QUANTILES), rel=1e-9)


@pytest.mark.parametrize("a", [0.01, 0.2, 1, 7, 3000, 1e7])
@pytest.mark.parametrize("b", [0, 0.01, 0.6, 40, 1e6])
def test_the_solver_converges_for_every_shape_allowed(a, b):
    for u in (1e-15, 1e-4, 0.3, 0.5, 0.51, 0.999, 1 - 1e-12):
        theirs = special.betaincinv(a, b, u) if b else special.gammaincinv(a, u)
        assert solve(a, b, u)[0] == pytest.approx(theirs, rel=1e-5, abs=1e-200), u


def test_elementary_functions_agree_with_the_c_library():
    for x in np.geomspace(1e-300, 1e300, 500).tolist():
        assert numerics.log(x) == pytest.approx(math.log(x), rel=1e-15)
    for x in np.linspace(-700, 700, 501).tolist():
        assert numerics.exp(x) == pytest.approx(math.exp(x), rel=1e-15, abs=0)
    for z in np.linspace(-8, 8, 161).tolist():
        assert numerics.normal_below(z) == pytest.approx(special.ndtr(z), rel=1e-12, abs=0)


def test_draws_are_uniform_and_independent():
    values = draws("uniform(0, 1)", 50_000)
    assert stats.kstest(values, "uniform").pvalue > 0.001
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 4 / math.sqrt(50_000)
    assert np.var(draws("uniform(0, 1) + uniform(0, 1)", 50_000)) == pytest.approx(1 / 6, rel=0.03)


def test_the_middle_of_a_chained_comparison_is_one_draw():
    assert draws("1 < uniform(0, 3) < 2", 20_000).mean() == pytest.approx(1 / 3, abs=0.015)


def test_empirical_resamples_its_values():
    values, counts = np.unique(draws("empirical([2, 3.08, 2, 7])", 20_000), return_counts=True)
    assert values.tolist() == [2, 3.08, 7]
    assert counts / 20_000 == pytest.approx([0.5, 0.25, 0.25], abs=0.015)


def test_no_two_seeds_share_a_replication(examples):
    runs = [run(examples / "cat740.yaml", 4, seed=seed).durations for seed in range(4)]
    assert len(set(np.concatenate(runs))) == 16


def test_negative_draws_count_as_zero_with_a_warning():
    source = "{activities: {a: {duration: 'normal(1, 1)', at_once: 1}}, stop: {count: {a: 40000}}}"
    outcome = run(source, kernel="compiled")
    assert outcome.minutes / 40000 == pytest.approx(stats.norm.cdf(1) + stats.norm.pdf(1), rel=0.02)
    assert "draws of activities.a.duration were below zero" in outcome.warnings[0]
    for accepted in ("max(0, normal(1, 1))", "normal(5, 1.25)"):
        assert not run(source, kernel="compiled", activities__a__duration=accepted).warnings


SHARED = """
parameters: {skill: "uniform(1, 2)", pace: "uniform(1, 2) * (1 + 0 * count(load))"}
equipment:
  truck: {count: 2, cycle: [load, haul]}
  loader: {cycle: load}
activities:
  load: {duration: "uniform(1, 2)", produces: {load_time: duration, skill: skill, pace: pace}}
  haul: {duration: "uniform(4, 9)"}
stop: {count: {load: 8}}
"""


def test_an_uncertain_parameter_is_drawn_once_in_each_replication():
    outcome = run(SHARED, 5)
    for name in ("skill", "pace"):
        values = outcome.flow(name).reshape(5, 8)
        assert (values == values[:, :1]).all()
        assert len(set(values[:, 0])) == 5


def test_scenarios_share_their_random_numbers():
    changes = {"equipment__truck__count": 5, "activities__haul__duration": "gamma(2, 3)"}
    more = {"extra": "normal(0, 1)", "pace": 1, "skill": "uniform(1, 2)"}
    one, other = run(SHARED, 3), run(SHARED, 3, **changes, parameters=more)
    assert np.array_equal(one.flow("load_time"), other.flow("load_time"))
    assert np.array_equal(one.flow("skill"), other.flow("skill"))


def test_pinned_places_give_their_quantile_and_the_rest_draw_as_in_replication_0():
    assert model(SHARED).uncertain == [
        "parameters.skill",
        "parameters.pace",
        "activities.load.duration",
        "activities.haul.duration",
    ]
    pinned = {"parameters.skill": np.array([0.25, 0.75]), "lca.other": np.array([0.5, 0.5])}
    outcome = run(SHARED, range(6, 8), pinned=pinned)
    assert outcome.flow("skill").tolist() == [1.25] * 8 + [1.75] * 8
    assert outcome.flow("load_time").tolist() == run(SHARED).flow("load_time").tolist() * 2


def test_a_random_amount_stays_the_same_while_it_waits():
    source = """
    stocks: {pile: 0}
    activities:
      trickle: {duration: 1, at_once: 1, gives: {pile: 1}}
      fetch: {duration: 0, takes: {pile: "uniform(5, 15)"}, produces: {x: taken(pile)}}
    stop: {count: {fetch: 3000}}
    """
    assert run(source, kernel="compiled").flow("x").mean() == pytest.approx(10, abs=0.2)


@pytest.mark.parametrize(
    ("second", "rank"),
    [
        ("gumbel(300, 83)", 0.854),
        ("gamma(2, 3)", -0.5),
        ("60 / uniform(1, 3)", 0.6),
        ("9 - pert(1, 2, 3)", 1),
    ],
)
def test_durations_have_the_rank_correlation_and_keep_their_distributions(second, rank):
    source = {
        "equipment": {"m": {"cycle": ["a", "b"]}},
        "activities": {
            "a": {"duration": "exponential(4)", "produces": {"a": "duration"}},
            "b": {"duration": second, "produces": {"b": "duration"}},
        },
        "correlations": {"b": {"a": rank}},
        "stop": {"count": {"b": 30_000}},
    }
    outcome, plain = (run(source, kernel="compiled", **v) for v in ({}, {"correlations": {}}))
    assert stats.spearmanr(outcome.flow("a"), outcome.flow("b"))[0] == pytest.approx(
        rank, abs=0.012
    )
    assert stats.ks_2samp(outcome.flow("b"), plain.flow("b")).pvalue > 0.001


def test_uncertain_parameters_can_be_correlated():
    values = {"correlations": {"skill": {"pace": -0.7}}, "stop__count__load": 1}
    outcome = run(SHARED, 10_000, kernel="compiled", **values)
    found = stats.spearmanr(outcome.flow("skill"), outcome.flow("pace"))[0]
    assert found == pytest.approx(-0.7, abs=0.02)


@pytest.mark.parametrize(("machines", "repairers"), [(5, 1), (12, 3)])
def test_machine_repairman_agrees_with_its_formula(machines, repairers):
    # The M/M/c//N queue: with n machines down, one more fails at (N - n)/20 a minute, and one is
    # mended at min(n, c)/4.
    weights = [1.0]
    for down in range(machines):
        weights.append(weights[-1] * ((machines - down) / 20) / (min(down + 1, repairers) / 4))
    shares = np.array(weights) / sum(weights)
    source = {
        "equipment": {
            "machine": {"count": machines, "cycle": ["work", "repair"]},
            "repairer": {"count": repairers, "cycle": "repair"},
        },
        "activities": {
            "work": {"duration": "exponential(20)"},
            "repair": {"duration": "exponential(4)"},
        },
        "stop": {"time": 2_000_000},
    }
    outcome = run(source, kernel="compiled")
    columns, down = outcome.columns, np.arange(machines + 1)
    queueing = 0
    for unit in range(machines):
        own = columns["unit"] == unit
        lengths = np.diff(columns["time"][own], append=columns["ends"])
        queueing += lengths[columns["activity"][own] == 0].sum() / columns["ends"][0]
    assert queueing == pytest.approx(shares @ np.maximum(down - repairers, 0), rel=0.03)
    throughput = outcome.metrics["count.repair"] / outcome.minutes
    assert throughput == pytest.approx(shares @ (machines - down) / 20, rel=0.005)
