"""Faults that users of other simulators reported, through the whole federation."""

import numpy as np
import pytest

import sitefed
from site_fom.plan import Plan
from site_inputs import InputError, parse_value
from sitefed.study import Study

LOADING = """
stocks: {soil: 2}
equipment:
  truck: {count: 2, cycle: [load, leave], fuel_rate: {idle: 6 L/h, work: 60 L/h}}
  loader: {cycle: load, fuel_rate: {idle: 6 L/h, work: 60 L/h}}
activities:
  load: {duration: 5, takes: {soil: 1}}
  leave: {duration: 5}
emissions: {fuel-rate: {}}
"""


def means(**values):
    values = {path.replace("__", "."): value for path, value in values.items()}
    result = sitefed.run(parse_value(LOADING), set=values, in_process=True)
    return {name: metric["mean"] for name, metric in result.metrics.items()}, result.warnings


def test_the_second_of_two_trucks_at_one_loader_waits():
    found, _ = means(stop={"count": {"load": 2}})
    assert found["hours.truck.waiting"] == pytest.approx(5 / 60)


def test_work_under_way_at_the_stop_counts_towards_utilisation():
    found, _ = means(
        equipment__loader__count=2,
        equipment__truck__count=1,
        activities__load__when="time >= 6",
        stop={"time": 10},
    )
    busy, waiting = found["hours.loader.load"], found["hours.loader.waiting"]
    assert busy / (busy + waiting) == pytest.approx(0.2)


def test_what_is_due_exactly_at_the_stop_counts():
    found, _ = means(equipment__truck__count=1, stocks__soil=9, stop={"time": 30})
    assert found["count.leave"] == 3


def test_a_time_limit_says_why_it_stopped_and_what_is_left():
    found, warnings = means(stocks__soil=1000, stop={"time": 2000})
    assert (found["count.load"], found["stock.soil"], found["stopped.time"]) == (400, 600, 1)
    assert "The run stopped at the time limit, and soil is left (stock.soil = 600)." in warnings


def test_a_count_of_zero_gives_zero():
    found, warnings = means(equipment__truck__count=0, stop={"time": 60})
    assert (found["hours.truck.load"], found["count.load"]) == (0, 0)
    assert found["fuel-rate.fuel_l"] == pytest.approx(6)
    assert any("load can never start: it needs 1 of truck" in warning for warning in warnings)


@pytest.mark.parametrize(
    "constant",
    [
        "normal(5, 0)",
        "lognormal(5, 0)",
        "logistic(5, 0)",
        "gumbel(5, 0)",
        "uniform(5, 5)",
        "triangular(5, 5, 5)",
        "pert(5, 5, 5)",
        "beta(2, 3, 5, 5)",
        "gev(0.2, 5, 0)",
        "empirical(5)",
    ],
)
def test_a_spread_of_zero_is_a_constant(constant):
    assert means(activities__load__duration=constant)[0]["duration_h"] == 0.25


def test_a_negative_amount_is_refused_by_name():
    with pytest.raises(InputError, match=r"consumes\.steel is \"-2 kg\": it cannot be negative"):
        means(activities__load__consumes={"steel": "-2 kg"})


def test_the_same_seed_gives_the_same_runs_however_they_are_shared_out(examples):
    study = Study.load(examples / "earthmoving.yaml")

    def co2(numbers):
        return study.execute(Plan(7, numbers), in_process=True).metrics["fuel-rate.co2_kg"]

    whole = co2(range(6))
    assert np.array_equal(whole, np.concatenate([co2(range(2)), co2(range(2, 6))]))
    assert len(set(whole)) == 6
