"""Federations and their members: joining, barriers, late joiners, failure and the end."""

import logging
from functools import partial
from itertools import permutations

import pytest
from rti_kit import (
    MODEL,
    both,
    drain,
    members,
    notes,
    sink,
    source,
    start,
    together,
    until,
    waiting,
)

from rti import (
    FOREVER,
    Broker,
    Federate,
    FederationError,
    Interaction,
    Link,
    MemoryBroker,
    ObjectClass,
    ObjectModel,
    UsageError,
    abort,
    create,
    destroy,
    status,
)


def speak(name, link):
    with source(name, link) as federate:
        federate.send("Note", 1, text=name)


def relay(name, link):
    with both(name, link) as federate:
        heard = federate.next_message(FOREVER).events()
        federate.send("Note", federate.time + 1, text="+".join(e.sender for e in heard))


def test_every_join_order_gives_the_same_run(link):
    parts = {"a": speak, "b": speak, "r": relay, "s": lambda name, own: drain(sink(name, own))}
    for order in permutations(parts):
        own, futures = link("".join(order), list(parts)), {}
        for name in order:
            futures[name] = start(parts[name], name, own)
            if name != order[-1]:
                assert waiting(own, name)["waits_on"] == sorted(set(parts) - set(futures))
        assert [future.exception(30) for future in futures.values()] == [None] * 4
        assert notes(futures["s"].result()) == ["a@1", "b@1", "a+b@2"]
    assert status(link())["federations"] == []


def test_the_barrier_says_who_never_came_and_tells_the_latecomer(link):
    with pytest.raises(FederationError, match='"a" waits on "b" and "c" to join') as failure:
        speak("a", link(expect=["a", "b", "c"], join_timeout_s=0.5))
    assert failure.value.culprit == "b"
    with pytest.raises(FederationError, match='"a" gave up'):
        speak("c", link())


def test_a_failure_reaches_those_who_join_after_it_and_a_new_run_starts_clean(link):
    own = link(expect=["fast", "slow", "slower"])
    fast = start(speak, "fast", own)
    waiting(own, "fast")
    abort(own, "the disk is full", "launcher")
    assert str(fast.exception(30)) == "the disk is full"
    assert status(own)["federations"][0]["missing"] == ["slow", "slower"]
    with pytest.raises(FederationError, match="the disk is full") as failure:
        speak("slow", own)
    assert failure.value.culprit == "launcher"
    speak("fast", link())
    speak("slower", link())


def test_the_broker_forgets_a_failure_that_nobody_comes_for(broker, monkeypatch):
    monkeypatch.setattr("rti.broker.WRECK_KEPT_S", 0.05)
    abort(Link(broker.address, expect=["slow"]), "no")
    assert until(lambda: status(broker.address)["federations"] == [])


def test_aborting_a_broker_in_memory_fails_members_present_and_future():
    broker = MemoryBroker()
    present = start(speak, "a", broker.link(expect=["a", "b"]))
    waiting(broker.link(), "a")
    broker.abort("stop", "c")
    assert present.exception(30).culprit == "c"
    with pytest.raises(FederationError, match="stop"):
        speak("b", broker.link("other"))


def test_an_exception_fails_the_others_with_its_text_and_is_raised_as_it_was(link):
    own = link(expect=["p", "s"])

    def stumble():
        with source("p", own) as p:
            p.send("Count", 1, n=1)
            raise KeyError("gravel")

    own_error, heard = together(stumble, lambda: drain(sink("s", own)))
    assert type(own_error) is KeyError
    assert (str(heard), heard.culprit) == ("\"p\" failed: KeyError: 'gravel'", "p")


def test_a_failure_that_is_swallowed_still_keeps_a_member_from_ending_well(link):
    with pytest.raises(FederationError, match="enough"), sink("s", link()) as s:
        abort(link(), "enough")
        with pytest.raises(FederationError):
            s.advance(1)


def test_federations_on_one_broker_do_not_touch(link):
    with source("p", link("one")) as p, sink("s", link("one")) as s:
        with pytest.raises(ZeroDivisionError), source("p", link("two")) as other:
            other.send("Note", 1, text="two")
            other.flush()
            raise ZeroDivisionError
        p.send("Note", 1, text="one")
        p.advance(5)
        assert notes(s.advance(5).events()) == ["one@1"]


def test_a_created_federation_holds_every_run_at_its_barrier_until_destroyed(link):
    create(link("site", ["a", "s"]))
    with pytest.raises(UsageError, match="exists already"):
        create(link("site"))
    for _ in range(2):
        first = start(speak, "a", link("site"))
        assert waiting(link("site"), "a")["waits_on"] == ["s"]
        with pytest.raises(UsageError, match="still running"):
            destroy(link("site"))
        assert notes(drain(sink("s", link("site")))) == ["a@1"]
        first.result(30)
    destroy(link("site"))
    with pytest.raises(UsageError, match='no federation "site"'):
        destroy(link("site"))


def test_a_name_is_taken_once(link):
    with source("p", link()) as p:
        with pytest.raises(FederationError, match='"p" is already in'):
            speak("p", link())
        assert p.galt() is None


@pytest.mark.parametrize(
    ("declared", "complaint"),
    [
        (Interaction("Count", {"n": "float"}), "Count.n is float here and int"),
        (Interaction("Count", {"n": "int", "m": "int"}), "Count.m is int here and absent"),
        (Interaction("Count", {}), "Count.n is absent here and int"),
        (Interaction("Count", {"n": "int"}, time_ordered=False), "Count has time_ordered=False"),
        (ObjectClass("Count", {"n": "int"}), "Count is an object class here"),
    ],
)
def test_a_model_that_differs_is_refused_by_class_and_field(memory, declared, complaint):
    with source("p", memory()) as p:
        odd = Federate("odd", memory(), ObjectModel(declared))
        with pytest.raises(FederationError, match=f'{complaint}.* in that of "p"') as failure, odd:
            pass
        assert failure.value.culprit == "odd"
        assert p.galt() is None


def test_an_expected_member_that_is_refused_does_not_leave_the_others_waiting(link):
    own = link(expect=["p", "odd"])
    first = start(speak, "p", own)
    waiting(own, "p")
    model = ObjectModel(Interaction("Count", {"n": "text"}))
    with pytest.raises(FederationError):
        Federate("odd", own, model).__enter__()
    assert "Count.n is text" in str(first.exception(30))


def test_members_may_declare_other_classes_and_fields_in_another_order(link):
    fields = dict(reversed(MODEL["Ping"].fields.items()))
    model = ObjectModel(Interaction("Ping", fields), Interaction("Own", {}))
    with source("p", link()) as p, Federate("s", link(), model, subscribe=["Ping"]) as s:
        p.send("Ping", 1, unit="a", n=1, x=2.0, ok=True)
        p.send_columns("Ping", [2], unit="b", n=[3], x=[4.0], ok=[False])
        p.galt()
        ping = s.advance(0).columns("Ping")
        assert (ping["n"].tolist(), ping["x"].tolist()) == ([1, 3], [2.0, 4.0])


@pytest.mark.parametrize(
    "declare",
    [
        lambda: Interaction("A", {"n": "integer"}),
        lambda: Interaction("", {}),
        lambda: ObjectModel(Interaction("A", {}), ObjectClass("A", {})),
        lambda: Federate("broker", "tcp://127.0.0.1:1", MODEL),
        lambda: Federate("a\nb", "tcp://127.0.0.1:1", MODEL),
        lambda: Federate("a", "tcp://127.0.0.1:1", MODEL, subscribe=["Pong"]),
        lambda: Link("tcp://127.0.0.1:1", liveness_s=-1),
        lambda: Link("tcp://127.0.0.1:1", join_timeout_s=float("nan")),
    ],
)
def test_a_bad_declaration_is_refused_before_anything_connects(declare):
    with pytest.raises(UsageError):
        declare()


def test_a_late_joiner_discovers_what_exists_with_its_present_values(link):
    with source("p", link()) as p:
        p.register("Machine", "kept", 1, group="truck", kw=100.0)
        p.register("Machine", "gone", 1)
        p.update("Machine", "kept", 5, kw=120.0)
        p.remove("Machine", "gone", 6)
        p.update("Machine", "kept", 30, year=2002)
        p.send("Count", 40, n=1)
        p.advance(10)
        p.galt()
        with sink("late", link()) as late:
            p.update("Machine", "kept", 30, year=2003)
            p.advance(50)
            events = late.advance(50).events()
    assert [(e.kind, e.time, e.sender, e.object, e.values) for e in events] == [
        ("discover", 5, "p", "kept", {"group": "truck", "kw": 120.0}),
        ("reflect", 30, "p", "kept", {"year": 2002}),
        ("reflect", 30, "p", "kept", {"year": 2003}),
    ]


def test_objects_outlive_their_owner_and_are_not_discovered_in_a_joiners_past(memory):
    with sink("keeper", memory()) as keeper:
        with source("p", memory()) as p:
            p.register("Machine", "m", 1)
            for year in range(3000):
                p.update("Machine", "m", 2, year=year)
            p.advance(2)
        keeper.advance(100)
        with both("late", memory(), 5) as late:
            (event,) = late.advance(late.time).events()
    assert (event.kind, event.time, event.values) == ("discover", 96, {"year": 2999})


def test_two_owners_of_one_object_fail_the_run(memory):
    def claim():
        with source("a", memory()) as a, source("b", memory()) as b:
            for federate in (a, b):
                federate.register("Machine", "m", 1)
                federate.flush()

    with pytest.raises(FederationError, match='"a" has already registered Machine "m"') as failure:
        claim()
    assert failure.value.culprit == "b"


def test_nobody_can_regulate_after_the_end_of_time(memory):
    with sink("s", memory()) as s:
        s.advance(FOREVER)
        with pytest.raises(FederationError, match="too late to regulate"):
            speak("p", memory())


def test_a_synchronisation_point_waits_for_all_who_stay(link):
    with source("a", link()) as a, source("b", link()) as b:
        with source("leaver", link()):
            futures = [start(a.synchronize, "loaded")]
            assert waiting(link(), "a")["waits_on"] == ["b", "leaver"]
            futures.append(start(b.synchronize, "loaded"))
            assert waiting(link(), "b")["waits_on"] == ["leaver"]
        assert [future.result(30) for future in futures] == [None, None]


def test_a_synchronisation_point_among_some_ignores_the_rest(link):
    with source("a", link()) as a, source("b", link()) as b, source("c", link()):
        calls = [partial(each.synchronize, "pair", among=["a", "b"]) for each in (a, b)]
        assert together(*calls) == [None, None]


def test_a_deadlock_is_reported_with_who_waits_on_whom(link):
    own = link(expect=["a", "b"])

    def at_the_point():
        with source("a", own) as a:
            a.synchronize("ready")

    def for_time():
        with sink("b", own) as b:
            b.advance(10)

    for error in together(at_the_point, for_time):
        assert str(error) == (
            'The federation is deadlocked. "a" waits on "b" to reach the synchronisation point '
            '"ready". "b" waits on "a" to pass time 10 (TAR).'
        )


def test_streams_that_wait_for_each_others_end_are_a_deadlock(link):
    own = link(expect=["a", "b"])
    for error in together(*(partial(drain, both(name, own)) for name in "ab")):
        assert '"a" waits on "b" to send more or resign' in str(error)


def test_a_request_that_is_only_polled_is_no_deadlock(link):
    with source("a", link()) as a, sink("b", link()) as b:
        b.request(10)
        first = start(a.synchronize, "ready")
        waiting(link(), "a")
        assert b.poll(0.01) is None
        b.synchronize("ready")
        first.result(30)
        a.advance(10)
        assert b.wait().time == 10


def test_a_stall_is_logged_and_a_limit_fails_the_one_at_the_end_of_the_line(link, caplog):
    def stall():
        with source("idler", link()), both("relay", link(), 0) as middle:
            middle.request(FOREVER, next_message=True)
            with sink("s", link(stall_warning_s=0.01, stall_limit_s=0.2)) as s:
                s.advance(10)

    with pytest.raises(FederationError, match='"idler" is busy at time 0') as failure:
        stall()
    assert failure.value.culprit == "idler"
    (warning,) = [r.getMessage() for r in caplog.records if r.levelno == logging.WARNING]
    assert '"s" waits on "idler" and "relay" to pass time 10' in warning


def test_the_broker_logs_a_federation_that_has_stopped_moving(caplog):
    caplog.set_level(logging.INFO, "rti")
    with (
        Broker(stall_warning_s=0.05) as broker,
        source("p", broker.address),
        sink("s", broker.address) as s,
    ):
        s.request(10)
        assert until(lambda: 'has not moved for 0.05 s. "s" waits on "p"' in caplog.text)


def test_status_gives_roles_times_and_waits(link):
    with source("p", link(), 5) as p, sink("s", link()) as s:
        p.advance(20)
        s.request(100, available=True)
        p.galt(), s.galt()
        found = members(link())
    assert (found["p"]["time"], found["p"]["lookahead"], found["p"]["waits_on"]) == (20, 5, [])
    assert (found["s"]["galt"], found["s"]["waits_on"]) == (25, ["p"])
    assert found["s"]["waits_for"] == "to reach time 100 (TARA)"
