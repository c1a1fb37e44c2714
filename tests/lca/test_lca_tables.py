"""The user's tables of factors, and their uncertainty."""

import numpy as np
import pytest
from lca_script import Script, assess, member, using
from pytest import approx

from lca_federate.uncertainty import Spread
from site_fom.plan import Plan
from site_inputs import InputError


@pytest.fixture
def table(tmp_path):
    def write(*lines, name="own.csv"):
        path = tmp_path / name
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    "lines",
    [
        ("name,unit,gwp", "Steel bar,kg,1.5"),
        ("Material;Declared unit;GWP (kg CO₂-eq.)", "steel bar;t;1500,0"),
        ("material,unit,GWP-total (t CO2e)", "steel_bar,1000 kg,1.5"),
        ("item,GWP A1-A3 (g CO2e/kg)", "steel bar,1500"),
        ("name,kgCO2e/kg", "steel bar,1.5"),
        ("name,kg_co2e_per_kg", "steel bar,1.5"),
        ("name,unit,gwp_kg_co2e", "steel bar,kg,1.5"),
        ("name,unit,CO2e (kg)", "steel bar,per kg,1.5"),
        ("name,factor,unit", "steel bar,1.5,t CO2e/t"),
        ("name,embodied carbon,unit", "steel bar,1500,kgCO2e/tonne"),
        ("name,unit,gwp,density (kg/m3)", "steel bar,m3,11775,7850"),
        ("name,unit,module,gwp", "steel bar,kg,A1,1", "steel bar,t,A2,200", "steel bar,kg,A3,0.3"),
        ("name,declared amount,declared unit,gwp", "steel bar,1000,kg,1500"),
        ("name,unit,gwp,GWP unit", "steel bar,t,1.5,t CO2e"),
        ("name,factor,factor unit", "steel bar,1500,g CO2e/kg"),
        ("name,unit,stage,gwp", "steel bar,kg,A1-A3,1.5", "steel bar,kg,C3,7"),
        ("name,unit,gwp A1-A3,gwp A1,gwp C3,gwp D", "steel bar,kg,1.5,1,9,-4"),
    ],
)
def test_the_same_factor_as_people_write_it(table, lines):
    result = using("steel_bar", 2, "t", data=table(*lines))
    assert result["gwp"] == result["gwp.by_module.A1-A3"] == approx(3000)
    assert result.lacks("ap") == ["steel_bar"]
    assert not result.warnings


def test_a_workbook_is_searched_for_the_sheet_of_factors(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["job", "client"], ["A", "B"]):
        book.active.append(row)
    sheet = book.create_sheet("Factors")
    for row in (["Material", "Unit", "GWP (kg CO2e)", "AP (g SO2 eq)"], ["sand", "t", 4.0, 30]):
        sheet.append(row)
    book.save(tmp_path / "own.xlsx")
    result = using("sand", 500, "kg", data=tmp_path / "own.xlsx")
    assert (result["gwp"], result["ap"]) == approx((2, 0.015))
    assert list(result.details["inputs"]) == [str(tmp_path / "own.xlsx")]


def test_blank_is_unknown_zero_is_zero_and_a_credit_counts(table):
    path = table("name,unit,gwp,ap (kg SO2 eq),ep (kg PO4 eq)", "slag,kg,-0.5,0,")
    result = using("slag", 10, "kg", data=path)
    assert (result["gwp"], result["ap"], result.lacks("ap")) == (-5, 0, [])
    assert result.lacks("ep") == ["slag"]


def test_indicators_in_different_units_are_never_added(table):
    path = table("name,unit,gwp,AP (mol H+ eq),ADP (kg Sb eq)", "lime,kg,1,2,3")
    by_cml, by_ef = (using("lime", 1, "kg", data=path, method=name) for name in ("cml", "ef-3.1"))
    assert by_cml.lacks("ap") == by_cml.lacks("adp") == by_ef.lacks("adp") == ["lime"]
    assert "adp (kg Sb eq) and ap (mol H+ eq) by another method" in by_cml.warnings
    assert by_ef["ap"] == 2


def test_unread_columns_and_assumed_units_are_said(table):
    path = table("name,unit,gwp,ap,uncertanty,notes", "lime,kg,1,2,10%,from the quarry")
    warnings = using("lime", 1, "kg", data=path).warnings
    assert 'does not read the columns "uncertanty".' in warnings
    assert "no unit is given for ap" in warnings


def test_a_unit_that_cannot_be_converted_is_refused_by_name(table):
    path = table("name,unit,gwp", "concrete,m3,240", "cement,bag,20")
    refused = using("concrete", 4.8, "t", data=path)
    assert refused.lacks("gwp") == ["concrete"]
    assert 'declared per m3, and has nothing to convert "kg" by' in refused.warnings
    choice = {"concrete": {"density": "2.4 t/m3"}}
    assert using("concrete", 4.8, "t", data=path, items=choice)["gwp"] == approx(480)
    assert using("cement", 2, "bags", data=path)["gwp"] == 40
    assert using("cement", 2, "", data=path).lacks("gwp") == ["cement"]


def test_own_rows_replace_the_librarys(table):
    rows = ("electricity,MWh,50", "diesel,kg,4", "van,km,0.3", "pipe,m,2")
    uses = [("a", "electricity", 100, "kWh"), ("a", "diesel", 10, "L"), ("a", "van", 10, "km")]
    script = Script(uses=[*uses, ("a", "pipe", 1, "km")])
    result = assess(script, data=table("name,unit,gwp", *rows))
    assert result.parts("gwp.by_module") == approx({"A1-A3": 2000, "A4": 3, "A5": 5 + 8.31 * 4})
    assert not result.warnings


def test_a_suppliers_data_completes_a_fuel_and_its_heat_counts_once(table):
    path = table("name,unit,gwp,ap (kg SO2 eq),adp (MJ)", "diesel supply,L,0.5,0.002,40")
    result = using("diesel", 100, "L", data=path)
    assert result["gwp"] == approx(266.155 + 50)
    assert result["ap"] - result["ap.burning"] == approx(0.2)
    assert (result["adp"], result.lacks("ap"), result.lacks("adp")) == (4000, [], [])


def test_a_fuel_factor_too_small_to_include_burning_is_questioned(table):
    result = using("diesel", 1, "L", data=table("name,unit,gwp", "diesel,L,0.6"))
    assert "name it diesel_supply" in result.warnings


def test_a_name_in_two_files_is_not_settled_by_guessing(table):
    paths = [table("name,unit,gwp", "sand,t,4", name=name) for name in ("a.csv", "b.csv")]
    result = using("sand", 1, "t", data=paths)
    assert result.lacks("gwp") == ["sand"]
    assert "sand (a.csv) and sand (b.csv)" in result.warnings


def test_a_changed_file_is_read_again(table):
    assert using("sand", 1, "t", data=table("name,unit,gwp", "sand,t,4"))["gwp"] == approx(4)
    assert using("sand", 1, "t", data=table("name,unit,gwp", "sand,t,40"))["gwp"] == approx(40)


@pytest.mark.parametrize(
    ("lines", "line", "message"),
    [
        (("name,unit,price", "sand,t,4"), 1, "no column of factors"),
        (("name,unit,value", "sand,t,4"), 2, "say what the factor is"),
        (("name,gwp", "sand,4"), 2, "has no unit"),
        (("name,unit,gwp", "sand,t,four"), 2, "four"),
        (("name,unit,gwp", "sand,t,4 t"), 2, "plain number"),
        (("name,unit,gwp", "sand,ton,4"), 2, "short ton"),
        (("name,unit,gwp", "sand,t,4", ",t,5", "lime,t,3"), 3, "no name"),
        (("name,unit,gwp", "sand,t,4", "Sand,t,5"), 3, "a second gwp"),
        (("name,unit,module,gwp", "sand,t,,4", "sand,t,A4,5"), 3, "its own module"),
        (("name,unit,module,gwp", "sand,t,A1-A5,4"), 2, "is not a module"),
        (("name,unit,gwp A1-A5", "sand,t,4"), 1, "A1-A5"),
        (("name,unit,gwp (kg CO2e/kg)", "sand,m3,4"), 2, "per kg and the row per m3"),
        (("name,unit,gwp,uncertainty", "sand,t,4,10"), 2, 'Write "10%"'),
        (("name,unit,gwp,sd", "sand,t,4,-1"), 2, "negative"),
        (("name,unit,gwp,ap,sd", "sand,t,4,1,1"), 1, "GWP sd"),
        (("name,unit,gwp,min,max", "sand,t,4,5,6"), 2, "a min below it"),
        (("name,unit,gwp,sd,distribution", "sand,t,4,1,uniform"), 2, "a min and a max"),
        (("name,unit,gwp,sd,distribution", "sand,t,4,1,lognorml"), 2, "lognormal"),
        (("name,unit,gwp,distribution", "sand,t,4,normal"), 2, "needs an uncertainty"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(table, lines, line, message):
    path = table(*lines)
    with pytest.raises(InputError) as raised:
        member(data=path)
    assert raised.value.place == f"{path}:{line}"
    assert message in raised.value.message


def test_quantiles_agree_with_scipy():
    from scipy import stats

    quantiles, sigma = np.linspace(0.01, 0.99, 9), np.sqrt(np.log(1.09))
    for spread, peer in [
        (Spread("normal", 10, 3), stats.norm(10, 3)),
        (Spread("lognormal", 10, 3), stats.lognorm(sigma, scale=10 / np.sqrt(1.09))),
        (Spread("triangular", 3, 0, 2, 6), stats.triang(0.25, 2, 4)),
        (Spread("uniform", 3, 0, 2, 6), stats.uniform(2, 4)),
    ]:
        assert spread.at(quantiles) == approx(peer.ppf(quantiles))


UNCERTAIN = (
    "name,unit,gwp,ap (kg SO2 eq),uncertainty,gwp min,gwp max,distribution",
    "steel,t,1000,2,20%,,,",
    "sand,t,4,,,2,6,uniform",
    "lime,t,5,1,0,,,",
)
USES = [("a", "steel", 500, "kg"), ("b", "steel", 500, "kg"), ("a", "sand", 1, "t")]


def test_an_uncertain_factor_is_drawn_once_a_run_with_the_stated_mean_and_spread(table):
    metrics = assess(
        Script(uses=USES), Plan(replications=range(800)), data=table(*UNCERTAIN)
    ).metrics
    steel, sand = (metrics[f"lca.gwp.by_source.{name}"] for name in ("steel", "sand"))
    # Three standard errors.
    assert steel.mean() == approx(1000, abs=22) and steel.std() == approx(200, abs=17)
    assert metrics["lca.gwp.by_activity.b"] == approx(steel / 2)
    assert metrics["lca.ap"] == approx(steel / 500)
    assert 2 < sand.min() < 2.1 and 5.9 < sand.max() < 6
    assert abs(np.corrcoef(steel, sand)[0, 1]) < 0.11


def test_draws_depend_on_seed_and_replication_alone(table):
    def gwp(**plan):
        return assess(Script(uses=USES), Plan(**plan), data=path).metrics["lca.gwp"].tolist()

    path = table(*UNCERTAIN)
    whole = gwp(replications=range(6), trace=True)
    assert gwp(replications=range(4, 6)) == whole[4:] != gwp(replications=range(4, 6), seed=2)


def test_screening_can_pin_an_uncertain_factor(table):
    path = table(*UNCERTAIN)
    assert list(member(data=path).uncertain) == ["lca.factor.steel", "lca.factor.sand"]
    plan = Plan(replications=range(3), pinned={"lca.factor.sand": np.array([0, 0.25, 1])})
    metrics = assess(Script(uses=USES), plan, data=path).metrics
    assert metrics["lca.gwp.by_source.sand"] == approx([2, 3, 6])
    assert len(set(metrics["lca.gwp.by_source.steel"])) == 1


def test_a_product_stage_given_in_part_is_unknown_and_says_why(table):
    path = table("name,unit,module,gwp", "steel,kg,A1,2", "steel,kg,A3,1")
    result = using("steel", 1, "kg", data=path)
    assert result.lacks("gwp") == ["steel"]
    assert "gives only A1 and A3 of A1-A3" in result.warnings


@pytest.mark.parametrize(
    "lines",
    [
        ("name,unit,GWP A1-A3,GWP A4", "concrete,m3,,5", "steel,kg,2,0.1"),
        ("name,unit,module,GWP", "concrete,m3,A1-A3,", "concrete,m3,A4,5"),
    ],
)
def test_a_blank_product_stage_is_unknown_beside_a_known_delivery(table, lines):
    result = using("concrete", 10, "m3", data=table(*lines))
    assert result["gwp"] == approx(50)
    assert result.lacks("gwp") == ["concrete"]
    assert "leaves A1-A3 blank" in result.warnings


def test_a_blank_delivery_is_named_and_haulage_needs_no_product_stage(table):
    path = table("name,unit,GWP A1-A3,GWP A4", "concrete,m3,240,", "barge,tkm,,0.05")
    concrete, barge = using("concrete", 10, "m3", data=path), using("barge", 100, "tkm", data=path)
    assert (concrete["gwp"], barge["gwp"]) == approx((2400, 5))
    assert "leaves A4 blank" in concrete.warnings
    assert not barge.lacks("gwp")
    assert not barge.warnings


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (("name,unit,GWP (A1-A4)", "sand,t,5"), "sum of modules"),
        (("name,unit,GWP", "sand,t,5 kg CO2e"), "belongs in the header"),
        (("name,unit,GWP (kg CO2e),GWP unit", "sand,t,5,t CO2e"), "other units"),
        (("name,unit,GWP,GWP unit", "sand,t,5,MJ"), "no unit of GWP"),
        (("name,declared amount,unit,GWP", "sand,,t,5"), "declared amount"),
        (("name,declared amount,unit,GWP", "sand,1000,1000 kg,5"), "declared amount"),
        (("name,declared amount,unit,GWP (kg CO2e/kg)", "sand,1000,kg,5"), "per 1000 kg"),
    ],
)
def test_columns_that_would_change_a_factor_are_refused(table, lines, words):
    with pytest.raises(InputError, match=words):
        using("sand", 1, "t", data=table(*lines))
