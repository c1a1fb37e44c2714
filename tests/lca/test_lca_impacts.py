"""The libraries and methods, against their publishers' figures and arithmetic by hand."""

import pickle

import pytest
from lca_script import DOZER, Script, assess, member, running, using
from pytest import approx

from lca_federate.federate import prepare
from lca_federate.methods import find_method
from site_inputs import InputError, load_document

SIX = ("gwp", "ap", "ep", "pocp", "adp", "htp")


@pytest.mark.parametrize(
    ("fuel", "burning", "supply", "fossil", "biogenic"),
    [
        ("diesel", 266.155, 62.409, 262.818, 0),
        ("gasoline", 235.372, 60.664, 233.955, 0),
        ("hvo", 3.558, 55.9, 0, 243),
        ("biodiesel", 16.751, 48.103, 0, 239),
        ("b20", 216.274, 59.5478, 210.2544, 47.8),
    ],
)
def test_100_litres_give_the_figures_of_desnz(fuel, burning, supply, fossil, biogenic):
    result = using(fuel, 100, "L")
    assert result["gwp.burning"] == approx(burning, rel=1e-5)
    assert result["gwp"] == result["gwp.by_module.A5"] == approx(burning + supply, rel=1e-5)
    assert (result["co2_fossil_kg"], result["co2_biogenic_kg"]) == approx((fossil, biogenic))
    assert not result.lacks("gwp")


def test_a_tier_2_dozer_has_all_six_and_five_lack_the_supply_of_its_fuel():
    result = running(DOZER, ("push", "work", 1))
    hp_h = 410 * 0.59
    fuel_kg = 0.371 * 0.45359237 * hp_h
    litres = fuel_kg / 0.831
    nox, co, hc, pm = (g * hp_h / 1000 for g in (4.11, 1.29, 0.17, 0.16))
    so2, nh3 = 2 * 15e-6 * fuel_kg, 8e-6 * fuel_kg
    ch4, n2o = litres * 0.00029 / 28, litres * 0.03308 / 265
    assert {name: result[name] for name in SIX} == approx(
        {
            "gwp": litres * (2.66155 + 0.62409),
            "ap": 0.5 * nox + 1.2 * so2 + 1.6 * nh3,
            "ep": 0.13 * nox + 0.35 * nh3 + 0.27 * n2o,
            "pocp": 0.028 * nox + 0.027 * co + 0.15 * hc + 0.048 * so2 + 0.006 * ch4,
            "adp": 43 * fuel_kg,
            "htp": 1.2 * nox + 0.82 * pm + 0.096 * so2 + 0.1 * nh3,
        }
    )
    assert [result.lacks(name) for name in SIX] == [[], *[["diesel supply"]] * 5]
    assert not result.lacks("ap.burning")
    assert not result.warnings


def test_a_stated_tier_or_stage_wins_over_the_model_year():
    def smog(**keys):
        return running(DOZER | keys, ("push", "work", 1), method="traci-2.1")["pocp"]

    assert smog(tier=4) == smog(stage="V") == smog(model_year=2020) < smog() / 10
    assert smog(model_year=1980) == smog(tier=0) > smog(model_year=1999) > smog()


def test_an_engine_of_unknown_age_has_the_fleet_average_and_says_so():
    result = running({"fuel_rate": "100 L/h"}, ("push", "work", 1), fuel_sulfur_ppm=0)
    assert result["ap"] == approx(83.1 * (0.5 * 0.032629 + 1.6 * 8e-6))
    assert "air pollutants of machine from a fleet average" in result.warnings


@pytest.mark.parametrize(("name", "expected"), [("cml", 6.2), ("traci-2.1", 8.0), ("ef-3.1", 8.71)])
def test_each_method_weighs_acid_gases_its_own_way(name, expected):
    assert find_method(name).characterise({"nox": 10, "so2": 1})["ap"] == approx(expected)


@pytest.mark.parametrize(
    ("name", "ch4", "n2o", "indicators"),
    [
        ("cml", 28, 265, SIX),
        ("ipcc-ar5", 28, 265, ("gwp",)),
        ("ipcc-ar6", 27.9, 273, ("gwp",)),
        ("traci-2.1", 25, 298, ("gwp", "ap", "ep", "pocp", "pm")),
        ("ef-3.1", 29.8, 273, ("gwp", "ap", "ep", "ep_terrestrial", "pocp", "adp", "pm")),
    ],
)
def test_each_method_has_its_own_indicators_and_gwp(name, ch4, n2o, indicators):
    result = using("diesel", 1, "L", method=name)
    assert result["gwp.burning"] == approx(2.62818 + 0.00029 / 28 * ch4 + 0.03308 / 265 * n2o)
    found = [metric for metric in result.metrics if f"{metric}.by_module.A5" in result.metrics]
    assert found == [f"lca.{indicator}" for indicator in indicators]


def test_of_several_methods_the_first_that_has_an_indicator_gives_it():
    both = using("diesel", 1, "L", method=["ipcc-ar6", "cml"])
    assert both["gwp"] == using("diesel", 1, "L", method="ipcc-ar6")["gwp"]
    assert both["ap"] == using("diesel", 1, "L")["ap"]
    assert both.units["lca.ap"] == "kg SO2 eq"


@pytest.mark.parametrize(
    ("grid", "kg"), [("DEU", 342.06), ("germany", 342.06), ("CAMX", 198.7 / (1 - 0.041))]
)
def test_1000_kwh_by_country_and_us_region(grid, kg):
    result = using("electricity", 1000, "kWh", grid=grid)
    assert result["gwp"] == approx(kg, rel=3e-4)
    assert "lca.ap" not in result.metrics and result.lacks("ap") == ["electricity"]
    assert not result.warnings


def test_the_world_grid_is_the_default_and_is_said_only_when_it_matters():
    result = using("electricity", 1000, "kWh")
    assert result["gwp"] == approx(472.94)
    assert "lca.grid" in result.warnings
    assert not using("diesel", 1, "L").warnings


def test_a_grid_with_no_published_loss_is_incomplete():
    assert using("electricity", 1, "kWh", grid="PRMS").lacks("gwp") == ["grid loss"]


def test_a_full_trip_out_and_an_empty_one_back():
    trips = [("cart", "rigid_large_full", 20, "km"), ("cart", "rigid_large_empty", 20, "km")]
    result = assess(Script(uses=trips))
    assert result["gwp.burning"] == approx(36.48, abs=0.005)
    assert result["gwp.by_module.A4"] == approx(36.48 + 8.86, abs=0.01)
    assert result["gwp.by_module.A5"] == 0


def test_haulage_by_tonne_kilometres_under_a_name_of_the_users():
    result = using("delivery", 1000, "t*km", items={"delivery": "articulated"})
    assert result["gwp"] == result["gwp.by_module.A4"] == approx(75.47 + 18.23)
    assert using("delivery", 1, "km", items={"delivery": "articulated"})["gwp"] == approx(1.12479)
    assert "no tonne-kilometres" in using("haulage_empty", 1, "tkm").warnings


def test_the_pollutants_of_haulage_follow_its_fuel_and_euro_standard():
    result = using("articulated_large", 1, "km", haulage_euro="III", fuel_sulfur_ppm=0)
    assert result["ap"] == approx((0.5 * 8.245 + 1.6 * 0.003) * 0.89794 / 947.725)


def test_a_material_with_no_data_is_named_with_its_nearest_matches():
    uses = [("tie", "iron_wyre", 5, "kg"), ("tie", "bolt", 1, "kg")]
    result = assess(Script(uses=uses), library="feng-2018")
    assert result["gwp"] == approx(3.589)
    assert all(result.lacks(name) == ["iron_wyre"] for name in SIX)
    assert "lca.gwp.by_source.iron_wyre" not in result.metrics
    assert result["inventory.iron_wyre_kg"] == 5
    assert 'lack "iron_wyre"' in result.warnings and 'Nearest: "iron_wire"' in result.warnings


def test_fengs_diesel_is_as_printed_and_warns():
    result = running({"fuel_rate": "100 L/h"}, ("push", "work", 1), library="feng-2018")
    assert result["gwp.by_source.diesel"] == approx(83.1 * 0.818)
    assert "0.818 kg CO2e per kg, cannot include burning it" in result.warnings
    assert not any(map(result.lacks, SIX))


def test_fengs_materials_serve_beside_the_default_library_but_not_its_adp():
    uses = [("cure", "water", 2, "t"), ("heat", "diesel", 1, "L")]
    result = assess(Script(uses=uses), data="feng-2018")
    assert result.parts("gwp.by_source") == approx({"water": 0.426, "diesel": 3.28564})
    assert result.lacks("adp") == ["diesel supply", "water"]
    assert "The library feng-2018 has it" in using("water", 1, "m3").warnings


def site():
    fleet = {"dozer": DOZER, "mixer": {"fuel_rate": "10 L/h"}}
    work = {"dozer": [("push", "work", 30)], "mixer": [("deliver", "work", 2)]}
    uses = [("form", "plywood", 100, "kg", 20), ("cure", "water", 10, "m3")]
    return Script(fleet, work, uses)


def test_waste_water_and_site_fuel_are_a5_and_a_delivering_group_can_be_a4():
    result = assess(site(), library="feng-2018", modules={"mixer": "a4"})
    dozer = result["gwp.by_equipment.dozer"]
    assert result.parts("gwp.by_module") == approx(
        {"A1-A3": 104.9, "A4": 20 * 0.831 * 0.818, "A5": dozer + 20.98 + 2.13}
    )
    assert result["gwp.wasted"] == approx(20.98)


def test_temporary_works_can_be_moved_to_the_site_but_an_activity_moves_no_material():
    def product(**modules):
        return assess(site(), library="feng-2018", modules=modules)["gwp.by_module.A1-A3"]

    assert (product(plywood="A5"), product(form="A4")) == approx((0, 104.9))


@pytest.mark.parametrize("section", [{"library": "feng-2018"}, {"data": "feng-2018"}])
def test_every_breakdown_and_the_curve_add_up_to_the_total(section):
    result = assess(site(), **section)
    for name in SIX:
        for split in ("by_source", "by_activity", "by_module"):
            assert sum(result.parts(f"{name}.{split}").values()) == approx(result[name])
        over_time = result.details["over_time"]
        assert over_time["cumulative"][f"lca.{name}"][-1] == approx(result[name])
        assert sum(over_time["daily"][f"lca.{name}"]) == approx(result[name])
    late = result["gwp.by_equipment.dozer"] * 6 / 30
    assert result["gwp.peak_day"] == approx(result["gwp"] - late)


def test_a_traced_run_lists_its_factors_with_their_sources():
    rows = running(DOZER, ("push", "work", 1)).details["factors"]
    supply = next(row for row in rows if row["subject"] == "diesel supply")
    assert (supply["value"], supply["unit"]) == (0.62409, "kg CO2 eq/L")
    assert "DESNZ" in supply["source"]
    assert rows[0]["source"] == "Feng et al. (2018), Eq. 2"


def test_a_name_that_nothing_has_is_questioned():
    result = assess(site(), modules={"mixr": "A4"}, reported={"psh": "adds"})
    assert '"mixr", which does not occur in the first replication. Did you mean "mixer"?' in (
        result.warnings
    )
    assert 'Did you mean "push"?' in result.warnings


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("library: feng", "feng-2018"),
        ("method: recipe", "traci-2.1"),
        ("grid: Germny", 'Did you mean "Germany"?'),
        ("librery: default", 'Did you mean "library"?'),
        ("modules: {mixer: C1}", "A1-A3"),
        ("data: [missing.csv]", "missing.csv: there is no such file"),
        ("items: {steel: rebar}", 'no data set named "rebar"'),
        ("items: {steel: {density: 7850}}", "has no unit"),
        ("method: ef-3.1\n  library: feng-2018", "cannot change the library feng-2018"),
        ("exhaust: lewis\n  library: feng-2018", "cannot change the library feng-2018"),
    ],
)
def test_a_mistake_in_the_section_has_its_line_and_remedy(tmp_path, lines, message):
    path = tmp_path / "site.yaml"
    path.write_text(f"name: Site\nlca:\n  {lines}\n", encoding="utf-8")
    with pytest.raises(InputError) as raised:
        prepare(load_document(path))
    assert raised.value.place == f"{path}:3"
    assert message in raised.value.message


def test_scenarios_share_their_factors_and_a_member_survives_pickling():
    assert member(grid="DEU").catalogue is member(grid="DEU").catalogue
    assert member(grid="DEU").catalogue is not member(grid="DEU", method="ef-3.1").catalogue
    assert pickle.loads(pickle.dumps(member(grid="DEU"))).catalogue.section.grid == "DEU"
