"""The fleet table: a row for each unit, with the keys of a model's equipment as its columns."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from operation_federate.logs.names import duty_name, key, unified
from operation_federate.logs.records import MAX_UNITS, required
from operation_federate.logs.roles import UNIT_NAMES
from site_fom.catalogue import find_fuel, find_type
from site_fom.duties import DUTIES
from site_fom.equipment import Equipment
from site_fom.equipment_spec import EquipmentSpec
from site_inputs import (
    Column,
    Document,
    InputError,
    Table,
    UnitError,
    convert,
    dimension,
    parse_value,
    suggest,
)
from site_inputs.errors import listed, quoted
from site_inputs.quantities import AmbiguousUnitError, is_per_period, is_unit
from site_inputs.tables.cells import fold, is_blank

_UNIT_NAMES = (*UNIT_NAMES.split(", "), "name", "id")
_NAMES = {
    "group": "group, equipment group, fleet, grupo, gruppe",
    "type": "type, equipment type, machine type, scc, category, tipo, typ",
    "power": "power, rated power, engine power, potencia, leistung, puissance, "
    "horsepower, hp, bhp, kW, PS, CV",
    "model_year": "model year, year, engine year, year built, ano, baujahr",
    "tier": "tier, engine tier, epa tier, emission tier",
    "stage": "stage, eu stage, emission stage",
    "engine_hours": "engine hours, hour meter, meter hours, cumulative hours",
    "fuel": "fuel, fuel type, combustible, kraftstoff",
    "load_factor": "load factor, lf",
    "fuel_rate": "fuel rate, fuel consumption, fuel use",
    "cost": "cost, cost per hour, cost per h, cost/h, hourly cost, hourly rate, hire rate, "
    "rental rate",
}
_RATE_UNITS = ("L/h", "kg/h", "kW")
_BY_DUTY = {
    "fuel_rate": re.compile(r"(?i)fuel[ _]?rate[ _.:]+(.+)|(.+)[ _]fuel[ _]rate"),
    "breathing": re.compile(r"(?i)breathing[ _.:]+(.+)"),
}

_FUEL_AT_DUTY = re.compile(
    r"(?i)fuel[ _.:]+(?:at[ _])?(.+)|(.+)[ _]fuel(?:[ _](?:use|consumption))?"
)
_STANDARD = re.compile(r"(?i)(.* )?(tier|stage) ?[0-5IV].*")

Path = tuple[str, ...]  # The keys of a value in an EquipmentSpec.


class Row(NamedTuple):
    """A unit as its table gives it."""

    name: str
    group: str | None
    keys: dict[str, Any]  # Those of an EquipmentSpec that are not blank.
    place: str

    def equipment(self) -> Equipment:
        spec = Document.from_data(self.keys, self.place).validate(EquipmentSpec)
        return spec.unit(self.name, self.group or self.name)


def is_fleet(table: Table) -> bool:
    names = ("power", "fuel_rate", "model_year")
    return any(table.find(*_NAMES[name].split(", ")) for name in names)


def _is_rate(column: Column) -> bool:
    unit = column.unit or ""
    return is_unit(unit) and dimension(unit) in map(dimension, _RATE_UNITS)


def _columns(table: Table) -> dict[Path, Column]:
    columns: dict[Path, Column] = {}
    for name, names in _NAMES.items():
        if column := table.find(*names.split(", ")):
            if name == "power" and not column.unit and is_unit(column.name):
                column = column.with_unit(column.name)
            is_rate = name == "fuel" and is_unit(column.unit or "")
            columns["fuel_rate" if is_rate else name,] = column
    for column in table.columns:
        for name, pattern in _BY_DUTY.items():
            found = pattern.fullmatch(column.name)
            if found and all(column.header != other.header for other in columns.values()):
                columns[name, duty_name(found[1] or found[2])] = column
        found = _FUEL_AT_DUTY.fullmatch(column.name)
        if found and (duty := duty_name(found[1] or found[2])) in DUTIES and _is_rate(column):
            columns.setdefault(("fuel_rate", duty), column)
    return columns


def _rates(column: Column) -> list[Any]:
    """Rates as a model file would give them. Which unit suits depends on each row's fuel."""
    texts = column.texts()
    if any(text.startswith("{") for text in texts):
        return [None if is_blank(text) else parse_value(text) for text in texts]
    options, rates = column.table.options, list[Any]()
    for row, (value, unit) in enumerate(column.quantities()):
        if math.isnan(value) or not unit:
            rates.append(None if math.isnan(value) else value)
            continue
        if is_per_period(unit):
            message = f"{quoted(unit)} does not say how many hours the engine runs."
            raise column.error(row, f"{message} Give the rate for an hour, such as L/h.")
        try:
            to = next((to for to in _RATE_UNITS if dimension(to) == dimension(unit)), "L/h")
            rate = convert(value, unit, to, tons=options.tons, gallons=options.gallons)
        except AmbiguousUnitError as error:
            raise column.error(row, f"{error} Or give {error.option}.") from None
        except UnitError as error:
            raise column.error(row, str(error)) from None
        rates.append(f"{rate!r} {to}")
    return rates


def _hourly(name: str, column: Column) -> list[float | None]:
    """Money or breaths for each hour. What they are counted in is not looked at."""
    values: list[float | None] = []
    for row, (value, unit) in enumerate(column.quantities()):
        period = re.search(r"(?i)(?:/|\bper\b)(.*)|daily|weekly|monthly|annual|yearly", unit)
        if period and not math.isnan(value):
            time = (period[1] or "").strip()
            if not (is_unit(time) and dimension(time) == dimension("h")) or is_per_period(unit):
                message = f"{quoted(unit)} does not say how many hours that is."
                raise column.error(row, f"{message} Give the {name} for an hour.")
            value /= convert(1, time, "h")
        values.append(None if math.isnan(value) else value)
    return values


def _values(name: str, column: Column) -> list[Any]:
    """The cells as an EquipmentSpec takes them; None where blank."""
    if name == "fuel_rate":
        return _rates(column)
    if name in ("cost", "breathing"):
        return _hourly(name, column)
    if name == "group":
        codes, groups = unified(column)
        return [groups[code] or None for code in codes.tolist()]
    if name in ("type", "tier", "stage", "fuel"):
        texts = [re.sub(r"^(\d+)[.,]0$", r"\1", text) for text in column.texts()]
        return [None if is_blank(text) else text for text in texts]
    unit = {"power": "kW", "load_factor": "", "engine_hours": "h"}.get(name)
    numbers = column.numbers(unit, "h" if unit == "h" else None).tolist()
    return [None if x != x else f"{x!r} kW" if name == "power" else x for x in numbers]


def _nested(values: dict[Path, Any]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for (first, *rest), value in values.items():
        if first == "fuel_rate" and not rest and not isinstance(value, dict):
            rest = ["work"]
        data[first] = data.get(first, {}) | {rest[0]: value} if rest else value
    return data


def _meant_as(column: Column, has_type: bool) -> str | None:
    """The key that a column seems to be, by its header or else by its cells."""
    import difflib

    known = {fold(name): name for name in (*_NAMES, "count")}
    if near := difflib.get_close_matches(fold(column.name), known, n=1, cutoff=0.8):
        return known[near[0]]
    texts = [text for text in column.coded()[1] if not is_blank(text)]
    if texts and all(fuel and fuel.unit for fuel in map(find_fuel, texts)):
        return "fuel"
    if not has_type and any(map(find_type, texts)):
        return "type"
    if standard := next(filter(None, map(_STANDARD.fullmatch, texts)), None):
        return standard[2].lower()
    unit = column.unit or ""
    return "fuel_rate.DUTY" if is_unit(unit) and dimension(unit) == dimension("L/h") else None


def _unread(table: Table, read: Sequence[Column]) -> list[str]:
    """Warnings about columns that are not read, though they look as if they were meant to be."""
    headers, warnings = {column.header for column in read}, []
    has_type = table.find(*_NAMES["type"].split(", ")) is not None
    for column in table.columns:
        if column.header not in headers and (meant := _meant_as(column, has_type)):
            hint = f' Did you mean "{meant}"?'
            if meant == "count":
                hint = " A fleet has a row for each unit; a count belongs in the log."
            warnings.append(
                f"{table.place()}: the column {quoted(column.header)} is not read.{hint}"
            )
    return warnings


def read_rows(table: Table, unit_header: str | None = None) -> tuple[list[Row], list[str]]:
    """The rows, and warnings. `unit_header` is that of the log, which the fleet may share."""
    names = (*([unit_header] if unit_header else []), *_UNIT_NAMES)
    unit = table.find(*names) or table.require("unit")
    required(unit, ~unit.blanks(), "the unit")
    columns = _columns(table)
    if len(table) > MAX_UNITS or not columns:
        raise table.error(
            None,
            f"this is not a fleet table. It needs a row for each unit, at most {MAX_UNITS:,}, and "
            "the columns unit, type, power and model_year.",
        )
    cells = {path: _values(path[0], column) for path, column in columns.items()}
    rows = []
    for row, name in enumerate(unit.texts()):
        keys = _nested({path: own[row] for path, own in cells.items() if own[row] is not None})
        rows.append(Row(name, keys.pop("group", None), keys, table.place(row)))
    return rows, [*table.warnings, *_unread(table, [unit, *columns.values()])]


def units_of(rows: Iterable[Row]) -> list[Equipment]:
    """A unit may have several rows, if they agree."""
    fleet: dict[str, tuple[Equipment, str]] = {}
    for row in rows:
        machine = row.equipment()
        earlier, place = fleet.setdefault(key(row.name), (machine, row.place))
        if (earlier.kind, earlier.group) != (machine.kind, machine.group):
            raise InputError(
                f"{quoted(row.name)} is described differently at {place}. Keep one of the "
                "rows, or give the two machines different names.",
                row.place,
            )
    return [machine for machine, _ in fleet.values()]


def read_fleet(table: Table, unit_header: str | None = None) -> tuple[list[Equipment], list[str]]:
    """The units of `read_rows`, and its warnings."""
    rows, warnings = read_rows(table, unit_header)
    return units_of(rows), warnings


def fleet_in_log(
    table: Table, unit: Column, of_log: Sequence[Column]
) -> tuple[list[Equipment], list[Column], list[str]]:
    """The machines of a list that gives their power beside their hours, its columns, warnings."""
    described = _columns(table)
    columns = [unit, *described.values()]
    warnings = _unread(table, [*columns, *of_log])
    if (year := described.get(("model_year",))) and fold(year.name) in ("year", "ano"):
        warnings.append(
            f"{table.place()}: the column {quoted(year.header)} is taken as the machine's model "
            'year, not the year of the work. Name it "model year" if that is right.'
        )
    codes = np.column_stack([column.coded()[0] for column in columns])
    distinct = np.zeros(len(table), bool)
    distinct[np.unique(codes, axis=0, return_index=True)[1]] = True
    return read_fleet(table.select(distinct), unit.header)[0], columns, warnings


def describes_machines(table: Table) -> bool:
    try:
        return ("power",) in _columns(table)
    except InputError:
        return False


def join(
    units: Sequence[str], sources: Sequence[str], fleet: Sequence[Equipment] | None
) -> tuple[list[Equipment], list[str]]:
    """Each unit of the log as the fleet describes it, and warnings about those on one side only."""
    described = {key(machine.name): machine for machine in fleet or ()}
    equipment = []
    for name, source in zip(units, sources, strict=True):
        machine = described.get(key(source)) or Equipment(source, source)
        equipment.append(machine if name == source else replace(machine, name=name))
    if fleet is None:
        return equipment, [
            "No fleet table was given, so the type, power and age of the units are not known. "
            "Give one with --fleet."
        ]
    logged = {key(source): source for source in sources}
    idle = [machine.name for its, machine in described.items() if its not in logged]
    strangers = [source for its, source in logged.items() if its not in described]
    warnings = []
    if strangers:
        hint = suggest(strangers[0], idle) if len(strangers) == 1 else ""
        warnings.append(
            f"In the log but not in the fleet table: {listed(strangers, 100)}. Their hours count, "
            f"but their type, power and age are not known.{hint}"
        )
    if idle:
        warnings.append(
            f"In the fleet table but not in the log: {listed(idle, 100)}. They are left out."
        )
    return equipment, warnings
