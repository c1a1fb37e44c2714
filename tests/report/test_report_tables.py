"""The CSV tables and the workbook, against figures worked out by hand."""

import json
from datetime import datetime

import openpyxl
import pytest
from pytest import approx
from report_support import KG_PER_LB, LITRES_PER_GALLON, NAMES, QUARRY, only, table

import sitefed
from sitefed.report import spreadsheets
from sitefed.report.units import shown_unit


def test_emissions_are_tidy_and_each_breakdown_adds_up(quarry_folder):
    rows = [row for row in table(quarry_folder, "emissions") if row["quantity"] == "Fuel"]
    found = {(row["breakdown"], row["part"]): float(row["mean"]) for row in rows}
    expected = {
        ("total", ""): 410,
        ("duty", "idle"): 50,
        ("duty", "work"): 360,
        ("equipment", "loader"): 220,
        ("equipment", "truck"): 190,
        ("activity", "load"): 225,
        ("activity", "haul"): 160,
        ("activity", "waiting"): 25,
        ("period", "peak_day"): 410,
    }
    assert {key: found[key] for key in expected} == approx(expected)


def test_the_inventory_hands_over_each_item_by_activity(quarry_folder):
    found = {
        (row["item"], row["activity"], row["unit"]): float(row["mean"])
        for row in table(quarry_folder, "inventory")
    }
    assert found == approx(
        {
            ("diesel", "load", "L"): 225,
            ("diesel", "haul", "L"): 160,
            ("diesel", "waiting", "L"): 25,
            ("water", "haul", "m3"): 8,
        }
    )


def test_us_units_convert_worded_tables_and_leave_those_of_metric_names(quarry, saved):
    folder = saved(quarry, units="us")
    fuel = only(table(folder, "summary"), figure="Fuel", source="fuel-rate")
    assert (fuel["unit"], float(fuel["mean"])) == ("US gal", approx(410 / LITRES_PER_GALLON))
    rate = only(table(folder, "factors"), subject="loader", duty="work", quantity="CO2")
    assert (rate["unit"], float(rate["value"])) == ("lb/h", approx(100 / KG_PER_LB))
    named = only(table(folder, "metrics"), metric="fuel-rate.co2_kg")
    assert (named["unit"], float(named["mean"])) == ("kg", 1025)


def test_the_terminal_follows_the_units_too(cli, tmp_path):
    (tmp_path / "quarry.yaml").write_text(json.dumps(QUARRY), "utf-8")
    lines = cli("run", tmp_path / "quarry.yaml", "--in-process", "--units", "us").out.splitlines()
    assert ["Fuel", "US", "gal", "108.3", "13.21"] in [line.split() for line in lines]


@pytest.mark.parametrize(
    ("unit", "shown", "size"),
    [
        ("kg CO2 eq per m3", "lb CO2 eq per yd3", 0.764554857984 / KG_PER_LB),
        ("kg CO2 eq/L", "lb CO2 eq/US gal", LITRES_PER_GALLON / KG_PER_LB),
        ("per tonne", "per short ton", 0.90718474),
        ("kg per load", "lb per load", 1 / KG_PER_LB),
        ("L per yd3", "US gal per yd3", 1 / LITRES_PER_GALLON),
        ("m3/h", "yd3/h", 1 / 0.764554857984),
        ("kg CO2 eq/t*km", "lb CO2 eq/short ton-mile", 0.90718474 * 1.609344 / KG_PER_LB),
        ("kW", "hp", 1 / 0.74569987),
        ("kWh", "kWh", 1),
        ("", "", 1),
    ],
)
def test_compound_units(unit, shown, size):
    assert shown_unit(unit, "us") == (shown, approx(size))
    assert shown_unit(unit, "metric") == (unit, 1)


def test_daily_totals_have_their_dates(phases_folder):
    rows = [row for row in table(phases_folder, "daily") if row["quantity"] == "NOx"]
    found = {row["date"]: float(row["value"]) for row in rows}
    assert found == approx({"2026-03-02": 60, "2026-03-03": 120, "2026-03-04": 60})
    assert {row["unit"] for row in rows} == {"lb"}
    sheet = openpyxl.load_workbook(phases_folder / "results.xlsx")["daily"]
    assert sheet["C2"].value == datetime(2026, 3, 2)


def test_what_is_unknown_is_blank_and_named(saved):
    model = json.loads(json.dumps(QUARRY))
    del model["equipment"]["truck"]["fuel_rate"]
    rows = table(saved(sitefed.run(model, in_process=True)), "emissions")
    total = only(rows, quantity="Fuel", breakdown="total")
    truck = only(rows, quantity="Fuel", part="truck")
    assert (total["mean"], total["incomplete"]) == ("220", "truck")
    assert (truck["mean"], truck["incomplete"]) == ("", "truck")


def test_the_workbook_opens_with_the_answer_and_holds_every_table_as_numbers(quarry_folder):
    book = openpyxl.load_workbook(quarry_folder / "results.xlsx")
    assert book.sheetnames[0] == "about"
    assert set(book.sheetnames[1:]) == {path.stem for path in quarry_folder.glob("tables/*")}
    assert any((cell.value or "").startswith("Fuel: 410.0 L") for cell in book["about"]["A"])
    assert ("truck", "haul", "h", 8) in [row[:4] for row in book["hours"].values]


def test_a_sheet_that_is_cut_short_says_so(quarry, saved, monkeypatch):
    monkeypatch.setattr(spreadsheets, "MOST_CELLS_IN_SHEET", 120)
    folder = saved(quarry)
    book = openpyxl.load_workbook(folder / "results.xlsx")
    assert book["metrics (first rows)"].max_row == 11
    assert any("tables/metrics.csv has all" in (cell.value or "") for cell in book["about"]["A"])
    assert len(table(folder, "metrics")) == len(quarry.samples) + len(quarry.unknown)


def test_names_stay_text_in_csv_and_excel(named_folder):
    groups = {row["group"] for row in table(named_folder, "fleet")}
    assert groups == {"'=1+1" if name == "=1+1" else name for name in NAMES}
    assert (named_folder / "tables" / "fleet.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    book = openpyxl.load_workbook(named_folder / "results.xlsx")
    assert {cell.value.strip() for cell in book["fleet"]["A"][1:]} == set(NAMES)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_negative_numbers_stay_numbers_and_control_codes_are_spelled_out(tmp_path):
    spreadsheets.write_csv([{"@a": -1.5, "b": "-x", "c": "\t=1", "d": "\x1b[1m"}], tmp_path / "t")
    assert (tmp_path / "t").read_text().splitlines() == ["'@a,b,c,d", "-1.5,'-x,'\t=1,\\x1b[1m"]
