"""Giving numbers to the units, states and flows that a ledger has heard of."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rti import FOREVER, Columns, Delivery, Text
from site_fom.binning import Changes, Ints
from site_fom.catalogue import FUELS
from site_fom.duties import AWAY, UNACCOUNTED, UNKNOWN
from site_fom.equipment import Equipment
from site_fom.objects import EventError
from site_fom.sheet import Flow, State
from site_inputs import suggest

# A measured load counts to the nearest thousandth, which bounds the number of states.
LOAD_STEPS = 1000
_LARGEST_TABLE = 1 << 22


class Postings(NamedTuple):
    """Amounts consumed or produced, in time order. A row is the number of a flow."""

    time: Ints
    row: Ints
    amount: NDArray[np.float64]


def _combinations(
    columns: Sequence[tuple[NDArray[Any], int]],
) -> tuple[Iterator[tuple[int, ...]], Any]:
    """The distinct rows of columns of codes, and a function that numbers all rows by them."""
    shape = [size for _, size in columns]
    code = columns[0][0].astype(np.int64)
    for codes, size in columns[1:]:
        code *= size
        np.add(code, codes, out=code, casting="unsafe")
    if math.prod(shape) <= _LARGEST_TABLE:
        seen = np.zeros(math.prod(shape), np.bool_)
        seen[code] = True
        distinct = slots = np.flatnonzero(seen)
    else:
        distinct, code = np.unique(code, return_inverse=True)
        slots = np.arange(len(distinct))

    def renumber(numbers: list[int]) -> Ints:
        table = np.empty(slots[-1] + 1, np.int64)
        table[slots] = numbers
        return table.take(code)

    return zip(
        *(axis.tolist() for axis in np.unravel_index(distinct, shape)), strict=True
    ), renumber


def _coded(texts: Sequence[Text]) -> list[tuple[NDArray[Any], int]]:
    return [(text.codes, len(text.labels)) for text in texts]


def equipment_of(name: str, values: dict[str, Any]) -> Equipment:
    known = {key: value for key, value in values.items() if value is not None and value == value}
    unit = Equipment(name, known.pop("group", name), **known)
    if unit.fuel not in FUELS:
        raise EventError(f'{name} has the fuel "{unit.fuel}". Use one of: {", ".join(FUELS)}.')
    return unit


class Roster:
    """The units, and a cell for each state that each has been in."""

    def __init__(self) -> None:
        self.units: list[Equipment] = []
        self.states: list[State] = []
        self._numbers: dict[str, int] = {}
        self._cells: dict[tuple[int, str, str, float | None], int] = {}
        self._arrived: list[int] = []
        self._left: list[int] = []
        self._unaccounted: list[int] = []
        self.away: list[int] = []

    def _cell(self, unit: int, activity: str, duty: str, load: float | None = None) -> int:
        cell = self._cells.setdefault((unit, activity, duty, load), len(self.states))
        if cell == len(self.states):
            if not activity or not duty:
                raise EventError(f"A state of {self.units[unit].name} lacks its activity or duty.")
            self.states.append(State(self.units[unit], activity, duty, load))
        return cell

    def opening(self, origins: Ints) -> Ints:
        """The cell of each unit at the start of each run, before any state of its own."""
        arrived, left, unaccounted, away = (
            np.array(values, np.int64)[:, None]
            for values in (self._arrived, self._left, self._unaccounted, self.away)
        )
        return np.where((arrived <= origins) & (origins < left), unaccounted, away)

    def moves(self, delivery: Delivery) -> tuple[Changes, Changes]:
        """Take note of equipment that comes and that goes, and give both as state changes."""
        arrivals, departures = [], []
        for event in delivery.events("Equipment"):
            name, time = str(event.object), event.time or 0
            number = self._numbers.get(name)
            if event.kind == "remove" and number is not None:
                self._left[number] = time
                departures.append((time, number, self.away[number]))
            elif number is None:
                number = self._enrol(equipment_of(name, event.values), time)
                arrivals.append((time, number, self._unaccounted[number]))
            else:
                raise EventError(
                    f"{name} was registered twice or changed. Register a changed machine under a "
                    f'new name; one that leaves and comes back takes the activity "{AWAY}".'
                )
        return self._as_changes(arrivals), self._as_changes(departures)

    def _as_changes(self, rows: list[tuple[int, int, int]]) -> Changes:
        time, unit, cell = np.array(sorted(rows), np.int64).reshape(-1, 3).T
        return Changes(time, unit.astype(self._unit_type()), cell)

    def _enrol(self, unit: Equipment, time: int) -> int:
        number = self._numbers[unit.name] = len(self.units)
        self.units.append(unit)
        self._arrived.append(time)
        self._left.append(FOREVER)
        self._unaccounted.append(self._cell(number, UNACCOUNTED, UNKNOWN))
        self.away.append(self._cell(number, AWAY, "off"))
        return number

    def _unit_type(self) -> np.dtype[np.unsignedinteger]:
        return np.min_scalar_type(len(self.units))

    def changes(self, columns: Columns | None) -> Changes:
        if columns is None or not len(columns):
            return self._as_changes([])
        unit, activity, duty = texts = [columns[name] for name in ("unit", "activity", "duty")]
        coded = _coded(texts)
        if (steps := _load_steps(columns["load"])) is not None:
            coded.append((steps, LOAD_STEPS + 2))
        distinct, renumber = _combinations(coded)
        numbers = [self._numbers.get(label, -1) for label in unit.labels]
        cells = []
        for who, what, how, *step in distinct:
            if numbers[who] < 0:
                name = unit.labels[who]
                raise EventError(
                    f'A state names the unit "{name}", which is not registered as equipment.'
                    f"{suggest(name, self._numbers)}"
                )
            load = (step[0] - 1) / LOAD_STEPS if step and step[0] else None
            cells.append(self._cell(numbers[who], activity.labels[what], duty.labels[how], load))
        units = unit.codes
        if numbers != list(range(len(self.units))):
            units = np.array(numbers).astype(self._unit_type()).take(units)
        if max(self._arrived) > columns.time[0] or min(self._left) < columns.time[-1]:
            self._refuse_absentees(columns.time, units)
        return Changes(columns.time, units.astype(self._unit_type(), copy=False), renumber(cells))

    def _refuse_absentees(self, time: Ints, unit: NDArray[Any]) -> None:
        absent = (time < np.take(self._arrived, unit)) | (time > np.take(self._left, unit))
        if absent.any():
            raise EventError(
                f"{self.units[unit[absent][0]].name} has a state from before it was registered or "
                "after it was removed. Register it earlier, or remove it later."
            )


def _load_steps(load: NDArray[np.float64]) -> Ints | None:
    """Each load as a whole number of steps plus one, or 0 where it was not measured."""
    # A column that was left out is one NaN without a stride, and need not be read.
    measured = ~np.isnan(load[:1] if load.strides == (0,) else load)
    if not measured.any():
        return None
    if np.nanmin(load) < 0 or np.nanmax(load) > 1:
        wrong = load[(load < 0) | (load > 1)][0]
        raise EventError(f"A state has the load {wrong:g}. Give it as a fraction from 0 to 1.")
    return np.where(measured, np.rint(load * LOAD_STEPS) + 1, 0).astype(np.int64)


class Flows:
    """A row for each thing that each activity has consumed, wasted or produced."""

    def __init__(self) -> None:
        self.rows: dict[Flow, int] = {}

    def postings(self, delivery: Delivery) -> list[Postings]:
        found = []
        for name, produced in (("Consumption", False), ("Production", True)):
            columns = delivery.columns(name)
            if columns is None or not len(columns):
                continue
            if not np.isfinite(columns["amount"]).all():
                raise EventError(f"A {name} event has no amount, or an infinite one.")
            activity, item, unit = texts = [columns[key] for key in ("activity", "item", "unit")]
            distinct, renumber = _combinations(_coded(texts))
            keys = [(activity.labels[a], item.labels[i], unit.labels[u]) for a, i, u in distinct]
            rows = renumber([self._row(Flow(*key, produced=produced)) for key in keys])
            found.append(Postings(columns.time, rows, columns["amount"]))
            if not produced and (wasteful := np.nan_to_num(columns["waste"]) != 0).any():
                flows = list(self.rows)
                used, which = np.unique(rows[wasteful], return_inverse=True)
                wasted = np.array([self._row(flows[row]._replace(wasted=True)) for row in used])
                found.append(
                    Postings(columns.time[wasteful], wasted[which], columns["waste"][wasteful])
                )
        return found

    def _row(self, flow: Flow) -> int:
        return self.rows.setdefault(flow, len(self.rows))
