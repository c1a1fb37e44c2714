"""The opening of a run's report: the answer, what it lacks, and how to read it."""

from collections.abc import Iterator

from site_inputs.errors import listed
from sitefed import labels
from sitefed.cli.terminal import number
from sitefed.report.blocks import Box, Card, Cards, Section, Text
from sitefed.report.figures import Figures, sentences, share_text
from sitefed.report.run.hours import bottleneck_sentence
from sitefed.report.run.limits import verdict
from sitefed.report.warnings import warnings_box

_FEW_REPLICATIONS = 20
_HOURS_TO_TELL_IN_DAYS = 48
_FUEL_APART = 0.05  # Beyond this share, a reader would see that fuel and CO2e do not agree.


def headline(figures: Figures) -> dict[str, list[str]]:
    """The figures of the answer by label. Of several metrics for one, the first leads."""
    found = {
        "Duration": ["duration_h"],
        "Cost": ["cost"],
        "Fuel": figures.leading("fuel_l"),
        "Electricity": list(filter(figures.matters, figures.leading("electricity_kwh"))),
        "CO2e": ["lca.gwp"],
        "NOx": figures.leading("nox_kg"),
    }
    return {label: names for label, names in found.items() if names or label != "Electricity"}


def works_round_the_clock(figures: Figures) -> bool:
    return bool(figures.detail("diagram")) and not figures.has("shift_h")


def _why_absent(figures: Figures, label: str) -> str:
    if label == "Duration":
        return "The log gives totals, and no times."
    if label == "Cost":
        return "No hourly cost is given."
    return "No database gives it." if figures.databases else "No emission database was run."


def _exhaust_co2(figures: Figures) -> Iterator[str]:
    for name in filter(figures.matters, figures.leading("co2_kg")[:1]):
        least = "at least " * bool(figures.lacks(name))
        yield f"exhaust CO2: {least}{number(figures.mean(name))} {figures.unit(name)}"


def _other_fuel(figures: Figures) -> tuple[str, str] | None:
    """The LCA's own fuel and the leading database, where the two are far apart."""
    leading = next(iter(figures.leading("fuel_l")), "").rpartition(".")[0]
    for row in figures.result.fuel_comparison:
        if row["database"] == leading and abs(row["difference"] or 0) > _FUEL_APART:
            return figures.amount(row["lca_fuel_l"], "L"), leading
    return None


def _origin(figures: Figures, names: list[str]) -> Iterator[str]:
    name, *others = names
    if name == "duration_h":
        if (hours := figures.mean(name) or 0) >= _HOURS_TO_TELL_IN_DAYS:
            yield f"that is {number(hours / 24, 3)} days"
        if figures.has("shift_h"):
            yield f"{number(figures.mean('shift_h'))} h of it on shift"
        elif works_round_the_clock(figures):
            yield "round the clock"
    elif name == "cost":
        yield "from the hourly rates"
    elif name == "lca.gwp":
        yield "over the life cycle"
        if other := _other_fuel(figures):
            yield f"of the LCA's {other[0]} of fuel"
        yield from _exhaust_co2(figures)
    else:
        source = name.rpartition(".")[0]
        yield f"by {'the LCA' if source == 'lca' else source}"
        complete = (one for one in others if not figures.lacks(one) and not one.startswith("lca."))
        if means := sorted(figures.mean(one) or 0 for one in complete):
            ends = dict.fromkeys(map(number, (means[0], means[-1])))
            yield f"others give {' to '.join(ends)}"
        # What leaves something out and is still higher must not pass unseen.
        partial = [one for one in others if figures.lacks(one) and not one.startswith("lca.")]
        most, whose = max(((figures.mean(one) or 0, one) for one in partial), default=(0, ""))
        if most > max([figures.mean(name) or 0, *means]):
            yield f"{whose.rpartition('.')[0]} gives at least {number(most)}"


def _card(figures: Figures, label: str, names: list[str]) -> Card:
    name = names[0] if names else ""
    if name not in figures.result.samples:
        if figures.has(name) and label != "Cost":
            lines = list(_exhaust_co2(figures)) if name == "lca.gwp" else []
            return Card(
                label, "unknown", "", lines, f"No data for {listed(figures.lacks(name), 3)}"
            )
        return Card(label, "–", lines=[_why_absent(figures, label)])
    spread = [f"range {figures.range(name)}"] if figures.range(name) else []
    lacks = figures.lacks(name)
    return Card(
        label,
        number(figures.mean(name)),
        figures.unit(name).removesuffix(" CO2 eq"),
        [*spread, *_origin(figures, names)],
        f"Leaves out {listed(lacks, 3)}" if lacks else "",
    )


def _unfinished(figures: Figures) -> Iterator[str]:
    result = figures.result
    for activity in labels.breakdown(result, "left"):
        short = result.samples[f"left.{activity}"] > 0
        # A run may also end as intended before its count, on a condition.
        early = sum(result.samples.get(f"stopped.{why}", 0) for why in ("time", "exhausted"))
        if (short := short & (early > 0)).any():
            runs = f" in {share_text(short.mean())} of the replications" * figures.ranged
            left = result.samples[f"left.{activity}"][short].mean()
            yield (
                f"The work was not finished{runs}: {activity} is {left:,.4g} short of its count. "
                "The figures cover only what was done."
            )


def _gaps(figures: Figures) -> Iterator[str]:
    """A line for each set of contributors that some totals lack."""
    totals: dict[str, dict[str, str]] = {"": {"cost": "Cost"} if figures.matters("cost") else {}}
    for database, quantities in figures.databases.items():
        totals[database] = {f"{database}.{q}": labels.quantity_label(q) for q in quantities}
    totals["Life cycle"] = figures.impacts
    for source, names in totals.items():
        alike: dict[tuple[str, ...], list[str]] = {}
        for name, label in names.items():
            if lacks := figures.lacks(name):
                alike.setdefault(tuple(lacks), []).append(label)
        for contributors, lacking in alike.items():
            which = "every total" if len(lacking) == len(names) > 1 else listed(lacking, 6)
            verb = "leave" if len(lacking) > 1 and which != "every total" else "leaves"
            yield f"{source}{': ' * bool(source)}{which} {verb} out {listed(contributors)}."


def _lead(figures: Figures, finished: bool) -> str:
    said = []
    if (hours := figures.mean("duration_h")) is not None:
        made = [
            f"{number(figures.mean(name))} {unit} of {item}"
            if (unit := figures.unit(name))
            else f"{figures.mean(name):,.6g} × {item}"
            for item in labels.breakdown(figures.result, "production")
            if figures.matters(name := f"production.{item}")
        ]
        takes = "takes" if finished and figures.detail("diagram") else "runs for"
        subject = "On average, the operation" if figures.ranged else "The operation"
        makes = f" and produces {listed(made, 3)}" if made else ""
        length = f"{number(hours, 3)} hours"
        if (on_shift := figures.mean("shift_h")) is not None:
            length = f"{number(hours / 24, 3)} days" if hours >= _HOURS_TO_TELL_IN_DAYS else length
            length += f" ({number(on_shift, 3)} hours on shift)"
        said.append(f"{subject} {takes} {length}{makes}.")
    for name in figures.leading("fuel_l")[:1]:
        if idle := figures.share(name, "idle"):
            known = "known " if figures.lacks(name) else ""
            whose = f" ({name.rpartition('.')[0]})" * (len(figures.databases) > 1)
            said.append(f"Idling burns {share_text(idle)} of the {known}fuel{whose}.")
    return sentences(*said, bottleneck_sentence(figures))


def _reading(figures: Figures) -> Iterator[str]:
    count = figures.result.replications
    if figures.ranged:
        yield (
            f"The inputs vary, so the operation was worked through {count:,} times. A figure is "
            "the mean of these replications, and its range holds the middle 95% of them."
            + " So few replications understate the range."
            * (count < _FEW_REPLICATIONS)
            + " A range shows only what the inputs let vary, not the error of emission factors, "
            "which can be much larger."
        )
    elif figures.result.random:
        yield "The inputs vary, but this is one replication. Another would give other figures."
    else:
        yield "Nothing in the inputs varies, so there are no ranges. The factors are estimates."
    if works_round_the_clock(figures):
        yield (
            "The model has no time off in a calendar, so it works round the clock: the duration is "
            "working time, and a day holds 24 hours of it."
        )
    if figures.has("lca.gwp"):
        yield (
            "CO2e is the life-cycle figure. Beside the exhaust, it counts supplying the fuel, "
            "electricity and materials, as far as there are data. NOx is exhaust alone."
        )
        if other := _other_fuel(figures):
            yield (
                f"CO2e rests on the LCA's own estimate of the fuel, {other[0]}, and not on that of "
                f"{other[1]}. With `lca.exhaust`, the LCA takes a database's fuel and exhaust."
            )


def section(figures: Figures) -> Section:
    cards = [_card(figures, label, names) for label, names in headline(figures).items()]
    unfinished = list(_unfinished(figures))
    serious = unfinished or any(card.warning for card in cards)
    gaps = [*unfinished, *_gaps(figures)]
    title = "What is incomplete" if serious else "Incomplete, beyond the figures above"
    return Section.of(
        "The answer",
        [
            Text(_lead(figures, not unfinished), "lead"),
            Cards(cards),
            verdict(figures),
            Box(title, gaps, "doubt" if serious else ""),
            warnings_box(figures.result.warnings),
            Box("How to read this", list(_reading(figures))),
        ],
    )
