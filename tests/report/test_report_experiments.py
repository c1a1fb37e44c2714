"""The reports of sweeps and screenings, against figures worked out by hand."""

import pytest
from pytest import approx
from report_support import KG_PER_LB, NAMES, QUARRY, Report, only, table

import sitefed

# With 1 to 4 trucks, the fourth haul ends at 12, 7, 6 and 6 h, at 150, 200, 250 and 300 an hour.
# Two trucks are thus the cheapest, and three the cheapest of the quickest.
TRUCKS = "equipment.truck.count"


@pytest.fixture(scope="module")
def swept():
    return sitefed.sweep(QUARRY, {TRUCKS: [1, 2, 3, 4]}, limits="duration_h<=8", workers=1)


@pytest.fixture(scope="module")
def folder(swept, saved):
    return saved(swept)


def test_a_sweep_opens_with_the_best_for_each_aim(folder):
    report = Report(folder)
    for words in (
        "Of 4 scenarios, 3 are feasible",
        "The lowest duration is 6.000 h, with 3 × truck",
        "14.3% lower than the model as it stands",
        "Lowest cost 1,400 2 × truck",
        "Duration: at most 8 h",
    ):
        assert words in report.opening
    assert report.row("1 × truck")[1:4] == ["misses duration_h<=8", "12.00", "1,800"]
    assert "Of the scenario 3 × truck" in report.sections["Fleet and factors"]


def test_the_trade_off_sets_off_the_front(folder):
    figures = Report(folder).figures
    points = {
        trace["name"]: list(zip(trace["x"], trace["y"], strict=True))
        for trace in figures["Cost against duration"]["data"]
        if "name" in trace
    }
    assert points == {
        "Not feasible": [(12, 1800)],
        "Feasible": [(6, 1800)],
        "Pareto front": [(7, 1400), (6, 1500)],
        "Lowest duration": [(6, 1500)],
        "As modelled": [(7, 1400)],
    }
    assert figures["Duration"]["data"][0]["y"] == [12, 7, 6, 6]


def test_a_sweeps_tables(swept, saved):
    folder = saved(swept, units="us")
    assert [row["pareto"] for row in table(folder, "scenarios")] == [
        "false",
        "true",
        "true",
        "false",
    ]
    row = only(table(folder, "summary"), scenario=f"{TRUCKS}=2", figure="CO2, fuel-rate")
    assert (row["unit"], float(row["mean"])) == ("lb", approx(1025 / KG_PER_LB))
    row = only(table(folder, "differences"), scenario=f"{TRUCKS}=3", against="base", figure="Cost")
    assert (row["difference"], row["verdict"]) == ("100", "higher")


def test_a_saved_sweep_is_drawn_the_same_again(cli, folder, tmp_path):
    assert cli("report", folder, "--out", tmp_path).status == 0
    assert Report(tmp_path).source == Report(folder).source
    assert sitefed.load(tmp_path).best["cost"].values == {TRUCKS: 2}


def test_named_scenarios_that_fail_or_do_not_finish(saved):
    scenarios = {
        NAMES[0]: {TRUCKS: 3},
        NAMES[2]: {TRUCKS: 0},
        "broken": {"activities.haul.duration": "1 / 0"},
    }
    folder = saved(sitefed.sweep(QUARRY, scenarios=scenarios, workers=1))
    report = Report(folder)
    assert "1 scenario could not run" in report.opening
    assert "1 scenario did not finish" in report.opening
    assert list(report.bars("Against the model as it stands").values()) == [approx(-100 / 7, 1e-5)]
    drawn = [x for trace in report.figures["Cost against duration"]["data"] for x in trace["x"]]
    assert set(drawn) == {6, 7}
    assert "img" not in report.tags and report.row(NAMES[0])
    assert only(table(folder, "scenarios"), scenario="'=1+1")["feasible"] == "false"


def test_a_sweep_in_which_nothing_is_feasible(saved):
    swept = sitefed.sweep(QUARRY, {TRUCKS: [1, 2]}, limits="cost<=1", workers=1)
    assert "none is feasible. None can be named the best" in Report(saved(swept)).opening


def test_the_sensitivity_ranking(saved):
    pytest.importorskip("SALib")
    # The cost is 7 h × (the loader's rate + twice a truck's).
    ranges = {"equipment.loader.cost": "90..110", "equipment.truck.cost": "30..70"}
    folder = saved(
        sitefed.sensitivity(QUARRY, metrics="cost", ranges=ranges, trajectories=4, workers=1)
    )
    report = Report(folder)
    assert "cost of truck matters most. It moves cost by 560" in report.opening
    assert report.bars("Ranking") == approx({"cost of truck": 560, "cost of loader": 140})
    assert report.row("1", "cost of truck")[2] == "raises it"
    assert only(table(folder, "ranking"), rank="2")["path"] == "equipment.loader.cost"
    assert report.row("truck", "idle")[2] == "5.000"
    assert only(table(folder, "fleet"), group="truck")["cost_per_h"] == "50"


def test_named_scenarios_are_spelled_out_and_share_a_label(saved, folder):
    scenarios = {"own": {TRUCKS: 2}, "hired": {TRUCKS: 3, "equipment.truck.cost": 60}}
    report = Report(saved(sitefed.sweep(QUARRY, scenarios=scenarios, workers=1)))
    assert ["hired", "count of truck = 3; cost of truck = 60"] in report.rows
    assert report.figures["Cost against duration"]["data"][-1]["text"][0].startswith("base, own")
    assert "1 other may be as good" in report.opening
    assert "What the scenarios set" not in Report(folder).text


def test_a_whisker_ends_at_zero(saved):
    pytest.importorskip("SALib")
    ranges = {TRUCKS: "1..4", "activities.haul.duration": "0..2"}
    found = sitefed.sensitivity(QUARRY, "duration_h", ranges=ranges, trajectories=3, workers=1)
    (bars,) = Report(saved(found)).figures["Ranking"]["data"]
    assert all(
        x >= below for x, below in zip(bars["x"], bars["error_x"]["arrayminus"], strict=True)
    )
