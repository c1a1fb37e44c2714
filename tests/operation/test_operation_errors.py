"""Bad models: each gets its place, its cause and a remedy."""

import random
import re

import pytest
from operation_support import draws, model, run

from site_inputs import InputError

GOOD = """\
parameters: {haul_time: 6}
stocks: {soil: 30, tipped: 0}
equipment:
  truck:
    count: 7
    cycle: [load, haul]
  loader: {cycle: [load]}
activities:
  load: {duration: 2, takes: {soil: 1}, duty: {truck: idle}}
  haul: {duration: haul_time, gives: {tipped: 1}}
stop: {count: {haul: 30}}
"""

MISTAKES = [
    ("[load, haul]", "[load, hual]", 6, 'truck\'s cycle names "hual", .* Did you mean "haul"'),
    ("[load, haul]", "load, haul", 6, "square brackets"),
    ("[load, haul]", "[]", 6, "without meeting an activity"),
    ("[load, haul]", "[{if: soil > 0, then: [load, haul]}]", 6, "put `when` on the activity"),
    ("[load, haul]", "[load, {repeat: 2, then: haul}]", 6, "under `do`"),
    ("[load, haul]", "[load, {repaet: 2, do: haul}]", 6, 'Did you mean "repeat"'),
    ("[load, haul]", "[load, {repeat: 2.5, do: haul}]", 6, "whole number"),
    ("[load, haul]", "[load, {chance: 5, then: haul}]", 6, "from 0 to 1"),
    ("[load, haul]", "[load, {any: [haul, haul]}]", 6, "its own first activity"),
    ("[load, haul]", "[load, {do: haul}]", 6, "exactly one of"),
    ("    cycle: [load, haul]\n", "", 4, 'lacks "cycle"'),
    ("count: 7", "cuont: 7", 5, 'Did you mean "count"'),
    ("count: 7", "count: -1", 5, "whole number of at least 0"),
    ("count: 7", "count: 2.5", 5, "whole number"),
    ("count: 7", "count: true", 5, "not a number"),
    ("count: 7", "count: 50001", 5, "from 0 to 50,000"),
    ("count: 7", "count: 50000", 3, "the fleet has 50,001 units"),
    ("count: 7", "count: soil", 5, "cannot depend on stocks"),
    ("count: 7", "count: uniform(2, 3)", 5, "same in every replication"),
    ("count: 7", "power: 400", 5, "has no unit"),
    ("count: 7", "arrives: hour > 8", 5, "cannot depend on the hour"),
    ("count: 7", "carries: {soil: 1}", 5, "also a stock of the site"),
    ("  loader:", "  truck:", 7, "truck"),
    ("  loader:", "  big.loader:", 7, "cannot hold a dot"),
    ("duration: 2,", "duration: -2,", 9, "from 0 to 100 years"),
    ("duration: 2,", "duration: .nan,", 9, "finite"),
    ("duration: 2,", "duration: 2 kg,", 9, "is a mass, but a time"),
    ("duration: 2,", "duration: 1 h + 30 min,", 9, "at the very end, once"),
    ("duration: 2,", "duration: 1 + 30 s,", 9, "whole sum"),
    ("duration: 2,", "duration: 2 haul_time,", 9, "operator .* is missing"),
    ("duration: 2,", "duration: '1,5',", 9, "1920.5"),
    ("duration: 2,", "duration: 1 / 0,", 9, "division by zero"),
    ("duration: 2,", "duration: uniform(1, 2),", 9, "in quotes"),
    ("duration: 2,", "duration: 'triangular(9, 15, 12)',", 9, r"triangular\(low, mode, high\)"),
    ("duration: 2,", "duration: 'normal(5, -1)',", 9, "sd must not be negative"),
    ("duration: 2,", "duration: 'lognormal(-1, 1)',", 9, "not of its logarithm"),
    ("duration: 2,", "duration: 'beta(1, 2)',", 9, r"beta\(a, b, low, high\)"),
    ("duration: 2,", "duration: 'gamma(0, 2)',", 9, "shape must be from"),
    ("duration: 2,", "duration: 'Normal(5, 1)',", 9, 'Did you mean "normal"'),
    ("duration: 2,", "duration: haul_tim,", 9, 'Did you mean "haul_time"'),
    ("duration: 2,", "duration: haul,", 9, r"count\(haul\)"),
    ("duration: 2,", "duration: weekday,", 9, "calendar.start"),
    ("duration: 2,", "duration: \"__import__('os').getcwd()\",", 9, "stands where"),
    ("duration: 2,", "duration: 2, when: 'uniform(0, 1) < 0.5',", 9, "`chance` step"),
    ("duration: 2,", "duration: 2, when: time / 60 > 8,", 9, "stand alone"),
    ("duration: 2,", "duration: 2, needs: {truck: 0},", 9, "at least 1"),
    ("duration: 2,", "duration: 2, consumes: {water: 2 m4x},", 9, "not a known unit"),
    ("duration: 2,", "duration: 2, consumes: {steel: 2 tons},", 9, "short ton"),
    ("duration: 2,", "duration: 2, consumes: {x: {amount: 2 kg, wastage: 20}},", 9, "fraction"),
    ("{soil: 1}", "{soyl: 1}", 9, 'Did you mean "soil"'),
    ("{soil: 1}", "{soil: -1}", 9, "cannot be negative"),
    ("{soil: 1}", "{soil: 1 m3}", 9, "soil has no unit"),
    ("{truck: idle}", "{truk: idle}", 9, 'Did you mean "truck"'),
    ("gives: {tipped: 1}", "duty: {loader: high}", 10, "Add haul to its cycle"),
    ("  haul: {", "  waiting: {duration: 1}\n  haul: {", 10, "Rename the activity"),
    ("  haul: {", "  hual: {duration: 1}\n  haul: {", 10, 'no cycle names "hual"'),
    ("haul_time: 6", "haul_time: 6 min", 1, "plain number"),
    ("haul_time: 6", "haul_time: b + 1, b: haul_time", 1, "haul_time → b → haul_time"),
    ("haul_time: 6", "haul_time: 6, soil: 1", 2, "also a parameter"),
    ("{haul: 30}", "{hall: 30}", 11, 'Did you mean "haul"'),
    ("stop:", "stops:", 11, 'Did you mean "stop"'),
    ("stop:", "time_unit: minutes\nstop:", 11, '"min"'),
    ("stop:", "calendar: {start: 05/04/2026}\nstop:", 11, "year-month-day"),
    ("stop:", "calendar: {start: 2026-02-30}\nstop:", 11, "not a date"),
    ("stop:", "calendar: {start: 2026-05-04, shifts: 7-17}\nstop:", 11, "07:00-17:00"),
    ("stop:", "calendar: {start: 2026-05-04, days: [t]}\nstop:", 11, "names no day"),
    ("stop:", "calendar: {start: 2026-05-04, days: []}\nstop:", 11, "no working time"),
    ("stop:", "calendar: {start: 2026-05-04, zone: Europe/Olso}\nstop:", 11, "Europe/Oslo"),
    ("stop:", "correlations: {load: {haul: 0.5}}\nstop:", 9, "exactly one distribution"),
    ("stop:", "correlations: {load: {haul: 1.5}}\nstop:", 11, "at most 1"),
    ("stop:", "correlations: {load: {haul_time: 0.5}}\nstop:", 11, "once in a run"),
    (
        "stop:",
        "correlations: {load: {haul: 0.5}, haul: {load: 0.4}}\nstop:",
        11,
        "two correlations",
    ),
]


@pytest.mark.parametrize(
    ("right", "wrong", "line", "words"), MISTAKES, ids=[m[1] for m in MISTAKES]
)
def test_a_mistake_gets_file_line_and_remedy(tmp_path, right, wrong, line, words):
    path = tmp_path / "site.yaml"
    path.write_text(GOOD.replace(right, wrong, 1), encoding="utf-8")
    with pytest.raises(InputError) as refused:
        model(path)
    assert refused.value.place == f"{path}:{line}"
    assert re.search(words, refused.value.message)


def test_a_bad_override_is_named_even_after_the_good_model_was_prepared():
    model(GOOD, equipment__truck__count=3)
    with pytest.raises(InputError, match=r"^--set equipment\.truck\.count: "):
        model(GOOD, equipment__truck__count=3.5)


def test_a_correlation_matrix_that_cannot_exist():
    activities = {name: {"duration": "uniform(1, 2)", "at_once": 1} for name in "abc"}
    source = {"activities": activities, "stop": {"time": 5}}
    with pytest.raises(InputError, match="correlations of c with a and b cannot all hold"):
        model(source | {"correlations": {"a": {"b": 0.9, "c": 0.9}, "b": {"c": -0.9}}})


def test_a_section_whose_lines_are_all_commented_out_is_empty():
    assert run(GOOD + "correlations:\n  # load: {haul: 0.5}\n").metrics["count.haul"] == 30


def test_a_misspelt_duty_is_questioned():
    (warning,) = model(GOOD, activities__haul__duty="hihg").warnings
    assert 'Did you mean "high"' in warning
    assert not model(GOOD, activities__haul__duty="haul_soil").warnings


@pytest.mark.parametrize(
    "values",
    [
        {"parameters": {"haul_time": "(" * 5000 + "1" + ")" * 5000}},
        {"parameters": {"haul_time": "-" * 5000 + "1"}},
        {"parameters": {"haul_time": "soil" + " + soil" * 5000}},
        {"parameters": {"haul_time": "empirical(" + "[" * 5000}},
        {"parameters": {"haul_time": "1" * 200_000}},
        {"parameters": {"haul_time": "9 ^ 9 ^ 9 ^ 9"}},
        {"parameters": {"haul_time": "soil" + " < soil" * 50 + " < (" * 40 + "1" + " < 2)" * 40}},
        {
            "parameters": {"haul_time": 1, "p0": "soil"}
            | {f"p{n + 1}": f"p{n} + p{n}" for n in range(60)}
        },
        {"parameters": {"haul_time": "p0"} | {f"p{n}": f"p{n + 1}" for n in range(3000)}},
    ],
)
def test_expressions_beyond_the_limits_are_refused(values):
    with pytest.raises(InputError, match=r"parameters\."):
        model(GOOD, **values)


def test_any_text_is_an_expression_or_an_input_error():
    rng = random.Random(0)
    words = "1 0 2.5 1e308 % soil time hour + - * / ^ ( ) ( ) , < == and not if( min( gamma( exp("
    words = [*words.split(), "count(", "load", "'", "[", "]", "h", "²", "٣", "\\", " "]
    accepted = 0
    for _ in range(800):
        text = " ".join(rng.choices(words, k=rng.randint(1, 5)))
        try:
            run(GOOD, activities__haul__duration=text, stop__count__haul=1)
        except InputError:
            continue
        accepted += 1
    assert 10 < accepted < 300


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("2 + 3 * 4 - 6 / 2 / 3", 13),
        ("2 ^ 3 ^ 2 + -2 ** 2", 508),
        ("2 ^ -1 + 16 ^ 0.25", 2.5),
        ("20% * 50", 10),
        ("1 < 2 <= 2 != 3", 1),
        ("3 > 2 > 2", 0),
        ("not 1 > 2 and (0 or 7)", 1),
        ("0.1 + 0.2 == 0.3", 1),
        ("if(1 > 2, 1 / 0, 4)", 4),
        ("min(3, 1, 2) + max(1, 5) + abs(-2)", 8),
        ("ceil(2.1 / 0.3) + floor(0.3 / 0.1) + round(2.5)", 13),
        ("mod(7, 3) + mod(-1, 3) + mod(0.3, 0.1)", 3),
        ("sqrt(exp(log(49)))", 7),
    ],
)
def test_expressions_have_one_value_when_read_and_when_run(expression, value):
    live = re.sub(r"[\d.]+%?", r"(\g<0> + count(a))", expression)
    for text, kernel in ((expression, "python"), (live, "python"), (live, "compiled")):
        assert draws(text, 1, kernel) == pytest.approx([value], rel=1e-14)


FAULTS = [
    ({"activities__haul__duration": "6 / (soil - 28)"}, "at 2 min, it divides by zero"),
    ({"activities__haul__duration": "soil - 28.5"}, "comes to -0.5, but cannot be negative"),
    ({"activities__haul__duration": "uniform(29, soil)"}, r"uniform\(29, 28\) cannot exist"),
    ({"activities__haul__duration": "1e9 * soil"}, "over 100 years"),
    (
        {"equipment__truck__cycle": ["load", {"chance": "soil", "then": "haul"}]},
        "must be from 0 to 1",
    ),
    (
        {"equipment__truck__carries": {"tank": 1}, "activities__haul__takes": {"tank": 1}},
        "carries only 0",
    ),
    (
        {"equipment__truck__cycle": [{"repeat": "tipped", "do": ["load", "haul"]}]},
        "a unit of truck goes round its cycle without meeting an activity",
    ),
]


@pytest.mark.parametrize(("values", "words"), FAULTS)
def test_a_fault_that_shows_only_in_a_run(values, words):
    messages = set()
    for kernel in ("python", "compiled"):
        with pytest.raises(InputError, match=words) as failed:
            run(GOOD, kernel=kernel, **values)
        messages.add(str(failed.value))
    assert len(messages) == 1


def test_a_plainly_endless_model_is_refused_before_it_runs():
    with pytest.raises(InputError, match="can never end: load and haul would go on for ever"):
        model(GOOD, stop=None, activities__load__takes={})
    sweeper = {"equipment__sweeper": {"cycle": "sweep"}, "activities__sweep": {"duration": 1}}
    with pytest.raises(InputError, match="The stop counts haul, which can never start"):
        model(GOOD, equipment__loader__count=0, **sweeper)


def test_a_deadlock_is_not_taken_for_an_endless_run():
    values = {"activities__load__takes": {}, "equipment__loader__cycle": ["haul", "load"]}
    outcome = run(GOOD, stop=None, **values)
    assert outcome.minutes == 0
    assert "loader never gets to it, but waits for haul" in outcome.warnings[0]


@pytest.mark.parametrize("when", [1, "count(sweep) >= 0"])
def test_a_run_that_turns_out_endless_is_stopped_with_the_cause(when):
    sweeper = {
        "equipment__sweeper": {"cycle": "sweep"},
        "activities__sweep": {"duration": 1, "when": when},
    }
    words = r"never to end.* but sweep went on and on: .*the last 100,900 .* haul is at 30 of 31"
    with pytest.raises(InputError, match=words):
        run(GOOD, kernel="compiled", stop__count__haul=31, **sweeper)


@pytest.mark.parametrize("stop", [{"time": 10}, {"when": "soil < 0"}])
@pytest.mark.parametrize("when", [1, "count(haul) + count(load) >= 0"])
def test_a_loop_in_zero_time_is_stopped_with_the_cause(stop, when):
    values = {"activities__load": {"duration": 0, "when": when}, "parameters__haul_time": 0}
    with pytest.raises(InputError, match="at 0 min, the run loops in zero time: load and haul"):
        run(GOOD, kernel="compiled", stop=stop, **values)


def test_a_flood_of_instances_is_stopped():
    source = "{activities: {rain: {duration: 1, when: time < 5}}}"
    with pytest.raises(InputError, match="rain"):
        run(source, kernel="compiled")


@pytest.mark.parametrize(
    "values",
    [
        {"stop__time": 1000},
        {"stop__when": "time >= 1000"},
        {"stop__count": {"cure": 1}},
        {"stop__count": {"tick": 1000}},
        {"stop__when": "ticks >= 1000"},
    ],
)
def test_a_long_run_with_an_end_in_sight_is_not_given_up(values):
    source = """
    stocks: {slab: 1, ticks: 0}
    activities:
      tick: {duration: 1, at_once: 1, gives: {ticks: 1}}
      cure: {duration: 1000, takes: {slab: 1}}
    stop: {give_up_after: 100}
    """
    assert run(source, **values).minutes == 1000
