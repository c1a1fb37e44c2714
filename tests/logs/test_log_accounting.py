"""Every hour is accounted for. The crane burns 10 L/h at work and 1 L/h idling."""

import random
import time
from collections import Counter
from itertools import pairwise

import pytest

INTERVALS = "unit,start (h),end (h),activity\n"
CHANGES = "unit,time (h),activity\n"
OVERLAP = INTERVALS + "crane,0,10,loading\ncrane,5,15,unloading"
GAP = INTERVALS + "crane,0,1,lift\ncrane,3,4,lift"


def test_an_overlap_is_reported_and_counted_once(replay):
    result = replay(OVERLAP)
    assert (result.hours("crane"), result.fuel) == ({"loading": 5, "unloading": 10}, 150)
    assert "Overlapping records, 5 h in all: crane (5 h). See log.csv:3" in result.warnings


def test_the_other_rules_for_overlaps(replay, refusal):
    assert replay(OVERLAP, "--overlaps", "earliest").hours("crane") == {
        "loading": 10,
        "unloading": 5,
    }
    assert replay(OVERLAP, "--overlaps", "unaccounted").hours("crane")["unaccounted"] == 5
    assert refusal(OVERLAP, "--overlaps", "error").startswith("log.csv:3: overlapping records")


def test_an_outer_record_resumes_after_an_inner_one(replay):
    log = INTERVALS + "crane,0,8,lift\ncrane,0,1,waiting\ncrane,4,5,off"
    assert replay(log).hours("crane") == {"waiting": 1, "lift": 6, "off": 1}


@pytest.mark.parametrize(
    ("options", "extra", "fuel", "lacking"),
    [
        ((), {"unaccounted": 2}, 20, ["crane"]),
        (("--gaps", "idle"), {"waiting": 2}, 22, []),
        (("--gaps", "off"), {"off_shift": 2}, 20, []),
        (("--gaps", "away"), {}, 20, []),
        (("--gaps", "previous"), {"lift": 4}, 40, []),
        (("--gaps", "idle", "--silence", "90min", "--long-gaps", "off"), {"off_shift": 2}, 20, []),
    ],
)
def test_a_gap_is_never_silent(replay, options, extra, fuel, lacking):
    result = replay(GAP, *options)
    assert result.hours("crane") == {"lift": 2} | extra
    assert (result.fuel, result.lacking) == (fuel, lacking)
    assert "between records, 2 h in all: crane (2 h)" in result.warnings


def test_time_outside_a_units_records(replay):
    log = INTERVALS + "crane,0,4,lift\ntruck,1,2,haul"
    assert replay(log).hours("truck") == {"haul": 1, "unaccounted": 3}
    assert replay(log, "--gaps", "idle").hours("truck") == {"haul": 1, "waiting": 3}
    assert replay(log, "--outside", "away").hours("truck") == {"haul": 1}


def test_faults_are_listed_by_machine(replay, cli, log_arguments):
    log = GAP + "\ntruck,0,3,haul\ntruck,2,4,dump"
    rows = replay(log).json["details"]["operation"]["accounting"]
    assert sorted((row["unit"], row["fault"], row["hours"]) for row in rows) == [
        ("crane", "gap", 2),
        ("truck", "overlap", 1),
    ]
    assert "Faults in the log's hours" in cli("replay", *log_arguments(log), "--in-process").out


def test_an_interval_that_ends_before_it_starts_becomes_a_gap(replay, refusal):
    log = GAP + "\ncrane,2,1,lift"
    result = replay(log)
    assert result.hours("crane") == {"lift": 2, "unaccounted": 2}
    assert "Negative durations, 1 h in all: crane (1 h). See log.csv:4" in result.warnings
    assert "log.csv:4" in refusal(log, "--negatives", "error")


@pytest.mark.parametrize("first", [True, False])
def test_a_negative_step_of_a_cycle_comes_off_another(replay, first):
    cycles = ["0,2,-1,3", "2,10,5,1"] if first else ["0,8,5,1", "8,10,-1,3"]
    log = "unit,start (h),end (h),travel (h),dump (h)\n" + "".join(f"truck,{x}\n" for x in cycles)
    assert replay(log).hours("truck") == {"travel": 4, "dump": 4, "unaccounted": 2}
    assert "Negative durations" in replay(log).warnings


def test_negative_totals_are_corrections(replay):
    log = "unit,activity,hours\ncrane,lift,8\ncrane,lift,-3"
    assert (replay(log).fuel, replay(log, "--negatives", "skip").fuel) == (50, 80)


def test_a_night_with_the_engine_off_has_no_engine_hours(replay):
    log = """unit,time,activity
        crane,2025-03-03 16:00,lift
        crane,2025-03-03 17:00,off
        crane,2025-03-04 07:00,lift
        crane,2025-03-04 08:00,off"""
    result = replay(log)
    assert (result.fuel, result.hours("crane")["off"]) == (20, 14)
    assert "silence" not in result.warnings


def test_fourteen_silent_hours_at_work_are_a_warning(replay):
    log = CHANGES + "crane,0,lift\ncrane,1,lift\ncrane,15,off"
    result = replay(log)
    assert result.fuel == 150
    assert "Long silences with the engine running, 14.0 h in all: crane" in result.warnings
    assert replay(log, "--silences", "unaccounted").hours("crane") == {"lift": 1, "unaccounted": 14}
    assert replay(log, "--silences", "off").fuel == 10
    assert "silence" not in replay(log, "--silence", "1 d").warnings


def test_a_last_state_lasts_to_the_end_of_the_log_with_a_warning(replay):
    result = replay(CHANGES + "crane,0,lift\ntruck,0,haul\ntruck,3,off")
    assert result.hours("crane") == {"lift": 3}
    assert "no record to close them, 3 h in all: crane" in result.warnings


def test_states_at_one_instant_follow_the_file_only_if_it_has_an_order(replay):
    rows = ["crane,0,lift", "crane,1,waiting", "crane,1,slew", "crane,3,off"]
    for ordered in (rows, rows[::-1]):
        assert replay(CHANGES + "\n".join(ordered)).hours("crane") == {"lift": 1, "slew": 2}
    shuffled = replay(CHANGES + "\n".join(rows[1:] + rows[:1]))
    assert shuffled.hours("crane") == {"lift": 1, "unaccounted": 2}


def test_a_lone_start_or_stop_does_not_shift_the_other_pairs(replay):
    events = ["0,START", "2,START", "3,STOP", "3,START", "3,STOP", "4,STOP", "5,START", "6,STOP"]
    result = replay("time (h),event,unit\n" + "".join(f"{event},crane\n" for event in events))
    assert result.hours("crane") == {"work": 2, "unaccounted": 4}
    assert "a lone START or STOP: crane (2)" in result.warnings


@pytest.mark.parametrize(
    "columns", ["hours\ntruck,{}\ncrane,1", "count,hours\ntruck,{},8\ncrane,1,1"]
)
def test_zero_gives_zero_and_blank_is_unknown(replay, columns):
    zero, blank = (replay("unit," + columns.format(cell)) for cell in ("0", ""))
    assert (zero.fuel, zero.lacking) == (10, [])
    assert zero["hours.truck.work"] == zero["fuel-rate.fuel_l.by_equipment.truck"] == 0
    assert (blank.fuel, blank.lacking) == (10, ["truck"])
    assert not {"hours.truck.work", "fuel-rate.fuel_l.by_equipment.truck"} & blank.metrics.keys()


def test_a_blank_end_is_unknown_under_any_rule_for_gaps(replay):
    result = replay(INTERVALS + "crane,0,1,lift\ncrane,1,,lift", "--gaps", "idle")
    assert (result.fuel, result.lacking, result["duration_h"]) == (10, ["crane"], 1)


def test_a_blank_activity_is_unaccounted(replay):
    assert replay(INTERVALS + "crane,0,1,lift\ncrane,1,3,").hours("crane")["unaccounted"] == 2


@pytest.mark.parametrize("zone", ["UTC", "America/New_York", "Europe/Berlin"])
def test_the_clock_change_is_one_hour_whatever_the_computers_zone(replay, monkeypatch, zone):
    log = "unit,start,end,activity\ncrane,2025-03-30 01:30+01:00,2025-03-30 03:30+02:00,lift"
    with monkeypatch.context() as patch:
        patch.setenv("TZ", zone)
        getattr(time, "tzset", tuple)()
        result = replay(log)
    getattr(time, "tzset", tuple)()
    assert result.hours("crane") == {"lift": 1}


def test_local_times_follow_the_named_zone(replay, refusal):
    log, berlin = "unit,start,end,activity\ncrane,{},{},lift", ("--time-zone", "Europe/Berlin")
    assert replay(log.format("2025-03-30 01:30", "2025-03-30 03:30"), *berlin).fuel == 10
    autumn = replay(log.format("2025-10-26 00:00", "2025-10-27 02:00"), *berlin)
    assert (autumn.fuel, autumn["fuel-rate.fuel_l.peak_day"]) == (270, 250)
    assert "twice" in replay(log.format("2025-10-26 00:00", "2025-10-26 02:30"), *berlin).warnings
    assert "skipped" in refusal(log.format("2025-03-30 02:30", "2025-03-30 04:00"), *berlin)
    assert "--time-zone" in refusal(log.format("2025-03-30 02:30Z", "2025-03-30 04:00"))


def by_the_hour(records, rule):
    """What the rules say, worked out for each hour on its own."""
    hours = {"crane": Counter(), "truck": Counter()}
    for hour in range(min(r[1] for r in records), max(r[2] for r in records)):
        for unit, counter in hours.items():
            now = [(s, -e, a) for u, s, e, a in records if u == unit and s <= hour < e]
            disputed = not now or (len(now) > 1 and rule == "unaccounted")
            counter[
                "unaccounted" if disputed else (min if rule == "earliest" else max)(now)[2]
            ] += 1
    return hours


@pytest.mark.parametrize("seed", range(12))
def test_random_shuffled_intervals_agree_with_a_count_by_the_hour(replay, seed):
    draw, rule = random.Random(seed), ("latest", "earliest", "unaccounted")[seed % 3]
    starts = [draw.randrange(60) for _ in range(30)]
    records = [
        (("crane", "truck")[n % 2], start, start + draw.randrange(9), draw.choice("abc"))
        for n, start in enumerate(starts)
    ]
    log = INTERVALS + "\n".join(",".join(map(str, record)) for record in records)
    result = replay(log, "--overlaps", rule)
    for unit, expected in by_the_hour(records, rule).items():
        assert result.hours(unit) == expected


@pytest.mark.parametrize("header", ["unit,time,activity", "unit,time,activity,event"])
def test_shuffled_rows_give_the_same_totals(replay, header):
    draw, rows = random.Random(1), []
    for unit in ("crane", "truck"):
        times = sorted(draw.sample(range(600), 40))
        for start, end in pairwise(times):
            row = f"{unit},{{}},{draw.choice(['lift', 'waiting', 'off'])}"
            pair = [row.format(start) + ",START", row.format(end) + ",STOP"]
            rows += pair if "event" in header else [row.format(start)]
    ordered = replay("\n".join([header, *rows]))
    draw.shuffle(rows)
    assert replay("\n".join([header, *rows])).metrics == ordered.metrics
