"""The same numbers wherever they are worked out, and nothing left behind."""

import json
import os
import signal
import socket
import subprocess
import sys

import psutil
import pytest
from experiments_support import TRUCKS, hauling, is_gone, start, stored, until, write

import sitefed
from site_fom.plan import Plan
from sitefed.experiments import progress
from sitefed.experiments.engines import open_engine
from sitefed.experiments.jobs import Job, run_jobs
from sitefed.federation.together import run_together
from sitefed.result import conclude
from sitefed.study import Study

RANDOM = hauling(parameters={"trip": "uniform(1, 2)"})
LONG = [f"--vary={TRUCKS}=1..12", "--vary=stocks.soil=10..29", "--replications=3", "--json"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("earthmoving", {}),
        ("aggregate_shifts", {"parameters.loads": 120}),
        ("frame", {"parameters.floors": 1, "parameters.plywood_t": 4.6}),
        ("cat740", {"lca.exhaust": "fuel-rate"}),
    ],
)
def test_one_ledger_and_any_chunks_give_what_separate_federates_give(examples, name, values):
    options = {"set": values, "replications": 3, "seed": 3}
    apart = sitefed.run(examples / f"{name}.yaml", in_process=True, **options)
    assert stored(sitefed.run(examples / f"{name}.yaml", workers=1, **options)) == stored(apart)


def test_joined_sheets_change_nothing(examples, monkeypatch):
    monkeypatch.setattr("operation_federate.simulator.tables.BLOCK", 500)
    monkeypatch.setattr("rti.inbox._PORTION_BYTES", 1000)
    study, plan = Study.load(examples / "earthmoving.yaml"), Plan(1, range(12))
    apart = conclude(study, 1, study.execute(plan, in_process=True))
    assert stored(conclude(study, 1, run_together(study, plan))) == stored(apart)


def test_workers_give_the_same_numbers(cli, examples):
    flags = ["run", examples / "earthmoving.yaml", "--replications=9", "--json"]
    alone = cli(*flags, "--in-process").json
    assert alone["metrics"]["duration_h"]["sd"] > 0
    assert cli(*flags, "--workers=2").json == alone
    vary = {TRUCKS: [2, 3], "stocks.soil": [12, "1 / (time - time)"]}
    sweeps = [stored(sitefed.sweep(RANDOM, vary, replications=5, workers=n)) for n in (1, 3)]
    assert sweeps[0] == sweeps[1]
    assert not psutil.Process().children()


@pytest.mark.parametrize("flag", ["--workers=2", "--cluster=any", "--precision=1%"])
@pytest.mark.parametrize("saving", ["--record", "--events"])
def test_saving_events_needs_one_federation(cli, tmp_path, flag, saving):
    done = cli("run", write(tmp_path, RANDOM), flag, saving, tmp_path / "events.csv")
    assert done.status == 2
    assert "several federations" in done.err
    assert not (tmp_path / "events.csv").exists()


def test_a_misspelt_metric_does_not_cost_the_whole_run(examples):
    with pytest.raises(sitefed.InputError, match='Did you mean "cost"'):
        sitefed.run(examples / "earthmoving.yaml", replications=10**6, limits="cots<=1")


class Fatal:
    """A member that ends the process in which it runs."""

    name, uncertain = "fatal", ()

    def run(self, link, plan):
        os._exit(7)


def test_work_that_kills_its_workers_fails_alone():
    study, outcomes = Study.load(RANDOM), {}
    studies = [study, study.with_members(Fatal()), study]
    jobs = [Job("", lambda one=one: (one, Plan())) for one in studies]
    with open_engine(2, None, 3, print) as engine:
        run_jobs(jobs, outcomes.__setitem__, engine, progress.Meter("", False))
    assert "ended with status 7" in str(outcomes.pop(1))
    assert [len(one.samples.replications) for one in outcomes.values()] == [1, 1]


def under_way(folder, *flags):
    launcher = start("sweep", folder / "model.yaml", *LONG, "--out", folder / "out", *flags)
    until(lambda: len(list(folder.glob("out/chunks/*.chunk"))) > 3 or launcher.poll() is not None)
    assert launcher.poll() is None, launcher.communicate()
    return launcher


@pytest.fixture(scope="module")
def expected(tmp_path_factory, program):
    return program("sweep", write(tmp_path_factory.mktemp("whole"), RANDOM), *LONG).json[
        "scenarios"
    ]


@posix
@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_sweep_leaves_no_process_and_resumes(cli, tmp_path, expected, name):
    model = write(tmp_path, RANDOM)
    with under_way(tmp_path, "--workers=2") as launcher:
        workers = launcher.children(recursive=True)
        launcher.send_signal(getattr(signal, name))
        out, err = launcher.communicate(timeout=60)
    assert len(workers) >= 2
    until(lambda: all(map(is_gone, workers)), 10)
    assert out == ""
    assert "Traceback" not in err
    if name != "SIGKILL":
        assert (launcher.returncode, "Run it again" in err) == (1, True)
    resumed = cli("sweep", model, *LONG, "--out", tmp_path / "out", "--in-process")
    assert "Resuming from" in resumed.err
    assert resumed.json["scenarios"] == expected
    assert not (tmp_path / "out" / "chunks").exists()


@pytest.mark.slow
def test_a_killed_worker_costs_only_its_chunk(tmp_path, expected):
    write(tmp_path, RANDOM)
    with under_way(tmp_path, "--workers=2") as launcher:
        launcher.children()[0].kill()
        out, err = launcher.communicate(timeout=200)
    assert launcher.returncode == 0, err
    assert json.loads(out)["scenarios"] == expected


@pytest.fixture
def dask(tmp_path):
    """A scheduler on loopback, and a way to add workers that see none of the test's files."""
    pytest.importorskip("distributed")
    home, started = tmp_path / "elsewhere", []
    home.mkdir()

    def launch(*arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        flags = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        started.append(start(*arguments, *flags, module="dask", cwd=home, **quiet))
        return started[-1]

    def address():
        try:
            return json.loads((home / "scheduler.json").read_bytes())["address"]
        except (OSError, ValueError):
            return None

    try:
        scheduler = launch("scheduler", "--port=0", "--scheduler-file=scheduler.json")
        found = until(address)
        yield found, scheduler, lambda: launch("worker", found, "--nthreads=1", "--no-nanny")
    finally:
        for process in started:
            if process.poll() is None:
                process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_survives_a_lost_worker(dask, tmp_path, expected):
    address, _, add_worker = dask
    write(tmp_path, RANDOM)
    first = add_worker()
    with under_way(tmp_path, "--cluster", address) as launcher:
        first.kill()
        add_worker()
        out, err = launcher.communicate(timeout=200)
    assert launcher.returncode == 0, err
    assert json.loads(out)["scenarios"] == expected


def test_a_cluster_needs_no_files_and_gives_the_same_numbers(dask, cli, tmp_path, monkeypatch):
    address, _, add_worker = dask
    add_worker()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.csv").write_text("machine,nox (kg/h)\ntruck,2\n", "utf-8")
    flags = [write(tmp_path, RANDOM).name, "--db=own.csv", "--json"]
    for command in (["run"], ["sweep", f"--vary={TRUCKS}=1..3"], ["sensitivity"]):
        found = cli(*command, *flags, "--cluster", address).json
        assert found == cli(*command, *flags, "--in-process").json
        assert "own.csv" in found["inputs"]


@pytest.mark.slow
def test_a_lost_scheduler_fails_the_sweep_and_keeps_its_chunks(dask, tmp_path):
    address, scheduler, add_worker = dask
    write(tmp_path, RANDOM)
    add_worker()
    with under_way(tmp_path, "--cluster", address) as launcher:
        scheduler.kill()
        out, err = launcher.communicate(timeout=120)
    assert (launcher.returncode, out) == (1, "")
    assert "was lost" in err
    assert list(tmp_path.glob("out/chunks/*.chunk"))


def test_a_cluster_that_is_not_there(cli, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("sitefed.experiments.cluster.CONNECT_S", 0.2)
    model = write(tmp_path, RANDOM)
    assert cli("run", model, "--cluster=nonsense").status == 2
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        flag = f"--cluster=tcp://127.0.0.1:{unheard.getsockname()[1]}"
        assert "not both" in cli("run", model, flag, "--workers=2").err
        done = cli("run", model, flag)
    assert (done.status, "No Dask scheduler answers" in done.err) == (1, True)


def test_time_left_follows_the_pace_of_the_work_that_ran(monkeypatch, capsys):
    clock = iter([0, 1, 21])
    with monkeypatch.context() as patched:
        patched.setattr(progress.time, "monotonic", lambda: next(clock))
        with progress.Meter("scenarios", True) as meter:
            meter.expect(100)
            meter.advance(10)
            meter.skip(30)
            meter.advance(10)
    assert capsys.readouterr() == ("", "50% of 100 scenarios, about 1 min 40 s left\n")
