"""The user's table of factors: a row for each item, or each item and module."""

import math
import re
from dataclasses import dataclass

from lca_federate.datasets import MODULES, PRODUCT, Cell, DataSet, Reading, key, module_name
from lca_federate.methods import CLIMATE_UNIT, Measure
from lca_federate.readers.factor_headers import (
    SPAN,
    STATISTICS,
    UNNAMED,
    FactorUnit,
    Heading,
    climate,
    factor_unit,
    heading,
)
from lca_federate.uncertainty import DISTRIBUTIONS, Spread
from lca_federate.units import Amount, per, ratio, standard
from site_inputs import Column, Table, UnitError, convert, dimension, split_quantity, suggest
from site_inputs.errors import listed, quoted
from site_inputs.quantities import is_unit
from site_inputs.tables.cells import fold, is_blank

_NAME = ("name", "material", "item", "product", "description")
_UNIT = ("unit", "declared unit", "per", "units", "reference unit", "functional unit")
_AMOUNT = ("declared amount", "declared quantity", "reference amount", "reference quantity")
_GWP_UNIT = ("gwp unit", "factor unit", "emission factor unit", "ef unit")
_MODULE_NAMES = ("module", "life cycle module", "life cycle stage")
_NOTES = ("source", "reference", "note", "notes", "comment", "comments", "category", "id", *_NAME)
_MODULE = re.compile(r"|A1-A3|A[1-5]|B[1-7]|C[1-4]|D")


def fits(table: Table) -> bool:
    return any(heading(column) for column in table.columns)


def _plain(column: Column) -> list[float]:
    for row, (value, unit) in enumerate(column.with_unit(None).quantities()):
        if unit not in ("", "%") and not math.isnan(value):
            raise column.error(row, f"give a plain number. {quoted(unit)} belongs in the header.")
    return list(column.with_unit(None).numbers("").tolist())


def _texts(column: Column | None, rows: int) -> list[str]:
    return ["" if is_blank(text) else text for text in column.texts()] if column else [""] * rows


def _module_column(table: Table) -> Column | None:
    """A column `stage` is one too, unless it holds stages of the job."""
    stage = table.find("stage")
    texts = _texts(stage, len(table))
    holds_modules = any(text and _MODULE.fullmatch(module_name(text)) for text in texts)
    return table.find(*_MODULE_NAMES) or (stage if holds_modules else None)


@dataclass(frozen=True)
class _Factor:
    """A column of factors, with those of its spread in the same unit."""

    heading: Heading
    values: list[float]
    statistics: dict[str, list[float]]


class _Reader:
    def __init__(self, table: Table) -> None:
        self.table, self._taken = table, set[str]()
        self.names = _texts(self._take(table.require(*_NAME)), len(table))
        self.modules = _texts(self._take(_module_column(table)), len(table))
        self.units, self.gwp_units, self.scenarios, self.distributions, self.sources = (
            _texts(self._take(table.find(*names)), len(table))
            for names in (_UNIT, _GWP_UNIT, ("scenario",), ("distribution",), ("source",))
        )
        amounts = self._take(table.find(*_AMOUNT))
        self.amounts = _plain(amounts) if amounts else [1.0] * len(table)
        density = self._take(table.find("density"))
        self.densities = density.numbers("kg/m3").tolist() if density else [math.nan] * len(table)
        self.relative = self._relative(self._take(table.find("uncertainty", "cv")))
        self.factors = self._factors()

    def _take(self, column: Column | None) -> Column | None:
        if column is not None:
            self._taken.add(column.header)
        return column

    def _relative(self, column: Column | None) -> list[float]:
        """Standard deviations as fractions of the factor."""
        if column is None:
            return [math.nan] * len(self.table)
        percent = "%" in column.header
        values: list[float] = column.with_unit("%" if percent else None).numbers("").tolist()
        for row, (value, text) in enumerate(zip(values, column.texts(), strict=True)):
            if value >= 1 and not percent and "%" not in text:
                raise column.error(row, f'{text} may be a fraction or per cent. Write "{text}%".')
        return values

    def _factors(self) -> list[_Factor]:
        table = self.table
        free = [column for column in table.columns if column.header not in self._taken]
        headings = list(filter(None, map(heading, free)))
        factors = {}
        for one in (one for one in headings if not one.statistic):
            identity = (one.indicator, one.module, one.unit.unit or None)
            if identity in factors:
                raise one.column.error(None, f"{one.indicator} is given again. Keep one column.")
            factors[identity] = _Factor(one, _plain(one.column), {})
        if not factors:
            if sums := [column for column in free if SPAN.search(column.header)]:
                message = "a sum of modules cannot be parted. Give A1-A3, A4 and A5 a column each."
                raise sums[0].error(None, message)
            raise table.error(
                None,
                'the table has no column of factors. Name one such as "GWP (kg CO2e)". Its columns '
                f"are {listed(quoted(column.header) for column in table.columns)}.",
            )
        headings += [
            Heading(column, "", STATISTICS[fold(column.name)], "", factor_unit(column.unit or ""))
            for column in free
            if fold(column.name) in STATISTICS
        ]
        for one in (one for one in headings if one.statistic):
            owners = [
                factor
                for factor in factors.values()
                if one.indicator in ("", factor.heading.indicator)
                and one.module in ("", factor.heading.module)
            ]
            if len(owners) != 1:
                message = f'say which factor it belongs to, as in "GWP {one.statistic}".'
                raise one.column.error(None, message)
            owners[0].statistics[one.statistic] = _in_unit_of(owners[0], one)
        self._taken |= {one.column.header for one in headings}
        return list(factors.values())

    def warnings(self) -> list[str]:
        table = self.table
        unread = [
            quoted(column.header)
            for column in table.columns
            if column.header not in self._taken and fold(column.name) not in _NOTES
        ]
        unsaid = [
            factor.heading.indicator
            for factor in self.factors
            if not factor.heading.unit.unit and factor.heading.indicator != "gwp"
        ]
        found = [f"the LCA does not read the columns {listed(unread)}."] if unread else []
        if unsaid:
            found.append(f"no unit is given for {listed(unsaid)}, so the method's is assumed.")
        return [*table.warnings, *(f"{table.path.name}: {text}" for text in found)]

    def _amount(self, row: int, text: str) -> Amount:
        """`kg`, `per m3`, `1000 kg` or `bag`."""
        text = re.sub(r"(?i)^(per\s+|/\s*)", "", text)
        options = self.table.options
        try:
            value, unit = split_quantity(text) if text[0].isdigit() else (1.0, text)
            if value <= 0 or not unit:
                raise UnitError(f"{quoted(text)} is no amount. Write one such as kg or 1000 kg.")
            if re.search(r"(?i)\b(ton|gal|gallon)s?\b", unit) and is_unit(unit):
                to = next((to for to in ("L", "tkm") if dimension(to) == dimension(unit)), "kg")
                return Amount(
                    convert(value, unit, to, tons=options.tons, gallons=options.gallons), to
                )
        except UnitError as error:
            raise self.table.error(row, str(error)) from None
        return Amount(value, unit)

    def _unit(self, row: int, head: Heading) -> FactorUnit:
        """The header's unit, or for GWP that of the row's `gwp unit`."""
        if head.indicator != "gwp" or not self.gwp_units[row]:
            return head.unit
        own = climate(factor_unit(self.gwp_units[row]))
        if own.unit != CLIMATE_UNIT:
            message = f'{quoted(self.gwp_units[row])} is no unit of GWP. Write one like "kg CO2e".'
            raise self.table.error(row, message)
        other_per = own.per and head.unit.per and ratio(own.per, head.unit.per) != 1
        if head.unit.unit and (own.size != head.unit.size or other_per):
            raise head.column.error(row, "the header and the row give other units. Keep one.")
        return own._replace(per=own.per or head.unit.per)

    def _basis(self, row: int, head: Heading) -> tuple[float, str, Amount]:
        """A cell's size in its indicator's unit, that unit, and the amount that it is for."""
        (size, unit, declared), stated = self._unit(row, head), self.units[row]
        if (inline := factor_unit(stated)).unit == CLIMATE_UNIT:
            stated = inline.per
            if head.indicator == "gwp" and unit and size != inline.size:
                raise head.column.error(row, "the header and the row give other units. Keep one.")
            if head.indicator == "gwp":
                size = inline.size
        elif not unit and fold(head.column.name) in UNNAMED:
            raise head.column.error(
                row, 'say what the factor is, with a unit such as "kg CO2e/m3".'
            )
        declared = "" if fold(declared) in ("unit", "declaredunit") else declared
        amounts = [self._amount(row, text) for text in (stated, declared) if text]
        if not amounts:
            message = (
                f'{quoted(self.names[row])} has no unit. Give one such as kg in a column "unit".'
            )
            raise self.table.error(row, message)
        if not (count := self.amounts[row]) > 0:
            raise self.table.error(row, "the declared amount must be above zero. Give one.")
        if count != 1:
            if not stated or stated[0].isdigit():
                message = f'give the unit of the declared amount {count:g} alone, in "unit".'
                raise self.table.error(row, message)
            amounts[0], stated = (
                Amount(amounts[0].value * count, amounts[0].unit),
                f"{count:g} {stated}",
            )
        if _times(amounts[0], amounts[-1]) != 1:
            message = f"the header says per {declared} and the row per {stated}. Keep one."
            raise head.column.error(row, message)
        return size, unit or (CLIMATE_UNIT if head.indicator == "gwp" else ""), amounts[0]

    def _spread(self, row: int, factor: _Factor, scale: float) -> Spread | None:
        value, column = factor.values[row], factor.heading.column
        sd, low, high = (
            factor.statistics[name][row] if name in factor.statistics else math.nan
            for name in ("sd", "min", "max")
        )
        if sd < 0 or self.relative[row] < 0:
            raise column.error(row, "its spread is negative. Give zero or more.")
        bounded = not (math.isnan(low) and math.isnan(high))
        named = fold(self.distributions[row])
        if named and named not in DISTRIBUTIONS:
            hint = suggest(named, DISTRIBUTIONS) or f" Use {', '.join(DISTRIBUTIONS)}."
            raise self.table.error(row, f"{quoted(named)} is not a distribution here.{hint}")
        if math.isnan(sd) and not bounded:
            sd = abs(value) * self.relative[row]
            if math.isnan(sd):
                return None
        if bounded and not math.isnan(sd):
            raise column.error(row, "it has both an sd and a range. Keep one.")
        name = named or ("triangular" if bounded else "lognormal")
        if bounded != (name in ("triangular", "uniform")):
            needs = "an sd or an uncertainty" if bounded else "a min and a max"
            raise column.error(row, f"a {name} factor needs {needs}.")
        if bounded and not low <= value <= high:
            raise column.error(row, f"{value:g} needs a min below it and a max above it.")
        if bounded:
            return Spread(name, value * scale, 0, low * scale, high * scale) if low < high else None
        if name == "lognormal" and value == 0 and sd > 0:
            raise column.error(row, "a lognormal factor cannot have a mean of 0. Make it normal.")
        return Spread(name, value * scale, sd * scale) if sd > 0 else None

    def dataset(self, rows: list[int]) -> DataSet:
        table, name = self.table, self.names[rows[0]]
        values: dict[Cell, float] = {}
        spreads: dict[Cell, Spread] = {}
        declared = None
        for row in rows:
            if not _MODULE.fullmatch(module := module_name(self.modules[row])):
                message = f"{quoted(self.modules[row])} is not a module. Use A1-A3, A4 or A5."
                raise table.error(row, message)
            for factor in (one for one in self.factors if not math.isnan(one.values[row])):
                head = factor.heading
                size, unit, amount = self._basis(row, head)
                declared = declared or amount
                if (times := _times(declared, amount)) is None:
                    message = f"{quoted(name)} is per {amount} here, and per {declared} before."
                    raise table.error(row, f"{message} Use one unit, or two names.")
                cell = Cell(
                    Measure(head.indicator, unit), head.module or module, self.scenarios[row]
                )
                if cell in values or any(bool(old.module) != bool(cell.module) for old in values):
                    message = f"{quoted(name)} has a second {head.indicator}."
                    raise table.error(row, f"{message} Remove one, or give each its own module.")
                values[cell] = factor.values[row] * size * times
                if spread := self._spread(row, factor, size * times):
                    spreads[cell] = spread
            if self.distributions[row] and not self._has_spread(row):
                raise table.error(
                    row, "a distribution needs an uncertainty, an sd, or min and max."
                )
            if self.densities[row] <= 0:
                raise table.error(row, "the density must be above zero. Leave it blank if unknown.")
        densities = [self.densities[row] for row in rows if self.densities[row] > 0]
        source = next(filter(None, (self.sources[row] for row in rows)), "")
        origin = f"{table.path.name}: {source}" if source else table.path.name
        equivalences = tuple(per(density, "kg", "m3") for density in densities[:1])
        blank = self._blank_modules(rows, declared, values)
        return DataSet(
            (name,), origin, declared, values, equivalences, spreads, blank_modules=blank
        )

    def _blank_modules(
        self, rows: list[int], declared: Amount | None, values: dict[Cell, float]
    ) -> tuple[str, ...]:
        """The modules that a material's cells leave open. A service has only the one it gives."""
        given = {_whole(cell.module) for cell in values}
        if declared is None or "" in given or _is_service(declared):
            return ()
        places = {
            _whole(factor.heading.module or module_name(self.modules[row]))
            for row in rows
            for factor in self.factors
        }
        return tuple(module for module in MODULES if module in places - given)

    def _has_spread(self, row: int) -> bool:
        spreads = [self.relative, *(one for f in self.factors for one in f.statistics.values())]
        return not all(math.isnan(column[row]) for column in spreads)


def _whole(module: str) -> str:
    return PRODUCT if module in ("A1", "A2", "A3") else module


def _is_service(declared: Amount) -> bool:
    return standard(declared.unit).unit in ("km", "tkm", "kWh", "h")


def _times(amount: Amount, other: Amount) -> float | None:
    """How many of `other` make `amount`."""
    size = ratio(amount.unit, other.unit)
    return None if size is None else amount.value * size / other.value


def _in_unit_of(factor: _Factor, statistic: Heading) -> list[float]:
    values, own, wanted = _plain(statistic.column), statistic.unit, factor.heading.unit
    if own.unit == "%" and statistic.statistic == "sd":
        return [abs(mean) * sd / 100 for mean, sd in zip(factor.values, values, strict=True)]
    if own.unit and own != wanted:
        raise statistic.column.error(None, "give it in the unit of its factor, and name no other.")
    if any("%" in text for text in statistic.column.texts()):
        raise statistic.column.error(None, 'per cent belongs in a column named "uncertainty".')
    return values


def read(table: Table) -> Reading:
    reader = _Reader(table)
    items: dict[str, list[int]] = {}
    for row, name in enumerate(reader.names):
        if key(name):
            items.setdefault(key(name), []).append(row)
        elif any(not math.isnan(factor.values[row]) for factor in reader.factors):
            raise table.error(row, "the row has factors but no name. Give it one.")
    if not items:
        raise table.error(None, "the table has no rows. Give a row for each item.")
    datasets = [reader.dataset(rows) for rows in items.values()]
    return Reading([one for one in datasets if one.values], table.sha256, reader.warnings())
