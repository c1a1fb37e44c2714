"""The section on life-cycle impacts, and the inventory that an LCA tool takes over."""

from collections.abc import Iterator
from functools import partial

from sitefed import labels
from sitefed.report import charts
from sitefed.report.blocks import Block, Chart, Charts, Section, Table, Text
from sitefed.report.figures import Figures, sentences
from sitefed.report.run import totals

_GWP = "lca.gwp"


def _bars(figures: Figures, split: str, title: str) -> Iterator[Chart]:
    if figures.matters(_GWP) and len(parts := totals.parts_of(figures, [_GWP], split)) > 1:
        parts = sorted(parts) if split == "by_module" else parts
        series = totals.part_series(figures, _GWP, split, parts, "", charts.GREEN)
        panels = [charts.Panel(figures.unit(_GWP), [series])]
        names = totals.part_names(parts)
        if split == "by_module":
            names = [f"{name} {labels.MODULES.get(name, '')}" for name in names]
        figure = charts.bar_panels(names, panels, narrow=True)
        rest = sum(figures.share(_GWP, f"{split}.{part}") or 0 for part in parts) < 0.999
        note = "What activities consume belongs to no machine." * (split == "by_equipment" and rest)
        yield Chart(title, figure, sentences(note, totals.incomplete_note(panels)))


def _shares_by_source(figures: Figures) -> Chart | None:
    known = {name: text for name, text in figures.impacts.items() if (figures.mean(name) or 0) > 0}
    sources = totals.parts_of(figures, list(known), "by_source")
    sources = [s for s in sources if any(figures.matters(f"{n}.by_source.{s}") for n in known)]
    if len(sources) < 2 or len(known) < 2:
        return None
    most = len(charts.PALETTE)
    bars = {source: [source] for source in sources[: most if len(sources) == most else most - 1]}
    if rest := sources[len(bars) :]:
        bars[f"{len(rest)} others"] = rest
    series = [
        charts.Series(
            text,
            charts.colour(index),
            [sum(100 * (figures.share(n, f"by_source.{s}") or 0) for s in own) for n in known],
        )
        for index, (text, own) in enumerate(bars.items())
    ]
    names = [text + " †" * bool(figures.lacks(name)) for name, text in known.items()]
    figure = charts.bar_panels(
        names, [charts.Panel("Share of the total (%)", series)], stacked=True
    )
    note = "† Shares of the part that is known." * any(map(figures.lacks, known))
    return Chart("Every impact by source", figure, note)


def _inventory(figures: Figures) -> Table:
    rows = figures.result.details.get("lca", {}).get("hand_off", {})
    items = {name.partition(".by_activity.")[0]: row["item"] for name, row in rows.items()}
    items = {name: item for name, item in sorted(items.items()) if figures.mean(name) != 0}
    more: dict[str, totals.Column] = {}
    if any(figures.matters(f"{name}.wasted") for name in items):
        more["Of which wasted"] = partial(figures.part_cell, split="wasted")
    note = "tables/inventory.csv has this by activity, for handing over to an LCA tool."
    return totals.totals_table(figures, "What the operation uses", "", items, more, note)


def section(figures: Figures) -> Section:
    if not figures.impacts:
        return Section("Life-cycle impacts", [])
    modules = sorted(totals.parts_of(figures, list(figures.impacts), "by_module"))
    columns: dict[str, totals.Column] = {
        module: partial(figures.part_cell, split=f"by_module.{module}") for module in modules
    }
    if figures.matters(f"{_GWP}.burning"):
        columns["Of which from\nburning fuel"] = partial(figures.part_cell, split="burning")
    key = "; ".join(f"{name}: {labels.MODULES[name]}" for name in modules if name in labels.MODULES)
    sources = totals.parts_of(figures, list(figures.impacts), "by_source")
    blocks: list[Block | None] = [
        Text(
            "What the operation causes on the site and before it: burning and supplying fuel, "
            "and the electricity, materials and transport that it uses."
            + f" Its one source is {''.join(sources)}."
            * (len(sources) == 1)
        ),
        totals.totals_table(
            figures,
            "Impacts",
            "",
            figures.impacts,
            columns,
            f"Modules of EN 15978. {key}." * bool(key),
        ),
        Charts(
            [
                *_bars(figures, "by_source", "Global warming by source"),
                *_bars(figures, "by_module", "Global warming by module"),
                *_bars(figures, "by_equipment", "Global warming by equipment"),
                *_bars(figures, "by_activity", "Global warming by activity"),
            ],
        ),
        _shares_by_source(figures),
        _inventory(figures),
    ]
    litres = partial(figures.amount, unit="L")
    apart = [labels.fuel_sentence(row, litres) for row in figures.result.fuel_comparison]
    return Section.of("Life-cycle impacts", [*blocks, Text(sentences(*apart), "note")])
