"""What a result says beside its numbers: warnings, settings and the factors that were used."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from emission_federate.database import Options, unit_of
from emission_federate.rate_book import Answer, RateBook
from site_fom.sheet import State
from site_inputs.errors import listed


class Spell(NamedTuple):
    """A state that has hours, with its rates."""

    state: State
    answer: Answer
    hours: float


def warnings(name: str, spells: Sequence[Spell]) -> list[str]:
    """A line for each subject, so that no line depends on which runs this federate heard."""
    lines: dict[str, None] = {}
    for (unit, _, duty, _), answer, _ in spells:
        lines |= dict.fromkeys(f"{name}: {unit.group}: {text}" for text in answer.warnings)
        lines |= dict.fromkeys(f"{name}: {duty}: {text}" for text in answer.remarks)
    return list(lines)


def folded(lines: Iterable[str], databases: Collection[str]) -> list[str]:
    """A whole result's warnings, with one line where a database says the same of several things."""
    subjects: dict[tuple[str, ...], list[str]] = {}
    for line in lines:
        parts = line.split(": ", 2)
        if len(parts) == 3 and parts[0] in databases:
            subjects.setdefault((parts[0], parts[2]), []).append(parts[1])
        else:
            subjects[(line,)] = []
    return [
        f"{key[0]}: {listed(named)}: {key[1]}" if named else key[0]
        for key, named in subjects.items()
    ]


def details(book: RateBook, year: int, spells: Sequence[Spell]) -> dict[str, Any]:
    """What every result records."""
    settings = book.database.options.model_dump(mode="json", exclude_none=True)
    found: dict[str, Any] = {"settings": settings | {"year": book.year(year)}, "fuel_basis": {}}
    databases = {link.name: link.database for link in book.chain()}
    if inputs := {name: sha for db in databases.values() for name, sha in db.inputs.items()}:
        found["inputs"] = inputs
    served_by: dict[tuple[str, ...], None] = {}
    for state, answer, _ in spells:
        group = state.equipment.group
        for share in answer.served:
            if "fuel_l" in share.quantities and state.equipment.fuel != "none":
                found["fuel_basis"].setdefault(group, databases[share.database].fuel_basis)
            if book.fallback and share.database:
                served_by[group, state.duty, share.database, *share.quantities] = None
    if book.fallback:
        found["served_by"] = [
            {"subject": group, "duty": duty, "database": database, "quantities": quantities}
            for group, duty, database, *quantities in served_by
        ]
    return found


def factors(book: RateBook, spells: Sequence[Spell]) -> list[dict[str, Any]]:
    """Every rate that was used. Those at measured loads are averaged over their hours."""
    kinds: dict[tuple[str, str, bool], set[object]] = defaultdict(set)
    alike: dict[tuple[Any, ...], list[Spell]] = defaultdict(list)
    for spell in spells:
        unit, _, duty, load = spell.state
        kind = (unit.kind, *(step for share in spell.answer.served for step in share.rates.steps))
        identity = kind if book.by_name and load is None else unit.kind
        kinds[unit.group, duty, load is None].add(identity)
        alike[unit.group, duty, load is None, identity].append(spell)
    rows = []
    for (group, duty, by_duty, _), same in alike.items():
        unit = same[0].state.equipment
        subject = group if len(kinds[group, duty, by_duty]) == 1 else f"{group} ({unit.name})"
        for share in same[0].answer.served:
            for quantity in share.quantities:
                pairs = [(spell.answer.per_h[quantity], spell.hours) for spell in same]
                known = [(rate, hours) for rate, hours in pairs if rate is not None]
                if not known:
                    continue
                mean = sum(rate * hours for rate, hours in known) / sum(h for _, h in known)
                notes = [
                    share.rates.note if by_duty else "the mean over its measured loads",
                    share.rates.instead and f"the rate of {share.rates.instead}",
                ]
                rows.append(
                    {
                        "subject": subject,
                        "duty": duty,
                        "quantity": quantity,
                        "value": known[0][0] if by_duty else mean,
                        "unit": f"{unit_of(quantity)}/h",
                        "source": share.source,
                        "note": "; ".join(filter(None, notes)),
                    }
                )
    return rows


def changed_defaults(book: RateBook, spells: Sequence[Spell]) -> list[dict[str, str]]:
    changes: dict[tuple[str, ...], None] = {}
    for link in book.chain():
        options = link.database.options
        for name, field in type(options).model_fields.items():
            value = getattr(options, name)
            has_default = name not in Options.model_fields and field.default is not None
            if has_default and isinstance(value, int | float | str) and value != field.default:
                changes[link.name, name, _shown(value), _shown(field.default)] = None
    for state, answer, _ in spells:
        for share in answer.served:
            changes |= {(state.equipment.group, *change): None for change in share.rates.changes}
    keys = ("subject", "what", "value", "default")
    return [dict(zip(keys, change, strict=True)) for change in changes]


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)
