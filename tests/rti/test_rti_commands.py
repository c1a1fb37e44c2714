"""`sitefed rti`, `sitefed status` and `sitefed keys`."""

import os
import socket
import sys

import pytest
from rti_kit import drain, sink, source, start, waiting

from rti import Link, abort


def broker_command(spawn, *flags, **environment):
    process = spawn("-m", "sitefed", "rti", *flags, env=os.environ | environment)
    return process, process.stdout.readline().strip()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_broker_takes_settings_from_the_environment_and_stops_on_sigterm(spawn, cli, tmp_path):
    assert 'Made keys for "broker" and "member"' in cli("keys", tmp_path).out
    settings = {
        "SITEFED_KEYS": str(tmp_path),
        "SITEFED_EXPECT": "s,p",
        "SITEFED_FEDERATION": "site",
    }
    process, address = broker_command(spawn, **settings)
    link = Link(address, "site", keys=tmp_path)
    heard = start(drain, sink("s", link))
    assert waiting(link, "s")["waits_on"] == ["p"]
    assert 'Not joined yet: "p"' in cli("status", "--address", address, "--keys", tmp_path).out
    process.terminate()
    assert process.wait(30) == 0
    assert str(heard.exception(30)) == "The broker was stopped."
    assert '"s" joined "site".' in process.stderr.read()


def test_once_ends_with_the_federation(spawn):
    process, address = broker_command(spawn, "--once")
    with source("p", address):
        pass
    assert process.wait(30) == 0


def test_once_ends_with_status_1_after_a_failure_and_logs_it_as_text(spawn):
    process, address = broker_command(spawn, "--once")
    abort(address, "no \x1b[2Jdiesel")
    assert process.wait(30) == 1
    assert r"no \x1b[2Jdiesel" in process.stderr.read()


def test_status_shows_who_waits_on_whom(broker, cli, monkeypatch):
    monkeypatch.setenv("SITEFED_ADDRESS", broker.address)
    assert "is up, and has no federation" in cli("status").out
    with source("[red]p", broker.address, 5) as p, sink("s", broker.address) as s:
        p.advance(1200)
        s.request(5000)
        p.galt(), s.galt()
        table, answer = cli("status").out, cli("status", "--json").json
        assert cli("status", "--federation", "other", "--json").json["federations"] == []
    assert 'waits on "[red]p" to pass time 5000 (TAR)' in table
    assert "1,205" in table
    assert [member["time"] for member in answer["federations"][0]["members"]] == [1200, 0]


def test_status_is_a_health_check(cli):
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{holder.getsockname()[1]}"
        done = cli("status", "--address", address, "--timeout", 0.1, "--json")
    assert (done.status, done.out, "No broker answered" in done.err) == (1, "", True)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["rti", "--listen", "tcp://0.0.0.0:0"], "needs keys"),
        (["rti", "--liveness", "-1"], "from 0"),
        (["rti", "--keys", "nowhere"], "sitefed keys"),
        (["status", "--address", "nonsense"], "tcp://HOST:PORT"),
        (["keys", "folder", "broker"], "cannot name"),
    ],
)
def test_bad_settings_are_bad_input(cli, arguments, complaint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = cli(*arguments)
    assert (done.status, complaint in done.err) == (2, True)


def test_making_keys_again_keeps_those_that_exist(cli, tmp_path):
    cli("keys", tmp_path, "a")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.key*")}
    assert 'Made keys for "b" in' in cli("keys", tmp_path, "a", "b").out
    assert len(before) == 4
    assert all(path.read_bytes() == content for path, content in before.items())
