"""A result as a few tables for the terminal."""

from string import ascii_lowercase

from sitefed import labels
from sitefed.cli.terminal import number, show, show_table
from sitefed.report.figures import Figures
from sitefed.report.run.hours import group_hours, hour_columns
from sitefed.result import Result


def show_result(result: Result, units: str = "metric") -> None:
    runs = f"{result.replications:,} replication{'s' if result.replications > 1 else ''}"
    show(f"{result.name}: {runs}, seed {result.seed}" if result.random else result.name)
    show()
    page = _Page(result, units)
    page.operation()
    page.equipment()
    page.emissions()
    page.impacts()
    page.notes()


def _mark(index: int) -> str:
    """A letter, since the limits below number their own footnotes."""
    turn, letter = divmod(index, len(ascii_lowercase))
    return f"[{ascii_lowercase[letter]}{turn or ''}]"


class _Page:
    def __init__(self, result: Result, units: str) -> None:
        self.result = result
        self.shown = Figures(result, units)
        self.lacking: dict[tuple[str, ...], list[str]] = {}
        self.databases = labels.databases(result)

    def mean(self, name: str) -> str:
        """A metric's mean, with a mark that the notes explain if it is incomplete."""
        text, lacks, _ = self.shown.cell(name)
        if not lacks:
            return text
        self.lacking.setdefault(tuple(lacks), []).append(name)
        return f"{_mark(list(self.lacking).index(tuple(lacks)))} {text}"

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
                self.shown.unit(name),
                self.mean(name),
                *([self.shown.range(name)] if self.shown.ranged else []),
                *(self.mean(f"{name}.{suffix}") for suffix in extra.values()),
            ]
            for name, label in metrics.items()
        ]
        headers = ["Mean", "95% of runs"] if self.shown.ranged else ["Value"]
        if rows:
            show_table("", [title, "Unit", *headers, *extra], rows, text_columns=2)

    def operation(self) -> None:
        self.figures("Operation", labels.operation(self.result))
        self.figures("Other federates", {name: name for name in labels.of_others(self.result)})

    def equipment(self) -> None:
        groups = group_hours(self.shown)
        columns = hour_columns(self.shown, groups)
        co2 = [name for name, quantities in self.databases.items() if "co2_kg" in quantities]
        rows = [
            [
                hours.group,
                str(hours.units),
                *(number(values[index]) for values in columns.values()),
                *(self.mean(f"{name}.co2_kg.by_equipment.{hours.group}") for name in co2),
            ]
            for index, hours in enumerate(groups)
        ]
        headers = ["Equipment", "Units", *(f"{text} h" for text in columns)]
        if rows:
            headers += [f"CO2 {self.shown.unit(f'{name}.co2_kg')}, {name}" for name in co2]
            show_table("", headers, rows)

    def emissions(self) -> None:
        for database, quantities in self.databases.items():
            names = {
                name: labels.quantity_label(quantity)
                for quantity in quantities
                if (name := f"{database}.{quantity}") in self.result.unknown
                or self.result.samples[name].any()
            }
            days = {"Peak day": "peak_day"} if self.shown.several_days else {}
            self.figures(database, names, {"Of which idle": "idle"} | days)

    def impacts(self) -> None:
        names = {f"lca.{indicator}": label for indicator, label in labels.IMPACTS.items()}
        present = (*self.result.samples, *self.result.unknown)
        self.figures("Life cycle", {name: text for name, text in names.items() if name in present})

    def notes(self) -> None:
        for reason, words in labels.STOPS.items():
            if share := self.result.metrics.get(f"stopped.{reason}", {}).get("mean"):
                show(f"Stopped {words}{'' if share == 1 else f' in {share:.0%} of the runs'}.")
        for index, contributors in enumerate(self.lacking):
            show(f"{_mark(index)} Incomplete: leaves out {', '.join(contributors)}.")
        for database in self.databases:
            peak = self.result.peaks.get(f"{database}.nox_kg.peak_day")
            if peak and self.shown.several_days:
                amount = self.shown.amount(peak["value"], "kg")
                show(f"Highest day of NOx, {database}: {amount}, {peak['date']}.")
        for row in self.result.fuel_comparison:
            show(labels.fuel_sentence(row, lambda litres: self.shown.amount(litres, "L")))
