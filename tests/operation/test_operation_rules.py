"""Small models with traces worked out by hand."""

import pytest
from operation_support import MINUTE, run

TWO_TRUCKS = """
equipment:
  truck: {count: 2, cycle: [load, haul]}
  loader: {cycle: [load]}
activities:
  load: {duration: 5, duty: {truck: idle}}
  haul: {duration: 7, duty: high}
stop: {count: {haul: 2}}
"""

RIVALS = """
stocks: {a: 1, b: 1}
equipment:
  crane: {cycle: [rig, {any: [first, second]}]}
  one: {cycle: [come_one, first]}
  two: {cycle: [come_two, second]}
activities:
  rig: {duration: 10}
  come_one: {duration: 2, takes: {a: 1}}
  come_two: {duration: 2, takes: {b: 1}}
  first: {duration: 1}
  second: {duration: 1}
"""


def test_units_queue_for_a_shared_machine():
    outcome = run(TWO_TRUCKS)
    assert outcome.trace("truck-1") == "0 load/idle, 5 haul/high, 12 load/idle"
    assert outcome.trace("truck-2") == "0 waiting, 5 load/idle, 10 haul/high"
    assert outcome.trace("loader-1") == "0 load, 10 waiting, 12 load"
    assert outcome.minutes == 17


@pytest.mark.parametrize(
    ("values", "winner"),
    [
        ({}, "first"),
        ({"activities__come_one__duration": 3}, "second"),
        ({"activities__come_two__duration": 3, "activities__second__priority": 1}, "second"),
        ({"activities__first__priority": -0.5}, "second"),
        # The crane is the earliest arrival of both, so the next arrival decides.
        (
            {
                "activities__rig__duration": 1,
                "activities__come_one__duration": 3,
                "activities__first__when": "time >= 10",
                "activities__second__when": "time >= 10",
            },
            "second",
        ),
    ],
)
def test_priority_then_longest_wait_then_file_order(values, winner):
    assert f"10 {winner}" in run(RIVALS, **values).trace("crane-1")


def test_everything_due_ends_before_anything_starts():
    values = {"activities__come_two__duration": 10, "activities__second__priority": 1}
    assert "10 second" in run(RIVALS, **values).trace("crane-1")


def test_an_activity_of_no_duration_ends_before_the_next_starts():
    outcome = run("""
    stocks: {s: 1, t: 1, u: 1}
    equipment:
      a: {cycle: [sign, urgent]}
      crane: {cycle: {any: [usual, urgent]}}
    activities:
      sign: {duration: 0, takes: {s: 1}}
      usual: {duration: 4, takes: {t: 1}}
      urgent: {duration: 3, takes: {u: 1}, priority: 1}
    """)
    assert outcome.trace("crane-1") == "0 urgent, 3 usual"


def test_takes_at_the_start_and_gives_and_consumes_at_the_end():
    outcome = run("""
    stocks: {raw: 5, done: 0}
    equipment: {m: {cycle: make}}
    activities: {make: {duration: 10, takes: {raw: 2}, gives: {done: 1}, consumes: {water: 0.2 m3}}}
    stop: {time: 15}
    """)
    assert (outcome.metrics["stock.raw"], outcome.metrics["stock.done"]) == (1, 1)
    assert outcome.flow("water").tolist() == [0.2]
    assert outcome.flow("water", "flow_time").tolist() == [10 * MINUTE]


def test_several_units_of_a_group_in_one_activity():
    outcome = run("""
    stocks: {beams: 3}
    equipment: {worker: {count: 5, cycle: carry, fuel: none}}
    activities: {carry: {duration: 4, takes: {beams: 1}, needs: {worker: 2}}}
    """)
    assert outcome.minutes == 8
    assert outcome.trace("worker-5") == "0 waiting, 4 carry"  # It has waited longest.
    assert outcome.trace("worker-1") == "0 carry"
    assert outcome.trace("worker-2") == "0 carry, 4 waiting"


def test_any_follows_the_rest_of_the_option_that_started():
    outcome = run("""
    stocks: {x: 1, y: 1}
    equipment: {m: {cycle: [{any: [[a, after_a], b]}, last]}}
    activities:
      a: {duration: 1, takes: {x: 1}}
      after_a: {duration: 2}
      b: {duration: 3, takes: {y: 1}}
      last: {duration: 4}
    """)
    assert outcome.trace("m-1") == "0 a, 1 after_a, 3 last, 7 b, 10 last"


def test_nested_repeats():
    outcome = run("""
    parameters: {passes: 3}
    stocks: {jobs: 1}
    equipment:
      m: {cycle: [begin, {repeat: 2, do: [{repeat: passes, do: a}, b]}, {repeat: 0, do: a}]}
    activities: {begin: {duration: 1, takes: {jobs: 1}}, a: {duration: 1}, b: {duration: 10}}
    """)
    assert outcome.trace("m-1") == "0 begin, 1 a, 4 b, 14 a, 17 b"


def test_each_truck_is_filled_by_passes_and_carries_its_own_load():
    outcome = run("""
    stocks: {soil: 25 m3, fill: 0 L}
    equipment:
      truck:
        count: 2
        carries: {load: 0 m3}
        cycle: [spot, {while: load < 10 and soil > 0, do: bucket}, tip]
    activities:
      spot: {duration: 1, when: soil > 0}
      bucket:
        duration: taken(soil)
        takes: {soil: "min(soil, 4, 10 - load)"}
        gives: {load: taken(soil)}
      tip: {duration: 2, takes: {load: load}, gives: {fill: load m3}, produces: {tipped: load}}
    """)
    assert outcome.flow("tipped").tolist() == [10, 10, 1, 4]
    assert (outcome.metrics["stock.fill"], outcome.metrics["stock.load"]) == (25000, 0)


def test_a_water_truck_refills_when_its_own_tank_is_low():
    outcome = run("""
    stocks: {strips: 4}
    equipment:
      w: {carries: {tank: 5}, cycle: [spray, {if: tank < 2, then: refill, else: turn}]}
    activities:
      spray: {duration: 3, takes: {strips: 1, tank: 2}}
      turn: {duration: 1}
      refill: {duration: 2 * (5 - tank), gives: {tank: 5 - tank}}
    """)
    assert outcome.trace("w-1") == (
        "0 spray, 3 turn, 4 spray, 7 refill, 15 spray, 18 turn, 19 spray, 22 refill"
    )


def test_breakdowns_by_chance_come_at_their_rate():
    outcome = run(
        """
        equipment: {m: {count: 3, cycle: [work, {chance: 5%, then: repair}]}}
        activities: {work: {duration: 1}, repair: {duration: 9}}
        stop: {count: {work: 40000}}
        """,
        kernel="compiled",
    )
    assert outcome.operation.random
    assert outcome.metrics["count.repair"] == pytest.approx(2000, abs=4 * 43.6)  # Binomial SDs.


def test_breakdowns_by_hours_worked():
    outcome = run("""
    equipment: {m: {carries: {worn: 0}, cycle: [work, {if: worn >= 10, then: repair}]}}
    activities:
      work: {duration: 4, gives: {worn: duration}}
      repair: {duration: 1, takes: {worn: worn}, duty: "off"}
    stop: {time: 27}
    """)
    assert outcome.trace("m-1") == "0 work, 12 repair/off, 13 work, 25 repair/off, 26 work"


def test_an_activity_without_units_runs_as_often_at_once_as_it_may():
    curing = "{stocks: {slabs: 500}, activities: {cure: {duration: 60, takes: {slabs: 1}}}}"
    assert run(curing).minutes == 60
    assert run(curing, activities__cure__at_once=200).minutes == 180


def test_equipment_arrives_finishes_its_cycle_and_leaves():
    outcome = run("""
    stocks: {soil: 2, dumped: 0}
    equipment:
      truck: {cycle: [load, haul], leaves: soil == 0}
      dozer: {cycle: spread, arrives: dumped >= 2, leaves: count(spread) >= 2}
      guard: {cycle: lock, arrives: time >= 30}
    activities:
      load: {duration: 1, takes: {soil: 1}}
      haul: {duration: 4, gives: {dumped: 1}}
      spread: {duration: 3, takes: {dumped: 1}}
      lock: {duration: 1, when: count(lock) == 0}
    """)
    assert outcome.trace("truck-1") == "0 load, 1 haul, 5 load, 6 haul, 10 away"
    assert outcome.trace("dozer-1") == "0 away, 10 spread, 16 away"
    assert outcome.trace("guard-1") == "0 away, 30 lock"


LATE_HELP = """
stocks: {soil: 2}
equipment:
  truck: {cycle: {any: [[load, haul], lift]}}
  crane: {cycle: [lift, slew], arrives: time == 100}
activities:
  load: {duration: 1, takes: {soil: 1}}
  haul: {duration: 4}
  lift: {duration: 1, takes: {soil: 1}}
  slew: {duration: 1}
"""
CRANE_ONLY = {"activities__load__when": "count(load) < 1"}


@pytest.mark.parametrize(
    ("values", "minutes"),
    [
        ({}, 10),
        (CRANE_ONLY, 102),
        (CRANE_ONLY | {"activities__lift__when": "time >= 200"}, 202),
        (CRANE_ONLY | {"activities__lift__when": "waiting(crane) > 0"}, 102),
        (CRANE_ONLY | {"equipment__truck__leaves": "time >= 50"}, 5),
        (CRANE_ONLY | {"equipment__crane__count": 0}, 5),
    ],
)
def test_a_run_waits_for_an_arrival_only_if_there_is_work_for_it(values, minutes):
    assert run(LATE_HELP, **values).minutes == minutes


def test_a_unit_that_cannot_finish_its_cycle_to_leave_is_named():
    outcome = run("""
    stocks: {soil: 1, trucks: 0.5}
    equipment: {digger: {cycle: [dig, load], leaves: soil == 0}}
    activities: {dig: {duration: 1, takes: {soil: 1}}, load: {duration: 1, takes: {trucks: 1}}}
    """)
    assert any("digger was due to leave" in warning for warning in outcome.warnings)


@pytest.mark.parametrize(
    ("delay", "trace"),
    [
        (0, "0 load, 2 waiting/off, 9 load, 11 waiting/off"),
        ("180 s", "0 load, 2 waiting, 5 waiting/off, 9 load, 11 waiting, 14 waiting/off"),
        (7, "0 load, 2 waiting, 9 load, 11 waiting"),
        (8, "0 load, 2 waiting, 9 load, 11 waiting"),
    ],
)
def test_idle_policy(delay, trace):
    values = {"equipment__truck__count": 1, "activities__load__duration": 2}
    assert (
        run(TWO_TRUCKS, **values, equipment__loader__shut_off_after=delay).trace("loader-1")
        == trace
    )
    assert run(TWO_TRUCKS, **values, shut_off_after=delay).trace("loader-1") == trace


def test_a_timer_from_an_earlier_wait_does_not_cut_the_next_short():
    outcome = run("""
    equipment: {m: {cycle: [a, b], shut_off_after: 5}}
    activities: {a: {duration: 1, when: time == 1}, b: {duration: 1, when: time >= 20}}
    """)
    assert outcome.trace("m-1") == "0 waiting, 1 a, 2 waiting, 7 waiting/off, 20 b"


def test_height_and_traffic_change_durations_and_amounts():
    outcome = run("""
    time_unit: h
    parameters:
      height: 25 + 4 * floors
      speed: if(8 <= hour < 18, 25, 30)
    stocks: {floors: 0}
    equipment: {crew: {cycle: [deliver, lift]}}
    activities:
      deliver: {duration: 150 / speed, consumes: {diesel: 7.4 / speed L}}
      lift: {duration: height / 5, gives: {floors: 1}}
    stop: {when: floors >= 2}
    """)
    assert outcome.trace("crew-1") == "0 deliver, 300 lift, 600 deliver, 960 lift"
    assert outcome.minutes == 960 + 29 * 12
    assert outcome.flow("diesel").tolist() == [7.4 / 30, 7.4 / 25]
    assert outcome.metrics["stopped.condition"] == 1


def test_conditions_can_read_queues_and_work_under_way():
    outcome = run("""
    equipment:
      truck: {count: 3, cycle: [come, go]}
    activities:
      come: {duration: 2, when: running(come) == 0 and count(come) < 3}
      go: {duration: 1, when: count(come) == 3 and (waiting(truck) == 3 or running(go) > 0)}
    stop: {count: {go: 3}}
    """)
    assert outcome.trace("truck-1") == "0 come, 2 waiting, 6 go"
    assert outcome.trace("truck-3") == "0 waiting, 4 come, 6 go"


def test_wastage_is_on_top_and_products_share_one_unit():
    outcome = run("""
    stocks: {x: 1}
    equipment: {m: {cycle: [a, b]}}
    activities:
      a:
        duration: 30
        takes: {x: 1}
        consumes:
          steel: {amount: 2 * 50, unit: kg, wastage: 7.7%}
          electricity: duration / 60 * 4 kWh
        produces: {slab: 2 m3}
      b: {duration: 1, produces: {slab: 500 L}}
    """)
    assert outcome.flow("steel", "waste") == pytest.approx([7.7])
    assert (outcome.flow("steel"), outcome.flow("electricity")) == (100, 2)
    assert outcome.flow("slab").tolist() == [2, 0.5]


@pytest.mark.parametrize(
    ("stock", "load", "loads"), [(1, 0.1, 10), (7000, 0.07, 100_000), (1, "1/3", 3)]
)
def test_rounding_strands_no_load(stock, load, loads):
    activity = {"duration": 1, "takes": {"s": load}, "at_once": 1}
    outcome = run({"stocks": {"s": stock}, "activities": {"a": activity}}, kernel="compiled")
    assert (outcome.metrics["count.a"], outcome.metrics["stock.s"]) == (loads, 0)
    assert not outcome.warnings


def test_a_stop_in_time_holds_even_if_the_work_runs_out():
    outcome = run(RIVALS, stop={"time": "1 h"})
    assert (outcome.minutes, outcome.metrics["stopped.time"]) == (60, 1)
    assert any("ran out before stop.time" in warning for warning in outcome.warnings)


def test_all_the_counts_of_a_stop_must_be_reached():
    outcome = run(TWO_TRUCKS, stop={"count": {"load": 1, "haul": 3}, "time": 100})
    assert (outcome.minutes, outcome.metrics["stopped.count"]) == (24, 1)


def test_a_count_that_cannot_be_reached_ends_by_exhaustion_and_says_what_is_left():
    outcome = run(
        TWO_TRUCKS, stocks={"soil": 2.5}, activities__load__takes={"soil": 1}, stop__count__haul=5
    )
    assert outcome.minutes == 17
    assert (outcome.metrics["stopped.exhausted"], outcome.metrics["left.haul"]) == (1, 3)
    assert outcome.warnings == [
        "The run stopped because nothing more could happen, and soil is left (stock.soil = 0.5).",
        "The run stopped because nothing more could happen, and haul is short of its count "
        "(left.haul = 3).",
    ]


def test_names_may_hold_spaces_and_shadow_the_clock():
    outcome = run("""
    parameters: {time: 3}
    stocks: {top soil: 2}
    equipment: {big dozer: {count: time - 2, cycle: strip it}}
    activities:
      strip it: {duration: "time * stock('top soil') + count('strip it')", takes: {top soil: 1}}
    """)
    assert outcome.minutes == 6 + 4
