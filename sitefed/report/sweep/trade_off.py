"""The charts of a sweep: the trade-off with its Pareto front, and what each change does."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from sitefed import labels
from sitefed.experiments.outcome import Scenario
from sitefed.report import charts
from sitefed.report.blocks import Block, Chart, Charts, shortened
from sitefed.report.figures import sentences
from sitefed.report.sweep.view import View

MOST_POINTS = 1000  # Of each kind.
MOST_COMPARED = 30
MOST_NAMED = 12
_FRONT = "#d9772b"


def _thinned(scenarios: Sequence[Scenario]) -> Sequence[Scenario]:
    return scenarios[:: max(1, -(-len(scenarios) // MOST_POINTS))]


def _kinds(
    view: View, known: Sequence[Scenario]
) -> list[tuple[str, list[Scenario], dict[str, Any]]]:
    """The name, members and marker of each kind of point, from the back to the front."""
    sweep, ring = view.sweep, {"width": 1.6}
    best = [one for one in known if one is sweep.best.get(view.chosen)]
    feasible = [one for one in known if one.feasible and not one.pareto]
    return [
        ("Not feasible", [one for one in known if not one.feasible], {"color": charts.GREY}),
        ("Feasible", feasible, {"color": charts.BLUE}),
        (
            "Pareto front",
            [one for one in known if one.pareto],
            {"color": _FRONT, "size": 9, "symbol": "diamond"},
        ),
        (
            view.aim(view.chosen),
            best,
            {"color": charts.INK, "size": 17, "symbol": "circle-open", "line": ring},
        ),
        (
            "As modelled",
            [one for one in known if one is sweep.base],
            {"color": charts.GREEN, "size": 15, "symbol": "square-open", "line": ring},
        ),
    ]


def _scatter(view: View, x: str, y: str, scenarios: Sequence[Scenario], *, large: bool) -> Chart:
    traces: list[charts.Trace] = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": charts.label(name, 50),
            "x": charts.points(view.mean(one, x) for one in own),
            "y": charts.points(view.mean(one, y) for one in own),
            "marker": {"size": 6} | marker,
            "hoverinfo": "text",
            "hovertext": [
                charts.hover(
                    view.name(one), f"{view.amount(one, x)}; {view.amount(one, y)}", one.why_not
                )
                for one in own
            ],
        }
        for name, members, marker in _kinds(view, scenarios)
        if (own := _thinned(members))
    ]
    if large and len(scenarios) <= MOST_NAMED:
        names: dict[tuple[float | None, float | None], list[str]] = {}
        for one in scenarios:
            names.setdefault((view.mean(one, x), view.mean(one, y)), []).append(view.name(one))
        traces.append(
            {"type": "scatter", "mode": "text", "showlegend": False, "hoverinfo": "skip"}
            | {"x": charts.points(place[0] for place in names)}
            | {"y": charts.points(place[1] for place in names)}
            | {"text": [charts.label(", ".join(own), 28) + "<br> " for own in names.values()]}
            | {"textposition": "top center", "cliponaxis": False, "textfont": {"size": 11}}
        )
    axes = {"xaxis": charts.axis(view.heading(x)), "yaxis": charts.axis(view.heading(y))}
    figure = charts.figure(traces, 380 if large else 290, legend=large, **axes)
    return Chart(f"{view.label(y)} against {labels.in_sentence(view.label(x))}", figure)


def _near_the_front(
    view: View, scenarios: Sequence[Scenario], metrics: Sequence[str]
) -> list[Scenario]:
    """Those within as much again as the front spans, where far worse ones would squeeze it."""
    front = [one for one in scenarios if one.pareto]
    if not front or len(scenarios) < 40:
        return list(scenarios)
    near = np.ones(len(scenarios), bool)
    for metric in metrics:
        ends = np.array([one.mean(metric) for one in front], float)
        reach = max(np.ptp(ends), 0.4 * np.abs(ends).max())
        means = np.array([one.mean(metric) for one in scenarios], float)
        near &= (means >= ends.min() - reach) & (means <= ends.max() + reach)
    return [
        one for one, kept in zip(scenarios, near, strict=True) if kept or one is view.sweep.base
    ]


def trade_off(view: View) -> Iterator[Block]:
    sweep = view.sweep
    metrics = list(sweep.objectives)[:3]
    base = [sweep.base] if sweep.base and sweep.base not in view.ran else []
    # Unfinished work takes less of everything, and would pass for a bargain.
    whole = [one for one in (*view.ran, *base) if one.feasible or not one.unfinished]
    known = [one for one in whole if all(map(one.knows, metrics))]
    if len(metrics) < 2 or len(known) < 2:
        return
    near = _near_the_front(view, known, metrics)
    first, *others = combinations(metrics, 2)
    chart = _scatter(view, *first, near, large=True)
    lacking = len(view.ran) + len(base) - len(known)
    chart.note = sentences(
        "Each point is a scenario" + "'s mean." * view.ranged + "." * (not view.ranged),
        f"The front is found over {len(sweep.objectives)} aims at once, so it need not be the edge "
        "of any one chart." * (len(sweep.objectives) > 2),
        f"{len(known) - len(near):,} far from the front lie outside the charts."
        * (len(near) < len(known)),
        f"{lacking:,} that lack data or did not finish are not drawn." * bool(lacking),
        f"At most {MOST_POINTS:,} of each kind are drawn." * (len(near) > MOST_POINTS),
    )
    yield chart
    yield Charts([_scatter(view, x, y, near, large=False) for x, y in others])


def _along(view: View, path: str, metric: str) -> Chart | None:
    known = (one for one in view.ran if one.knows(metric) and not one.unfinished)
    if not (scenarios := sorted(known, key=lambda one: one.values[path])):
        return None
    x = [one.values[path] for one in scenarios]
    means = [view.mean(one, metric) or 0 for one in scenarios]
    line = charts.line("mean", x, means, charts.BLUE) | {"mode": "lines+markers"}
    line["marker"] = {"color": [charts.BLUE if one.feasible else charts.GREY for one in scenarios]}
    traces = [line]
    if view.ranged and all(metric in one.samples for one in scenarios):
        ends = [np.percentile(one.samples[metric], [2.5, 97.5]) for one in scenarios]
        low, high = np.transpose(ends) * view.size(metric)
        band = charts.line("range", [*x, *x[::-1]], [*high, *low[::-1]], charts.BLUE, width=0)
        del band["hovertemplate"]
        traces.insert(0, band | {"fill": "toself", "fillcolor": "#dbe7f1", "hoverinfo": "skip"})
    axes: dict[str, Any] = {
        "xaxis": charts.axis(shortened(labels.path_label(path), 36)),
        "yaxis": charts.axis(view.unit(metric)),
    }
    return Chart(view.label(metric), charts.figure(traces, 220, **axes))


def _against_base(view: View, metrics: Sequence[str]) -> Chart | None:
    others = (one for one in view.ran if one is not view.sweep.base and not one.unfinished)
    if not (scenarios := [one for one in others if one.versus_base]):
        return None
    panels, rows_of = [], {}
    for metric in metrics:
        rows = rows_of[metric] = [one.versus_base[metric] for one in scenarios]
        shares = [
            None if r["verdict"] == "unknown" and r.get("incomplete") else r["relative"]
            for r in rows
        ]
        percents = [None if share is None else 100 * share for share in shares]
        series = charts.Series("", charts.BLUE, percents)
        panels.append(charts.Panel(shortened(view.label(metric), 80 // len(metrics)), [series]))
    figure = charts.bar_panels([view.name(one) for one in scenarios], panels, longest=50)
    for trace, panel, metric in zip(figure["data"], panels, metrics, strict=True):
        better = "lower" if view.sweep.objectives[metric] == "min" else "higher"
        tints = {"lower": charts.RED, "higher": charts.RED, better: charts.GREEN}
        trace["marker"]["color"] = [
            tints.get(row["verdict"], charts.GREY) for row in rows_of[metric]
        ]
        trace["text"] = ["unknown" if v is None else f"{v:+z.1f}%" for v in panel.series[0].values]
    note = "Green is better and red is worse." + " Grey may be chance." * view.ranged
    return Chart("Against the model as it stands", figure, note)


def changes(view: View) -> Iterator[Block | None]:
    """Curves where one number is varied; else, for a few scenarios, their differences."""
    sweep, metrics = view.sweep, list(view.sweep.objectives)
    path = sweep.varied[0] if len(sweep.varied) == 1 else ""
    if path and all(type(one.values.get(path)) in (int, float) for one in view.ran):
        drawn = [chart for metric in metrics[:6] if (chart := _along(view, path, metric))]
        note = "The band is the range of the replications." * view.ranged
        grey = "Grey points are not feasible." * (not all(one.feasible for one in view.ran))
        yield Charts(drawn, sentences(note, grey), 3)
    elif len(view.ran) <= MOST_COMPARED and metrics:
        yield _against_base(view, metrics[:3])
