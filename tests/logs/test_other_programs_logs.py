"""Files that other programs and people wrote, and beside each a small one in the same form."""

import csv

import pytest

MINE_HOURS = {
    "empty_travel": 145.66,
    "shovel_queue": 17.7475,
    "spot": 12.5314,
    "load": 25.9778,
    "loaded_travel": 210.5731,
    "dump_queue": 17.0261,
    "dump": 15.8003,
}


@pytest.fixture
def samples(shared):
    return shared / "samples" / "logs"


def truth(path, unit):
    with path.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.reader(file) if row[0] == unit and float(row[-1])]
    return {"unaccounted" if "not in log" in row[1] else row[1]: float(row[-1]) for row in rows}


def summed(result, activity):
    names = [name for name in result.metrics if name.startswith("hours.")]
    return sum(result[name] for name in names if name.split(".")[2:] == [activity])


def test_the_mine_shift(replay_file, samples, examples):
    mapping = examples / "logs" / "mine_mapping.yaml"
    result = replay_file(samples / "mine_cycles_one_shift.csv", "--mapping", mapping)
    assert {name: summed(result, name) for name in MINE_HOURS} == pytest.approx(
        MINE_HOURS, abs=5e-5
    )
    assert summed(result, "unaccounted") == pytest.approx(93.7, abs=0.05)
    assert "Gaps between records, 93.7 h in all" in result.warnings
    assert "Negative durations, 0.0608 h in all: CDH43" in result.warnings
    assert "Overlapping" not in result.warnings


def test_a_small_mine_shift(replay, refusal, examples):
    header = (
        "Truck,AssignTimestamp_x,EmptyTravelDuration,QueueTime_x,SpotTime_x,LoadingTime,"
        "TruckIdleTime,FullTravelDuration,QueueTime_y,SpotTime_y,DumpingTime,EmptyTimestamp\n"
    )
    log = header + (
        "truck,2024-05-02 09:00:00,-180.0,0,0,360,0,1080.0,0,0,180,2024-05-02 09:30:00\n"
        "truck,2024-05-02 08:00:00,1080.0,360,180,360,360,1080.0,180,0,180,2024-05-02 09:00:00\n"
    )
    result = replay(log, "--mapping", examples / "logs" / "mine_mapping.yaml")
    assert result.hours("truck") == {
        "empty_travel": 0.25,
        "shovel_queue": 0.1,
        "spot": 0.05,
        "load": 0.2,
        "loaded_travel": 0.6,
        "dump_queue": 0.05,
        "dump": 0.1,
        "unaccounted": 0.15,
    }
    assert "columns: {start: AssignTimestamp_x, end: EmptyTimestamp}" in refusal(log)


def test_the_consultants_list(replay_file, samples):
    path = samples / "consultant_equipment_list_cl.csv"
    result = replay_file(path, "--db", path)
    assert summed(result, "work") == pytest.approx(17_320)
    assert result[f"{path.stem}.nox_kg"] == pytest.approx(2935.4, abs=0.1)


def test_a_small_list_with_its_own_factors(replay):
    log = """Maquinaria;No;h/día;día/año;h/año (totales);F.E NOX (kg/h)
        Grúa;3;10;50;1.500;0,25
        Rodillo;1;6;200;1200;0,1"""
    result = replay(log, "--db", "log.csv", fleet=None)
    assert (result.hours("Grúa"), result.hours("Rodillo")) == ({"work": 1500}, {"work": 1200})
    assert result["log.nox_kg"] == pytest.approx(495)
    assert "The product is used" not in result.warnings


def test_openclsims_event_log(replay_file, samples):
    result = replay_file(samples / "openclsim_all_units.csv")
    for unit in ("loader", "hauler1", "hauler2", "hauler3"):
        assert result.hours(unit) == truth(samples / "openclsim_truth.csv", unit)


def test_a_small_openclsim_event_log(replay):
    log = """Activity,Timestamp,ActivityState,unit,type
        load truck,2025-01-06 07:00:00,START,crane,
        load truck,2025-01-06 07:30:00,STOP,crane,
        load truck,2025-01-06 07:00:00,START,truck,
        load truck,2025-01-06 07:30:00,STOP,truck,
        haul truck,2025-01-06 07:30:00,WAIT_START,truck,
        haul truck,2025-01-06 07:45:00,WAIT_STOP,truck,
        haul truck,2025-01-06 07:45:00,START,truck,
        haul truck,2025-01-06 09:00:00,STOP,truck,"""
    result = replay(log)
    assert result.hours("crane") == {"load": 0.5, "unaccounted": 1.5}
    assert result.hours("truck") == {"load": 0.5, "waiting": 0.25, "haul": 1.25}


def test_openclsims_ranges(replay_file, samples):
    hours = replay_file(samples / "openclsim_hauler3_ranges.csv").hours("hauler3")
    # This file begins with the hauler's first load, 10 minutes into the run.
    hours["unaccounted"] += 10 / 60
    assert hours == pytest.approx(truth(samples / "openclsim_truth.csv", "hauler3"), abs=1e-6)


def test_small_openclsim_ranges(replay):
    log = """,TimestampStart,trip,TimestampStop,Activity,TimestampDt
        0,2025-01-06 07:00:00,1,2025-01-06 07:30:00,load truck,1800.0
        0,2025-01-06 08:00:00,1,2025-01-06 09:00:00,haul truck,3600.0"""
    assert replay(log).hours("truck") == {"load": 0.5, "unaccounted": 0.5, "haul": 1}


def test_salabims_monitors(replay_file, cli, samples):
    result = replay_file(samples / "salabim_hauler3_mode.csv", "--time-unit", "min")
    assert result.hours("hauler3") == truth(samples / "salabim_truth.csv", "hauler3")
    assert result["hours.hauler3.parked"] == 0
    refused = cli("replay", samples / "salabim_hauler3_mode_default.csv")
    assert refused.status == 2
    assert "force_numeric=False" in refused.err


def test_small_salabim_monitors(replay, refusal):
    log = ",t,truck.mode.x\n0,0.0,{}\n1,30.0,{}\n2,90.0,{}\n3,90.0,{}"
    result = replay(log.format("queue", "haul", "parked", "parked"))
    assert (result.hours("truck"), result.fuel) == ({"queue": 0.5, "haul": 1}, 21)
    assert "force_numeric=False" in refusal(log.format(0, 0, 0, 0))
