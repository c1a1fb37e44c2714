"""Trucks queue at a loader, in SimPy. The lines marked + are all that sitefed adds."""

import random

import simpy

import sitefed  # +

LOADS = 24


def truck(env, dice, loader, work, site, machine, loaders):
    while work:
        work.pop()
        with loader.request() as turn:
            yield turn
            with loaders.doing("load", "high"), machine.doing("load", "idle"):  # +
                yield env.timeout(dice.triangular(4, 7, 5))
        with machine.doing("haul", "high"):  # +
            yield env.timeout(dice.uniform(6, 9))
        site.produce("haul", "rock", 30, "t")  # +
        with machine.doing("return", "medium"):  # +
            yield env.timeout(dice.uniform(4, 6))


with sitefed.Site("Quarry in SimPy", time_unit="min") as site:  # +
    for run in site.runs(30):  # +
        env, dice = simpy.Environment(), random.Random(run.seed)
        follower = site.simpy(env)  # +
        loaders = follower.equipment(  # +
            "loader", type="wheel_loader", power="260 kW", model_year=2016
        )
        trucks = follower.equipment(  # +
            "truck",
            count=site.parameters.get("trucks", 4),
            type="off_highway_truck",
            power="350 kW",
            model_year=2012,
        )
        loader, work = simpy.Resource(env), [1] * LOADS
        for machine in trucks:
            env.process(truck(env, dice, loader, work, follower, machine, loaders))
        env.run()

if site.result:  # + There is none here when `sitefed run` has launched this script.
    for name in ("duration_h", "hours.truck.waiting", "epa-nonroad.fuel_l", "epa-nonroad.nox_kg"):
        print(f"{name}: {site.result.metrics[name]['mean']:.2f}")
