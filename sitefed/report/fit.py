"""The report of a time study: fitted distributions over the samples."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sitefed.cli.fit_tables import FITS_SHOWN, model_lines, p_value
from sitefed.cli.terminal import number
from sitefed.report import basis, charts
from sitefed.report.blocks import (
    Block,
    Box,
    Cell,
    Chart,
    Charts,
    Page,
    Section,
    Table,
    Text,
    counted,
)
from sitefed.report.warnings import warnings_box
from sitefed.statistics.families import FAMILIES, parse_distribution
from sitefed.statistics.fitting import Fit

MOST_SAMPLES = 30
_CURVES = 3
_MOST_STEPS = 400

Column = Mapping[str, Any]


def _drawn(column: Column) -> Iterator[tuple[str, Any, str]]:
    """The name, distribution and colour of the best fits, and of those that were given."""
    given = [fit for fit in column.get("given", ()) if fit["unit"] == column["unit"]]
    fits = [*column["fits"][:_CURVES], *given[:2]]
    for index, fit in enumerate(fits):
        if fit["family"] in FAMILIES:
            name = fit["family"] + " (given)" * ("unit" in fit)
            yield name, parse_distribution(fit["expression"], "")[0], charts.colour(index)


def _charts(column: Column, values: NDArray[np.float64], counted_as: str) -> Iterator[Chart]:
    _, edges = charts.histogram_bins(values)
    margin = (edges[-1] - edges[0]) / 4
    x = np.linspace(edges[0] - margin, edges[-1] + margin, 160)
    scale = len(values) * (edges[1] - edges[0])
    drawn = list(_drawn(column))
    densities = [charts.line(name, x, scale * one.density(x), tint) for name, one, tint in drawn]
    figure = charts.histogram(values, column["unit"], counted_as, over=densities)
    yield Chart("Histogram and densities", figure)
    ranks = np.unique(np.linspace(0, len(values) - 1, _MOST_STEPS).astype(int))
    steps = np.r_[x[0], np.sort(values)[ranks], x[-1]], np.r_[0, (ranks + 1) / len(values), 1]
    lines = [charts.line("sample", *steps, charts.INK, shape="hv", width=1.3)]
    lines += [charts.line(name, x, one.cdf(x), tint) for name, one, tint in drawn]
    along = charts.axis(column["unit"], nticks=6)
    up = charts.axis("Share at or below", tickformat=".0%")
    yield Chart("Cumulative", charts.figure(lines, 220, legend=True, xaxis=along, yaxis=up))


def _remark(fit: Mapping[str, Any]) -> Cell:
    remarks = ["given"] * ("unit" in fit) + ["rejected"] * fit["rejected"]
    if fit["below_zero"] >= 0.005:
        remarks.append(f"{fit['below_zero']:.0%} below zero")
    return Cell(", ".join(remarks), tone="bad" if fit["rejected"] else "faint")


def sample_blocks(
    name: str, column: Column, values: NDArray[np.float64], counted_as: str
) -> Iterator[Block]:
    """One sample's best fits, as a table and drawn over it."""
    rows: list[list[Cell | str]] = [
        [
            Cell(f"{fit['expression']} {fit.get('unit', '')}", tone="" if index else "strong"),
            _remark(fit),
            f"{fit['ks']:.3f}",
            p_value(fit["p"]),
            number(fit["mean"]),
        ]
        for index, fit in enumerate([*column["fits"][:FITS_SHOWN], *column.get("given", ())])
    ]
    least, most, mean = (number(column[key]) for key in ("min", "max", "mean"))
    facts = f"{counted(column['n'], 'value')} from {least} to {most}, with mean {mean}."
    if outliers := column.get("outliers"):
        fate = "left out" if outliers[0]["dropped"] else "kept"
        facts += f" {counted(len(outliers), 'outlier')} {fate}."
    if lacks := column.get("incomplete"):
        facts += f" They leave out {', '.join(lacks)}."
    table = Table("", ["Distribution", "", "K-S", "p", "Mean"], rows, "llr")
    drawn = list(_charts(column, values, counted_as)) if np.ptp(values) else []
    yield Text(charts.with_unit(name, column["unit"]), "heading")
    yield Text(facts, "note")
    yield Charts(drawn)
    yield table


def _best(fit: Fit) -> Table:
    rows = []
    for name, column in fit.columns.items():
        row: list[Cell | str] = [name, column["unit"]]
        if best := next(iter(column["fits"]), None):
            verdict = Cell("rejected", tone="bad") if best["rejected"] else Cell("not rejected")
            row += [Cell(best["expression"], tone="strong"), verdict, p_value(best["p"])]
        else:
            row += [Cell("none", tone="doubt"), "", ""]
        rows.append([*row, f"{column['n']:,}", number(column["mean"]), number(column["sd"], 3)])
    headers = ["Sample", "Unit", "Best fit", f"At {fit.alpha:g}", "p", "Values", "Mean", "SD"]
    return Table("", headers, rows, "llllr", whole="tables/fits.csv")


def _correlations(fit: Fit) -> Table:
    rows = [
        [
            pair["first"],
            pair["second"],
            Cell(f"{pair['rho']:.3f}", tone="strong" if pair["p"] < fit.alpha else ""),
            p_value(pair["p"]),
        ]
        for pair in sorted(fit.pairs, key=lambda pair: pair["p"])
    ]
    note = (
        f"Bold where p is below {fit.alpha:g}: those two tend to be long or short in the same "
        "cycle. Among many pairs, some pass that test by chance."
    )
    headers = ["Sample", "With", "Spearman's rho", "p"]
    return Table("", headers, rows, "llr", note, "tables/correlations.csv", 30)


def page(fit: Fit, system: str) -> Page:
    """In the units of the user's table, whatever the system, since the expressions are."""
    fitting = sum(bool(c["fits"]) and not c["fits"][0]["rejected"] for c in fit.columns.values())
    samples = counted(len(fit.columns), "sample")
    some = "each" if fitting == len(fit.columns) else str(fitting or "none")
    lead = f"A distribution was found for {some} of the {samples}."
    if len(fit.columns) == 1:
        lead = f"{'A' if fitting else 'No'} distribution was found that fits the sample."
    reading = [
        "Distributions are ranked by the Kolmogorov-Smirnov statistic (K-S): the largest gap "
        "between the sample's cumulative curve and theirs. Smaller is closer.",
        fit.caveat,
    ]
    each = [
        block
        for name, column in list(fit.columns.items())[:MOST_SAMPLES]
        for block in sample_blocks(name, column, fit.samples[name], "Observations")
    ]
    if len(fit.columns) > MOST_SAMPLES:
        each.append(Text(f"These are the first {MOST_SAMPLES}; tables/fits.csv has all.", "note"))
    opening: list[Block] = [Text(lead, "lead"), _best(fit), warnings_box(fit.warnings)]
    values = counted(sum(map(len, fit.samples.values())), "value")
    return Page(
        "Fitted distributions",
        fit.name,
        f"{samples} · {values}",
        fit.version,
        [
            Section.of("The answer", [*opening, Box("How to read this", reading)]),
            Section.of("The samples", each),
            Section.of("Correlations", [_correlations(fit)]),
            Section.of("For a model", [Text("\n".join(model_lines(fit)), "code")]),
            basis.reproduction(fit.version, fit.inputs, {"Significance level": fit.alpha}),
        ],
    )


def tables(fit: Fit, system: str) -> dict[str, list[dict[str, Any]]]:
    return {
        "fits": fit.table(),
        "correlations": fit.pairs,
        "samples": [
            {"column": name, "unit": fit.columns[name]["unit"], "value": value}
            for name, values in fit.samples.items()
            for value in values.tolist()
        ],
    }
