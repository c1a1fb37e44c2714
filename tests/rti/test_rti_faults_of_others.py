"""A test for each of 22 faults that users of other RTIs and of pyzmq have reported."""

import socket
import time
from contextlib import ExitStack
from functools import partial
from itertools import permutations

import pytest
from rti_kit import both, drain, members, notes, sink, source, start, together, waiting

from rti import FOREVER, Broker, FederationError, Link, UsageError


def speak(name, link, stamps=(1,), pause_s=0):
    with source(name, link) as federate:
        for stamp in stamps:
            time.sleep(pause_s)
            federate.send("Note", stamp, text=name)
            federate.advance(stamp)


def test_helics_2574_waiting_for_the_end_of_time_is_explained(memory):
    with sink("s", memory()) as s, source("p", memory()):
        s.request(FOREVER)
        state = members(memory())["s"]
        assert (state["waits_on"], state["waits_for"]) == (["p"], "to reach the end of time (TAR)")


def test_helics_2534_a_federation_with_a_late_joiner_ends(link):
    with sink("s", link()) as s:
        with source("p", link()) as p:
            p.advance(10)
            s.advance(10)
            late = start(drain, both("late", link()))
            waiting(link(), "late")
            p.send("Note", 20, text="x")
        assert notes(late.result(30)) == notes(s.advance(FOREVER).events()) == ["x@20"]
    assert members(link()) == {}


def test_helics_1995_wall_clock_settings_do_not_change_what_is_delivered(link):
    for warning_s in (0, 0.001):
        own = link(str(warning_s), ["p", "s"], stall_warning_s=warning_s)
        _, events = together(partial(speak, "p", own, (1, 2), 0.02), partial(drain, sink("s", own)))
        assert notes(events) == ["p@1", "p@2"]


def test_helics_229_launch_order_does_not_decide_whether_it_hangs(memory):
    for order in permutations("abs"):
        own, futures = memory(expect=order), {}
        for name in order:
            part = partial(drain, sink(name, own)) if name == "s" else partial(speak, name, own)
            futures[name] = start(part)
            if name != order[-1]:
                waiting(own, name)
        assert notes(futures["s"].result(30)) == ["a@1", "b@1"]


def test_helics_2462_two_brokers_with_default_settings_do_not_collide(broker):
    with Broker() as second:
        assert second.address != broker.address


def test_helics_392_fifty_federates_share_one_port(broker):
    names = [f"p{number:02}" for number in range(49)]
    own = Link(broker.address, expect=[*names, "s"])
    *_, events = together(*(partial(speak, n, own) for n in names), partial(drain, sink("s", own)))
    assert [event.sender for event in events] == names


def test_helics_427_an_interrupted_broker_leaves_its_port_free():
    with pytest.raises(KeyboardInterrupt), Broker() as first, source("p", first.address):
        raise KeyboardInterrupt
    with Broker(first.address), source("p", first.address) as p:
        assert p.galt() is None


def test_helics_2476_a_timeout_says_that_a_broker_is_missing():
    with socket.socket() as holder, pytest.raises(FederationError, match="Start one with"):
        holder.bind(("127.0.0.1", 0))
        speak("p", Link(f"127.0.0.1:{holder.getsockname()[1]}", join_timeout_s=0.01))


def test_helics_370_a_float_is_never_taken_for_a_time(memory):
    with source("p", memory()) as p, pytest.raises(UsageError, match="Round it, once"):
        p.advance(0.1 * 3 * 1e6)


def test_portico_158_times_beyond_the_precision_of_floats_stay_apart(link):
    late = 2**60
    with sink("s", link()) as s:
        speak("p", link(), (late + 1, late + 2))
        assert [s.next_message(FOREVER).time - late for _ in range(2)] == [1, 2]


def test_portico_126_a_crashed_regulator_freezes_nobody(broker, spawn):
    crashing = spawn("source", broker.address, "p")
    crashing.stdout.readline()
    with pytest.raises(FederationError, match='"p" was lost'), sink("s", broker.address) as s:
        crashing.kill()
        s.advance(100)


def test_portico_141_liveness_can_be_off_while_other_limits_hold():
    with Broker(liveness_s=0) as broker:
        link = Link(broker.address, liveness_s=0, join_timeout_s=0.5)
        speak("p", link, pause_s=0.6)
        with pytest.raises(FederationError, match="gave up"):
            speak("p", Link(broker.address, expect=["q"], liveness_s=0, join_timeout_s=0.5))


def test_portico_113_nmr_for_the_end_of_time_wakes_for_a_later_event(link):
    with sink("s", link()) as s, source("p", link()) as p:
        s.request(FOREVER, next_message=True)
        s.galt()
        p.send("Note", 7, text="x")
        p.advance(7)
        assert s.wait().time == 7


def test_portico_252_a_regulator_holds_others_from_the_moment_it_joins(link):
    own = link(expect=["p", "s"])
    with ExitStack() as stack:
        joining = start(stack.enter_context, source("p", own, 3))
        with sink("s", own) as s:
            assert s.galt() == 3
        joining.result(30)


def test_portico_129_the_address_is_always_explicit():
    with pytest.raises(UsageError, match="tcp://HOST:PORT"):
        speak("p", "")


def test_verifiers_951_a_burst_beyond_zeromqs_default_queue_is_not_dropped(broker):
    with sink("s", broker.address) as s:
        with source("p", broker.address) as p:
            for n in range(2500):
                p.send("Count", 1, n=n)
                p.flush()
        assert s.advance(1).columns("Count")["n"].tolist() == list(range(2500))


def test_pyzmq_2036_the_very_first_message_arrives(broker):
    for trial in range(5):
        own = Link(broker.address, str(trial), ["p", "s"])
        _, events = together(partial(speak, "p", own), partial(drain, sink("s", own)))
        assert notes(events) == ["p@1"]


def test_pyzmq_1144_a_process_exits_with_messages_unsent(spawn):
    with Broker() as broker:
        process = spawn("source", broker.address, "p")
        process.stdout.readline()
    process.communicate("\n", timeout=30)
    assert process.returncode == 1


def test_pyzmq_2026_the_default_is_loopback_tcp(broker):
    assert broker.address.startswith("tcp://127.0.0.1:")


def test_vessim_96_a_failed_start_leaves_no_member_behind(link):
    with pytest.raises(FederationError):
        speak("p", link(expect=["never"], join_timeout_s=0.5))
    assert members(link()) == {}
    speak("p", link())


def test_mosaik_232_a_value_that_cannot_be_sent_names_its_federate_and_field(link):
    own = link(expect=["p", "s"])

    def stumble():
        with source("p", own) as p:
            p.send("Parcel", None, part={"when": time})

    _, heard = together(stumble, partial(drain, sink("s", own)))
    assert (heard.culprit, "Parcel.part" in str(heard)) == ("p", True)


def test_certi_25497_lookahead_limits_sends_and_not_requests(memory):
    with source("p", memory(), 100) as p:
        assert p.advance(1).time == 1
        with pytest.raises(UsageError, match="nothing before 101"):
            p.send("Note", 100, text="x")
