"""A machine, worker or place as the federates see it: what it is, and never what it emits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from site_fom.catalogue import FUELS, MachineType, find_type
from site_fom.duties import DUTIES, LOAD_FRACTIONS, UNKNOWN


class OwnRate(NamedTuple):
    """What a machine uses in an hour, by the rates that its user gave."""

    per_h: float  # In the unit of the machine's fuel.
    basis: str
    estimated: bool = False  # The user gave no rate for this duty, and ought to be told.


@dataclass(frozen=True)
class Equipment:
    """One unit. `None` means not known."""

    name: str
    group: str
    type: str | None = None
    power_kw: float | None = None
    model_year: int | None = None
    tier: str | None = None
    stage: str | None = None
    engine_hours: float | None = None
    fuel: str = "diesel"
    load_factor: float | None = None
    fuel_rates: Mapping[str, float] = field(default_factory=dict, hash=False)  # By duty, per hour.
    breathing: Mapping[str, float] = field(default_factory=dict, hash=False)  # Breaths per hour.
    cost_per_h: float | None = None

    @property
    def machine_type(self) -> MachineType | None:
        return find_type(self.type) if self.type else None

    @property
    def fuel_rate_unit(self) -> str:
        """What `fuel_rates` counts each hour: L, kg for a gas, or kWh."""
        return FUELS[self.fuel].unit

    @cached_property
    def kind(self) -> str:
        """Equal for units that differ only in name and group."""
        return repr([getattr(self, name) for name in ATTRIBUTES if name != "group"])

    def load(self, duty: str, load: float | None = None) -> float | None:
        """The fraction of rated power at a duty. A measured `load` wins, if the engine runs."""
        if duty == UNKNOWN:
            return None
        if load is not None and duty != "off":
            return load
        if duty in LOAD_FRACTIONS:
            return LOAD_FRACTIONS[duty]
        if self.load_factor is not None:
            return self.load_factor
        return self.machine_type.load_factor if self.machine_type else None

    def own_rate(self, duty: str, load: float | None = None) -> OwnRate | None:
        """The user's rate for a duty, or what follows from the rates at other loads."""
        rates = self.fuel_rates
        if not rates or duty == UNKNOWN:
            return None
        if duty == "off":
            return OwnRate(rates.get(duty, 0.0), "engine off")
        if load is None and duty in rates:
            return OwnRate(rates[duty], f"own rate at {duty}")
        if load is None and duty not in DUTIES and "work" in rates:
            return OwnRate(rates["work"], "own rate at work", estimated=True)
        wanted = self.load(duty, load)
        by_load = None if wanted is None else self._rate_by_load(wanted, measured=load is not None)
        if by_load is not None:
            return by_load
        stand_in = duty if duty in rates or duty == "idle" else "work"
        if stand_in in rates:
            return OwnRate(rates[stand_in], f"own rate at {stand_in}", estimated=True)
        return None

    def _rate_by_load(self, wanted: float, *, measured: bool) -> OwnRate | None:
        known = sorted(
            (fraction, rate, duty)
            for duty, rate in self.fuel_rates.items()
            if duty in DUTIES and (fraction := self.load(duty))
        )
        if all(duty == "idle" for _, _, duty in known):
            return None  # An idle rate says too little about work.
        (lowest, low_rate, low_duty), (highest, *_) = known[0], known[-1]
        if wanted < lowest and low_duty == "idle":
            return OwnRate(low_rate, "own rate at idle")
        if lowest <= wanted <= highest:
            rate = np.interp(wanted, [point[0] for point in known], [point[1] for point in known])
            basis = f"own rates interpolated at load {wanted:g}"
            return OwnRate(float(rate), basis, estimated=not measured)
        fraction, nearest, duty = known[0] if wanted < lowest else known[-1]
        # A full-load rate times the load factor is the method of Lee et al. (2019), not a guess.
        basis = f"own rate at {duty} scaled from load {fraction:g} to {wanted:g}"
        return OwnRate(nearest * wanted / fraction, basis, estimated=duty != "full")

    def attributes(self) -> dict[str, Any]:
        """What crosses the RTI, as the attributes of an object with this unit's name."""
        return {name: getattr(self, name) for name in ATTRIBUTES}


ATTRIBUTES = tuple(item.name for item in fields(Equipment) if item.name != "name")
