"""How the fleet spent its hours, and which group holds up the rest."""

from collections.abc import Sequence
from typing import NamedTuple

from site_fom.duties import OFF_SHIFT, UNACCOUNTED, UNKNOWN, WAITING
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


def _by_duty(figures: Figures) -> bool:
    """A log need not call waiting by that name. Its duties tell more, where it is a single run."""
    return not figures.detail("diagram") and not figures.ranged


def hour_columns(figures: Figures, groups: Sequence[Hours]) -> dict[str, list[float]]:
    """The groups' hours of each kind that occurs, by its heading. The first is time well spent."""
    if _by_duty(figures):
        modes = figures.detail("hours_by_mode") or {}
        kinds = {"work": "Working", "idle": "Idling", "off": "Engine off", UNKNOWN: "Unaccounted"}
        columns = {
            text: [modes.get(hours.group, {}).get(mode, 0.0) for hours in groups]
            for mode, text in kinds.items()
        }
    else:
        kinds = {WAITING: "Waiting", OFF_SHIFT: "Off shift", UNACCOUNTED: "Unaccounted"}
        columns = {"Busy": [hours.busy for hours in groups]}
        columns |= {text: [hours.of(name) for hours in groups] for name, text in kinds.items()}
    return {text: own for n, (text, own) in enumerate(columns.items()) if n == 0 or any(own)}


def utilisation_table(figures: Figures) -> Table:
    groups, ranked = group_hours(figures), _by_utilisation(figures)
    bottleneck = ranked[0][1] if ranked and ranked[0][0] >= BUSY_ENOUGH else None
    columns, rows = hour_columns(figures, groups), []
    for index, hours in enumerate(groups):
        own = {text: values[index] for text, values in columns.items()}
        used = own.get("Busy") or own.get("Working", 0.0)
        available = used + own.get("Waiting", 0.0) + own.get("Idling", 0.0)
        tone = "strong" if hours.group == bottleneck else ""
        rows.append(
            [
                Cell(hours.group + " (likely bottleneck)" * bool(tone), tone=tone),
                *map(Cell, [f"{hours.units:,}", *map(number, own.values())]),
                Cell(share_text(used / available if available else None), tone=tone),
            ]
        )
    if _by_duty(figures):
        meaning = "Utilisation is the share of the known engine hours that is work, not idling."
    else:
        meaning = (
            "Utilisation is the share of its time on shift that a group spends in an activity and "
            "not waiting for one. A truck that is being loaded is busy, though its engine may idle."
        )
    note = sentences("Hours are summed over a group's units.", meaning, figures.averaged)
    headers = ["Group", "Units", *(f"{text} (h)" for text in columns), "Utilisation"]
    return Table("Utilisation", headers, rows, note=note, whole="tables/hours.csv")


def _logged_tints(figures: Figures) -> dict[str, str]:
    """The timeline's colour for each activity of a log that only idles, or has the engine off."""
    duties: dict[str, set[str]] = {}
    for activity, duty in (figures.detail("log") or {}).get("states", ()):
        duties.setdefault(activity, set()).add(duty)
    tints = {"idle": charts.AMBER, "off": charts.GREY}
    return {name: tints[duty] for name, own in duties.items() for duty in tints if own == {duty}}


def activity_chart(figures: Figures) -> Chart | None:
    """Each group's hours as shares by activity."""
    groups = [hours for hours in group_hours(figures) if hours.utilisation is not None]
    note = f"The {charts.MOST_BARS} groups with the most hours." * (len(groups) > charts.MOST_BARS)
    groups = sorted(groups, key=lambda hours: -hours.busy)[: charts.MOST_BARS]
    groups.sort(key=lambda hours: -(hours.utilisation or 0))
    logged = _logged_tints(figures)
    special = logged | {WAITING: charts.AMBER, UNACCOUNTED: charts.RED}
    traces: list[charts.Trace] = []
    shades = (charts.BLUE, "#3f7ea9")
    for row, hours in enumerate(groups):
        total = sum(hours.by_activity.values()) - hours.of(OFF_SHIFT)
        spent = sorted(hours.by_activity.items(), key=lambda one: (one[0] in special, -one[1]))
        spent = [
            (name, value) for name, value in spent if value > total / 1000 and name != OFF_SHIFT
        ]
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
                **charts.inside_labels(texts, shares),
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
        40 + 27 * len(groups),
        barmode="stack",
        xaxis=charts.axis(range=[0, 100], ticksuffix="%"),
        yaxis=charts.named_axis([hours.group for hours in groups]),
    )
    title = "Where the hours" + " on shift" * any(hours.of(OFF_SHIFT) for hours in groups) + " go"
    keys = {
        charts.AMBER: "Amber is idling." if logged else "Amber is waiting.",
        charts.GREY: "Grey has the engine off.",
        charts.RED: "Red is unaccounted for.",
    }
    used = {tint for trace in traces for tint in trace["marker"]["color"]}
    key = [text for tint, text in keys.items() if tint in used]
    return Chart(title, figure, sentences(*key, note, figures.averaged))
