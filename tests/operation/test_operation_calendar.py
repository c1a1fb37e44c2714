import pytest
from operation_support import model, run

import sitefed
from site_inputs import parse_value

# 2026-05-08 is a Friday.
HAUL = """
calendar: {start: 2026-05-08 16:50, days: mon-fri, shifts: ["07:00-17:00"]}
stocks: {loads: 2}
equipment: {truck: {cycle: haul, cost: 60, fuel_rate: {idle: 6 L/h, work: 60 L/h}}}
activities: {haul: {duration: 30, takes: {loads: 1}}}
emissions: {fuel-rate: {}}
"""
MONDAY = 10 + 62 * 60


def test_work_in_progress_pauses_over_the_weekend():
    outcome = run(HAUL)
    assert outcome.trace("truck-1") == f"0 haul, 10 off_shift, {MONDAY} haul"
    assert (outcome.minutes, outcome.metrics["shift_h"]) == (MONDAY + 50, 1)


@pytest.mark.parametrize("key", ["calendar__in_progress", "activities__haul__in_progress"])
def test_work_in_progress_may_finish_instead(key):
    outcome = run(HAUL, **{key: "finish"})
    assert outcome.trace("truck-1") == f"0 haul, 30 off_shift, {MONDAY} haul"
    assert outcome.minutes == MONDAY + 30


def test_an_anytime_activity_ignores_the_calendar():
    assert run(HAUL, activities__haul__anytime=True).minutes == 60


@pytest.mark.parametrize("rule", ["pause", "finish"])
def test_a_haul_across_the_end_of_a_shift_neither_idles_nor_costs_all_night(rule):
    result = sitefed.run(parse_value(HAUL), set={"calendar.in_progress": rule}, in_process=True)
    assert result.metrics["fuel-rate.fuel_l"]["mean"] == pytest.approx(60)
    assert result.metrics["cost"]["mean"] == pytest.approx(60)


def test_work_that_ends_with_the_shift_ends_the_run_there():
    assert run(HAUL, activities__haul__duration=5).minutes == 10


def test_breaks_and_holidays():
    calendar = {
        "start": "2026-05-09",
        "days": ["mon", "Tuesday", "wed-fri"],
        "shifts": "8:00 to 10:00",
        "breaks": ["09:00-09:30"],
        "holidays": ["2026-05-11", "2026-05-13 to 2026-05-14"],
    }
    outcome = run(HAUL, calendar=calendar, activities__haul__duration=50)
    assert outcome.operation.start == "2026-05-12T08:00:00"
    assert outcome.trace("truck-1") == "0 haul, 60 off_shift, 90 haul, 120 off_shift, 4320 haul"
    assert outcome.minutes == 4330


def test_a_night_shift_belongs_to_the_day_on_which_it_begins():
    calendar = {"start": "2026-05-08", "days": "mon-fri", "shifts": ["22:00-06:00"]}
    outcome = run(HAUL, calendar=calendar, activities__haul__duration="5 h")
    assert outcome.operation.start == "2026-05-08T22:00:00"
    assert outcome.trace("truck-1") == "0 haul, 480 off_shift, 4320 haul"


def test_a_start_outside_the_shift_waits_with_the_engine_off():
    assert run(HAUL, calendar__start="2026-05-08 06:15").trace("truck-1") == "0 off_shift, 45 haul"


@pytest.mark.parametrize(("saturday", "night_h"), [("2026-03-28", 13), ("2026-10-24", 15)])
def test_shifts_follow_the_clock_changes_of_a_zone(saturday, night_h):
    calendar = {"start": f"{saturday} 16:50", "zone": "Europe/Oslo", "shifts": ["07:00-17:00"]}
    outcome = run(HAUL, calendar=calendar, activities__haul__produces={"x": "hour"})
    assert outcome.minutes == 60 + 60 * night_h
    assert outcome.flow("x") == pytest.approx([16 + 50 / 60, 7 + 20 / 60])


@pytest.mark.slow
def test_a_job_of_years():
    # 1,000 shifts are 200 weeks, of which the last ends on its Friday at 17:00.
    outcome = run(HAUL, calendar__start="2026-05-04", activities__haul__duration="5000 h")
    assert outcome.minutes == (199 * 7 + 4) * 1440 + 600


@pytest.mark.parametrize(
    ("when", "starts"),
    [
        ("time >= 45.5", 45.5),
        ("time > 45", 45 + 1 / 60e6),
        ("22 <= hour or hour < 3", 310),
        ("hour == 2.5", 580),
        ("day >= 200", 430 + 198 * 1440),
        ("weekday == 3 and hour >= 6", 430 + 4 * 1440 + 360),
    ],
)
def test_a_condition_on_the_clock_wakes_the_run_at_its_moment(when, starts):
    values = {"calendar": {"start": "2026-05-08 16:50"}, "stocks__loads": 1}
    outcome = run(HAUL, **values, activities__haul__when=when)
    assert outcome.minutes == pytest.approx(starts + 30, abs=1e-9, rel=0)


def test_a_window_that_never_opens_does_not_prolong_the_run():
    outcome = run(HAUL, activities__haul__when="count(haul) == 0 or hour >= 20")
    assert (outcome.minutes, outcome.metrics["stopped.exhausted"]) == (MONDAY + 20, 1)


def test_work_resumes_after_a_long_winter():
    outcome = run(
        HAUL, activities__haul__duration=10, calendar__holidays="2026-05-09 to 2027-05-09"
    )
    assert outcome.minutes == 10 + 14 * 60 + 366 * 1440 + 10


def test_the_year_of_the_start_is_known_before_the_run():
    assert (model(HAUL).year, model(HAUL, calendar=None).year) == (2026, None)
