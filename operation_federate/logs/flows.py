"""The table of what a logged operation consumed and produced."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from operation_federate.logs.clock import Bools, Ints
from operation_federate.logs.names import key
from operation_federate.logs.records import Records, required
from site_fom.duties import US_PER_DAY
from site_inputs import Column, Table, UnitError, convert, dimension
from site_inputs.errors import quoted
from site_inputs.quantities import AmbiguousUnitError, is_unit
from site_inputs.tables.cells import is_blank

CONSUMED, PRODUCED = "consumed", "produced"
NO_ACTIVITY = "site"

Floats = NDArray[np.float64]
Coded = tuple[NDArray[np.int32], list[str]]


@dataclass(frozen=True)
class Flows:
    """Rows of one table, each with its time since the start of its run."""

    run: Ints
    time: Ints
    produced: Bools
    texts: dict[str, Coded]  # The activity, item and unit.
    amount: Floats
    waste: Floats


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


def _convert(column: Column, row: int, unit: str, to: str) -> float:
    """How many of `to` make one `unit`, by the table's tons and gallons."""
    options = column.table.options
    try:
        return convert(1, unit, to, tons=options.tons, gallons=options.gallons)
    except AmbiguousUnitError as error:
        raise column.error(row, f"{error} Or give {error.option}.") from None
    except UnitError as error:
        raise column.error(row, str(error)) from None


def _settled(column: Column, row: int, unit: str, *, produced: bool) -> tuple[float, str]:
    """A size and a unit that need no option. A product may be counted in any word."""
    options = column.table.options
    words = {word.removesuffix("s") for word in re.findall(r"[a-z]+", unit.lower())}
    if not is_unit(unit) or words.isdisjoint(("ton", "gal", "gallon")):
        return 1.0, unit
    to = next((to for to in ("t", "L", "tkm") if dimension(to) == dimension(unit)), None)
    if to is None or not (options.gallons if to == "L" else options.tons):
        if not produced:
            _convert(column, row, unit, to or unit)
        return 1.0, unit
    return _convert(column, row, unit, to), to


def _amounts(table: Table) -> tuple[Floats, list[str]]:
    """The numbers, and the unit of each: from the cell, a column of units or the header."""
    column = table.require("amount", "quantity")
    pairs = column.with_unit(None).quantities()
    amount = np.array([value for value, _ in pairs], np.float64)
    required(column, ~np.isnan(amount), "the amount")
    beside = table.find("unit", "units")
    stated = beside.texts() if beside else [""] * len(table)
    units = []
    for row, ((_, own), other) in enumerate(zip(pairs, stated, strict=True)):
        other = "" if is_blank(other) else other
        if own and other and own != other and _convert(column, row, own, other) != 1:
            message = f"the cell says {quoted(own)} and the row {quoted(other)}. Keep one."
            raise column.error(row, message)
        units.append(own or other or column.unit or "")
    return amount, units


def _flows_in_units(table: Table, produced: Bools) -> tuple[Floats, Floats, Coded]:
    """Each row's amount and waste, in one unit."""
    amount, units = _amounts(table)
    waste, sizes, labels = np.zeros(len(table)), np.ones(len(table)), []
    column = table.require("amount", "quantity")
    settled: dict[tuple[str, bool], tuple[float, str]] = {}
    for row, kind in enumerate(zip(units, produced.tolist(), strict=True)):
        if kind not in settled:
            settled[kind] = _settled(column, row, kind[0], produced=kind[1])
        sizes[row], label = settled[kind]
        labels.append(label)
    amount = amount * sizes
    if (wasted := table.find("waste", "wastage")) is not None:
        for row, (value, unit) in enumerate(wasted.quantities()):
            if value != value:
                continue
            if unit == "%":
                waste[row] = amount[row] * value / 100
            elif unit in ("", units[row]):
                waste[row] = value * sizes[row]
            else:
                waste[row] = value * _convert(wasted, row, unit, labels[row])
            if not unit and value and key(wasted.name) == "wastage":
                raise wasted.error(row, f"{value:g} may be a share or an amount. Add % or a unit.")
    names, codes = np.unique(labels, return_inverse=True)
    return amount, waste, (codes.astype(np.int32), names.tolist())


def _activities(table: Table, records: Records) -> Coded:
    """Spelt as in the log, so that an amount meets the machines that worked in its activity."""
    codes, labels = _coded(table.find("activity"), len(table), NO_ACTIVITY)
    logged = {key(activity): activity for activity, _ in records.states.all}
    return codes, [logged.get(key(label), label) for label in labels]


def read_flows(table: Table, records: Records, start: Ints, end: Ints, timed: bool) -> Flows:
    """`start` and `end` are those of each run, on the log's clock."""
    item = table.require("item", "material")
    required(item, ~item.blanks(), "the item")
    produced, run = _produced(table), _runs(table, records)
    amount, wasted, unit = _flows_in_units(table, produced)
    time = (end - start)[run]
    if timed and (column := table.find("time", "timestamp", "date")) is not None:
        moment, known = records.clock.moments(column, table.find("date"))
        required(column, known, "the time")
        # A bare date is midnight, which is before the first record of the log's first day.
        slack = US_PER_DAY if records.clock.kind == "dates" else 0
        if (stray := (moment < start[run] - slack) | (moment > end[run] + slack)).any():
            raise column.error(int(stray.argmax()), "the time lies outside the log. Correct it.")
        if records.clock.kind == "dates" and column.holds_dates():
            # Midnight itself closes the day before, so a bare date goes just past it.
            codes, labels = column.coded()
            moment = moment + np.array([":" not in label for label in labels])[codes]
        time = np.clip(moment - start[run], 0, time)
    elif timed and len(table) and time.max() > US_PER_DAY:
        records.warnings.append(f"{table.name} has no times, so all of it counts on the last day.")
    texts = {"activity": _activities(table, records), "item": item.coded(), "unit": unit}
    records.warnings += table.warnings
    return Flows(run, time, produced, texts, amount, wasted)
