"""What a sweep runs, and what it makes of the results."""

import numpy as np
import pandas
import pytest
from experiments_support import TRUCKS, hauling, means, stored, write
from scipy import stats

import sitefed
from sitefed.experiments.values import values_for


def sweep(model, vary=None, **options):
    return sitefed.sweep(model, vary, workers=1, **options)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("4..7", [4, 5, 6, 7]),
        ("4..11:3", [4, 7, 10]),
        ("0.1..0.3:0.1", [0.1, 0.2, 0.3]),
        ("-1..1", [-1, 0, 1]),
        ("300..400:50 hp", ["300 hp", "350 hp", "400 hp"]),
        ("1..2 m3", ["1 m3", "2 m3"]),
        ("1..3,8,2", [1, 2, 3, 8]),
        ("diesel, hvo", ["diesel", "hvo"]),
        ("uniform(1, 2),3", ["uniform(1, 2)", 3]),
        ("[a, b],[b, a]", [["a", "b"], ["b", "a"]]),
        ("../a.csv,'x, y'", ["../a.csv", "x, y"]),
        ("07:00-17:00,06:00-18:00", ["07:00-17:00", "06:00-18:00"]),
    ],
)
def test_ranges_and_lists(text, values):
    assert repr(values_for("path", text)) == repr(values)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([f"--vary={TRUCKS}=7..4"], "Write 4..7"),
        ([f"--vary={TRUCKS}=1..4:0"], "above zero"),
        ([f"--vary={TRUCKS}=4..."], "not a range"),
        ([f"--vary={TRUCKS}=4-18"], "not a range"),
        ([f"--vary={TRUCKS}=1,,2"], "missing"),
        ([f"--vary={TRUCKS}=1,000"], "comma"),
        ([f"--vary={TRUCKS}"], "write a path and its values"),
        (["--vary=parameters.trip=0.5..2"], "needs a step"),
        (["--vary=equipment.truk.count=1..2"], 'Did you mean "truck"'),
        ([f"--vary={TRUCKS}=1..2", f"--vary={TRUCKS}=3"], "twice"),
        ([f"--vary={TRUCKS}=1..2", f"--set={TRUCKS}=3"], "Leave out one"),
        ([f"--vary={TRUCKS}=-2..-1"], f"--vary {TRUCKS}"),
        ([f"--vary={TRUCKS}=1..2", "--limit=cots<=5"], 'Did you mean "cost"'),
        ([f"--vary={TRUCKS}=1..2", "--minimize=hours.truck.hual"], "hours.truck.haul"),
        ([f"--vary={TRUCKS}=1..2", "--minimize=cost", "--maximize=cost"], "both"),
        ([f"--vary={TRUCKS}=1..2", "--workers=0"], "from 1 to"),
        ([f"--vary={TRUCKS}=1..2", "--replications=0"], "from 1 to"),
        ([f"--vary={TRUCKS}=1..200", "--vary=parameters.trip=1..100"], "20,000 scenarios"),
        ([f"--vary={TRUCKS}=1..20", "--replications=1000000"], "20,000,000 runs"),
        ([f"--vary={TRUCKS}=1..1e12"], "1,000,000,000,000 values"),
        (["--vary=parameters.trip=1,1e999"], "finite"),
        (["--scenario=small"], "no such scenario"),
        ([], "nothing to compare"),
    ],
)
def test_bad_input_is_refused(cli, tmp_path, flags, words):
    done = cli("sweep", write(tmp_path, hauling()), *flags, "--in-process")
    assert (done.status, done.out) == (2, "")
    assert words in done.err


def test_limits_best_and_front_by_hand(cli, tmp_path):
    flags = [f"--vary={TRUCKS}=1..7", "--limit=duration_h<=4", "--in-process"]
    found = cli("sweep", write(tmp_path, hauling()), *flags, "--json").json
    rows = found["scenarios"]
    assert [row["set"] for row in rows] == [{TRUCKS: count} for count in range(1, 8)]
    assert [row["metrics"]["duration_h"]["mean"] for row in rows] == [12, 6, 4, 3, 3, 2, 2]
    assert [row["metrics"]["cost"]["mean"] for row in rows] == [480, 300, 240, 210, 240, 180, 200]
    assert [row["feasible"] for row in rows] == [False] * 2 + [True] * 5
    assert [row["pareto"] for row in rows] == [False] * 5 + [True, False]
    assert set(found["best"].values()) == {f"{TRUCKS}=6"}
    assert rows[3]["versus_base"]["cost"]["difference"] == -90
    assert rows[6]["versus_best"]["duration_h"]["verdict"] == "same"
    assert rows[0]["why_not"] == "misses duration_h<=4"

    text = cli("sweep", tmp_path / "model.yaml", *flags, "--units=us").out
    assert "5 feasible, 1 on the Pareto front" in text
    assert "fuel-rate.co2_kg (lb)" in text
    assert "529.1" in text  # 240 kg.


def test_the_front_is_of_the_metrics_given():
    found = sweep(hauling(), {TRUCKS: range(1, 6)}, minimize="cost", maximize="duration_h")
    assert [one.values[TRUCKS] for one in found.front] == [1, 2, 3, 4]
    assert found.best["duration_h"].values == {TRUCKS: 1}


def test_the_base_may_lie_outside_the_grid():
    found = sweep(hauling(), {TRUCKS: np.array([3, 4]), "parameters.trip": "1,2"})
    assert means(found, "duration_h") == [4, 8, 3, 6]
    assert found.base.mean("duration_h") == 6
    assert found.scenarios[1].versus_base["duration_h"]["verdict"] == "higher"


def test_named_scenarios_alone_chosen_and_crossed():
    named = {"fleet/3": {TRUCKS: 3}, "fleet/4": {TRUCKS: 4}, "far": {"parameters.trip": 2}}
    model = hauling(scenarios=named)
    assert means(sweep(model), "duration_h") == [6, 4, 3, 12]
    assert [one.name for one in sweep(model, scenarios="fleet").scenarios] == ["base", *named][:3]
    crossed = sweep(model, {"stocks.soil": [12, 24]}, scenarios="far")
    assert means(crossed, "duration_h") == [6, 12, 12, 24]
    assert means(sweep(hauling(), scenarios={"own": {TRUCKS: 12}}), "duration_h") == [6, 1]
    with pytest.raises(sitefed.InputError, match="both set"):
        sweep(model, {TRUCKS: [1, 2]}, scenarios="fleet")


def test_the_search_combines_the_best_changes_for_each_metric():
    named = {
        "fleet/1": {TRUCKS: 1},
        "fleet/5": {TRUCKS: 5},
        "road/short": {"parameters.trip": 0.5},
        "road/long": {"parameters.trip": 2},
    }
    goals = ["duration_h", "fuel-rate.fuel_l"]
    found = sweep(hauling(scenarios=named), search=True, minimize=goals)
    fastest, leanest = found.search
    assert fastest["choices"] == {"fleet": "fleet/5", "road": "road/short"}
    assert found.scenario(fastest["scenario"]).mean("duration_h") == 1.5
    assert found.best["duration_h"].name == fastest["scenario"]
    # A fifth truck idles, and a single one saves nothing.
    assert leanest["choices"] == {"fleet": "base", "road": "road/short"}
    assert len(found.scenarios) == 6


def test_a_scenario_that_cannot_run_is_reported_and_the_others_finish():
    found = sweep(hauling(), {"parameters.trip": [1, "nonsense", "1 / (soil - soil)", 2]})
    assert means(found, "duration_h") == [6, None, None, 12]
    assert [one.feasible for one in found.scenarios] == [True, False, False, True]
    assert "nonsense" in found.scenarios[1].error
    assert sum("could not run" in warning for warning in found.warnings) == 2


@pytest.mark.parametrize(
    "stop", [{"time": 3}, {"time": 3, "count": {"haul": 12}}, {"time": 3, "when": "soil == 0"}]
)
def test_a_fleet_that_leaves_work_does_not_win(stop):
    model, vary = hauling(stop=stop), {TRUCKS: [0, 1, 4]}
    found = sweep(model, vary, minimize="cost")
    assert [bool(one.unfinished) for one in found.scenarios] == [True, True, False]
    assert found.best["cost"].values == {TRUCKS: 4}
    assert found.front == [found.best["cost"]]
    assert any("not finished" in warning for warning in found.warnings)

    allowed = sweep(model, vary, minimize="cost", allow_unfinished=True)
    assert allowed.best["cost"].values == {TRUCKS: 0}
    assert any("wins without finishing" in warning for warning in allowed.warnings)


def test_a_supply_that_is_left_over_is_no_unfinished_work():
    model = hauling(stocks={"soil": 12, "water": 20})
    model["activities"]["haul"]["takes"]["water"] = 1
    found = sweep(model, {"stocks.water": [6, 20]})
    assert [one.unfinished for one in found.scenarios] == [["soil is left"], []]


def test_winning_by_doing_less_in_a_fixed_time_is_pointed_out():
    found = sweep(hauling(stop={"time": 2}), {TRUCKS: [1, 2]}, minimize="cost")
    assert any("may do less work" in one and "2 against up to 4" in one for one in found.warnings)


def test_a_scenario_whose_metric_is_incomplete_does_not_win():
    crane = {"cycle": ["watch"], "count": 0}
    model = hauling()
    model["equipment"]["crane"] = crane
    named = {"unrated": {"equipment.crane.count": 1, "parameters.trip": 0.5}}
    found = sweep(model, scenarios=named, minimize="fuel-rate.co2_kg")
    base, unrated = found.scenarios
    assert unrated.mean("fuel-rate.co2_kg") < base.mean("fuel-rate.co2_kg")
    assert found.best["fuel-rate.co2_kg"] is base
    assert not unrated.pareto
    assert unrated.versus_base["fuel-rate.co2_kg"]["verdict"] == "unknown"
    assert any("fuel-rate.co2_kg lacks data for crane" in one for one in found.warnings)
    limited = sweep(model, scenarios=named, limits="fuel-rate.co2_kg<=1000")
    assert [one.feasible for one in limited.scenarios] == [True, False]


def test_scenarios_share_random_numbers_and_equal_single_runs(examples):
    model = examples / "earthmoving.yaml"
    found = sweep(model, {TRUCKS: [7, 8]}, replications=8, seed=5)
    seven, eight = found.scenarios
    alone = sitefed.run(model, set={TRUCKS: 8}, replications=8, seed=5, in_process=True)
    assert eight.metrics == alone.metrics
    test = stats.ttest_rel(eight.samples["duration_h"], seven.samples["duration_h"])
    assert eight.versus_base["duration_h"]["ci95"] == pytest.approx(test.confidence_interval())
    assert np.corrcoef(eight.samples["duration_h"], seven.samples["duration_h"])[0, 1] > 0.5


def test_tables_and_the_stored_form(cli, tmp_path):
    found = sweep(hauling(), {TRUCKS: [-1, 3, 4]}, limits="cost<=220", show="count.haul")
    frame = pandas.DataFrame(found.table())
    assert frame.loc[frame.feasible, [TRUCKS, "cost", "count.haul"]].values.tolist() == [
        [4, 210, 12]
    ]
    assert found.table("hours.truck.haul")[1]["hours.truck.haul"] == 12
    assert stored(sitefed.Sweep.from_dict(stored(found))) == stored(found)
    with pytest.raises(sitefed.InputError, match="not a saved sweep"):
        sitefed.Sweep.from_dict(found.to_dict())


def test_names_stay_text(cli, tmp_path):
    model = write(tmp_path, hauling(scenarios={"[red]é\x1b[2J": {TRUCKS: 3}}))
    assert "[red]é\\x1b[2J" in cli("sweep", model, "--in-process").out
    done = cli("sweep", model, "--in-process", "--json")
    assert done.out.isascii()
    assert done.json["scenarios"][1]["name"] == "[red]é\x1b[2J"


def test_a_limit_that_lacks_data_names_the_cause_and_the_remedy():
    model = hauling()
    del model["equipment"]["foreman"]["cost"]
    found = sitefed.sweep(model, {TRUCKS: "2..3"}, limits="cost<=2500", in_process=True)
    assert not any(one.feasible for one in found.scenarios)
    assert (
        "cost<=2500 cannot count as met: cost lacks foreman. Give it a `cost`, 0 if it is free."
        in found.warnings
    )
    free = sweep(model, {TRUCKS: "2..3"}, limits="cost<=2500", set={"equipment.foreman.cost": 0})
    assert [(one.feasible, one.mean("cost")) for one in free.scenarios] == [(True, 120)] * 2
    assert not any("cannot count" in text for text in free.warnings)


def test_a_district_names_the_pollutant_that_the_database_lacks():
    found = sweep(hauling(), {TRUCKS: [2]}, limits="sacramento")
    assert any("has no fuel-rate.nox_kg.peak_day" in text for text in found.warnings)


def test_a_unit_after_a_list_is_not_left_to_its_last_value():
    with pytest.raises(sitefed.InputError, match="its own: 600 s"):
        values_for("activities.haul.duration", "600,1200 s")
    assert values_for("activities.haul.duration", "0,600 s,20 min") == [0, "600 s", "20 min"]
