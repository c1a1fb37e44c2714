"""Small models whose answers can be worked out by hand."""

import json
import subprocess
import sys
import time

import psutil

TRUCKS = "equipment.truck.count"


def hauling(**sections):
    """12 trips of an hour. n trucks take ceil(12 / n) hours, at 10 n + 30 an hour."""
    return {
        "time_unit": "h",
        "parameters": {"trip": 1},
        "stocks": {"soil": 12},
        "equipment": {
            "truck": {
                "count": 2,
                "cycle": ["haul"],
                "cost": 10,
                "fuel_rate": {"idle": "2 L/h", "work": "10 L/h"},
            },
            "foreman": {"cycle": ["watch"], "fuel": "none", "cost": 30},
        },
        "activities": {
            "haul": {"duration": "trip", "takes": {"soil": 1}},
            "watch": {"duration": 1, "when": "soil > 100"},
        },
        "emissions": {"fuel-rate": {"co2_per_fuel": "2 kg/L"}},
    } | sections


def write(folder, model):
    path = folder / "model.yaml"
    path.write_text(json.dumps(model), "utf-8")
    return path


def means(sweep, metric):
    return [scenario.mean(metric) for scenario in sweep.scenarios]


def stored(result):
    return json.loads(json.dumps(result.to_dict(samples=True)))


def start(*arguments, module="sitefed", **options):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return psutil.Popen(command, encoding="utf-8", **pipes | options)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
