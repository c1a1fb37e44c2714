"""What each machine did in the traced replication, in a chart of bounded size."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from sitefed.cli.terminal import number
from sitefed.report import charts
from sitefed.report.blocks import Chart
from sitefed.report.figures import Figures, sentences

MOST_UNITS = 60
MOST_HOLDS = 2000
MOST_UNITS_IN_CLOSE_UP = 16
MOST_CHANGES_IN_CLOSE_UP = 500
_MODES = {
    "work": ("Working", charts.BLUE),
    "idle": ("Idling", charts.AMBER),
    "off": ("Engine off", charts.GREY),
    "unknown": ("Unaccounted", charts.RED),
}
_THICKNESS = 0.76
_CROWDED = 60  # With so many changes for each unit, bars are too thin to tell apart.

Unit = Mapping[str, Any]


def time_axis(timeline: Mapping[str, Any], hours: float) -> tuple[str, float]:
    """The title of an axis that is so many hours long, and the hours in its unit."""
    unit, size = ("Days", 24.0) if hours > 96 else ("Hours", 1.0)
    start = timeline["start"]
    return f"{unit} from {start[:16].replace('T', ' ') if start else 'the start'}", size


def _chosen(units: Sequence[Unit], most: int) -> list[Unit]:
    """Of too many, the first few of every group."""
    groups: dict[str, list[int]] = {}
    for index, unit in enumerate(units):
        groups.setdefault(unit["group"], []).append(index)
    in_turn = [index for turn in zip_longest(*groups.values()) for index in turn]
    return [units[i] for i in sorted([i for i in in_turn if i is not None][:most])]


def spells(
    changes: Sequence[Sequence[Any]], until: float
) -> Iterator[tuple[str, float, float, str, str]]:
    """Unit, start, end, activity and mode of each stretch between changes, up to `until`."""
    since: dict[str, tuple[float, str, str]] = {}
    for time, unit, activity, mode in changes:
        if time >= until:
            break
        if unit in since and since[unit][0] < time:
            yield unit, since[unit][0], time, *since[unit][1:]
        since[unit] = time, activity, mode
    for unit, (time, activity, mode) in since.items():
        yield unit, time, until, activity, mode


def _exact(
    units: Sequence[Unit], changes: Sequence[Sequence[Any]], until: float, size: float
) -> Iterator[charts.Trace]:
    rows = {unit["name"]: row for row, unit in enumerate(units)}
    stretches = [one for one in spells(changes, until) if one[0] in rows]
    # A line between activities helps only while the bars are wider than it. Without any line,
    # Plotly widens each bar to whole pixels, and the mode that it paints last hides the others.
    edge = 0.5 if len(stretches) < _CROWDED * len(units) else 0.02
    for mode, (name, tint) in _MODES.items():
        if own := [one for one in stretches if one[4] == mode]:
            yield {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "y": [rows[unit] for unit, *_ in own],
                "base": charts.points(start / size for _, start, *_ in own),
                "x": charts.points((end - start) / size for _, start, end, *_ in own),
                "width": _THICKNESS,
                "marker": {"color": tint, "line": {"color": "white", "width": edge}},
                "hoverinfo": "text",
                "hovertext": [
                    charts.hover(f"{unit}: {activity}", f"{number((end - start) * 60, 3)} min")
                    for unit, start, end, activity, _ in own
                ],
            }


def _shares(
    units: Sequence[Unit], timeline: Mapping[str, Any], size: float
) -> Iterator[charts.Trace]:
    """For each mode, an outline whose height is the mode's share of each step of time."""
    steps = max(len(hours) for unit in units for hours in unit["steps"].values())
    edges = np.minimum(np.arange(steps + 1) * timeline["step_h"], timeline["duration_h"])
    lengths = np.maximum(np.diff(edges), 1e-12)
    stacked = np.zeros((len(units), steps))
    traces: list[charts.Trace] = []
    for mode, (name, tint) in _MODES.items():
        xs: list[float | None] = []
        ys: list[float | None] = []
        for row, unit in enumerate(units):
            if any(hours := unit["steps"].get(mode, ())):
                stacked[row] += hours / lengths
                heights = np.round(np.minimum(stacked[row], 1) * _THICKNESS, 2)
                turns = np.flatnonzero(np.diff(heights, prepend=-1))
                xs += [*np.repeat(edges[[*turns, steps]] / size, 2), None]
                ys += [*(row + _THICKNESS / 2 - np.r_[0, np.repeat(heights[turns], 2), 0]), None]
        if xs:
            traces.append(
                {"type": "scatter", "mode": "none", "fill": "toself", "hoverinfo": "skip"}
                | {"name": name, "fillcolor": tint, "legendrank": len(traces)}
                | {"x": charts.points(xs, 4), "y": charts.points(ys, 4)}
            )
    # Each outline takes in those before it, so the tallest is painted first.
    yield from reversed(traces)


def _holds(holds: Sequence[Sequence[float]], size: float) -> charts.Trace:
    """A strip above the units, where a manager held the work back."""
    x = [end for start, stop in holds[:MOST_HOLDS] for end in (start / size, stop / size, None)]
    return {
        "type": "scatter",
        "mode": "lines",
        "name": "Held by a manager",
        "x": charts.points(x),
        "y": [-0.52] * len(x),
        "line": {"color": charts.INK, "width": 4},
        "hoverinfo": "skip",
    }


def _figure(
    units: Sequence[Unit], traces: Iterator[charts.Trace], title: str, end: float
) -> charts.Figure:
    return charts.figure(
        list(traces),
        60 + (22 if len(units) <= 20 else 15) * len(units),
        legend=True,
        barmode="overlay",
        xaxis=charts.axis(title, range=[0, end], zeroline=False),
        yaxis=charts.named_axis([unit["name"] for unit in units]),
    )


def timelines(figures: Figures) -> Iterator[Chart]:
    timeline, units = figures.detail("timeline"), _chosen(figures.detail("units") or (), MOST_UNITS)
    if not timeline or not units or not timeline["duration_h"]:
        return
    fleet = sum(kind["count"] for kind in figures.detail("fleet"))
    which = f"It shows {len(units)} of the {fleet:,} units." if len(units) < fleet else ""
    hours, changes = timeline["duration_h"], timeline["changes"]
    away = any("away" in unit["hours"] and unit["hours"]["away"] for unit in units)
    note = sentences(figures.traced, which, "White is time away from the site." * away)
    title, size = time_axis(timeline, hours)
    if timeline["complete"]:
        traces = _exact(units, changes, hours, size)
    else:
        traces, step = _shares(units, timeline, size), timeline["step_h"]
        length = f"{number(step, 2)} hours" if step >= 1 else f"{number(step * 60, 2)} minutes"
        note += f" There are too many changes to draw, so heights show shares of every {length}."
    figure = _figure(units, traces, title, hours / size)
    if holds := figures.detail("holds_h"):
        figure["data"].append(_holds(holds, size))
    yield Chart("Timeline", figure, note.strip())
    if timeline["complete"] and len(changes) < _CROWDED * len(units):
        return
    most = min(MOST_CHANGES_IN_CLOSE_UP, _CROWDED // 2 * fleet)
    if until := changes[min(most, len(changes) - 1)][0]:
        title, size = time_axis(timeline, until)
        units = _chosen(units, MOST_UNITS_IN_CLOSE_UP)
        figure = _figure(units, _exact(units, changes, until, size), title, until / size)
        yield Chart("Its beginning, change by change", figure)
