"""The wire: a client written from the manual works, and bad messages cost only their sender."""

import copy
import random
import struct

import msgpack
import numpy as np
import pytest
from rti_kit import MODEL, raw, sink, source

from rti import FOREVER, FederationError, Link, Text, arrays, status
from rti.core import Core
from rti.delivery import Batch, Delivery, Piece
from rti.errors import ProtocolError
from rti.limits import LARGEST_MESSAGE, MIB
from rti.wire import TO_BROKER, TO_CLIENT, decode, encode

ONE_ROW = msgpack.packb([[5], [0], {"n": [1]}])
DEEP = msgpack.packb(
    [["hello", 1], ["join", "f", "a", [["object", "A", {"n": "X"}, True]], [], [], 1, True, []]]
).replace(b"\xa1X", b"\x91" * 1010 + b"\x90")


def test_a_client_written_from_the_manual_sends_rows_and_arrays(broker):
    head = msgpack.packb([2, {"n": ["i2"]}])
    body = struct.pack("<I", len(head)) + head
    body += bytes(-len(body) % 8) + struct.pack("<qqhh4x", 5, 6, 2, -3)
    with sink("s", broker.address) as s, raw(broker.address) as client:
        client.join("foreign")
        client.say(
            ["data", "Count", True, 5, 5, 0, "rows", ONE_ROW],
            ["data", "Count", True, 5, 6, 1, "arrays", None],
            ["advance", 6, False, False, None],
            ["wait"],
            bodies=[body],
        )
        assert client.hear() == [["grant", 6]]
        assert [(e.time, e.values["n"]) for e in s.advance(6).events()] == [(5, 1), (5, 2), (6, -3)]
        client.say(["resign"])
        assert client.hear() == [["resigned"]]


def test_a_client_written_from_the_manual_receives(broker):
    with source("p", broker.address) as p, raw(broker.address) as client:
        client.join("foreign", lookahead=None, subscribe=["Count"])
        p.send("Count", 5, n=1)
        p.advance(9)
        client.say(["advance", 9, True, False, None], ["wait"])
        assert client.hear() == [
            ["data", "p", "Count", True, 5, 5, 0, "rows", ONE_ROW],
            ["grant", 5],
        ]
        client.say(["resign"])
        assert client.hear() == [["resigned"]]


@pytest.mark.parametrize(
    ("frames", "complaint"),
    [
        ([b"GET / HTTP/1.1"], "not msgpack"),
        ([b""], "not msgpack"),
        ([msgpack.packb({"a": 1})], "not a list of commands"),
        ([msgpack.packb([["hello", 2], ["enrol"]])], "version 2 of the protocol"),
        ([msgpack.packb([["status"]])], 'did not begin with "hello"'),
        ([msgpack.packb([["hello", 1], ["status"]]), b"x"], "belongs to no batch"),
        ([bytes(2 * MIB)], "larger than 1 MiB"),
        ([DEEP], "turned this client away"),
        ([b"\x90", bytes(11 * MIB), bytes(11 * MIB)], "larger than 20 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_stranger_is_told_why_and_the_run_goes_on(broker, frames, complaint):
    with source("p", broker.address) as p, raw(broker.address) as client:
        client.socket.send_multipart(frames)
        ((verb, reason),) = client.hear()
        assert (verb, complaint in reason) == ("refused", True)
        assert p.galt() is None


@pytest.mark.parametrize(
    ("commands", "complaint"),
    [
        ([["data", "Count", True, 0, 0, 0, "rows", ONE_ROW]], "the time 0 is not between 1"),
        ([["data", "Note", True, 5, 5, 0, "rows", ONE_ROW]], "does not publish 'Note'"),
        ([["data", "Count", True, 5, 5, 0, "rows", None]], "lacks the frame"),
        ([["data", "Count", False, -1, 5, 0, "rows", ONE_ROW]], "announced wrongly"),
        ([["step", 5, False], ["step", 4, False]], "the time 4 is not between 5"),
        ([["advance", 1.5, False, False, None]], "wrong in number or type"),
        ([["release", "s", 10]], "released more"),
        ([["status"]], "out of place"),
        ([["data", "Count", True, 5, 5, 0, "rows", None]] * 18, "more than its credit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_member_that_breaks_the_protocol_fails_only_its_federation(broker, commands, complaint):
    with source("p", Link(broker.address, "other")) as p, raw(broker.address) as client:
        with (
            pytest.raises(FederationError, match=complaint) as failure,
            sink("s", broker.address) as s,
        ):
            client.join("foreign")
            client.say(*commands, bodies=[bytes(MIB)] * 18 if "credit" in complaint else [])
            s.advance(FOREVER)
        assert failure.value.culprit == "foreign"
        assert p.galt() is None


@pytest.mark.parametrize("values", [{"kw": "big"}, {"colour": None}, {"year": True}])
def test_the_broker_checks_attributes_against_the_model(values):
    core, body = Core(), msgpack.packb([[5], [0], [values], ["discover"], ["m"]])
    core.receive("a", join("trial", "a"))
    core.receive("a", [["data", "Machine", True, 5, 5, 0, "rows", body]])
    assert f"Machine.{next(iter(values))} does not fit" in str(core.failure)


def test_an_oversized_frame_costs_its_sender_the_connection(broker):
    with (
        raw(broker.address) as client,
        pytest.raises(FederationError, match='"foreign" was lost'),
        sink("s", broker.address) as s,
    ):
        client.join("foreign")
        client.socket.send(bytes(LARGEST_MESSAGE + 1000))
        s.advance(FOREVER)
    assert status(broker.address)["federations"] == []


def test_a_body_that_belies_its_announcement_is_blamed_on_its_sender(broker):
    with (
        raw(broker.address) as client,
        pytest.raises(FederationError, match="not as announced") as failure,
        sink("s", broker.address) as s,
    ):
        client.join("foreign")
        client.say(["data", "Count", True, 7, 7, 0, "rows", ONE_ROW], ["step", 9, False])
        s.advance(9).events()
    assert failure.value.culprit == "foreign"


ODD = [None, True, 0, -1, 7, FOREVER, 2**64 - 1, -(2**63), 1.5, "", "a", "Count", "Machine", "rows"]
ODD += [b"", ONE_ROW, [], [[]], ["a"], [1], {}, {"n": "int"}, ["u1"], ["u1", ["a"]], "discover"]


def mutated(value, chance):
    """The value with one part of it, at any depth, replaced, dropped or doubled."""
    if not isinstance(value, list | dict) or not value or chance.random() < 0.1:
        return copy.deepcopy(chance.choice(ODD))
    value = copy.copy(value)
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if (roll := chance.random()) < 0.05:
        del value[key]
    elif roll < 0.1 and isinstance(value, list):
        value.append(value[key])
    else:
        value[key] = mutated(value[key], chance)
    return value


def scrambled(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        place = chance.randrange(len(data) + 1)
        data[place : place + chance.choice([0, 1, 1, 1, 9])] = chance.randbytes(
            chance.randint(0, 1)
        )
    return bytes(data)


CHANGES = [[5, 6, 7], [0, 1, 2], [{"kw": 1.0}, {"rates": [1]}, {}]]
CHANGES += [["discover", "reflect", "remove"], ["m"] * 3]


def join(federation, name):
    classes = ["Count", "Machine"]
    return [
        ["hello", 1],
        ["join", federation, name, MODEL.description, classes, classes, 1, True, []],
    ]


TALK = [
    [["data", "Count", True, 5, 5, 0, "rows", ONE_ROW], ["lookahead", 2], ["bounds"]],
    [["data", "Machine", True, 5, 7, 1, "rows", msgpack.packb(CHANGES)]],
    [["advance", 9, True, False, None], ["why"]],
    [["release", "a", 0], ["starved"]],
    [["sync", "point", ["a"]], ["expire", "1 s"]],
    [["stream", None], ["wait"]],
    [["fail", "a", "no"]],
    [["resign"]],
    [["hello", 1], ["abort", "trial", ["c"], "x", "no"]],
    [["hello", 1], ["create", "trial", ["c"]]],
    [["hello", 1], ["destroy", "trial"]],
    [["hello", 1], ["status"]],
    join("trial", "late"),
]


def test_no_message_crashes_the_core_or_disturbs_another_federation():
    chance, verbs = random.Random(1), set()
    for _ in range(300):
        core = Core()
        core.receive("bystander", join("other", "bystander"))
        core.receive("a", join("trial", "a"))
        core.receive("b", join("trial", "b"))
        core.collect()
        for turn in range(10):
            message = chance.choice(TALK)
            peer = turn if message[0][0] == "hello" else chance.choice("ab")
            frame = msgpack.packb(mutated(message, chance) if chance.random() < 0.4 else message)
            try:
                frame = scrambled(frame, chance) if chance.random() < 0.1 else frame
                core.receive(peer, decode([frame], TO_BROKER))
            except ProtocolError as error:
                core.reject(peer, str(error))
            for receiver, commands in core.collect():
                assert receiver != "bystander"
                verbs |= {command[0] for command in decode(encode(commands), TO_CLIENT)}
        assert "bystander" in core.members
    assert verbs >= {"data", "grant", "failed", "refused", "done", "start"}


def array_body(head, tail):
    packed = msgpack.packb(head)
    return struct.pack("<I", len(packed)) + packed + bytes(-(4 + len(packed)) % 8) + tail


def bodies(chance):
    """A class, a form and a body that is slightly wrong, or by luck still right."""
    columns = {"unit": ["a", "b", "a"], "n": [1, 2, 3], "x": [0.5] * 3, "ok": [True] * 3}
    texts = {"unit": Text(np.array([0, 1, 0], np.uint8), "ab")}
    ((_, _, packed),) = arrays.pack(MODEL["Ping"], [5, 6, 7], columns | texts)
    length = int.from_bytes(packed[:4], "little")
    head, tail = msgpack.unpackb(packed[4 : 4 + length]), packed[-(-(4 + length) // 8) * 8 :]
    for _ in range(300):
        for name, body in (("Ping", [[5, 6, 7], [0, 1, 2], columns]), ("Machine", CHANGES)):
            yield name, "rows", msgpack.packb(mutated(body, chance))
            yield name, "rows", scrambled(msgpack.packb(body), chance)
        yield "Ping", "arrays", array_body(mutated(head, chance), tail)
        yield "Ping", "arrays", scrambled(packed, chance)


def test_any_body_is_either_true_to_its_class_or_blamed_on_its_sender():
    accepted = refused = 0
    for name, form, body in bodies(random.Random(2)):
        batch = Batch("foreign", MODEL[name], 5, 7, 0, form, body)
        delivery = Delivery(9, [Piece(batch, 0, None)] * 2, MODEL)
        try:
            events = delivery.events()
        except FederationError as error:
            assert error.culprit == "foreign"
            refused += 1
            continue
        accepted += 1
        assert all(5 <= event.time <= 7 for event in events)
        if name == "Ping":
            for field, wanted in MODEL[name].types.items():
                assert all(type(event.values[field]) is wanted for event in events)
                assert len(delivery.columns(name)[field]) == len(events)
    assert accepted > 50
    assert refused > 1000
