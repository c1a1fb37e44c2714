"""Characterising an emission federate's exhaust in place of the LCA's own estimate."""

import numpy as np
import pytest
from lca_script import DOZER, Script, assess, member
from pytest import approx

from emission_federate.federate import prepare as emission_federates
from rti import RtiError
from site_fom.plan import Plan
from site_inputs import Document, InputError

TRUCK = {"type": "truck", "power": "469 hp", "model_year": 2015}
CRANE = {"type": "crane", "power": "200 hp", "model_year": 2001}


def job(**more):
    fleet = {"dozer": DOZER, "truck": TRUCK, "pump": {"fuel": "electric", "power": "10 kW"}} | more
    work = {
        "dozer": [("load", "rough_grade", 2), ("waiting", "idle", 1), ("push", "rough_grade", 25)],
        "truck": [("load", "idle", 2), ("haul", "haul_soil", 3), ("waiting", "idle", 4)],
        "pump": [("load", "work", 1)],
    }
    return Script(fleet, work | {name: [("lift", "work", 1)] for name in more}, growth=0.37)


def coupled(script, database="epa-nonroad", plan=None, **section):
    others = emission_federates(Document.from_data({}), [database])
    return assess(script, plan, others, exhaust=database, grid="FRA", **section)


def test_the_impacts_are_those_of_the_other_federates_substances():
    result = coupled(job(), plan=Plan(replications=range(3), trace=True), method="traci-2.1")

    def heard(quantity):
        return result.metrics[f"epa-nonroad.{quantity}"]

    acid = 0.7 * heard("nox_kg") + heard("so2_kg") + 1.88 * heard("nh3_kg")
    warming = heard("co2_kg") + 25 * heard("ch4_kg") + 298 * heard("n2o_kg")
    assert result.metrics["lca.ap"] == approx(acid)
    assert result.metrics["lca.gwp.burning"] == approx(warming)
    assert result.metrics["lca.fuel_l"] == approx(heard("fuel_l"))
    assert result.metrics["lca.co2_fossil_kg"] == approx(heard("co2_kg"))
    assert result["gwp"] == approx(warming[0] + 0.62409 * heard("fuel_l")[0] + 10 * 0.04418)
    assert result.details["over_time"]["cumulative"]["lca.ap"][-1] == approx(acid[0])
    assert not result.lacks("gwp")


def test_groups_and_activities_both_agree_with_the_other_federate():
    result = coupled(job(), method="traci-2.1")
    for split in ("by_equipment.truck", "by_activity.load", "by_activity.waiting"):
        nox, nh3 = (result.metrics[f"epa-nonroad.{gas}_kg.{split}"][0] for gas in ("nox", "nh3"))
        assert result[f"ep.{split}"] == approx(0.04429 * nox + 0.1186 * nh3)


def test_particles_and_hydrocarbons_are_counted_once():
    result = coupled(job(), method="cml")
    kg = {
        name.split(".")[1]: values[0]
        for name, values in result.metrics.items()
        if name.count(".") == 1
    }
    toxic = 1.2 * kg["nox_kg"] + 0.096 * kg["so2_kg"] + 0.1 * kg["nh3_kg"] + 0.82 * kg["pm10_kg"]
    organic = kg["hc_kg"] + kg["crankcase_hc_kg"] - kg["ch4_kg"]
    smog = 0.028 * kg["nox_kg"] + 0.027 * kg["co_kg"] + 0.048 * kg["so2_kg"] + 0.006 * kg["ch4_kg"]
    assert (result["htp"], result["pocp"]) == approx((toxic, smog + 0.15 * organic))


def test_what_the_database_does_not_give_is_the_lcas_own_and_is_said():
    result = coupled(job(), "lewis")
    others = result["fuel_l"] * (0.00029 + 0.03308)
    assert result["gwp.burning"] == approx(result.metrics["lewis.co2_kg"][0] + others)
    assert "lewis gives no CH4, N2O, NH3, SO2, so the LCA adds its own estimate." in result.warnings


def test_a_machine_that_the_database_lacks_is_lacking_here():
    result = coupled(job(crane=CRANE), "lewis")
    assert result.lacks("gwp") == result.lacks("co2_fossil_kg") == ["crane"]
    assert not result.lacks("gwp.by_equipment.truck")


def test_a_replication_is_the_same_in_any_federation():
    together = coupled(job(), plan=Plan(replications=range(5)))
    alone = coupled(job(), plan=Plan(replications=range(3, 4)))
    for name, values in alone.metrics.items():
        assert np.array_equal(values, together.metrics[name][3:4]), name


def test_a_job_with_no_engines_needs_nothing_from_the_database():
    assert coupled(Script(uses=[("light", "electricity", 1, "kWh")]))["gwp"] == approx(0.04418)


def test_a_database_that_will_not_run_is_refused_beforehand():
    member(exhaust="lewis").require(["lewis", "epa-2004"])
    with pytest.raises(InputError, match='Did you mean "lewis"'):
        member(exhaust="lewiss").require(["lewis"])


def test_a_federation_without_that_database_fails_by_name():
    with pytest.raises((RtiError, InputError), match="no federate of that name"):
        assess(job(), exhaust="lewis")


def test_a_data_set_that_includes_burning_cannot_go_with_it(tmp_path):
    path = tmp_path / "own.csv"
    path.write_text("name,unit,gwp\ndiesel,L,3.2\n", encoding="utf-8")
    with pytest.raises(InputError, match="name it diesel_supply"):
        member(exhaust="lewis", data=path)


def burning(**rates):
    """One group with a machine for each fuel, each at work for an hour."""
    fleet = {f"rig-{fuel}": {"fuel": fuel, "fuel_rate": rate} for fuel, rate in rates.items()}
    return Script(fleet, {name: [("dig", "work", 1)] for name in fleet})


@pytest.mark.parametrize(("fuel", "kg_per_l"), [("hvo", 0.03558), ("b20", 2.16274)])
def test_a_biofuels_greenhouse_gases_are_counted_once(fuel, kg_per_l):
    result = coupled(burning(**{fuel: "100 L/h"}), "fuel-rate")
    assert result["gwp.burning"] == approx(100 * kg_per_l)


def test_a_biofuels_other_gases_are_added_to_a_co2_that_lacks_them():
    document = Document.from_data({"emissions": {"fuel-rate": {"publisher": "epa"}}})
    others = emission_federates(document)
    result = assess(burning(b100="100 L/h"), None, others, exhaust="fuel-rate")
    assert result["gwp.burning"] == approx(16.751)


def test_each_fuel_of_a_mixed_group_keeps_its_own_carbon():
    result = coupled(burning(diesel="100 L/h", hvo="100 L/h"), "fuel-rate")
    assert result["gwp.by_source.diesel"] == approx(266.155 + 62.409)
    assert result["gwp.by_source.hvo"] == approx(3.558 + 55.9)


def test_a_gas_engine_takes_no_share_of_its_groups_litres():
    result = coupled(burning(diesel="100 L/h", cng="100 kg/h"), "fuel-rate")
    assert (result["fuel_l"], result["inventory.cng_kg"]) == approx((100, 100))
    assert result["gwp.by_source.diesel"] == approx(266.155 + 62.409)
