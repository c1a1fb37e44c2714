"""Plotly figures, as plain data.

Plotly reads tags in every text, so each passes through `label` on its way in. Names are never the
values of an axis, where Plotly would take "2026" for a number; they label numbered places.
"""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sitefed.cli.terminal import number
from sitefed.report.blocks import readable, shortened

Figure = dict[str, Any]
Trace = dict[str, Any]

BLUE, AMBER, GREEN, RED, GREY, INK = (
    "#1f5f8b",
    "#e3a02b",
    "#2e8b62",
    "#b3261e",
    "#c5ccd3",
    "#1c2733",
)
PALE_BLUE, SOFT = "#8fb4d0", "#566573"
# Told apart with any colour vision, as far as eight can be.
PALETTE = (BLUE, "#d9772b", GREEN, "#8a5fa8", "#4aa3c7", "#a8872a", "#c2527f", "#6b7785")
MOST_BARS = 20
_FONT = '"Segoe UI", "Helvetica Neue", Arial, "Liberation Sans", sans-serif'


def label(text: str, most: int = 200) -> str:
    """A text that Plotly shows as it is."""
    return html.escape(shortened(readable(" ".join(text.split())), most), quote=False)


def hover(*lines: str) -> str:
    return "<br>".join(label(line, 110) for line in lines if line)


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def with_unit(text: str, unit: str) -> str:
    return f"{text} ({unit})" if unit else text


def points(values: Iterable[float | None], digits: int = 6) -> list[float | None]:
    """Numbers to more digits than a chart can show, and no more."""
    return [
        None if value is None or not math.isfinite(value) else float(f"{value:.{digits}g}")
        for value in values
    ]


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": label(title, 70), "standoff": 6, "font": {"size": 12, "color": SOFT}},
        "automargin": True,
        "ticklabelstandoff": 4,
        "gridcolor": "#e9edf0",
        "zerolinecolor": GREY,
        "exponentformat": "power",
        "minexponent": 6,
        "separatethousands": True,
    } | more


def named_axis(names: Sequence[str], longest: int = 34) -> dict[str, Any]:
    """A vertical axis with a name at 0, 1, 2 and so on, from the top."""
    return axis(
        tickvals=list(range(len(names))),
        ticktext=[label(name, longest) for name in names],
        range=[len(names) - 0.4, -0.6],
        showgrid=False,
        zeroline=False,
        fixedrange=True,
    )


def figure(traces: Sequence[Trace], height: int, *, legend: bool = False, **layout: Any) -> Figure:
    """`height` is that of the plot, to which a legend adds its own."""
    names = [t["name"] for t in traces if "name" in t and t.get("showlegend", True)]
    above = 22 * math.ceil(sum(len(name) + 8 for name in names) / 125) if legend else 0
    return {
        "data": list(traces),
        "layout": {
            "height": height + above,
            "margin": {"l": 8, "r": 12, "t": 10 + above, "b": 8},
            "font": {"family": _FONT, "size": 12, "color": INK},
            "showlegend": legend,
            "legend": {
                "orientation": "h",
                "traceorder": "normal",
                "x": 0,
                "y": 1,
                "yanchor": "bottom",
            },
            "hovermode": "closest",
            "hoverlabel": {"namelength": -1, "align": "left"},
        }
        | layout,
    }


class Mark(NamedTuple):
    """A line across a chart, such as a limit."""

    value: float
    text: str
    colour: str = RED


def marks(lines: Sequence[Mark], along: str) -> dict[str, Any]:
    """The layout of marks at values of the axis `along`, which stretches to take them in."""
    across = "y" if along == "x" else "x"
    shapes, notes = [], []
    for index, (value, text, tint) in enumerate(lines):
        ends = {f"{along}0": value, f"{along}1": value, f"{across}0": 0, f"{across}1": 1}
        line = {"color": tint, "width": 1.5, "dash": "dash"}
        shapes.append({"type": "line", f"{across}ref": "paper", "line": line} | ends)
        if along == "x":
            place = {"y": 1, "yanchor": "top", "yshift": -17 * index, "xanchor": "left"}
        else:
            side = "left" if index % 2 else "right"
            place = {"x": float(side == "right"), "xanchor": side, "yanchor": "bottom"}
        notes.append(
            {along: value, f"{across}ref": "paper", "text": label(text, 90), "showarrow": False}
            | {"font": {"color": tint, "size": 11}, "bgcolor": "rgba(255,255,255,.8)"}
            | place
        )
    return {"shapes": shapes, "annotations": notes}


class Series(NamedTuple):
    name: str
    colour: str
    values: Sequence[float | None]  # None where it is not known.
    incomplete: Sequence[bool] = ()


class Panel(NamedTuple):
    title: str
    series: Sequence[Series]


def _bar_text(value: float | None, incomplete: bool) -> str:
    return number(value, 3) + " †" * (incomplete and value is not None)


def _bars(names: Sequence[str], title: str, series: Series, stacked: bool) -> Trace:
    lacking = series.incomplete or [False] * len(names)
    texts = [_bar_text(*pair) for pair in zip(series.values, lacking, strict=True)]
    trace = {
        "type": "bar",
        "orientation": "h",
        "name": label(series.name, 40),
        "legendgroup": label(series.name),
        "y": list(range(len(names))),
        "x": points(value or 0 for value in series.values),
        "marker": {"color": series.colour},
        "hoverinfo": "text",
        "hovertext": [
            hover(name, series.name, f"{title}: {text}")
            for name, text in zip(names, texts, strict=True)
        ],
    }
    if stacked:
        return trace
    outside = {"textposition": "outside", "constraintext": "none", "cliponaxis": False}
    return trace | outside | {"text": texts, "textfont": {"size": 11, "color": SOFT}}


def _heading(title: str, x: float) -> dict[str, Any]:
    place = {
        "xref": "paper",
        "x": x,
        "xanchor": "left",
        "yref": "paper",
        "y": 1,
        "yanchor": "bottom",
    }
    return place | {"text": label(title, 60), "showarrow": False, "font": {"color": SOFT}}


def bar_panels(
    names: Sequence[str],
    panels: Sequence[Panel],
    *,
    stacked: bool = False,
    narrow: bool = False,
    longest: int = 34,
) -> Figure:
    """Horizontal bars for the same names, in panels side by side.

    `narrow` is for half a page. Names are cut to `longest` characters, but whole in the hover.
    """
    traces: list[Trace] = []
    headings: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "yaxis": named_axis(names, longest),
        "bargap": 0.28,
        "annotations": headings,
    }
    for index, (title, series) in enumerate(panels):
        suffix = str(index + 1) if index else ""
        for one in series:
            bars = _bars(names, title, one, stacked)
            first = all(bars["name"] != other["name"] for other in traces)
            traces.append(bars | {"xaxis": f"x{suffix}", "showlegend": first})
        domain = [index / len(panels), (index + 1) / len(panels) - 0.025 * (len(panels) > 1)]
        layout[f"xaxis{suffix}"] = axis(title, domain=domain, nticks=4 if panels[1:] else 9)
        if not stacked:  # Each bar has its figure beside it, which needs room and no scale.
            values = [0, *(value or 0 for one in series for value in one.values)]
            room = (max(values) - min(values) or 1) * (0.35 if narrow else 0.12 * len(panels))
            room *= 2 if min(values) < 0 and panels[1:] else 1
            ends = [min(values) - room * (min(values) < 0), max(values) + room]
            layout[f"xaxis{suffix}"] |= {"range": ends, "showticklabels": False, "showgrid": False}
            headings.append(_heading(title, domain[0]))
            del layout[f"xaxis{suffix}"]["title"]
    kinds = len({trace["name"] for trace in traces})
    row = 26 if stacked or kinds == 1 else 8 + 15 * kinds
    mode = "relative" if stacked else "group"
    drawn = figure(
        traces, (60 if stacked else 40) + row * len(names), legend=kinds > 1, barmode=mode, **layout
    )
    if headings:
        drawn["layout"]["margin"]["t"] += 16
        drawn["layout"]["legend"] |= {"yref": "container", "yanchor": "top", "y": 0.999}
    return drawn


def inside_labels(texts: Sequence[str], percents: Sequence[float]) -> Trace:
    """Texts for bars that share 100%, where they fit.

    Plotly can hide those that do not, but Chromium then prints none of them.
    """
    pairs = zip(texts, percents, strict=True)
    return {
        "text": [label(text) if len(text) + 1 < percent * 1.1 else "" for text, percent in pairs],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 11},
    }


def histogram_bins(values: NDArray[np.float64]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Counts and edges, by Rice's rule; whole numbers get bins that hold as many of them each."""
    count = min(40, math.ceil(2 * len(values) ** (1 / 3)) + 1)
    least, span = values.min(), np.ptp(values)
    if span < 1e6 and (values == np.round(values)).all():
        width = math.ceil((span + 1) / count)
        return np.histogram(values, least - 0.5 + width * np.arange(span // width + 2))
    if span <= 1e-9 * abs(least):
        return np.histogram(values, 1, (least - 0.01 * abs(least), least + 0.01 * abs(least)))
    return np.histogram(values, count)


def histogram(
    values: NDArray[np.float64],
    title: str,
    counted: str,
    lines: Sequence[Mark] = (),
    over: Sequence[Trace] = (),
) -> Figure:
    """Binned here, so that the page is as small for a million values as for thirty."""
    counts, edges = histogram_bins(values)
    bars = {
        "type": "bar",
        "x": points((edges[:-1] + edges[1:]) / 2, 10),
        "y": counts.tolist(),
        "width": float(edges[1] - edges[0]),
        "marker": {"color": PALE_BLUE, "line": {"color": "white", "width": 1}},
        "showlegend": False,
        "hoverinfo": "text",
        "hovertext": [
            f"{number(low)} to {number(high)}: {count:,}"
            for low, high, count in zip(edges[:-1], edges[1:], counts, strict=True)
        ],
    }
    top = counts.max() * (1.3 if lines or over else 1.05)
    layout = {"xaxis": axis(title, nticks=6), "yaxis": axis(counted, range=[0, float(top)])}
    layout["yaxis"] |= {"dtick": 1} if top < 6 else {}
    return figure([bars, *over], 220, legend=bool(over), **layout, **marks(lines, "x"))


def line(name: str, x: Iterable[float], y: Iterable[float], tint: str, **style: Any) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": label(name, 40),
        "x": points(x, 8),
        "y": points(y),
        "line": {"color": tint, "width": 2} | style,
        "hovertemplate": "%{y:,.4~r} at %{x:,.4~r}",
    }
