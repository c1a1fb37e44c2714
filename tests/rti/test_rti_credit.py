"""Nothing is dropped and memory is bounded, however unequal the members are."""

import numpy as np
import pytest
from rti_kit import both, members, sink, source, start, together, waiting

from rti import FederationError, Link
from rti.limits import MIB, WINDOW

ROWS = MIB // 16  # A stamp and a number take 16 bytes.


def send_mebibytes(federate, count, *, advancing, first=1):
    for block in range(count):
        stamps = first + np.arange(block * ROWS, (block + 1) * ROWS)
        federate.send_columns("Count", stamps, n=stamps)
        if advancing:
            federate.advance(int(stamps[-1]))


def publish(name, link, count, **options):
    with source(name, link) as federate:
        send_mebibytes(federate, count, **options)


def rows_in(deliveries):
    return sum(len(delivery.columns("Count") or ()) for delivery in deliveries)


def test_a_slow_subscriber_stops_its_publisher_a_window_ahead_and_misses_nothing(link):
    with sink("slow", link()) as slow:
        publisher = start(publish, "p", link(), 40, advancing=True)
        state = waiting(link(), "p")
        assert (state["waits_on"], state["waits_for"]) == (["slow"], "to take what it has sent")
        assert members(link())["slow"]["unreleased_bytes"] <= WINDOW + 2 * MIB
        assert rows_in(slow.stream()) == 40 * ROWS
    publisher.result(30)


def test_a_fast_publisher_is_held_while_the_subscriber_waits_for_a_slow_one(link):
    with sink("s", link(backlog_mb=1)) as s:
        with source("slow", link()):
            stream = start(rows_in, s.stream())
            fast = start(publish, "fast", link(), 40, advancing=True, first=10)
            waiting(link(), "fast")
            assert waiting(link(), "s")["waits_on"] == ["slow"]
            assert members(link())["fast"]["time"] < 19 * ROWS
        assert stream.result(30) == 40 * ROWS
    fast.result(30)


def test_a_subscriber_that_resigns_frees_its_publisher(link):
    with sink("s", link()):
        publisher = start(publish, "p", link(), 20, advancing=True)
        waiting(link(), "p")
    assert publisher.result(30) is None


def test_sending_far_ahead_does_not_deadlock_and_stays_out_of_the_broker(link):
    with sink("s", link()) as s, source("p", link()) as p:
        delivery = start(s.advance, 60 * ROWS)
        for block in range(50):
            send_mebibytes(p, 1, advancing=False, first=1 + block * ROWS)
            if block % 10 == 9:
                assert members(link())["s"]["unreleased_bytes"] <= WINDOW + 2 * MIB
        p.advance(60 * ROWS)
        assert rows_in([delivery.result(30)]) == 50 * ROWS


def test_two_that_flood_each_other_both_get_through(link):
    def flood(name):
        with both(name, link(expect=["a", "b"])) as federate:
            send_mebibytes(federate, 20, advancing=False)
            return rows_in([federate.advance(20 * ROWS)])

    assert together(lambda: flood("a"), lambda: flood("b")) == [20 * ROWS] * 2


def test_a_flood_before_a_synchronisation_point_gets_through(memory):
    with sink("s", memory()) as s:
        with source("p", memory()) as p:
            reached = start(s.synchronize, "sent")
            send_mebibytes(p, 20, advancing=False)
            p.synchronize("sent")
        reached.result(30)
        assert rows_in(s.stream()) == 20 * ROWS


def test_a_backlog_beyond_its_limit_fails_the_run_with_the_remedy(link):
    own = link(expect=["p", "s"], backlog_mb=20)

    def receive():
        with sink("s", own) as s:
            return rows_in(s.stream())

    for error in together(lambda: publish("p", own, 60, advancing=False), receive):
        assert isinstance(error, FederationError)
        assert error.culprit == "p"
        assert "backlog_mb=20" in str(error)
        assert "advance its time more often" in str(error)


@pytest.mark.slow
def test_the_brokers_memory_does_not_grow_with_what_passes_through(spawn):
    psutil = pytest.importorskip("psutil")

    broker = spawn("broker", "tcp://127.0.0.1:0", "-")
    own = Link(broker.stdout.readline().strip())
    memory = psutil.Process(broker.pid).memory_info
    before = most = memory().rss
    with sink("s", own) as s:
        publisher = start(publish, "p", own, 500, advancing=False)
        waiting(own, "p")
        rows = start(rows_in, s.stream())
        while not publisher.done():
            most = max(most, memory().rss)
        assert rows.result(60) == 500 * ROWS
    assert most - before < 4 * WINDOW
