"""What the figures rest on: the fleet, the settings, every factor, and what reproduces them."""

import json
from collections.abc import Iterator, Mapping, Sequence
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


def factor_rows(details: Details, system: str) -> list[Row]:
    rows = []
    for source, own in details.items():
        for factor in own.get("factors", ()):
            unit, size = shown_unit(factor["unit"], system)
            quantity = factor["quantity"]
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
        [f"{v:,.6g}" if isinstance(v := row[key], float) else str(v or "") for key in keys]
        for row in rows
    ]
    headers = [key[0].upper() + key[1:].replace("_", " ") for key in keys]
    sides = "".join("r" if is_number else "l" for is_number in numeric)
    return Table("The fleet", headers, cells, sides or "l", whole="tables/fleet.csv")


def _factor_table(title: str, factors: Sequence[Row]) -> Iterator[Block]:
    """A row for each machine and duty, a column for each quantity, and numbered sources."""
    used = {(one["quantity"], one["unit"]) for one in factors if one["value"] != 0}
    by_duty = any(one["duty"] for one in factors)
    # Data sets are per litre, per kg and so on, which the row says once.
    columns = dict.fromkeys(
        (one["quantity"], one["unit"] if by_duty else one["unit"].rpartition("/")[0])
        for one in factors
        if (one["quantity"], one["unit"]) in used
    )
    sources = {
        text: str(n) for n, text in enumerate(dict.fromkeys(f["source"] for f in factors), 1)
    }
    remarks: dict[str, str] = {}
    rows: dict[tuple[str, str, str], dict[tuple[str, str], str]] = {}
    for one in factors:
        unit, _, per = one["unit"].rpartition("/")
        if one["note"]:
            remarks.setdefault(one["note"], f"n{len(remarks) + 1}")
        basis = ", ".join(filter(None, [sources[one["source"]], remarks.get(one["note"])]))
        row = rows.setdefault((one["subject"], one["duty"] if by_duty else per, basis), {})
        row[one["quantity"], one["unit"] if by_duty else unit] = number(one["value"], 3)
    shown = list(rows)[:MOST_FACTOR_ROWS]
    cited = {mark for *_, basis in shown for mark in basis.split(", ")}
    legend = (
        f"[{mark}] {text.rstrip('.')}."
        for text, mark in (*sources.items(), *remarks.items())
        if mark in cited
    )
    zero = dict.fromkeys(f["quantity"] for f in factors if f["quantity"] not in dict(used))
    yield Table(
        title,
        [
            "",
            "Duty" if by_duty else "Per",
            *(f"{name}\n{unit}" for name, unit in columns),
            "Source",
        ],
        [
            [
                subject,
                second,
                *(values.get(column, "") for column in columns),
                Cell(basis, tone="faint"),
            ]
            for (subject, second, basis), values in rows.items()
        ],
        "llr",
        sentences(f"Zero throughout: {', '.join(zero)}." * bool(zero), *legend),
        "tables/factors.csv",
        MOST_FACTOR_ROWS,
    )


def _factors(details: Details, system: str) -> Iterator[Block]:
    rows = factor_rows(details, system)
    for source in sorted({row["used_by"] for row in rows}, key=lambda one: (one == "lca", one)):
        own = [row for row in rows if row["used_by"] == source]
        if rates := [row for row in own if row["duty"]]:
            yield from _factor_table(f"Hourly rates of {_called(source)}", rates)
        if others := [row for row in own if not row["duty"]]:
            yield from _factor_table(f"Factors of {_called(source)}", others)


def _changes(details: Details) -> Block:
    alike: dict[tuple[str, ...], list[str]] = {}
    for row in changed_rows(details):
        key = (_called(row["used_by"]), *(written(row[k]) for k in ("what", "value", "default")))
        alike.setdefault(key, []).append(row["subject"])
    if not alike:
        return Text("No default of the databases or the LCA was changed.")
    rows = [[key[0], ", ".join(subjects), *key[1:]] for key, subjects in alike.items()]
    headers = ["In", "For", "What", "Value used", "Default"]
    return Table(
        "Defaults that were changed", headers, rows, "l", whole="tables/changed_defaults.csv"
    )


def _settings(details: Details) -> Table:
    rows = [
        [_called(source), "; ".join(f"{key}: {written(value)}" for key, value in settings.items())]
        for source, own in details.items()
        if (settings := own.get("settings"))
    ]
    return Table("Settings", ["", ""], rows, "l")


def factors_section(details: Details, system: str, note: str = "") -> Section:
    blocks = [Text(note), _fleet(details, system), _settings(details), _changes(details)]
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
