import json

import pandas as pd
import pytest

from site_inputs import InputError, TableOptions
from sitefed.statistics.validation import Validation, validate

# Student's sleep data. R gives t = 4.0621 with p = 0.002833, and Shapiro-Wilk p = 0.03334.
SLEEP = {
    "observed": [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0],
    "simulated": [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
}


@pytest.fixture
def result(made_up):
    samples = {"duration_h": [1, 2, 3], "db.fuel_l": [30, 40, 50], "db.co2_kg": [7, 8, 9]}
    return made_up(
        samples,
        units={"duration_h": "h", "db.fuel_l": "L", "db.co2_kg": "kg"},
        incomplete={"db.co2_kg": ["crane"]},
        unknown={"db.nox_kg": ["crane"]},
    )


def test_both_tests_and_the_choice_between_them():
    found = validate(SLEEP)
    assert found.tests["t"]["statistic"] == pytest.approx(4.0621, abs=1e-4)
    assert found.tests["t"]["p"] == pytest.approx(0.002833, abs=1e-6)
    assert found.normality_p == pytest.approx(0.03334, abs=1e-5)
    assert (found.test, found.verdict) == ("wilcoxon", "biased")
    assert validate(SLEEP, test="t").p == found.tests["t"]["p"]


def test_wilcoxon_by_hand():
    # Only rank 2 is negative, and 3 of the 64 patterns of signs sum to 2 or less.
    found = validate({"observed": [10] * 6, "simulated": [11, 8, 13, 14, 15, 16]})
    assert found.tests["wilcoxon"] == {"statistic": 2, "p": pytest.approx(6 / 64), "n": 6}
    assert found.test == "t"


def test_too_few_items_are_no_agreement():
    far_off = {"observed": [1, 2, 3, 4, 5], "simulated": [10, 20, 30, 40, 50]}
    assert validate(far_off, test="wilcoxon").verdict == "too few"
    assert validate({"observed": [1], "simulated": [9]}).verdict == "too few"


@pytest.mark.parametrize(("factor", "verdict"), [(1, "no bias found"), (1.1, "biased")])
def test_differences_that_do_not_vary(factor, verdict):
    observed = [0.3, 7, 110]
    found = validate({"real": observed, "model": [x * factor for x in observed]}, relative=True)
    assert found.verdict == verdict
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["p"] == (factor == 1)


def test_units_are_converted_and_a_mixture_is_pointed_out():
    table = {
        "what": ["haul", "fuel"],
        "Monitored": ["90 min", "1 m3"],
        "Predicted": ["2 h", "900 L"],
    }
    found = validate(table)
    assert [item["item"] for item in found.items] == ["haul", "fuel"]
    assert [item["difference"] for item in found.items] == pytest.approx([30, -0.1])
    assert "--relative" in found.warnings[0]
    assert validate(table, relative=True).warnings == []


def test_blanks_and_zeros_are_named_and_never_counted():
    table = {"item": list("abcde"), "observed": [1, None, 3, 0, 5], "simulated": [2, 2, None, 1, 4]}
    found = validate(table, relative=True)
    assert (found.n, found.mean_absolute_relative) == (2, pytest.approx(0.6))
    assert len(found.warnings) == 3


def test_observations_against_a_result(result):
    table = {
        "metric": ["duration_h", "db.fuel_l", "db.co2_kg", "db.nox_kg"],
        "observed": ["150 min", "10 gal", 8, 1],
    }
    found = validate(table, result)
    duration, fuel, co2, nox = found.items
    assert (duration["simulated"], duration["share_below"]) == pytest.approx((120, 2 / 3))
    assert duration["range95"] == pytest.approx([63, 177])
    assert fuel["simulated"] == pytest.approx(40 / 3.785411784)
    assert (co2["difference"], nox["simulated"], found.n) == (None, None, 2)
    assert "db.co2_kg is not compared: there are no data for crane." in found.warnings
    imperial = validate(table, result, table_options=TableOptions(gallons="imperial"))
    assert imperial.items[1]["simulated"] == pytest.approx(40 / 4.54609)

    stored = json.loads(json.dumps(found.to_dict(samples=True), allow_nan=False))
    assert Validation.from_dict(stored).to_dict(samples=True) == stored
    assert (stored["kind"], stored["samples"]["duration_h"]) == ("validation", [1, 2, 3])
    assert pd.DataFrame(found.table())["incomplete"].tolist() == ["", "", "crane", "crane"]


def test_saved_results(result, tmp_path, cli):
    saved, table = tmp_path / "results.json", tmp_path / "seen.csv"
    saved.write_text(json.dumps(result.to_dict(samples=True)), encoding="utf-8")
    table.write_text("item,metric,observed\n[b]Monday,duration_h,2.5\n", encoding="utf-8")
    assert cli("validate", table, tmp_path, "--json").json["items"][0]["relative"] == -0.2
    shown = cli("validate", table, saved).out
    assert "[b]Monday" in shown and "-20.0%" in shown and "too few" in shown
    assert "Leave out --seed" in cli("validate", table, saved, "--seed", 2).err
    saved.write_text('{"format": 1, "kind": "run", "samples": 3}', encoding="utf-8")
    refused = cli("validate", table, saved)
    assert (refused.status, "damaged" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"metric": ["duration"], "observed": [1]}, 'data:1: .*Did you mean "duration_h"'),
        ({"metric": ["duration_h"], "observed": ["1 kg"]}, "data:1: .*is in h"),
        ({"metric": ["duration_h"], "seen": [1]}, "--observed"),
        ({"metric": ["duration_h"], "observed": [None]}, "no value"),
        ({"thing": ["duration_h"], "observed": [1]}, 'no column "metric"'),
    ],
)
def test_bad_observations(result, table, words):
    with pytest.raises(InputError, match=words):
        validate(table, result)


@pytest.mark.parametrize(
    "table",
    [
        {"unit": ["h", "h"], "observed": [1, 2], "simulated (min)": [90, 150]},
        {"unit": ["T1", "T2"], "observed (h)": [1, 2], "simulated (min)": [90, 150]},
        {
            "observed": [1, 2],
            "observed unit": ["h", "h"],
            "simulated": [90, 9000],
            "simulated unit": ["min", "s"],
        },
        {
            "item": ["dig", "haul", "Total", "Mean"],
            "uom": ["h"] * 4,
            "observed": [1, 2, 3, 1.5],
            "simulated": [1.5, 2.5, 4, 2],
        },
    ],
)
def test_each_side_keeps_its_unit_and_totals_are_no_items(table):
    items = validate(table).items
    assert [(item["observed"], item["unit"]) for item in items] == [(1, "h"), (2, "h")]
    assert [item["difference"] for item in items] == pytest.approx([0.5, 0.5])


def test_an_observation_beside_a_metric_takes_the_unit_of_its_row(result):
    table = {"item": ["Total"], "metric": ["duration_h"], "observed": [90], "uom": ["min"]}
    assert validate(table, result).items[0]["difference"] == pytest.approx(30)
