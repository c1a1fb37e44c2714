"""What the figures rest on: the fleet, the settings, every factor, and what reproduces them."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from sitefed import labels
from sitefed.cli.terminal import number
from sitefed.report import charts
from sitefed.report.blocks import Block, Cell, Section, Table, Text
from sitefed.report.figures import COLLECTED, sentences
from sitefed.report.units import shown_unit

MOST_FACTOR_ROWS = 200  # For each federate.

Details = Mapping[str, Mapping[str, Any]]  # By federate.
Row = dict[str, Any]


def written(value: Any) -> str:
    """A setting's value, much as one writes it in a model."""
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _called(source: str) -> str:
    return "the LCA" if source == "lca" else source


def fleet_rows(details: Details, system: str) -> list[Row]:
    power, size = shown_unit("kW", system)
    return [
        {key: kind.get(key) for key in ("group", "count", "type")}
        | {f"power ({power})": None if kind["power_kw"] is None else kind["power_kw"] * size}
        | {key: kind.get(key) for key in ("model_year", "tier", "stage", "engine_hours", "fuel")}
        | {key: kind.get(key) for key in ("load_factor", "cost_per_h")}
        for kind in details.get(COLLECTED, {}).get("fleet", ())
    ]


def factor_rows(details: Details, system: str, *, grams: bool = False) -> list[Row]:
    """With `grams`, pollutants are in g/h and not in kg/h, where they would be mostly zeros."""
    rows = []
    for source, own in details.items():
        for factor in own.get("factors", ()):
            unit, size = shown_unit(factor["unit"], system)
            quantity = factor["quantity"]
            if grams and unit == "kg/h" and labels.in_grams(quantity):
                unit, size = "g/h", 1000.0
            if source == "lca":
                quantity = quantity.upper() if quantity in labels.IMPACTS else quantity
            else:
                quantity = labels.quantity_label(quantity)
            rows.append(
                {"used_by": source, "subject": factor["subject"], "duty": factor["duty"]}
                | {"quantity": quantity, "unit": unit}
                | {"value": None if factor["value"] is None else factor["value"] * size}
                | {"source": factor["source"], "note": factor["note"]}
            )
    return rows


def changed_rows(details: Details) -> list[Row]:
    return [
        {"used_by": source} | change
        for source, own in details.items()
        for change in own.get("changed_defaults", ())
    ]


def tables(details: Details, system: str) -> dict[str, list[Row]]:
    return {
        "fleet": fleet_rows(details, system),
        "factors": factor_rows(details, system),
        "changed_defaults": changed_rows(details),
    }


def _fleet(details: Details, system: str) -> Table:
    rows = fleet_rows(details, system)
    keys = [key for key in (rows[0] if rows else ()) if any(row[key] is not None for row in rows)]
    numeric = [all(not isinstance(row[key], str) for row in rows) for key in keys]
    cells = [
        [
            f"{round(v, 2):,.10g}" if isinstance(v := row[key], float) else str(v or "")
            for key in keys
        ]
        for row in rows
    ]
    headers = [key[0].upper() + key[1:].replace("_", " ") for key in keys]
    sides = "".join("r" if is_number else "l" for is_number in numeric)
    return Table("The fleet", headers, cells, sides or "l", whole="tables/fleet.csv")


def _citations(bases: Iterable[tuple[str, str]]) -> tuple[dict[tuple[str, str], str], list[str]]:
    """A short mark for each source and note, and the lines that spell the marks out."""
    sources: dict[str, str] = {}
    notes: dict[str, str] = {}
    marks = {}
    for source, note in bases:
        marks[source, note] = sources.setdefault(source, str(len(sources) + 1))
        if note:
            marks[source, note] += ", " + notes.setdefault(note, f"n{len(notes) + 1}")
    texts = (*sources.items(), *notes.items())
    return marks, [f"[{mark}] {text.rstrip('.')}." for text, mark in texts]


def _factor_table(title: str, factors: Sequence[Row]) -> Table:
    """A row for each machine and duty, or data set and unit; a column for each quantity."""
    hourly = bool(factors[0]["duty"])
    columns: dict[str, None] = {}
    rows: dict[tuple[str, str, str, str], dict[str, str]] = {}
    for one in factors:
        unit, _, per = one["unit"].rpartition("/")
        column = f"{one['quantity']}\n{one['unit'] if hourly else unit}"
        basis = one["source"], one["note"]
        if one["note"].startswith(f"{one['source']}:"):  # A line of the user's table.
            basis = one["note"], ""
        row = rows.setdefault((one["subject"], one["duty"] or per, *basis), {})
        row[column] = number(one["value"])
        if one["value"] != 0:
            columns[column] = None
    # Sources are written out where the columns leave room, and else numbered.
    spelled = len(columns) <= 4
    marks, legend = _citations(key[2:] for key in list(rows)[:MOST_FACTOR_ROWS])
    if spelled:
        marks, legend = {basis: ": ".join(filter(None, basis)) for basis in marks}, []
    some = {one["quantity"] for one in factors if one["value"] != 0}
    zero = dict.fromkeys(one["quantity"] for one in factors if one["quantity"] not in some)
    return Table(
        title,
        ["", "Duty" if hourly else "Per", *columns, "Source"],
        [
            [
                *key[:2],
                *(values.get(column, "") for column in columns),
                Cell(marks.get(key[2:], ""), tone="faint"),
            ]
            for key, values in rows.items()
        ],
        "ll" + "r" * len(columns) + ("l" if spelled else "r"),
        sentences(
            "A blank is not known, or does not apply."
            * any(columns.keys() - row.keys() for row in rows.values()),
            f"Zero throughout: {', '.join(zero)}." * bool(zero),
            *legend,
        ),
        "tables/factors.csv",
        MOST_FACTOR_ROWS,
    )


def _factors(details: Details, system: str) -> Iterator[Block]:
    rows = factor_rows(details, system, grams=True)
    rows = [row for row in rows if row["duty"] != "off" or row["value"]]
    for source in sorted({row["used_by"] for row in rows}, key=lambda one: (one == "lca", one)):
        own = [row for row in rows if row["used_by"] == source]
        if rates := [row for row in own if row["duty"]]:
            yield _factor_table(f"Hourly rates of {_called(source)}", rates)
        if others := [row for row in own if not row["duty"]]:
            yield _factor_table(f"Factors of {_called(source)}", others)


def _changes(details: Details) -> Block:
    alike: dict[tuple[str, ...], list[str]] = {}
    for row in changed_rows(details):
        key = (_called(row["used_by"]), *(written(row[k]) for k in ("what", "value", "default")))
        alike.setdefault(key, []).append(row["subject"])
    if not alike:
        return Text("No default of the databases or the LCA was changed.")
    rows = [[key[0], ", ".join(subjects) or "all", *key[1:]] for key, subjects in alike.items()]
    headers = ["In", "For", "What", "Value used", "Default"]
    return Table(
        "Defaults that were changed", headers, rows, "l", whole="tables/changed_defaults.csv"
    )


def _settings(details: Details) -> Table:
    rows = [
        [_called(source), "; ".join(f"{key}: {written(value)}" for key, value in settings)]
        for source, own in details.items()
        if (settings := [one for one in own.get("settings", {}).items() if one[1] not in ({}, [])])
    ]
    return Table("Settings", ["", ""], rows, "l")


def factors_section(details: Details, system: str, note: str = "") -> Section:
    blocks: list[Block] = [
        Text(note),
        _fleet(details, system),
        _settings(details),
        _changes(details),
    ]
    return Section.of("Fleet and factors", [*blocks, *_factors(details, system)] if details else [])


def reproduction(
    version: str,
    inputs: Mapping[str, str],
    facts: Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Section:
    rows = [["Version", f"sitefed {version}"]]
    rows += [[name, written(value)] for name, value in (facts or {}).items()]
    rows += [["Overridden", f"{path} = {written(v)}"] for path, v in (overrides or {}).items()]
    rows += [[charts.with_unit(name, "SHA-256"), checksum] for name, checksum in inputs.items()]
    note = "The same version, files and options give the same figures."
    return Section.of("To reproduce it", [Table("", ["", ""], rows, "l", note)])
