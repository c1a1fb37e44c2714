import datetime as dt
import math
import pickle
import unicodedata
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from site_inputs import Document, InputError, TableOptions, read_table
from site_inputs.tables.dates import NO_OFFSET

CLEAN = "unit,power (kW),hours\nGrúa móvil,1200.5,8\nCamión,90,0.25\n"
EUROPEAN = "unit;power (kW);hours\nGrúa móvil;1.200,5;8\nCamión;90;0,25\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table("t.csv", TableOptions(**options))

    return call


@pytest.fixture
def column(read):
    def call(*cells, header="x", delimiter=",", **options):
        rows = [f'a{delimiter}"{cell}"' for cell in cells]
        return read("\n".join([f"name{delimiter}{header}", *rows]), **options).columns[1]

    return call


def assert_is_clean(table):
    assert table.require("unit").texts() == ["Grúa móvil", "Camión"]
    assert table.require("power").numbers("kW").tolist() == pytest.approx([1200.5, 90])
    assert table.require("hours").numbers().tolist() == [8, 0.25]


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 and tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "accents apart": unicodedata.normalize("NFD", CLEAN),
    "old Mac": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "spaces between thousands": EUROPEAN.replace("1.200", "1\u202f200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Plant list, March;;\n;;\n" + EUROPEAN,
    "export details": "Exported by,Site office\nDate:,2025-03-01\n\n" + CLEAN,
    "remarks": "# from the yard, by hand, in March, 2025\n"
    + CLEAN
    + "# the end, at last, now, then\n",
    "groups above the header": "Machine,Engine,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n \n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "case and spaces": CLEAN.replace("unit,power", " UNIT , Power ").replace(",8", ", 8 "),
    "no-break space": CLEAN.replace("Grúa ", "Grúa\xa0"),
    "unit in the name": CLEAN.replace("power (kW)", "power_kw"),
    "unit in the cells": CLEAN.replace(" (kW)", "")
    .replace("1200.5", "1.2005 MW")
    .replace("90", "90kW"),
    "row of units": CLEAN.replace(" (kW),hours", ",hours\n,kW,h"),
    "row of dashes for units": CLEAN.replace("hours", "hours\n,-,-"),
    "total": CLEAN + "Total,1290.5,8.25\n",
    "header repeated": CLEAN.replace("Camión", "unit,power (kW),hours\nCamión"),
    "index column": ",unit,power (kW),hours\n0,Grúa móvil,1200.5,8\n1,Camión,90,0.25",
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, name):
    assert_is_clean(read(SAVED[name]))


def test_what_is_left_out_is_told(read):
    assert read(SAVED["total"]).warnings == ['t.csv:4: the row "Total" is left out, as a sum.']
    assert read(CLEAN).warnings == []


def test_other_alphabets_are_detected_and_told(read):
    names = ["Экскаватор гусеничный", "Самосвал карьерный", "Погрузчик фронтальный"]
    table = read("\n".join(["unit,hours", *(f"{name},1" for name in names)]).encode("cp1251"))
    assert table.columns[0].texts() == names
    assert "cp1251" in table.warnings[0]
    assert read("unit\nżuraw".encode("cp1250"), encoding="cp1250").columns[0].texts() == ["żuraw"]


def test_one_column_keeps_its_decimal_commas(read):
    assert read("Time study\n\nload\n7,5\n8\n8,25\n").require("load").numbers().tolist() == [
        7.5,
        8,
        8.25,
    ]


def test_lines_are_those_of_the_file(read):
    rows = "".join(f"u{n},x,{n}\n" for n in range(5000))
    table = read(f'Title\n\nunit,note,hours\na,"two\nlines",1\n\n{rows}b,x,lots\n')
    assert table.place(1) == "t.csv:7"
    with pytest.raises(InputError, match=r't.csv:5007: in column "hours", "lots" is not a number'):
        table.require("hours").numbers()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("1,2\n3,4\n", "has no header"),
        ("unit,hours\na,1\nb,2,5\n", "t.csv:3: this row has 3 cells"),
        ('unit,hours\na,1\n"b,2\nc,3\n', "t.csv:3: a quote"),
        ("unit,hours,Hours\na,1,2\n", "Keep only one"),
        ("unit,huors\na,1\n", 'Did you mean "huors"'),
        ("<html><table></table></html>", "not a table"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
    ],
)
def test_bad_tables_name_the_cause(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content).require("hours")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.920", "0,5"], [1920, 0.5]),
        (["1.920", "0.5"], [1.92, 0.5]),
        (["1,920", "1,234,567"], [1920, 1234567]),
        (["7.125", "8.250"], [7.125, 8.25]),
        (["1'234.5", "1,23,456.5"], [1234.5, 123456.5]),
        (["−3", "(4)", "5-", "+6"], [-3, -4, -5, 6]),
        (["1.5e3", "1,5E-3", "\uff11\uff12"], [1500, 0.0015, 12]),
        (["$1,200.50", "61 €"], [1200.5, 61]),
        (["0", "", "n/a", "#N/A", "-"], [0, *[math.nan] * 4]),
    ],
)
def test_numbers(column, cells, expected):
    assert column(*cells).numbers().tolist() == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("cells", "delimiter"), [(["1.920", "1440"], ","), (["1.925"], ";"), (["1,920", "40"], ",")]
)
def test_an_ambiguous_number_names_the_option(column, cells, delimiter):
    with pytest.raises(InputError, match=r"t.csv:2: .* may be .* --decimal point"):
        column(*cells, delimiter=delimiter).numbers()
    point, comma = (column(*cells, decimal=mark).numbers()[0] for mark in ("point", "comma"))
    assert max(point, comma) == pytest.approx(1000 * min(point, comma))


def test_another_column_settles_the_decimal_mark(read):
    table = read("unit;hours;factor\na;1.920;0,29832\nb;1440;0,5\n")
    assert table.require("hours").numbers().tolist() == [1920, 1440]


@pytest.mark.parametrize(
    "cell", ["inf", "1e999", "#DIV/0!", "about 3", "1,2,3", "3-5", "1_0", "3 5"]
)
def test_what_is_no_number_is_refused(column, cell):
    with pytest.raises(InputError, match=r"t.csv:3"):
        column("1", cell).numbers()


def test_units_of_cells_headers_and_defaults(column):
    assert column("30", "2 h", header="x (min)").numbers("h").tolist() == pytest.approx([0.5, 2])
    assert column("30", "2 h", header="x (min)").numbers().tolist() == [30, 120]
    assert column("30").numbers("h", default_unit="min").tolist() == pytest.approx([0.5])
    assert column("26:30:00", "1 days 02:30:00").numbers("h").tolist() == pytest.approx([26.5] * 2)
    assert column("1:30", header="x (mm:ss)").numbers("s").tolist() == [90]
    assert column("45%", "0.5").numbers("").tolist() == pytest.approx([0.45, 0.5])
    with pytest.raises(InputError, match=r'"x \(kW\)"'):
        column("469").numbers("kW")
    with pytest.raises(InputError, match="hours or minutes"):
        column("1:30").numbers("h")


def test_tons_and_gallons_name_their_option(column):
    with pytest.raises(InputError, match="--tons"):
        column("2", header="x (tons)").numbers("kg")
    with pytest.raises(InputError, match="--gallons"):
        column("2 gallons").numbers("L")
    assert column("2", header="x (tons)", tons="short").numbers("lb")[0] == pytest.approx(4000)
    assert column("2 gallons", gallons="imperial").numbers("L")[0] == pytest.approx(9.09218)


def moments(column):
    return column.times().us.astype("datetime64[us]").tolist()


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31 19:05",
        "2024-01-31T19:05:00.000",
        "2024/1/31 19:05",
        "31/01/2024 19:05",
        "1/31/2024 7:05 PM",
        "1/31/24 7:05:00 p.m.",
        "31.01.2024, 19:05",
        "31 Jan 2024 19:05",
        "31-Jan-24 19:05",
        "Wednesday, January 31st, 2024 7:05pm",
        "31 de enero de 2024 19:05",
        "2024年1月31日 19:05",
    ],
)
def test_date_spellings(column, text):
    assert moments(column(text)) == [dt.datetime(2024, 1, 31, 19, 5)]


def test_an_ambiguous_date_names_the_option(column, read):
    with pytest.raises(InputError, match=r"4 March 2025 or 3 April 2025.*--date-order dmy"):
        column("03/04/2025").times()
    assert moments(column("03/04/2025", date_order="mdy")) == [dt.datetime(2025, 3, 4)]
    assert moments(column("03/04/2025", "13/04/2025"))[0] == dt.datetime(2025, 4, 3)
    assert moments(column("03.04.2025")) == [dt.datetime(2025, 4, 3)]
    assert moments(read("start,end\n03/04/2025,03/14/2025").columns[0]) == [dt.datetime(2025, 3, 4)]


@pytest.mark.parametrize(
    "cells",
    [
        ["13/04/2025", "04/14/2025"],
        ["2025-02-30"],
        ["2025-03-01 25:00"],
        ["2025-03-01 07:00 CST"],
        ["2025-03-01 07:00", "08:00"],
        ["0001-01-01 00:00"],
        ["2025-03-01", "soon"],
    ],
)
def test_bad_dates_are_refused(column, cells):
    with pytest.raises(InputError, match=r"t.csv:\d"):
        column(*cells).times()


def test_offsets_and_date_numbers(column):
    endings = ["Z", "+01:00", " -0530", " CEST", " UTC+2", ""]
    offsets = column(*(f"2025-03-01 07:00{ending}" for ending in endings)).times().offset
    assert offsets.tolist() == [*(int(h * 3600e6) for h in (0, 1, -5.5, 2, 2)), NO_OFFSET]
    assert moments(column("45322.5", header="x (excel)")) == [dt.datetime(2024, 1, 31, 12)]
    assert moments(column("1706702400", header="x (unix)")) == [dt.datetime(2024, 1, 31, 12)]


def test_a_misspelt_zone_gets_a_suggestion():
    with pytest.raises(InputError, match='Did you mean "Europe/Berlin"'):
        Document.from_data({"time_zone": "Europe/Berln"}).validate(TableOptions)


@pytest.fixture
def workbook(tmp_path):
    def call(**sheets):
        import xlsxwriter

        path = tmp_path / "book.xlsx"
        with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number + 1, 1, row)
        return path

    return call


ROWS = [
    ["Plant"],
    [],
    ["unit", "power (kW)", "hours"],
    ["Grúa móvil", 1200.5, 8],
    ["Camión", "90", "0,25"],
]


def test_workbooks(workbook):
    table = read_table(workbook(Notes=[["Read me"], ["first"]], Plant=ROWS, Empty=[]))
    assert_is_clean(table)
    assert table.place(0).endswith("book.xlsx#Plant:5")


def test_typed_cells_are_never_ambiguous(workbook):
    when = dt.datetime(2025, 4, 3, 7, 30)
    table = read_table(workbook(A=[["unit", "x", "time"], [7, 1.925, when], [8, "0,5", when]]))
    assert table.require("unit").texts() == ["7", "8"]
    assert table.require("x").numbers().tolist() == [1.925, 0.5]
    assert moments(table.require("time")) == [when, when]


def test_a_percentage_that_may_be_a_formatted_fraction_is_refused(workbook):
    rows = [["unit", "a (%)", "b (%)"], ["x", 0.45, 45]]
    table = read_table(workbook(A=rows))
    assert table.require("b").numbers("").tolist() == pytest.approx([0.45])
    with pytest.raises(InputError, match="shown as per cent"):
        table.require("a").numbers("")


def test_a_merged_name_stands_for_its_rows_and_a_merged_number_counts_once(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "merged.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["unit", "hours", "activity"])
        sheet.merge_range("A2:A3", "crane")
        sheet.merge_range("B2:B3", 8)
        sheet.write_column(1, 2, ["lift", "slew"])
    table = read_table(tmp_path / "merged.xlsx")
    assert table.require("unit").texts() == ["crane", "crane"]
    assert table.require("hours").texts() == ["8", ""]


def test_one_of_several_sheets_must_be_chosen(workbook):
    path = workbook(Other=[["a", "b"], [1, 2]], Plant=ROWS)
    with pytest.raises(InputError, match=r'"Other" and "Plant".*--sheet'):
        read_table(path)
    with pytest.raises(InputError, match='Did you mean "Plant"'):
        read_table(f"{path}#Plnat")
    assert_is_clean(read_table(f"{path}#plant"))
    assert_is_clean(read_table(path, TableOptions(sheet=2)))
    assert_is_clean(read_table(path, fits=lambda table: bool(table.find("power"))))


def test_a_far_off_cell_is_refused_before_the_sheet_is_loaded(workbook, tmp_path):
    with (
        zipfile.ZipFile(workbook(A=ROWS)) as source,
        zipfile.ZipFile(tmp_path / "far.xlsx", "w") as far,
    ):
        for name in source.namelist():
            far.writestr(name, source.read(name).replace(b'r="D5"', b'r="XFD1048576"'))
    with pytest.raises(InputError, match="XFD1048576"):
        read_table(tmp_path / "far.xlsx")


def test_parquet(tmp_path):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    when = dt.datetime(2025, 4, 3, 7, 30, tzinfo=dt.UTC)
    columns = {"unit": ["Grúa móvil", "Camión"], "power_kw": [1200.5, 90], "hours": [8, 0.25]}
    pq.write_table(pa.table(columns | {"time": [when, None]}), tmp_path / "t.parquet")
    table = read_table(tmp_path / "t.parquet")
    assert_is_clean(table)
    times = table.require("time").times()
    assert (times.us[0], times.offset[0]) == (when.timestamp() * 1e6, 0)
    assert times.known.tolist() == [True, False]


def test_a_table_can_be_pickled(read):
    assert_is_clean(pickle.loads(pickle.dumps(read(EUROPEAN))))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=8),
    st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ",")]),
    st.sampled_from([1, 2, 4]),
)
def test_numbers_survive_every_convention(tmp_path_factory, digits, marks, decimals):
    values = np.array(digits) / 10**decimals
    cells = [f"{x:,.{decimals}f}".translate({44: marks[0], 46: marks[1]}) for x in values]
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    path.write_text("name;x\n" + "".join(f"a;{cell}\n" for cell in cells), encoding="utf-8")
    assert read_table(path).require("x").numbers().tolist() == values.tolist()


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.text('ab1 0,.;:\t\n"/-(#)é\0', max_size=40))
def test_any_text_is_read_or_refused(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(f"x,y\n{text}", encoding="utf-8")
    try:
        table = read_table(path)
        for column in table.columns:
            assert len(column.texts()) == len(column.times("h").us) == len(table)
    except InputError as error:
        assert error.place.startswith(str(path))
