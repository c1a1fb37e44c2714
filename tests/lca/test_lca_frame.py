"""The case of Feng et al. (2018): its arithmetic, and examples/frame.yaml."""

import numpy as np
import pytest
from lca_figures import FRAME, arithmetic_figures, figures, frame_figures
from pytest import approx

import sitefed
from site_fom.plan import Plan
from site_inputs import load_document
from sitefed.study import Study

SCENARIOS = load_document(FRAME).data["scenarios"]


def missed(found):
    found = list(found)
    assert found
    return [figure for figure in found if abs(figure.ours - figure.expected) > figure.allowed]


def low_frame(floors=1, **values):
    """The lowest floors alone, which run quickly."""
    size = {"parameters.floors": floors, "parameters.plywood_t": 64.4 / 14 * floors}
    return Study.load(FRAME, size | values)


def first_run(study):
    metrics = study.execute(Plan(), in_process=True).metrics
    return {name: float(values[0]) for name, values in metrics.items()}


def test_the_papers_arithmetic():
    assert missed(arithmetic_figures()) == []


def test_the_frames_means_and_its_only_warning():
    result = sitefed.run(FRAME, replications=8, in_process=True)
    assert missed(frame_figures(result)) == []
    assert ["cannot include burning it" in warning for warning in result.warnings] == [True]
    assert result.samples["lca.gwp.per_unit.floor"] == approx(result.samples["lca.gwp"] / 14)


@pytest.mark.slow
def test_every_published_figure_over_500_replications():
    assert missed(figures()) == []


def test_pumping_slows_with_height_and_mixers_with_traffic():
    median = {place: np.array([0.5]) for place in low_frame().uncertain}
    one, two = (
        low_frame(floors).execute(Plan(pinned=median), in_process=True).metrics for floors in (1, 2)
    )
    assert one["hours.pump.pump"][0] == approx(385 * (7.5 + 25) / 1e4)
    assert two["hours.pump.pump"][0] - one["hours.pump.pump"][0] == approx(385 * (7.5 + 29) / 1e4)
    assert 55 * 30 / 30 < one["hours.mixer.bring_concrete"][0] < 55 * 30 / 25


def test_of_the_eight_uncertain_factors_formwork_wastage_moves_gwp_most():
    study = low_frame()
    places = study.uncertain
    quantiles = np.hstack([np.full((8, 1), 0.5), 0.5 + 0.45 * np.eye(8)])
    plan = Plan(replications=range(9), pinned=dict(zip(places, quantiles, strict=True)))
    base, *raised = study.execute(plan, in_process=True).metrics["lca.gwp"]
    assert places[np.argmax(np.abs(raised - base))].endswith("u8_formwork_wastage")


def test_each_of_table_5s_alternatives_builds_the_floor_and_changes_the_result():
    base = first_run(low_frame())
    runs = {name: first_run(low_frame(**values)) for name, values in SCENARIOS.items()}
    assert len(runs) == 17
    for name, run in runs.items():
        assert run["production.concrete"] == approx(385), name
        assert run["lca.gwp"] != base["lca.gwp"], name
    # As in the paper's Table 6.
    assert min(runs, key=lambda name: runs[name]["lca.adp"]) == "concrete/18km_5m3"
    assert runs["priority/lift"]["lca.gwp"] < base["lca.gwp"] < runs["wire/annealed"]["lca.gwp"]
    assert runs["wire/annealed"]["lca.ap"] < base["lca.ap"]
