"""The analyses of a result, as tables for the terminal."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sitefed.cli.terminal import number, show, show_table

if TYPE_CHECKING:
    from sitefed.result import Result

Row = Mapping[str, Any]


def show_analyses(result: "Result") -> None:
    for key, show_one in _SHOWN.items():
        if key in result.analyses:
            show()
            show_one(result.analyses[key])


def percent(share: float) -> str:
    """A probability, which reads as 0% or 100% only if it is."""
    if 0 < share < 0.0005 or 0.9995 <= share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}"


def signed_percent(share: float | None) -> str:
    return "" if share is None else f"{share:+.1%}"


def chance_cells(row: Row) -> list[str]:
    """A probability and its 95% interval; or what can be said of it where data are lacking."""
    if row["probability"] is not None:
        low, high = row["ci95"]
        interval = f"{percent(low)} to {percent(high)}" if low < high else ""
        return [percent(row["probability"]), interval]
    least, most = row["probability_between"]
    if least:
        return [f"at least {percent(least)}", ""]
    return [f"at most {percent(most)}" if most < 1 else "unknown", ""]


def _show_lacking(name: str, row: Row) -> None:
    if "incomplete" in row:
        show(f"{name}: there are no data for {', '.join(row['incomplete'])}.")


def _marked(row: Row, notes: dict[str, int]) -> str:
    """A limit with the numbers of its footnotes, which are added to `notes`."""
    own = re.split(r"(?<=\.) ", row["caveat"]) if row.get("caveat") else []
    if "incomplete" in row:
        own.insert(0, f"There are no data for {', '.join(row['incomplete'])}.")
    marks = sorted(notes.setdefault(note, len(notes) + 1) for note in own)
    return f"{row['limit']} {marks or ''}".rstrip()


def _show_limits(limits: Row) -> None:
    notes: dict[str, int] = {}
    rows = [
        [
            _marked(row, notes),
            row["unit"],
            number(row["value"]),
            number(row["mean"]),
            row["on_mean"] + ("?" if row["borderline"] else ""),
            *chance_cells(row),
        ]
        for row in limits["each"]
    ]
    if len(rows) > 1:
        verdicts = {row["on_mean"] for row in limits["each"]}
        verdict = min(verdicts, key=("missed", "unknown", "met").index)
        rows.append(["All together", "", "", "", verdict, *chance_cells(limits["together"])])
    headers = ["Limit", "Unit", "Bound", "Mean", "On the mean", "Chance to meet", "95% interval"]
    show_table("", headers, rows, text_columns=2)
    if any(row["borderline"] for row in limits["each"]):
        show("? The mean is too near the limit to be sure. More replications would tell.")
    for note, mark in notes.items():
        show(f"[{mark}] {note}")


def _show_planned(planned: list[Row]) -> None:
    headers = ["Unit", "Planned", "Mean", "From the mean", "Runs at or below", "95% interval"]
    rows = [
        [
            row["metric"],
            row["unit"],
            number(row["value"]),
            number(row["mean"]),
            signed_percent(row["relative"]),
            *chance_cells(row),
        ]
        for row in planned
    ]
    show_table("", ["Planned figure", *headers], rows, text_columns=2)
    for row in planned:
        _show_lacking(row["metric"], row)


def _show_precision(precision: Row) -> None:
    rows = [
        [
            row["metric"],
            row["unit"],
            number(row["mean"]),
            f"{row['confidence'] * 100:g}%",
            number(row["half_width"], 3),
            number(row["wanted"], 3),
            "yes" if row["reached"] else "no",
        ]
        for row in precision["targets"]
    ]
    headers = ["Precision", "Unit", "Mean", "Confidence", "Margin", "Wanted", "Reached"]
    show_table("", headers, rows, text_columns=2)
    show(f"Replications after each round: {'; '.join(f'{n:,}' for n in precision['rounds'])}.")
    for row in precision["targets"]:
        _show_lacking(row["metric"], row)


def _show_distributions(distributions: Mapping[str, Row]) -> None:
    from sitefed.cli.fit_tables import show_column, show_paragraph
    from sitefed.statistics.goodness import CAVEAT

    for name, column in distributions.items():
        show_column(name, column)
        _show_lacking(name, column)
    show_paragraph(CAVEAT)


_SHOWN: dict[str, Any] = {
    "precision": _show_precision,
    "limits": _show_limits,
    "planned": _show_planned,
    "distributions": _show_distributions,
}
