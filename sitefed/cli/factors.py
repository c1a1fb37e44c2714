"""`sitefed factors`: one machine's rates in each database, with every step and source."""

import re
from collections.abc import Sequence
from copy import copy
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from emission_federate.database import Step, unit_of
from emission_federate.plausibility import questions
from emission_federate.rate_book import ELECTRICITY, RateBook
from emission_federate.registry import BUILT_IN, database_class, open_books, plug_ins
from site_fom.catalogue import MACHINE_TYPES, TYPE_NAMES, find_type
from site_fom.equipment import Equipment
from site_fom.equipment_spec import EquipmentSpec
from site_inputs import Document, InputError, TableOptions, load_document, parse_value, suggest
from site_inputs.errors import listed, quoted
from sitefed import labels
from sitefed.cli.table_options import with_table_options
from sitefed.cli.terminal import number, show, show_json, show_table, tell

Text = str | None
Texts = list[str] | None


@with_table_options
def command(
    machine: Annotated[
        Text,
        typer.Argument(
            metavar="MACHINE", help="A type such as excavator; with --model, one of its groups."
        ),
    ] = None,
    power: Annotated[
        Text, typer.Option(metavar="POWER", help='Rated power, such as "200 hp".')
    ] = None,
    model_year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The engine's model year.")
    ] = None,
    tier: Annotated[
        Text, typer.Option(metavar="TIER", help="US tier: 0, 1, 2, 3, 4i or 4f.")
    ] = None,
    stage: Annotated[
        Text, typer.Option(metavar="STAGE", help="EU Stage: 0, I, II, IIIA, IIIB, IV or V.")
    ] = None,
    engine_hours: Annotated[
        float | None, typer.Option(metavar="HOURS", help="The hour meter's reading.")
    ] = None,
    fuel: Annotated[
        Text, typer.Option(metavar="FUEL", help="diesel, hvo, gasoline, electric and so on.")
    ] = None,
    load_factor: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="The load at duty work.")
    ] = None,
    fuel_rate: Annotated[
        Texts, typer.Option(metavar="DUTY=RATE", help='Its own rate, such as "idle=4 L/h".')
    ] = None,
    duty: Annotated[
        Texts, typer.Option(metavar="DUTY", help="A duty to show; repeat it for more.")
    ] = None,
    db: Annotated[
        Texts, typer.Option(metavar="NAME_OR_FILE", help="A database to show, in place of all.")
    ] = None,
    year: Annotated[
        int | None, typer.Option(metavar="YEAR", min=1950, max=2100, help="The calendar year.")
    ] = None,
    model: Annotated[
        Path | None,
        typer.Option(metavar="MODEL", help="A model, for its equipment and its databases."),
    ] = None,
    values: Annotated[
        Texts,
        typer.Option(
            "--set", metavar="PATH=VALUE", help="Such as emissions.epa-nonroad.fuel_sulfur_ppm=500."
        ),
    ] = None,
    types: Annotated[bool, typer.Option("--types", help="List the types of machine.")] = False,
    databases: Annotated[bool, typer.Option("--databases", help="List the databases.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    *,
    table_options: TableOptions,
) -> None:
    """Show one machine's rates in each emission database, with every step and source."""
    if types or databases:
        _list(_types() if types else _databases(), as_json)
        return
    if machine is None:
        raise InputError(
            'Name a machine, as in: sitefed factors excavator --power "200 hp" --model-year 2015. '
            "`sitefed factors --types` lists the types."
        )
    doc = load_document(model) if model else Document.from_data({}, "sitefed factors")
    doc = doc.with_values({path: parse_value(text) for path, text in _pairs(values, "--set")})
    stated = {
        "power": power,
        "model_year": model_year,
        "tier": tier,
        "stage": stage,
        "engine_hours": engine_hours,
        "fuel": fuel,
        "load_factor": load_factor,
        "fuel_rate": dict(_pairs(fuel_rate, "--fuel-rate", "work")) or None,
    }
    keys = _in_model(doc, machine) if model else {"type": machine}
    keys |= {key: value for key, value in stated.items() if value is not None}
    spec = Document.from_data(keys, "sitefed factors").validate(EquipmentSpec)
    unit = spec.unit(machine, machine)

    books = open_books(doc, db or ([] if model else [*BUILT_IN, *plug_ins()]), table_options)
    if year is not None:
        books = [_in_year(book, year) for book in books]
    if not model and not unit.machine_type and not any(book.by_name for book in books):
        hint = suggest(machine, TYPE_NAMES) or " `sitefed factors --types` lists them."
        raise InputError(f"{quoted(machine)} is not a type of machine.{hint}")
    default_year = _start_year(doc) or date.today().year
    found = {book.name: _working(book, unit, duty or (), default_year) for book in books}
    years = {entry["year"] for entry in found.values()}
    warnings = sorted({text for each in years for text in questions([unit], each)})
    for warning in warnings:
        tell(f"Warning: {warning}")
    if as_json:
        show_json(
            {"format": 1, "machine": unit.attributes(), "warnings": warnings, "databases": found}
        )
        return
    _show_rates(found)
    for name, entry in found.items():
        _show_working(name, entry)


def _pairs(given: Texts, flag: str, default: str = "") -> list[tuple[str, str]]:
    pairs = []
    for text in given or ():
        key, equals, value = text.partition("=")
        if not equals and not default:
            raise InputError("write it as PATH=VALUE.", f"{flag} {text}")
        pairs.append((key.strip(), value) if equals else (default, text))
    return pairs


def _in_model(doc: Document, group: str) -> dict[str, Any]:
    groups = doc.data.get("equipment")
    groups = groups if isinstance(groups, dict) else {}
    if not isinstance(keys := groups.get(group), dict):
        hint = suggest(group, groups) or (f" It has {listed(groups)}." if groups else "")
        raise doc.error(["equipment"], f"the model has no equipment {quoted(group)}.{hint}")
    others = keys.keys() - EquipmentSpec.model_fields.keys()
    doc.validate(EquipmentSpec, "equipment", group, ignore=others)
    return {key: value for key, value in keys.items() if key not in others}


def _start_year(doc: Document) -> int | None:
    calendar = doc.data.get("calendar")
    start = calendar.get("start") if isinstance(calendar, dict) else None
    return int(found[0]) if (found := re.search(r"\d{4}", str(start))) else None


def _in_year(book: RateBook, year: int) -> RateBook:
    database = copy(book.database)
    database.options = database.options.model_copy(update={"year": year})
    return RateBook(book.name, database, book.fallback and _in_year(book.fallback, year))


def _working(
    book: RateBook, unit: Equipment, duties: Sequence[str], default_year: int
) -> dict[str, Any]:
    usual = (duty for link in book.chain() for duty in link.database.duties(unit))
    found = {}
    for duty in dict.fromkeys(duties or usual):
        answer = book.answer(unit, duty, None, default_year)
        found[duty] = {
            "per_h": {
                name: rate
                for name, rate in answer.per_h.items()
                if name != ELECTRICITY or unit.fuel == "electric"
            },
            "note": "; ".join(filter(None, (share.rates.note for share in answer.served))),
            "steps": [step._asdict() for share in answer.served for step in share.rates.steps],
            "changed_defaults": [c._asdict() for s in answer.served for c in s.rates.changes],
            "warnings": [*answer.warnings, *answer.remarks],
        }
    return {"source": book.database.source, "year": book.year(default_year), "duties": found}


def _shown(quantity: str, rate: float | None) -> str:
    """Fuel and CO2 as they are, and the rest in grams, as emission tables give them."""
    return number(rate * 1000 if rate and labels.in_grams(quantity) else rate)


def _label(quantity: str) -> str:
    unit = "g" if labels.in_grams(quantity) else unit_of(quantity)
    return f"{labels.quantity_label(quantity)} ({unit}/h)"


def _show_rates(found: dict[str, Any]) -> None:
    """The databases side by side, in the quantities that people compare."""
    uses = [(n, duty, use) for n, entry in found.items() for duty, use in entry["duties"].items()]
    main = ("fuel_l", ELECTRICITY, "co2_kg", "nox_kg", "pm10_kg")
    shown = [name for name in main if any(name in use["per_h"] for _, _, use in uses)]
    rows = [
        [name, duty, *(_shown(each, use["per_h"].get(each)) for each in shown)]
        for name, duty, use in uses
    ]
    if len(found) > 1:
        show_table("Side by side", ["database", "duty", *map(_label, shown)], rows, text_columns=2)


def _show_working(name: str, entry: dict[str, Any]) -> None:
    uses = entry["duties"]
    title = f"{name}: {entry['source']}; year {entry['year']}"
    known = {
        duty: use for duty, use in uses.items() if any(r is not None for r in use["per_h"].values())
    }
    if known:
        quantities = next(iter(known.values()))["per_h"]
        rates = [
            [_label(q), *(_shown(q, u["per_h"][q]) for u in known.values())] for q in quantities
        ]
        show_table(title, ["rate", *known], rates)
    else:
        show(title)
    steps = {duty: [Step(**step) for step in use["steps"]] for duty, use in known.items()}
    rows = []
    for step in dict.fromkeys(step for listed_steps in steps.values() for step in listed_steps):
        duties = [duty for duty in steps if step in steps[duty]]
        what = step.what if len(duties) == len(steps) else f"{step.what} ({', '.join(duties)})"
        value = step.value if isinstance(step.value, str) else f"{step.value:,.6g}"
        rows.append([what, f"{value} {step.unit}".strip(), step.source])
    if rows:
        show_table("", ["step", "value", "source"], rows, text_columns=3)
    remarks: dict[str, list[str]] = {}
    for duty, use in uses.items():
        changes = [
            f"{change['what']} is {change['value']}; the default is {change['default']}."
            for change in use["changed_defaults"]
        ]
        for text in filter(None, [use["note"], *changes, *use["warnings"]]):
            remarks.setdefault(text, []).append(duty)
    for text, duties in remarks.items():
        show(f"{', '.join(duties)}: {text}")
    show()


def _types() -> list[dict[str, Any]]:
    return [
        {
            "type": name,
            "scc": kind.scc,
            "load_factor": kind.load_factor,
            "synonyms": [word for word in TYPE_NAMES if word != name and find_type(word) is kind],
        }
        for name, kind in MACHINE_TYPES.items()
    ]


def _databases() -> list[dict[str, Any]]:
    kinds = {name: database_class(name) for name in [*BUILT_IN, *plug_ins()]}
    return [
        {"database": name, "source": kind.source, "quantities": list(kind.quantities)}
        for name, kind in kinds.items()
    ]


def _list(rows: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        show_json({"format": 1, "rows": rows})
        return
    cells = [
        [", ".join(cell) if isinstance(cell, list) else str(cell) for cell in row.values()]
        for row in rows
    ]
    show_table("", list(rows[0]), cells, text_columns=len(rows[0]))
