import pytest

from operation_federate.logs import prepare

LOG = "unit,activity,hours\nT 1,haul,2\nt-2,haul,3"


@pytest.fixture
def equipment(log_arguments):
    def call(fleet):
        log_arguments(LOG, fleet=fleet)
        return prepare("log.csv", "fleet.csv").equipment

    return call


@pytest.mark.parametrize(
    "fleet",
    [
        "unit,type,power (kW),model_year\nT-1,truck,300,2012\nT-2,truck,,",
        "Equipment ID;Type;Power;Model Year\nT-1;truck;402,3066 hp;2012.0\nT-2;truck;n/a;",
        "machine,type,kW,year\nT-1,truck,300,2012\nT-2,truck,,",
        "unit,type,power_ps,model_year\nT-1,truck,407.8865,2012\nT-2,truck,,",
    ],
)
def test_the_unit_of_power_may_stand_in_the_header_or_the_cell(equipment, fleet):
    first, second = equipment(fleet)
    assert (first.name, first.group, first.type, first.model_year) == ("T-1", "T-1", "truck", 2012)
    assert first.power_kw == pytest.approx(300)
    assert (second.name, second.power_kw, second.model_year) == ("T-2", None, None)


def test_the_other_equipment_keys(equipment):
    first, second = equipment(
        "unit,group,tier,stage,engine_hours,fuel,load_factor,cost,fuel_rate,"
        "idle fuel rate (gal/h)\n"
        "T-1,Trucks,Tier 4 interim,,5200,diesel,45%,61,40 L/h,1\n"
        "T-2,trucks,,IIIB,,electric,0.5,,90 kW,\n"
    )
    assert (first.tier, first.engine_hours, first.cost_per_h) == ("4i", 5200, 61)
    assert first.group == second.group
    assert first.load_factor == pytest.approx(0.45)
    assert first.fuel_rates == pytest.approx({"work": 40, "idle": 3.785411784})
    assert (second.group, second.stage, second.fuel_rates) == ("trucks", "IIIB", {"work": 90})


def test_a_cell_may_hold_rates_as_a_model_does(equipment):
    first, _ = equipment('unit,fuel_rate\nT-1,"{idle: 2 L/h, high: 9 L/h}"\nT-2,3 L/h')
    assert first.fuel_rates == {"idle": 2, "high": 9}


def test_groups_sum_their_units(replay):
    result = replay(LOG, fleet="unit,group,fuel_rate\nT-1,truck,10 L/h\nT-2,truck,20 L/h")
    assert (result.hours("truck"), result.fuel) == ({"haul": 5}, 80)


def test_units_on_one_side_only_are_named(replay):
    result = replay(LOG, fleet="unit,fuel_rate\nT-1,10 L/h\nT-02,20 L/h")
    assert (result.fuel, result.lacking, result.hours("t-2")) == (20, ["t-2"], {"haul": 3})
    assert "In the log but not in the fleet table: t-2." in result.warnings
    assert 'Did you mean "T-02"?' in result.warnings
    assert "In the fleet table but not in the log: T-02." in result.warnings


def test_a_misspelt_column_is_named(replay):
    result = replay(LOG, fleet="unit,power (kW),model yeer\nT-1,90,2012\nT-2,90,2012")
    assert '"model yeer" is not read. Did you mean "model_year"?' in result.warnings


def test_a_list_may_describe_its_own_machines(replay_file, examples):
    result = replay_file(examples / "logs" / "phases.csv")
    assert (result.hours("scraper"), result.hours("roller")) == ({"grading": 320}, {"paving": 140})
    assert "incomplete" not in result.metrics["epa-nonroad.nox_kg"]


def test_log_and_fleet_may_share_a_workbook(replay_file, tmp_path):
    import xlsxwriter

    path = tmp_path / "site.xlsx"
    sheets = {"Plant": [["unit", "fuel rate (L/h)"], [7, 10]], "Week": [["unit", "hours"], [7, 2]]}
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    assert replay_file(path, "--fleet", path, "--db", "fuel-rate").fuel == 20


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        ("unit,power\nT-1,300", 'fleet.csv:2: in column "power", the number has no unit'),
        ("unit,power\nT-1,-3 kW", "fleet.csv:2: power"),
        ("unit,tier\nT-1,3\nT-2,7", "fleet.csv:3: tier"),
        ("unit,model_year\nT-1,2012.5", "whole number"),
        ("unit,fuel_rate\nT-1,3 gallons/h", "--gallons"),
        ("unit,fuel_rate\nT-1,3", "has no unit"),
        ("unit,power\nT-1,90 kW\nt 1,80 kW", "described differently at fleet.csv:2"),
        ("unit,power\n,90 kW", "the unit is missing"),
        ("unit,colour\nT-1,red", "not a fleet table"),
    ],
)
def test_bad_fleets_name_the_cause(refusal, fleet, words):
    assert words in refusal(LOG, fleet=fleet)
