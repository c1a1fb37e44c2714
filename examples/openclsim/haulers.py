"""One loader and three haulers in OpenCLSim. The lines marked + are all that sitefed adds."""

from datetime import UTC, datetime

import simpy
from openclsim import core, model
from shapely.geometry import Point

import sitefed  # +

START = datetime(2025, 3, 3, 7, tzinfo=UTC)
MINUTE = 60


class Place(core.Identifiable, core.Log, core.Locatable, core.HasContainer, core.HasResource):
    pass


class Loader(core.Identifiable, core.Processor, core.Log, core.Locatable, core.HasResource):
    pass


class Hauler(core.Identifiable, core.ContainerDependentMovable, core.Processor, core.HasResource):
    pass


def build(env, registry):
    pit = Place(env=env, name="pit", geometry=Point(4, 52), capacity=180, level=180, nr_resources=3)
    tip = Place(env=env, name="tip", geometry=Point(4.02, 52), capacity=180, nr_resources=3)
    loader = Loader(env=env, name="loader", geometry=pit.geometry)
    haulers = [
        Hauler(
            env=env, name=f"hauler{n}", geometry=pit.geometry, capacity=15, compute_v=lambda _: 8
        )
        for n in (1, 2, 3)
    ]

    def step(kind, name, minutes, **more):
        return kind(env=env, registry=registry, name=name, duration=minutes * MINUTE, **more)

    def trips(hauler):
        name, shift, move = hauler.name, model.ShiftAmountActivity, model.MoveActivity
        steps = [
            step(shift, f"load {name}", 5, processor=loader, origin=pit, destination=hauler),
            step(move, f"haul {name}", 7, mover=hauler, destination=tip),
            step(shift, f"dump {name}", 1, processor=hauler, origin=hauler, destination=tip),
            step(move, f"back {name}", 4, mover=hauler, destination=pit),
        ]
        return model.RepeatActivity(
            env=env, registry=registry, name=f"trips {name}", sub_processes=steps, repetitions=4
        )

    model.register_processes([trips(hauler) for hauler in haulers])
    return loader, haulers


with sitefed.Site("Haulers in OpenCLSim", start=START) as site:  # +
    for _ in site.runs():  # +
        env, registry = simpy.Environment(initial_time=START.timestamp()), {}
        loader, haulers = build(env, registry)
        follower = site.openclsim(env, registry)  # +
        follower.equipment(  # +
            loader, duties={"load": "high"}, type="wheel_loader", power="260 kW", model_year=2016
        )
        for hauler in haulers:  # +
            follower.equipment(
                hauler,
                group="hauler",
                duties={"load": "idle", "haul": "high", "dump": "low", "back": "medium"},
                produces={"dump": ("soil", "m3")},
                type="off_highway_truck",
                power="350 kW",
                model_year=2012,
            )
        env.run()

if site.result:  # +
    for name in ("duration_h", "hours.hauler.waiting", "production.soil", "epa-nonroad.nox_kg"):
        print(f"{name}: {site.result.metrics[name]['mean']:.2f}")
