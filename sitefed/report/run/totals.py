"""Totals as a table, and their breakdowns as bars."""

from collections.abc import Callable, Mapping, Sequence

from sitefed import labels
from sitefed.report import charts
from sitefed.report.blocks import Cell, Table
from sitefed.report.figures import Figures

Column = Callable[[str], Cell | str]


def totals_table(
    figures: Figures,
    title: str,
    subject: str,
    names: Mapping[str, str],
    more: Mapping[str, Column] | None = None,
    note: str = "",
) -> Table:
    """A row for each labelled metric, with further columns that are made from its name."""
    columns: dict[str, Column] = {"Unit": figures.unit}
    columns["Mean" if figures.ranged else "Amount"] = lambda name: figures.cell(name, "strong")
    if figures.ranged:
        columns["Range"] = figures.range
    columns |= more or {}
    rows = [[label, *(cell(name) for cell in columns.values())] for name, label in names.items()]
    return Table(title, [subject, *columns], rows, "llr", note)


def parts_of(figures: Figures, totals: Sequence[str], split: str) -> list[str]:
    """The parts of a breakdown that are not zero throughout, largest first."""
    weights: dict[str, float] = {}
    for total in totals:
        for part in labels.breakdown(figures.result, f"{total}.{split}"):
            if figures.mean(f"{total}.{split}.{part}") != 0:
                share = figures.share(total, f"{split}.{part}")
                weights[part] = weights.get(part, 0) + abs(share or 0)
    return sorted(weights, key=lambda part: -weights[part])


def part_series(
    figures: Figures, total: str, split: str, parts: Sequence[str], name: str, tint: str
) -> charts.Series:
    """The bars of a total's parts. Those beyond the most that a chart takes make one bar."""
    means = [figures.part(total, f"{split}.{part}") for part in parts]
    lacking = [bool(figures.lacks(f"{total}.{split}.{part}")) for part in parts]
    if len(parts) > charts.MOST_BARS:
        kept = charts.MOST_BARS - 1
        known = [mean for mean in means[kept:] if mean is not None]
        means[kept:], lacking[kept:] = [sum(known) if known else None], [any(lacking[kept:])]
    return charts.Series(name, tint, means, lacking)


def part_names(parts: Sequence[str]) -> list[str]:
    """The names of the bars that `part_series` gives."""
    kept = charts.MOST_BARS - 1
    return [*parts[:kept], f"{len(parts) - kept:,} others"] if parts[kept + 1 :] else list(parts)


def incomplete_note(panels: Sequence[charts.Panel]) -> str:
    bars = (zip(s.values, s.incomplete, strict=True) for panel in panels for s in panel.series)
    lacking = any(marked and value is not None for pairs in bars for value, marked in pairs)
    return "† marks a figure that leaves something out." if lacking else ""
