"""Amounts of an item in one unit as amounts in another, by its density where need be."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from site_inputs import UnitError, convert

# What the inventory is kept in.
_STANDARD_UNITS = ("kg", "m3", "m2", "m", "kWh", "tkm", "h", "piece")


class Amount(NamedTuple):
    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit}".removeprefix("1 ")


# Two descriptions of the same amount of an item, such as 1 m3 and 2,297 kg.
Equivalence = tuple[Amount, Amount]


@lru_cache(maxsize=1024)
def ratio(unit: str, to: str) -> float | None:
    """How many of `to` make one `unit`. A word such as "bag" converts only into itself."""
    if unit.casefold().removesuffix("s") == to.casefold().removesuffix("s") and len(to) > 2:
        return 1.0
    try:
        return 1.0 if unit == to else convert(1.0, unit, to)
    except UnitError:
        return None


def ratio_through(unit: str, to: str, equivalences: Iterable[Equivalence]) -> float | None:
    """The same, by the fewest of these equivalences. Among equals, the earlier one wins."""
    remaining = list(equivalences)
    reached = [Amount(1.0, unit)]
    for amount in reached:
        if (last := ratio(amount.unit, to)) is not None:
            return amount.value * last
        for pair in list(remaining):
            for near, far in (pair, pair[::-1]):
                if (step := ratio(amount.unit, near.unit)) is not None:
                    reached.append(Amount(amount.value * step / near.value * far.value, far.unit))
                    remaining.remove(pair)
                    break
    return None


def per(value: float, unit: str, of: str) -> Equivalence:
    """So much for each one: `per(2297, "kg", "m3")`."""
    return Amount(value, unit), Amount(1.0, of)


def standard(unit: str) -> Amount:
    """One `unit` in the inventory's unit of its kind. Distances stay kilometres."""
    if (km := ratio(unit, "km")) is not None and km >= 1:
        return Amount(km, "km")
    for name in _STANDARD_UNITS:
        if (size := ratio(unit, name)) is not None:
            return Amount(size, name)
    return Amount(1.0, unit)
