"""What a federate may send, and the forms in which it arrives."""

import gc
import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
from rti_kit import ALL, MODEL, drain, notes, sink, source, together

import rti
from rti import (
    FOREVER,
    Event,
    Federate,
    FederationError,
    Interaction,
    Link,
    ObjectModel,
    Text,
    UsageError,
)

PING = {"unit": "a", "n": 1, "x": 0.5, "ok": True}


@pytest.fixture
def pair(memory):
    with source("p", memory(), 0) as p, sink("s", memory()) as s:
        yield p, s


def deliver(p, s, time=100):
    p.advance(time)
    return s.advance(time)


def test_each_kind_of_value_arrives_as_its_python_type(link):
    with source("p", link()) as p, sink("s", link()) as s:
        p.send("Ping", np.int32(3), unit=np.str_("Grävmaskin"), n=np.uint8(7), x=2, ok=np.True_)
        p.send("Ping", 4, unit="x" * 1000, n=-(2**63), x=np.float32(0.25), ok=False)
        p.send("Parcel", None, part={1: (b"\0", None), "n": np.int64(5), "a": np.arange(2)})
        parcel, first, second = deliver(p, s).events()
    assert parcel.values == {"part": {1: [b"\0", None], "n": 5, "a": [0, 1]}}
    assert parcel.time is None
    values = {"unit": "Grävmaskin", "n": 7, "x": 2.0, "ok": True}
    assert first == Event("interaction", "Ping", 3, "p", values, None)
    assert list(map(type, first.values.values())) == [str, int, float, bool]
    assert second.values == {"unit": "x" * 1000, "n": -(2**63), "x": 0.25, "ok": False}


def test_what_was_sent_does_not_change_with_the_senders_variables(pair):
    p, s = pair
    part, numbers, times = {"list": [1]}, np.array([1, 2]), np.array([5, 6])
    p.send("Parcel", None, part=part)
    p.register("Machine", "m", 1, rates=part)
    p.send_columns("Count", times, n=numbers)
    part["list"].append(2)
    numbers[:] = times[:] = 9
    assert [(e.time, *e.values.values()) for e in deliver(p, s).events()] == [
        (None, {"list": [1]}),
        (1, {"list": [1]}),
        (5, 1),
        (6, 2),
    ]


@pytest.mark.parametrize("enabled", [True, False])
def test_reading_events_leaves_the_garbage_collector_as_it_was(pair, enabled):
    pair[0].send("Ping", 1, **PING)
    gc.enable() if enabled else gc.disable()
    try:
        assert len(deliver(*pair).events()) == 1
        assert gc.isenabled() == enabled
    finally:
        gc.enable()


def test_fields_may_be_called_name_and_time(memory):
    model = ObjectModel(
        Interaction("Odd", {"name": "text", "time": "int"}), Interaction("Tick", {})
    )
    classes = ["Odd", "Tick"]
    with (
        Federate("p", memory(), model, publish=classes, lookahead=0) as p,
        Federate("s", memory(), model, subscribe=classes, constrained=True) as s,
    ):
        p.send("Odd", 1, name="n", time=9)
        p.send("Tick", 2)
        p.send_columns("Tick", [3, 4])
        events = [(event.time, event.values) for event in deliver(p, s).events()]
    assert events == [(1, {"name": "n", "time": 9}), (2, {}), (3, {}), (4, {})]


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda p: p.send("Pong", 1), 'does not publish "Pong"'),
        (lambda p: p.send("Machine", 1), "register"),
        (lambda p: p.register("Ping", "m", 1), "Use send"),
        (lambda p: p.send("Ping", 1, **PING, colour=1), 'no field "colour"'),
        (lambda p: p.send("Ping", 1, unit="a", x=1.0, ok=True), 'needs its field "n"'),
        (lambda p: p.send("Ping", 1, **PING | {"n": 1.0}), "Ping.n must be a whole number"),
        (lambda p: p.send("Ping", 1, **PING | {"n": True}), "Ping.n must be a whole number"),
        (lambda p: p.send("Ping", 1, **PING | {"n": 2**63}), "Ping.n .* 64 bits"),
        (lambda p: p.send("Ping", 1, **PING | {"x": "1"}), "Ping.x must be a number"),
        (lambda p: p.send("Ping", 1, **PING | {"x": None}), "Ping.x must be a number"),
        (lambda p: p.send("Ping", 1, **PING | {"ok": 1}), "Ping.ok must be True or False"),
        (lambda p: p.send("Ping", 1, **PING | {"unit": b"a"}), "Ping.unit must be a string"),
        (lambda p: p.send("Ping", 1, **PING | {"unit": "\ud800"}), "Ping.unit cannot carry"),
        (lambda p: p.send("Parcel", None, part={1, 2}), "Parcel.part cannot carry .* set"),
        (lambda p: p.send("Parcel", None, part=object()), "Parcel.part cannot carry"),
        (lambda p: p.send("Parcel", None, part={(1, 2): 3}), "Parcel.part cannot carry"),
        (lambda p: p.send("Parcel", None, part=bytes(17 << 20)), "Parcel.part .* 16 MiB"),
        (lambda p: p.register("Machine", "n", 1, rates=bytes(17 << 20)), "Machine.rates .* MiB"),
        (lambda p: p.send("Count", 1.0, n=1), "whole number of ticks"),
        (lambda p: p.send("Count", True, n=1), "whole number of ticks"),
        (lambda p: p.send("Count", -1, n=1), "between 0 and FOREVER"),
        (lambda p: p.send("Count", FOREVER + 1, n=1), "between 0 and FOREVER"),
        (lambda p: p.send_columns("Count", [1.5], n=1), "times of Count must hold int"),
        (lambda p: p.send_columns("Count", [3, -1], n=1), "between 0 and FOREVER"),
        (lambda p: p.send_columns("Count", [1, 2], n=[1]), "Count.n has 1 rows"),
        (lambda p: p.send_columns("Count", [1], n=[0.5]), "Count.n must hold int"),
        (lambda p: p.send_columns("Count", [1], n=[[1]]), "flat array"),
        (lambda p: p.send_columns("Count", [1], n=np.array([2**63], "u8")), "64 bits"),
        (lambda p: p.send_columns("Count", [1], n=np.ma.masked_all(1, int)), "masked"),
        (lambda p: p.send_columns("Note", [1], text=[1]), "Note.text must hold strings"),
        (lambda p: p.send_columns("Note", [1], text=Text(np.array([1]), ["a"])), "not among"),
        (lambda p: p.send_columns("Note", [1], text=Text(np.array([-1]), ["a"])), "not among"),
        (lambda p: p.send_columns("Parcel", None, part=[1]), "cannot be a column"),
        (lambda p: p.register("Machine", "m", 6), 'already registered Machine "m"'),
        (lambda p: p.register("Machine", "", 6), "name of an object"),
        (lambda p: p.register("Machine", "n", 6, kW=None), 'no field "kW"'),
        (lambda p: p.update("Machine", "n", 6), 'not registered Machine "n"'),
        (lambda p: p.update("Machine", "m", 6, year=2002.5), "Machine.year"),
        (lambda p: p.update("Machine", "m", 4, kw=1.0), "last changed at 5"),
        (lambda p: p.remove("Machine", "m", None), "last changed at 5"),
        (lambda p: p.advance(2.5), "whole number of ticks"),
        (lambda p: p.wait(), "no request open"),
        (lambda p: setattr(p, "lookahead", -1), "A lookahead must lie"),
    ],
)
def test_a_bad_call_is_refused_by_name_and_changes_nothing(pair, call, complaint):
    p, s = pair
    p.register("Machine", "m", 5)
    with pytest.raises(UsageError, match=complaint):
        call(p)
    p.send("Count", 7, n=1)
    assert [(event.name, event.time) for event in deliver(p, s).events()] == [
        ("Machine", 5),
        ("Count", 7),
    ]


def test_a_federate_can_be_used_only_inside_its_block(memory):
    federate = source("p", memory())
    with pytest.raises(UsageError, match="has not joined"):
        federate.send("Count", 1, n=1)
    with federate:
        pass
    with pytest.raises(UsageError, match="has resigned"):
        federate.send("Count", 1, n=1)
    with pytest.raises(UsageError, match="joined before"), federate:
        pass


def test_columns_of_several_senders_merge_by_stamp_then_name_then_sending(link):
    with source("b", link()) as b, source("a", link()) as a, sink("s", link()) as s:
        codes = np.array([1, 0, 1], np.uint16)
        b.send_columns("Ping", [5, 2, 5], unit=Text(codes, ("x", "y")), n=[1, 2, 3], ok=True)
        b.send("Ping", 5, unit="z", n=4, ok=False)
        a.send("Ping", 5, unit="y", n=5, ok=False)
        a.send_columns("Ping", 5, unit=["w", "x"], n=np.array([6, 7], np.uint8), ok=False)
        b.advance(9)
        delivery = deliver(a, s, 9)
    ping = delivery.columns("Ping")
    assert ping.time.tolist() == [2, 5, 5, 5, 5, 5, 5]
    assert ping["n"].tolist() == [2, 5, 6, 7, 1, 3, 4]
    assert ping["unit"].tolist() == list("xywxyyz")
    assert ping["ok"].tolist() == [True, False, False, False, True, True, False]
    assert (ping["n"].dtype, ping["unit"].codes.dtype) == (np.int64, np.uint8)
    assert [event.values["n"] for event in delivery.events()] == ping["n"].tolist()
    assert delivery.columns("Count") is None


def test_a_float_that_was_left_out_is_nan_and_takes_no_room(pair):
    p, s = pair
    p.send_columns("Ping", np.arange(50), unit="a", n=1, ok=True)
    p.send("Ping", 20, unit="a", n=1, ok=True)
    delivery = deliver(p, s)
    x = delivery.columns("Ping")["x"]
    assert (x.shape, x.strides, np.isnan(x).all()) == ((51,), (0,), True)
    assert all(math.isnan(event.values["x"]) for event in delivery.events())


def test_a_batch_is_cut_at_each_grant(pair):
    p, s = pair
    p.send_columns("Note", [1, 3, 3, 8], text=["a", "b", "c", "d"])
    p.advance(10)
    assert notes(s.next_message(10).events()) == ["a@1"]
    assert s.next_message(10).columns("Note")["text"].tolist() == ["b", "c"]
    assert s.advance(7).events() == []
    assert notes(s.advance(10).events("Note")) == ["d@8"]


def test_columns_larger_than_a_message_and_a_window_arrive_whole(link):
    count, own = 2_500_000, link(expect=["p", "s"])

    def send():
        with source("p", own, 0) as p:
            p.send_columns("Count", np.arange(count) // 7, n=np.arange(count))

    def receive():
        with sink("s", own) as s:
            return [(d.time, c.time, c["n"]) for d in s.stream() if (c := d.columns("Count"))]

    _, portions = together(send, receive)
    assert np.array_equal(np.concatenate([n for *_, n in portions]), np.arange(count))
    assert max(len(n) for *_, n in portions) < count / 5
    for (end, times, _), (_, following, _) in pairwise(portions):
        assert times[-1] <= end < following[0]


def test_labels_too_large_for_one_message_are_split(memory):
    labels, own = [f"{i}" * 300_000 for i in range(10, 50)], memory(expect=["p", "s"])

    def send():
        with source("p", own) as p:
            p.send_columns("Note", np.arange(1, 41), text=labels)

    _, events = together(send, lambda: drain(sink("s", own)))
    assert [event.values["text"] for event in events] == labels


def test_time_order_needs_a_stamp_an_ordered_class_a_regulator_and_a_constraint(link):
    with (
        source("regulator", link()) as regulator,
        source("free", link(), None) as free,
        sink("held", link()) as held,
        sink("loose", link(), constrained=False) as loose,
    ):
        regulator.send("Note", 50, text="ordered")
        regulator.send("Note", None, text="unstamped")
        regulator.send("Parcel", 60, part="class")
        free.send("Note", 70, text="sender")
        regulator.galt(), free.galt()

        def now(federate):
            return [next(iter(event.values.values())) for event in federate.advance(0).events()]

        assert now(held) == ["unstamped", "class", "sender"]
        assert now(loose) == ["unstamped", "ordered", "class", "sender"]


def test_only_subscribed_classes_arrive_and_never_ones_own(link):
    roles = {"publish": ALL, "subscribe": "Note", "lookahead": 1}
    with Federate("a", link(), MODEL, **roles) as a, Federate("b", link(), MODEL, **roles) as b:
        a.send("Note", 1, text="x")
        a.send("Count", 1, n=1)
        assert a.advance(1).events() == []
        assert notes(b.advance(1).events()) == ["x@1"]


def test_objects_are_discovered_reflected_and_removed_in_order(pair):
    p, s = pair
    p.register("Machine", "m", 1, group="truck", kw=None)
    p.send("Count", 1, n=1)
    p.update("Machine", "m", 1, kw=350)
    p.remove("Machine", "m", 4)
    p.register("Machine", "m", 4)
    delivery = deliver(p, s)
    assert [(e.kind, e.time, e.object, e.values) for e in delivery.events()] == [
        ("discover", 1, "m", {"group": "truck", "kw": None}),
        ("interaction", 1, None, {"n": 1}),
        ("reflect", 1, "m", {"kw": 350.0}),
        ("remove", 4, "m", {}),
        ("discover", 4, "m", {}),
    ]
    with pytest.raises(UsageError, match="only as events"):
        delivery.columns("Machine")
    with pytest.raises(UsageError, match='no class "Machines"'):
        delivery.events("Machines")


def test_a_stream_brings_unordered_messages_at_once_and_ends_with_its_publishers(link):
    with sink("s", link(), publish=["Parcel"]) as s:
        with source("p", link()) as p:
            stream = s.stream()
            p.send("Parcel", None, part="early")
            p.flush()
            assert [event.values["part"] for event in next(stream).events()] == ["early"]
            p.send("Count", 5, n=1)
            p.advance(FOREVER)
            assert (next(stream).time, s.time) == (FOREVER, FOREVER)
            s.send("Parcel", None, part="allowed")
            p.send("Parcel", None, part="late")
        assert [event.values["part"] for d in stream for event in d.events()] == ["late"]


def test_one_can_go_on_with_requests_after_leaving_a_stream(pair):
    p, s = pair
    p.send_columns("Count", [1, 9], n=1)
    p.advance(4)
    assert next(s.stream()).time == 4
    p.advance(20)
    assert s.next_message(20).time == 9


def test_a_regulator_that_streams_can_stamp_nothing_more(memory):
    with source("p", memory()) as p:
        list(p.stream())
        with pytest.raises(UsageError, match="may stamp nothing more"):
            p.send("Count", FOREVER, n=1)


def test_links_and_errors_survive_pickling():
    link = Link("tcp://127.0.0.1:1", "site", ["a"], liveness_s=2)
    assert pickle.loads(pickle.dumps(link)) == link
    error = pickle.loads(pickle.dumps(FederationError("It broke.", "a")))
    assert (str(error), error.culprit) == ("It broke.", "a")


def test_the_manual_names_all_that_is_public(examples):
    page = (examples.parent / "docs" / "rti.md").read_text(encoding="utf-8")
    assert [name for name in rti.__all__ if f"`{name}" not in page] == []
    assert all(getattr(rti, name) for name in rti.__all__)
