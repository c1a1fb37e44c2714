"""Observed values, each beside the simulated one from the same table or from a result."""

import math
from typing import Any

from site_inputs import Column, Table, UnitError
from site_inputs.errors import listed, quoted
from site_inputs.tables.cells import fold, looks_numeric
from sitefed.result import Result
from sitefed.statistics.field_tables import (
    Measured,
    check_row_units,
    has_unit,
    unit_column,
    without_summaries,
)
from sitefed.statistics.figures import Floats, excess, in_metric_unit, values_of

_OBSERVED = ("observed", "monitored", "measured", "actual", "real")
_SIMULATED = ("simulated", "simulation", "predicted", "modelled", "modeled", "model")
_ITEMS = ("item", "metric", "name")

Item = dict[str, Any]


def _column(table: Table, named: str | None, names: tuple[str, ...]) -> Column:
    if named:
        return table.require(named)
    if (found := table.find(*names)) is not None:
        return found
    # Such as "Simulated mean of 20 runs".
    begun = [c for c in table.columns if any(fold(w) in names for w in c.name.split()[:1])]
    if len(begun) == 1:
        return begun[0]
    other = ", or give a model after the table" if names is _SIMULATED else ""
    raise table.error(
        None,
        f"the table has no column {quoted(names[0])}. Its columns are "
        f"{listed(quoted(column.header) for column in table.columns)}. "
        f"Name one with --{names[0]}{other}.",
    )


class Observations:
    """The rows of a table that hold an observed value."""

    def __init__(self, table: Table, observed: str | None) -> None:
        if table.find("metric") is None:  # Beside its metric, an item may well be called Total.
            table = without_summaries(table)
        self.table, self.warnings = table, list(table.warnings)
        self._units = unit_column(table, *(f"{name} unit" for name in _OBSERVED))
        self._observed = Measured.read(_column(table, observed, _OBSERVED), self._units)
        self._rows = [row for row, x in enumerate(self._observed.values) if not math.isnan(x)]
        if not self._rows:
            raise self._observed.column.error(None, "there is no value. Add the observations.")
        if blank := [table.place(row) for row in sorted({*range(len(table))} - {*self._rows})]:
            self.warnings.append(f"{listed(blank, 5)}: nothing is observed, so it is left out.")

    def _names(self, *others: Column) -> list[str]:
        taken = {c.header for c in (self._observed.column, self._units, *others) if c is not None}
        rest = [column for column in self.table.columns if column.header not in taken]
        texts = (c for c in rest if not all(map(looks_numeric, c.cells.values)))
        column = self.table.find(*_ITEMS) or next(texts, None) or next(iter(rest), None)
        names = column.texts() if column else [""] * len(self.table)
        return [name or f"row {row + 1}" for row, name in enumerate(names)]

    def _item(self, name: str, row: int, unit: str) -> Item:
        return {"item": name, "unit": unit, "observed": float(self._observed.values[row])}

    def beside_column(self, simulated: str | None) -> list[Item]:
        units = unit_column(self.table, *(f"{name} unit" for name in _SIMULATED))
        other = Measured.read(_column(self.table, simulated, _SIMULATED), units)
        check_row_units(self._units, [self._observed, other])
        if other.column.header == self._observed.column.header:
            raise other.column.error(None, "observed and simulated are one column. Name two.")
        names, items = self._names(other.column), []
        for row in self._rows:
            unit = self._observed.units[row]
            value = None if math.isnan(other.values[row]) else other.converted(row, unit)
            items.append(self._item(names[row], row, unit) | {"simulated": value})
        return items

    def metrics(self) -> list[str]:
        return self.table.require("metric", *_ITEMS).texts()

    def beside_result(
        self, result: Result, metrics: list[str]
    ) -> tuple[list[Item], dict[str, Floats]]:
        """The items, each in the unit of its observation; and their metrics' replications."""
        check_row_units(self._units, [self._observed])
        names, items, runs = self._names(), [], {}
        if (column := self._observed.column).unit and not has_unit(column):
            self.warnings.append(
                f"{self.table.place()}: {quoted(column.unit)} is not a unit, so bare numbers are "
                "taken to be in the unit of their metric."
            )
        for row in self._rows:
            metric, unit = metrics[row], self._observed.units[row]
            item = self._item(names[row], row, unit or result.unit(metric)) | {"metric": metric}
            if metric in result.unknown:
                items.append(item | {"simulated": None, "incomplete": result.unknown[metric]})
                continue
            values = values_of(result, metric, self.table.place(row))
            try:
                size = in_metric_unit(1, unit, result, metric, **self._observed.ambiguous)
            except UnitError as error:
                raise self._observed.column.error(row, str(error)) from None
            summary = result.metrics[metric]
            item |= {"simulated": summary["mean"] / size, "unit_size": size}
            if "incomplete" in summary:
                item["incomplete"] = summary["incomplete"]
            elif result.random and result.replications > 1:
                over = excess(values / size, self._observed.values[row])
                item["range95"] = [summary["p2.5"] / size, summary["p97.5"] / size]
                item["share_below"] = float((over <= 0).mean())
            items.append(item)
            runs[metric] = values
        return items, runs
