"""Spreading state changes over stretches of time, as array arithmetic on exact integers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Bins:
    """Stretches of time in order, each inside one run. An instant on a border is in the earlier."""

    start: Ints
    end: Ints
    run: Ints  # Counts from 0, without gaps.

    @staticmethod
    def cut(origin: Ints, since: Ints, until: Ints, cuts: Ints) -> tuple["Bins", Ints]:
        """Cut each run's time from `since` to `until` at `cuts`, which count from its origin.

        Also gives the number of each bin within its run.
        """
        first = np.searchsorted(cuts, since - origin)
        counts = np.searchsorted(cuts, until - origin) - first + 1
        run = np.repeat(np.arange(len(origin)), counts)
        number = np.arange(len(run)) + (first - np.cumsum(counts) + counts)[run]
        edges = np.concatenate([[0], cuts])
        start = np.maximum(origin[run] + edges[number], since[run])
        end = np.minimum(origin[run] + edges[number + 1], until[run])
        return Bins(start, end, run), number

    def stray(self, times: Ints) -> int | None:
        """The first of the sorted times that lies in no bin."""
        after = np.concatenate([[0], np.searchsorted(times, self.end, "right")])
        before = np.concatenate([np.searchsorted(times, self.start), [len(times)]])
        outside = after[before > after]
        return int(times[outside[0]]) if len(outside) else None


@dataclass(frozen=True)
class Changes:
    """State changes in time order. A cell is a number for one unit in one state."""

    time: Ints
    unit: NDArray[np.unsignedinteger]  # Narrow, so that NumPy sorts it by radix.
    cell: Ints

    def __getitem__(self, rows: slice | Ints) -> "Changes":
        return Changes(self.time[rows], self.unit[rows], self.cell[rows])


def spread(changes: Changes, bins: Bins, opening: Ints, cells: int) -> tuple[Ints, Ints]:
    """The time spent in each cell in each bin, and each unit's cell at the end.

    `opening[unit, run]` is the cell in which a unit enters the run's first bin. The sums go through
    floats, which hold whole microseconds exactly for bins of up to 285 years.
    """
    count, width, units = len(changes.time), len(bins.end), len(opening)
    columns = np.arange(width)
    entering = opening[:, bins.run]
    if count == 0:
        lead = np.broadcast_to(bins.end - bins.start, entering.shape)
        spent = np.bincount((entering * width + columns).ravel(), lead.ravel(), cells * width)
        return spent.reshape(cells, width).astype(np.int64), entering[:, -1]

    borders = np.concatenate([[0], np.searchsorted(changes.time, bins.end, "right")])
    slot = changes.cell * width
    slot += np.repeat(columns, np.diff(borders))
    order = np.argsort(changes.unit, kind="stable")
    time, slot = changes.time.take(order), slot.take(order)

    # first[unit, bin]: where, in that order, the unit's changes in this bin or a later one begin.
    numbers = np.arange(units, dtype=changes.unit.dtype)
    unit_ends = np.searchsorted(changes.unit, numbers, "right", sorter=order)
    offsets = np.arange(units) * count
    order += np.repeat(offsets, np.diff(unit_ends, prepend=0))
    first = np.searchsorted(order, offsets[:, None] + borders)
    head, tail = first[:, :-1], first[:, 1:] - 1
    changed = tail >= head

    # A state lasts until the unit's next change, or else to the end of its bin.
    lasts = np.empty(count)
    np.subtract(time[1:], time[:-1], out=lasts[:-1])
    last = tail[changed]
    lasts[last] = np.broadcast_to(bins.end, changed.shape)[changed] - time[last]
    spent = np.bincount(slot, lasts, cells * width)

    # Up to its first change in a bin, a unit stays as it was earlier in the same run.
    run_head = head[:, np.searchsorted(bins.run, bins.run)]
    entering = np.where(head > run_head, slot[head - 1] // width, entering)
    lead = np.where(changed, time.take(head, mode="clip"), bins.end) - bins.start
    np.add.at(spent, (entering * width + columns).ravel(), lead.ravel().astype(np.float64))
    closing = np.where(changed[:, -1], slot[tail[:, -1]] // width, entering[:, -1])
    return spent.reshape(cells, width).astype(np.int64), closing
