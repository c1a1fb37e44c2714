"""`sitefed check` and `sitefed schema`."""

import json
import math
from importlib.resources import files

import jsonschema
import pytest
from operation_support import model

from site_inputs import load_document
from sitefed.cli.schema import model_schema

SITE = """\
parameters: {skill: "uniform(1, 2)", height: 25 + 4 * floors}
stocks: {floors: 1, bricks: 0}
equipment:
  crew: {count: 2, cycle: [set_out, lift, {repeat: 3, do: fix}, pour, tidy]}
  mason: {cycle: [lay, point]}
activities:
  set_out: {duration: "lognormal(190.5, 243.2) s", needs: {crew: 2}}
  lift: {duration: height / 2, gives: {floors: 1}}
  fix: {duration: "skill * triangular(1, 2, 6) + 1"}
  pour: {duration: "60 / uniform(1, 3)"}
  tidy: {duration: "normal(1, 1)"}
  lay: {duration: 5, takes: {bricks: 100}}
  point: {duration: 1}
stop: {count: {tidy: 4}}
"""


@pytest.fixture
def site(tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(SITE, encoding="utf-8")
    return path


def test_check_gives_each_durations_mean(cli, site):
    activities = cli("check", site, "--json").json["activities"]
    found = {name: activity["duration"] for name, activity in activities.items()}
    for name, mean in {"set_out": 190.5 / 60, "lift": 14.5, "fix": 1.5 * 3 + 1}.items():
        assert (found[name]["mean"], found[name]["exact"]) == (pytest.approx(mean), True)
    for name, mean in {"pour": 30 * math.log(3), "tidy": 1.08332}.items():
        assert (found[name]["mean"], found[name]["exact"]) == (pytest.approx(mean, rel=1e-3), False)
    assert found["lift"]["changes"]
    assert (found["pour"]["low"], found["pour"]["high"]) == pytest.approx(
        (60 / 2.95, 60 / 1.05), 1e-4
    )


def test_check_explains_cycles_and_what_can_never_start(cli, site):
    done = cli("check", site, "--set", "stop.count.tidy=9")
    assert done.status == 0
    for words in (
        "set_out → lift → repeat 3 (fix) → pour → tidy",
        "2 × crew",
        "3.175",
        "about 32.96",
        "14.5 at the start",
        "The run stops when tidy has been done 9 times.",
        "lay can never start: it takes 100 of bricks, which holds 0",
        "point can never start: mason never gets to it, but waits for lay.",
    ):
        assert words in done.out


@pytest.mark.parametrize(
    ("values", "name", "reason"),
    [
        ({"equipment__crew__count": 1}, "set_out", "it needs 2 of crew, whose count is 1"),
        ({"equipment__crew__arrives": "count(lay) > 0"}, "set_out", "crew never arrives"),
        ({"activities__fix__when": "floors > 1 and bricks > 0"}, "fix", "never holds"),
    ],
)
def test_reasons_for_never_starting(values, name, reason):
    assert reason in model(SITE, **values).never_starting[name]


def test_check_refuses_a_mistake_in_any_section(cli, site):
    for setting in ("emissions.lewsi={}", "lca.library=nope", "equipment.crew.power=9"):
        assert cli("check", site, "--set", setting).status == 2


def test_check_prints_names_as_text(cli, tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text('name: "\\e[2J"\n' + SITE.replace("mason", '"[red]mason"'), encoding="utf-8")
    out = cli("check", path).out
    assert "[red]mason" in out
    assert "\x1b" not in out


def test_no_example_has_an_activity_that_cannot_start(examples):
    for path in examples.glob("*.yaml"):
        assert not model(path).warnings, path.name


def test_the_shipped_schema_is_current(cli):
    shipped = json.loads((files("sitefed") / "model.schema.json").read_text(encoding="utf-8"))
    assert cli("schema").json == shipped, "Run: sitefed schema > sitefed/model.schema.json"


def test_the_schema_accepts_the_examples_and_finds_mistakes(examples, site):
    schema = model_schema()
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in (site, *examples.glob("*.yaml")):
        validator.validate(load_document(path).data)
    for mistake in (
        {"equipment.crew.colour": "red"},
        {"equipment.crew.cycle": [{"again": 2}]},
        {"time_unit": "weeks"},
        {"emissions.epa-nonroad.sulphur": 15},
        {"lca.shelf": "feng-2018"},
    ):
        assert not validator.is_valid(load_document(site).with_values(mistake).data), mistake
