import pytest
from emission_figures import PUBLISHED, oracle_figures, rate_figures, replayed, total_figures


def misses(figures):
    return [figure for figure in figures if abs(figure.ours - figure.expected) > figure.allowed]


@pytest.mark.parametrize(
    "entry", PUBLISHED["rates"], ids=lambda e: f"{e['database']} {e['source']}"
)
def test_published_rates(entry):
    figures = list(rate_figures(entry))
    assert len(figures) == len(entry["rows"]) * len(entry["columns"])
    assert misses(figures) == []
    assert all(figure.reason for figure in figures if figure.expected != figure.published)


@pytest.mark.parametrize("entry", PUBLISHED["totals"], ids=lambda entry: entry["source"])
def test_published_hours_give_published_totals(entry):
    figures = list(total_figures(entry))
    assert figures
    assert misses(figures) == []


@pytest.mark.parametrize("by_hour_meter", [False, True])
def test_epa_nonroad_equals_epas_own_program(by_hour_meter):
    figures = list(oracle_figures(by_hour_meter=by_hour_meter))
    assert len(figures) == 120 * 8
    assert misses(figures) == []


def test_what_lewis_lacks_in_the_thesis_table_21_is_reported_and_never_zero():
    (entry,) = (entry for entry in PUBLISHED["totals"] if "Table 21" in entry["source"])
    result = replayed(entry)
    assert result.incomplete["lewis.co2_kg"] == ["crane", "excavator"]
    assert result.incomplete["lewis.co2_kg.by_equipment.crane"] == ["crane"]
    assert result.incomplete["lewis.co2_kg.by_activity.move_rock"] == ["excavator"]
    assert "lewis.co2_kg.by_equipment.truck" not in result.incomplete
    assert "lewis.co2_kg.by_activity.excavate_soil" not in result.incomplete
    text = "\n".join(result.warnings)
    assert "lewis: crane: The totals leave it out. Lewis has no data for type crane" in text
    assert 'at duty "move_rock"' in text
    assert "extrapolated from 453 hp to 300 hp" in text
