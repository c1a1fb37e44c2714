"""One morning, written in every shape. The crane burns 10 L/h at work and 1 L/h idling."""

import pytest

MORNING = {
    "state changes": """unit,time,activity
        crane,0,lift
        crane,120,waiting
        crane,150,lift
        crane,210,off""",
    "newest first": """Timestamp;Machine;Status
        2025-03-03 10:30;crane;off
        2025-03-03 09:30;CRANE;Lift
        2025-03-03 09:00;crane;Waiting
        2025-03-03 07:00;crane;lift""",
    "intervals": """unit,start (h),end (h),activity
        crane,0,2,lift
        crane,2,2.5,waiting
        crane,2.5,3.5,lift""",
    "starts and durations": """equipment,start_time,duration_s,task
        crane,2025-03-03T07:00Z,7200,lift
        crane,2025-03-03T09:00Z,1800,waiting
        crane,2025-03-03T09:30Z,3600,lift""",
    "a night shift": """date,unit,from,to,activity
        3 Mar 2025,crane,23:00,01:00,lift
        4 Mar 2025,crane,01:00,01:30,waiting
        4 Mar 2025,crane,01:30,02:30,lift""",
    "pairs": """unit,time,activity,event
        crane,0,lift,START
        crane,120,waiting,START
        crane,120,lift,STOP
        crane,150,lift,START
        crane,150,waiting,STOP
        crane,210,lift,STOP""",
    "cycles": """unit,start,lift (min),waiting_min,cycle time (min)
        crane,150,60,0,60
        crane,0,120,30,150""",
    "cycles without times": """unit,lift time (h),waiting (h)
        crane,2,0.5
        crane,1,0""",
    "totals": """unit,activity,hours
        crane,lift,2
        crane,waiting,0:30
        crane,lift,1""",
    "a timesheet": """unit,date,activity,minutes
        crane,2025-03-03,lift,120
        crane,2025-03-03,waiting,30
        crane,2025-03-04,lift,60""",
    "a product": """unit,activity,count,hours,days
        crane,lift,2,0.5,3
        crane,waiting,1,0.25,2""",
}


@pytest.mark.parametrize("shape", MORNING)
def test_every_shape_gives_the_same_hours_and_fuel(replay, shape):
    result = replay(MORNING[shape])
    assert result.hours("crane") == {"lift": 3, "waiting": 0.5}
    assert (result.fuel, result.lacking) == (30.5, [])
    assert result["fuel-rate.fuel_l.idle"] == pytest.approx(0.5)
    assert result["hours.crane.unaccounted"] == 0


def test_totals_have_no_duration_and_no_peak(replay):
    assert (
        not {"duration_h", "fuel-rate.fuel_l.peak_day"} & replay(MORNING["totals"]).metrics.keys()
    )
    assert replay(MORNING["intervals"])["duration_h"] == 3.5


def test_bare_numbers_are_minutes_with_a_warning(replay):
    assert "--time-unit" in replay(MORNING["state changes"]).warnings
    result = replay(MORNING["state changes"], "--time-unit", "s")
    assert result["duration_h"] == pytest.approx(210 / 3600)
    assert "--time-unit" not in result.warnings


def test_serial_dates_are_not_taken_for_minutes(replay, refusal):
    log = "unit,start,end,activity\ncrane,45719.25,45719.5,lift"
    assert "--time-unit excel" in refusal(log)
    assert replay(log, "--time-unit", "excel")["fuel-rate.fuel_l.by_year.2025"] == 60


def test_a_mapping_names_columns_activities_and_duties(replay):
    mapping = """
        columns: {unit: Rig, time: Stamp, activity: What}
        time_unit: h
        activities: {"lift *": lift}
        duties: {"hold*": idle, home: off, nigth: off}
    """
    log = "Rig,Stamp,What\ncrane,0,Lift A\ncrane,1,lift B\ncrane,2,Hold on\ncrane,5,home"
    result = replay(log, mapping=mapping)
    assert (result.hours("crane"), result.fuel) == ({"lift": 2, "Hold on": 3}, 23)
    assert '"nigth" under duties matches no activity' in result.warnings
    assert replay(log, "--duty", "hold on=off", mapping=mapping).fuel == 20


def test_a_duty_cell_beats_the_pattern_and_the_name(replay):
    log = "unit,activity,duty,hours\ncrane,queue,Work,1\ncrane,queue,,1\ncrane,lunch,,1"
    result = replay(log)
    assert result.fuel == 21
    assert '"lunch" as work and "queue" as idle' in result.warnings
    assert replay(log, "--duty", "*=off").fuel == 10


def test_a_measured_load_reaches_the_database(replay, refusal):
    fleet = "unit,fuel_rate.idle,fuel_rate.full\ncrane,1 L/h,10 L/h"
    log = "unit,start (h),end (h),activity,engine load (%)\ncrane,0,2,lift,55"
    assert replay(log, fleet=fleet).fuel == 11  # Half way from idle, at 10 %, to full.
    assert "(%)" in refusal(log.replace(" (%)", ""), fleet=fleet)


def test_the_remainder_of_a_total(replay):
    log = "unit,operating hours,idle hours\ncrane,10,4"
    assert replay(log).hours("crane") == {"idle": 4, "unaccounted": 6}
    assert replay(log, "--set", "remainder=work").fuel == 64


def test_replications_in_a_log_are_runs(replay):
    log = "replication,unit,start (h),end (h),activity\n1,crane,0,1,lift\n2,crane,0,3,lift"
    result = replay(log)
    assert result.json["replications"] == 2
    fuel = result.metrics["fuel-rate.fuel_l"]
    assert (fuel["min"], fuel["max"]) == (10, 30)


def test_phases_that_overlap_for_a_day_peak_on_that_day(replay, log_arguments, tmp_path, cli):
    (tmp_path / "own.csv").write_text("unit,nox (lb/h)\ncrane,7.5\ntruck,7.5\n", encoding="utf-8")
    log = """unit,activity,hours per day,start,end
        crane,grading,8,2025-06-02,2025-06-11
        truck,paving,8,2025-06-11,2025-06-17"""
    options = ("--db", "own.csv", "--days-per-week", 5)
    result = replay(log, *options)
    assert result["own.nox_kg.peak_day"] == pytest.approx(120 * 0.45359237)
    assert (result.hours("crane"), result.hours("truck")) == ({"grading": 64}, {"paving": 40})
    assert "2025-06-11" in cli("replay", *log_arguments(log, *options), "--in-process").out
    everyday = replay(log)
    assert everyday.hours("crane") == {"grading": 80}
    assert "--days-per-week" in everyday.warnings


def test_one_name_in_crowded_phases_is_several_machines(replay):
    rows = "".join(f"\ncrane,phase {n},2,10,2025-06-02,2025-06-03,2" for n in range(3))
    result = replay("unit,activity,count,hours per day,start,end,days" + rows)
    assert (result.fuel, result["fuel-rate.fuel_l.peak_day"]) == (1200, 600)


def test_a_phase_across_new_year_is_split_by_its_working_days(replay):
    log = "unit,total hours,days,start,end\ncrane,40,5,2025-12-29,2026-01-04"
    result = replay(log)
    assert [result[f"fuel-rate.fuel_l.by_year.{year}"] for year in (2025, 2026)] == [240, 160]


def test_a_count_that_may_be_trips_is_questioned(replay):
    log = "unit,activity,count,hours\ncrane,lift,2.5,2"
    assert replay(log).fuel == 50
    assert "columns.count=null" in replay(log).warnings
    assert replay(log, "--set", "columns.count=null").fuel == 20


def test_a_column_that_numbers_the_rows_is_no_count(replay):
    assert replay("No,unit,hours\n1,crane,1\n2,crane,1\n3,crane,1").fuel == 30


def test_a_printed_product_is_checked(replay):
    result = replay("unit,count,hours per day,days,total hours\ncrane,2,8,10,170")
    assert result.fuel == 1600
    assert "170.0 h, but count × hours × days is 160.0 h" in result.warnings


def test_columns_that_would_change_the_hours_are_not_passed_over(replay):
    log = "unit,start (h),end (h),activity,count,hours\ncrane,0,8,lift,2,7"
    assert '"count" is not read' in replay(log).warnings
    assert '"hours" differs' in replay(log).warnings


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("unit,activity\ncrane,lift", "the columns do not make a log"),
        ("unit,time,activity", "no rows"),
        ("time,activity\n0,lift\n1,off", "--unit"),
        ("unit,time,activity\ncrane,0,lift", "covers no time"),
        ("unit,time,activity\ncrane,0,lift\n,1,off", 'log.csv:3: in column "unit"'),
        ("unit,time,activity\ncrane,0,lift\ncrane,,off", 'log.csv:3: in column "time"'),
        ("unit,time,activity\ncrane,23:00,lift\ncrane,01:00,off", "Add a date column"),
        ("unit,start,end,activity\ncrane,2025-03-03 07:00,9,lift", "Write them alike"),
        ("unit,start,end,activity\ncrane,03/04/2025 07:00,03/04/2025 09:00,lift", "--date-order"),
        ("unit,start (d),end (d),activity\ncrane,0,99999,lift", "100 years"),
        ("unit,hours per day\ncrane,8", 'a column "days"'),
        ("unit,hours,days\ncrane,80,10", '"total hours"'),
        ("unit,count,hours\ncrane,-1,8", "from 0 to"),
        ("unit,date,hours\ncrane,2025-03-03,30", "30.0 h on 2025-03-03"),
        ("unit,h/day,days,start,end\ncrane,8,9,2025-03-03,2025-03-07", "9 days do not fit"),
        ("unit,start,end,a (h),b (h)\ncrane,0,10,4,5", "far longer than their cycles"),
    ],
)
def test_bad_logs_name_the_cause(refusal, log, words):
    assert words in refusal(log)


def test_bad_options_name_the_flag_or_the_line(refusal):
    log = MORNING["totals"]
    assert refusal(log, "--gaps", "idel").startswith('--gaps: gaps is "idel"')
    assert refusal(log, "--time-unit", "kg").startswith("--time-unit: ")
    assert refusal(log, "--decimal", "dot").startswith("--decimal: ")
    assert refusal(log, mapping="time_unit: s\ndutys: {}").startswith("mapping.yaml:2: ")
    assert 'Did you mean "unit"' in refusal(log, mapping="columns: {unti: x}")
