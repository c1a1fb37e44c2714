"""The section on fuel and exhaust."""

from collections.abc import Iterator
from functools import partial

from site_inputs.errors import listed
from sitefed import labels
from sitefed.report import charts
from sitefed.report.blocks import Block, Cell, Chart, Section, Table, Text
from sitefed.report.figures import Figures, sentences, share_text
from sitefed.report.run import totals
from sitefed.report.run.over_time import cumulative, daily

_CHARTED = ("fuel_l", "co2_kg", "nox_kg", "pm10_kg", "electricity_kwh")
_MOST_PANELS = 4
_PERIODS = {"mean_day": "Average\nworking day", "peak_day": "Highest\nday"}


def _givers(figures: Figures, quantity: str) -> list[str]:
    return [one for one, quantities in figures.databases.items() if quantity in quantities]


def _quantities(figures: Figures) -> list[str]:
    """Those of which some database finds anything."""
    return labels.in_order(
        [
            quantity
            for database, quantities in figures.databases.items()
            for quantity in quantities
            if figures.matters(f"{database}.{quantity}")
        ]
    )


def _heading(figures: Figures, quantity: str) -> str:
    unit = figures.unit(f"{_givers(figures, quantity)[0]}.{quantity}")
    return charts.with_unit(labels.quantity_label(quantity), unit)


def _tints(figures: Figures) -> dict[str, str]:
    return {database: charts.colour(index) for index, database in enumerate(figures.databases)}


def _database_table(figures: Figures, database: str) -> Table:
    every = {f"{database}.{q}": labels.quantity_label(q) for q in figures.databases[database]}
    names = {name: label for name, label in every.items() if figures.matters(name)}
    more: dict[str, totals.Column] = {"Idling": lambda name: figures.part_cell(name, "idle")}
    more["Idling\nshare"] = lambda name: share_text(figures.share(name, "idle"))
    periods = _PERIODS if figures.several_days else {}
    years = sorted(
        {y for name in names for y in labels.breakdown(figures.result, f"{name}.by_year")}
    )
    if len(years) > 1:
        periods = periods | {"peak_quarter": "Highest\nquarter"}
        periods |= {f"by_year.{year}": year for year in years[:6]}
    for split, header in periods.items():
        more[header] = partial(figures.part_cell, split=split)
    unknown = [label for name, label in every.items() if name in figures.result.unknown]
    zero = [label for name, label in every.items() if figures.mean(name) == 0]
    note = sentences(
        f"Not known: {listed(unknown, 20)}." * bool(unknown),
        f"Zero: {listed(zero, 20)}." * bool(zero),
        "The highest day is each replication's, averaged." * (figures.ranged and bool(periods)),
    )
    table = totals.totals_table(figures, f"Totals by {database}", "", names, more, note)
    if not names:
        table.rows = [[Cell("Nothing to show", tone="faint")] + [""] * (len(table.headers) - 1)]
    return table


def _side_by_side(figures: Figures, charted: list[str]) -> Iterator[Block]:
    databases = list(figures.databases)
    panels = []
    for quantity in charted:
        names = [f"{database}.{quantity}" for database in databases]
        lacking = [bool(figures.lacks(name)) for name in names]
        series = charts.Series("", charts.BLUE, [figures.mean(name) for name in names], lacking)
        panels.append(charts.Panel(_heading(figures, quantity), [series]))
    note = sentences(
        "Every database was given the same hours, so the differences are those of their methods "
        "and data.",
        totals.incomplete_note(panels),
    )
    figure = charts.bar_panels(databases, panels)
    for trace in figure["data"]:
        trace["marker"]["color"] = list(_tints(figures).values())
    yield Chart("The databases side by side", figure, note)


def _by(figures: Figures, split: str, title: str, charted: list[str]) -> Chart | None:
    wholes = [f"{database}.{q}" for q in charted for database in _givers(figures, q)]
    parts = totals.parts_of(figures, wholes, split)
    if not parts:
        return None
    # With many parts, bars for every database would not fit on a page.
    crowded = len(parts[: charts.MOST_BARS]) * len(figures.databases) > 45
    panels = [
        charts.Panel(
            _heading(figures, quantity),
            [
                totals.part_series(figures, f"{database}.{quantity}", split, parts, database, tint)
                for database, tint in _tints(figures).items()
                if database in _givers(figures, quantity)[: 1 if crowded else None]
            ],
        )
        for quantity in charted
    ]
    shown = dict.fromkeys(series.name for panel in panels for series in panel.series)
    which = f"By {listed(shown)}; tables/emissions.csv has every database." * crowded
    note = sentences(figures.averaged, which, totals.incomplete_note(panels))
    return Chart(title, charts.bar_panels(totals.part_names(parts), panels), note)


def _idle_against_work(figures: Figures, charted: list[str]) -> Chart | None:
    several = len(figures.databases) > 1
    names = {
        name: labels.quantity_label(quantity) + f", {database}" * several
        for quantity in charted
        for database in _givers(figures, quantity)
        if figures.matters(name := f"{database}.{quantity}")
    }
    if not any(figures.share(name, "idle") for name in names):
        return None
    series = [
        charts.Series(text, tint, [100 * (figures.share(name, split) or 0) for name in names])
        for split, text, tint in (
            ("work", "Working", charts.BLUE),
            ("idle", "Idling", charts.AMBER),
        )
    ]
    texts = [text + " †" * bool(figures.lacks(name)) for name, text in names.items()]
    figure = charts.bar_panels(
        texts, [charts.Panel("Share of the total (%)", series)], stacked=True
    )
    figure["layout"]["xaxis"]["range"] = [0, 100]

    for trace in figure["data"]:
        trace |= charts.inside_labels([share_text(x / 100) for x in trace["x"]], trace["x"])
    lacking = any(map(figures.lacks, names))
    return Chart("Idling against work", figure, "† Shares of the part that is known." * lacking)


def section(figures: Figures) -> Section:
    quantities = _quantities(figures)
    charted = sorted(quantities, key=lambda quantity: quantity not in _CHARTED)
    charted = [q for q in charted if q in _CHARTED or len(charted) <= _MOST_PANELS] or charted
    charted = charted[:_MOST_PANELS]
    blocks: list[Block | None] = []
    if figures.databases:
        intro = "What the engines burn and emit on the site. Dust from the ground is not counted."
        blocks.append(Text(intro))
    if len(figures.databases) > 1 and charted:
        blocks += _side_by_side(figures, charted)
    blocks += [_database_table(figures, database) for database in figures.databases]
    if charted:
        blocks += [
            _by(figures, "by_equipment", "By equipment", charted),
            _by(figures, "by_activity", "By activity", charted),
            _idle_against_work(figures, charted),
            cumulative(figures, charted, _tints(figures)),
            *daily(figures, charted),
        ]
    return Section.of("Fuel and exhaust", blocks)
