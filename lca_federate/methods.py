"""Impact assessment methods: from substances to indicators, by Eq. 4 of Feng et al. (2018)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from lca_federate.data_files import rows
from site_fom.totals import Rate

# Kilograms by name. A substance that is left out is not emitted; None means not known.
Substances = Mapping[str, Rate]

CLIMATE_UNIT = "kg CO2 eq"


class Measure(NamedTuple):
    """What a figure is a figure of. An empty unit or method is one that its source leaves open."""

    indicator: str
    unit: str = ""
    method: str = ""

    def serves(self, wanted: "Measure") -> bool:
        """Whether such figures may be added to those of `wanted`.

        A unit is not enough: CML and TRACI both count acidification in kg SO2 eq, with other
        weights. Only CO2 equivalents and megajoules mean the same in every method.
        """
        universal = self.unit in (CLIMATE_UNIT, "MJ")
        return (
            self.indicator == wanted.indicator
            and self.unit in ("", wanted.unit)
            and (universal or self.method in ("", wanted.method))
        )


@dataclass(frozen=True)
class Method:
    """The indicators of a result, and the weight of each substance in them."""

    measures: dict[str, Measure]
    weights: dict[str, dict[str, float]]

    def characterise(self, substances: Substances) -> dict[str, Rate]:
        return {name: _weighted(substances, weights) for name, weights in self.weights.items()}

    @property
    def unknown(self) -> dict[str, Rate]:
        return dict.fromkeys(self.measures)


def _weighted(substances: Substances, weights: Mapping[str, float]) -> Rate:
    total: Rate = 0.0
    for substance, weight in weights.items():
        amount = substances.get(substance, 0.0)
        if amount is None or total is None:
            return None
        total = total + amount * weight
    return total


@cache
def find_method(*names: str) -> Method:
    """The indicators of these methods, each from the first that has it."""
    measures: dict[str, Measure] = {}
    weights: dict[str, dict[str, float]] = {}
    for name in names:
        for row in rows("methods.csv"):
            indicator = row["indicator"]
            if row["method"] == name:
                measure = measures.setdefault(indicator, Measure(indicator, row["unit"], name))
                if measure.method == name:
                    weights.setdefault(indicator, {})[row["substance"]] = float(row["factor"])
    return Method(measures, weights)
