import json
import os
import subprocess
import sys

import pytest
from emission_support import machine, members
from pytest import approx

from emission_federate import Database, Rates, Unknown, Use, check_database, registry
from site_inputs import InputError


@pytest.fixture(scope="module")
def with_carb(examples, tmp_path_factory):
    """An environment in which pip has installed the example, from its own pyproject.toml."""
    target = tmp_path_factory.mktemp("site")
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
    ]
    done = subprocess.run(
        [*pip, "--target", target, examples / "carb_plugin"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    path = os.pathsep.join(filter(None, [str(target), os.environ.get("PYTHONPATH")]))
    return os.environ | {"PYTHONPATH": path}


def test_the_installed_example_is_found_and_gives_carbs_figure(program, with_carb):
    scraper = ["scraper", "--power", "300 hp", "--model-year", 1988, "--engine-hours", 13000]
    found = program("factors", *scraper, "--json", env=with_carb).json["databases"]
    assert found["carb"]["duties"]["work"]["per_h"]["nox_kg"] == approx(1.40544)


def test_the_installed_example_passes_its_own_conformance_test(with_carb, examples):
    test = examples / "carb_plugin" / "test_carb.py"
    code = (
        "import runpy, sys; [f() for n, f in runpy.run_path(sys.argv[1]).items() if 'test_' in n]"
    )
    done = subprocess.run([sys.executable, "-c", code, test], env=with_carb, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_the_installed_example_runs_as_a_federate_in_its_own_process(program, with_carb, tmp_path):
    scraper = {"type": "scraper", "power": "300 hp", "model_year": 1988, "engine_hours": 13000}
    model = {
        "time_unit": "h",
        "equipment": {"scraper": {"count": 1, "cycle": ["cut"], **scraper}},
        "activities": {"cut": {"duration": 1}},
        "stop": {"count": {"cut": 10}},
        "emissions": {"carb": {"interim": "phase_in", "fallback": "epa-nonroad"}},
    }
    (path := tmp_path / "site.yaml").write_text(json.dumps(model), encoding="utf-8")
    metrics = program("run", path, "--json", env=with_carb).json["metrics"]
    assert metrics["carb.nox_kg"]["mean"] == approx(14.0544)
    assert metrics["carb.fuel_l"]["mean"] == approx(10 * 0.371 * 300 * 0.59 / 7.044 * 3.785411784)


def test_the_example_gives_the_saving_of_carbs_example_1(examples, monkeypatch):
    monkeypatch.syspath_prepend(examples / "carb_plugin")
    from sitefed_carb import CarlMoyer

    def weighted_kg(**keys):
        per_h = (
            CarlMoyer()
            .rates(machine(type="scraper", power="300 hp", **keys), Use("work", 2026))
            .per_h
        )
        return 1500 * (per_h["nox_kg"] + per_h["rog_kg"] + 20 * per_h["pm10_kg"])

    old = weighted_kg(model_year=1988, engine_hours=13000)
    new = weighted_kg(tier="4f", engine_hours=2250)
    assert (old - new) / 907.2 == approx(4.8685, abs=0.00005)


@pytest.mark.parametrize(
    ("target", "message"),
    [("no_such_module:X", "cannot be loaded"), ("json:loads", "not a subclass")],
)
def test_a_broken_plug_in_is_named_and_harms_no_other(monkeypatch, target, message):
    monkeypatch.setattr(registry, "plug_ins", lambda: {"broken": target})
    with pytest.raises(InputError, match=message):
        members(databases=["broken"])
    assert members(databases=["lewis"])[0].name == "lewis"


class Sound(Database):
    quantities = ("nox_kg",)
    source = "a test"

    def rates(self, machine, use):
        if machine.power_kw is None or machine.fuel != "diesel":
            raise Unknown("It needs a diesel engine's power.")
        return Rates({"nox_kg": self.nox(machine, use)})

    def nox(self, machine, use):
        return machine.power_kw * 0.003


class Anonymous(Sound):
    source = ""


class Misnamed(Sound):
    quantities = ("NOx",)


class Undeclared(Sound):
    quantities = ("co_kg",)


class InGrams(Sound):
    def nox(self, machine, use):
        return machine.power_kw * 3


class Negative(Sound):
    def nox(self, machine, use):
        return -1.0


class Crashing(Sound):
    def nox(self, machine, use):
        return {"excavator": 0.1}[machine.type]


class ZeroForUnknown(Sound):
    def nox(self, machine, use):
        return {"excavator": 0.1}.get(machine.type, 0.0)


class Drifting(Sound):
    calls = 0

    def nox(self, machine, use):
        self.calls += 1
        return self.calls * 1e-6


class SilentAboutCycles(Sound):
    def nox(self, machine, use):
        return 0.01 if use.duty == "idle" else 0.1


class AnyFuel(Sound):
    def rates(self, machine, use):
        return Rates({"nox_kg": 0.1})


class Unpicklable(Sound):
    def __init__(self, options):
        super().__init__(options)
        self.formula = lambda: 0


class Empty(Sound):
    def rates(self, machine, use):
        raise Unknown("Nothing.")


@pytest.mark.parametrize(
    ("database", "fault"),
    [
        (Anonymous, "no `source`"),
        (Misnamed, "ends in _kg"),
        (Undeclared, "not in its `quantities`"),
        (InGrams, "in grams"),
        (Negative, "not negative"),
        (Crashing, "raised KeyError"),
        (ZeroForUnknown, "never zero"),
        (Drifting, "another answer"),
        (SilentAboutCycles, "`instead`"),
        (AnyFuel, "gasoline"),
        (Unpicklable, "pickled"),
        (Empty, "no rates for any machine"),
    ],
)
def test_the_conformance_test_finds_each_fault(database, fault):
    with pytest.raises(AssertionError, match=fault):
        check_database(database)


def test_the_conformance_test_passes_a_sound_database():
    assert check_database(Sound) is None
