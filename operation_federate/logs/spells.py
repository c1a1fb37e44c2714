"""Stretches of time that units spend in states, and the faults found among them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from operation_federate.logs.clock import Bools, Ints

Fault = Literal[
    "gap",
    "long gap",
    "outside",
    "overlap",
    "tie",
    "negative",
    "excess",
    "silence",
    "open end",
    "no length",
]


@dataclass(frozen=True)
class Spells:
    """A track is one unit in one run: run × number of units + unit. `row` is the log's row."""

    track: Ints
    start: Ints
    end: Ints
    state: Ints
    row: Ints

    def __len__(self) -> int:
        return len(self.track)

    def __getitem__(self, chosen: NDArray[Any] | slice) -> "Spells":
        return Spells(*(getattr(self, item.name)[chosen] for item in fields(self)))

    @staticmethod
    def joined(parts: Sequence["Spells"]) -> "Spells":
        names = (item.name for item in fields(Spells))
        return Spells(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @property
    def length(self) -> Ints:
        return self.end - self.start

    def in_state(self, state: int) -> "Spells":
        return replace(self, state=np.full(len(self), state))

    def in_order(self) -> "Spells":
        return self[np.lexsort((self.start, self.track))]


def firsts(keys: NDArray[Any]) -> Bools:
    """Marks the first of each run of equal keys."""
    marks = np.ones(len(keys), bool)
    marks[1:] = keys[1:] != keys[:-1]
    return marks


def lasts(keys: Ints) -> Bools:
    return firsts(keys[::-1])[::-1]


def group_cumsum(values: Ints, keys: Ints) -> Ints:
    """Running sums that start again with each run of equal keys."""
    sums, starts = np.cumsum(values), firsts(keys)
    before: Ints = (sums - values)[starts][np.cumsum(starts) - 1]
    return sums - before


def subtract_negatives(lengths: Ints, keys: Ints) -> Ints:
    """Lengths of at least 0 with the same sum for each key, unless that sum is negative.

    A negative length comes off those before it, and what they cannot cover off those after it.
    """
    netted = lengths.copy()
    for key in np.unique(keys[lengths < 0]):
        own = slice(np.searchsorted(keys, key), np.searchsorted(keys, key, "right"))
        sums = np.minimum.accumulate(np.cumsum(lengths[own])[::-1])[::-1]
        netted[own] = np.diff(np.maximum(sums, 0), prepend=0)
    return netted
