"""A ready test for the author of a database: does it keep the rules of the interface?"""

import pickle
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from emission_federate.database import Database, Rates, Unknown, Use
from emission_federate.plausibility import is_too_much
from emission_federate.rate_book import DatabaseError, RateBook
from emission_federate.registry import database_class
from site_fom.catalogue import MACHINE_TYPES
from site_fom.equipment import Equipment

_YEAR = 2026
_STRANGE_CYCLE = "no_such_cycle"
_USES = (("work", None), ("idle", None), ("full", None), ("work", 0.5), (_STRANGE_CYCLE, None))


def check_database(
    database: str | type[Database],
    machines: Sequence[Equipment] = (),
    options: Mapping[str, Any] | None = None,
) -> None:
    """Raise AssertionError, with each fault, unless the database keeps the rules.

    A name is looked up as `--db` would look it up, which also tests the entry point. It is asked
    about every type of machine, well and badly described, and about any `machines` of your own.
    """
    kind = database_class(database) if isinstance(database, str) else database
    made = kind(kind.options_model.model_validate(options or {}))
    try:
        faults = list(dict.fromkeys(_faults(made, [*machines, *_samples()])))
    except DatabaseError as error:
        faults = [str(error)]
    if faults:
        raise AssertionError("\n".join([f"{kind.__name__} breaks the rules:", *faults[:10]]))


def _samples() -> Iterator[Equipment]:
    usual = Equipment("", "", "excavator", 150.0, 2015, fuel_rates={"idle": 4.0, "work": 20.0})
    yield from (replace(usual, type=name) for name in [*MACHINE_TYPES, "no_such_type", None])
    for power_kw, model_year in product((3.0, 40.0, 900.0, None), (1980, 2004, _YEAR + 1, None)):
        yield replace(usual, power_kw=power_kw, model_year=model_year, fuel_rates={})
    yield replace(usual, model_year=None, tier="4i", engine_hours=0.0, load_factor=0.5)
    yield replace(usual, model_year=None, stage="V")
    yield from (replace(usual, fuel=fuel) for fuel in ("gasoline", "hvo"))
    yield Equipment("", "")


def _faults(database: Database, machines: Sequence[Equipment]) -> Iterator[str]:
    book = RateBook(type(database).__name__, database)
    if not database.source:
        yield "It has no `source`. Say who published its figures."
    try:
        copy = RateBook(book.name, pickle.loads(pickle.dumps(database)))
    except Exception as error:
        yield f"It cannot be pickled, so it cannot reach its own process: {error!r}."
        return
    cases = list(product(range(len(machines)), _USES))
    answers: dict[tuple[int, tuple[str, float | None]], Rates] = {}
    for index, (duty, load) in cases:
        machine = machines[index]
        about = f"For {machine} at duty {duty}"
        try:
            rates = answers[index, (duty, load)] = book.ask(machine, Use(duty, _YEAR, load))
        except DatabaseError:
            raise
        except Exception as error:
            yield f"{about} it raised {error!r}. Raise {Unknown.__name__} for what it cannot do."
            return
        yield from (f"{about} {fault}" for fault in _answer_faults(machine, rates))
    for index, (duty, load) in reversed(cases):
        again = copy.ask(machines[index], Use(duty, _YEAR, load))
        if again.per_h != answers[index, (duty, load)].per_h:
            yield "It gives another answer when it is asked again, or in another order."
    if not any(rates.per_h or rates.per_l for rates in answers.values()):
        yield "It has no rates for any machine that was tried. Pass some that it knows."
    for index, machine in enumerate(machines):
        work, idle, cycle = (answers[index, (d, None)] for d in ("work", "idle", _STRANGE_CYCLE))
        if cycle.per_h and work.per_h != idle.per_h and not (cycle.instead or cycle.warnings):
            yield "It has rates for a cycle that it cannot know. Say in `instead` whose they are."
        if machine.fuel == "gasoline" and work.per_h and not work.warnings:
            diesel = book.ask(replace(machine, fuel="diesel"), Use("work", _YEAR))
            if diesel.per_h == work.per_h:
                yield "It gives a gasoline engine the rates of a diesel, without a warning."


def _answer_faults(machine: Equipment, rates: Rates) -> Iterator[str]:
    known = {name: rate for name, rate in rates.per_h.items() if rate is not None}
    if not (known or rates.per_l or rates.gap):
        yield "it has no rates, and does not say why. Raise Unknown with the reason."
    if known and not any(known.values()) and not rates.per_l:
        yield "every rate is zero. Unknown is never zero: raise Unknown, or give None."
    for name, rate in known.items():
        if machine.fuel == "diesel" and is_too_much(name, rate, machine.power_kw):
            yield f"{name} is {rate:.4g} an hour, which is too much. Is that in grams?"
