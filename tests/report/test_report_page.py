"""What the pages say and draw, read without a browser."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from report_support import NAMES, QUARRY, Report, table, write_log

import sitefed
from sitefed import labels
from sitefed.report.diagram import cycles


def quarry_with(values, **options):
    return sitefed.run(QUARRY, set=values, in_process=True, **options)


@pytest.fixture(scope="module")
def report(quarry_folder):
    return Report(quarry_folder)


def test_it_opens_with_the_answer_and_explains_itself(report):
    for words in (
        "takes 7.00 hours and produces 40.00 m3 of rock",
        "Idling burns 12% of the fuel",
        "likely bottleneck is truck, busy 93%",
        "Cost 1,400",
        "Fuel 410.0 L",
        "exhaust CO2: 1,025 kg",
        "NOx – No database gives it",
        "there are no ranges",
        "works round the clock",
    ):
        assert words in report.opening


def test_utilisation_and_breakdowns(report):
    assert report.row("loader", "1") == ["loader", "1", "5.000", "2.000", "71%"]
    assert report.bars("By equipment") == {"loader": 220, "truck": 190}
    assert report.bars("By activity", 1) == {"load": 562.5, "haul": 400, "waiting": 62.5}
    assert report.bars("Idling against work", 1)["Fuel"] == approx(100 * 50 / 410, 1e-5)
    curve = report.figures["CO2, cumulative"]["data"][0]
    # In the first hour the loader works and both trucks idle: 50 L.
    assert np.interp([0, 0.5, 7], curve["x"], curve["y"]) == approx([0, 62.5, 1025], 1e-4)


def test_the_timeline_has_every_stretch(report):
    figure = report.figures["Timeline"]
    row = figure["layout"]["yaxis"]["ticktext"].index("truck-2")
    stretches = sorted(
        (start, start + length, trace["name"])
        for trace in figure["data"]
        for y, start, length in zip(trace["y"], trace["base"], trace["x"], strict=True)
        if y == row
    )
    idle, work = "Idling", "Working"
    assert stretches == [(0, 1, idle), (1, 2, idle), (2, 4, work), (4, 5, idle), (5, 7, work)]


def test_factors_changed_defaults_and_what_reproduces_it(saved):
    report = Report(saved(quarry_with({"equipment.truck.cost": 60})))
    rates = report.row("loader", "work")
    assert rates[2:4] == ["40.00", "100.0"] and "own rates" in rates[4]
    assert report.row("fuel-rate", "loader, truck")[2:4] == ["co2_per_fuel", "2.5 kg/L"]
    assert report.row("Overridden") == ["Overridden", "equipment.truck.cost = 60"]
    assert report.row("Version")[1].startswith("sitefed 0.")


def test_what_is_incomplete_stands_in_the_opening_and_marks_its_figures(saved):
    model = json.loads(json.dumps(QUARRY))
    del model["equipment"]["truck"]["fuel_rate"]
    report = Report(saved(sitefed.run(model, in_process=True)))
    assert "Fuel 220.0 L by fuel-rate Leaves out truck" in report.opening
    assert "What is incomplete" in report.opening
    assert report.row("Fuel", "L")[2] == "220.0†"
    assert report.figures["By equipment"]["data"][0]["text"] == ["220", "unknown"]


def test_unfinished_work_is_not_reported_as_the_time_it_takes(saved):
    opening = Report(saved(quarry_with({"stop.time": 5}))).opening
    assert "runs for 5.00 hours" in opening
    assert "The work was not finished: haul is 2 short of its count" in opening


def test_a_model_with_a_calendar_is_not_said_to_work_round_the_clock(saved):
    report = Report(
        saved(quarry_with({"calendar": {"start": "2026-03-02", "shifts": ["08:00-12:00"]}}))
    )
    assert "round the clock" not in report.text
    assert "h of it on shift" in report.opening
    assert "Off shift (h)" in report.row("Group", "Units")


def test_ranges_and_the_chance_of_meeting_a_limit(cli, tmp_path):
    (tmp_path / "m.yaml").write_text(json.dumps(QUARRY), "utf-8")
    arguments = ["--set", "activities.haul.duration=uniform(1.5, 2.5)", "--replications", 40]
    arguments += ["--limit", "duration_h<=7.2", "--planned", "cost=1400", "--in-process"]
    assert cli("run", tmp_path / "m.yaml", *arguments, "--out", tmp_path).status == 0
    hours = np.array([float(row["duration_h"]) for row in table(tmp_path, "replications")])
    report, (low, high) = Report(tmp_path), np.percentile(hours, [2.5, 97.5])
    assert len(hours) == 40 and 0 < (hours <= 7.2).mean() < 1
    assert f"range {low:.3f} to {high:.3f}" in report.opening
    assert f"The chance of meeting it is {(hours <= 7.2).mean():.1%}" in report.opening
    assert "middle 95%" in report.opening
    assert "first of the 40 replications" in report.sections["The operation"]
    histogram = report.figures["Duration"]
    assert sum(histogram["data"][0]["y"]) == 40
    assert histogram["layout"]["shapes"][0]["x0"] == 7.2
    assert report.row("Seed") == ["Seed", "1"]


def test_days_stand_against_their_limit(phases_folder):
    report = Report(phases_folder)
    assert "The limit is missed" in report.opening and "with 120.0 lb" in report.opening
    figure = report.figures["NOx by day (own)"]
    bars = figure["data"][0]
    assert bars["x"] == ["2026-03-02", "2026-03-03", "2026-03-04"]
    assert bars["y"] == approx([60, 120, 60], 1e-5)
    assert figure["layout"]["shapes"][0]["y0"] == approx(85)
    first, over, last = bars["marker"]["color"]
    assert first == last != over
    assert "The highest day is 2026-03-03, with 120.0 lb" in report.text
    assert "bottleneck" not in report.text


def test_databases_side_by_side_from_a_log_of_totals(written, examples):
    log = examples / "logs" / "pan_table_21.csv"
    report = Report(written("replay", log, "--db", "lewis", "--db", "epa-2004", "--in-process"))
    side = report.figures["The databases side by side"]
    assert side["layout"]["yaxis"]["ticktext"] == ["epa-2004", "lewis"]  # The complete one leads.
    assert side["data"][1]["text"][1].endswith("†")
    assert "PM10, CO and HC leave out crane and part of excavator" in report.opening
    assert "The log gives totals, and no times" in report.opening
    assert "Timeline" not in report.figures


def test_impacts_by_source_and_module(saved, tmp_path):
    rows = [["water", "m3", 100], ["diesel", "L", 3]]
    factors = write_log(tmp_path / "f.csv", ["name", "unit", "GWP (kg CO2 eq)"], rows)
    report = Report(
        saved(quarry_with({"lca": {"data": [str(factors)], "modules": {"water": "A4"}}}))
    )
    assert report.bars("Global warming by source") == {"diesel": 1230, "water": 800}
    assert list(report.bars("Global warming by module").values()) == [800, 1230]
    assert report.row("the LCA", "all", "modules")[3:] == ["water: A4", "none"]


def test_names_stay_text_in_the_page_and_its_figures(named_folder):
    report = Report(named_folder)
    assert all(report.row(name) for name in NAMES)
    assert not report.tags & {"img", "b", "r"}
    texts = json.dumps(report.figures).replace("<br>", "").replace("<extra></extra>", "")
    assert "<" not in texts and "&lt;b&gt;bold&lt;/b&gt; &amp;amp;" in texts


def test_other_federates_figures_and_a_managers_holds(quarry, saved):
    extra = {"samples": quarry.samples | {"budget.held_h": np.array([1.5])}}
    extra["details"] = quarry.details | {"budget": {"holds_h": [[2, 3.5]]}}
    report = Report(saved(replace(quarry, **extra)))
    assert report.row("budget.held_h")[-1] == "1.500"
    assert labels.of_others(quarry) == []
    assert report.figures["Timeline"]["data"][-1]["x"] == [2, 3.5, None]


def test_an_operation_in_which_nothing_happens(saved):
    report = Report(saved(quarry_with({"equipment.truck.count": 0})))
    assert "0 hours" in report.opening and "not finished" in report.opening


def test_a_large_fleet_is_cut_down_and_loses_nothing_from_its_bars(written, tmp_path):
    log = [[f"m{n}", 0, 60, f"job{n}"] for n in range(90)]
    fleet = [[f"m{n}", f"{n + 1} L/h"] for n in range(90)]
    write_log(tmp_path / "log.fleet.csv", ["unit", "fuel_rate"], fleet)
    file = write_log(tmp_path / "log.csv", ["unit", "start", "end", "activity"], log)
    report = Report(written("replay", file, "--db", "fuel-rate", "--in-process"))
    bars = report.bars("By equipment")
    assert (len(bars), bars["m89"], bars["71 others"]) == (20, 90, 71 * 72 / 2)
    assert "60 of the 90 units" in report.text
    assert "These are 60 of 90 rows; tables/fleet.csv has all" in report.text


def test_many_changes_are_drawn_as_shares_of_time(saved):
    times = {"activities.load.duration": 0.01, "activities.haul.duration": 0.03}
    report = Report(saved(quarry_with(times | {"stop.count.haul": 1500})))
    figure = report.figures["Timeline"]
    (work,) = [trace for trace in figure["data"] if trace["name"] == "Working"]
    end = work["x"].index(None)
    x, y = np.array(work["x"][:end]), np.array(work["y"][:end])
    # The loader loads two trucks in every 0.04 h, so its outline fills half of its lane.
    assert np.trapezoid(y[0] - y, x) / (0.76 * x[-1]) == approx(0.5, abs=0.01)
    assert "Its beginning, change by change" in report.figures


@pytest.mark.slow
def test_a_million_events_make_small_files(saved):
    result = quarry_with(
        {
            "stop.count.haul": 250_000,
            "activities.haul.duration": "uniform(1, 3)",
            "time_unit": "min",
        },
        replications=1,
    )
    assert result.metrics["count.load"]["mean"] * 4 >= 1e6
    sizes = {path.name: path.stat().st_size for path in saved(result).iterdir()}
    assert sizes["report.html"] < 2.6e6 and sizes["results.json"] < 1e6


def test_the_diagram_passes_a_cycles_turn_through_its_group():
    activity = {"duration": "1", "takes": {}, "gives": {}}
    arrows = [[first, second] for first in "abc" for second in "abc"]
    model = {
        "activities": dict.fromkeys("abc", activity) | {"a": activity | {"takes": {"soil": "1"}}},
        "cycles": {"crane": {"text": "any of (a | b | c)", "arrows": arrows}},
        "counts": {"crane": 2},
        "stocks": {"soil": "30"},
        "time_unit": "min",
    }
    picture, choices, _ = cycles(model, {"crane": list("abc")})
    assert [node.name for node in picture.nodes] == ["a", "b", "c", "2 × crane", "soil"]
    assert [arrow.dashed for arrow in picture.arrows] == [False] * 6 + [True]
    assert choices.rows == [["crane", "any of (a | b | c)"]]


def test_fitted_densities_lie_over_their_sample(written, tmp_path):
    values = np.random.default_rng(1).normal(10, 1, 200)
    rows = [[value, 3] for value in values]
    folder = written("fit", write_log(tmp_path / "t.csv", ["load (min)", "dump (min)"], rows))
    report = Report(folder)
    bars, curve, *_ = report.figures["Histogram and densities"]["data"]
    assert sum(bars["y"]) == 200
    assert np.trapezoid(curve["y"], curve["x"]) == approx(200 * bars["width"], 0.02)
    assert "flatter" in report.opening
    assert 'dump: {duration: "3 min"}' in report.sections["For a model"]
    assert len(table(folder, "samples")) == 400


def test_validation(written, tmp_path):
    rows = [["a", 100, 110], ["b", 50, 40], ["c", 10, 10]]
    file = write_log(tmp_path / "t.csv", ["item", "observed", "simulated"], rows)
    report = Report(folder := written("validate", file))
    assert "a simulated item is 10.0% from the observed one" in report.opening
    assert report.bars("How far each item is off") == {"b": -20, "a": 10, "c": 0}
    assert [row["difference"] for row in table(folder, "items")] == ["10", "-10", "0"]
