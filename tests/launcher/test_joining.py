"""Federates started one by one, and runs that are recorded and assessed again."""

import json
import subprocess
import sys

import pytest

from rti import Broker


def picked(result, *prefixes):
    return {name: m for name, m in result["metrics"].items() if name.startswith(prefixes)}


def federation(*members):
    """What `results` prints, once all these members have ended well."""
    with Broker() as broker:
        command = [sys.executable, "-m", "sitefed", "federate", "--address", broker.address]
        started = [
            subprocess.Popen([*command, *map(str, member)], stdout=subprocess.PIPE, text=True)
            for member in members
        ]
        try:
            outputs = [process.communicate(timeout=120)[0] for process in started]
        finally:
            for process in started:
                process.kill()
    assert [process.returncode for process in started] == [0] * len(members)
    return json.loads("".join(outputs))


def test_federates_started_alone_give_the_numbers_of_a_run(cli, examples, tmp_path):
    model, saved = examples / "earthmoving.yaml", tmp_path / "run.rti"
    common = (model, "--db", "fuel-rate", "--db", "lewis", "--seed", 4, "--replications", 5)
    joined = federation(
        ("results", *common, "--json", "--expect", "recorder"),
        ("emission", *common, "--only", "lewis"),
        ("lca", *common),
        ("recorder", *common, "--recording", saved),
        ("emission", *common, "--only", "fuel-rate"),
        ("operation", *common),
    )
    assert joined == cli("run", *common, "--in-process", "--json").json
    played = federation(
        ("player", "--recording", saved), ("emission",), ("lca",), ("results", "--json")
    )
    assert picked(played, "hours", "count") == picked(joined, "hours", "count")
    assert (played["seed"], played["replications"]) == (4, 5)


@pytest.fixture
def recording(cli, examples, tmp_path):
    path = tmp_path / "regina.rti"
    flags = ("--set", "parameters.loads=40", "--replications", 3, "--seed", 9, "--in-process")
    run = ("run", examples / "regina.yaml", *flags, "--json")
    return path, run, cli(*run, "--db", "epa-2004", "--record", path).json


def test_a_recording_is_assessed_later_under_another_database(cli, recording):
    path, run, first = recording
    later = cli("replay", path, "--db", "lewis", "--in-process", "--json").json
    operation = ("hours.", "duration_h", "count.", "stopped.", "lca.")
    assert picked(later, *operation) == picked(first, *operation)
    assert picked(later, "lewis.") == picked(cli(*run, "--db", "lewis").json, "lewis.") != {}
    assert (picked(later, "epa-2004."), later["seed"]) == ({}, 9)


def test_a_recording_is_never_overwritten_or_read_in_part(cli, recording):
    path, run, _ = recording
    assert cli(*run, "--record", path).status == 2
    assert "holds its own fleet" in cli("replay", path, "--gaps", "idle").err
    path.write_bytes(path.read_bytes()[:-200])
    done = cli("replay", path, "--json")
    assert (done.status, done.out) == (2, "")
    assert "cut off" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["operation"], "needs a MODEL"),
        (["player"], "--recording"),
        (["emission", "--db", "lewis", "--db", "epa-2004"], "--only"),
    ],
)
def test_a_federate_that_lacks_something_says_so(cli, arguments, message):
    with Broker() as broker:
        done = cli("federate", *arguments, "--address", broker.address)
    assert done.status == 2
    assert message in done.err
