"""Users' programs, launched with the rest: consent, failure by name, and nothing left running."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time

import psutil
import pytest
from coupling_support import DIGGING, MICROSECONDS_H, assert_same, means, run, script

import sitefed
from rti import Broker, RtiError, abort, create, status
from site_fom.plan import Plan
from site_inputs import InputError
from sitefed.samples import Samples
from sitefed.study import Study

SLOW = pytest.mark.slow

HELPER = """
import sitefed

with sitefed.Site() as site:
    print("this must not spoil the JSON")
    site.equipment("helper", fuel_rate="6 L/h")
    for run in site.runs():
        site.state(0, "helper", "off")
        while site.running:
            for event in site.listen():
                if event["kind"] == "state":
                    activity = "help" if event["activity"] == "dig" else "off"
                    site.state(event["time"], "helper", activity)
        site.measure("length", site.now, "min")
"""

OPERATION = """
import random, sitefed

with sitefed.Site() as site:
    site.equipment("digger", fuel_rate="10 L/h")
    for run in site.runs():
        site.state(0, "digger", "dig")
        site.state(site.parameters["dig"], "digger", "off")
        site.end(random.Random(run.seed).uniform(50, 70))
"""


def saved(folder, model):
    (folder / "site.json").write_text(json.dumps(model), encoding="utf-8")
    return folder / "site.json"


def with_program(command, **keys):
    return DIGGING | {"federates": {"mine": {"command": command, "random": False, **keys}}}


def test_a_command_in_a_file_runs_only_with_consent(program, tmp_path):
    script(tmp_path, HELPER + "open('ran', 'w').close()")
    model = saved(tmp_path, with_program("python program.py"))
    refused = program("run", model, "--json")
    assert (refused.status, refused.out) == (2, "")
    assert 'mine would run "python program.py"' in refused.err
    assert "--allow-code" in refused.err
    with pytest.raises(InputError, match="allow_code=True"):
        sitefed.run(model)
    assert not (tmp_path / "ran").exists()

    metrics = program("run", model, "--json", "--allow-code").json["metrics"]
    assert metrics["hours.helper.help"]["mean"] == pytest.approx(40 / 60, abs=MICROSECONDS_H)
    assert metrics["fuel-rate.fuel_l"]["mean"] == pytest.approx(4 + (40 * 10 + 20 * 2) / 60)
    assert metrics["mine.length"]["mean"] == 60
    assert (tmp_path / "ran").exists()


def test_a_typed_command_is_consent_for_itself_alone(tmp_path):
    model = with_program("python theirs.py")
    with pytest.raises(InputError, match="mine would run"):
        Study.load(model, federates=["other=python x.py"])
    with pytest.raises(InputError, match="mine would run"):
        Study.load(model, {"federates.mine.command": "python x.py"})
    (mine,) = Study.load(model, federates=["mine=python x.py"]).others
    assert mine.command == ["python", "x.py"]


@pytest.mark.slow
def test_a_bare_federate_learns_all_from_the_environment_and_no_shell_reads_its_words(
    cli, tmp_path, monkeypatch
):
    listener = """
    import json, os, sys
    from rti import Federate, Link
    from site_fom import OBJECT_MODEL

    told = os.environ
    name, expect = told["SITEFED_NAME"], told["SITEFED_EXPECT"].split(",")
    link = Link(told["SITEFED_ADDRESS"], told["SITEFED_FEDERATION"], expect)
    with Federate(name, link, OBJECT_MODEL, subscribe=["RunEnd"], constrained=True) as fed:
        runs = sum(len(delivery.events()) for delivery in fed.stream())
    with open("heard.json", "w") as file:
        json.dump([runs, told["SITEFED_SEED"], sys.argv[1:]], file)
    """
    monkeypatch.chdir(tmp_path)
    script(tmp_path, listener)
    words = ["$HOME", "*.py", "a b", "$(echo)", "x;y"]
    flags = ("--federate", f"ear=python program.py {shlex.join(words)}", "--replications", 2)
    assert cli("run", saved(tmp_path, DIGGING), *flags, "--seed", 5, "--in-process").status == 0
    assert json.loads((tmp_path / "heard.json").read_text(encoding="utf-8")) == [2, "5", words]


@pytest.mark.slow
def test_a_program_as_the_operation_gives_the_same_however_replications_are_shared(tmp_path):
    federates = {
        "own": {"command": script(tmp_path, OPERATION), "parameters": {"dig": 30}},
        "mine": {"command": script(tmp_path, HELPER, "helper.py"), "role": "guest"},
    }
    study = Study.load({"federates": federates}, db="fuel-rate", allow_code=True)
    whole, *parts = (study.execute(Plan(3, range(*ends))) for ends in ((0, 3), (0, 1), (1, 3)))
    assert_same(*(dict(sorted(s.metrics.items())) for s in (whole, Samples.merge(parts))))
    assert whole.metrics["fuel-rate.fuel_l"] == pytest.approx([5 + 3] * 3)
    assert len(set(whole.metrics["duration_h"])) == 3


FAMILY = """
import os, subprocess, sys, time
sleeper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
with open(__file__ + ".tmp", "w") as file:
    file.write(f"{os.getpid()} {sleeper.pid}")
os.replace(__file__ + ".tmp", __file__ + ".pids")
"""
JOINED = "import sitefed\nwith sitefed.Site() as site:\n    for run in site.runs():\n        "


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def assert_nothing_left(folder):
    def gone(pid):
        try:
            return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    pids = (folder / "program.py.pids").read_text(encoding="utf-8").split()
    until(lambda: all(map(gone, pids)))


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("", "mine failed: it ended with status 0 without joining"),
        pytest.param("time.sleep(600)", "mine failed: it did not join within 2 s", marks=SLOW),
        (JOINED + "os._exit(7)", "mine ended with status 7"),
        pytest.param(JOINED + "{}['tier']", "\"mine\" failed: KeyError: 'tier'", marks=SLOW),
        pytest.param(JOINED + "pass\nsys.exit(4)", "mine ended with status 4", marks=SLOW),
        pytest.param(JOINED + "pass\nwith sitefed.Site(): pass", "ended with status 1", marks=SLOW),
    ],
    ids=["leaves", "hangs", "dies", "raises", "fails afterwards", "joins twice"],
)
def test_one_that_dies_or_never_joins_fails_the_run_by_name(tmp_path, code, message):
    timeout = 2 if "sleep" in code else 60
    with pytest.raises(RtiError, match=message):
        run(with_program(script(tmp_path, FAMILY + code), join_timeout=timeout))
    assert_nothing_left(tmp_path)


@pytest.mark.slow
def test_it_is_not_blamed_for_anothers_failure(tmp_path):
    model = with_program(script(tmp_path, FAMILY + JOINED + "pass"))
    with pytest.raises(InputError, match="divides by zero"):
        run(model, {"activities.rest.duration": "10 / (1 - count(dig))"})
    assert_nothing_left(tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
@pytest.mark.slow
def test_nothing_outlives_the_launcher(tmp_path, how):
    model = saved(tmp_path, with_program(script(tmp_path, FAMILY + "time.sleep(600)")))
    command = [sys.executable, "-m", "sitefed", "run", model, "--allow-code"]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}) as launcher:
        try:
            until((tmp_path / "program.py.pids").exists)
        finally:
            launcher.send_signal(getattr(signal, how))
    assert_nothing_left(tmp_path)
    until(lambda: not list(tmp_path.glob("sitefed-*")))


@pytest.mark.slow
def test_coupled_federates_can_be_started_one_by_one(examples):
    model = examples / "site_manager" / "budget.yaml"
    kinds = ["results --json", "operation", "emission", "lca"]
    kinds += ["coupled --only manager", "coupled --only rates-meter"]
    with Broker() as broker:
        command = [sys.executable, "-m", "sitefed", "federate", "--address", broker.address]
        members = [
            subprocess.Popen([*command, kind, model, *flags], stdout=subprocess.PIPE)
            for kind, *flags in map(str.split, kinds)
        ]
        try:
            printed = [member.communicate(timeout=120)[0] for member in members]
        finally:
            for member in members:
                member.kill()
    assert {name: m["mean"] for name, m in json.loads(printed[0])["metrics"].items()} == means(
        run(model)
    )


@pytest.mark.slow
def test_a_program_kept_by_the_federate_command_is_not_simply_blamed(tmp_path):
    model = saved(tmp_path, with_program(script(tmp_path, JOINED + "pass")))
    with Broker() as broker:
        create(broker.address)
        command = [sys.executable, "-m", "sitefed", "federate", "coupled", model, "--allow-code"]
        with subprocess.Popen(
            [*command, "--address", broker.address], stderr=subprocess.PIPE, encoding="utf-8"
        ) as keeper:
            try:
                until(lambda: status(broker.address)["federations"][0]["members"])
                time.sleep(1)  # For the keeper to see that it has joined.
                abort(broker.address, "lca is out of memory.", "lca")
                said = keeper.communicate(timeout=60)[1]
            finally:
                keeper.kill()
    assert keeper.returncode == 1
    assert "lca is out of memory" in said
    last = said.splitlines()[-1]
    assert "lca is out of memory" in last or "may only have heard of another's failure" in last


def test_a_program_started_by_the_federate_command_needs_consent_too(cli, tmp_path):
    model = saved(tmp_path, with_program("python x.py"))
    with Broker() as broker:
        done = cli("federate", "coupled", model, "--address", broker.address)
    assert (done.status, "--allow-code" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (with_program("no-such-program-here"), "not on PATH"),
        (with_program("./absent"), "Check the path"),
        (with_program("python a.py > log"), "no shell runs it"),
        (with_program("python 'a.py"), "quote is not closed"),
        (with_program(""), "command"),
        (with_program("python", role="operation"), "only one"),
        (with_program("python", rol="guest"), 'Did you mean "role"'),
        (with_program("python", totals=["lewis"]), 'no database in this run "lewis"'),
        (DIGGING | {"federates": {"mine": {"comand": "python"}}}, 'Did you mean "command"'),
        (DIGGING | {"federates": ["python"]}, "under its name"),
        (DIGGING | {"federates": {"lca": {"command": "python"}}}, "is taken"),
        (DIGGING | {"federates": {"a.b": {"command": "python"}}}, "cannot name"),
        ({"federates": {"a": {"command": "python"}, "b": {"command": "python"}}}, "must be the op"),
        ({"federates": {"a": {"command": "python"}}, "stop": {"time": 5}}, '"stop" has no effect'),
        ({"federates": {"a": {"command": "python"}, "b": {"daily_budget": {"nox_kg": 1}}}}, "hold"),
    ],
)
def test_the_section_is_checked_before_anything_runs(model, message):
    with pytest.raises(InputError, match=message):
        Study.load(model, allow_code=True)


def test_an_ordinary_model_imports_nothing_of_coupling(examples):
    code = (
        "import sys, sitefed.study as s; s.Study.load(sys.argv[1]);"
        "assert not [m for m in sys.modules if '.coupling' in m or '.adapters' in m]"
    )
    subprocess.run([sys.executable, "-c", code, examples / "earthmoving.yaml"], check=True)


@SLOW
def test_a_sweep_varies_a_programs_parameters_and_needs_consent(cli, tmp_path):
    own = {"command": script(tmp_path, OPERATION), "parameters": {"dig": 30}}
    flags = ("--vary", "federates.own.parameters.dig=6,30", "--db", "fuel-rate", "--json")
    sweep = ("sweep", saved(tmp_path, {"federates": {"own": own}}), *flags, "--replications", 2)
    assert cli(*sweep).status == 2
    scenarios = cli(*sweep, "--allow-code").json["scenarios"]
    assert [each["metrics"]["fuel-rate.fuel_l"]["mean"] for each in scenarios] == [1, 5]
