"""Columns that change the numbers: each is read rightly, refused, or named in a warning."""

import pytest
from pytest import approx

from operation_federate.logs import prepare

TWO_DAYS = """
unit,start,end,activity
crane,2025-12-31 08:00,2025-12-31 10:00,lift
crane,2025-12-31 10:00,2026-01-01 08:00,off
crane,2026-01-01 08:00,2026-01-01 10:00,lift
"""
DAY = "unit,activity,hours\ncrane,lift,8\ncrane,idle,1"


@pytest.mark.parametrize(
    ("flows", "wasted_kg"),
    [
        ("item,amount,waste\npvc,10 t,500 kg", 500),
        ("item,amount (t),waste (kg)\npvc,10,500", 500),
        ("item,amount,waste\npvc,10 t,0.5", 500),
        ("item,amount,waste\npvc,4 t,5%\npvc,6000 kg,20", 220),
        ("item,amount,unit,wastage\npvc,10,t,5%", 500),
        ("item,amount,unit,waste\npvc,4 t,,1%\npvc,6000,kg,", 40),
    ],
)
def test_each_row_of_flows_has_its_own_units(replay, flows, wasted_kg):
    result = replay(DAY, flows=flows)
    assert result["lca.inventory.pvc_kg.wasted"] == approx(wasted_kg)
    assert result["lca.inventory.pvc_kg"] == approx(10_000 + wasted_kg)


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ("item,amount,unit\npvc,10 t,kg", 'the cell says "t" and the row "kg"'),
        ("item,amount,waste\npvc,10 t,2 m3", '"m3" is a volume'),
        ("item,amount,wastage\npvc,10 t,5", "may be a share or an amount"),
        ("item,amount\npvc,10 tons", "--tons"),
    ],
)
def test_flows_with_doubtful_units_are_refused(refusal, flows, message):
    assert message in refusal(DAY, flows=flows)


def test_flows_follow_the_options_for_tons_and_gallons(replay):
    flows = "item,amount,waste\npvc,2 tons,1\ngasoline,10 gal,"
    result = replay(DAY, "--tons", "short", "--gallons", "imperial", flows=flows)
    assert result["lca.inventory.pvc_kg"] == approx(6000 * 0.45359237)
    assert result["lca.inventory.gasoline_l"] == approx(45.4609)


def test_a_flow_with_a_bare_date_counts_on_that_day(replay):
    result = replay(TWO_DAYS, flows="item,amount,date\ngasoline,1000 L,2026-01-01")
    diesel, gasoline = 20 * (2.66155 + 0.62409), 1000 * (2.35372 + 0.60664)
    assert result["lca.gwp.by_year.2025"] == approx(diesel)
    assert result["lca.gwp.by_year.2026"] == approx(diesel + gasoline)


def test_a_flow_meets_its_activity_in_any_spelling(replay):
    result = replay(DAY, flows="activity,item,amount\nLIFT,diesel,70 L")
    assert result["lca.fuel_l"] == approx(70 + 1)


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("cost ($/day)", "800", "Give the cost for an hour"),
        ("cost", "800/week", "Give the cost for an hour"),
        ("cost (per shift)", "800", "Give the cost for an hour"),
        ("cost (monthly)", "800", "Give the cost for an hour"),
        ("fuel rate (L/day)", "200", "how many hours the engine runs"),
    ],
)
def test_a_rate_for_a_day_is_not_taken_for_an_hour(refusal, header, cell, message):
    assert message in refusal(DAY, fleet=f"unit,{header}\ncrane,{cell}")


def test_hourly_rates_in_other_spellings(log_arguments):
    log_arguments(
        DAY,
        fleet="unit,cost (EUR/h),breathing.work (per min),Idle fuel (L/h),fuel at high (L/min)\n"
        "crane,90,15,3,0.5",
    )
    (crane,) = prepare("log.csv", "fleet.csv").equipment
    assert (crane.cost_per_h, crane.breathing) == (90, approx({"work": 900}))
    assert crane.fuel_rates == approx({"idle": 3, "high": 30})


@pytest.mark.parametrize(
    ("header", "cell", "meant"),
    [
        ("emission standard", "Tier 4 Final", "tier"),
        ("engine", "EU Stage V", "stage"),
        ("energy source", "electric", "fuel"),
        ("thirst (L/h)", "12", "fuel_rate.DUTY"),
    ],
)
def test_a_fleets_unread_column_is_known_by_its_cells(replay, header, cell, meant):
    result = replay(DAY, fleet=f"unit,power,{header}\ncrane,200 kW,{cell}")
    assert f'"{header}" is not read. Did you mean "{meant}"?' in result.warnings


def test_a_lists_column_of_years_is_questioned(replay):
    result = replay("unit,power,year,hours\ncrane,200 kW,2026,8", fleet=None)
    assert '"year" is taken as the machine\'s model year' in result.warnings
    assert "is not read" not in result.warnings


@pytest.mark.parametrize("first", ["start date", "date", "day"])
def test_a_start_and_an_end_may_each_have_a_column_of_dates(replay, first):
    result = replay(
        f"""
        unit,{first},start time,end date,end time,activity
        crane,2025-03-03,07:00,2025-03-04,09:00,lift
        crane,2025-03-04,22:00,2025-03-05,02:00,lift
        """
    )
    assert result.hours("crane") == {"lift": 26 + 4, "unaccounted": 13}
    assert result["fuel-rate.fuel_l.peak_day"] == approx(17 * 10)


@pytest.mark.parametrize(
    ("log", "header"),
    [
        ("unit,activity,hours,weeks\ncrane,lift,40,10", "weeks"),
        ("unit,hours per day,days,amount\ncrane,8,10,3", "amount"),
        ("unit,hours per day,days,utilisation\ncrane,8,10,50%", "utilisation"),
        ("unit,hours,load factor\ncrane,8,0.2", "load factor"),
        ("unit,activity,start,end,break (min)\ncrane,lift,07:00,15:00,60", "break (min)"),
        ("unit,day,start,end\ncrane,1,07:00,15:00", "day"),
        ("unit,date,start (h),end (h)\ncrane,2025-03-03,7,15", "date"),
    ],
)
def test_an_unread_column_that_bears_on_the_hours_is_named(replay, log, header):
    assert f'the column "{header}" is not read' in replay(log).warnings


def test_columns_that_bear_on_nothing_give_no_warning(replay):
    result = replay("unit,hours,job no,week,operator,NOx (t/año)\ncrane,8,4711,12,Ann,0.3")
    assert result.fuel == 80
    assert "is not read" not in result.warnings


@pytest.mark.parametrize(
    "log",
    [
        "unit,hours (per week)\ncrane,40",
        "unit,hours per day,days (per month)\ncrane,8,20",
    ],
)
def test_hours_or_days_of_a_recurring_period_are_refused(refusal, log):
    assert "cannot say how often they recur" in refusal(log)


def test_a_duration_in_days(replay):
    assert replay("unit,duration (days),hours per day,No. of equipment\ncrane,10,8,3").fuel == 2400
    assert "counts as 24 hours of work" in replay("unit,duration (days)\ncrane,10").warnings


def test_a_phases_few_hours_are_questioned(replay):
    result = replay("unit,hours,days per week,start,end\ncrane,8,5,2025-03-03,2025-03-14")
    assert result.fuel == 80
    assert '"hours" is taken as the total of each phase' in result.warnings


def test_a_units_subtotal_is_not_counted_on_top(replay, refusal):
    assert "log.csv:4: this row seems to be the sum" in refusal(f"{DAY}\ncrane,Total,9")
    assert replay(f"{DAY}\ntruck,Total,2").fuel == 80 + 1 + 40


def test_states_that_say_the_engine_is_not_working(replay):
    result = replay(f"{DAY}\ncrane,switched off,5\ncrane,not in use,1")
    assert result.fuel == 80 + 1 + 10
    assert '"not in use" as work and "switched off" as off' in result.warnings
