"""`sitefed.Site`: by itself, and on a broker."""

import json
import math
import subprocess
import sys
import threading
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from coupling_support import RATES, means

from rti import Broker
from site_inputs import InputError
from sitefed.coupling.site import Site


def dig(site, minutes=30):
    site.state(0, "digger", "dig", "high")
    site.consume(minutes, "dig", "water", 2, "m3", waste=0.5)
    site.produce(minutes, "dig", "soil", 40, "m3")
    site.state(minutes, "digger", "waiting")
    site.end(60)


def test_several_replications_give_a_result_with_no_broker():
    threads = threading.active_count()
    with Site("Trench", db="fuel-rate", model={"limits": ["fuel-rate.fuel_l <= 12"]}) as site:
        site.equipment("digger", fuel_rate=RATES, cost=50)
        for run in site.runs(3):
            dig(site, 15 * (run.replication + 1))
            site.measure("depth", run.replication, "m")
    result = site.result
    assert (result.name, result.replications) == ("Trench", 3)
    assert result.samples["fuel-rate.fuel_l"].tolist() == [5 + 1.5, 10 + 1, 15 + 0.5]
    assert result.samples["operation.depth"].tolist() == [0, 1, 2]
    found = means(result)
    assert (found["duration_h"], found["cost"], found["productivity.soil"]) == (1, 50, 40)
    assert found["lca.inventory.water_m3"] == 2.5
    assert result.analyses["limits"]["each"][0]["probability"] == pytest.approx(2 / 3)
    assert threading.active_count() == threads


def seeds(seed):
    with Site(seed=seed) as site:
        return [(site.end(1), run.seed)[1] for run in site.runs(20)]


def test_each_run_has_a_seed_of_its_own_that_follows_from_the_sites():
    assert seeds(1) == seeds(1)
    assert len({*seeds(1), *seeds(2)}) == 40
    assert all(0 <= seed < 2**31 for seed in seeds(3))


def test_time_before_a_first_state_is_unknown_and_not_idle():
    with Site(db="fuel-rate") as site:
        site.equipment("digger", fuel_rate=RATES)
        for _ in site.runs():
            site.state(30, "digger", "dig")
            site.end(60)
    assert means(site.result)["hours.digger.unaccounted"] == 0.5
    assert site.result.metrics["fuel-rate.fuel_l"]["incomplete"] == ["digger"]


def test_equipment_declared_within_a_run_is_on_site_in_that_run_only():
    with Site(db="fuel-rate") as site:
        for run in site.runs(3):
            for unit in site.equipment("truck", count=[2, 3, 1][run.replication], fuel_rate=RATES):
                site.state(0, unit, "haul")
            site.end(60)
    assert site.result.samples["fuel-rate.fuel_l"].tolist() == [20, 30, 10]
    assert "fuel-rate.fuel_l" not in site.result.incomplete


def test_reports_may_come_in_any_order_and_as_numpy_numbers():
    with Site(time_unit="h", db="fuel-rate") as site:
        site.equipment(7, fuel_rate=RATES)
        for _ in site.runs():
            site.state(np.float32(3), np.int64(7), "Queue")
            site.state(np.int64(0), "7", "dig")
            site.end(4)
    assert means(site.result)["fuel-rate.fuel_l"] == 32
    assert any('"Queue", so it counts as idle' in text for text in site.result.warnings)


def test_days_follow_the_start_and_its_zone():
    start = datetime(2025, 3, 29, 12, tzinfo=ZoneInfo("Europe/Oslo"))
    with Site(time_unit="h", start=start, db="fuel-rate") as site:
        site.equipment("pump", fuel_rate=RATES)
        for _ in site.runs():
            site.state(0, "pump", "pump")
            site.end(40)
    peak = site.result.peaks["fuel-rate.fuel_l.peak_day"]
    assert (peak["value"], peak["date"]) == (230, "2025-03-30")  # The clocks go forward.


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda s: s.state(0, "diger", "dig"), 'Did you mean "digger"'),
        (lambda s: s.state(-1, "digger", "dig"), "0 or more"),
        (lambda s: s.state(math.nan, "digger", "dig"), "finite"),
        (lambda s: s.state("5", "digger", "dig"), "Give a number"),
        (lambda s: s.state(1.7e9, "digger", "dig"), "centuries"),
        (lambda s: s.state(0, "digger", ""), "the activity"),
        (lambda s: s.state(0, "digger", "dig", load=45), "from 0 to 1"),
        (lambda s: (s.advance(10), s.state(9, "digger", "dig")), "advanced to 10 min"),
        (lambda s: (s.state(9, "digger", "dig"), s.end(8)), "reported at 9 min"),
        (lambda s: (s.end(8), s.produce(8, "dig", "soil", 1)), "needs a run"),
        (lambda s: s.consume(0, "dig", "water", -1), "0 or more"),
        (lambda s: s.equipment("digger", power="1 kW"), "other values"),
        (lambda s: s.equipment("crane", power=100), "no unit"),
        (lambda s: s.equipment("crane", pwer="100 kW"), 'Did you mean "power"'),
        (lambda s: s.hold(0), "role: manager"),
        (lambda s: None, "never ended"),
    ],
)
def test_a_fault_is_refused_at_the_call_and_leaves_no_result(act, message):
    threads = threading.active_count()
    with pytest.raises(InputError, match=message), Site() as site:
        site.equipment("digger")
        for _ in site.runs():
            act(site)
    assert site.result is None
    assert threading.active_count() == threads


def test_a_measure_that_some_run_lacks_is_not_zero():
    with pytest.raises(InputError, match="not measured in replication 1"), Site() as site:
        for run in site.runs(2):
            site.end(1)
            if run.replication == 0:
                site.measure("depth", 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no run was begun"),
        ({"time_unit": "kg"}, "time_unit"),
        ({"start": "Monday"}, "2026-05-04T07:00"),
        ({"db": "epa-nonraod"}, "epa-nonroad"),
        ({"seed": -1}, "seed"),
        ({"role": "guest"}, "another's runs"),
    ],
)
def test_a_site_that_cannot_work_says_why(options, message):
    with pytest.raises(InputError, match=message), Site(**options):
        pass


def test_the_programs_own_exception_comes_through():
    with pytest.raises(ZeroDivisionError), Site() as site:
        for _ in site.runs():
            site.end(1 / 0)


@pytest.mark.slow
def test_on_a_running_broker_it_gives_the_same_numbers():
    def report(site):
        with site:
            site.equipment("digger", fuel_rate=RATES)
            for _ in site.runs(2):
                dig(site)
        return site.result

    with Broker() as broker:
        command = [sys.executable, "-m", "sitefed", "federate", "--address", broker.address]
        members = [
            subprocess.Popen(
                [*command, kind, "--db", "fuel-rate", "--json"], stdout=subprocess.PIPE
            )
            for kind in ("results", "emission", "lca")
        ]
        try:
            assert report(Site(address=broker.address)) is None
            printed = [member.communicate(timeout=60)[0] for member in members]
        finally:
            for member in members:
                member.kill()
    assert json.loads(printed[0])["metrics"] == report(Site(db="fuel-rate")).to_dict()["metrics"]


def test_a_measure_is_kept_in_its_first_unit():
    with Site() as site:
        for run in site.runs(2):
            site.measure("delay", *[(1, "h"), (30, "min")][run.replication])
            site.end(60)
    assert site.result.samples["operation.delay"].tolist() == pytest.approx([1, 0.5])
    assert site.result.unit("operation.delay") == "h"


@pytest.mark.parametrize(
    "report",
    [
        lambda site, unit: site.produce(1, "dig", "soil", 1, unit),
        lambda site, unit: site.measure("soil", 1, unit),
    ],
)
def test_units_that_do_not_convert_are_refused_at_the_call(report):
    with Site() as site:
        for _ in site.runs():
            report(site, "m3")
            with pytest.raises(InputError, match='in "m3" and in "t"'):
                report(site, "t")
            site.end(60)


def test_doing_without_with_is_named():
    simpy = pytest.importorskip("simpy")
    with Site() as site:
        for _ in site.runs():
            env = simpy.Environment()
            site.simpy(env).equipment("truck").doing("haul")
            env.run(until=30)
    assert means(site.result)["hours.truck.waiting"] == 0.5
    assert any("for haul without `with`" in text for text in site.result.warnings)
