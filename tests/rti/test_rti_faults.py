"""Real processes that are killed, frozen, interrupted, cut off or merely busy."""

import contextlib
import select
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest
from rti_kit import drain, members, sink, source, start, until, waiting

from rti import Broker, FederationError, Link

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def watched(spawn, address, liveness_s=15):
    """A source in a process, and the future of a subscriber that is blocked on it."""
    link = Link(address, expect=["p", "s"], liveness_s=liveness_s)
    heard = start(drain, sink("s", link))
    waiting(link, "s")
    process = spawn("source", address, "p", liveness_s)
    assert process.stdout.readline() == "joined\n"
    return process, heard


def order(process, word):
    process.stdin.write(f"{word}\n")
    process.stdin.flush()


def test_a_killed_federate_is_named_within_two_seconds(broker, spawn):
    process, heard = watched(spawn, broker.address)
    process.kill()
    error = heard.exception(2)
    assert (error.culprit, '"p" was lost without resigning' in str(error)) == ("p", True)


def test_a_clean_exit_without_resigning_is_a_loss_too(broker, spawn):
    process, heard = watched(spawn, broker.address)
    order(process, "exit")
    assert heard.exception(2).culprit == "p"


def test_an_exception_reaches_the_others_and_ends_its_process_with_status_1(broker, spawn):
    process, heard = watched(spawn, broker.address)
    order(process, "raise")
    assert str(heard.exception(30)) == '"p" failed: ValueError: the soil is too wet'
    assert process.wait(30) == 1


@posix
def test_ctrl_c_in_a_federate_is_told_to_the_others(broker, spawn):
    process, heard = watched(spawn, broker.address)
    process.send_signal(signal.SIGINT)
    assert str(heard.exception(30)) == '"p" was interrupted.'


def test_a_killed_broker_is_named_within_two_seconds_and_its_members_can_exit(spawn):
    broker = spawn("broker", "tcp://127.0.0.1:0", "-")
    process, heard = watched(spawn, broker.stdout.readline().strip())
    broker.kill()
    error = heard.exception(2)
    assert (error.culprit, "was lost" in str(error)) == ("broker", True)
    order(process, "go on")
    assert process.wait(30) == 1
    assert "The broker at" in process.stderr.read()


def test_a_publisher_that_never_waits_still_learns_of_a_lost_broker(spawn):
    broker = spawn("broker", "tcp://127.0.0.1:0", "-")
    address = broker.stdout.readline().strip()
    with pytest.raises(FederationError, match="was lost"), source("p", address) as p:
        broker.kill()
        until(lambda: p.flush())


def test_a_stopped_broker_says_so():
    with Broker() as broker:
        link = Link(broker.address, expect=["p"])
        heard = start(drain, sink("s", link))
        waiting(link, "s")
    assert (str(heard.exception(30)), heard.exception().culprit) == (
        "The broker was stopped.",
        "broker",
    )


@posix
def test_a_frozen_federate_is_lost_after_the_liveness_limit(spawn):
    with Broker(liveness_s=1) as broker:
        process, heard = watched(spawn, broker.address)
        process.send_signal(signal.SIGSTOP)
        assert heard.exception(3).culprit == "p"


@posix
def test_a_frozen_broker_is_lost_after_the_liveness_limit(spawn):
    broker = spawn("broker", "tcp://127.0.0.1:0", "-")
    link = Link(broker.stdout.readline().strip(), expect=["p"], liveness_s=1)
    heard = start(drain, sink("s", link))
    waiting(link, "s")
    broker.send_signal(signal.SIGSTOP)
    assert heard.exception(3).culprit == "broker"


@posix
def test_a_pause_shorter_than_the_limit_changes_nothing(spawn):
    broker = spawn("broker", "tcp://127.0.0.1:0", "-", 3)
    process, heard = watched(spawn, broker.stdout.readline().strip(), 3)
    for paused in (process, broker):
        paused.send_signal(signal.SIGSTOP)
        time.sleep(0.6)
        paused.send_signal(signal.SIGCONT)
    order(process, "go on")
    assert [event.values["n"] for event in heard.result(30)] == [1, 2]


def test_a_federate_that_computes_with_the_gil_held_is_not_dead(spawn):
    with Broker(liveness_s=0.7) as broker:
        process, heard = watched(spawn, broker.address, 0.7)
        order(process, "compute")
        assert [event.values["n"] for event in heard.result(30)] == [1, 2]


@contextlib.contextmanager
def cable(address):
    """An address that leads to the broker, and an event that cuts the way without closing it."""
    cut, done = threading.Event(), threading.Event()

    def carry():
        near, _ = listener.accept()
        with near, socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2]))) as far:
            while not cut.is_set():
                for end in select.select([near, far], [], [], 0.01)[0]:
                    (far if end is near else near).sendall(end.recv(65536))
            done.wait()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        start(carry)
        try:
            yield f"tcp://127.0.0.1:{listener.getsockname()[1]}", cut
        finally:
            cut.set()
            done.set()


def test_a_cut_cable_is_noticed_at_both_ends():
    with Broker(liveness_s=1) as broker, cable(broker.address) as (address, cut):
        near = Link(broker.address, expect=["never"])
        heard_near = start(drain, sink("near", near))
        waiting(near, "near")
        heard_far = start(drain, sink("far", Link(address, liveness_s=1)))
        waiting(near, "far")
        cut.set()
        assert heard_near.exception(3).culprit == "far"
        assert heard_far.exception(3).culprit == "broker"


@contextlib.contextmanager
def reserved_address():
    """A port that is ours, on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{holder.getsockname()[1]}"


def test_members_may_start_before_the_broker():
    with reserved_address() as address:
        link = Link(address, expect=["p", "s"])
        heard = start(drain, sink("s", link))
        time.sleep(0.2)
    with Broker(address):
        with source("p", link) as p:
            p.send("Count", 1, n=1)
        assert len(heard.result(30)) == 1


def test_without_a_broker_the_join_gives_up_and_says_what_is_missing():
    with reserved_address() as address, pytest.raises(FederationError) as failure:
        drain(sink("s", Link(address, join_timeout_s=0.1)))
    assert f"No broker answered at {address}" in str(failure.value)
    assert "sitefed rti" in str(failure.value)


def test_a_member_does_not_drift_into_a_new_broker_on_the_same_port(spawn):
    first = spawn("broker", "tcp://127.0.0.1:0", "-")
    address = first.stdout.readline().strip()
    lost = pytest.raises(FederationError, match="was lost")
    with contextlib.ExitStack() as stack, lost, source("p", address) as p:
        first.kill()
        first.wait()
        stack.enter_context(Broker(address))
        assert members(Link(address)) == {}
        p.galt()


def test_a_broker_does_not_import_numpy():
    program = "import sys; from rti import Broker; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
