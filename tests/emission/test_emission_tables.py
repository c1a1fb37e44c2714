import pickle

import pytest
from emission_support import HP, Timesheet, answer, book, machine, members, rates, run
from pytest import approx

from emission_federate.databases.table_rows import read_rows
from emission_federate.federate import prepare
from rti import RtiError
from site_inputs import Document, InputError, TableOptions, load_document, read_table

TRUCK = machine("truck-1", "hauler", type="truck", power="400 hp", model_year=2012)


@pytest.fixture
def table(tmp_path):
    def write(*lines, name="factors.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_text("\n".join(lines) + "\n", encoding=encoding)
        return path

    return write


def nox_g(path, unit=TRUCK, duty="work", **options):
    kg = rates(path, unit, duty, **options)["nox_kg"]
    return None if kg is None else approx(kg * 1000)


class TestMatching:
    def test_the_most_specific_row_wins_whatever_the_order(self, table):
        rows = [
            ",,,,,,1",
            ",off-highway truck,,,,,2",
            ",truck,300-600,,,,3",
            ",truck,300-600,2010-2014,,,4",
            ",truck,300-600,2010-2014,4i,,5",
            ",truck,300-600,2010-2014,4i,idle,6",
            "hauler,,,,,,7",
            "TRUCK-1,,,,,,8",
        ]
        cases = [
            (machine(type="crane"), "work", 1),
            (machine(type="2270002051", power="200 hp"), "work", 2),
            (machine(type="truck", power="600 hp", model_year=2009), "work", 3),
            (machine(type="truck", power="300 hp", model_year=2012, tier=3), "work", 4),
            (machine(type="truck", power="400 hp", model_year=2012), "high", 5),
            (machine(type="truck", power="400 hp", model_year=2012), "idle", 6),
            (machine("truck-2", "hauler", type="truck", power="400 hp"), "work", 7),
            (TRUCK, "idle", 8),
        ]
        for ordered in (rows, rows[::-1]):
            path = table("unit,type,power (hp),model year,tier,duty,NOx (g/h)", *ordered)
            for unit, duty, grams in cases:
                assert nox_g(path, unit, duty) == grams

    @pytest.mark.parametrize(
        ("header", "fits", "misses"),
        [
            ("hp_min,hp_max", "175,400", "401,"),
            ("Min power (kW),Max power (kW)", "130,560", "*,130"),
            ("power", "300 to 600 hp", "300-600 kW"),
            ("Power range [hp]", "≥ 400", ">400"),
            ("hp", "400+", "<400"),
            ("power", "298 kW", "300 kW"),
            ("year from,year to", "2012,", ",2011"),
            ("Model year", "2012", "<2012"),
            ("stage", "Stage IIIB", "IV"),
            ("fuel", "Diesel", "petrol"),
            ("equipment", "Dump trucks", "dozer"),
            ("group", "Hauler", "truck-1"),
        ],
    )
    def test_conditions_as_people_write_them(self, table, header, fits, misses):
        assert nox_g(table(f"{header},NOx (g/h)", f"{fits},5")) == 5
        assert nox_g(table(f"{header},NOx (g/h)", f"{misses},5")) is None

    def test_a_range_inside_another_is_more_specific(self, table):
        assert nox_g(table("power (hp),NOx (g/h)", "0-750,1", "300-600,2")) == 2

    def test_a_work_row_serves_other_work_aloud_but_never_idling(self, table):
        path = table("type,duty,NOx (g/h)", "truck,Working,9", "truck,Haul soil,12")
        assert nox_g(path, duty="haul_soil") == 12
        high = answer(path, TRUCK, "high")
        assert high.per_h["nox_kg"] == approx(0.009)
        assert 'used those of "work"' in high.remarks[0]
        assert 'at duty "idle"' in answer(path, TRUCK, "idle").warnings[0]
        assert nox_g(path, duty="idle") is None

    def test_zero_is_zero_and_blank_is_unknown(self, table):
        found = answer(table("type,NOx (g/h),CO (g/h)", "truck,0,", "crane,1,1"), TRUCK)
        assert (found.per_h["nox_kg"], found.per_h["co_kg"]) == (0, None)
        assert "The totals of co_kg leave it out" in found.warnings[0]

    def test_a_blank_in_a_specific_row_leaves_that_pollutant_to_a_general_one(self, table):
        per_h = rates(table("unit,NOx (g/h),CO (g/h)", ",1,2", "truck-1,3,"), TRUCK)
        assert (per_h["nox_kg"], per_h["co_kg"]) == approx((0.003, 0.002))

    def test_twin_rows_that_disagree_are_refused_on_reading(self, table):
        with pytest.raises(InputError, match=r"factors.csv:3: this row and factors.csv:2 have"):
            book(table("type,NOx (g/h)", "truck,5", "Truck,6"))
        assert nox_g(table("type,NOx", "truck,5 g/h", "truck,0.005 kg/h")) == 5

    def test_equally_specific_rows_that_disagree_are_an_error_for_a_fleet_they_fit(self, table):
        rows = ["type,duty,NOx (g/h)", "truck,,5", ",idle,6"]
        (member,) = members(databases=[table(*rows)])
        assert member.check([machine(type="crane")]) == []
        with pytest.raises(InputError, match="fit truck-1 equally well at duty idle, but disagree"):
            member.check([TRUCK])
        with pytest.raises((InputError, RtiError), match="equally well"):
            run(Timesheet([TRUCK], [(0, "truck-1", "wait", "idle")], 1), databases=[table(*rows)])
        assert nox_g(table(*rows, "truck,idle,7"), duty="idle") == 7

    def test_a_machine_on_the_edge_of_two_ranges_is_not_guessed(self, table):
        (member,) = members(databases=[table("hp,NOx (g/h)", "300-400,5", "400-600,6")])
        with pytest.raises(InputError, match="includes both its ends"):
            member.check([TRUCK])

    def test_names_that_match_nothing_are_pointed_out(self, table):
        (member,) = members(databases=[table("type,duty,NOx (g/h)", "trcuk,,5", "crane,idel,1")])
        text = " ".join(member.check([TRUCK]))
        assert 'names "trcuk", but no machine here is so named. Did you mean "truck"?' in text
        assert 'duty "idel", taken as a cycle. Did you mean "idle"?' in text

    def test_an_idle_rate_under_another_name_is_pointed_out(self, table):
        rows = ["type,duty,NOx (g/h)", "truck,standby,5", "truck,,100"]
        (member,) = members(databases=[table(*rows)])
        assert 'rates at "standby", but none at "idle"' in " ".join(member.check([TRUCK]))
        (member,) = members(databases=[table(*rows, "truck,idle,4")])
        assert member.check([TRUCK]) == []


class TestRates:
    @pytest.mark.parametrize(
        ("header", "cell", "grams"),
        [
            ("NOx (kg/h)", "0.5", 500),
            ("NOx [lb/hr]", "1", 453.59237),
            ("nox_g_per_h", "7", 7),
            ("NOx g/s", "1e-2", 36),
            ("EF NOx (g/hp-hr)", "2", 2 * 400 * 0.59),
            ("nox_g_per_hphr", "2", 2 * 400 * 0.59),
            ("NOx (g/bhp·h)", "2", 2 * 400 * 0.59),
            ("NOₓ (g NOx/kWh)", "2", 2 * 400 * HP * 0.59),
            ("NOx (g/L)", "3", 3 * 40),
            ("NOx (g/gal)", "3", 3 * 40 / 3.785411784),
            ("NOx (g/kg fuel)", "3", 3 * 40 * 0.831),
            ("NOx", "3 g/litre", 3 * 40),
            ("NOx", "1\u202f250.5\u00a0g/h", 1250.5),
            ("NOx (g/h)", "\uff11\uff0e\uff15", 1.5),
            ("NOx (g/h)", "2.5e-1 kg/h", 250),
        ],
    )
    def test_by_the_hour_the_work_or_the_fuel(self, table, header, cell, grams):
        assert nox_g(table(f"type,fuel (L/h),{header}", f"truck,40,{cell}")) == grams

    def test_a_rate_for_work_done_scales_with_the_duty_unless_it_is_flat(self, table):
        path = table("type,load factor,NOx (g/hp-h)", "truck,38%,2")
        assert nox_g(path) == 2 * 400 * 0.38
        assert nox_g(path, duty="idle") == 2 * 400 * 0.10
        assert nox_g(path, duty="idle", flat=True) == 2 * 400 * 0.38
        own = machine(type="truck", power="400 hp", load_factor=0.5)
        assert nox_g(path, own) == 2 * 400 * 0.5
        assert nox_g(path, machine(type="truck")) is None

    @pytest.mark.parametrize(
        ("cell", "litres"), [("10 gal/h", 37.85411784), ("8.31 kg/h", 10), ("0.1 L/hp-h", 23.6)]
    )
    def test_fuel_by_volume_or_mass(self, table, cell, litres):
        assert rates(table("type,fuel", f"truck,{cell}"), TRUCK)["fuel_l"] == approx(litres)

    def test_rates_by_the_litre_take_own_fuel_then_the_fallbacks(self, table):
        path = table("type,NOx (g/L)", "truck,10")
        assert nox_g(path, machine(type="truck", fuel_rate="30 L/h")) == 300
        assert "need its fuel" in answer(path, TRUCK).warnings[0]
        litres = 0.371 * 400 * 0.59 / 7.044 * 3.785411784
        assert nox_g(path, fallback="epa-nonroad") == 10 * litres

    def test_a_column_for_each_duty(self, table):
        header = "type,Idle fuel (L/h),Fuel at full load (L/h),Working fuel (L/h),NOx (g/L)"
        path = table(header, "truck,4,90,40,10")
        assert [nox_g(path, duty=duty) for duty in ("idle", "full", "work")] == [40, 900, 400]

    def test_a_column_named_year_may_mean_the_calendars_and_is_pointed_out(self, table):
        (member,) = members(databases=[table("Year,NOx (g/h)", "2012,5")])
        assert "taken as the machine's model year" in member.check([TRUCK])[0]

    def test_any_pollutant(self, table):
        path = table("type,Black carbon (mg/h),PM2.5 (g/h),PM (g/h),CO₂ (kg/h)", "truck,500,1,2,3")
        assert rates(path, TRUCK) == approx(
            {
                "black_carbon_kg": 0.0005,
                "pm25_kg": 0.001,
                "pm10_kg": 0.002,
                "co2_kg": 3,
                "electricity_kwh": 0,
            }
        )

    @pytest.mark.parametrize("units", ["unit", "rate unit", "Units"])
    def test_a_row_for_each_pollutant(self, table, units):
        path = table(f"type,pollutant,value,{units}", "truck,NOx,2,g/kWh", "truck,Fuel,9,L/h")
        assert nox_g(path) == 2 * 400 * HP * 0.59
        assert rates(path, TRUCK)["fuel_l"] == 9

    def test_a_rate_beyond_any_engine_is_questioned(self, table):
        found = answer(table("type,NOx (kg/h)", "truck,450"), TRUCK)
        assert "Is 450 kg/h of nox right?" in found.warnings[0]

    def test_an_electric_machine_has_no_exhaust_whatever_the_table_says(self, table):
        assert (
            nox_g(table("type,NOx (g/h)", "truck,5"), machine(type="truck", fuel="electric")) == 0
        )

    @pytest.mark.parametrize(
        ("lines", "message"),
        [
            (["type,NOx", "truck,5"], r':2: in column "NOx", 5 has no unit'),
            (["type,NOx (kg/day)", "truck,5"], "not a unit of a rate"),
            (["type,NOx (g/MJ)", "truck,5"], "not a unit of a rate"),
            (["type,NOx (g/km)", "truck,5"], "not a unit of a rate"),
            (["type,NOx (L/h)", "truck,5"], "only fuel has a volume"),
            (["type,NOx (tons/h)", "truck,5"], "short"),
            (["type,NOx (g/h)", "truck,-5"], "negative"),
            (["type,NOx (g/h)", "crane,1", "truck,high"], ':3: .*"high" is not a number'),
            (["type,NOx (g/h),NOx (g/L)", "truck,5,1"], "both give nox_kg"),
            (["type,colour", "truck,red"], "has no rates"),
            (["power,NOx (g/h)", "100-200,5"], "no unit"),
            (["hp,NOx (g/h)", "200-100,5"], "Swap its ends"),
            (["hp,NOx (g/h)", "large,5"], "not a number or a range"),
            (["year,NOx (g/h)", "08-14,5"], "four digits"),
            (["tier,NOx (g/h)", "7,5"], "not a US EPA tier"),
            (["duty,NOx (g/h)", "off,5"], "duty off"),
            (["load factor,NOx (g/kWh)", "59,5"], "between 0 and 1"),
            (["type;NOx (g/h)", "truck;1.920"], "decimal"),
        ],
    )
    def test_a_bad_table_is_refused_with_its_line(self, table, lines, message):
        with pytest.raises(InputError, match=message) as refused:
            book(table(*lines))
        assert "factors.csv" in refused.value.place


class TestFiles:
    def test_a_workbook_among_whose_sheets_one_holds_factors(self, tmp_path):
        import openpyxl

        workbook = openpyxl.Workbook()
        for row in (["Who", "When"], ["planning", "May"]):
            workbook.active.append(row)
        sheet = workbook.create_sheet("Rates")
        for row in (["Our factors"], [], ["Type", "Tier", "NOx (g/h)"], ["truck", 3, 1.92]):
            sheet.append(row)
        workbook.save(path := tmp_path / "factors.xlsx")
        for named in (path, f"{path}#Rates"):
            (member,) = members(databases=[named])
            assert member.name == "factors"
            found = member.book.answer(machine(type="truck", tier=3), "work", None, 2026)
            assert found.per_h["nox_kg"] == approx(0.00192)

    def test_an_equipment_list_that_brings_its_own_factors(self, table):
        path = table(
            "Maquinaría;No;h/año (totales);F.E CC (kg/h);F.E NOX (kg/h);NOX (t/año)",
            "Grúa;1;1.920;16,62;0,25;0,48",
            encoding="cp1252",
        )
        per_h = rates(path, machine("Grúa-1", "Grúa"))
        assert (per_h["fuel_l"], per_h["nox_kg"]) == approx((20, 0.25))
        assert '"NOX (t/año)"' in members(databases=[path])[0].check([machine("Grúa")])[0]

    def test_the_consultants_list_gives_its_annual_nox(self, shared):
        path = shared / "samples" / "logs" / "consultant_equipment_list_cl.csv"
        hours = {"Grúa telescópica": 40, "Retroexcavadora": 1440, "Motoniveladora": 240}
        hours |= {"Hincadora": 1920, "Camión Mixer": 480, "Cargador Frontal": 240}
        hours |= {"perforadora": 12960}
        nox = sum(rates(path, machine(name))["nox_kg"] * h for name, h in hours.items())
        assert nox == approx(2935.4, abs=0.05)

    def test_own_headers_are_mapped(self, table):
        path = table("Nr,Gerät,Stickoxide (g/h)", "1,truck,5")
        assert nox_g(path, columns={"type": "Gerät", "nox": "Stickoxide"}) == 5

    def test_flags_settle_only_what_the_table_leaves_open(self, table):
        def read(*lines):
            flags = TableOptions(decimal="comma")
            (member,) = prepare(Document.from_data({}), [str(table(*lines))], flags)
            return member.book.answer(TRUCK, "work", None, 2026).per_h["nox_kg"]

        assert read("type;NOx (g/h)", "truck;1.920") == approx(1.92)
        assert read("type;NOx (g/h)", "truck;1.920", "crane;0.5") == approx(0.00192)

    def test_a_model_names_a_file_beside_it_and_db_keeps_its_options(self, table):
        table("type,NOx (g/h)", "truck,5", name="own.csv")
        model = table("emissions:", "  site: {file: own.csv, fallback: lewis}", name="model.yaml")
        other = table("type,NOx (g/h)", "truck,6", name="site.csv")
        for databases, grams in (([], 5), (["site"], 5), ([str(other)], 6)):
            (member,) = prepare(load_document(model), databases)
            assert (member.name, member.book.fallback.name) == ("site", "lewis")
            assert member.book.answer(TRUCK, "work", None, 2026).per_h["nox_kg"] == grams / 1000

    def test_a_member_carries_its_table_and_a_changed_file_is_read_again(self, table):
        path = table("type,NOx (g/h)", "truck,5")
        carried = pickle.dumps(members(databases=[path])[0])
        assert nox_g(table("type,NOx (g/h)", "truck,6")) == 6
        path.unlink()
        assert pickle.loads(carried).book.answer(TRUCK, "work", None, 2026).per_h["nox_kg"] == 0.005

    def test_the_example(self, examples):
        path = examples / "factors" / "contractor.csv"
        assert (nox_g(path), nox_g(path, duty="idle")) == (2.6 * 400 * 0.59, 60)


def test_units_of_one_group_keep_their_own_rows_and_the_result_says_who_served(table):
    path = table("unit,NOx (g/h)", "truck-1,100", "truck-2,300")
    keys = {"type": "excavator", "power": "200 hp", "model_year": 2004, "engine_hours": 3000}
    fleet = [machine("truck-1", "truck"), machine("truck-2", "truck"), machine("digger", **keys)]
    source = Timesheet(fleet, [(0, unit.name, "dig", "work") for unit in fleet], 2)
    result = run(source, {"factors": {"file": str(path), "fallback": "epa-nonroad"}})
    assert result.metrics["factors.nox_kg.by_equipment.truck"] == approx([0.8])
    assert result.metrics["factors.nox_kg.by_equipment.digger"] == approx([2 * 0.484739], rel=1e-5)
    assert "factors.nox_kg" not in result.incomplete
    assert result.incomplete["factors.co2_kg"] == ["truck"]
    assert "factors: digger: Its rates came from epa-nonroad." in result.warnings
    details = result.details["factors"]
    served = {(row["subject"], row["database"]) for row in details["served_by"]}
    assert served == {("truck", "factors"), ("digger", "epa-nonroad")}
    used = {r["subject"]: r["value"] for r in details["factors"] if r["source"] == "factors.csv"}
    assert used == approx({"truck (truck-1)": 0.1, "truck (truck-2)": 0.3})
    assert list(details["inputs"]) == ["factors.csv"]


class TestUnitsAndNamesThatMislead:
    @pytest.mark.parametrize(
        ("lines", "words"),
        [
            (("type,N2O (kg CO2e/L)", "truck,0.033"), "not its own mass"),
            (("gas,value,unit", "CH4,0.0003,kg CO₂-eq/L"), "not its own mass"),
            (("type,NOx (g/h),rate unit", "truck,100,lb/h"), "row says lb/h and the header g/h"),
            (("pollutant,value (g/h),unit", "NOx,100,kg/h"), "row says kg/h and the header g/h"),
            (("pollutant,value,unit", "NOx,1,g/h", "CO,1,kg/day"), "not a unit of a rate"),
            (("pollutant,duty,value (g/h)", "NOx idle,work,1"), "row is for duty work"),
        ],
    )
    def test_they_are_refused(self, table, lines, words):
        with pytest.raises(InputError, match=words):
            nox_g(table(*lines))

    @pytest.mark.parametrize(
        "lines",
        [
            ("pollutant,value,unit", "NOx idle,10,g/h", "NOx,0.1,kg/h"),
            ("pollutant,value", "NOx at idle (g/h),10", "NOx as NO2 (kg/h),0.1"),
            ("duty,fuel (L/h),NOx,rate unit", "idle,4,10,g/h", "work,30,0.1,kg/h"),
            ("duty,NOx (g/h),rate unit", "idle,10,g/hr", "work,100,"),
        ],
    )
    def test_duties_and_units_outside_the_header(self, table, lines):
        path = table(*lines)
        assert (nox_g(path, duty="idle"), nox_g(path)) == (10, 100)

    @pytest.mark.parametrize(
        ("lines", "words"),
        [
            (("type,duty,NOx (g/h)", "crane,work,500", ",idle,50"), "csv:3: the row names no"),
            (("type,duty,NOx (g/h)", "crane,work,500", "*,idle,50"), None),
            (("type,duty,NOx (g/h)", "crane,work,500", ",,50"), None),
            (("type,CO2 (kg CO2e/L)", "truck,2.7"), "counted as CO2 alone"),
            (("type,CO2e (kg CO2e/L)", "truck,2.7"), None),
        ],
    )
    def test_they_are_questioned(self, table, lines, words):
        _, warnings = read_rows(read_table(table(*lines)), {})
        assert [words in text for text in warnings] == [True] if words else not warnings
