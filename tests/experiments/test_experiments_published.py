import experiments_figures as published
import pytest
from experiments_figures import fleet_of


def assert_met(figures, count):
    figures = list(figures)
    assert len(figures) == count
    for figure in figures:
        if figure.allowed is not None:
            assert abs(figure.ours - figure.expected) <= figure.allowed, figure


@pytest.mark.slow
def test_the_270_fleets_of_yi():
    sweep = published.fleet_sweep()
    assert len(sweep["scenarios"]) == 270
    assert_met(published.fleet_figures(sweep), 4)

    # From an independent SimPy model: about 136 min, and no gain from a tenth truck.
    named = {scenario["name"]: scenario for scenario in sweep["scenarios"]}
    fastest = named[sweep["best"]["duration_h"]]
    assert fastest["metrics"]["duration_h"]["mean"] * 60 == pytest.approx(136, abs=1)
    as_fast = [
        fleet_of(one)
        for one in named.values()
        if one["feasible"] and one["versus_best"]["duration_h"]["verdict"] in ("same", "unclear")
    ]
    assert len(as_fast) > 1
    assert all((one["loader"], one["helper"]) == (3, 2) and one["truck"] >= 9 for one in as_fast)


def test_the_cheapest_fleet_of_yi_was_a_lucky_run(cli, examples):
    flags = ["--vary=equipment.loader.count=2,3", "--vary=equipment.helper.count=1,2"]
    flags += ["--vary=equipment.truck.count=5,7", "--minimize=cost", "--replications=60"]
    sweep = cli("sweep", examples / "earthmoving.yaml", *flags, "--in-process", "--json").json
    (best,) = (one for one in sweep["scenarios"] if one["name"] == sweep["best"]["cost"])
    assert fleet_of(best) == {"loader": 2, "helper": 1, "truck": 5}
    assert best["metrics"]["cost"]["mean"] == pytest.approx(1962, rel=0.005)  # From SimPy.
    assert best["versus_base"]["cost"]["verdict"] == "lower"
    assert fleet_of(sweep["base"]) == {"loader": 3, "helper": 2, "truck": 7}
    assert sweep["base"]["metrics"]["cost"]["mean"] == pytest.approx(1980.35, rel=0.005)
    assert sweep["base"]["metrics"]["duration_h"]["mean"] * 60 == pytest.approx(146.33, rel=0.005)


def test_the_five_scenarios_of_pan():
    assert_met(published.scenario_figures(), 5)


@pytest.mark.slow
def test_the_ranking_of_feng():
    assert_met(published.ranking_figures(), 8)


def test_the_ranking_of_feng_holds_on_one_floor():
    flags = ["--set=parameters.floors=1", "--set=parameters.plywood_t=4.6", "--trajectories=3"]
    assert_met(published.ranking_figures(*flags, "--in-process"), 8)


@pytest.mark.slow
def test_the_search_of_feng_lowers_every_indicator(cli, examples):
    sweep = cli("sweep", examples / "frame.yaml", "--search", "--replications=10", "--json").json
    named = {scenario["name"]: scenario for scenario in sweep["scenarios"]}
    found = {row["metric"]: row for row in sweep["search"]}
    assert {f"lca.{name}" for name in ("gwp", "ap", "ep", "pocp", "adp", "htp")} <= set(found)
    for metric, row in found.items():
        assert len(row["choices"]) == 8
        assert named[row["scenario"]]["versus_base"][metric]["difference"] <= 0
    assert found["lca.gwp"]["choices"]["concrete"].startswith("concrete/18km")  # As in the paper.
