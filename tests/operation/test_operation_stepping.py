"""The kernel in blocks, paused, held from outside, and switched to machine code."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from operation_support import MINUTE, Outcome, joined, model, run, same_events

from operation_federate.simulator import simulation as simulation_module
from operation_federate.simulator import tables
from operation_federate.simulator.kernel import native
from site_fom.plan import Plan
from site_inputs import InputError
from sitefed.study import Study

SITE = """
stocks: {soil: 3}
equipment:
  truck: {cycle: [load, haul]}
  loader: {cycle: load}
activities:
  load: {duration: 2, takes: {soil: 1}}
  haul: {duration: 3}
"""


def steered(kernel, *orders):
    """A run of the site with orders of the form (minute, "hold", {"group": "truck"})."""
    operation, plan = model(SITE), Plan()
    simulation, blocks = operation.simulate(plan, kernel=kernel), []
    for minute, verb, what in orders:
        blocks += simulation.advance(int(minute * MINUTE))
        assert (simulation.now, simulation.finished) == (minute * MINUTE, False)
        assert (joined(blocks)["time"] < simulation.now).all()
        getattr(simulation, verb)(**what)
    blocks += simulation.advance()
    assert simulation.finished
    return Outcome(operation, simulation, plan, blocks)


@pytest.mark.parametrize("kernel", ["python", "compiled"])
class TestHolds:
    def test_a_held_unit_finishes_and_waits_with_its_engine_off(self, kernel):
        truck = {"group": "truck"}
        outcome = steered(kernel, (1, "hold", truck), (20.5, "release", truck))
        assert outcome.trace("truck-1").startswith("0 load, 2 waiting/off, 20.5 haul, 23.5 load")
        assert outcome.trace("loader-1").startswith("0 load, 2 waiting, 23.5 load")
        assert outcome.minutes == 15 + 18.5

    def test_a_hold_lands_before_what_would_start_at_its_instant(self, kernel):
        load = {"activity": "load"}
        outcome = steered(kernel, (5, "hold", load), (9, "release", load))
        assert outcome.trace("truck-1").startswith("0 load, 2 haul, 5 waiting/off, 9 load")
        assert outcome.trace("loader-1").startswith("0 load, 2 waiting, 5 waiting/off, 9 load")

    def test_a_hold_from_the_start(self, kernel):
        loader = {"group": "loader"}
        assert steered(kernel, (0, "hold", loader), (7, "release", loader)).minutes == 22

    def test_a_hold_on_work_that_is_done_does_not_prolong_the_run(self, kernel):
        assert steered(kernel, (13, "hold", {"activity": "load"})).minutes == 15

    def test_a_hold_that_is_never_released_is_reported(self, kernel):
        with pytest.raises(InputError, match="truck must be released"):
            steered(kernel, (1, "hold", {"group": "truck"}))


def test_stepping_refuses_unknown_names_and_the_past():
    simulation = model(SITE).simulate(Plan(), origin=100)
    with pytest.raises(InputError, match='Did you mean "truck"'):
        simulation.hold(group="truk")
    with pytest.raises(ValueError, match="cannot go back"):
        list(simulation.advance(99))
    assert joined(simulation.advance())["starts"].tolist() == [100]


def test_blocks_are_bounded_and_narrow_and_their_size_changes_nothing(examples, monkeypatch):
    study = Study.load(examples / "earthmoving.yaml")
    plan = Plan(3, range(30), trace=True)
    whole = joined(study.source.simulate(plan, kernel="compiled").advance())
    before = study.execute(plan, in_process=True).metrics

    monkeypatch.setattr(tables, "BLOCK", 50)
    blocks = list(study.source.simulate(plan, kernel="compiled").advance())
    assert max(len(block.time) for block in blocks) <= 50 + len(study.source.equipment)
    assert {blocks[0].unit.dtype, blocks[0].activity.dtype, blocks[0].duty.dtype} == {
        np.dtype("u1")
    }
    assert same_events(whole, joined(blocks))
    assert same_events(before, study.execute(plan, in_process=True).metrics)


def test_a_fleet_with_more_units_than_a_byte_can_number():
    outcome = run(SITE, equipment__truck__count=300, equipment__loader__count=300, stocks__soil=300)
    assert outcome.trace("truck-300") == "0 load, 2 haul"


def test_a_prepared_model_survives_pickling(examples):
    operation = model(examples / "aggregate_shifts.yaml", parameters__loads=150)
    copy = pickle.loads(pickle.dumps(operation))
    assert same_events(*(joined(each.simulate(Plan()).advance()) for each in (operation, copy)))


def test_fleets_share_one_blueprint_and_other_changes_do_not(examples):
    path = examples / "earthmoving.yaml"
    four, nine = (model(path, equipment__truck__count=count) for count in (4, 9))
    assert four.blueprint is nine.blueprint
    assert (len(four.equipment), len(nine.equipment)) == (10, 15)
    assert model(path, equipment__truck__cost=70).equipment[-1].cost_per_h == 70


@pytest.fixture
def fresh_process(monkeypatch):
    """As if nothing were compiled or cached. Gives the list of requests for machine code."""
    kernel, requests = native.load(), []
    monkeypatch.delenv("SITEFED_KERNEL", raising=False)
    monkeypatch.setattr(native, "is_loaded", lambda: False)
    monkeypatch.setattr(native, "seems_cached", lambda: False)
    monkeypatch.setattr(native, "load", lambda: requests.append(1) or kernel)
    monkeypatch.setattr(simulation_module._Effort, "can_compile", True)
    return requests


def test_a_small_job_never_asks_for_the_compiler(examples, fresh_process):
    assert run(examples / "earthmoving.yaml", 30, kernel="auto").samples["count.dump"].sum() == 900
    assert not fresh_process


def test_a_large_job_switches_in_mid_run_and_gives_the_same_events(examples, fresh_process):
    operation = model(examples / "pavement.yaml", parameters__base_loads=2)
    plan = Plan(1, range(3), size=10_000)
    switched = joined(operation.simulate(plan).advance())
    assert fresh_process == [1]
    assert same_events(switched, joined(operation.simulate(plan, kernel="compiled").advance()))


def test_a_job_goes_on_uncompiled_if_the_compiler_fails(
    examples, fresh_process, monkeypatch, capsys
):
    def fail():
        raise native.CompileError("no memory")

    monkeypatch.setattr(native, "load", fail)
    simulation = model(examples / "earthmoving.yaml").simulate(Plan(1, range(20), size=10**6))
    assert len(joined(simulation.advance())["ends"]) == 20
    assert capsys.readouterr().err.count("runs uncompiled") == 1


PROGRAM = """
import sys
from operation_federate.simulator import prepare
from site_fom.plan import Plan
from site_inputs import load_document
simulation = prepare(load_document(sys.argv[1])).simulate(Plan(), kernel="compiled")
print(list(simulation.advance())[-1].ends[0], "numba" in sys.modules)
"""


def in_a_new_process(examples, **environment):
    command = [sys.executable, "-c", PROGRAM, str(examples / "mixed_fleet.yaml")]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.stdout.split() == [str(75 * MINUTE), "False"], done.stderr
    return done.stderr


def test_a_later_process_loads_the_kernel_without_numba(examples):
    native.load()
    if not native.seems_cached():
        pytest.skip("the cache folder cannot be written")
    assert in_a_new_process(examples) == ""


def test_a_damaged_cache_is_compiled_again(tmp_path, monkeypatch):
    native.load()
    if not native.seems_cached():
        pytest.skip("the cache folder cannot be written")
    good = native.cache_path(native.host_machine()[1]).read_bytes()
    monkeypatch.setenv("SITEFED_CACHE", str(tmp_path))
    path = native.cache_path(native.host_machine()[1])
    path.write_bytes(good[:-100])
    monkeypatch.setattr(native, "_compile", lambda: good[32:])
    native._link()
    assert path.read_bytes() == good


@pytest.mark.slow
def test_a_compile_says_so_and_needs_no_folder_that_can_be_written(examples, tmp_path):
    (tmp_path / "file").touch()
    said = in_a_new_process(examples, SITEFED_CACHE=str(tmp_path / "file" / "cache"))
    assert "Compiling the simulation kernel" in said
    assert "Set SITEFED_CACHE" in said
