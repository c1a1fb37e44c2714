"""What all forms of an EN 15804 declaration share: identifiers, amounts and conversions."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

from lca_federate.data_files import rows
from lca_federate.datasets import Cell, DataSet, module_name
from lca_federate.methods import Measure
from lca_federate.units import Amount, Equivalence, per, ratio

# Material properties by their names in ILCD+EPD. "Conversion factor to 1 kg" is left unused:
# publishers enter it either way up.
PROPERTY_UNITS = {
    "gross density": ("kg", "m3"),
    "bulk density": ("kg", "m3"),
    "grammage": ("kg", "m2"),
    "linear density": ("kg", "m"),
    "weight per piece": ("kg", "piece"),
    "layer thickness": ("m3", "m2"),
}
_UNIT_SPELLINGS = {"qm": "m2", "item(s)": "piece", "pcs.": "piece", "stk.": "piece"}


def _measure(row: Mapping[str, str]) -> Measure:
    return Measure(row["indicator"], row["unit"], row["method"])


@cache
def measures_by_column() -> dict[str, Measure]:
    return {row["oekobaudat_column"]: _measure(row) for row in rows("epd_indicators.csv")}


@cache
def measures_by_uuid() -> dict[str, Measure]:
    table = rows("epd_indicators.csv")
    return {uuid: _measure(row) for row in table for uuid in row["uuids"].split()}


@cache
def units_by_uuid() -> dict[str, str]:
    table = rows("epd_flow_properties.csv")
    return {uuid: row["unit"] for row in table for uuid in row["uuids"].split()}


def number(text: object) -> float | None:
    """None for what is not one plain number: an empty amount, "ND" or "> 500"."""
    try:
        value = float(str(text))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


@dataclass
class Declaration:
    """A data set while it is being read."""

    uuid: str = ""
    version: str = ""
    names: list[str] = field(default_factory=list)
    default_scenarios: list[str] = field(default_factory=list)
    declared: Amount | None = None
    _values: dict[Cell, float] = field(default_factory=dict)
    _also: list[Amount] = field(default_factory=list)
    _properties: dict[str, float] = field(default_factory=dict)

    def name_as(self, names: Iterable[tuple[str, str]]) -> None:
        """Names with their languages. The English one is shown, if there is one."""
        ordered = sorted(names, key=lambda pair: pair[0] != "en")
        self.names = list(dict.fromkeys(" ".join(name.split()) for _, name in ordered if name))

    def declare(self, value: float | None, unit: str | None, *, reference: bool = True) -> None:
        """The amount that the figures are for or, if not the reference, the same in other terms."""
        if value is not None and value > 0 and unit:
            amount = Amount(value, _UNIT_SPELLINGS.get(unit.casefold(), unit))
            if reference:
                self.declared = amount
            else:
                self._also.append(amount)

    def set_property(self, name: str, value: float | None, unit: str = "") -> None:
        name = name.strip().casefold()
        if name in PROPERTY_UNITS and value is not None and value > 0:
            size = ratio(unit, "/".join(PROPERTY_UNITS[name])) if unit else 1.0
            if name == "weight per piece" and size is None:
                size = ratio(unit, "kg")
            if size is not None:
                self._properties[name] = value * size

    def enter(self, measure: Measure, module: str, scenario: str, value: float | None) -> None:
        """Two figures for the same thing make it unknown."""
        if value is not None and module.strip():
            cell = Cell(measure, module_name(module), scenario.strip())
            if self._values.setdefault(cell, value) != value:
                self._values[cell] = math.nan

    def _equivalences(self, declared: Amount) -> list[Equivalence]:
        known = dict(self._properties)
        gross, bulk = known.get("gross density"), known.get("bulk density")
        if gross and bulk and not math.isclose(gross, bulk, rel_tol=0.01):
            del known["gross density"], known["bulk density"]  # Only the user knows which is meant.
        if ratio(declared.unit, "m3"):  # A product sold by volume has no one thickness.
            known.pop("grammage", None)
            known.pop("layer thickness", None)
        return [(declared, amount) for amount in self._also] + [
            per(known[name], *units) for name, units in PROPERTY_UNITS.items() if name in known
        ]

    def finish(self, origin: str) -> DataSet:
        order = list(measures_by_column().values())  # +A2 before +A1, where a set has both.
        cells = sorted(self._values, key=lambda cell: order.index(cell.measure))
        return DataSet(
            names=tuple(filter(None, [*self.names, self.uuid])) or (origin,),
            origin=origin,
            declared=self.declared,
            values={
                cell: self._values[cell] for cell in cells if not math.isnan(self._values[cell])
            },
            equivalences=tuple(self._equivalences(self.declared)) if self.declared else (),
            uuid=self.uuid,
            version=self.version,
            default_scenarios=tuple(self.default_scenarios),
            is_declaration=True,
        )
