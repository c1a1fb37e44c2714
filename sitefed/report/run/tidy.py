"""A run as tidy tables: a row for each observation, a column for each variable.

Tables that call a figure by words are in the reader's units. Those that call it by its metric's
name are in the unit which that name states.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from sitefed import labels
from sitefed.report import basis
from sitefed.report.figures import Figures
from sitefed.report.run.answer import headline
from sitefed.report.run.hours import group_hours
from sitefed.report.run.limits import shown
from sitefed.report.run.over_time import curves
from sitefed.report.units import shown_unit

Row = dict[str, Any]


def _summary(figures: Figures) -> Iterator[Row]:
    for label, names in headline(figures).items():
        for name in filter(figures.has, names):
            yield {"figure": label, "source": name.rpartition(".")[0]} | figures.tidy(name)


def _breakdowns(figures: Figures, totals: Mapping[str, Row]) -> Iterator[Row]:
    """Each total and its parts. Those of one breakdown add up to the total."""
    kinds = {"idle": "duty", "work": "duty", "burning": "of_which", "wasted": "of_which"}
    for total, head in totals.items():
        yield head | {"breakdown": "total", "part": ""} | figures.tidy(total)
        for split in labels.breakdown(figures.result, total):
            kind, dot, part = split.partition(".")
            kind, part = (kind, part) if dot else (kinds.get(kind, "period"), kind)
            row = {"breakdown": kind.removeprefix("by_"), "part": part}
            yield head | row | figures.tidy(f"{total}.{split}")


def _exhaust(figures: Figures) -> dict[str, Row]:
    return {
        f"{database}.{quantity}": {
            "database": database,
            "quantity": labels.quantity_label(quantity),
        }
        for database, quantities in figures.databases.items()
        for quantity in quantities
    }


def _daily(figures: Figures) -> Iterator[Row]:
    totals = {name: tuple(row.values()) for name, row in _exhaust(figures).items()}
    totals |= {name: ("lca", label) for name, label in figures.impacts.items()}
    for name, (source, quantity) in totals.items():
        if figures.matters(name) and (over_time := curves(figures, name)):
            size, unit, lacks = figures.size(name), figures.unit(name), figures.lacks(name)
            for number, day in enumerate(over_time["days"]):
                yield {
                    "replication": 0,
                    "day": number + 1,
                    "date": None if day.startswith("day") else date.fromisoformat(day),
                    "source": source,
                    "quantity": quantity,
                    "unit": unit,
                    "value": over_time["daily"][name][number] * size,
                    "incomplete": ", ".join(lacks),
                }


def _inventory(figures: Figures) -> Iterator[Row]:
    rows = figures.result.details.get("lca", {}).get("hand_off", {})
    for name, row in sorted(rows.items()):
        if figures.has(name):
            yield {key: row[key] for key in ("item", "kind", "activity")} | figures.tidy(name)


def _hours(figures: Figures) -> Iterator[Row]:
    for hours in group_hours(figures):
        for activity in hours.by_activity:
            row = figures.tidy(f"hours.{hours.group}.{activity}")
            yield {"group": hours.group, "activity": activity} | row


def limit_rows(limits: Mapping[str, Any] | None, system: str) -> Iterator[Row]:
    for row in limits["each"] if limits else ():
        low, high = row["ci95"] or (None, None)
        yield (
            {"limit": row["limit"], "unit": shown_unit(row["unit"], system)[0]}
            | {"bound": shown(row, "value", system)}
            | {"mean": shown(row, "mean", system), "on_mean": row["on_mean"]}
            | {"probability": row["probability"], "ci95_low": low, "ci95_high": high}
            | {"incomplete": ", ".join(row.get("incomplete", ()))}
        )


def _metrics(figures: Figures) -> list[Row]:
    result = figures.result
    return result.table() + [
        {"metric": name, "unit": result.unit(name), "incomplete": ", ".join(lacks)}
        for name, lacks in result.unknown.items()
    ]


def _replications(figures: Figures) -> Iterator[Row]:
    """The totals alone. results.json has the breakdowns too."""
    result = figures.result
    names = [*labels.operation(result), *_exhaust(figures), *figures.impacts]
    names += [f"{name}.peak_day" for name in _exhaust(figures) if figures.several_days]
    columns = {
        name + " (incomplete)" * (name in result.incomplete): result.samples[name].tolist()
        for name in filter(figures.matters, names)
    }
    for number, values in enumerate(zip(*columns.values(), strict=True)):
        yield {"replication": number} | dict(zip(columns, values, strict=True))


def tables(figures: Figures) -> dict[str, list[Row]]:
    impacts = {name: {"impact": label} for name, label in figures.impacts.items()}
    return {
        "summary": list(_summary(figures)),
        "limits": list(limit_rows(figures.result.analyses.get("limits"), figures.system)),
        "emissions": list(_breakdowns(figures, _exhaust(figures))),
        "daily": list(_daily(figures)),
        "impacts": list(_breakdowns(figures, impacts)),
        "inventory": list(_inventory(figures)),
        "hours": list(_hours(figures)),
        "log_faults": figures.detail("accounting") or [],
        **basis.tables(figures.result.details, figures.system),
        "metrics": _metrics(figures),
        "replications": list(_replications(figures)) if figures.ranged else [],
    }
