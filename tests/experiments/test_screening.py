import pandas
import pytest
from experiments_support import TRUCKS, hauling, stored, write

import sitefed

CHAIN = {
    "time_unit": "h",
    "parameters": {"rest": 1},
    "equipment": {"crew": {"cycle": ["dig", "lay", "fill"], "fuel": "none", "cost": 10}},
    "activities": {
        "dig": {"duration": "uniform(1, 2)"},
        "lay": {"duration": "normal(10, 1)"},
        "fill": {"duration": "20 - 3 * rest"},
    },
    "stop": {"count": {"fill": 2}},
}


def screen(model, metrics="duration_h", **options):
    return sitefed.sensitivity(model, metrics, **{"workers": 1, "trajectories": 3} | options)


def test_the_effects_of_a_sum_by_hand(cli, tmp_path):
    flags = ["--range=parameters.rest=1..3", "--levels=2", "--in-process"]
    found = cli("sensitivity", write(tmp_path, CHAIN), *flags, "--json").json
    assert found["runs"] == 10 * 4
    assert list(found["effects"]) == ["duration_h", "cost"]
    effects = {row["factor"]: row["mu"] for row in found["effects"]["duration_h"]}
    # Two cycles, each over the range or the middle 95%.
    assert list(effects.items()) == [
        ("parameters.rest", pytest.approx(-2 * 6)),
        ("activities.lay.duration", pytest.approx(2 * 2 * 1.959964)),
        ("activities.dig.duration", pytest.approx(2 * 0.95)),
    ]
    assert found["effects"]["cost"][0]["mu_star"] == pytest.approx(120)
    text = cli("sensitivity", tmp_path / "model.yaml", *flags).out
    assert text.index("parameters.rest") < text.index("activities.dig.duration")


def test_ranges_alone_are_screened_on_means():
    found = screen(CHAIN, ranges={"parameters.rest": (1, 3)}, only="parameters.*", replications=5)
    ((row,),) = found.effects.values()
    assert (found.runs, row["mu"]) == (3 * 2 * 5, pytest.approx(-12))


def test_counts_stay_whole_and_units_stay_on():
    ranges = {TRUCKS: "1..3", "equipment.truck.fuel_rate.work": "10..20 L/h"}
    found = screen(hauling(), "fuel-rate.fuel_l", ranges=ranges)
    assert [row["mu"] for row in found.effects["fuel-rate.fuel_l"]] == pytest.approx([120, 0])


def test_chunking_changes_nothing_and_the_stored_form_holds_all(monkeypatch):
    whole = screen(CHAIN)
    monkeypatch.setattr("sitefed.experiments.jobs.LARGEST_CHUNK", 1)
    assert stored(screen(CHAIN)) == stored(whole)
    assert stored(sitefed.Sensitivity.from_dict(stored(whole))) == stored(whole)
    assert pandas.DataFrame(whole.table())["rank"].tolist() == [1, 2]


def test_an_incomplete_metric_says_so():
    model = hauling(parameters={"trip": "uniform(1, 2)"})
    model["equipment"]["crane"] = {"cycle": ["watch"]}
    found = screen(model, "fuel-rate.co2_kg")
    assert found.incomplete == {"fuel-rate.co2_kg": ["crane"]}
    assert "lacks data for crane" in found.warnings[0]


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (hauling(), {}, "no distribution"),
        (CHAIN, {"metrics": "duration"}, "duration_h"),
        (CHAIN, {"only": "dig"}, "no such input"),
        (CHAIN, {"levels": 3}, "even"),
        (CHAIN, {"trajectories": 1}, "at least 2"),
        (CHAIN, {"trajectories": 10**6}, "3,000,000 runs"),
        (CHAIN, {"replications": 5}, "all be alike"),
        (CHAIN, {"ranges": {"parameters.rest": "2..2"}}, "two different ends"),
        (CHAIN, {"ranges": {"parameters.rst": "1..2"}}, 'Did you mean "rest"'),
    ],
)
def test_bad_input_is_refused(model, options, words):
    with pytest.raises(sitefed.InputError, match=words):
        screen(model, **options)
