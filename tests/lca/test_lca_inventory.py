"""Fuel, electricity and materials, against figures worked out by hand."""

import numpy as np
import pytest
from lca_script import DOZER, Script, assess, member, running, using
from pytest import approx

from site_fom.equipment import Equipment
from site_fom.plan import Plan
from site_inputs import InputError

LB = 0.45359237
DOZER_L_PER_H = 0.371 * LB * 410 * 0.59 / 0.831
PUMP = {"fuel": "electric", "power": "80 kW", "type": "concrete_pump"}


def test_fuel_follows_equation_2_at_each_duty():
    result = running(DOZER, ("push", "work", 2), ("waiting", "idle", 3), ("lunch", "off", 1))
    assert result["fuel_l.work"] == approx(2 * DOZER_L_PER_H)
    assert result["fuel_l.idle"] == approx(3 * DOZER_L_PER_H * 0.10 / 0.59)
    assert result["fuel_l.by_activity.lunch"] == 0
    assert not result.lacks("fuel_l")


@pytest.mark.parametrize(
    ("spec", "bsfc", "load"),
    [
        ({"type": "backhoe", "power": "100 hp"}, 0.481, 0.21),
        ({"type": "backhoe", "power": "101 hp"}, 0.433, 0.21),
        ({"type": "crane", "power": "300 hp"}, 0.367, 0.43),
        ({"power": "300 hp", "load_factor": 0.5}, 0.367, 0.5),
    ],
)
def test_bsfc_is_that_of_the_type_and_size(spec, bsfc, load):
    power_hp = float(spec["power"].split()[0])
    assert running(spec, ("lift", "work", 1))["fuel_l"] == approx(
        bsfc * LB * power_hp * load / 0.831
    )


def test_a_named_cycle_is_work_and_a_measured_load_wins():
    result = running(DOZER, ("grade", "rough_grade", 1), ("rip", "work", 1, 0.8))
    assert result["fuel_l.by_activity.grade"] == approx(DOZER_L_PER_H)
    assert result["fuel_l.by_activity.rip"] == approx(DOZER_L_PER_H * 0.8 / 0.59)


def test_own_rates_win_over_the_equation():
    spec = DOZER | {"fuel_rate": {"idle": "10 L/h", "high": "60 L/h"}}
    result = running(spec, ("push", "high", 2), ("waiting", "idle", 1))
    assert result["fuel_l"] == approx(130)
    assert result.details["fuel_basis"] == {"machine": "its own rates"}


def test_a_rate_that_had_to_be_guessed_is_said():
    spec = DOZER | {"fuel_rate": {"idle": "10 L/h", "high": "45 L/h"}}
    result = running(spec, ("push", "medium", 1))
    assert result["fuel_l"] == approx(35)
    assert "No fuel rate at medium is given for machine." in result.warnings


def test_a_biofuel_gives_the_same_heat_as_diesel():
    result = running(DOZER | {"fuel": "b100"}, ("push", "work", 1))
    assert result["fuel_l"] * 0.890 * 37.2 == approx(DOZER_L_PER_H * 0.831 * 43.0)


def test_electricity_follows_equation_3_and_a_waiting_motor_draws_none():
    result = running(PUMP, ("pump", "work", 2), ("waiting", "idle", 5), ("prime", "low", 1))
    assert result["electricity_kwh.by_activity.pump"] == approx(160)
    assert result["electricity_kwh"] == approx(160 + 20)
    assert result["fuel_l"] == 0


def test_a_motor_has_its_own_rates_and_load_factor():
    standby = PUMP | {"fuel_rate": {"idle": "2 kW", "work": "50 kW"}}
    assert running(standby, ("pump", "work", 1), ("waiting", "idle", 1))["electricity_kwh"] == 52
    assert running(PUMP | {"load_factor": 0.5}, ("pump", "work", 1))["electricity_kwh"] == 40


@pytest.mark.parametrize(
    ("spec", "why"),
    [
        ({"type": "crane"}, "no rated power"),
        ({"power": "90 kW", "type": "gizmo"}, "the load is not known"),
        (
            {"power": "5 kW", "type": "saw", "fuel": "gasoline"},
            "there is no BSFC for gasoline",
        ),
    ],
)
def test_a_machine_whose_fuel_is_unknown_is_named_and_never_zero(spec, why):
    fleet = {"dozer": DOZER, "odd": spec}
    result = assess(Script(fleet, {name: [("push", "work", 1)] for name in fleet}))
    assert result["fuel_l"] == approx(DOZER_L_PER_H)
    assert result.lacks("fuel_l") == result.lacks("gwp") == ["odd"]
    assert "lca.gwp.by_equipment.odd" not in result.metrics
    assert not result.lacks("gwp.by_equipment.dozer")
    assert f"lack the fuel of odd: {why}" in result.warnings


def test_a_fleet_with_one_gap_gets_one_warning():
    fleet = {f"truck{number}": {"type": "truck"} for number in range(3)}
    result = assess(Script(fleet, {name: [("haul", "work", 1)] for name in fleet}))
    assert result.warnings.count("no rated power") == 1
    assert "the fuel of truck0, truck1 and truck2:" in result.warnings


def test_a_fleet_is_checked_before_it_runs_in_the_words_of_the_run():
    warnings = member().check([Equipment("crane-1", "machine", type="crane")])
    assert warnings == [running({"type": "crane"}, ("lift", "work", 1)).warnings]


def test_an_hour_with_no_state_makes_the_totals_incomplete():
    result = running(DOZER, ("push", "work", 1), ("unaccounted", "unknown", 1))
    assert result["fuel_l"] == approx(DOZER_L_PER_H)
    assert result.lacks("gwp") == ["machine"]


def test_people_use_nothing_and_that_is_a_known_zero():
    result = running({"fuel": "none"}, ("tie", "work", 8))
    assert (result["gwp"], result["ap"], result["fuel_l"], result.incomplete) == (0, 0, 0, {})


def hauling(*uses, spec=None, **section):
    truck = spec or {"type": "truck", "fuel_rate": {"idle": "2 L/h", "work": "30 L/h"}}
    work = {"truck": [("haul", "work", 1), ("waiting", "idle", 1)]}
    return assess(Script({"truck": truck}, work, list(uses)), **section)


def test_fuel_that_an_activity_reports_is_not_counted_again_from_its_hours():
    result = hauling(("haul", "diesel", 25, "L"))
    assert result["fuel_l"] == 25 + 2
    assert "in place of its estimate for truck" in result.warnings
    assert result.details["fuel_basis"]["haul"] == "the fuel that the activity consumes"


def test_the_user_says_whether_reported_fuel_replaces_adds_or_refills():
    for choice, litres in (("replaces", 27), ("adds", 57), ("refills", 32)):
        result = hauling(("haul", "diesel", 25, "L"), reported={"haul": choice})
        assert result["fuel_l"] == litres
        assert "haul consumes" not in result.warnings


def test_fuel_of_another_kind_or_activity_is_further_use():
    result = hauling(("heat", "diesel", 5, "L"), ("haul", "petrol", 1, "L"))
    assert result["inventory.diesel_l"] == 37
    assert result["inventory.gasoline_l"] == 1
    assert "heat consumes diesel, which the LCA counts on top of" in result.warnings
    assert "consumes gasoline" not in result.warnings


def test_an_item_can_stand_for_a_fuel_but_a_fuel_not_for_another():
    assert (
        using("site_power", 2, "MWh", items={"site_power": "electricity"})["electricity_kwh"]
        == 2000
    )
    with pytest.raises(InputError, match="set `fuel` on the machine"):
        member(items={"diesel": "hvo"})


def test_a_trucks_distance_and_its_hours_are_not_both_counted():
    result = hauling(("haul", "haulage", 20, "km"))
    assert result["fuel_l"] == 2
    assert result["gwp.by_activity.haul"] == approx(20 * (0.87296 + 0.21154))


def test_a_crane_that_unloads_a_delivery_keeps_its_fuel():
    crane = {"type": "crane", "fuel_rate": {"idle": "2 L/h", "work": "30 L/h"}}
    assert hauling(("haul", "haulage", 20, "km"), spec=crane)["fuel_l"] == 32


@pytest.mark.parametrize(
    ("item", "amount", "unit", "metric", "expected"),
    [
        ("diesel", 831, "kg", "fuel_l", 1000),
        ("Diesel", 1, "US gal", "fuel_l", 3.785411784),
        ("electricity", 3.6, "GJ", "electricity_kwh", 1000),
        ("rebar", 2, "t", "inventory.rebar_kg", 2000),
        ("water", 200, "L", "inventory.water_m3", 0.2),
        ("haulage", 10, "mi", "inventory.haulage_km", 16.09344),
        ("cement", 3, "bags", "inventory.cement_bags", 3),
    ],
)
def test_the_inventory_keeps_one_unit_for_each_kind(item, amount, unit, metric, expected):
    assert using(item, amount, unit)[metric] == approx(expected)


def test_the_hand_off_table_lists_litres_kwh_and_materials_by_activity():
    work = {"dozer": [("push", "work", 1)], "pump": [("pour", "work", 1)]}
    script = Script({"dozer": DOZER, "pump": PUMP}, work, [("pour", "concrete", 7, "m3", 0.35)])
    result = assess(script)
    table = {
        (row["activity"], row["item"], row["unit"], row["kind"]): result.metrics[metric][0]
        for metric, row in result.details["hand_off"].items()
    }
    assert table == approx(
        {
            ("push", "diesel", "L", "fuel"): DOZER_L_PER_H,
            ("pour", "electricity", "kWh", "electricity"): 80,
            ("pour", "concrete", "m3", "material"): 7.35,
        }
    )
    assert result["inventory.concrete_m3.wasted"] == approx(0.35)
    assert result.units["lca.inventory.concrete_m3"] == "m3"


def test_each_replication_has_its_own_inventory():
    script = Script({"dozer": DOZER}, {"dozer": [("push", "work", 1)]}, growth=1)
    result = assess(script, Plan(replications=range(3)))
    assert result.metrics["lca.fuel_l"] == approx(DOZER_L_PER_H * np.array([1, 2, 3]))
    assert "factors" not in result.details
