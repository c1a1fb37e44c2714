"""The federate: hears an operation, and publishes what one database says it burns and emits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from emission_federate import findings
from emission_federate.database import unit_of
from emission_federate.plausibility import questions
from emission_federate.rate_book import RateBook
from emission_federate.registry import open_books
from rti import Link
from site_fom.duties import UNKNOWN
from site_fom.equipment import Equipment
from site_fom.ledger import Ledger
from site_fom.objects import join_as_assessor
from site_fom.parts import ResultPart, publish
from site_fom.plan import Plan
from site_fom.sheet import Sheet, State
from site_fom.totals import Totals
from site_inputs import Document, TableOptions

_BOTH = ("idle", "work")


@dataclass(frozen=True)
class EmissionFederate:
    book: RateBook
    this_year: int  # Fixed here, so that every process of a run agrees on it.
    uncertain: Sequence[str] = ()

    @property
    def name(self) -> str:
        return self.book.name

    def check(self, equipment: Iterable[Equipment], year: int | None = None) -> list[str]:
        """Warnings about a fleet, before it runs. Raises InputError if a table is ambiguous for it.

        `year` is that in which the run starts, if it has a date.
        """
        fleet = list(equipment)
        return [*questions(fleet, self.book.year(year or self.this_year)), *self.book.review(fleet)]

    def foresee(self, states: Iterable[State], year: int | None = None) -> list[str]:
        """What a run would say of these states, such as that a machine has no factors."""
        year = year or self.this_year
        spells = [
            findings.Spell(state, self.book.answer(state.equipment, state.duty, None, year), 1)
            for state in states
        ]
        return findings.folded(findings.warnings(self.name, spells), [self.name])

    def run(self, link: Link, plan: Plan) -> None:
        with join_as_assessor(link, self.name) as federate:
            for sheet in Ledger().sheets(federate):
                publish(federate, self.assess(sheet))

    def assess(self, sheet: Sheet) -> ResultPart:
        book, year = self.book, sheet.start.year if sheet.start else self.this_year
        totals = Totals(sheet, _BOTH)
        totals.add(np.zeros(sheet.us.shape[1]), dict.fromkeys(book.quantities, 0.0))
        spells = []
        for state, hours in sheet.pooled(_unit_name if book.by_name else None):
            unit, activity, duty, load = state
            answer = book.answer(unit, duty, load, year)
            # An hour that no event describes might have been either.
            sides = _BOTH if duty == UNKNOWN else ("idle" if duty == "idle" else "work",)
            splits = (*sides, f"by_equipment.{unit.group}", f"by_activity.{activity}")
            totals.add(hours, answer.per_h, splits, unit.group)
            if (spent := float(hours[sheet.runs].sum())) > 0:
                spells.append(findings.Spell(state, answer, spent))

        units = {name: unit_of(name) for name in book.quantities}
        part = totals.part(self.name, units, filing=True)
        fleet = {state.equipment.name: state.equipment for state in sheet.states}
        part.warnings += self.check(fleet.values(), year)
        part.warnings += findings.warnings(self.name, spells)
        part.details |= findings.details(book, year, spells)
        if sheet.trace:
            part.details["factors"] = findings.factors(book, spells)
            part.details["changed_defaults"] = findings.changed_defaults(book, spells)
        return part


def _unit_name(state: State) -> str:
    return state.equipment.name


def prepare(
    doc: Document, databases: Sequence[str] = (), table_options: TableOptions | None = None
) -> list[EmissionFederate]:
    """A federate for each database in `databases`, or else in the model's `emissions` section.

    `table_options` say how to read a table of factors for which the model does not say.
    """
    books = open_books(doc, databases, table_options)
    return [EmissionFederate(book, date.today().year) for book in books]
