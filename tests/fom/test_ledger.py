"""The ledger against a plain loop over the same events, however they are cut into deliveries."""

import random
import threading
from collections import Counter

import numpy as np
import pytest

from rti import MemoryBroker
from site_fom import Equipment
from site_fom.duties import US_PER_DAY as DAY
from site_fom.duties import US_PER_HOUR as HOUR
from site_fom.ledger import Ledger
from site_fom.objects import (
    EventError,
    join_as_assessor,
    join_as_source,
    register_equipment,
    start_runs,
)
from site_fom.totals import Totals


def hear(speak, steps=()):
    """The sheets of what `speak` sends, delivered up to each of `steps` and then to the end."""
    link = MemoryBroker().link(expect=["source", "ledger"])

    def source():
        try:
            with join_as_source(link, "source") as federate:
                speak(federate)
        except Exception as error:
            failures.append(error)

    failures, ledger, sheets = [], Ledger(), []
    thread = threading.Thread(target=source)
    thread.start()
    try:
        with join_as_assessor(link, "ledger") as federate:
            for step in steps:
                sheets += ledger.post(federate.advance(step))
            sheets += ledger.sheets(federate)
    finally:
        thread.join()
    assert not failures
    return sheets


def one_run(changes, end, units="a", extra=None, **start):
    def speak(federate):
        register_equipment(federate, [Equipment(name, "g") for name in units])
        start_runs(federate, [0], [0], **start)
        for time, unit, activity, duty, *load in changes:
            measured = {"load": load[0]} if load else {}
            federate.send("StateChange", time, unit=unit, activity=activity, duty=duty, **measured)
        if extra:
            extra(federate)
        if end is not None:
            federate.send("RunEnd", end, reason="done")

    return speak


def hours(sheet):
    return {
        (state.equipment.name, state.activity): us / HOUR
        for state, us in zip(sheet.states, sheet.us[:, 0].tolist(), strict=True)
    }


def random_runs(draw):
    """Runs of up to four days, with ties, changes at midnight, and units that stay silent."""
    runs, origin = [], 0
    for _ in range(draw.randint(1, 4)):
        length = draw.choice([0, DAY, draw.randrange(HOUR), draw.randrange(4 * DAY)])
        times = [0, length, length // DAY * DAY, *(draw.randint(0, length) for _ in range(8))]
        picked = sorted(draw.choice(times) for _ in range(draw.randint(0, 25)))
        changes = [(t, draw.choice("abc"), draw.choice(["dig", "haul", "away"])) for t in picked]
        used = [(time, draw.random()) for time in picked[::2]]
        runs.append((origin, length, changes, used))
        origin += length + draw.choice([1, HOUR])
    return runs


def by_plain_loop(runs):
    us, amounts = Counter(), Counter()
    for number, (_, length, changes, used) in enumerate(runs):
        for unit in "abc":
            own = [(0, "unaccounted"), *((t, what) for t, who, what in changes if who == unit)]
            for (begin, activity), (end, _) in zip(own, [*own[1:], (length, "")], strict=True):
                for day in range(5):
                    spent = min(end, (day + 1) * DAY) - max(begin, day * DAY)
                    if spent > 0 and activity != "away":
                        us[number, day, unit, activity] += spent
        for time, amount in used:
            amounts[number, max(0, time - 1) // DAY] += amount
    return us, amounts


@pytest.mark.parametrize("seed", range(60))
def test_random_runs_agree_exactly_with_a_plain_loop(seed):
    draw = random.Random(seed)
    runs = random_runs(draw)

    def speak(federate):
        register_equipment(federate, [Equipment(name, "g") for name in "cab"])
        for number, (origin, length, changes, used) in enumerate(runs):
            start_runs(federate, [origin], [number], trace=True)
            for time, unit, what in changes:
                federate.send("StateChange", origin + time, unit=unit, activity=what, duty="work")
            for time, amount in used:
                flow = {"activity": "dig", "item": "water", "unit": "m3", "amount": amount}
                federate.send("Consumption", origin + time, **flow)
            federate.send("RunEnd", origin + length, reason="done")

    last = runs[-1][0] + runs[-1][1]
    steps = sorted(draw.randint(0, last) for _ in range(draw.choice([0, 3, 30])))
    us, amounts, durations = Counter(), Counter(), []
    for sheet in hear(speak, steps):
        durations += sheet.duration_us.tolist()
        days = list(zip(sheet.replications[sheet.day_run], sheet.day_number, strict=True))
        for state, row in zip(sheet.states, sheet.us, strict=True):
            assert row[sheet.runs].sum() == row[sheet.days].sum()
            assert not sheet.trace or row[sheet.steps].sum() == row[0]
            for day, spent in zip(days, row[sheet.days], strict=True):
                us[*day, state.equipment.name, state.activity] += spent
        for row in sheet.consumed.values():
            amounts.update(dict(zip(days, row[sheet.days], strict=True)))
            assert not sheet.trace or row[sheet.steps].sum() == pytest.approx(row[0])
    assert (+us, +amounts) == by_plain_loop(runs)
    assert durations == [length for _, length, _, _ in runs]


def test_time_before_a_units_first_state_is_unaccounted():
    (sheet,) = hear(one_run([(HOUR, "a", "dig", "work")], 3 * HOUR, units="ab"))
    assert hours(sheet) == {("a", "unaccounted"): 1, ("a", "dig"): 2, ("b", "unaccounted"): 3}


def test_a_unit_counts_only_from_its_registration_to_its_removal():
    def visit(federate):
        register_equipment(federate, [Equipment("crane", "crane")], 2 * HOUR)
        federate.send("StateChange", 3 * HOUR, unit="crane", activity="lift", duty="work")
        federate.send("StateChange", 5 * HOUR, unit="crane", activity="lift", duty="work")
        federate.remove("Equipment", "crane", 5 * HOUR)

    for steps in ([], [HOUR, 2 * HOUR, 4 * HOUR, 6 * HOUR]):
        (sheet,) = hear(one_run([], 9 * HOUR, units="", extra=visit), steps)
        assert hours(sheet) == {("crane", "unaccounted"): 1, ("crane", "lift"): 2}


def test_a_measured_load_is_part_of_the_state():
    changes = [(0, "a", "dig", "work", 0.4004), (HOUR, "a", "dig", "work")]
    (sheet,) = hear(one_run(changes, 3 * HOUR))
    assert [(state.load, spent[0]) for state, spent in sheet.pooled()] == [(None, 2), (0.4, 1)]


def test_the_day_on_which_clocks_go_forward_has_23_hours():
    speak = one_run(
        [(0, "a", "pump", "work")], 30 * HOUR, start="2025-03-29T22:00", zone="Europe/Amsterdam"
    )
    (sheet,) = hear(speak)
    assert (sheet.us[0, sheet.days] / HOUR).tolist() == [2, 23, 5]


def test_periods_follow_the_calendar():
    # 6 h on 30 December, none on the 31st, 24 h on 1 January and 3 h on the 2nd, at 2 kg an hour.
    changes = [(0, "a", "dig", "work"), (6 * HOUR, "a", "off_shift", "off")]
    changes.append((30 * HOUR, "a", "dig", "work"))
    (sheet,) = hear(one_run(changes, 57 * HOUR, start="2025-12-30T18:00", trace=True))
    totals = Totals(sheet)
    for state, spent in sheet.pooled():
        totals.add(spent, {"nox": 2.0 if state.duty == "work" else 0.0})
    part = totals.part("db", filing=True)
    assert {name: values[0] for name, values in part.metrics.items()} == {
        "db.nox": 66,
        "db.nox.peak_day": 48,
        "db.nox.by_year.2025": 12,
        "db.nox.by_year.2026": 54,
        "db.nox.mean_day": 22,
        "db.nox.peak_quarter": 54,
        "db.nox.peak_year": 54,
    }
    assert part.peaks["db.nox.peak_day"] == (48, 0, "2026-01-01")
    assert part.details["over_time"]["daily"]["db.nox"] == [12, 0, 48, 6]
    assert part.details["over_time"]["cumulative"]["db.nox"][-1] == 66


def test_an_unknown_rate_marks_its_totals_unless_it_has_no_hours():
    changes = [(0, "a", "dig", "work"), (HOUR, "a", "lift", "work"), (2 * HOUR, "a", "fly", "work")]
    (sheet,) = hear(one_run(changes, 2 * HOUR))
    totals = Totals(sheet)
    for (_, activity, _, _), spent in sheet.pooled():
        totals.add(spent, {"nox": 3.0 if activity == "dig" else None}, [activity], activity)
    part = totals.part("db", by_day=False)
    assert part.metrics["db.nox"] == np.array([3.0])
    assert part.incomplete == {"db.nox": ["lift"], "db.nox.lift": ["lift"]}


def test_a_log_of_totals_has_no_peak_day():
    (sheet,) = hear(one_run([(0, "a", "dig", "work")], 90 * HOUR, timed=False))
    totals = Totals(sheet)
    totals.add(next(sheet.pooled())[1], {"nox": 1.0})
    assert list(totals.part("db", filing=True).metrics) == ["db.nox"]


@pytest.mark.parametrize(
    ("speak", "message"),
    [
        (one_run([(0, "a", "dig", "work")], None), "has no RunEnd"),
        (one_run([(9, "a", "dig", "work")], 5), "lies in no run"),
        (one_run([(0, "b", "dig", "work")], 5), '"b", which is not registered'),
        (one_run([(0, "a", "dig", "work", 45.0)], 5), "fraction from 0 to 1"),
        (one_run([(0, "a", "dig", "")], 5), "lacks its activity or duty"),
        (one_run([], 5, start="soon"), "ISO date"),
        (one_run([], 5, extra=lambda fed: start_runs(fed, [5], [1])), "must alternate"),
        (one_run([], 5, extra=lambda fed: fed.update("Equipment", "a", 2, tier="3")), "changed"),
        (
            one_run(
                [(3, "a", "dig", "work")], 5, extra=lambda fed: fed.remove("Equipment", "a", 2)
            ),
            "removed",
        ),
        (one_run([], 300 * 365 * DAY), "Check the unit"),
    ],
)
def test_events_that_break_the_rules_are_refused(speak, message):
    with pytest.raises(EventError, match=message):
        hear(speak)
