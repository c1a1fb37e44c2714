import numpy as np
import pytest

from sitefed.statistics.intervals import paired_differences, share_interval

# Student's sleep data, for which R's t.test(paired = TRUE) gives 0.7001142 to 2.4598858.
FIRST = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
SECOND = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]


def compare(result, base, **options):
    return paired_differences(result, base, ["x"], **options)["x"]


def test_pairing_finds_a_difference_that_the_separate_intervals_hide(made_up):
    first, second = made_up({"x": FIRST}), made_up({"x": SECOND})
    assert first.metrics["x"]["ci95"][1] > second.metrics["x"]["ci95"][0]
    row = compare(second, first)
    assert row["ci95"] == pytest.approx([0.7001142, 2.4598858])
    assert (row["verdict"], row["relative"]) == ("higher", pytest.approx(1.58 / 0.75))
    assert compare(first, second)["verdict"] == "lower"


def test_many_comparisons_widen_the_interval(made_up):
    # The p-value is 0.002833: below 0.05 / 17, above 0.05 / 18.
    first, second = made_up({"x": FIRST}), made_up({"x": SECOND})
    assert compare(second, first, comparisons=17)["verdict"] == "higher"
    assert compare(second, first, comparisons=18)["verdict"] == "unclear"


def test_rounding_is_no_difference(made_up):
    assert compare(made_up({"x": [0.1 + 0.2] * 5}), made_up({"x": [0.3] * 5}))["verdict"] == "same"


def test_one_replication_decides_only_if_nothing_is_random(made_up):
    row = compare(made_up({"x": [2]}), made_up({"x": [1]}))
    assert (row["difference"], row["ci95"], row["verdict"]) == (1, None, "unclear")
    fixed = made_up({"x": [1]}, random=False)
    assert compare(made_up({"x": [2]}, random=False), fixed)["verdict"] == "higher"
    assert compare(made_up({"x": [2, 3, 4]}), fixed)["difference"] == 2


def test_only_the_replications_that_both_have_are_paired(made_up):
    assert compare(made_up({"x": [2, 3, 99]}), made_up({"x": [1, 1]}))["difference"] == 1.5


def test_leaving_out_a_machine_is_no_improvement(made_up):
    base = made_up({"x": SECOND})
    row = compare(made_up({"x": FIRST}, incomplete={"x": ["crane"]}), base)
    assert (row["verdict"], row["incomplete"]) == ("unknown", ["crane"])
    assert compare(made_up({"y": FIRST}), base)["difference"] is None


def test_paired_intervals_cover_the_true_difference_95_times_in_100(made_up):
    draws = np.random.default_rng(1)
    shared = draws.gamma(2, 10, (4000, 10))
    base = made_up(dict(enumerate(shared)))
    other = made_up(dict(enumerate(shared + draws.normal(3, 1, shared.shape))))
    rows = paired_differences(other, base, range(4000)).values()
    # Three standard errors of a share of 0.95 in 4,000 are 0.0103.
    assert np.mean([row["ci95"][0] <= 3 <= row["ci95"][1] for row in rows]) == pytest.approx(
        0.95, abs=0.0103
    )


@pytest.mark.parametrize("share", [0.01, 0.28, 0.5, 0.97])
def test_the_interval_of_a_share_covers_it_at_least_95_times_in_100(share):
    from math import comb

    intervals = {hits: share_interval(hits, 30) for hits in range(31)}
    covered = [hits for hits, (low, high) in intervals.items() if low <= share <= high]
    assert sum(comb(30, k) * share**k * (1 - share) ** (30 - k) for k in covered) >= 0.95
