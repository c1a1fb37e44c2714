"""Brokers and federates for the tests to run as processes: PART ADDRESS NAME [LIVENESS]."""

import ctypes
import os
import sys

from rti import Broker, Federate, Interaction, Link, ObjectModel

MODEL = ObjectModel(Interaction("Count", {"n": "int"}))


def hold_the_gil(seconds):
    if os.name == "nt":
        ctypes.PyDLL("kernel32").Sleep(round(seconds * 1000))
    else:
        ctypes.PyDLL(None).usleep(round(seconds * 1e6))


def main(part, address, name, liveness_s="15"):
    if part == "broker":
        broker = Broker(address, liveness_s=float(liveness_s))
        print(broker.address, flush=True)
        broker.serve()
    link = Link(address, liveness_s=float(liveness_s))
    with Federate(name, link, MODEL, publish=["Count"], lookahead=1) as federate:
        federate.send("Count", 1, n=1)
        federate.advance(1)
        print("joined", flush=True)
        order = sys.stdin.readline().strip()
        if order == "raise":
            raise ValueError("the soil is too wet")
        if order == "exit":
            os._exit(0)
        if order == "compute":
            hold_the_gil(3 * float(liveness_s))
        federate.send("Count", 2, n=2)


if __name__ == "__main__":
    main(*sys.argv[1:])
