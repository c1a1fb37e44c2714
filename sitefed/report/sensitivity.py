"""The report of a screening: which inputs move each result most."""

from collections.abc import Iterator, Mapping
from typing import Any

from site_inputs.errors import listed
from sitefed import labels
from sitefed.cli.terminal import number
from sitefed.experiments.sensitivity import Sensitivity
from sitefed.report import basis, charts
from sitefed.report.blocks import Block, Box, Cell, Chart, Page, Section, Table, Text, counted
from sitefed.report.units import SYSTEMS, shown_unit
from sitefed.report.warnings import warnings_box

_MOST_RANKED = 25

_READING = (
    "Morris's method moves one input at a time, from many starting points. The effect (μ*) is by "
    "how much the result changes, on average, as that input goes across its range.",
    "The direction is the sign of the mean change (μ). A spread near the effect or above it "
    "says that the effect depends on other inputs, or is not a straight line.",
    "This is a screening. It tells which inputs deserve a closer look or more field data; ranks "
    "whose margins overlap may swap, and a wider range gives an input a larger effect.",
)

Row = Mapping[str, Any]


def _effects(screening: Sensitivity, metric: str, system: str) -> tuple[str, float, list[Row]]:
    """A metric's unit, mean and ranked effects, in the reader's units."""
    unit, size = shown_unit(screening.unit(metric), system)
    rows: list[Row] = [
        {"rank": row["rank"], "path": row["factor"], "factor": labels.path_label(row["factor"])}
        | {key: row[key] * size for key in ("mu_star", "mu", "sigma")}
        | {"margin": (row["mu_star_ci95"][1] - row["mu_star"]) * size}
        for row in screening.effects[metric]
    ]
    return unit, screening.means[metric] * size, rows


def _direction(row: Row) -> str:
    if not row["mu_star"]:
        return "no effect"
    if abs(row["mu"]) < row["mu_star"] / 2:
        return "either way"
    return "raises it" if row["mu"] > 0 else "lowers it"


def _ranking(screening: Sensitivity, metric: str, system: str) -> Iterator[Block]:
    unit, mean, rows = _effects(screening, metric, system)
    top = rows[:_MOST_RANKED]
    series = charts.Series("", charts.BLUE, [row["mu_star"] for row in top])
    panel = charts.Panel(charts.with_unit("Effect, μ*", unit), [series])
    figure = charts.bar_panels([row["factor"] for row in top], [panel], stacked=True, longest=56)
    margins = charts.points(row["margin"] for row in top)
    # An effect is a size, so its whisker ends at zero.
    below = charts.points(min(row["margin"], row["mu_star"]) for row in top)
    whiskers = {"array": margins, "arrayminus": below, "color": charts.INK, "thickness": 1.2}
    figure["data"][0]["error_x"] = whiskers
    figure["data"][0]["marker"]["color"] = charts.PALE_BLUE
    if any(row["mu_star"] for row in rows):
        yield Chart("Ranking", figure, "The whiskers are 95% margins.")
    cells: list[list[Cell | str]] = [
        [
            str(row["rank"]),
            row["factor"],
            _direction(row),
            Cell(number(row["mu_star"], 3), screening.incomplete.get(metric, ()), "strong"),
            f"±{number(row['margin'], 2)}",
            f"{row['mu_star'] / abs(mean):.1%}" if mean else "",
            number(row["sigma"], 3),
        ]
        for row in rows
    ]
    effect = charts.with_unit("Effect, μ*", unit)
    headers = ["Rank", "Input", "More of it", effect, "Margin", "Of the mean", "Spread"]
    yield Table("", headers, cells, "lllr", "", "tables/ranking.csv", _MOST_RANKED)


def _overview(screening: Sensitivity, system: str) -> Table:
    cells: list[list[Cell | str]] = []
    for metric in screening.effects:
        unit, mean, rows = _effects(screening, metric, system)
        first, second = [*(row["factor"] for row in rows if row["mu_star"]), "", ""][:2]
        lacks = screening.incomplete.get(metric, ())
        cells.append(
            [
                charts.with_unit(labels.metric_label(metric), unit),
                Cell(number(mean), lacks),
                Cell(first or "nothing", tone="strong"),
                Cell(number(rows[0]["mu_star"], 3), lacks),
                second,
            ]
        )
    return Table("", ["Result", "Mean", "Moved most by", "Its effect", "Then by"], cells, "lrlrl")


def _inputs(screening: Sensitivity) -> Table:
    rows = []
    for factor in screening.factors:
        low, high = factor["low"], factor["high"]
        if factor["kind"] == "uncertain":
            span = f"its distribution, from the {low * 100:.3g}% to the {high * 100:.3g}% point"
        else:
            span = f"{low:,.6g} to {high:,.6g} {factor['unit'] or ''}"
        rows.append([labels.path_label(factor["name"]), factor["name"], span])
    note = (
        "Every draw of an uncertain input is held at the same point. That asks what happens if it "
        "is misjudged throughout, which moves a result more than chance from cycle to cycle does."
    ) * any(factor["kind"] == "uncertain" for factor in screening.factors)
    return Table("", ["Input", "In the model", "Varied over"], rows, "l", note, most=200)


def _lead(screening: Sensitivity, system: str) -> str:
    for metric in screening.effects:
        unit, mean, (first, *_) = _effects(screening, metric, system)
        result = labels.in_sentence(labels.metric_label(metric))
        if not first["mu_star"]:
            return f"None of the inputs moves {result}."
        share = f", or {first['mu_star'] / abs(mean):.1%} of the mean" if mean else ""
        amount = f"{number(first['mu_star'], 3)} {unit}".strip()
        inputs = counted(len(screening.factors), "input")
        return f"Of {inputs}, {first['factor']} matters most. It moves {result} by {amount}{share}."
    return ""


def page(screening: Sensitivity, system: str) -> Page:
    gaps = [
        f"{labels.metric_label(metric)} leaves out {listed(lacks)}."
        for metric, lacks in screening.incomplete.items()
        if metric in screening.effects
    ]
    opening: list[Block] = [
        Text(_lead(screening, system), "lead"),
        _overview(screening, system),
        Box("What is incomplete", gaps, "doubt"),
        warnings_box(screening.warnings),
        Box("How to read this", _READING),
    ]
    facts = [
        counted(len(screening.factors), "input"),
        counted(screening.runs, "run"),
        SYSTEMS[system],
    ]
    settled = {
        "Trajectories": screening.trajectories,
        "Levels": screening.levels,
        "Replications": screening.replications,
        "Seed": screening.seed,
    }
    ranged = any(factor["kind"] == "range" for factor in screening.factors)
    whose = "Of a run with each range at its middle." * ranged
    return Page(
        "Sensitivity to the inputs",
        screening.name,
        " · ".join(facts),
        screening.version,
        [
            Section.of("The answer", opening),
            *(
                Section.of(labels.metric_label(metric), _ranking(screening, metric, system))
                for metric in screening.effects
            ),
            Section.of("The inputs", [_inputs(screening)]),
            basis.factors_section(screening.details, system, whose),
            basis.reproduction(screening.version, screening.inputs, settled, screening.overrides),
        ],
    )


def tables(screening: Sensitivity, system: str) -> dict[str, list[dict[str, Any]]]:
    ranking = []
    for metric in screening.effects:
        unit, _, rows = _effects(screening, metric, system)
        lacks = {"incomplete": ", ".join(screening.incomplete.get(metric, ()))}
        ranking += [
            {"figure": labels.metric_label(metric), "unit": unit, **row, **lacks} for row in rows
        ]
    return {"ranking": ranking} | basis.tables(screening.details, system)
