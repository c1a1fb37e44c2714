"""Which rows of a table of factors apply to a machine: for each quantity, the most specific."""

import math
from collections.abc import Callable
from pathlib import Path

from emission_federate.database import Unknown
from emission_federate.databases.table_rows import FactorRow
from emission_federate.standards import stage_of, tier_of
from site_fom.catalogue import find_type
from site_fom.equipment import Equipment
from site_inputs import InputError
from site_inputs.tables.cells import fold


class Matcher:
    """Naming the unit outranks naming its group, and that outranks any number of conditions."""

    def __init__(self, rows: list[FactorRow]) -> None:
        self._rows = rows
        self.quantities = list(dict.fromkeys(name for row in rows for name in row.factors))
        self._fitting: dict[tuple[str, str, str], list[tuple[int, FactorRow]]] = {}
        twins: dict[tuple[object, ...], FactorRow] = {}
        for row in rows:
            conditions = [*((k, fold(text)) for k, text in row.texts.items()), *row.spans.items()]
            for quantity in row.factors:
                twin = twins.setdefault((quantity, *conditions), row)
                if not _agree(twin, row, quantity):
                    raise _conflict(twin, row, quantity, "have the same conditions", "Keep one.")

    def fits(self, machine: Equipment) -> list[tuple[int, FactorRow]]:
        """The rows that fit at some duty, each with how closely it names the machine."""
        key = (machine.name, machine.group, machine.kind)
        if key not in self._fitting:
            facts = {
                "tier": or_none(tier_of, machine),
                "stage": or_none(stage_of, machine),
                "fuel": machine.fuel,
            }
            measures = {"power": machine.power_kw, "model_year": machine.model_year}
            self._fitting[key] = [
                (closeness, row)
                for row in self._rows
                if all(facts[role] == text for role, text in row.texts.items() if role in facts)
                and all(span.holds(measures[role]) for role, span in row.spans.items())
                and (closeness := _names(row, machine)) is not None
            ]
        return self._fitting[key]

    def winners(self, machine: Equipment, duty: str) -> dict[str, FactorRow]:
        duties = {None, fold(duty)} | (set() if duty == "idle" else {"work"})
        ranked = [
            ((closeness, len(row.texts) + len(row.spans)), row)
            for closeness, row in self.fits(machine)
            if duty_of(row) in duties
        ]
        winners = {}
        for quantity in self.quantities:
            having = [(rank, row) for rank, row in ranked if quantity in row.factors]
            best = max((rank for rank, _ in having), default=None)
            tied = [row for rank, row in having if rank == best]
            if duty != "work" and any(duty_of(row) == fold(duty) for row in tied):
                tied = [row for row in tied if duty_of(row) != "work"]
            tied = [row for row in tied if not any(_narrower(other, row) for other in tied)]
            for other in tied[1:]:
                if not _agree(tied[0], other, quantity):
                    fit = f"fit {machine.name} equally well at duty {duty}"
                    remedy = "Add a row with the conditions of both, or make one of them narrower."
                    if tied[0].spans.keys() & other.spans.keys():
                        remedy = "A range includes both its ends: let the ranges not overlap."
                    raise _conflict(tied[0], other, quantity, fit, remedy)
            if tied:
                winners[quantity] = tied[0]
        return winners


def or_none(find: Callable[[Equipment], str], machine: Equipment) -> str | None:
    try:
        return find(machine)
    except Unknown:
        return None


def duty_of(row: FactorRow) -> str | None:
    return fold(row.texts["duty"]) if "duty" in row.texts else None


def _names(row: FactorRow, machine: Equipment) -> int | None:
    """2 if the row names the unit, 1 if its group, 0 if its type or nothing; None if another."""
    closeness = 0
    for role in ("unit", "group", "machine", "type"):
        if (text := row.texts.get(role)) is None:
            continue
        kind = find_type(text)
        same_type = fold(text) == fold(machine.type or "") or (
            kind and kind is machine.machine_type
        )
        if role in ("unit", "machine") and fold(text) == fold(machine.name):
            closeness = 2
        elif role != "type" and fold(text) == fold(machine.group):
            closeness = max(closeness, 1)
        elif role in ("unit", "group") or not same_type:
            return None
    return closeness


def _narrower(one: FactorRow, other: FactorRow) -> bool:
    """Whether two rows have the same kinds of condition, and one's ranges lie in the other's."""
    if one.texts.keys() != other.texts.keys() or one.spans.keys() != other.spans.keys():
        return False
    return one.spans != other.spans and all(
        other.spans[role].low <= span.low and span.high <= other.spans[role].high
        for role, span in one.spans.items()
    )


def _agree(one: FactorRow, other: FactorRow, quantity: str) -> bool:
    first, second = one.factors[quantity], other.factors[quantity]
    return (
        (first.per, first.litres) == (second.per, second.litres)
        and math.isclose(first.amount, second.amount)
        and (first.per != "kWh" or one.load_factor == other.load_factor)
    )


def _conflict(one: FactorRow, other: FactorRow, quantity: str, how: str, remedy: str) -> InputError:
    return InputError(
        f"this row and {Path(one.place).name} {how}, but disagree on {quantity}: "
        f"{other.factors[quantity].written} against {one.factors[quantity].written}. {remedy}",
        other.place,
    )
