"""A manager's holds land at exact times, which are worked out by hand here."""

import pytest
from coupling_support import assert_same, means, run

import sitefed
from emission_federate.meter import Meter
from operation_federate.adapters.guest import Guest, Manager
from operation_federate.simulator.live import ManagedOperation
from site_fom.plan import Plan
from site_inputs import InputError
from sitefed.samples import Samples
from sitefed.study import Study


@pytest.fixture
def model(examples):
    return examples / "site_manager" / "budget.yaml"


def test_work_is_held_when_the_budget_is_reached_and_released_at_midnight(model):
    result = run(model)
    # 2.25 kg at 0.6 kg/h takes 3.75 h. The run starts at 07:00, 17 h before midnight.
    assert result.details["manager"]["holds_h"] == [[3.75, 17], [27.75, 41]]
    found = means(result)
    assert (found["manager.held_h"], found["manager.days_held"]) == (26.5, 2)
    assert found["duration_h"] == pytest.approx(48 + 100 / 60, abs=1e-12)
    assert found["count.pump"] == 23 + 23 + 10
    day = 0.4 * 250 / 60 + 0.2 * 230 / 60
    assert found["rates.nox_kg.peak_day"] == pytest.approx(day, rel=1e-12)
    assert found["rates.nox_kg"] == pytest.approx(2 * day + 0.6 * 100 / 60, rel=1e-12)
    assert found["rates.nox_kg.idle"] == 0  # A machine that is held has its engine off.


@pytest.mark.parametrize(("budget", "digs"), [(2.0, 4), (2.000001, 5), ("2000 g", 4)])
def test_a_hold_comes_before_the_starts_of_its_instant(model, budget, digs):
    # 2 kg is reached at 10:20, just as the fourth dig ends.
    values = {"federates.manager.daily_budget.nox_kg": budget, "stop": {"time": 16 * 60}}
    assert means(run(model, values))["count.dig"] == digs


def test_the_time_of_the_hold_follows_changes_of_rate(model):
    # Only digging is held. The pump stops after 1 h, and idles: 0.6 kg, then 0.45 kg/h.
    values = {
        "stocks": {"water": 6},
        "activities.pump.takes": {"water": 1},
        "federates.manager": {"daily_budget": {"nox_kg": 1.5}, "hold": {"activities": ["dig"]}},
        "stop": {"time": 16 * 60},
    }
    free = run(model, values | {"federates": {}})
    result = run(model, values)
    assert result.details["manager"]["holds_h"] == [[3, 16]]
    assert means(result)["count.dig"] == 4
    assert means(result)["hours.pump.waiting"] == means(free)["hours.pump.waiting"]


RANDOM = {
    "activities.dig.duration": "triangular(30, 50, 90)",
    "activities.pump.duration": "uniform(20, 60)",
    "activities.prime": {"duration": 30, "duty": "idle"},
    "equipment.pump.cycle": ["pump", "prime"],
    "stop.count.dig": 9,
}


def test_holds_are_the_same_on_every_transport_and_however_replications_are_shared(model):
    study = Study.load(model, RANDOM)

    def execute(first, stop, in_process=True):
        return study.execute(Plan(7, range(first, stop)), in_process=in_process)

    whole = execute(0, 4).metrics
    assert len(set(whole["manager.held_h"])) > 2
    assert_same(whole, execute(0, 4).metrics)
    assert_same(whole, execute(0, 4, in_process=False).metrics)
    parts = Samples.merge([execute(0, 1), execute(1, 4)]).metrics
    assert_same(dict(sorted(whole.items())), dict(sorted(parts.items())))


@pytest.mark.parametrize("name", ["earthmoving.yaml", "site_manager/budget.yaml"])
@pytest.mark.parametrize("kernel", ["python", pytest.param("compiled", marks=pytest.mark.slow)])
def test_a_budget_that_is_never_reached_changes_nothing(examples, monkeypatch, name, kernel):
    monkeypatch.setenv("SITEFED_KERNEL", kernel)
    values = {"stop.count.dump": 9} if name == "earthmoving.yaml" else RANDOM
    budget = {"co2_kg" if name == "earthmoving.yaml" else "nox_kg": 1e9}
    free = run(examples / name, values | {"federates": {}}, replications=2).samples
    manager = {"federates": {"manager": {"daily_budget": budget}}}
    managed = run(examples / name, values | manager, replications=2).samples
    assert not managed["manager.held_h"].any()
    assert_same(free, {key: managed[key] for key in managed if not key.startswith("manager.")})


def test_a_total_that_lacks_a_machine_is_not_taken_as_whole(model):
    values = {"equipment.crane": {"count": 1, "cycle": ["dig"]}}
    result = run(model, values)
    assert any("manager: rates.nox_kg lacks some machines" in text for text in result.warnings)
    assert not any("lacks some" in text for text in run(model).warnings)


class Scripted:
    uncertain = ()

    def __init__(self, name, kind, act):
        self.name, self.kind, self.act = name, kind, act

    def run(self, link, plan):
        with (federate := self.kind(self.name, link, plan)):
            for _ in federate.runs():
                self.act(federate)


def test_running_totals_come_to_the_emission_federates_own(examples):
    totals = []

    def watch(guest):
        heard = guest.advance(1e6)
        last = [event for event in heard if event["kind"] == "total"][-1]
        hours = (guest.now - last["time"]) / 60
        totals.append(last["total"]["fuel_l"] + hours * last["per_h"]["fuel_l"])

    study = Study.load(examples / "earthmoving.yaml", {"stop.count.dump": 9})
    study = study.with_members(Meter(study.assessors[0]), Scripted("watcher", Guest, watch))
    samples = study.execute(Plan(replications=range(3)), in_process=True)
    assert totals == pytest.approx(samples.metrics["fuel-rate.fuel_l"], rel=1e-9)


def managed(*managers):
    model = {
        "equipment": {"digger": {"count": 1, "cycle": ["dig"], "fuel": "none"}},
        "activities": {"dig": {"duration": 10}},
        "stop": {"count": {"dig": 3}},
    }
    study = Study.load(model)
    members = [Scripted(f"manager{n}", Manager, act) for n, act in enumerate(managers)]
    study = Study(study.name, ManagedOperation.of(study.source), study.assessors, tuple(members))
    return study.execute(Plan(replications=range(2)), in_process=True).metrics["duration_h"] * 60


def holding(since, until, group="digger"):
    def act(manager):
        manager.hold(since, group, None, held=True)
        if until:
            manager.hold(until, group, None, held=False)

    return act


def test_work_goes_on_only_when_every_manager_has_released_it():
    assert managed(holding(5, 25)) == pytest.approx([45, 45], abs=1e-12)
    assert managed(holding(5, 25), holding(15, 40)) == pytest.approx([60, 60], abs=1e-12)


def test_a_hold_ends_with_its_run():
    assert managed(holding(25, None)) == pytest.approx([30, 30], abs=1e-12)


def test_a_hold_that_is_never_released_or_names_nothing_fails_the_run():
    with pytest.raises(InputError, match="digger must be released"):
        managed(holding(5, None))
    with pytest.raises(InputError, match=r'manager0: .* no group "diger".*Did you mean "digger"'):
        managed(holding(5, 10, "diger"))


@pytest.mark.slow
def test_a_manager_of_ones_own(model, monkeypatch):
    monkeypatch.chdir(model.parent)
    values = {"federates.manager": {"role": "manager", "random": False}}
    found = means(run(model, values, federates=["manager=python own_manager.py"]))
    # 1 kg takes 100 minutes. Digging is not held, and takes one shift of 600.
    assert (found["count.pump"], found["count.dig"], found["manager.holds"]) == (10, 12, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"daily_budget": {"nox": 1}}, r'no quantity of rates "nox"\. .*nox_kg'),
        ({"daily_budget": {"nox_kg": 0}}, "daily_budget.nox_kg"),
        ({"daily_budget": {"nox_kg": "2 L"}}, "daily_budget"),
        ({"database": "rate"}, 'Did you mean "rates"'),
        ({"hold": {"groups": ["pumps"]}}, 'Did you mean "pump"'),
        ({"hold": {"activities": ["excavator"]}}, 'no activity "excavator"'),
    ],
)
def test_a_budget_is_checked_before_the_run(model, change, message):
    with pytest.raises(InputError, match=message):
        Study.load(model, {"federates.manager": {"daily_budget": {"nox_kg": 1}} | change})


def test_a_guests_machine_counts_towards_the_budget(model):
    def pump(guest):
        guest.equipment("spare", "pump", None, {})
        guest.state(0, "spare", "pump")
        guest.state(60, "spare", "off")

    study = Study.load(model, {"stop": {"time": 600}}).with_members(Scripted("guest", Guest, pump))
    metrics = study.execute(Plan(replications=range(3)), in_process=True).metrics
    # The spare pump adds 0.2 kg, so the budget is reached 20 minutes sooner than 3.75 h.
    assert metrics["manager.held_h"] == pytest.approx([10 - 3.75 + 1 / 3] * 3, abs=1e-12)


@pytest.mark.slow
def test_holds_are_the_same_on_two_workers(model):
    one = sitefed.run(model, set=RANDOM, replications=4, in_process=True)
    assert_same(one.samples, sitefed.run(model, set=RANDOM, replications=4, workers=2).samples)


def test_a_sweep_shows_what_a_tighter_budget_costs(cli, model):
    vary = ("--vary", "federates.manager.daily_budget.nox_kg=2.25,9", "--workers", 1, "--json")
    scenarios = cli("sweep", model, *vary).json["scenarios"]
    hours = [scenario["metrics"]["duration_h"]["mean"] for scenario in scenarios]
    assert hours == pytest.approx([48 + 100 / 60, 10])
