"""A result as a few tables for the terminal."""

from typing import Any

from sitefed import labels
from sitefed.cli.terminal import number, show, show_table
from sitefed.result import Result

_STOPS = {
    "count": "at the count",
    "time": "at the time limit",
    "condition": "on the condition",
    "exhausted": "when nothing more could happen",
}


def show_result(result: Result) -> None:
    runs = f"{result.replications:,} replication{'s' if result.replications > 1 else ''}"
    show(f"{result.name}: {runs}, seed {result.seed}" if result.random else result.name)
    show()
    page = _Page(result)
    page.operation()
    page.equipment()
    page.emissions()
    page.impacts()
    page.notes()


class _Page:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.ranged = result.replications > 1 and result.random
        self.lacking: dict[tuple[str, ...], list[str]] = {}
        self.databases = labels.databases(result)
        self.several_days = any(
            peak["value"] < result.metrics[name.removesuffix(".peak_day")]["max"]
            for name, peak in result.peaks.items()
        )

    def mean(self, name: str) -> str:
        """A metric's mean, with a mark that the notes explain if it is incomplete."""
        figures = self.result.metrics.get(name)
        if figures is None:
            return "unknown"
        if "incomplete" not in figures:
            return number(figures["mean"])
        self.lacking.setdefault(tuple(figures["incomplete"]), []).append(name)
        mark = list(self.lacking).index(tuple(figures["incomplete"])) + 1
        return f"[{mark}] {number(figures['mean'])}"

    def range(self, name: str) -> str:
        figures = self.result.metrics.get(name)
        if figures is None or figures["min"] == figures["max"]:
            return ""
        return f"{number(figures['p2.5'])} to {number(figures['p97.5'])}"

    def figures(
        self, title: str, metrics: dict[str, str], extra: dict[str, str] | None = None
    ) -> None:
        """A table of labelled metrics, with further columns of their breakdowns."""
        extra = {
            header: suffix
            for header, suffix in (extra or {}).items()
            if any(f"{name}.{suffix}" in self.result.samples for name in metrics)
        }
        rows = [
            [
                label,
                self.result.unit(name),
                self.mean(name),
                *([self.range(name)] if self.ranged else []),
                *(self.mean(f"{name}.{suffix}") for suffix in extra.values()),
            ]
            for name, label in metrics.items()
        ]
        headers = ["Mean", "95% of runs"] if self.ranged else ["Value"]
        if rows:
            show_table("", [title, "Unit", *headers, *extra], rows, text_columns=2)

    def operation(self) -> None:
        names = {"duration_h": "Duration", "cost": "Cost"}
        for prefix, label in (("production", "{} produced"), ("productivity", "{} per hour")):
            items = labels.breakdown(self.result, prefix)
            names |= {f"{prefix}.{item}": label.format(item) for item in items}
        self.figures(
            "Operation", {n: text for n, text in names.items() if n in self.result.samples}
        )

    def equipment(self) -> None:
        result = self.result
        counts: dict[str, int] = {}
        for kind in result.details.get("results", {}).get("fleet", ()):
            counts[kind["group"]] = counts.get(kind["group"], 0) + kind["count"]
        hours = {
            group: {
                activity: result.metrics[f"hours.{group}.{activity}"]["mean"]
                for activity in labels.breakdown(result, f"hours.{group}")
            }
            for group in counts
        }
        others = {
            "waiting": "Waiting h",
            "off_shift": "Off shift h",
            "unaccounted": "Unaccounted h",
        }
        others = {
            activity: header
            for activity, header in others.items()
            if any(own.get(activity) for own in hours.values())
        }
        co2 = [name for name, quantities in self.databases.items() if "co2_kg" in quantities]
        rows = [
            [
                group,
                str(counts[group]),
                number(sum(value for activity, value in own.items() if activity not in others)),
                *(number(own.get(activity, 0.0)) for activity in others),
                *(self.mean(f"{name}.co2_kg.by_equipment.{group}") for name in co2),
            ]
            for group, own in hours.items()
        ]
        headers = ["Equipment", "Units", "Busy h", *others.values()]
        if rows:
            show_table("", [*headers, *(f"CO2 kg, {name}" for name in co2)], rows)

    def emissions(self) -> None:
        for database, quantities in self.databases.items():
            names = {
                name: labels.quantity_label(quantity)
                for quantity in quantities
                if (name := f"{database}.{quantity}") in self.result.unknown
                or self.result.samples[name].any()
            }
            days = {"Peak day": "peak_day"} if self.several_days else {}
            self.figures(database, names, {"Of which idle": "idle"} | days)

    def impacts(self) -> None:
        names = {f"lca.{indicator}": label for indicator, label in labels.IMPACTS.items()}
        present = (*self.result.samples, *self.result.unknown)
        self.figures("Life cycle", {name: text for name, text in names.items() if name in present})

    def notes(self) -> None:
        for reason, words in _STOPS.items():
            if share := self.result.metrics.get(f"stopped.{reason}", {}).get("mean"):
                show(f"Stopped {words}{'' if share == 1 else f' in {share:.0%} of the runs'}.")
        for mark, contributors in enumerate(self.lacking, 1):
            show(f"[{mark}] Incomplete: leaves out {', '.join(contributors)}.")
        for database in self.databases:
            peak = self.result.peaks.get(f"{database}.nox_kg.peak_day")
            if peak and self.several_days:
                show(f"Highest day of NOx, {database}: {number(peak['value'])} kg, {peak['date']}.")
        for row in self.result.fuel_comparison:
            show(fuel_sentence(row))


def fuel_sentence(row: dict[str, Any]) -> str:
    """Why the LCA and a database disagree on fuel, by the first group that they treat apart."""
    change = "" if row["difference"] is None else f" ({row['difference']:+.1%})"
    text = (
        f"The LCA counts {number(row['lca_fuel_l'])} L of fuel{change} where {row['database']} "
        f"counts {number(row['database_fuel_l'])} L."
    )
    for who, key in ((row["database"], "database_lacks"), ("The LCA", "lca_lacks")):
        if row[key]:
            text += f" {who} leaves out {', '.join(row[key])}."
    for group, why in row["why"].items():
        if why["lca"] and why["database"] and why["lca"] != why["database"]:
            return f"{text} For {group}: {why['lca']}, against {why['database']}."
    return text
