"""The table of what a logged operation consumed and produced."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from operation_federate.logs.clock import Bools, Ints
from operation_federate.logs.names import key
from operation_federate.logs.records import Records, required
from site_fom.duties import US_PER_DAY
from site_inputs import Column, Table
from site_inputs.errors import quoted

CONSUMED, PRODUCED = "consumed", "produced"
NO_ACTIVITY = "site"

Coded = tuple[NDArray[np.int32], list[str]]


@dataclass(frozen=True)
class Flows:
    """Rows of one table, each with its time since the start of its run."""

    run: Ints
    time: Ints
    produced: Bools
    texts: dict[str, Coded]  # The activity, item and unit.
    amount: NDArray[np.float64]
    waste: NDArray[np.float64]


def is_flows(table: Table) -> bool:
    return bool(table.find("item", "material") and table.find("amount", "quantity"))


def _coded(column: Column | None, rows: int, blank: str) -> Coded:
    if column is None:
        return np.zeros(rows, np.int32), [blank]
    codes, labels = column.coded()
    return codes, [label or blank for label in labels]


def _produced(table: Table) -> Bools:
    codes, labels = _coded(column := table.find("flow"), len(table), CONSUMED)
    for code, label in enumerate(labels):
        if column and key(label) not in (CONSUMED, PRODUCED):
            message = f"{quoted(label)} is neither {CONSUMED} nor {PRODUCED}. Write one of these."
            raise column.error(int(np.argmax(codes == code)), message)
    return np.array([key(label) == PRODUCED for label in labels], bool)[codes]


def _runs(table: Table, records: Records) -> Ints:
    if len(records.runs) == 1 and not table.find("replication"):
        return np.zeros(len(table), np.int64)
    column = table.require("replication")
    numbers = column.numbers()
    if not (known := np.isin(numbers, records.runs)).all():
        raise column.error(int(known.argmin()), "the log has no such replication.")
    return np.searchsorted(records.runs, numbers)


def _amounts(table: Table) -> tuple[NDArray[np.float64], Coded]:
    """The numbers, and the unit of each: from a column of units, the cell or the header."""
    column = table.require("amount", "quantity")
    if (units := table.find("unit", "units")) is not None:
        amount, coded = column.numbers(), units.coded()
    else:
        pairs = column.quantities()
        labels, codes = np.unique([unit for _, unit in pairs], return_inverse=True)
        amount, coded = np.array([x for x, _ in pairs]), (codes.astype(np.int32), labels.tolist())
    required(column, ~np.isnan(amount), "the amount")
    return amount, coded


def read_flows(table: Table, records: Records, start: Ints, end: Ints, timed: bool) -> Flows:
    """`start` and `end` are those of each run, on the log's clock."""
    item = table.require("item", "material")
    required(item, ~item.blanks(), "the item")
    (amount, unit), run = _amounts(table), _runs(table, records)
    time = (end - start)[run]
    if timed and (column := table.find("time", "timestamp", "date")) is not None:
        moment, known = records.clock.moments(column, table.find("date"))
        required(column, known, "the time")
        # A bare date is midnight, which is before the first record of the log's first day.
        slack = US_PER_DAY if records.clock.kind == "dates" else 0
        if (stray := (moment < start[run] - slack) | (moment > end[run] + slack)).any():
            raise column.error(int(stray.argmax()), "the time lies outside the log. Correct it.")
        time = np.clip(moment - start[run], 0, time)
    elif timed and len(table) and time.max() > US_PER_DAY:
        records.warnings.append(f"{table.name} has no times, so all of it counts on the last day.")
    waste = table.find("waste")
    wasted = np.zeros(len(table)) if waste is None else np.nan_to_num(waste.numbers())
    if waste is not None and any(unit == "%" for _, unit in waste.quantities()):
        wasted *= amount / 100
    activity = _coded(table.find("activity"), len(table), NO_ACTIVITY)
    texts = {"activity": activity, "item": item.coded(), "unit": unit}
    records.warnings += table.warnings
    return Flows(run, time, _produced(table), texts, amount, wasted)
