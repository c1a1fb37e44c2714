"""Reading a user's table of factors: to which machines each row applies, and its rates."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emission_federate.databases.table_headers import (
    DUTY_WORDS,
    FUEL,
    LOWER,
    ROLES,
    UPPER,
    Per,
    is_in_co2e,
    is_rate_unit,
    quantity_named,
    rate_unit,
    split_duty,
    split_suffix,
    words,
)
from site_fom.catalogue import FUELS, find_fuel
from site_fom.equipment_spec import parse_stage, parse_tier
from site_inputs import Column, InputError, Table, UnitError, suggest
from site_inputs.errors import listed, quoted
from site_inputs.tables.cells import Cell, Cells, fold, is_blank
from site_inputs.tables.column import split_header

_ANY = ("*", "any", "all")
_NAMES = ("unit", "group", "machine", "type")
_NUMBER_THEN_UNIT = re.compile(r"([-+−]?[\d.,' ]*\d(?:[eE][-+]?\d+)?) ?(?![eE][-+]?\d)([^\W\d].*)")
_NUMBER = r"(\d[\d.,]*) ?([^\d<>=≤≥+–-]*?) ?"
_SPAN = re.compile(rf"{_NUMBER}(?:-|–|—|\.\.|to) ?{_NUMBER}")
_BOUND = re.compile(rf"(<=|>=|≤|≥|<|>|) ?{_NUMBER}(\+?)")
_JUST = 1e-6  # Enough to tell "below 25" from 25, and to forgive a trip through other units.


class Span(NamedTuple):
    """Both ends are included."""

    low: float
    high: float

    def holds(self, value: float | None) -> bool:
        return value is not None and self.low - _JUST / 10 <= value <= self.high + _JUST / 10


class Factor(NamedTuple):
    amount: float  # In kg, or in litres of fuel.
    per: Per
    litres: bool
    written: str


@dataclass
class FactorRow:
    place: str
    texts: dict[str, str] = field(default_factory=dict)  # Conditions on names, tier, duty, fuel.
    spans: dict[str, Span] = field(default_factory=dict)  # On power in kW, and on model year.
    factors: dict[str, Factor] = field(default_factory=dict)
    load_factor: float | None = None
    source: str = ""


def has_rates(table: Table) -> bool:
    """Whether a workbook's sheet looks like a table of factors."""
    return any(_header_unit(c)[1] or quantity_named(c.name)[1] for c in table.columns) or bool(
        table.find("pollutant")
    )


def read_rows(table: Table, renamed: Mapping[str, str]) -> tuple[list[FactorRow], list[str]]:
    """The rows, and warnings. `renamed` gives the table's own header for some of our names."""
    columns = list(table.columns)
    for ours, theirs in renamed.items():
        column = table.require(theirs)
        index = next(i for i, other in enumerate(table.columns) if other.cells is column.cells)
        columns[index] = replace(column, name=ours, unit=column.unit or _header_unit(column)[1])
    roles, others = _assign(table, columns)
    rows = [FactorRow(table.place(row)) for row in range(len(table))]
    _read_conditions(roles, rows)
    warnings = [*table.warnings, *_merged_cells(table, roles, rows)]
    if "pollutant" in roles:
        _read_long(table, roles, rows)
    else:
        others = _read_wide(table, roles, others, rows)
    if not any(row.factors for row in rows):
        raise table.error(
            None,
            "the table has no rates. Give each a column with its unit, such as "
            '"NOx (g/h)", or use the columns pollutant, value and rate unit.',
        )
    if any(is_in_co2e(row.factors["co2_kg"].written) for row in rows if "co2_kg" in row.factors):
        warnings.append(
            f"{table.path.name}: its CO2 is given in CO2e, and is counted as CO2 alone. If it "
            'holds other gases, name it "CO2e".'
        )
    if "model_year" in roles and fold(roles["model_year"].name) == "year":
        warnings.append(
            f"{table.path.name}: its column of years is taken as the machine's model year, not the "
            'calendar year. Name it "model year" if that is right.'
        )
    if others:
        headers = listed(quoted(column.header) for column in others)
        warnings.append(f"{table.path.name}: these columns are not used: {headers}.")
    return rows, warnings


def _merged_cells(table: Table, roles: Mapping[str, Column], rows: list[FactorRow]) -> list[str]:
    """A name that is written once for several rows leaves the others to fit every machine."""
    named = [role for role in _NAMES if role in roles]
    cells = list(zip(*(roles[role].texts() for role in named), strict=True))
    filled = [names for names in cells if any(names)]
    if not filled or not any(cells[0]) or len(set(filled)) < len(filled):
        return []
    kinds = [{*row.texts, *row.spans} - {*_NAMES} for row in rows]
    for row, (above, own) in enumerate(pairwise(kinds), 1):
        if own and own == above and not any(cells[row]):
            return [
                f"{Path(table.place(row)).name}: the row names no machine, so it applies to all. "
                "If it belongs to the one above, repeat the name in each row; if not, write *."
            ]
    return []


def _header_unit(column: Column) -> tuple[str, str | None]:
    """A rate column's name and unit, from `NOx (g/h)` or `nox_g_per_h`."""
    if column.unit:
        return column.name, column.unit if is_rate_unit(column.unit) else None
    return split_suffix(column.name)


def _filled(column: Column) -> list[str]:
    return [text for text in column.coded()[1] if not is_blank(text)]


def _is_text(column: Column) -> bool:
    return any(not re.match(r"[-+−.]?\d", text) for text in _filled(column))


def _role(column: Column) -> tuple[str, Column] | None:
    """What a column is, if not a rate. `hp_min` is power_min, in hp."""
    said = words(column.name)
    side = next((s for s, ends in (("_min", LOWER), ("_max", UPPER)) if set(said) & set(ends)), "")
    rest = [word for word in said if word not in (*LOWER, *UPPER)]
    unit = next((word for word in rest if word in ("hp", "bhp", "horsepower", "kw")), None)
    if unit and set(rest) <= {unit, "power", "rated", "engine", "range", "band", "in"}:
        return "power" + side, column.with_unit(column.unit or ("kW" if unit == "kw" else "hp"))
    for role, names in ROLES.items():
        spelled = "".join(rest if role in ("power", "model_year") else said)
        if spelled not in map(fold, names):
            continue
        if role == "fuel" and (column.unit or (_filled(column) and not _is_text(column))):
            return None
        if role == "unit" and any(map(is_rate_unit, _filled(column))):
            return "rate_unit", column
        return role + side, column
    return None


def _assign(table: Table, columns: list[Column]) -> tuple[dict[str, Column], list[Column]]:
    roles: dict[str, Column] = {}
    others = []
    for column in columns:
        if (found := _role(column)) is None:
            others.append(column)
        elif (first := roles.setdefault(*found)) is not found[1] and found[0] != "note":
            headers = f"{quoted(first.header)} and {quoted(column.header)}"
            raise table.error(None, f"the columns {headers} are both {found[0]}. Keep only one.")
    if others and others[0] is columns[0] and not roles.keys() & set(_NAMES):
        column = others[0]
        if _is_text(column) and not column.unit and not quantity_named(column.name)[1]:
            roles["machine"] = others.pop(0)
    if "pollutant" in roles and not _is_text(roles["pollutant"]):  # A "quantity" of machines.
        others.append(roles.pop("pollutant"))
    if "pollutant" not in roles and "value" in roles:
        others.append(roles.pop("value"))
    return roles, others


def _fuel(text: str) -> str:
    if (fuel := find_fuel(text)) is None:
        raise ValueError(f"{quoted(text)} is not a known fuel.{suggest(text, FUELS)}")
    return fuel.name


def _duty(text: str) -> str:
    duty = "_".join(words(text))
    return DUTY_WORDS.get(duty, duty)


def _stated(column: Column) -> Iterator[tuple[int, str]]:
    for row, text in enumerate(column.texts()):
        if not is_blank(text) and text.casefold() not in _ANY:
            yield row, text


def _read_conditions(roles: Mapping[str, Column], rows: list[FactorRow]) -> None:
    parsers: dict[str, Callable[[str], str]] = dict.fromkeys(_NAMES, str)
    parsers |= {"tier": parse_tier, "stage": parse_stage, "fuel": _fuel, "duty": _duty}
    for role, parse in parsers.items():
        for row, text in _stated(roles[role]) if role in roles else ():
            try:
                rows[row].texts[role] = parse(text)
            except ValueError as error:
                raise roles[role].error(row, str(error)) from None
    for role in ("power", "model_year"):
        _read_spans(role, roles, rows)
    if (column := roles.get("load_factor")) is not None:
        for row, value in enumerate(column.numbers("").tolist()):
            if not math.isnan(value) and not 0 < value <= 1:
                raise column.error(row, f"{value:g} is not between 0 and 1. Write 0.59, or 59%.")
            rows[row].load_factor = None if math.isnan(value) else value
    for row, text in _stated(roles["source"]) if "source" in roles else ():
        rows[row].source = text


def _with_cells(column: Column, texts: Sequence[Cell], unit: str | None) -> Column:
    """The column with other cells, so that parts of cells are read as any number is."""
    return replace(column, unit=unit, cells=Cells(np.arange(len(texts), dtype=np.int32), [*texts]))


def _read_spans(role: str, roles: Mapping[str, Column], rows: list[FactorRow]) -> None:
    unit = "kW" if role == "power" else None
    lows, highs = [-math.inf] * len(rows), [math.inf] * len(rows)
    if (column := roles.get(role)) is not None:
        texts, open_ends = ([""] * len(rows), [""] * len(rows)), [""] * len(rows)
        for row, text in _stated(column):
            if found := _SPAN.fullmatch(text):
                texts[0][row] = f"{found[1]} {found[2] or found[4]}".strip()
                texts[1][row] = f"{found[3]} {found[4] or found[2]}".strip()
            elif found := _BOUND.fullmatch(text):
                sign = open_ends[row] = found[1] or (">=" if found[4] else "=")
                for index in {"<": [1], "≤": [1], "=": [0, 1]}.get(sign[0], [0]):
                    texts[index][row] = f"{found[2]} {found[3]}".strip()
            else:
                message = f"{quoted(text)} is not a number or a range. Write 100-175, <25 or 750+."
                raise column.error(row, message)
        first, last = (_with_cells(column, side, column.unit).numbers(unit) for side in texts)
        # One power stands for the same engine, whether it is rated in kilowatts or horsepower.
        widths = {"<": -_JUST, ">": -_JUST, "=": 0.5 if unit else 0.0}
        for row, sign in enumerate(open_ends):
            if not math.isnan(first[row]):
                lows[row] = float(first[row]) - widths.get(sign, 0.0)
            if not math.isnan(last[row]):
                highs[row] = float(last[row]) + widths.get(sign, 0.0)
    for side, ends in (("_min", lows), ("_max", highs)):
        if (end := roles.get(role + side)) is not None:
            column, stated = end, dict(_stated(end))
            cells = [value if row in stated else "" for row, value in enumerate(_cells(end))]
            for row, value in enumerate(_with_cells(end, cells, end.unit).numbers(unit).tolist()):
                ends[row] = ends[row] if math.isnan(value) else value
    for row, span in enumerate(map(Span, lows, highs)):
        if column is None or span == (-math.inf, math.inf):
            continue
        if span.low > span.high:
            raise column.error(row, "the range ends below its start. Swap its ends.")
        if not unit and any(0 < end < 1000 for end in span):
            raise column.error(row, "a model year needs four digits, as in 2008-2014.")
        rows[row].spans[role] = span


def _cells(column: Column) -> list[Cell]:
    return [column.cells.values[code] for code in column.cells.codes.tolist()]


def _with_unit(cell: str) -> re.Match[str] | None:
    return _NUMBER_THEN_UNIT.fullmatch(unicodedata.normalize("NFKC", cell[:200]))


def _factors(
    column: Column, unit: str | None, by_row: Sequence[str]
) -> Iterator[tuple[int, Factor]]:
    """A cell's own unit beats the header's, and that beats the row's."""
    bare, own = _cells(column), [""] * len(column)
    for row, cell in enumerate(bare):
        if isinstance(cell, str) and (found := _with_unit(cell)):
            bare[row], own[row] = found[1], found[2].strip()
    for row, value in enumerate(_with_cells(column, bare, None).numbers().tolist()):
        if math.isnan(value):
            continue
        if value < 0:
            raise column.error(row, f"{value:g} is negative, and no rate can be.")
        if not (written := own[row] or unit or by_row[row]):
            remedy = f'Write one in the cell, or in the header: "{column.name} (g/h)".'
            raise column.error(row, f"{value:g} has no unit. {remedy}")
        try:
            size, per, litres = rate_unit(written, column.table.options)
        except UnitError as error:
            raise column.error(row, str(error)) from None
        yield row, Factor(value * size, per, litres, f"{value:g} {written}")


def _row_units(table: Table, column: Column | None, headers: Sequence[str | None]) -> list[str]:
    """Each row's unit. Where the header of every rate has one too, they must agree."""
    if column is None:
        return [""] * len(table)
    if headers and all(headers):
        try:
            stated = {rate_unit(str(unit), table.options) for unit in headers}
            for row, text in _stated(column):
                if is_rate_unit(text) and rate_unit(text, table.options) not in stated:
                    message = f"the row says {text} and the header {headers[0]}. Keep one."
                    raise column.error(row, message)
        except UnitError as error:
            raise table.error(None, str(error)) from None
    return column.texts()


def _keep(row: FactorRow, quantity: str, factor: Factor) -> None:
    if quantity == FUEL and factor.per in ("L", "kg"):
        raise InputError(f"fuel cannot be {factor.written}. Give it by the hour or kWh.", row.place)
    if quantity != FUEL and factor.litres:
        message = f"{quantity.removesuffix('_kg')} is {factor.written}, but only fuel has a volume."
        raise InputError(f'{message} Give a mass, or name it "fuel".', row.place)
    name = quantity.removesuffix("_kg")
    if is_in_co2e(factor.written) and quantity_named(name)[1] and not name.startswith("co2"):
        raise InputError(
            f"{name} is {factor.written}, which is not its own mass. Divide it by its warming "
            'potential, or give the sum of all gases as "CO2e".',
            row.place,
        )
    if row.texts.get("duty") == "off" and factor.amount:
        raise InputError("an engine at duty off burns and emits nothing. Use idle.", row.place)
    row.factors[quantity] = factor


def _read_long(table: Table, roles: Mapping[str, Column], rows: list[FactorRow]) -> None:
    column = roles.get("value") or table.require("value")
    pollutants = roles["pollutant"]
    names, units = pollutants.texts(), _row_units(table, roles.get("rate_unit"), [column.unit])
    for row, (name, unit) in enumerate(map(split_header, pollutants.texts())):
        if unit and is_rate_unit(unit) and not (units[row] or column.unit):
            names[row], units[row] = name, unit
    for row, factor in _factors(column, column.unit, units):
        if not words(names[row]):
            raise pollutants.error(row, "the cell is empty. Name the pollutant.")
        name, duty = split_duty(names[row])
        if duty and rows[row].texts.setdefault("duty", duty) != duty:
            raise pollutants.error(row, f"the row is for duty {rows[row].texts['duty']}. Keep one.")
        _keep(rows[row], quantity_named(name)[0], factor)


def _has_units(column: Column) -> bool:
    cells = map(_with_unit, _filled(column))
    return any(found and is_rate_unit(found[2]) for found in cells)


def _read_wide(
    table: Table, roles: Mapping[str, Column], columns: list[Column], rows: list[FactorRow]
) -> list[Column]:
    """Read the columns that are rates, and give back the others."""
    taken: dict[str, list[Column]] = {}
    by_duty: dict[tuple[int, str], FactorRow] = {}
    rates, unused = [], []
    for column in columns:
        name, unit = _header_unit(column)
        name, duty = split_duty(name)
        quantity, known = quantity_named(name)
        unitless = not column.unit and (known or _has_units(column))
        if words(name) and (unit or unitless):
            rates.append((column, quantity, duty, unit))
        else:
            unused.append(column)
    units = _row_units(table, roles.get("rate_unit"), [unit for *_, unit in rates])
    for column, quantity, duty, unit in rates:
        for index, factor in _factors(column, unit, units):
            row = rows[index]
            if duty and row.texts.get("duty", duty) != duty:
                raise column.error(
                    index, f"the row is for duty {row.texts['duty']}. Empty the cell."
                )
            if duty:
                at_duty = replace(row, texts=row.texts | {"duty": duty}, factors={})
                row = by_duty.setdefault((index, duty), at_duty)
            if quantity in row.factors:
                headers = listed(quoted(other.header) for other in [*taken[quantity], column])
                raise table.error(index, f"the columns {headers} both give {quantity}. Keep one.")
            _keep(row, quantity, factor)
        taken.setdefault(quantity, []).append(column)
    rows += by_duty.values()
    for column in unused:
        quantity, known = quantity_named(column.name)
        if known and quantity not in taken and column.unit:
            try:
                rate_unit(column.unit, table.options)
            except UnitError as error:
                raise column.error(None, str(error)) from None
    return unused
