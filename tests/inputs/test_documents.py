import pickle
import unicodedata
from typing import Literal

import pytest
from pydantic import Field, PositiveInt

from site_inputs import Document, InputError, Section, load_document, parse_value

MODEL = """\
name: Grúa y camión
parameters: {haul_time: 6}
equipment:
  truck:
    count: 7
    cycle: [load,
            haul]
    fuel: diesel
  CAT 7.40: {count: 1, cycle: [load]}
"""


class Group(Section):
    count: PositiveInt
    cycle: list[str]
    fuel: Literal["diesel", "none"] = "diesel"
    cost: float | list[float] = 0
    rates: dict[str, float] = Field(default_factory=dict)


class Model(Section):
    equipment: dict[str, Group]


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(content):
        (tmp_path / "site.yaml").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return load_document("site.yaml")

    return call


def refusal(action):
    with pytest.raises(InputError) as refused:
        action()
    return str(pickle.loads(pickle.dumps(refused.value)))


def check(document):
    return document.validate(Model, ignore=("name", "parameters"))


@pytest.mark.parametrize(
    "content",
    [
        *(MODEL.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        MODEL.replace("\n", "\r\n"),
        MODEL.replace("\n", "\r"),
        MODEL.replace("  ", "\xa0\xa0"),
        unicodedata.normalize("NFD", MODEL),
        f"---\n{MODEL}...\n",
        f"```yaml\n{MODEL}```\n",
    ],
    ids=range(11),
)
def test_a_file_reads_the_same_however_it_was_saved(load, content):
    assert load(content).data == load(MODEL).data
    assert load(content).data["name"] == "Grúa y camión"


def test_words_stay_words(load):
    data = load("{a: off, b: no, c: 7:30, d: 2026-01-05, e: 010, f: 1e3, g: true, 2020: ~}").data
    assert list(data.values()) == ["off", "no", "7:30", "2026-01-05", 10, 1000, True, None]
    assert "2020" in data


def test_json_with_tabs_is_read(load):
    assert load('{\n\t"a": [1, 2.5],\n\t"b": "\\ud83d\\ude9a"\n}').data == {
        "a": [1, 2.5],
        "b": "🚚",
    }


def test_merges_keep_own_keys_and_lines(load):
    document = load("a: &base\n  x: 1\n  y: 2\nb:\n  y: 3\n  <<: *base\n")
    assert document.data["b"] == {"x": 1, "y": 3}
    assert (document.place("b", "x"), document.place("b", "y")) == ("site.yaml:2", "site.yaml:5")


def test_places_are_the_nearest_known_line(load):
    document = pickle.loads(pickle.dumps(load(MODEL)))
    assert document.place("equipment", "truck", "cycle", 1) == "site.yaml:7"
    assert document.place("equipment", "truck", "absent") == "site.yaml:4"
    assert document.place("absent") == "site.yaml"


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
DEEP_ALIASES = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a: 1\nb: 2\na: 3\n", 'site.yaml:3: "a" is given twice, here and on line 1'),
        ("a: {duration: uniform(1, 2)}", "Put the whole expression in quotes"),
        ("a: {idle: 12,77 L/h}", "decimal point"),
        ("a: {count:3}", "space after its colon"),
        ("a:\n\tb: 1\n", "site.yaml:2: this is not valid YAML"),
        ('a: "open\nb: 1\n', "Close the quotes"),
        ("a: 1\n---\nb: 2\n", "second document"),
        ("a: !!python/name:os.getcwd", "tags"),
        ("a: &a [*a]", "no finished anchor"),
        ("? [a]\n: 1", "a key must be a name"),
        ("a: \x1b[31m", "U+001B"),
        ("", "is empty"),
        ("- a", "holds no keys"),
        (LAUGHS, "1,000,000 values"),
        ("a: " + "[" * 500 + "]" * 500, "50 levels"),
        (DEEP_ALIASES, "50 levels"),
        ("#" * (2 << 20) + "\na: 1", "limit of 2 MiB"),
        (bytes(range(256)) * 4, "not a text file"),
    ],
    ids=range(18),
)
def test_bad_files_name_the_cause(load, content, words):
    assert words in refusal(lambda: load(content))


def test_missing_files_and_folders(load):
    load(MODEL)
    assert 'Did you mean "site.yaml"?' in refusal(lambda: load_document("site.yml"))
    assert "folder" in refusal(lambda: load_document("."))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "count: 7",
            "cuont: 7",
            '5: "cuont" is not a key of equipment.truck. Did you mean "count"?',
        ),
        ("count: 7", "count: 0", "5: equipment.truck.count is 0, but must be more than 0."),
        (
            "count: 7",
            "count: true",
            "5: equipment.truck.count: true is not a number. Write a number.",
        ),
        ("count: 7", "cost: 7", '4: equipment.truck lacks "count". Add it.'),
        ("haul]", "3]", "7: equipment.truck.cycle.1 is 3, but must be text. Put it in quotes."),
        (
            "diesel",
            "disel",
            '8: equipment.truck.fuel is "disel", but must be "diesel" or "none". '
            'Did you mean "diesel"?',
        ),
        (
            "fuel: diesel",
            "rates: {idle: .nan}",
            "8: equipment.truck.rates.idle is nan, but must be a finite number.",
        ),
        (
            "fuel: diesel",
            "cost: [1, false]",
            "8: equipment.truck.cost.1: false is not a number. Write a number.",
        ),
        ("name:", "nmae:", '1: "nmae" is not a key of the file. Did you mean "name"?'),
    ],
)
def test_validation_names_line_and_remedy(load, old, new, message):
    assert refusal(lambda: check(load(MODEL.replace(old, new)))) == f"site.yaml:{message}"


def test_several_faults_are_told_at_once(load):
    document = load(MODEL.replace("count: 7", "count: 0").replace("count: 1", "count: many"))
    assert [line[:12] for line in refusal(lambda: check(document)).splitlines()] == [
        "site.yaml:5:",
        "site.yaml:9:",
    ]


def test_overrides_copy_only_their_path(load):
    document = load(MODEL)
    changed = document.with_values(
        {
            "equipment.truck.cycle.1": "dump",
            "equipment.truck.cost": 61,
            "equipment.CAT 7.40.count": 2,
            "emissions.epa-2004.year": 2010,
        }
    )
    assert changed.data["equipment"] == {
        "truck": {"count": 7, "cycle": ["load", "dump"], "fuel": "diesel", "cost": 61},
        "CAT 7.40": {"count": 2, "cycle": ["load"]},
    }
    assert changed.data["emissions"] == {"epa-2004": {"year": 2010}}
    assert changed.data["parameters"] is document.data["parameters"]
    assert document.data == load(MODEL).data


def test_an_override_leaves_other_uses_of_an_alias_alone(load):
    changed = load("a: &a {x: 1}\nb: *a").with_values({"b.x": 2})
    assert changed.data == {"a": {"x": 1}, "b": {"x": 2}}


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("equipment.truk.count", 'equipment has no "truk". Did you mean "truck"?'),
        ("equipmnet.truck.count", 'Did you mean "equipment"?'),
        ("parameters.haul_tme", 'Did you mean "haul_time"?'),
        ("parameters.speed", "It has haul_time."),
        ("equipment.truck.cots", 'Did you mean "cost"?'),
        ("equipment.truck.count.low", "is one value"),
        ("equipment.truck.cycle.2", "a list of 2"),
        ("equipment..count", "write a path"),
        ("equipment.truck.fuel", 'must be "diesel" or "none"'),
    ],
)
def test_a_bad_override_is_named(load, path, words):
    message = refusal(lambda: check(load(MODEL).with_values({path: 5})))
    assert message.startswith(f"--set {path}: ")
    assert words in message


def test_values_from_the_command_line_and_from_python():
    texts = ["5", "0.5", "469 hp", "off", "[a, 2]", "{idle: 2 L/h}", "uniform(1, 2)"]
    values = [5, 0.5, "469 hp", "off", ["a", 2], {"idle": "2 L/h"}, "uniform(1, 2)"]
    assert [parse_value(text) for text in texts] == values
    document = Document.from_data({"equipment": {"truck": {"count": 0, "cycle": ("a",)}}}, "mine")
    assert refusal(lambda: check(document)).startswith("mine: equipment.truck.count is 0")
