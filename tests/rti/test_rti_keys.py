"""CURVE and the allow-list. Every broker here is the test's own, and is reached over loopback."""

import shutil
import sys

import pytest
import zmq.auth
from rti_kit import drain, notes, sink, source

from rti import Broker, FederationError, Link, UsageError, make_keys, status
from rti.security import endpoint, read_key


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr("rti.tcp._HANG_UPS_S", 0.1)


@pytest.fixture
def keys(tmp_path):
    make_keys(tmp_path / "keys", ["p", "member"])
    return tmp_path / "keys"


@pytest.fixture
def guarded(keys):
    with Broker(keys=keys) as broker:
        yield broker.address


def test_members_with_listed_keys_work_together(guarded, keys):
    with source("p", Link(guarded, keys=keys)) as p:
        with sink("s", Link(guarded, keys=keys / "member.key_secret")) as s:
            p.send("Note", 1, text="x" * 100_000)
            p.advance(1)
            assert notes(s.advance(1).events()) == ["x" * 100_000 + "@1"]
        assert p.galt() is None


def test_an_unlisted_key_stays_out_and_the_run_goes_on(guarded, keys, tmp_path):
    other = tmp_path / "other"
    make_keys(other)
    shutil.copy(keys / "broker.key", other)
    with source("p", Link(guarded, keys=keys)) as p:
        with pytest.raises(FederationError, match='does not know the key of "s"'):
            drain(sink("s", Link(guarded, keys=other)))
        assert p.galt() is None
    shutil.copy(other / "allowed" / "member.key", keys / "allowed" / "guest.key")
    assert drain(sink("s", Link(guarded, keys=other))) == []


def test_a_key_taken_off_the_list_stays_off_and_a_spoilt_file_locks_nobody_out(guarded, keys):
    (keys / "allowed" / "p.key").unlink()
    (keys / "allowed" / "a.key").write_bytes(b'public-key = "' + b"~" * 40 + b'"')
    assert make_keys(keys, ["p", "new"]) == ["new"]
    with pytest.raises(FederationError, match="does not know the key"):
        drain(sink("p", Link(guarded, keys=keys)))
    assert drain(sink("new", Link(guarded, keys=keys))) == []


def test_a_client_without_keys_is_told_that_it_needs_them(guarded):
    with pytest.raises(FederationError, match="it needs keys"):
        status(Link(guarded))


def test_a_wrong_key_for_the_broker_is_named(guarded, tmp_path):
    make_keys(tmp_path / "other")
    with pytest.raises(FederationError, match="is not its public key"):
        status(Link(guarded, keys=tmp_path / "other"))


def test_keys_are_not_dropped_for_a_broker_that_has_none(broker, keys):
    with pytest.raises(FederationError, match="it has no keys"):
        status(Link(broker.address, keys=keys))


def test_a_broker_listens_beyond_loopback_only_with_keys_or_a_waiver(keys):
    with pytest.raises(UsageError, match="needs keys"):
        Broker("tcp://0.0.0.0:0")
    with Broker("tcp://0.0.0.0:0", keys=keys) as broker:
        with pytest.raises(UsageError, match="needs keys"):
            status(broker.address)
        loopback = broker.address.replace("0.0.0.0", "127.0.0.1")
        assert status(Link(loopback, keys=keys))["federations"] == []
    assert endpoint("tcp://0.0.0.0:0", secured=True) == "tcp://0.0.0.0:0"


def test_addresses_are_read_leniently_and_refused_clearly():
    assert endpoint(" LocalHost:080 ", secured=False) == "tcp://127.0.0.1:80"
    assert endpoint("tcp://[::1]:80", secured=False) == "tcp://[::1]:80"
    for address in ("", "127.0.0.1", "ipc://path", "tcp://127.0.0.1:70000", "http://127.0.0.1:1"):
        with pytest.raises(UsageError, match="tcp://HOST:PORT"):
            endpoint(address, secured=True)


def test_a_port_in_use_is_refused_with_the_remedy(broker):
    with pytest.raises(UsageError, match="port 0"):
        Broker(broker.address)


def test_missing_keys_are_named(keys, tmp_path):
    with pytest.raises(UsageError, match=r"broker\.key_secret"):
        Broker(keys=tmp_path)
    with pytest.raises(UsageError, match="allow-list folder"):
        Broker(keys=keys, allow=tmp_path / "none")
    with pytest.raises(UsageError, match="Give both"):
        Broker(allow=keys / "allowed")
    with pytest.raises(UsageError, match="holds no secret key"):
        read_key(keys / "broker.key", "secret")
    with pytest.raises(UsageError, match="cannot name a member's key"):
        make_keys(keys, ["../p"])


def test_keys_are_zeromq_certificates_both_ways(keys, tmp_path):
    public, secret = zmq.auth.load_certificate(keys / "p.key_secret")
    assert zmq.curve_public(secret) == public == read_key(keys / "allowed" / "p.key", "public")
    _, theirs = zmq.auth.create_certificates(tmp_path, "theirs")
    assert read_key(tmp_path / theirs, "secret") == zmq.auth.load_certificate(theirs)[1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_key_that_was_saved_again_on_windows_is_read(keys, encoding):
    path = keys / "broker.key"
    key = read_key(path, "public")
    path.write_text(path.read_text(encoding="ascii"), encoding=encoding, newline="\r\n")
    assert read_key(path, "public") == key


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_only_the_owner_can_read_a_secret_key(keys):
    assert {path.stat().st_mode & 0o077 for path in keys.glob("*.key_secret")} == {0}
