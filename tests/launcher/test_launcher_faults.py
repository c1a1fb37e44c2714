"""A run that loses a process ends, names it, shows no result and leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass

import psutil
import pytest

from rti import RtiError
from site_fom.objects import join_as_assessor
from site_fom.plan import Plan
from sitefed.study import Study

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
PATIENCE_S = 60


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def launch(examples):
    """Starts a run far too long to finish, and gives the launcher and its children by name."""
    started = []

    def start(*, connected=True):
        command = [
            sys.executable,
            "-m",
            "sitefed",
            "run",
            examples / "regina.yaml",
            "--db",
            "lewis",
        ]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        launcher = psutil.Popen([*command, "--replications", "900000", "--json"], **pipes)
        started.append(launcher)

        def named():
            found = {(child.cmdline() or [""])[-1]: child for child in launcher.children()}
            return found if set(found) == {"broker", "operation", "lewis", "lca"} else None

        children = until(named)
        started.extend(children.values())
        if connected:
            until(lambda: all(p.net_connections("tcp") for p in (launcher, *children.values())))
        return launcher, children

    yield start
    for process in started:
        if not gone(process):
            process.kill()


def ending(launcher, children):
    out, err = launcher.communicate(timeout=PATIENCE_S)
    until(lambda: all(map(gone, children.values())))
    assert out == ""
    assert "Traceback" not in err
    return launcher.returncode, err


@pytest.mark.parametrize(
    ("victim", "connected"),
    [("operation", True), ("lewis", True), ("broker", True), ("lca", False)],
)
def test_a_killed_process_fails_the_run_by_name(launch, victim, connected):
    launcher, children = launch(connected=connected)
    children[victim].kill()
    status, err = ending(launcher, children)
    assert status == 1
    assert victim in err.splitlines()[-1]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_has_no_result(launch, how):
    launcher, children = launch()
    launcher.send_signal(how)
    status, err = ending(launcher, children)
    assert (status, err.splitlines()[-1]) == (1, "The run was interrupted, so there is no result.")


def test_a_killed_launcher_leaves_no_process(launch):
    launcher, children = launch()
    launcher.kill()
    assert ending(launcher, children)[0] == -signal.SIGKILL


@dataclass
class Faulty:
    when: str
    name: str = "auditor"
    uncertain: tuple = ()

    def run(self, link, plan):
        if self.when == "before joining":
            raise KeyError("no such tier")
        with join_as_assessor(link, self.name) as federate:
            next(federate.stream())
            if self.when == "while running":
                raise KeyError("no such tier")


@pytest.mark.parametrize("in_process", [True, False])
@pytest.mark.parametrize("when", ["before joining", "while running"])
def test_a_federates_own_exception_reaches_the_user(examples, when, in_process):
    study = Study.load(examples / "earthmoving.yaml").with_members(Faulty(when))
    with pytest.raises(RtiError, match=r"auditor.*KeyError.*no such tier"):
        study.execute(Plan(), in_process=in_process)


def test_an_assessor_that_leaves_early_is_no_short_total(examples):
    study = Study.load(examples / "earthmoving.yaml")
    study = Study(study.name, study.source, (Faulty("never"),))
    with pytest.raises(RtiError, match="auditor reported on 0 of the 2 replications"):
        study.execute(Plan(replications=range(2)), in_process=True)
