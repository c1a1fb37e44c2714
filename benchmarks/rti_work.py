"""The work that every side of `rti_speed.py` does, and how a member reports on it."""

import json
import sys
import time

import numpy as np

BLOCK = 4096
STREAM = ("publisher", "first", "second")
ROLES = {"events": STREAM, "columns": STREAM, "lockstep": ("left", "right")}
ROW = np.dtype([("time", "<i8"), ("unit", "<u4"), ("state", "u1"), ("activity", "<u2")])


def arguments():
    case, count, role, address = sys.argv[1:]
    return case, int(count), role, address


def blocks(count):
    """The stamps from 1 to `count`, a block at a time."""
    return (range(first, min(first + BLOCK, count + 1)) for first in range(1, count + 1, BLOCK))


def columns(block):
    stamps = np.arange(block.start, block.stop)
    return stamps, stamps % 50, stamps % 4, stamps % 9


def narrow_columns(block):
    pairs = zip(columns(block), ROW.names, strict=True)
    return [column.astype(ROW[name], copy=False) for column, name in pairs]


class Tally:
    """Made when a member starts its work. It counts what arrives, and checks the order."""

    def __init__(self):
        self.start, self.count, self.last, self.ordered = time.time(), 0, 0, True

    def one(self, stamp):
        self.ordered &= stamp > self.last
        self.last = stamp
        self.count += 1

    def many(self, stamps):
        self.ordered &= bool(stamps[0] > self.last and (np.diff(stamps) > 0).all())
        self.last = stamps[-1]
        self.count += len(stamps)

    def report(self):
        figures = {"start": self.start, "end": time.time(), "count": self.count}
        print(json.dumps(figures | {"ordered": self.ordered}), flush=True)
