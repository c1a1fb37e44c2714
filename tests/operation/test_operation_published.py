import pytest
from operation_figures import ROWS, describe, figure
from operation_support import MINUTE, run

import sitefed

JUDGED = [row for row in ROWS if "tolerance" in row or "within" in row]


@pytest.mark.parametrize("row", JUDGED, ids=describe)
def test_published_figure(row):
    found = figure(row)
    assert found.ours == pytest.approx(found.expected, abs=found.allowed, rel=0)


def test_a_figure_that_is_not_met_has_its_reason():
    assert all(row["note"] for row in ROWS if "expected" in row or row not in JUDGED)


def test_lees_range_is_missed_without_the_correlations(examples):
    # An independent NumPy model gives 4,839 and 10,417 g.
    result = sitefed.run(
        examples / "concrete_pour.yaml",
        replications=20000,
        set={"correlations": {}},
        in_process=True,
    )
    co2 = result.metrics["fuel-rate.co2_kg"]
    assert (co2["p2.5"], co2["p97.5"]) == pytest.approx((4.839, 10.417), rel=0.02)


def test_mixed_fleet_finishes_as_in_simphony(examples):
    spells = run(examples / "mixed_fleet.yaml").spells()
    ends = {
        unit: until / MINUTE
        for unit, own in spells.items()
        for _, until, activity, _ in own
        if "truck" in unit and activity.startswith("dump")
    }
    assert ends == {
        "small_truck-1": 38,
        "small_truck-2": 43,
        "large_truck-1": 65,
        "large_truck-2": 75,
    }


def test_the_thousandth_load_is_spread_at_the_exact_time(examples):
    outcome = run(examples / "dig_haul_spread.yaml")
    assert outcome.columns["ends"].tolist() == [8525_900 * MINUTE // 1000]
    assert outcome.metrics["count.spread"] == 1000


def test_pavement_is_built_layer_after_layer(examples):
    outcome = run(examples / "pavement.yaml", kernel="compiled")
    counts, spells = outcome.metrics, outcome.spells()
    assert not outcome.warnings
    assert counts["count.empty_bucket"] == 8 * counts["count.haul"] == 8 * (24 + 88)
    assert counts["count.refill"] == (24 + 88) // 5  # A tank of 10 m3 lasts five sprays of 2.
    assert outcome.flow("pavement").sum() == pytest.approx(1000)

    stages = ("grade", "compact_subgrade", "dump", "mix", "shape", "roll", "finish_rolling", "pave")
    order = []
    for _, _, activity, _ in sorted(spell for own in spells.values() for spell in own):
        if activity in stages and order[-1:] != [activity]:
            order.append(activity)
    assert order == [*stages[:2], *stages[2:7] * 2, "pave"]

    def doing(activity):
        return {unit for unit, own in spells.items() if any(s[2] == activity for s in own)}

    assert doing("shape") == {"grader-1", "pneumatic_roller-1", "tandem_roller-1"}
    assert doing("roll") == {"pneumatic_roller-1", "tandem_roller-1"}
    assert doing("finish_rolling") == {"tandem_roller-1"}
    # The water truck is away before, between and after the two layers that it waters.
    assert [spell[2] for spell in spells["water_truck-1"]].count("away") == 3


def test_pavement_is_finished_by_a_larger_fleet_and_sooner(examples):
    fleet = {f"equipment__{group}__count": 3 for group in ("truck", "water_truck", "excavator")}
    base, more = (run(examples / "pavement.yaml", kernel="compiled", **v) for v in ({}, fleet))
    assert more.metrics["count.roll_asphalt"] == 30
    assert more.metrics["shift_h"] < base.metrics["shift_h"]


def test_each_example_says_what_it_is_and_what_is_not_from_its_source(examples):
    for path in examples.glob("*.yaml"):
        text = path.read_text(encoding="utf-8")
        comments = " ".join(line for line in text.splitlines() if line.startswith("#")).lower()
        assert text.startswith("# "), path.name
        assert any(word in comments for word in ("inferred", "assumed", "derived")), path.name
