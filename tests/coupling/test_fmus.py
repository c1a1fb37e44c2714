"""FMUs built by pythonfmu and pythonfmu3, against hours and litres worked out by hand."""

import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest
from coupling_support import DIGGING, MICROSECONDS_H, means, run, script

from rti import RtiError
from site_inputs import InputError
from sitefed.study import Study

pytest.importorskip("fmpy")
pytest.importorskip("pythonfmu")
pytestmark = pytest.mark.skipif(sys.platform == "darwin", reason="pythonfmu has no binary for it")

ENGINE = """
import os
from pythonfmu import Fmi2Causality as Causality, Fmi2Slave, Fmi2Variability as Variability
from pythonfmu import Integer, Real, String

class Engine(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.doing, self.fault, self.seed, self.burned, self.made = "", "", 0, 0.0, 0.0
        self.task, self.load, self.limit = "warm_up", 0.0, 1e9
        fixed = dict(causality=Causality.parameter, variability=Variability.fixed)
        discrete = dict(variability=Variability.discrete)
        for variable in (
            String("doing", causality=Causality.input, **discrete),
            Real("burned", causality=Causality.input),
            Real("made", causality=Causality.input),
            String("fault", **fixed),
            Real("limit", **fixed),
            Integer("seed", **fixed),
            String("task", causality=Causality.output, **discrete),
            Real("load", causality=Causality.output),
        ):
            self.register_variable(variable)

    def do_step(self, time, step):
        self.task = "warm_up" if time + step < 600 + self.seed % 5 * 60 else "pump"
        if self.burned + self.made >= self.limit:
            self.task = "off"
        self.load = 0.8 if self.doing == "dig" else 0.2
        if self.fault == "crash":
            os._exit(9)
        if self.fault == "overload":
            self.load = 45.0
        return self.fault != "refuse"
"""

ENGINE_3 = """
from pythonfmu3 import Boolean, Float64, Fmi3Causality as Causality, Fmi3Slave, Unit
from pythonfmu3 import Fmi3Variability as Variability

class Engine3(Fmi3Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.time, self.busy, self.power = 0.0, False, 0.0
        self.register_units([Unit(name="W")])
        for variable in (
            Float64("time", causality=Causality.independent, variability=Variability.continuous),
            Boolean("busy", causality=Causality.input, variability=Variability.discrete),
            Float64("power", causality=Causality.output, unit="W"),
        ):
            self.register_variable(variable)

    def do_step(self, time, step):
        self.power = 60_000.0 if self.busy else 10_000.0
        return True
"""


def build(folder, source, builder="pythonfmu"):
    command = [sys.executable, "-m", builder, "build", "-f", source, "-d", folder]
    subprocess.run(command, check=True, capture_output=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, examples):
    folder = tmp_path_factory.mktemp("fmus")
    shutil.copy(examples / "fmu" / "crusher.yaml", folder)
    build(folder, examples / "fmu" / "generator.py")
    build(folder, script(folder, ENGINE, "engine.py")[1])
    return folder


def test_the_example_follows_the_crusher(folder):
    scratch = set(Path(tempfile.gettempdir()).glob("sitefed-*/*/modelDescription.xml"))
    rates = {"federates.generator.equipment.fuel_rate": {"full": "50 L/h"}}
    result = run(folder / "crusher.yaml", rates, db="fuel-rate")
    found = means(result)
    hours = [found[f"hours.generator.{name}"] for name in ("supply", "run_on", "stopped")]
    assert hours == pytest.approx([40 / 60, 20 / 60, 1], abs=MICROSECONDS_H)
    litres = 50 * (0.7 * 40 + 0.1 * 20) / 60
    assert found["fuel-rate.fuel_l.by_equipment.generator"] == pytest.approx(litres, abs=1e-6)
    assert "hours.generator.unaccounted" not in found
    assert (result.replications, "Generator.fmu" in result.inputs) == (1, True)
    assert set(Path(tempfile.gettempdir()).glob("sitefed-*/*/modelDescription.xml")) <= scratch


FULL = {"power": "100 kW", "fuel_rate": {"full": "30 L/h"}}


def engine(folder, **keys):
    return {"fmu": str(folder / "Engine.fmu"), "step": "7 min", "outputs": {"load": "load"}} | keys


def following(folder, **keys):
    keys = {"unit": "digger-1", "inputs": {"doing": {"activity_of": "digger-1"}}} | keys
    digger = {"count": 1, "cycle": ["dig", "rest"], **FULL}
    return DIGGING | {
        "equipment": {"digger": digger},
        "federates": {"engine": engine(folder, **keys)},
    }


def test_it_gives_the_engine_load_of_the_simulators_own_machine_between_its_steps(folder):
    result = run(following(folder), replications=2)
    litres = 30 * (0.8 * 40 + 0.2 * 20) / 60
    assert result.samples["fuel-rate.fuel_l"] == pytest.approx([litres] * 2, abs=1e-6)
    assert result.samples["hours.digger.dig"] == pytest.approx([40 / 60] * 2, abs=MICROSECONDS_H)


@pytest.mark.slow
def test_one_with_a_fixed_step_sees_its_inputs_at_its_steps(folder, tmp_path):
    with (
        zipfile.ZipFile(folder / "Engine.fmu") as old,
        zipfile.ZipFile(tmp_path / "Engine.fmu", "w") as new,
    ):
        for name in old.namelist():
            flag = b'canHandleVariableCommunicationStepSize="'
            new.writestr(name, old.read(name).replace(flag + b"true", flag + b"false"))
    # The input is dig at 0, 7, 14, 35, 42 and 49, and each acts on the output one step later: that
    # is 0 to 7, then 0.8 to 28, 0.2 to 42, and 0.8 to the end.
    litres = 30 * (0.8 * 21 + 0.2 * 14 + 0.8 * 18) / 60
    found = means(run(following(tmp_path)))
    assert found["fuel-rate.fuel_l"] == pytest.approx(litres, abs=1e-6)


@pytest.mark.slow
def test_it_can_be_the_whole_operation_with_a_seed_for_each_run(folder):
    keys = {"equipment": FULL, "duration": "1 h", "step": "1 min", "seed": "seed"}
    model = {"federates": {"pump": engine(folder, **keys, outputs={"state": "task"})}}
    result = run(model, replications=6)
    minutes = result.samples["hours.pump.warm_up"] * 60
    assert len(set(minutes)) > 1
    assert set(minutes.round(9)) <= {10, 11, 12, 13, 14}
    assert result.samples["hours.pump.pump"] * 60 == pytest.approx(60 - minutes)


@pytest.mark.parametrize(
    ("inputs", "limit", "off_minutes"),
    [
        # Digger and pump burn 10 L/h each, so 3.9 L is passed at 11.7 minutes, and seen at 14.
        ({"burned": {"today": "fuel-rate.fuel_l"}}, 3.9, 46),
        ({"made": {"produced": "soil"}}, 10, 10),  # The second dig ends at 50.
    ],
)
@pytest.mark.slow
def test_its_inputs_follow_totals_and_production(folder, inputs, limit, off_minutes):
    keys = {"equipment": {"fuel_rate": "10 L/h"}, "outputs": {"state": "task"}, "inputs": inputs}
    model = DIGGING | {"federates": {"pump": engine(folder, **keys, parameters={"limit": limit})}}
    # A total is read at a step, and acts on the output of the next.
    late = 7 if "burned" in inputs else 0
    hours = means(run(model))["hours.pump.off"]
    assert hours == pytest.approx((off_minutes - late) / 60, abs=MICROSECONDS_H)


@pytest.mark.slow
def test_fmi_3_with_a_power_in_watts(tmp_path):
    pytest.importorskip("pythonfmu3")
    build(tmp_path, script(tmp_path, ENGINE_3, "engine3.py")[1], "pythonfmu3")
    keys = {"fmu": str(tmp_path / "Engine3.fmu"), "outputs": {"power": "power"}}
    model = following(tmp_path, **keys, inputs={"busy": {"units": "digger"}})
    litres = 30 * (0.6 * 40 + 0.1 * 20) / 60
    assert means(run(model))["fuel-rate.fuel_l"] == pytest.approx(litres, abs=1e-6)


@pytest.mark.parametrize(
    ("fault", "kind", "message"),
    [
        ("crash", RtiError, "engine ended with status 9"),
        ("refuse", RtiError, r"engine failed: .*Engine\.fmu stopped after .* replication 0"),
        ("overload", InputError, "load gives a load of 45"),
    ],
)
@pytest.mark.slow
def test_one_that_goes_wrong_fails_the_run_by_name(folder, fault, kind, message):
    with pytest.raises(kind, match=message):
        run(following(folder, parameters={"fault": fault}))


def test_an_fmu_needs_the_same_consent_as_a_command(folder):
    with pytest.raises(InputError, match=r"crusher\.yaml:\d+: generator would run .*--allow-code"):
        Study.load(folder / "crusher.yaml")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outputs": {"load": "lod"}}, 'no output "lod". Did you mean "load"'),
        ({"outputs": {"load": "task"}}, "of the type String"),
        ({"outputs": {"power": "load"}}, "declares no unit"),
        ({"outputs": {"state": "task"}}, "the operation gives the state"),
        ({"unit": "digger"}, 'Did you mean "digger-1"'),
        ({"inputs": {"load": {"units": "digger"}}}, 'no input "load"'),
        ({"inputs": {"made": {"units": "digger", "doing": "dug"}}}, 'Did you mean "dig"'),
        ({"inputs": {"made": {"produced": "sand"}}}, 'no product "sand"'),
        ({"inputs": {"made": {"today": "lewis.nox_kg"}}}, 'no database in this run "lewis"'),
        ({"parameters": {"seed": 0.5}}, "of the type Integer"),
        ({"step": 10}, "no unit"),
        ({"fmu": __file__}, "no FMU"),
        ({"fmu": "absent.fmu"}, "absent.fmu"),
    ],
)
def test_the_wiring_is_checked_before_anything_runs(folder, keys, message):
    with pytest.raises(InputError, match=message):
        Study.load(following(folder, **keys), allow_code=True)
