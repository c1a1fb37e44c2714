"""Hours that papers print, replayed to the emissions that they print."""

import pytest

# Pan (2011), Table 20: CO2 in kg; CO, HC, NOx and PM in g.
TABLE_20 = {
    ".by_equipment.dozer": (11513.26, 28801.35, 3816.14, 88808.68, 3672.23),
    ".by_equipment.truck": (39505.66, 105672.64, 13409.27, 306702.49, 16623.02),
    ".by_equipment.excavator": (6357.74, 26142.39, 2615.75, 69476.78, 4084.39),
    ".by_equipment.grader": (907.98, 2082.80, 563.10, 6487.84, 333.44),
    "": (58284.63, 162699.19, 20404.26, 471475.79, 24713.09),
}


def test_pans_table_19_gives_table_20(replay_file, examples):
    options = ("--db", "epa-2004", "--set", "emissions.epa-2004.year=2010")
    result = replay_file(examples / "logs" / "pan_table_19.csv", *options)
    for split, (co2, *grams) in TABLE_20.items():
        found = [
            result[f"epa-2004.{name}_kg{split}"] for name in ("co2", "co", "hc", "nox", "pm10")
        ]
        assert found == pytest.approx([co2, *(g / 1000 for g in grams)], rel=0.001)


def test_pans_table_21_under_lewis(replay_file, examples):
    """The truck's rate was inferred from this figure, so this checks the route and not the rate."""
    result = replay_file(examples / "logs" / "pan_table_21.csv", "--db", "lewis")
    assert result["lewis.co2_kg.by_equipment.truck"] == pytest.approx(1414.04, abs=0.01)
    assert result.metrics["lewis.co2_kg"]["incomplete"] == ["crane", "excavator"]
    assert "lewis.co2_kg.by_equipment.crane" not in result.metrics
    assert "lewis.co2_kg.by_activity.move_rock" not in result.metrics
    assert result["lewis.co2_kg.by_activity.excavate_soil"] > 0


def test_limsawasds_table_4_gives_table_3(replay_file, examples):
    options = ("--db", "fuel-rate", "--set", "emissions.fuel-rate.co2_per_fuel=2.668 kg/L")
    result = replay_file(examples / "logs" / "limsawasd_table_4.csv", *options)
    assert result["fuel-rate.co2_kg.work"] == pytest.approx(14285.6, rel=0.001)
    assert result["fuel-rate.co2_kg.idle"] == pytest.approx(1642.7, rel=0.001)


def test_separate_processes_give_the_same_figures(replay_file, program, examples):
    arguments = (examples / "logs" / "shift.csv", "--fleet", examples / "logs" / "fleet.csv")
    result = replay_file(*arguments)
    assert result.hours("truck") == {"haul": 14.25, "lunch": 1, "unaccounted": 0.75}
    assert program("replay", *arguments, "--json").json["metrics"] == result.metrics
