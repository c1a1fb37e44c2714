"""The section on the operation: its cycles, what it made, and how the fleet spent its time."""

from collections.abc import Iterator

from sitefed import labels
from sitefed.cli.terminal import number
from sitefed.report.blocks import Block, Section, Table, Text
from sitefed.report.diagram import cycles
from sitefed.report.figures import Figures, sentences, share_text
from sitefed.report.run.hours import activity_chart, utilisation_table
from sitefed.report.run.timeline import timelines
from sitefed.report.run.totals import totals_table


def _ending(figures: Figures) -> str:
    rule = figures.result.details.get("operation", {}).get("settings", {}).get("stop")
    if not rule:
        return ""
    shares = {words: figures.mean(f"stopped.{why}") for why, words in labels.STOPS.items()}
    ends = [f"{words} in {share_text(share)}" for words, share in shares.items() if share]
    mixed = f"Of the replications, it stopped {' and '.join(ends)}." if len(ends) > 1 else ""
    return sentences(f"The model stops {rule}.", mixed)


def _made(figures: Figures) -> Table | None:
    names = labels.operation(figures.result)
    items = labels.breakdown(figures.result, "production")
    totals = {"Cost": ["cost"], "Fuel": figures.leading("fuel_l")[:1], "CO2e": ["lca.gwp"]}
    for item in items:
        unit = figures.unit(f"production.{item}")
        for label, metrics in totals.items():
            for name in (f"{total}.per_unit.{item}" for total in metrics):
                if name in figures.result.samples:
                    names[name] = f"{label} per {unit} of {item}" if unit else f"{label} per {item}"
    return totals_table(figures, "Time, cost and production", "", names) if items else None


def _log(figures: Figures) -> Iterator[Block]:
    if log := figures.detail("log"):
        yield Text(f"The hours come from a log of {log['shape']}, with {log['rows']:,} rows.")
    faults = sorted(figures.detail("accounting") or (), key=lambda row: -(row["hours"] or 0))
    yield Table(
        "Faults in the log's hours",
        ["Unit", "Fault", "Counted as", "First at", "Times", "Hours"],
        [
            [r["unit"], r["fault"], r["rule"], r["first"], f"{r['count']:,}", number(r["hours"])]
            for r in faults
        ],
        "llllr",
        whole="tables/log_faults.csv",
        most=20,
    )


def section(figures: Figures) -> Section:
    model = figures.detail("diagram")
    others = {name: name for name in labels.of_others(figures.result)}
    return Section.of(
        "The operation",
        [
            Text(_ending(figures)),
            *_log(figures),
            *(cycles(model, figures.detail("groups") or {}) if model else ()),
            _made(figures),
            totals_table(figures, "From other federates", "", others),
            utilisation_table(figures),
            activity_chart(figures),
            *timelines(figures),
        ],
    )
