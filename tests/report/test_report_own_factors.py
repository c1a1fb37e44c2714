"""What a client reads of a job with shifts, a timesheet, or the planner's own factors."""

import pytest
from report_support import QUARRY, Report, only, table, write_log

import sitefed
from sitefed.report import charts

ENGINE = {"type": "truck", "power": "300 kW", "model_year": 2020}


@pytest.fixture(scope="module")
def run_with(tmp_path_factory, saved):
    """The quarry with engines, under a table of factors and any other databases."""

    def call(rows, *others, **options):
        header = ["group", "fuel (L/h)", "NOx (g/h)"]
        own = write_log(tmp_path_factory.mktemp("own") / "own.csv", header, rows)
        groups = {name: keys | ENGINE for name, keys in QUARRY["equipment"].items()}
        model = QUARRY | {"equipment": groups}
        return saved(sitefed.run(model, db=[own, *others], in_process=True, **options))

    return call


def test_the_opening_says_on_whose_fuel_co2e_rests(run_with, quarry_folder):
    report = Report(run_with([["loader", 10, 50], ["truck", 10, 50]]))
    assert "Fuel 210.0 L by own" in report.opening
    assert "of the LCA's 410.0 L of fuel" in report.opening
    assert "<code>lca.exhaust</code>" in report.source
    assert "lca.exhaust" not in Report(quarry_folder).opening


def test_a_higher_figure_is_named_though_incomplete(run_with):
    opening = Report(run_with([["truck", 1, 1000]], "epa-nonroad")).opening
    assert opening.count("own gives at least") == 1
    assert "own gives at least 14.00" in opening


def test_rates_read_as_in_the_planners_table(run_with):
    folder = run_with([["loader", 10, 50], ["truck", 10, 60]])
    report = Report(folder)
    assert report.row("truck", "work")[2:] == ["10.00", "60.00", "own.csv:3"]
    assert "NOx g/h" in report.text and "{}" not in report.text
    row = only(table(folder, "factors"), used_by="own", subject="truck", duty="work", unit="kg/h")
    assert float(row["value"]) == pytest.approx(0.06)


def test_a_job_on_shifts(saved):
    # An hour a day: the seventh hour ends six days and an hour after the start.
    model = QUARRY | {"calendar": {"start": "2027-05-03", "shifts": ["07:00-08:00"]}}
    report = Report(saved(sitefed.run(model, in_process=True)))
    assert "takes 6.04 days (7.00 hours on shift)" in report.opening
    assert not [row for row in report.rows if row[1:2] == ["off"]]
    assert "Every impact by source" not in report.figures  # Only diesel is known.


def test_a_limit_that_cannot_be_judged_has_no_share(run_with):
    random = {"activities.haul.duration": "uniform(1, 3)"}
    folder = run_with([["truck", 1, 1000]], set=random, limits="own.nox_kg<=99", replications=5)
    assert "Limit. At 99.00, it is off the chart" in Report(folder).text


def test_a_timesheets_idling_is_amber(written, tmp_path):
    rows = [["digger", "dig", 6], ["digger", "standby", 2], ["digger", "parked", 1]]
    log = write_log(tmp_path / "log.csv", ["unit", "activity", "hours"], rows)
    report = Report(written("replay", log, "--in-process"))
    (bars,) = report.figures["Where the hours go"]["data"]
    assert bars["marker"]["color"] == [charts.BLUE, charts.AMBER, charts.GREY]
    assert "Amber is idling. Grey has the engine off." in report.text


def test_a_crowded_timeline_is_true_to_width_and_has_a_close_up(saved):
    report = Report(saved(sitefed.run(QUARRY | {"stop": {"count": {"haul": 90}}}, in_process=True)))
    assert all(
        0.01 < t["marker"]["line"]["width"] < 0.1 for t in report.figures["Timeline"]["data"]
    )
    assert "Its beginning, change by change" in report.figures
