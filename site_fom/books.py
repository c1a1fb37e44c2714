"""Where a ledger keeps the sums of a run that is still going on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from site_fom.binning import Bins, Changes, Ints, spread
from site_fom.duties import US_PER_SECOND
from site_fom.roster import Postings

Table = NDArray[Any]

MOST_STEPS = 256
MOST_TRACED_CHANGES = 4000


def joined(blocks: list[Table], rows: int) -> Table:
    """Blocks side by side. Earlier ones may lack the rows that came into use later."""
    if len(blocks) == 1 and len(blocks[0]) == rows:
        return blocks[0]
    table = np.zeros((rows, sum(block.shape[1] for block in blocks)), blocks[0].dtype)
    column = 0
    for block in blocks:
        table[: len(block), column : column + block.shape[1]] = block
        column += block.shape[1]
    return table


def post(table: Table, postings: list[Postings], bins: Bins, first_column: int = 0) -> None:
    """Add amounts one by one, so that the sums do not depend on how they were batched."""
    for time, row, amount in postings:
        column = np.searchsorted(bins.end, time) + first_column
        np.add.at(table.reshape(-1), row * table.shape[1] + column, amount)


class DayBook:
    """A column for each day of the open run so far."""

    def __init__(self) -> None:
        self._earlier: list[Table] = []
        self._today: Table | None = None

    def carry_into(self, table: Table) -> Table:
        """Add what is known of today to the first column of the next table."""
        if self._today is not None:
            table[: len(self._today), 0] += self._today
        return table

    def settle(self, table: Table, finished: int) -> Table | None:
        """All the days of the runs that end in the first `finished` columns. Keeps the rest."""
        done = None
        if finished:
            done, self._earlier = joined([*self._earlier, table[:, :finished]], len(table)), []
        if table.shape[1] > finished + 1:
            self._earlier.append(table[:, finished:-1].copy())
        self._today = table[:, -1].copy() if table.shape[1] > finished else None
        return done


class Curve:
    """A traced run in equal steps, which double in length whenever there would be too many."""

    def __init__(self) -> None:
        self.step_us = US_PER_SECOND
        self.us: Table = np.zeros((0, MOST_STEPS), np.int64)
        self.amounts: Table = np.zeros((0, MOST_STEPS))
        self.first_changes: list[tuple[int, int]] = []
        self.changes = 0

    def extend(
        self,
        span: tuple[Ints, Ints, Ints],
        changes: Changes,
        opening: Ints,
        postings: list[Postings],
        shape: tuple[int, int],
    ) -> None:
        """Add the `span` (origin, since, until) of the run. `shape` counts the cells and flows."""
        origin, _, until = span
        self.us, self.amounts = joined([self.us], shape[0]), joined([self.amounts], shape[1])
        while self.step_us * MOST_STEPS < until[0] - origin[0]:
            self.step_us *= 2
            self.us, self.amounts = (
                np.hstack([table[:, ::2] + table[:, 1::2], np.zeros_like(table[:, ::2])])
                for table in (self.us, self.amounts)
            )
        bins, steps = Bins.cut(*span, np.arange(1, MOST_STEPS + 1) * self.step_us)
        self.us[:, steps] += spread(changes, bins, opening, shape[0])[0]
        post(self.amounts, postings, bins, int(steps[0]))
        kept = changes[: MOST_TRACED_CHANGES - len(self.first_changes)]
        self.first_changes += zip((kept.time - origin).tolist(), kept.cell.tolist(), strict=True)
        self.changes += len(changes.time)
