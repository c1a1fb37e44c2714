"""How the fleet spent its hours, and which group holds up the rest."""

from typing import NamedTuple

from site_fom.duties import OFF_SHIFT, UNACCOUNTED, WAITING
from sitefed.cli.terminal import number
from sitefed.report import charts
from sitefed.report.blocks import Cell, Chart, Table
from sitefed.report.figures import Figures, sentences, share_text

# A group that is busy for less than this has time to spare, and does not set the pace.
BUSY_ENOUGH = 0.7
_NEAR = 0.03


class Hours(NamedTuple):
    """A group's unit-hours, as means."""

    group: str
    units: int
    by_activity: dict[str, float]

    def of(self, activity: str) -> float:
        return self.by_activity.get(activity, 0.0)

    @property
    def busy(self) -> float:
        others = (WAITING, OFF_SHIFT, UNACCOUNTED)
        return sum(hours for name, hours in self.by_activity.items() if name not in others)

    @property
    def utilisation(self) -> float | None:
        on_shift = self.busy + self.of(WAITING)
        return self.busy / on_shift if on_shift else None


def group_hours(figures: Figures) -> list[Hours]:
    counts: dict[str, int] = {}
    for kind in figures.detail("fleet") or ():
        counts[kind["group"]] = counts.get(kind["group"], 0) + kind["count"]
    groups = {group: Hours(group, count, {}) for group, count in counts.items()}
    for name, summary in figures.result.metrics.items():
        if name.startswith("hours."):
            # Either name may hold a dot, so the longest group that fits is taken.
            rest = group = name.removeprefix("hours.")
            while group := group.rpartition(".")[0]:
                if group in groups:
                    groups[group].by_activity[rest[len(group) + 1 :]] = summary["mean"]
                    break
    return list(groups.values())


def _by_utilisation(figures: Figures) -> list[tuple[float, str]]:
    """Empty unless the groups wait for one another, which only a model says."""
    groups = group_hours(figures)
    if not figures.detail("diagram") or len(groups) < 2:
        return []
    return sorted(((hours.utilisation or 0, hours.group) for hours in groups), reverse=True)


def bottleneck_sentence(figures: Figures) -> str:
    if not (ranked := _by_utilisation(figures)):
        return ""
    (most, group), (second, other) = ranked[:2]
    if most < BUSY_ENOUGH:
        return f"No group is a bottleneck: the busiest, {group}, is busy {most:.0%} of the time."
    close = f", with {other} close behind" if most - second < _NEAR else ""
    return f"The likely bottleneck is {group}, busy {share_text(most)} of the time{close}."


def utilisation_table(figures: Figures) -> Table:
    groups, ranked = group_hours(figures), _by_utilisation(figures)
    bottleneck = ranked[0][1] if ranked and ranked[0][0] >= BUSY_ENOUGH else None
    others = {WAITING: "Waiting (h)", OFF_SHIFT: "Off shift (h)", UNACCOUNTED: "Unaccounted (h)"}
    others = {name: text for name, text in others.items() if any(g.of(name) for g in groups)}
    modes = figures.detail("hours_by_mode") or {}
    # A log need not call waiting by that name. Its duties tell more, where it is a single run.
    by_duty = not figures.detail("diagram") and not figures.ranged
    rows = []
    for hours in groups:
        tone = "strong" if hours.group == bottleneck else ""
        row = [Cell(hours.group + " (likely bottleneck)" * bool(tone), tone=tone)]
        if by_duty:
            own = [modes.get(hours.group, {}).get(mode, 0.0) for mode in ("work", "idle", "off")]
            share = own[0] / sum(own[:2]) if sum(own[:2]) else None
            own.append(modes.get(hours.group, {}).get("unknown", 0.0))
        else:
            own, share = [hours.busy, *map(hours.of, others)], hours.utilisation
        numbers = map(Cell, [f"{hours.units:,}", *map(number, own)])
        rows.append([*row, *numbers, Cell(share_text(share), tone=tone)])
    if by_duty:
        columns = ["Working (h)", "Idling (h)", "Engine off (h)", "Unaccounted (h)"]
        meaning = "Utilisation is the share of the known engine hours that is work, not idling."
    else:
        columns = ["Busy (h)", *others.values()]
        meaning = (
            "Utilisation is the share of its time on shift that a group spends in an activity and "
            "not waiting for one. A truck that is being loaded is busy, though its engine may idle."
        )
    note = sentences("Hours are summed over a group's units.", meaning, figures.averaged)
    headers = ["Group", "Units", *columns, "Utilisation"]
    return Table("Utilisation", headers, rows, note=note, whole="tables/hours.csv")


def activity_chart(figures: Figures) -> Chart | None:
    """Each group's hours as shares by activity."""
    groups = [hours for hours in group_hours(figures) if any(hours.by_activity.values())]
    groups = sorted(groups, key=lambda hours: -hours.busy)[: charts.MOST_BARS]
    special = {WAITING: charts.AMBER, OFF_SHIFT: charts.GREY, UNACCOUNTED: charts.RED}
    traces, shades = [], (charts.BLUE, "#3f7ea9")
    for row, hours in enumerate(groups):
        total = sum(hours.by_activity.values())
        spent = sorted(hours.by_activity.items(), key=lambda one: (one[0] in special, -one[1]))
        spent = [(name, value) for name, value in spent if value > total / 1000]
        shares = [100 * value / total for _, value in spent]
        tints = [special.get(name, shades[index % 2]) for index, (name, _) in enumerate(spent)]
        texts = [f"{name} {share:.0f}%" for (name, _), share in zip(spent, shares, strict=True)]
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "y": [row] * len(spent),
                "x": charts.points(shares),
                "marker": {"color": tints, "line": {"color": "white", "width": 1}},
                "text": [charts.label(text, 30) for text in texts],
                "textposition": "inside",
                "insidetextanchor": "middle",
                "textangle": 0,
                "hoverinfo": "text",
                "hovertext": [
                    charts.hover(hours.group, f"{text}, {number(value)} h")
                    for text, (_, value) in zip(texts, spent, strict=True)
                ],
            }
        )
    if not traces:
        return None
    figure = charts.figure(
        traces,
        45 + 30 * len(groups),
        barmode="stack",
        uniformtext={"mode": "hide", "minsize": 11},
        xaxis=charts.axis(range=[0, 100], ticksuffix="%"),
        yaxis=charts.named_axis([hours.group for hours in groups]),
    )
    return Chart("Where the hours go", figure, figures.averaged)
