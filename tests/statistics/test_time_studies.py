import numpy as np
import pandas as pd
import pytest

import sitefed
from site_inputs import InputError, read_table
from sitefed.statistics.correlation import correlate
from sitefed.statistics.field_tables import open_table
from sitefed.statistics.time_study import read_time_study


@pytest.fixture
def study(tmp_path):
    def read(text, **options):
        (tmp_path / "times.csv").write_text(text, encoding="utf-8")
        return read_time_study(read_table(tmp_path / "times.csv"), **options)

    return read


def plain(study):
    return {name: (s.values.round(9).tolist(), s.unit) for name, s in study.samples.items()}


@pytest.mark.parametrize(
    "text",
    [
        "load (min),haul (min)\n1.5,7\n2,8\n2.5,\n",
        "Cycle,load [min],haul [min],note\n1,1.5,7,wet\n2,2,8,\n3,2.5,n/a,\n",
        "load;haul\nmin;min\n1,5;7\n2;8\n2,5;\n",
        "load,haul\n1.5 min,7 min\n120 s,8 min\n2.5 min,\n",
        "load (mm:ss),haul (mm:ss)\n1:30,7:00\n2:00,8:00\n2:30,\n",
        "activity,duration (min)\nload,1.5\nhaul,7\nLoad,2\nhaul,8\nload,2.5\n",
        "unit,activity,duration (min)\n"
        "T1,load,1.5\nT2,haul,7\nT1,load.,2\nT1,haul,8\nT2,load,2.5\n",
        "cycle,load (min),haul (min)\n1.0,1.5,7\n2.0,2,8\n3.0,2.5,\n",
        "activity,duration_min\nload,1.5\nhaul,7\nload,2\nhaul,8\nload,2.5\n",
        "task,value,unit\nload,1.5,min\nhaul,7,min\nload,120,s\nhaul,8,min\nload,2.5,min\n",
        "Tarea,Duración (min)\nload,1.5\nhaul,7\nload,2\nhaul,8\nload,2.5\n",
        "activity,start,end\nload,23:59:00,00:00:30\nhaul,07:00,07:07\nload,08:00,08:02\n"
        "haul,09:00,09:08\nload,10:00:00,10:02:30\n",
        "activity,start (min),end (min)\n"
        "load,0,1.5\nhaul,2,9\nload,9,11\nhaul,11,19\nload,20,22.5\n",
    ],
)
def test_layouts(study, text):
    assert plain(study(text)) == {"load": ([1.5, 2, 2.5], "min"), "haul": ([7, 8], "min")}


def test_data_frames_wide_and_long():
    wide = pd.DataFrame({"load": [1.5, 2, 2.5], "haul": [7, 8, np.nan]})
    for frame in (wide, wide.melt(), wide.convert_dtypes()):
        found = read_time_study(open_table(frame, None))
        assert plain(found) == {"load": ([1.5, 2, 2.5], ""), "haul": ([7, 8], "")}


def test_stopwatch_times_and_another_time_unit(study):
    assert plain(study("load\n0:01:30\n0:02:00\n")) == {"load": ([90, 120], "s")}
    found = study("load (s),fuel (L)\n90,1\n120,2\n", time_unit="min")
    assert plain(found) == {"load": ([1.5, 2], "min"), "fuel": ([1, 2], "L")}


def test_a_remark_in_brackets_is_no_unit(study):
    found = study("load (day 1),load (night)\n3,5\n4,6\n")
    assert plain(found) == {"load (day 1)": ([3, 4], ""), "load (night)": ([5, 6], "")}


def test_whatever_is_left_out_is_named_and_can_be_chosen(study):
    text = "No.,date,driver,load,haul\n1,2025-03-01,A,3,7\n2,2025-03-02,B,4,8\n3,2025-03-03,A,5,9\n"
    found = study(text)
    assert list(found.samples) == ["load", "haul"]
    assert '"date" and "driver"' in found.warnings[0]
    assert plain(study(text, columns=["Load"], by="driver")) == {"A": ([3, 5], ""), "B": ([4], "")}
    assert list(study(text, by="driver").samples) == ["A load", "A haul", "B load", "B haul"]


def test_activities_may_be_codes(study):
    found = study("activity,duration\n10,3\n20,7\n10,4\n20,8\n")
    assert plain(found) == {"10": ([3, 4], ""), "20": ([7, 8], "")}


def test_cycle_times_are_not_taken_for_numbering(study):
    assert list(study("load,cycle\n3,21\n4,22\n").samples) == ["load", "cycle"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("load,haul\n1,7\n2,eight\n3,9\n", r'times\.csv:3: in column "haul"'),
        ("load,haul\n", "no rows"),
        ("load,load\n1,2\n3,4\n", "two columns"),
        ("load\n2:30\n2:45\n", r"\(mm:ss\)"),
        ("load\n0:30\n2:45\n", "hours or minutes"),
        ("load\n3 min\n4 kg\n", r"times\.csv:3"),
        ("load\n3 min\n4\n", "others have no unit"),
        ("load\n3\n1e200\n", "too large"),
        ("activity,duration\nload,1\n,2\n", r"times\.csv:3.*name is missing"),
        ("activity,start,end\nload,08:00,07:59\n", "before the start"),
    ],
)
def test_bad_tables(study, text, words):
    with pytest.raises(InputError, match=words):
        study(text)


def test_spearman_by_hand_from_wide_and_long_tables(study):
    # The ranks differ by 1, 1, 1, 1, 0, so rho is 1 - 6 * 4 / (5 * 24).
    load, haul = [11, 12, 13, 14, 50], [22, 21, 24, 23, 25]
    wide = "load,haul\n9,\n" + "".join(f"{a},{b}\n" for a, b in zip(load, haul, strict=True))
    rows = [f"{n},load,{x}\n" for n, x in enumerate(load, 1)]
    rows += reversed([f"{n},haul,{x}\n" for n, x in enumerate(haul, 1)])
    for text in (wide, "cycle,activity,duration\n" + "".join(rows)):
        found = correlate(study(text).samples)
        assert found.for_model == {"load": {"haul": 0.8}}
        assert found.matrix["haul"] == pytest.approx({"load": 0.8, "haul": 1})
        assert found.pairs[0]["n"] == 5
    unpaired = "activity,duration\n" + "".join(row[2:] for row in rows)
    assert correlate(study(unpaired).samples).matrix == {}


def test_a_mine_dispatch_export(shared):
    path = shared / "samples" / "logs" / "mine_cycles_one_shift.csv"
    found = read_time_study(read_table(path), ["LoadingTime"], by="Excav_x")
    expected = pd.read_csv(path).groupby("Excav_x")["LoadingTime"].mean().dropna().to_dict()
    assert {name: s.values.mean() for name, s in found.samples.items()} == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "cycle,load (min)\n1,2\n2,3\n3,7\n,\nAverage,4\nStd. dev.,2.6\nMin,2\nMax,7\n",
        "truck,load (min)\nA,2\nB,3\nC,7\nMean:,4\n",
        "activity,duration,unit\nload,2,min\nload,180,s\nload,7,min\nTotal,12,min\n",
        "activity,duration (min)\nload,2\nload,3\nload,7\nload Total,12\n",
    ],
)
def test_summary_rows_are_named_and_left_out(tmp_path, text):
    (tmp_path / "times.csv").write_text(text, encoding="utf-8")
    found = sitefed.fit(tmp_path / "times.csv")
    assert {name: values.tolist() for name, values in found.samples.items()} == {"load": [2, 3, 7]}
    assert any("as summaries" in warning for warning in found.warnings)


def test_a_class_called_average_is_no_summary():
    found = sitefed.fit({"soil": ["good", "good", "average", "average"], "dig": [1, 2, 3, 5]})
    assert found.samples["average"].tolist() == [3, 5]
    timed = sitefed.fit({"observer": ["Ana", "Bo", "Max"], "dig": [1, 2, 5]})
    assert timed.samples["dig"].tolist() == [1, 2, 5]


@pytest.mark.parametrize("header", ["time unit", "UoM"])
def test_other_names_of_the_column_of_units(study, header):
    found = study(f"activity,duration,{header}\nload,150,s\nload,3,min\n")
    assert plain(found) == {"load": ([150, 180], "s")}


def test_the_unit_of_a_row_leaves_that_of_a_header_alone(study):
    found = study("load (s),payload,unit\n150,20,t\n180,22,t\n")
    assert plain(found) == {"load": ([150, 180], "s"), "payload": ([20, 22], "t")}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("activity,duration (min),unit\nload,150,s\nload,3,min\n", "the row says s"),
        ("activity,duration,unit\nload,150,s\nload,3,mn\n", '"mn"'),
        ("load (mm.ss)\n2.30\n3.45\n", "read as a decimal"),
        ("load\n2m 30s\n3m 30s\n", "one number and one unit"),
    ],
)
def test_units_that_would_be_misread_are_refused(study, text, words):
    with pytest.raises(InputError, match=words):
        study(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("load (min)\n2\n3\n4\n9\n", "sum of the others"),
        ("load (cmin)\n230\n345\n", "no known unit"),
        ("load (min),count\n2,1\n3,10\n", "does not weight"),
        ("activity,min,sec\nload,2,30\nload,3,5\n", "fitted apart"),
        ("activity,first,second\nload,2,3\nhaul,7,8\n", "transpose"),
        ("activity,start,end\nload,00:00,02:30\nload,10:00,13:00\n", "stopwatch"),
    ],
)
def test_layouts_that_may_mean_something_else_are_questioned(study, text, words):
    assert any(words in warning for warning in study(text).warnings)


def test_intervals_take_the_unit_of_their_row(study):
    found = study("activity,start,end,unit\nload,0,150,s\nload,4,7,min\n")
    assert plain(found) == {"load": ([150, 180], "s")}
