import csv

import pytest

from operation_federate.logs.export import prepare_export
from rti import RtiError
from site_fom.objects import join_as_source, start_runs
from site_fom.plan import Plan
from sitefed.federation.threads import run_in_process

MODEL = """
time_unit: h
stocks: {soil: 24, tipped: 0}
equipment:
  truck: {count: 3, cycle: [load, haul], type: truck, power: 469 hp, model_year: 2012, cost: 61,
          fuel_rate: {idle: 3.125 gal/h, high: 60.5 L/h}}
  loader: {count: 1, cycle: [load], type: loader, power: 160 kW, fuel: electric, load_factor: 0.4,
           fuel_rate: 55 kW, cost: 80}
  helper: {count: 1, cycle: [load], fuel: none, breathing: {idle: 900, work: 1500}, cost: 30}
  roller: {count: 1, cycle: [compact], type: roller, power: 90 kW, tier: 4i, engine_hours: 1920,
           fuel_rate: 9 L/h, cost: 40, arrives: tipped > 10}
activities:
  load: {duration: "triangular(0.4, 0.5, 0.9)", takes: {soil: 1}, duty: {truck: idle}}
  haul: {duration: "uniform(2, 4)", gives: {tipped: 1}, duty: {truck: high},
         consumes: {water: {amount: 0.2 m3, wastage: 0.1}}}
  compact: {duration: 0.25, takes: {tipped: 12}, produces: {layer: 1}}
emissions: {epa-nonroad: {year: 2026}, fuel-rate: {}}
lca: {library: feng-2018}
"""
CALENDAR = 'calendar: {start: 2025-12-30, shifts: ["07:00-17:00"]}\n'
# What only the simulator knows.
OWN = ("count.", "stock.", "stopped.", "left.", "shift_h", "shift_productivity.")


def assert_same(replayed, original):
    shared = {name: value for name, value in original.items() if not name.startswith(OWN)}
    for name, value in shared.items():
        found = replayed.get(name, {"mean": 0, "max": 0})
        assert [found["mean"], found["max"]] == pytest.approx(
            [value["mean"], value["max"]], 1e-12
        ), name
        assert found.get("incomplete") == value.get("incomplete"), name


@pytest.mark.parametrize(
    ("suffix", "calendar"), [("csv", ""), ("csv", CALENDAR), ("parquet", CALENDAR)]
)
def test_a_runs_events_replay_to_the_same_totals(cli, replay_file, tmp_path, suffix, calendar):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
    model, events = tmp_path / "model.yaml", tmp_path / f"events.{suffix}"
    model.write_text(MODEL + calendar, encoding="utf-8")
    run = cli("run", model, "--replications", 3, "--events", events, "--in-process", "--json").json
    replayed = replay_file(events, "--model", model)
    assert {"cost", "lca.gwp.by_source.water", "production.layer"} <= run["metrics"].keys()
    assert_same(replayed.metrics, run["metrics"])
    assert replayed.json["details"]["operation"]["accounting"] == []


@pytest.mark.parametrize(
    "log",
    [
        "unit,activity,count,hours\ncrane,lift,2,1.5\ntruck,haul,1,\ntruck,waiting,1,2",
        "unit,start,end,activity,time zone\n"
        "crane,2025-10-25 20:00,2025-10-27 02:00,lift,Europe/Oslo",
        "unit,time (h),activity,engine load\n"
        "crane,0,lift,0.5\ntruck,1,haul,\ncrane,2,off,\ntruck,3,off,",
    ],
)
def test_any_log_can_be_written_in_the_one_form(replay, replay_file, log):
    original = replay(log, "--events", "tidy.csv")
    assert_same(replay_file("tidy.csv", "--db", "fuel-rate").metrics, original.metrics)


def test_names_stay_text_in_a_spreadsheet(replay, replay_file, tmp_path):
    log = 'unit,activity,hours\n=1+1,"@lift, ""high""",2\n\'\'t Grúa,-x,1'
    fleet = "unit,group,fuel_rate\n=1+1,+crane,10 L/h\n''t Grúa,=B2,20 L/h"
    original = replay(log, "--events", "tidy.csv", fleet=fleet)
    for name in ("tidy.csv", "tidy.fleet.csv"):
        with (tmp_path / name).open(encoding="utf-8-sig", newline="") as file:
            assert not [
                cell for row in csv.reader(file) for cell in row if cell[:1] in tuple("=+-@")
            ]
    replayed = replay_file("tidy.csv", "--db", "fuel-rate")
    assert replayed.hours("+crane") == {'@lift, "high"': 2}
    assert_same(replayed.metrics, original.metrics)


def test_nothing_is_overwritten(refusal, tmp_path):
    (tmp_path / "tidy.fleet.csv").write_text("mine", encoding="utf-8")
    assert "exists already" in refusal("unit,hours\ncrane,1", "--events", "tidy.csv")
    assert ".csv or .parquet" in refusal("unit,hours\ncrane,1", "--events", "tidy.xlsx")
    assert (tmp_path / "tidy.fleet.csv").read_text(encoding="utf-8") == "mine"


class Failing:
    name, uncertain = "operation", ()

    def run(self, link, plan):
        with join_as_source(link, self.name) as federate:
            start_runs(federate, [0], [0])
            federate.advance(10)
            raise RuntimeError("lost")


def test_a_failed_run_leaves_no_file(tmp_path):
    with pytest.raises(RtiError):
        run_in_process([Failing(), prepare_export(tmp_path / "events.csv")], Plan())
    assert list(tmp_path.iterdir()) == []


def test_a_table_of_flows_by_hand(replay, refusal):
    log = "unit,start,end,activity\ncrane,2025-03-03 07:00,2025-03-03 09:00,lift"
    flows = (
        "date,item,amount,waste (%),flow\n2025-03-03,pvc,200 kg,10,\n2025-03-03,slab,8 m2,,produced"
    )
    result = replay(log, "--set", "lca.library=feng-2018", flows=flows)
    assert result["lca.inventory.pvc_kg"] == pytest.approx(220)
    assert result["production.slab"] == 8
    assert "outside the log" in refusal(
        log, flows=flows.replace("2025-03-03,pvc", "2025-04-03,pvc")
    )
    assert "amount is missing" in refusal(log, flows="item,amount\npvc,")
