import json

import pytest

from site_inputs import InputError, load_document
from sitefed.cli.analysis_tables import show_analyses
from sitefed.statistics.limits import assess_limits, parse_limit, read_limits
from sitefed.statistics.planned import parse_planned, place_planned
from sitefed.statistics.questions import Questions

FOUR = {"cost": [10, 20, 30, 40], "duration_h": [4, 3, 2, 1]}


def assess(result, *texts, **options):
    found = assess_limits(result, [parse_limit(text) for text in texts], **options)
    return json.loads(json.dumps(found, allow_nan=False))


def test_limits_together_are_counted_run_by_run(made_up):
    found = assess(made_up(FOUR), "cost<=30", "duration_h<=3")
    assert [row["probability"] for row in found["each"]] == [0.75, 0.75]
    assert found["together"]["probability"] == 0.5
    # R: binom.test(2, 4)$conf.int
    assert found["together"]["ci95"] == pytest.approx([0.06758599, 0.93241401])
    assert found["feasible"]


@pytest.mark.parametrize(
    ("text", "share"),
    [("cost<=20", 0.5), ("cost < 20", 0.25), ("cost>=20", 0.75), ("cost>20", 0.5), ("cost≤9", 0)],
)
def test_comparisons(made_up, text, share):
    assert assess(made_up(FOUR), text)["together"]["probability"] == share


def test_no_miss_in_thirty_runs_is_no_certainty(made_up):
    row = assess(made_up({"cost": range(30)}), "cost<=100")["each"][0]
    assert row["ci95"] == pytest.approx([0.025 ** (1 / 30), 1])
    assert not row["borderline"]


def test_feasible_goes_by_the_mean_and_says_when_that_is_close(made_up):
    found = assess(made_up({"cost": [1, 1, 1, 101]}), "cost<=25")
    assert found["each"][0]["probability"] == 0.75
    assert (found["feasible"], found["each"][0]["borderline"]) == (False, True)


def test_a_run_that_ends_on_the_limit_meets_it(made_up):
    for minutes in range(1, 200):
        result = made_up({"duration_h": [minutes / 60]}, random=False)
        assert assess(result, f"duration_h<={minutes} min")["together"]["ci95"] == [1, 1]
        assert not assess(result, f"duration_h<{minutes} min")["feasible"]


@pytest.mark.parametrize(
    ("metric", "own", "written", "value"),
    [
        ("db.nox_kg.peak_day", "kg", "85 lb", 38.55535145),
        ("db.nox_kg.peak_day", "kg", "85 lb/day", 38.55535145),
        ("db.nox_kg.peak_year", "kg", "10 short ton per year", 9071.8474),
        ("lca.gwp", "kg CO2e", "2 t", 2000),
        ("lca.gwp", "kg CO2e", "2 t CO2e", 2000),
        ("lca.gwp.per_unit.soil", "kg CO2e per m3", "2 g/L", 2),
        ("lca.gwp.per_unit.load", "kg CO2e per load", "2 t per load", 2000),
        ("productivity.loads", "loads/h", "2 loads/min", 120),
    ],
)
def test_units(made_up, metric, own, written, value):
    result = made_up({metric: [1, 2]}, units={metric: own})
    assert assess(result, f"{metric}<={written}")["each"][0]["value"] == pytest.approx(value)


def test_an_incomplete_metric_can_miss_an_upper_limit_but_never_meet_it(made_up):
    result = made_up(FOUR, incomplete={"cost": ["crane"]})
    found = assess(result, "cost<=30", "duration_h<=3")
    assert found["each"][0]["incomplete"] == ["crane"]
    assert found["each"][0]["on_mean"] == "unknown"
    assert found["together"] == {"probability": None, "ci95": None, "probability_between": [0, 0.5]}
    assert not found["feasible"]
    missed = assess(result, "cost<=5")["each"][0]
    assert (missed["probability"], missed["on_mean"]) == (0, "missed")
    assert assess(result, "cost>=25")["each"][0]["probability_between"] == [0.5, 1]


def test_the_terminal_says_what_is_lacking(made_up, capsys):
    result = made_up(FOUR, incomplete={"cost": ["crane"]})
    show_analyses(Questions.read(limits="cost<=30").answer(result))
    shown = capsys.readouterr().out
    for words in ("cost<=30 [1]", "at most 75.0%", "[1] There are no data for crane."):
        assert words in shown


def test_an_unknown_metric_meets_nothing(made_up):
    result = made_up(FOUR, unknown={"db.nox_kg": ["crane"]})
    for text in ("db.nox_kg<=1 t", "db.nox_kg>=0"):
        found = assess(result, text)
        assert found["together"]["probability_between"] == [0, 1]
        assert not found["feasible"]
    assert not assess(result, "other<=1", absent_is_unknown=True)["feasible"]


@pytest.fixture
def exhaust(made_up):
    peaks = {"a.nox_kg": [30, 60], "a.hc_kg": [1, 3], "b.nox_kg": [10, 20]}
    samples = {
        name + suffix: values
        for name, values in peaks.items()
        for suffix in ("", ".idle", ".peak_day")
    }
    return made_up(samples, units=dict.fromkeys(peaks, "kg"))


def test_a_district_applies_to_each_database_or_to_the_one_named(exhaust):
    rows = assess(exhaust, "Sacramento")["each"]
    assert [row["probability"] for row in rows] == [0.5, 1]
    assert rows[0]["value"] == pytest.approx(85 * 0.45359237)
    assert "Confirm" in rows[0]["caveat"]
    assert assess(exhaust, "sacramento:b")["feasible"]
    with pytest.raises(InputError, match='no database "c"'):
        assess(exhaust, "sacramento:c")


def test_a_district_adds_pollutants_and_leaves_those_without_data_unknown(exhaust):
    # 137 lb are 62.1 kg, and the second run has 60 + 3.
    summed, *others = assess(exhaust, "san-luis-obispo:a")["each"]
    assert (summed["mean"], summed["probability"]) == (47, 0.5)
    assert {row["on_mean"] for row in others} == {"unknown"}
    assert not assess(exhaust, "south-coast:b")["feasible"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cost=5", "not a limit"),
        ("cost=<5", "not a limit"),
        ("<=5", "not a limit"),
        ("cost", "mind the quotes"),
        ("sacremento", 'Did you mean "sacramento"'),
        ("1<cost<5", "two limits"),
        ("cost<=nan", "not a quantity"),
        ("cost<=2,500", "thousands or decimals"),
        ("cots<=5", 'Did you mean "cost"'),
        ("cost<=5 kg", "plain number"),
        ("duration_h<=5 kg", "is a mass"),
    ],
)
def test_a_bad_limit_is_refused_with_its_flag(made_up, text, words):
    with pytest.raises(InputError, match=words) as caught:
        assess(made_up(FOUR), text)
    assert caught.value.place == f'--limit "{text}"'


def test_limits_of_the_model_come_first_and_errors_name_their_line(tmp_path, made_up):
    path = tmp_path / "site.yaml"
    path.write_text("name: x\nlimits:\n  - cost <= 30\n  - cots <= 3\n", encoding="utf-8")
    limits = read_limits(load_document(path), ["cost>1"])
    assert [limit.text for limit in limits] == ["cost <= 30", "cots <= 3", "cost>1"]
    with pytest.raises(InputError, match=r"site\.yaml:4"):
        assess_limits(made_up(FOUR), limits)
    path.write_text("limits: {cost: 30}\n", encoding="utf-8")
    with pytest.raises(InputError, match="list of texts"):
        read_limits(load_document(path))


def test_where_a_planned_figure_falls(made_up):
    row = place_planned(made_up(FOUR), parse_planned("duration_h=180 min"))
    assert (row["value"], row["probability"]) == (pytest.approx(3), 0.75)
    assert row["relative"] == pytest.approx(0.2)
    row = place_planned(made_up(FOUR, incomplete={"cost": ["crane"]}), parse_planned("cost=20"))
    assert (row["probability"], row["probability_between"]) == (None, [0, 0.5])
    with pytest.raises(InputError, match="METRIC=VALUE"):
        parse_planned("cost<=20")


@pytest.mark.parametrize(
    ("text", "kg"),
    [
        ("lca.gwp<=2.7 t CO2e", 2700),
        ("lca.gwp<=2.7 tCO₂-eq", 2700),
        ("db.co2_kg<=2.7 t of CO2", 2700),
        ("db.nox_kg.peak_day<=100 lb NOx/day", 45.359237),
        ("db.pm25_kg<=500 g PM2.5", 0.5),
        ("db.co2_kg<=2.7 t CO2e", None),
        ("db.pm25_kg<=500 g NOx", None),
    ],
)
def test_a_unit_may_name_the_substance_of_its_metric(made_up, text, kg):
    metric = text.partition("<")[0]
    result = made_up({metric: [1, 2]}, units={metric: "kg CO2 eq" if "gwp" in metric else "kg"})
    if kg is None:
        with pytest.raises(InputError, match=f"{metric} is in kg"):
            assess(result, text)
    else:
        assert assess(result, text)["each"][0]["value"] == pytest.approx(kg)
