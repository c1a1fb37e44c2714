"""The earthmoving operation of Yi et al. (2017) as one would write it in SimPy.

It is the peer of the benchmarks: the same model as examples/earthmoving.yaml, with no more
bookkeeping than its time, cost and CO2 need.
"""

import random
from typing import NamedTuple

import simpy

LOADS = 30
CO2_KG_PER_L = 2.593
COST_PER_H = {"loader": 100, "helper": 12, "dozer": 61, "truck": 61}
IDLE_L_PER_H = {"loader": 18.98, "helper": 0.0, "dozer": 9.81, "truck": 12.77}
# What an activity burns over the idling of its units.
EXTRA_L_PER_H = {
    "load": 83.25 - 18.98,
    "clean_tires": 0.0,
    "haul": 60.5 - 12.77,
    "dump": 44.5 - 9.81,
    "return": 44.5 - 12.77,
}


class Outcome(NamedTuple):
    minutes: float
    cost: float
    co2_kg: float


def simulate(fleet: dict[str, int], rng: random.Random, loads: int = LOADS) -> Outcome:
    """One replication. `fleet` counts each of loader, helper, dozer and truck."""
    env = simpy.Environment()
    loaders, helpers, dozers = (
        simpy.Resource(env, fleet[name]) for name in ("loader", "helper", "dozer")
    )
    done = env.event()
    work = []
    dumped = 0

    def spend(activity, minutes):
        work.append((activity, env.now, minutes))
        return env.timeout(minutes)

    def truck():
        nonlocal dumped
        while True:
            with loaders.request() as turn:
                yield turn
                yield spend("load", rng.triangular(9, 15, 12))
            with helpers.request() as turn:
                yield turn
                yield spend("clean_tires", rng.gauss(5, 0.3))
            yield spend("haul", rng.triangular(5, 7, 6))
            with dozers.request() as turn:
                yield turn
                yield spend("dump", 1.5)
            dumped += 1
            if dumped == loads:
                done.succeed()
            yield spend("return", rng.triangular(4, 6, 5))

    for _ in range(fleet["truck"]):
        env.process(truck())
    env.run(done)
    end = env.now
    litre_minutes = end * sum(IDLE_L_PER_H[name] * count for name, count in fleet.items())
    for activity, start, minutes in work:
        litre_minutes += EXTRA_L_PER_H[activity] * min(minutes, end - start)
    cost = end / 60 * sum(COST_PER_H[name] * count for name, count in fleet.items())
    return Outcome(end, cost, litre_minutes / 60 * CO2_KG_PER_L)
