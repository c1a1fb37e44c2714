"""What one unit of an item adds to each indicator."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lca_federate.methods import Substances
from lca_federate.uncertainty import Spread
from site_fom.totals import Floats, Rate


@dataclass(frozen=True)
class Burden:
    """One stage of an item's life, such as supplying a fuel or burning it."""

    label: str  # How a total that lacks it names it.
    rates: Mapping[str, Rate]  # By indicator; None if the source has no factor.
    source: str
    module: str = ""  # Empty: wherever the use of the item belongs.
    note: str = ""
    burning: Substances | None = None  # What the rates were weighted from, if this is exhaust.
    spreads: Mapping[str, tuple[Spread, ...]] = field(default_factory=dict)  # Of a rate's terms.
    scale: float = 1.0  # From the unit of the spreads to that of the rates.
    place: str = ""  # Where the spreads are drawn.

    def drawn(self, quantiles: Floats) -> dict[str, Rate]:
        """The rates of each run. All of an item's factors are high together, or low together."""
        rates = dict(self.rates)
        for indicator, spreads in self.spreads.items():
            if (rate := rates[indicator]) is not None:
                for spread in spreads:
                    rate = rate + (spread.at(quantiles) - spread.value) * self.scale
                rates[indicator] = rate
        return rates


@dataclass(frozen=True)
class Factors:
    burdens: tuple[Burden, ...]
    warnings: tuple[str, ...] = ()
    covers_waste: bool = False  # A declaration's A5 holds the waste of installing it.
    covers_delivery: bool = False
