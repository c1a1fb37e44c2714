"""Emissions along the traced replication: the cumulative curve, and days against their limit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sitefed import labels
from sitefed.cli.terminal import number
from sitefed.report import charts
from sitefed.report.blocks import Chart, Charts
from sitefed.report.figures import Figures, sentences
from sitefed.report.run.timeline import time_axis

MOST_DAILY_CHARTS = 7
MOST_DAY_BARS = 800
_OVER = "#e0796f"
_DAILY_LIMITS = {"peak_day": "Limit", "mean_day": "Limit on the average day"}


def curves(figures: Figures, metric: str) -> Mapping[str, Any] | None:
    """The detail `over_time` of the federate that has a known metric."""
    for details in figures.result.details.values():
        if metric in details.get("over_time", {}).get("daily", ()):
            return details["over_time"] if metric in figures.result.samples else None
    return None


def cumulative(figures: Figures, charted: Sequence[str], tints: Mapping[str, str]) -> Charts | None:
    if not (timeline := figures.detail("timeline")):
        return None
    title, size = time_axis(timeline, timeline["duration_h"])
    drawn, lacking = [], False
    for quantity in sorted(charted, key=lambda one: one not in ("co2_kg", "nox_kg"))[:2]:
        lines, unit = [], ""
        for database, tint in tints.items():
            if over_time := curves(figures, name := f"{database}.{quantity}"):
                x = np.r_[0, over_time["hours"]] / size
                y = np.r_[0, over_time["cumulative"][name]] * figures.size(name)
                lines.append(charts.line(database + " †" * bool(figures.lacks(name)), x, y, tint))
                unit, lacking = figures.unit(name), lacking or bool(figures.lacks(name))
        if lines:
            layout = {"xaxis": charts.axis(title), "yaxis": charts.axis(unit, rangemode="tozero")}
            figure = charts.figure(lines, 240, legend=len(tints) > 1 or lacking, **layout)
            drawn.append(Chart(f"{labels.quantity_label(quantity)}, cumulative", figure))
    return Charts(drawn, sentences(figures.traced, "† Leaves something out." * lacking))


def _daily_limits(figures: Figures) -> dict[tuple[str, ...], list[tuple[str, float]]]:
    """By the metrics whose sum they bound: each limit's period, and its value as shown."""
    found: dict[tuple[str, ...], list[tuple[str, float]]] = {}
    for row in figures.result.analyses.get("limits", {}).get("each", ()):
        names = tuple(name.rpartition(".")[0] for name in row["metrics"])
        period = row["metrics"][0].rpartition(".")[2]
        if period in _DAILY_LIMITS and row["value"] is not None and row["comparison"][0] == "<":
            found.setdefault(names, []).append((period, row["value"] * figures.size(names[0])))
    return found


def _day_chart(
    figures: Figures, names: Sequence[str], limits: Sequence[tuple[str, float]]
) -> Chart | None:
    known = {name: over_time for name in names if (over_time := curves(figures, name))}
    if not known:
        return None
    days, unit = next(iter(known.values()))["days"], figures.unit(names[0])
    values = sum(np.array(one["daily"][name]) * figures.size(name) for name, one in known.items())
    block = -(-len(days) // MOST_DAY_BARS)
    values = np.maximum.reduceat(values, np.arange(0, len(days), block))
    dated = not days[0].startswith("day")
    ceiling = min((value for period, value in limits if period == "peak_day"), default=np.inf)
    over = values > ceiling * (1 + 1e-6)  # The curves are stored to seven digits.
    bars = {
        "type": "bar",
        "x": days[::block] if dated else list(range(1, len(days) + 1, block)),
        "y": charts.points(values),
        "marker": {
            "color": np.where(over, _OVER, charts.PALE_BLUE if limits else charts.BLUE).tolist(),
            "line": {"width": 0},
        },
        "hovertemplate": "%{x}: %{y:,.4~r}<extra></extra>",
    }
    lines = [
        charts.Mark(value, f"{_DAILY_LIMITS[period]}: {value:,.5g} {unit}", charts.INK)
        for period, value in limits
    ]
    top = 1.15 * max(float(values.max()), *(value for _, value in limits), 1e-9)
    few = {"dtick": 86_400_000 if dated else 1} if len(days) <= 6 else {}
    along = charts.axis("" if dated else "Day", nticks=7, **few) | (
        {"tickformat": "%Y-%m-%d"} if dated else {}
    )
    figure = charts.figure(
        [bars],
        220,
        bargap=max(0.15, 0.85 - len(days) / 12) if len(days) < 150 else 0,
        xaxis=along,
        yaxis=charts.axis(f"{unit} a day", range=[1.15 * min(0, float(values.min())), top]),
        **charts.marks(lines, "y"),
    )
    source = names[0].rpartition(".")[0]
    what = " + ".join(labels.metric_label(name).removesuffix(f", {source}") for name in names)
    lacks = sorted({one for name in names for one in figures.lacks(name)})
    notes = [
        f"Each bar is the highest of {block} days." * (block > 1),
        f"Red bars are over the limit: {over.sum():,} of {len(values):,}." * bool(over.any()),
        _highest(figures, names[0]) if len(names) == 1 else "",
        f"The bars leave out {', '.join(lacks[:8])}, so the true days are higher." * bool(lacks),
    ]
    return Chart(f"{what} by day ({source})", figure, sentences(*notes))


def _highest(figures: Figures, name: str) -> str:
    if not (peak := figures.result.peaks.get(f"{name}.peak_day")):
        return ""
    where = " of any replication" if figures.ranged else ""
    amount = f"{number(peak['value'] * figures.size(name))} {figures.unit(name)}"
    return f"The highest day{where} is {peak['date']}, with {amount}."


def daily(figures: Figures, charted: Sequence[str]) -> Iterator[Charts]:
    """A chart for each limit on days. Without any, one of NOx if there are several days."""
    wanted = _daily_limits(figures)
    if not wanted and figures.several_days:
        quantity = "nox_kg" if "nox_kg" in charted else charted[0]
        wanted = {(figures.leading(quantity)[0],): []}

    def nearness(names: tuple[str, ...]) -> float:
        peak = sum(figures.mean(f"{name}.peak_day") or 0 for name in names)
        return max((peak / value for _, value in wanted[names] if value), default=0)

    ranked = sorted(wanted, key=nearness, reverse=True)
    drawn = [chart for names in ranked if (chart := _day_chart(figures, names, wanted[names]))]
    more = "tables/daily.csv has the other quantities." * (len(drawn) > MOST_DAILY_CHARTS)
    yield Charts(drawn[:1], figures.traced)
    yield Charts(drawn[1:MOST_DAILY_CHARTS], sentences(figures.traced, more))
