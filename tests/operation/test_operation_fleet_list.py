"""A model whose units come from a fleet table. Every trip takes an hour, and there are 12."""

import hashlib
import json

import openpyxl
import pytest

import sitefed

OWNED = "unit,group,fuel rate (L/h)\nA,Truck,10\nB,truck,20\nC,truck,40\n"


@pytest.fixture
def model(tmp_path):
    def write(table=OWNED, fleet="owned.csv", **truck):
        (tmp_path / "owned.csv").write_text(table, "utf-8")
        content = {
            "time_unit": "h",
            "fleet": fleet,
            "equipment": {
                "truck": {"cycle": ["haul"], "cost": 10, **truck},
                "spotter": {"cycle": ["watch"], "fuel": "none", "cost": 30},
            },
            "activities": {"haul": {"duration": 1}, "watch": {"duration": 1}},
            "stop": {"count": {"haul": 12}},
            "emissions": {"fuel-rate": {}},
        }
        (tmp_path / "model.yaml").write_text(json.dumps(content, indent=1), "utf-8")
        return tmp_path / "model.yaml"

    return write


def figures(result):
    return [result.metrics[name]["mean"] for name in ("duration_h", "fuel-rate.fuel_l", "cost")]


def test_each_row_is_a_unit_with_its_own_rates(model):
    result = sitefed.run(model(), in_process=True)
    assert figures(result) == [4, 4 * (10 + 20 + 40), 4 * (3 * 10 + 30)]
    assert [unit["name"] for unit in result.details["results"]["units"]] == ["spotter-1", *"ABC"]
    assert result.inputs["owned.csv"] == hashlib.sha256(OWNED.encode()).hexdigest()


def test_a_count_takes_the_first_rows_and_says_so(model):
    result = sitefed.run(model(count=2), in_process=True)
    assert figures(result) == [6, 6 * (10 + 20), 6 * (2 * 10 + 30)]
    assert any("only the first of truck's 3 rows" in warning for warning in result.warnings)


def test_rows_of_no_group_are_named(model, cli):
    path = model(OWNED.replace("C,truck", "C,trcuk"))
    words = 'owned.csv:4: the model has no group "trcuk", so it leaves out C. Did you mean "truck"?'
    result = sitefed.run(path, in_process=True)
    assert figures(result)[0] == 6
    assert any(warning.endswith(words) for warning in result.warnings)
    assert words in " ".join(cli("check", path).err.split())


def test_without_groups_a_row_goes_by_its_name_or_type(model):
    table = "unit,type,fuel,fuel rate (L/h),cost\nA,Truck,,10,\nSpotter,,none,,30\n"
    result = sitefed.run(model(table), in_process=True)
    assert figures(result) == [12, 120, 12 * (10 + 30)]
    assert [unit["name"] for unit in result.details["results"]["units"]] == ["Spotter", "A"]


def test_a_row_joins_the_only_group_of_its_type(model, cli):
    path = model("unit,type,power (kW)\nA,Dump truck,300\nB,Hauler,300\nC,Crane,90\n", type="truck")
    assert cli("check", path, "--json").json["equipment"]["truck"]["listed"] == ["A", "B"]


def test_check_foresees_what_a_run_leaves_out(model, cli):
    path = model("unit,group,type,power (kW),model_year\nA,truck,trench roller,20,2020\n")
    warnings = cli("check", path, "--db", "epa-nonroad", "--json").json["warnings"]
    assert any('not a known type. Did you mean "roller"?' in line for line in warnings)


def test_the_columns_of_a_plant_list_are_read_or_named(model):
    table = "unit,group,description,hire rate ($/h)\nA,truck,Dump truck,25\n"
    result = sitefed.run(model(table, cost=None), in_process=True)
    assert result.metrics["cost"]["mean"] == 12 * (25 + 30)
    assert any('"description" is not read. Did you mean "type"?' in w for w in result.warnings)


def test_productivity_with_and_without_the_night(model):
    values = {"calendar": {"start": "2027-05-03", "shifts": "08:00-10:00"}}
    values["activities.haul.produces"] = {"soil": "10 m3"}
    metrics = sitefed.run(model(), set=values, in_process=True).metrics
    rates = [metrics[f"{name}.soil"]["mean"] for name in ("productivity", "shift_productivity")]
    assert rates == [120 / 26, 120 / 4]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--set", "truck.count=2"], 'begin the path with "equipment.truck"'),
        (["--set", "equipment.truck.year=2020"], 'Did you mean "model_year"?'),
        (["--set", "activities.haul.duration=12-18"], 'For a range, write "uniform(12, 18)"'),
        (["--limit", "co2<=5"], 'Did you mean "fuel-rate.co2_kg"?'),
    ],
)
def test_a_beginners_slips_get_the_remedy(model, cli, flags, words):
    done = cli("run", model(), "--in-process", *flags)
    assert (done.status, words in " ".join(done.err.split())) == (2, True), done.err


def test_two_sheets_of_a_workbook_are_compared(model, cli, tmp_path):
    book = openpyxl.Workbook()
    for title, rates in (("Owned", [10, 20]), ("Rented", [8, 8, 8, 8])):
        sheet = book.create_sheet(title)
        sheet.append([f"{title} plant"])
        sheet.append(["Unit", "Group", "Fuel rate (L/h)"])
        for number, rate in enumerate(rates):
            sheet.append([f"{title} {number}", "Truck", rate])
    book.save(tmp_path / "plant.xlsx")
    path = model(fleet={"file": "plant.xlsx", "sheet": "Owned"})
    found = cli("sweep", path, "--vary", "fleet.sheet=Owned,Rented", "--json").json["scenarios"]
    assert [one["metrics"]["fuel-rate.fuel_l"]["mean"] for one in found] == [6 * 30, 3 * 32]


def test_a_changed_table_is_read_again(model):
    assert figures(sitefed.run(model(), in_process=True))[1] == 280
    assert figures(sitefed.run(model(OWNED.replace("40", "50")), in_process=True))[1] == 320


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"count": 4}, r"model.yaml:\d+: .*owned.csv has 3 of truck, and the count is 4"),
        ({"fuel_rate": "10 L/h"}, r"model.yaml:\d+: .*owned.csv:3 gives B another fuel_rate"),
        ({"table": "unit,power (kW)\nA,100\n"}, 'owned.csv:1: no unit belongs.*column "group"'),
        ({"table": OWNED + "A,truck,11\n"}, 'owned.csv:5: "A" is described differently'),
        ({"table": OWNED + "spotter-1,truck,9\n"}, "also the name of a unit of spotter"),
        ({"fleet": "missing.csv"}, "missing.csv"),
    ],
)
def test_what_cannot_be_meant_is_refused(model, changes, words):
    with pytest.raises(sitefed.InputError, match=words):
        sitefed.run(model(**changes), in_process=True)
