"""SimPy and OpenCLSim models, and one operation by three routes."""

import gc
import runpy

import pytest
from coupling_support import RATES, means, run

from site_inputs import InputError
from sitefed.coupling.site import Site

simpy = pytest.importorskip("simpy")

LOADER = {"type": "wheel_loader", "power": "260 kW", "model_year": 2016}
TRUCK = {"type": "off_highway_truck", "power": "350 kW", "model_year": 2012}
DATABASES = ("epa-nonroad", "emep-eea")
WANTED = (*DATABASES, "lca.", "hours.", "duration_h")

# Two trucks share a loader: load 5, haul 4, three loads in all. The second truck queues for 5
# minutes, the first for 1, and the last haul ends at 19.
LOG = """unit,start,end,activity,duty
loader,0,15,load,high
loader,15,19,waiting,idle
truck-1,0,5,load,idle
truck-1,5,9,haul,high
truck-1,9,10,waiting,idle
truck-1,10,15,load,idle
truck-1,15,19,haul,high
truck-2,0,5,waiting,idle
truck-2,5,10,load,idle
truck-2,10,14,haul,high
truck-2,14,19,waiting,idle
"""
FLEET = """unit,group,type,power,model_year
loader,loader,wheel_loader,260 kW,2016
truck-1,truck,off_highway_truck,350 kW,2012
truck-2,truck,off_highway_truck,350 kW,2012
"""


def in_simpy():
    with Site(db=DATABASES) as site:
        for _ in site.runs():
            env = simpy.Environment()
            follower = site.simpy(env)
            loaders = follower.equipment("loader", **LOADER)
            resource, work = simpy.Resource(env), [1, 1, 1]

            def trips(truck, env=env, loaders=loaders, resource=resource, work=work):
                while work:
                    work.pop()
                    with resource.request() as turn:
                        yield turn
                        with loaders.doing("load", "high"), truck.doing("load", "idle"):
                            yield env.timeout(5)
                    with truck.doing("haul", "high"):
                        yield env.timeout(4)

            for truck in follower.equipment("truck", count=2, **TRUCK):
                env.process(trips(truck))
            env.run()
    return site.result


def test_one_operation_as_our_model_in_simpy_and_as_a_log_gives_the_same_emissions(cli, tmp_path):
    model = {
        "stocks": {"soil": 3},
        "equipment": {
            "loader": {"count": 1, "cycle": ["load"], **LOADER},
            "truck": {"count": 2, "cycle": ["load", "haul"], **TRUCK},
        },
        "activities": {
            "load": {
                "duration": 5,
                "takes": {"soil": 1},
                "duty": {"loader": "high", "truck": "idle"},
            },
            "haul": {"duration": 4, "duty": "high"},
        },
    }
    (tmp_path / "log.csv").write_text(LOG, encoding="utf-8")
    (tmp_path / "fleet.csv").write_text(FLEET, encoding="utf-8")
    flags = [word for name in DATABASES for word in ("--db", name)]
    replay = ("replay", tmp_path / "log.csv", "--fleet", tmp_path / "fleet.csv", *flags)
    logged = cli(*replay, "--in-process", "--json").json["metrics"]
    routes = [means(run(model, db=DATABASES)), means(in_simpy())]
    routes.append({name: figures["mean"] for name, figures in logged.items()})
    ours, *others = (
        {name: value for name, value in route.items() if name.startswith(WANTED) and value}
        for route in routes
    )
    assert ours["hours.truck.waiting"] == pytest.approx(11 / 60)
    assert ours["epa-nonroad.nox_kg"] > 0 and ours["emep-eea.pm10_kg"] > 0 and ours["lca.gwp"] > 0
    assert others == [ours, ours]


def test_work_under_way_at_the_stop_counts_up_to_it_and_never_in_the_next_run():
    def work(env, loaders):
        yield env.timeout(6)
        with loaders.doing("load"):
            yield env.timeout(100)

    with Site() as site:
        for _ in site.runs(3):
            env = simpy.Environment(initial_time=500)
            gc.collect()  # Closes the last run's unfinished process.
            env.process(work(env, site.simpy(env).equipment("loader", count=2, **LOADER)))
            env.run(until=510)
    samples = site.result.samples
    assert samples["hours.loader.load"] / (2 * samples["duration_h"]) == pytest.approx([0.2] * 3)


def test_interrupts_rests_and_late_arrivals():
    def work(env, follower):
        yield env.timeout(10)
        digger = follower.equipment("digger", fuel_rate=RATES)
        try:
            with digger.doing("dig"):
                yield env.timeout(100)
        except simpy.Interrupt:
            yield env.timeout(30)
            digger.rest("off_shift")

    def breakdown(env, victim):
        yield env.timeout(40)
        victim.interrupt()

    with Site(db="fuel-rate") as site:
        for _ in site.runs(2):
            env = simpy.Environment()
            env.process(breakdown(env, env.process(work(env, site.simpy(env)))))
            env.run(until=130)
    hours = {name: values.tolist() for name, values in site.result.samples.items()}
    assert [hours[f"hours.digger.{name}"] for name in ("dig", "waiting", "off_shift")] == [
        [0.5, 0.5],
        [0.5, 0.5],
        [1, 1],
    ]
    assert hours["fuel-rate.fuel_l"] == [6, 6]


def test_a_machine_cannot_do_two_things_at_once():
    with pytest.raises(InputError, match="no loader is free for sweep"), Site() as site:
        for _ in site.runs():
            loader = site.simpy(simpy.Environment()).equipment("loader")
            with loader.doing("load"), loader.doing("sweep"):
                pass


def test_a_long_run_advances_by_itself():
    def work(env, pump):
        for _ in range(9000):
            with pump.doing("pump"):
                yield env.timeout(0.1)

    with Site() as site:
        for _ in site.runs():
            env = simpy.Environment()
            env.process(work(env, site.simpy(env).equipment("pump")))
            env.run()
            assert site.now > 0
    assert means(site.result)["hours.pump.pump"] == 15


def test_the_simpy_example_gives_the_same_alone_and_launched(examples):
    alone = runpy.run_path(str(examples / "simpy" / "quarry.py"))["site"].result
    launched = run(examples / "simpy" / "quarry.yaml")
    assert launched.metrics == alone.metrics
    assert alone.metrics["production.rock"]["mean"] == 720
    assert alone.metrics["duration_h"]["sd"] > 0
    assert "quarry.py" in launched.inputs


def test_openclsim_queueing_is_inferred(examples):
    pytest.importorskip("openclsim")
    result = runpy.run_path(str(examples / "openclsim" / "haulers.py"))["site"].result
    minutes = {n[6:]: h * 60 for n, h in means(result).items() if n.startswith("hours.")}
    # A trip takes 17 minutes, so only the first loads queue: for 5 and 10. The last hauler ends at
    # 78, when the others have waited for 10 and 5.
    assert minutes == pytest.approx(
        {
            "hauler.load": 60,
            "hauler.haul": 84,
            "hauler.dump": 12,
            "hauler.back": 48,
            "hauler.waiting": 30,
            "loader.load": 60,
            "loader.waiting": 18,
        }
    )
    assert means(result)["production.soil"] == 180
    assert result.peaks["epa-nonroad.nox_kg.peak_day"]["date"] == "2025-03-03"
    assert any("logs no queueing" in text for text in result.warnings)


def test_in_openclsim_the_later_of_two_activities_wins_and_a_wait_to_start_hides_none():
    model, core = pytest.importorskip("openclsim.model"), pytest.importorskip("openclsim.core")
    with Site(time_unit="h") as site:
        for _ in site.runs():
            env, registry = simpy.Environment(), {}
            crane = type("Crane", (core.Identifiable, core.Log), {})(env=env, name="crane")
            common = {"env": env, "registry": registry, "additional_logs": [crane]}
            later = {"type": "time", "start_time": 5 * 3600}
            model.register_processes(
                [
                    model.BasicActivity(name="crane: lift", duration=10 * 3600, **common),
                    model.BasicActivity(name="slew", duration=3600, start_event=later, **common),
                ]
            )
            site.openclsim(env, registry).equipment(crane, duties={"lfit": "high"})
            env.run(until=12 * 3600)
    found = means(site.result)
    assert [found[f"hours.crane.{name}"] for name in ("lift", "slew", "waiting")] == [9, 1, 2]
    assert any('matched "lfit"' in text for text in site.result.warnings)
    assert len(crane.logbook) == 6  # Its own log is as it was.


def test_in_openclsim_a_wait_for_material_within_an_activity_is_waiting():
    model, core = pytest.importorskip("openclsim.model"), pytest.importorskip("openclsim.core")
    with Site(time_unit="s") as site:
        for _ in site.runs():
            env, registry = simpy.Environment(), {}
            crane = type("Crane", (core.Identifiable, core.Log), {})(env=env, name="crane")
            common = {"env": env, "registry": registry, "additional_logs": [crane]}
            lift = model.BasicActivity(name="lift", duration=7200, **common)
            model.register_processes([lift])
            site.openclsim(env, registry).equipment(crane)
            env.run(until=1800)
            # As `Processor.check_possible_shift` logs it: both entries when the wait is over.
            label = {"type": "subprocess", "ref": "waiting pit content"}
            for time, state in ((0, core.LogState.WAIT_START), (1800, core.LogState.WAIT_STOP)):
                crane.log_entry_v1(time, lift.id, state, activity_label=label)
            env.run()
    assert [means(site.result)[f"hours.crane.{name}"] for name in ("lift", "waiting")] == [1.5, 0.5]
