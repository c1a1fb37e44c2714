"""The section on limits and on how the replications spread."""

from collections.abc import Iterator, Mapping
from typing import Any

from site_inputs.errors import listed
from sitefed import labels
from sitefed.cli.analysis_tables import chance_cells, signed_percent
from sitefed.cli.terminal import number
from sitefed.report import charts
from sitefed.report.blocks import Block, Box, Cell, Chart, Charts, Section, Table, Text, counted
from sitefed.report.figures import Figures, sentences
from sitefed.report.units import shown_unit

MOST_HISTOGRAMS = 9
FEWEST_FOR_HISTOGRAM = 5
_TONES = {"met": "good", "missed": "bad", "unknown": "doubt"}
_BOUNDS = {"<=": "at most", "<": "below", ">=": "at least", ">": "above"}

Row = Mapping[str, Any]


def _each(figures: Figures) -> list[Row]:
    return list(figures.result.analyses.get("limits", {}).get("each", ()))


def shown(row: Row, key: str, system: str) -> float | None:
    """A figure of an analysis, in the reader's units."""
    return None if row[key] is None else float(row[key] * shown_unit(row["unit"], system)[1])


def limit_text(row: Row, system: str) -> str:
    """A district's own words, or those for a limit that the user wrote as a formula."""
    if "source" in row or row["value"] is None:
        return str(row["limit"])
    bound = f"{shown(row, 'value', system):,.7g} {shown_unit(row['unit'], system)[0]}".strip()
    return f"{labels.metric_label(row['metrics'][0])}: {_BOUNDS[row['comparison']]} {bound}"


def _lacks(figures: Figures, row: Row) -> list[str]:
    """The contributors that a limit's figure leaves out, and whole terms of a sum."""
    absent = [labels.metric_label(name) for name in row["metrics"] if not figures.has(name)]
    contributors = sorted({one for name in row["metrics"] for one in figures.lacks(name)})
    return contributors + absent * (len(row["metrics"]) > 1)


def _finding(figures: Figures, row: Row) -> str:
    text = limit_text(row, figures.system)
    if row["on_mean"] == "unknown":
        lacks = _lacks(figures, row)
        why = f"there are no data for {listed(lacks, 3)}" if lacks else "it is not worked out"
        return f"{text}. Cannot be judged: {why}."
    amount = figures.amount(row["mean"], row["unit"])
    amount = f"at least {amount}" if "incomplete" in row else amount
    if not figures.ranged:
        return f"{text}. {row['on_mean'].capitalize()}, with {amount}."
    return sentences(
        f"{text}. {row['on_mean'].capitalize()} on average, with {amount}.",
        f"The chance of meeting it is {chance_cells(row)[0]}.",
    )


def verdict(figures: Figures) -> Box | None:
    """For the opening: whether the limits are met, with the doubtful ones first."""
    if not (rows := _each(figures)):
        return None
    counts = {word: sum(row["on_mean"] == word for row in rows) for word in _TONES}
    worst = next(word for word in ("missed", "unknown", "met") if counts[word])
    average = " on average" if figures.ranged and worst != "unknown" else ""
    state = {"unknown": "cannot be judged"}.get(worst) or (
        f"{'is' if counts[worst] == 1 else 'are'} {worst}"
    )
    subject = f"{counts[worst]} of {len(rows)} limits" if len(rows) > 1 else "The limit"
    if counts[worst] == len(rows) > 1:
        subject = "Both limits" if len(rows) == 2 else f"All {len(rows)} limits"
    order = ("missed", "unknown", "met")
    rows.sort(key=lambda row: (order.index(row["on_mean"]), row["probability"] or 0))
    lines = [_finding(figures, row) for row in rows[:5]]
    if rows[5:]:
        lines.append(f"The section on limits has {counted(len(rows) - 5, 'more', 'more')}.")
    together = figures.result.analyses["limits"]["together"]
    if figures.ranged and len(rows) > 1:
        lines.append(f"The chance of meeting all together is {chance_cells(together)[0]}.")
    sure = worst != "met" or together["probability"] == 1
    open_ = f", and {counts['unknown']} cannot be judged" * (
        worst == "missed" and counts["unknown"] > 0
    )
    return Box(f"{subject} {state}{average}{open_}", lines, _TONES[worst] if sure else "doubt")


def _limits_table(figures: Figures) -> Table:
    each, system = _each(figures), figures.system
    rows: list[list[Cell | str]] = [
        [
            limit_text(row, system),
            shown_unit(row["unit"], system)[0],
            number(shown(row, "value", system)),
            Cell(
                number(shown(row, "mean", system)),
                _lacks(figures, row),
            ),
            Cell(row["on_mean"] + "?" * row["borderline"], tone=_TONES[row["on_mean"]]),
            *(chance_cells(row) if figures.ranged else ()),
        ]
        for row in each
    ]
    if len(rows) > 1 and figures.ranged:
        together = chance_cells(figures.result.analyses["limits"]["together"])
        rows.append([Cell("All together", tone="strong"), "", "", "", "", *together])
    headers = ["Mean", "On the mean", "Chance to\nmeet it", "95% interval\nof the chance"]
    caveats = dict.fromkeys(
        f"{part.rstrip('.')}." for row in each for part in row.get("caveat", "").split(". ") if part
    )
    sources = dict.fromkeys(row["source"] for row in each if "source" in row)
    note = sentences(
        "The chance is the share of the replications that meet the limit." * figures.ranged,
        "? The mean is too near the limit to be sure." * any(row["borderline"] for row in each),
        *caveats,
        f"Thresholds: {'; '.join(sources)}." * bool(sources),
    )
    headers = ["Limit", "Unit", "Bound", *(headers if figures.ranged else ["Result", "Verdict"])]
    return Table("Limits", headers, rows, "llr", note, "tables/limits.csv")


def _planned_table(figures: Figures) -> Table:
    rows: list[list[Cell | str]] = [
        [
            labels.metric_label(row["metric"]),
            figures.unit(row["metric"]),
            number(shown(row, "value", figures.system)),
            figures.cell(row["metric"]),
            signed_percent(row["relative"]),
            *chance_cells(row),
        ]
        for row in figures.result.analyses.get("planned", ())
    ]
    headers = ["Planned", "Mean", "From the mean", "Replications\nat or below", "95% interval"]
    return Table("Planned figures", ["", "Unit", *headers], rows, "llr")


def _precision_table(figures: Figures) -> Table:
    rows: list[list[Cell | str]] = [
        [
            labels.metric_label(row["metric"]),
            figures.unit(row["metric"]),
            figures.cell(row["metric"]),
            f"{row['confidence'] * 100:g}%",
            *(f"±{number(shown(row, key, figures.system), 3)}" for key in ("half_width", "wanted")),
            Cell("yes", tone="good") if row["reached"] else Cell("no", tone="bad"),
        ]
        for row in figures.result.analyses.get("precision", {}).get("targets", ())
    ]
    headers = ["", "Unit", "Mean", "Confidence", "Margin", "Wanted", "Reached"]
    return Table("Precision of the means", headers, rows, "llr")


def _marks(figures: Figures) -> dict[str, list[charts.Mark]]:
    """The limits and planned figures on single metrics, by metric."""
    found: dict[str, list[charts.Mark]] = {}
    for row in _each(figures):
        value = shown(row, "value", figures.system)
        if len(row["metrics"]) == 1 and value is not None:
            chance = chance_cells(row)[0]
            text = "Limit" if chance == "unknown" else f"Limit: {chance} meet it"
            found.setdefault(row["metrics"][0], []).append(charts.Mark(value, text))
    for row in figures.result.analyses.get("planned", ()):
        value = row["value"] * figures.size(row["metric"])
        found.setdefault(row["metric"], []).append(charts.Mark(value, "Planned", charts.GREEN))
    return found


def _near(figures: Figures, name: str, marks: list[charts.Mark]) -> list[charts.Mark]:
    """The marks that a histogram can take in without its bars being squeezed into one."""
    values = figures.values(name)
    least, most = float(values.min()), float(values.max())
    return [mark for mark in marks if abs(mark.value - (least + most) / 2) <= 3 * (most - least)]


def _histogram(figures: Figures, name: str, marks: list[charts.Mark]) -> Chart:
    values, near = figures.values(name), _near(figures, name, marks)
    notes = [
        f"{m.text}. At {number(m.value)}, it is off the chart." for m in marks if m not in near
    ]
    if lacks := figures.lacks(name):
        notes.append(f"Leaves out {listed(lacks, 3)}.")
    figure = charts.histogram(values, figures.unit(name), "Replications", near)
    return Chart(labels.metric_label(name), figure, sentences(*notes))


def _distributions(figures: Figures) -> Iterator[Block]:
    marks = _marks(figures)
    fitted = figures.result.analyses.get("distributions", {})
    usual = ["duration_h", "cost", "lca.gwp"]
    usual += [name for quantity in ("fuel_l", "nox_kg") for name in figures.leading(quantity)[:1]]
    varying = [name for name in dict.fromkeys([*marks, *usual]) if figures.range(name)]
    # A district's many limits are drawn only where the replications come near them.
    varying = [
        name
        for name in varying
        if name in usual or len(marks) <= 3 or _near(figures, name, marks[name])
    ]
    drawn = [_histogram(figures, name, marks.get(name, [])) for name in varying[:MOST_HISTOGRAMS]]
    drawn = drawn if figures.result.replications >= FEWEST_FOR_HISTOGRAM else []
    note = f"How the {figures.result.replications:,} replications are spread."
    yield Charts(drawn, note, across=2 if len(drawn) in (2, 4) else 3)
    if fitted:
        from sitefed.report.fit import sample_blocks
        from sitefed.statistics.goodness import CAVEAT

        for name, column in fitted.items():
            title = labels.metric_label(name)
            yield from sample_blocks(title, column, figures.result.samples[name], "Replications")
        yield Text(f"Fitted distributions are in the metric's own unit. {CAVEAT}", "note")


def section(figures: Figures) -> Section:
    parts = ["limits"] * bool(_each(figures)) + ["spread"] * figures.ranged
    return Section.of(
        " and ".join(parts or ["planned figures"]).capitalize(),
        [
            _limits_table(figures),
            _planned_table(figures),
            *_distributions(figures),
            _precision_table(figures),
        ],
    )
