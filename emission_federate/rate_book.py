"""From a machine and its use to rates: the rules that hold under every database, and a cache.

Nothing here knows of the RTI or of runs, so anything that has a state can ask for its rates.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import NamedTuple

from emission_federate.database import (
    QUANTITY_NAME,
    Database,
    Rates,
    Step,
    Unknown,
    Use,
    load_change,
    load_step,
    needed_power_kw,
    stand_in,
)
from site_fom.duties import DUTIES, UNKNOWN
from site_fom.equipment import Equipment
from site_inputs import suggest
from site_inputs.errors import listed, quoted

ELECTRICITY = "electricity_kwh"
_MOST_CACHED = 20_000  # Measured loads can make every state a new one.


class DatabaseError(ValueError):
    """A database broke the rules of the interface."""


class Served(NamedTuple):
    """One database's share of an answer."""

    database: str
    source: str
    quantities: Sequence[str]
    rates: Rates


@dataclass(frozen=True)
class Answer:
    per_h: Mapping[str, float | None]  # Every quantity of the book; None where it is unknown.
    served: Sequence[Served] = ()
    warnings: Sequence[str] = ()  # About the machine, which they call "it".
    remarks: Sequence[str] = ()  # About the duty, whichever the machine.


@dataclass(eq=False)
class RateBook:
    """A database under its name, with the databases that it falls back on."""

    name: str
    database: Database
    fallback: "RateBook | None" = None
    _answers: dict[tuple[object, ...], Answer] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        declared = self.database.quantities
        if isinstance(declared, str) or not declared:
            raise DatabaseError(f"{self.name} must list its `quantities`, such as ('nox_kg',).")
        for name in declared:
            if not QUANTITY_NAME.fullmatch(name):
                raise DatabaseError(
                    f"{self.name} has a quantity {quoted(name)}. "
                    "A quantity is fuel_l, or a name that ends in _kg."
                )
        names = [name for book in self.chain() for name in book.database.quantities]
        self.quantities = tuple(dict.fromkeys([*names, ELECTRICITY]))
        self.by_name = any(book.database.by_name for book in self.chain())

    def chain(self) -> Iterator["RateBook"]:
        yield self
        if self.fallback:
            yield from self.fallback.chain()

    def year(self, default: int) -> int:
        """The first year that the chain states."""
        return next((y for book in self.chain() if (y := book.database.options.year)), default)

    def review(self, fleet: Iterable[Equipment]) -> list[str]:
        units = list(fleet)
        return [f"{b.name}: {text}" for b in self.chain() for text in b.database.review(units)]

    def answer(self, machine: Equipment, duty: str, load: float | None, year: int) -> Answer:
        """The rates of a state. `year` is the run's, and serves if no database states one."""
        who = (machine.name, machine.group) if self.by_name else None
        key = (machine.kind, who, duty, load, year)
        if (known := self._answers.get(key)) is None:
            if len(self._answers) >= _MOST_CACHED:
                self._answers.clear()
            known = self._answers[key] = self._work_out(machine, Use(duty, self.year(year), load))
        return known

    def _work_out(self, machine: Equipment, use: Use) -> Answer:
        zero: dict[str, float | None] = dict.fromkeys(self.quantities, 0.0)
        if machine.fuel == "electric":
            return _electric(machine, use, zero)
        if use.duty == UNKNOWN and (machine.fuel != "none" or machine.breathing):
            return Answer(dict.fromkeys(self.quantities) | {ELECTRICITY: 0.0})
        cold = machine.fuel == "none" or use.duty == "off"
        if cold and (use.duty == UNKNOWN or not self.database.without_combustion):
            return Answer(zero)

        per_h: dict[str, float | None] = dict.fromkeys(self.quantities) | {ELECTRICITY: 0.0}
        per_l: dict[str, float] = {}
        served, gaps = [], []
        for book in self.chain():
            lacking = [name for name, rate in per_h.items() if rate is None and name not in per_l]
            if not lacking or (cold and book is not self):
                break
            rates = book.ask(machine, replace(use, year=book.database.options.year or use.year))
            given = {n: rate for n in lacking if (rate := rates.per_h.get(n)) is not None}
            by_fuel = {n: rates.per_l[n] for n in lacking if n in rates.per_l and n not in given}
            per_h |= given
            per_l |= by_fuel
            if given or by_fuel:
                served.append(Served(book.name, book.database.source, [*given, *by_fuel], rates))
            if rates.gap:
                gaps.append(rates.gap if book is self else f"In {book.name}: {rates.gap}")
        if (fuel_l := per_h.get("fuel_l")) is not None:
            per_h |= {name: rate * fuel_l for name, rate in per_l.items()}
        if cold:
            per_h |= {name: 0.0 for name in per_h if name not in self.database.quantities}
        return Answer(per_h, served, self._warnings(per_h, served, gaps), _remarks(served, use))

    def ask(self, machine: Equipment, use: Use) -> Rates:
        """This database's own answer, checked against the rules of the interface."""
        if not self.database.by_name:
            machine = replace(machine, name="", group="")
        try:
            rates = self.database.rates(machine, use)
        except Unknown as reason:
            return Rates({}, gap=str(reason))
        if not isinstance(rates, Rates):
            raise DatabaseError(f"{self.name} must answer with Rates, or raise Unknown.")
        for name, rate in [*rates.per_h.items(), *rates.per_l.items()]:
            if name not in self.database.quantities:
                raise DatabaseError(f"{self.name} gave {name}, which is not in its `quantities`.")
            if rate is not None and not (isinstance(rate, Real) and 0 <= rate < math.inf):
                raise DatabaseError(
                    f"{self.name} gave {rate!r} for {name} at duty {quoted(use.duty)}. "
                    "A rate is a number that is not negative, or None if it is unknown."
                )
        return rates

    def _warnings(
        self, per_h: Mapping[str, float | None], served: list[Served], gaps: list[str]
    ) -> list[str]:
        warnings = [text for share in served for text in share.rates.warnings]
        for share in served:
            if share.database != self.name:
                what = "Its rates" if len(served) == 1 else f"Its {listed(share.quantities, 20)}"
                warnings.append(f"{what} came from {share.database}.")
        if unknown := [name for name, rate in per_h.items() if rate is None]:
            what = f"The totals of {listed(unknown, 20)}" if served else "The totals"
            warnings.append(" ".join([f"{what} leave it out.", *gaps]))
        return list(dict.fromkeys(warnings))


def _remarks(served: Iterable[Served], use: Use) -> list[str]:
    return [
        f'There are no rates for such a duty, so it used those of "{share.rates.instead}".'
        + suggest(use.duty, DUTIES if use.duty not in DUTIES and "_" not in use.duty else ())
        for share in served
        if share.rates.instead
    ]


def _electric(machine: Equipment, use: Use, zero: dict[str, float | None]) -> Answer:
    """No exhaust on site, whichever the database."""
    if use.duty in (UNKNOWN, "off") and not (use.duty == "off" and machine.fuel_rates):
        return Answer(zero | {ELECTRICITY: None if use.duty == UNKNOWN else 0.0})
    if (own := machine.own_rate(use.duty, use.load)) is not None:
        guessed = own.estimated and use.load is None
        warning = (
            f"Its `fuel_rate` has no rate for duty {quoted(use.duty)}. Used instead: {own.basis}."
        )
        steps = [Step("electricity", own.per_h, "kW", own.basis)]
        rates = Rates({ELECTRICITY: own.per_h}, steps, [warning] if guessed else [], note=own.basis)
    else:
        try:
            power_kw, load = needed_power_kw(machine), load_step(machine, use)
        except Unknown as reason:
            warning = f"The totals of {ELECTRICITY} leave it out. {reason}"
            return Answer(zero | {ELECTRICITY: None}, warnings=[warning])
        rates = Rates(
            {ELECTRICITY: power_kw * float(load.value)},
            [Step("rated power", power_kw, "kW", "stated"), load],
            changes=load_change(machine),
            instead=stand_in(use),
            note="rated power × load",
        )
    served = [Served("", "an electric machine has no exhaust", [ELECTRICITY], rates)]
    return Answer({**zero, **rates.per_h}, served, rates.warnings, _remarks(served, use))
