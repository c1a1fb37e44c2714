"""Random federations, held to a slow and literal model of the rules, and to their guarantees."""

import math
import random
from contextlib import ExitStack
from functools import partial

import numpy as np
import pytest
from rti_kit import MODEL, together

from rti import FOREVER, Federate, MemoryBroker, UsageError


class Literal:
    """A federate in a model that keeps every queue and iterates promises down from infinity."""

    def __init__(self, name, lookahead, constrained, others):
        self.name, self.lookahead, self.constrained = name, lookahead, constrained
        closed = max((other.closed for other in others), default=-1)
        self.time = 0 if lookahead is None else max(0, closed + 1 - lookahead)
        self.floor, self.closed = self.time + (lookahead or 0), -1
        self.request, self.queue = None, []

    def floor_at(self, time):
        closing = self.lookahead == 0 and not self.request[2]
        return max(self.floor, time + (self.lookahead or 0) + closing)

    def send_floor(self):
        return self.floor_at(self.request[0]) if self.request else self.floor

    def target(self):
        time, next_message, _ = self.request
        return min([time] + [entry[0] for entry in self.queue]) if next_message else time


def galts(models):
    promises = {model: math.inf for model in models if model.lookahead is not None}

    def galt(model):
        return min((p for other, p in promises.items() if other is not model), default=math.inf)

    while True:
        before = dict(promises)
        for model in promises:
            if model.request and model.request[1] and model.constrained:
                promises[model] = model.floor_at(min(model.target(), galt(model)))
            else:
                promises[model] = model.send_floor()
        if promises == before:
            return {model: galt(model) for model in models}


def due(models):
    """Grant all that the rules allow, one at a time."""
    grants = {}
    while True:
        galt = galts(models)
        for model in (model for model in models if model.request):
            time, available = model.target(), model.request[2]
            if not model.constrained or time < galt[model] or (available and time == galt[model]):
                grants[model.name] = time, sorted(e for e in model.queue if e[0] <= time)
                model.queue = [entry for entry in model.queue if entry[0] > time]
                model.time, model.floor, model.request = time, model.floor_at(time), None
                if model.constrained:
                    model.closed = max(model.closed, time - available)
                break
        else:
            return grants


class Trial:
    def __init__(self, seed, stack):
        self.random, self.stack, self.link = random.Random(seed), stack, MemoryBroker().link()
        self.live, self.exits = {}, {}
        self.names = self.random.sample("abcdefghijklmnop", 16)
        self.sent = self.delivered = 0

    def join(self):
        name, choose = self.names.pop(), self.random.choice
        lookahead, constrained = choose([None, 0, 0, 1, 3]), choose([True, True, False])
        model = Literal(name, lookahead, constrained, self.live)
        classes = ["Count", "Ping"]
        roles = {"lookahead": lookahead, "constrained": constrained}
        federate = Federate(
            name, self.link, MODEL, publish=classes, subscribe=classes * constrained, **roles
        )
        self.exits[model] = self.stack.enter_context(ExitStack())
        self.live[model] = self.exits[model].enter_context(federate)
        assert federate.time == model.time

    def send(self, model, federate):
        for _ in range(self.random.randint(1, 3)):
            many = self.random.random() < 0.3
            count = self.random.randint(1, 4) if many else 1
            stamps = [model.send_floor() + self.random.randint(-1, 7) for _ in range(count)]
            numbers = range(self.sent, self.sent + count)
            name, rest = self.random.choice([("Count", {}), ("Ping", {"unit": "u", "ok": True})])
            send = partial(federate.send, name, stamps[0], n=numbers[0], **rest)
            if many:
                send = partial(federate.send_columns, name, stamps, n=np.array(numbers), **rest)
            if min(stamps) < model.send_floor():
                with pytest.raises(UsageError):
                    send()
                continue
            send()
            self.sent += count
            for other in self.live:
                if other.constrained and other is not model:
                    assert min(stamps) > other.closed
                    other.queue += [
                        (t, model.name, n) for t, n in zip(stamps, numbers, strict=True)
                    ]
        federate.flush()

    def step(self):
        model, federate = self.random.choice(list(self.live.items()))
        action = self.random.random()
        if action < 0.03 and self.names:
            self.join()
        elif action < 0.05 and len(self.live) > 1:
            del self.live[model]
            self.exits[model].close()
        elif action < 0.1:
            galt = galts(self.live)[model]
            lits = min([galt] + [entry[0] for entry in model.queue])
            expected = [None if bound == math.inf else bound for bound in (galt, lits)]
            assert [federate.galt(), federate.lits()] == expected
        elif action < 0.4 and model.lookahead is not None:
            self.send(model, federate)
        elif action < 0.45 and model.lookahead is not None and not model.request:
            federate.lookahead = model.lookahead = self.random.randint(0, 4)
            model.floor = max(model.floor, model.time + model.lookahead)
        elif not model.request:
            time = model.time + self.random.choice([0, 1, 2, 5, 30])
            model.request = time, self.random.random() < 0.5, self.random.random() < 0.5
            federate.request(time, next_message=model.request[1], available=model.request[2])
        self.compare()

    def compare(self):
        asking = {model: federate for model, federate in self.live.items() if model.request}
        expected, granted = due(self.live), {}
        for model, federate in asking.items():
            if delivery := federate.poll():
                events = delivery.events()
                granted[model.name] = (
                    delivery.time,
                    [(e.time, e.sender, e.values["n"]) for e in events],
                )
                counts = [(e.time, e.values["n"]) for e in events if e.name == "Count"]
                columns = delivery.columns("Count")
                assert counts == (
                    list(zip(columns.time, columns["n"], strict=True)) if columns else []
                )
                self.delivered += len(events)
        assert granted == expected
        assert not all(model.request for model in self.live), "deadlock"


def run_trials(seeds):
    delivered = 0
    for seed in seeds:
        with ExitStack() as stack:
            trial = Trial(seed, stack)
            for _ in range(trial.random.randint(2, 5)):
                trial.join()
            for _ in range(80):
                trial.step()
            delivered += trial.delivered
    return delivered


def test_every_grant_and_delivery_is_that_of_the_literal_model():
    assert run_trials(range(60)) > 600  # Enough deliveries for the trials to mean something.


@pytest.mark.slow
def test_a_thousand_more_federations():
    assert run_trials(range(100, 1100)) > 10_000


@pytest.fixture
def tiny_window(monkeypatch):
    """Credit for about three batches, so that publishers starve all the time."""
    for module in ("federation", "inbox", "member", "session", "waits"):
        monkeypatch.setattr(f"rti.{module}.WINDOW", 1600)


def wander(name, link, seed):
    """Send and advance at random, then take the rest. Gives what was sent and what came."""
    chance, sent, got = random.Random(f"{seed}{name}"), [], []
    lookahead, listens = chance.choice([(0, True), (2, True), (1, False), (None, True)])
    publish, subscribe = ["Count"] * (lookahead is not None), ["Count"] * listens
    roles = {"lookahead": lookahead, "constrained": listens}
    with Federate(name, link, MODEL, publish=publish, subscribe=subscribe, **roles) as federate:
        for turn in range(12):
            for _ in range(chance.choice([0, 1, 9]) if publish else 0):
                stamp = federate.time + lookahead + chance.choice([1, 2, 50])
                federate.send("Count", stamp, n=len(sent))
                federate.flush()
                sent.append((stamp, name, len(sent)))
            before, request = (
                federate.time,
                chance.choice([federate.advance, federate.next_message]),
            )
            delivery = request(before + chance.randint(1, 20))
            assert all(before < event.time <= delivery.time for event in delivery.events())
            got += delivery.events()
            if turn == 5 and not listens:
                federate.lookahead = lookahead = 3
        for delivery in [federate.advance(FOREVER)] if publish else federate.stream():
            got += delivery.events()
    return sent, [(e.time, e.sender, e.values["n"]) for e in got] if listens else None


def test_threads_short_of_credit_lose_nothing_and_never_deadlock(link, tiny_window):
    for seed in range(12):
        names = "abcde"[: 2 + seed % 4]
        own = link(f"trial {seed}", list(names))
        results = together(*(partial(wander, name, own, seed) for name in names))
        assert not [result for result in results if isinstance(result, BaseException)]
        everything = sorted(entry for sent, _ in results for entry in sent)
        for name, (_, got) in zip(names, results, strict=True):
            assert got is None or got == [entry for entry in everything if entry[1] != name]
