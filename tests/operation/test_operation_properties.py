"""What must hold for any model, tried on seeded random ones."""

import random
from collections import Counter

import numpy as np
import pytest
from operation_support import MINUTE, joined, model, run, same_events

import sitefed
from site_fom.plan import Plan

SEEDS = [*range(20), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(20, 60))]
DURATIONS = (
    1,
    3,
    "uniform(0.5, 9)",
    "exponential(4) + 0.1",
    "beta(2, 3, 1, 6)",
    "0.1 + lognormal(4, 3) * if(hour < 9, 1, 2)",
    "1 + gamma(1 + mod(s0, 3), skill) ^ 0.7",
    "2 + mod(s1, 4) + weibull(2, 3)",
)


def random_steps(rng, names, depth=0):
    steps = [rng.choice(names)]
    for _ in range(rng.randrange(3 - depth)):
        body = random_steps(rng, names, depth + 1)
        steps.append(
            rng.choice(
                [
                    body[0],
                    {"any": [[name, *body[1:]] for name in rng.sample(names, 2)]},
                    {"repeat": rng.choice([2, "uniform(0, 3)"]), "do": body},
                    {"chance": 0.4, "then": body},
                    {"if": "s0 > s1", "then": body, "else": rng.choice(names)},
                ]
            )
        )
    return steps


def random_model(seed):
    """A model that uses most of the language. Each group has work of its own, so few deadlock."""
    rng = random.Random(seed)
    activities, equipment = {}, {}
    for group in "xyz"[: rng.randint(1, 3)]:
        names = [f"{group}{number}" for number in range(3)]
        options = [random_steps(rng, names), ["together"]]
        equipment[group] = {
            "count": rng.randint(0 if equipment else 1, 4),
            "cycle": {"any": options},
        }
        for key, choices in (
            ("shut_off_after", [0, 2]),
            ("arrives", ["time >= 20", "s2 > 2"]),
            ("leaves", ["s2 > 30", "s0 < 20 and time < 300"]),
        ):
            if rng.random() < 0.3:
                equipment[group][key] = rng.choice(choices)
        activities |= dict.fromkeys(names)
    for name in [*activities, "together"]:
        source, target = rng.sample(["s0", "s1", "s2"], 2)
        activities[name] = {
            "duration": rng.choice(DURATIONS),
            "takes": {source: rng.choice([0, 0, 0.1, 1, 2])},
            "gives": {target: rng.choice([0.3, 1, 2])},
            "produces": {name: "duration"},
            "priority": rng.randint(0, 1),
            "at_once": rng.randint(1, 5),
            "in_progress": rng.choice(["pause", "finish"]),
            "anytime": rng.random() < 0.15,
        }
    activities["together"]["needs"] = {"x": rng.randint(1, 2)}
    source = {
        "parameters": {"skill": "triangular(0.8, 1, 1.3)"},
        "stocks": {"s0": 40, "s1": rng.randint(0, 20), "s2": 0},
        "equipment": equipment,
        "activities": activities,
        "stop": {"time": rng.choice([150, 400])},
    }
    if rng.random() < 0.5:
        shifts = ["07:00-08:00", "08:45-11:00"]
        source["calendar"] = {
            "start": "2026-05-04 06:50",
            "shifts": shifts,
            "breaks": "09:10-09:15",
        }
    return source


def under_way(source, outcome):
    """The instances that had not ended, from the same run with each counted at its start."""
    counted = {
        name: activity | {"takes": activity["takes"] | {f"begun_{name}": 1}}
        for name, activity in source["activities"].items()
    }
    stocks = source["stocks"] | {f"begun_{name}": 10_000 for name in counted}
    metrics = run(source | {"activities": counted, "stocks": stocks}, kernel="compiled").metrics
    return {
        name: 10_000 - metrics[f"stock.begun_{name}"] - outcome.metrics[f"count.{name}"]
        for name in counted
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_hours_sum_exactly_and_stocks_balance(seed):
    source = random_model(seed)
    outcome = run(source, kernel="compiled")
    spells, end, open_ = outcome.spells(), outcome.columns["ends"][0], under_way(source, outcome)
    assert set(spells) == {unit.name for unit in outcome.operation.equipment}
    busy = Counter()
    for unit, own in spells.items():
        assert own[0][0] == 0
        assert all(begin < until for begin, until, *_ in own)
        assert sum(until - begin for begin, until, *_ in own) == end
        for begin, until, activity, _ in own:
            busy[unit.partition("-")[0], activity] += until - begin

    levels = dict(source["stocks"])
    for name, activity in source["activities"].items():
        done = outcome.metrics[f"count.{name}"]
        assert 0 <= open_[name] <= activity["at_once"]
        assert done == 0 or name not in outcome.operation.never_starting
        for stock, amount in activity["takes"].items():
            levels[stock] -= amount * (done + open_[name])
        for stock, amount in activity["gives"].items():
            levels[stock] += amount * done
        # The units' hours in an activity are its durations, whatever shifts cut them up.
        drawn = int(np.floor(outcome.flow(name) * MINUTE + 0.5).sum())
        for group, number in outcome.operation.blueprint.activities[name].needs.items():
            assert busy[group, name] >= number * drawn
            assert open_[name] or busy[group, name] == number * drawn
    for stock, level in levels.items():
        assert outcome.metrics[f"stock.{stock}"] == pytest.approx(level, abs=1e-9)
        assert outcome.metrics[f"stock.{stock}"] >= 0


def test_the_random_models_do_work():
    done = [len(run(random_model(seed), kernel="compiled").columns["flow"]) for seed in range(20)]
    assert np.median(done) > 30


@pytest.mark.parametrize("seed", range(8))
def test_the_ledger_finds_each_units_time_on_site(seed):
    source = random_model(seed) | {"emissions": {}}
    samples = sitefed.run(source, replications=1, in_process=True).samples
    spells = run(source).spells()
    for group in source["equipment"]:
        on_site = sum(
            until - begin
            for unit, own in spells.items()
            for begin, until, activity, _ in own
            if unit.startswith(group) and activity != "away"
        )
        hours = sum(samples[name][0] for name in samples if name.startswith(f"hours.{group}."))
        assert hours == pytest.approx(on_site / 60 / MINUTE, rel=1e-13)


@pytest.mark.parametrize("seed", SEEDS)
def test_compiled_and_uncompiled_give_the_same_bits_however_they_pause(seed):
    source, rng = random_model(seed), random.Random(seed)
    whole = run(source, 2, kernel="compiled")
    simulation = model(source).simulate(Plan(1, range(2)), kernel="python")
    pauses = sorted(rng.randrange(300) * MINUTE // 2 for _ in range(8))
    blocks = [block for until in (*pauses, None) for block in simulation.advance(until)]
    assert same_events(whole.columns, joined(blocks))
    assert same_events(whole.samples, simulation.results().metrics)


def by_the_book(source):
    """The counts and the end of a plain model, by the rules of the manual and with no tables."""
    groups, activities, stock = source["equipment"], source["activities"], source["stocks"]["s"]
    units = [
        {"group": name, "step": 0, "since": 0}
        for name, group in groups.items()
        for _ in range(group["count"])
    ]
    now, running, counts, order = 0, [], Counter(), 0

    def crew(name):
        found = []
        for group, given in groups.items():
            if any(name in step["any"] for step in given["cycle"]):
                own = (unit for unit in units if unit["group"] == group)
                waiting = [
                    unit
                    for unit in own
                    if unit["since"] is not None and name in given["cycle"][unit["step"]]["any"]
                ]
                if not waiting:
                    return None
                found.append(min(waiting, key=lambda unit: (unit["since"], unit.get("order", 0))))
        return found if stock >= activities[name]["takes"]["s"] else None

    def rank(name):
        arrivals = sorted(unit["since"] for unit in crew(name))
        return -activities[name]["priority"], arrivals + [now] * (len(groups) - len(arrivals))

    while True:
        while ready := [name for name in activities if crew(name)]:
            name = min(ready, key=rank)
            members, order = crew(name), order + 1
            for unit in members:
                unit["since"], unit["order"] = None, order
            stock -= activities[name]["takes"]["s"]
            running.append((now + activities[name]["duration"], name, members))
        if not running:
            return counts, now
        now = min(end for end, *_ in running)
        for _, name, members in (entry for entry in running if entry[0] == now):
            counts[name] += 1
            for unit in members:
                unit["since"] = now
                unit["step"] = (unit["step"] + 1) % len(groups[unit["group"]]["cycle"])
        running = [entry for entry in running if entry[0] > now]


@pytest.mark.parametrize("seed", range(100))
def test_the_order_of_starts_is_that_of_a_naive_simulator(seed):
    rng = random.Random(seed)
    equipment = {}
    for group in "xyz":
        cycle = [{"any": [f"{group}{n}", *rng.sample("abc", rng.randint(1, 2))]} for n in range(2)]
        equipment[group] = {"count": rng.randint(1, 4), "cycle": cycle}
    names = sorted(
        {name for g in equipment.values() for step in g["cycle"] for name in step["any"]}
    )
    rng.shuffle(names)
    activities = {
        name: {
            "duration": rng.randint(1, 5),
            "priority": rng.choice([0, 0, 0, 1]),
            "takes": {"s": rng.randint(1, 3)},
        }
        for name in names
    }
    source = {"stocks": {"s": 150}, "equipment": equipment, "activities": activities}
    counts, end = by_the_book(source)
    outcome = run(source, kernel="compiled")
    assert outcome.minutes == end
    assert [outcome.metrics[f"count.{name}"] for name in names] == [counts[name] for name in names]
