"""HELICS's side of `rti_speed.py`: its own broker program and its default ZeroMQ core."""

import contextlib
import random
import signal
import socket
import struct
import subprocess
import sys
from pathlib import Path

import helics as h
import numpy as np
from rti_work import BLOCK, ROLES, ROW, Tally, arguments, blocks, columns

HOST = "127.0.0.1"
CHANGE = struct.Struct("<qIBH")
PORTS = 40  # HELICS numbers its members' ports itself, upwards from one that it is given.
RECEIVERS = {"publisher": ["first", "second"], "left": ["right"], "right": ["left"]}


def first_free_port():
    while True:
        first = random.randrange(10_000, 20_000)
        with contextlib.suppress(OSError), contextlib.ExitStack() as held:
            for port in range(first, first + PORTS):
                held.enter_context(socket.socket()).bind((HOST, port))
            return first


def run_broker(case):
    port = first_free_port()
    program = Path(h.__file__).parent / "install" / "bin" / "helics_broker"
    flags = f"--coretype=zmq --federates={len(ROLES[case])} --local --local_interface={HOST}"
    flags += f" --port={port} --portstart={port + 10}"
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with subprocess.Popen([program, *flags.split()], stdout=subprocess.DEVNULL) as broker:
        try:
            print(port, flush=True)
            broker.wait()
        finally:
            broker.kill()


def join(case, role, port):
    info = h.helicsCreateFederateInfo()
    h.helicsFederateInfoSetCoreTypeFromString(info, "zmq")
    core = f"--federates=1 --broker_address={HOST} --brokerport={port} --local_interface={HOST}"
    h.helicsFederateInfoSetCoreInitString(info, core)
    h.helicsFederateInfoSetFlagOption(info, h.HELICS_FLAG_UNINTERRUPTIBLE, case != "events")
    federate = h.helicsCreateCombinationFederate(role, info)
    if case != "events":
        port = h.helicsFederateRegisterGlobalTargetedEndpoint(federate, role, "")
        for receiver in RECEIVERS.get(role, ()):
            h.helicsEndpointAddDestinationTarget(port, receiver)
    elif role == "publisher":
        port = h.helicsFederateRegisterGlobalTypePublication(federate, "changes", "bytes", "")
    else:
        port = h.helicsFederateRegisterSubscription(federate, "changes", "")
    h.helicsFederateEnterExecutingMode(federate)
    return federate, port


def messages(endpoint):
    for _ in range(h.helicsEndpointPendingMessageCount(endpoint)):
        yield h.helicsMessageGetBytes(h.helicsEndpointGetMessage(endpoint))


def publish_events(federate, publication, count, tally):
    for i in range(1, count + 1):
        h.helicsFederateRequestTime(federate, i)
        h.helicsPublicationPublishBytes(publication, CHANGE.pack(i, i % 50, i % 4, i % 9))
    h.helicsFederateRequestTime(federate, count + 1)


def hear_events(federate, subscription, count, tally):
    now, end = 0, count + 2
    while tally.count < count and now < end:
        now = h.helicsFederateRequestTime(federate, end)
        if h.helicsInputIsUpdated(subscription):
            tally.one(CHANGE.unpack(h.helicsInputGetBytes(subscription))[0])


def publish_columns(federate, endpoint, count, tally):
    for block in blocks(count):
        rows = np.empty(len(block), ROW)
        for name, column in zip(ROW.names, columns(block), strict=True):
            rows[name] = column
        h.helicsEndpointSendBytes(endpoint, rows.tobytes())
        h.helicsFederateRequestTime(federate, block.start - 1 + BLOCK)


def hear_columns(federate, endpoint, count, tally):
    now = 0
    while tally.count < count and now < count + 2 * BLOCK:
        now = h.helicsFederateRequestTime(federate, now + BLOCK)
        for message in messages(endpoint):
            tally.many(np.frombuffer(message, ROW)["time"])


def lockstep(federate, endpoint, count, tally):
    for step in range(1, count + 2):  # The last message may come a step late.
        if step <= count:
            h.helicsEndpointSendBytes(endpoint, CHANGE.pack(step, 1, 1, 1))
        h.helicsFederateRequestTime(federate, step)
        for message in messages(endpoint):
            tally.one(CHANGE.unpack(message)[0])


def main(case, count, role, address):
    if role == "broker":
        run_broker(case)
        return
    work = {
        "events": (publish_events, hear_events),
        "columns": (publish_columns, hear_columns),
        "lockstep": (lockstep, lockstep),
    }[case][role != "publisher"]
    federate, port = join(case, role, address)
    tally = Tally()
    work(federate, port, count, tally)
    tally.report()
    h.helicsFederateDisconnect(federate)
    h.helicsCloseLibrary()


if __name__ == "__main__":
    main(*arguments())
