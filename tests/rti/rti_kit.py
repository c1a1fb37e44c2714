"""What the tests of the RTI share."""

import contextlib
import threading
import time
from concurrent.futures import Future

import msgpack
import zmq

from rti import Federate, Interaction, ObjectClass, ObjectModel, status

MODEL = ObjectModel(
    Interaction("Note", {"text": "text"}),
    Interaction("Ping", {"unit": "text", "n": "int", "x": "float", "ok": "bool"}),
    Interaction("Count", {"n": "int"}),
    Interaction("Parcel", {"part": "any"}, time_ordered=False),
    ObjectClass("Machine", {"group": "text", "kw": "float", "year": "int", "rates": "any"}),
)
ALL = [declared.name for declared in MODEL]
PATIENCE_S = 30


def source(name, link, lookahead=1, **options):
    return Federate(name, link, MODEL, publish=ALL, lookahead=lookahead, **options)


def sink(name, link, constrained=True, **options):
    return Federate(name, link, MODEL, subscribe=ALL, constrained=constrained, **options)


def both(name, link, lookahead=1):
    return source(name, link, lookahead, subscribe=ALL, constrained=True)


def start(function, *arguments, **options):
    """Run a function in a thread that cannot keep the tests from ending."""
    future = Future()

    def run():
        try:
            future.set_result(function(*arguments, **options))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def together(*functions):
    """What each of some functions returns or raises, when they run at once."""
    futures = [start(function) for function in functions]
    return [future.exception(PATIENCE_S) or future.result() for future in futures]


def drain(federate):
    with federate:
        return [event for delivery in federate.stream() for event in delivery.events()]


def notes(events):
    return [f"{event.values['text']}@{event.time}" for event in events]


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)
    return found


def members(link):
    """The status of the members of a link's federation, by name."""
    found = [each for each in status(link)["federations"] if each["name"] == link.federation]
    return {member["name"]: member for each in found for member in each["members"]}


def waiting(link, name):
    """A member's status, once it waits."""
    return until(lambda: (one := members(link).get(name)) and one["waits_for"] and one)


class Raw:
    """A client that shares no code with ours, and knows only what docs/protocol.md says."""

    def __init__(self, socket):
        self.socket = socket

    def say(self, *commands, bodies=()):
        self.socket.send_multipart([msgpack.packb(commands), *bodies])

    def hear(self):
        while True:
            head, *bodies = self.socket.recv_multipart()
            commands = [command for command in msgpack.unpackb(head) if command != ["ping"]]
            for command in commands:
                if command[0] == "data" and command[-1] is None:
                    command[-1] = bodies.pop(0)
            if commands:
                return commands

    def join(self, name, federation="default", lookahead=1, subscribe=()):
        classes = [["interaction", "Count", {"n": "int"}, True]]
        roles = [["Count"], list(subscribe), lookahead, bool(subscribe)]
        self.say(["hello", 1], ["join", federation, name, classes, *roles, []])
        assert self.hear() == [["start", 0]]


@contextlib.contextmanager
def raw(address):
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.linger, socket.rcvtimeo = 0, PATIENCE_S * 1000
        socket.connect(address)
        yield Raw(socket)
