"""The page and the tables of a sweep."""

from collections.abc import Iterator, Sequence
from typing import Any

from site_inputs.errors import listed
from sitefed import labels
from sitefed.cli.analysis_tables import chance_cells, signed_percent
from sitefed.cli.terminal import number
from sitefed.experiments.outcome import Scenario, Sweep
from sitefed.report import basis
from sitefed.report.blocks import (
    Block,
    Box,
    Card,
    Cards,
    Cell,
    Page,
    Section,
    Table,
    Text,
    counted,
    shortened,
)
from sitefed.report.diagram import cycles
from sitefed.report.figures import sentences
from sitefed.report.run.limits import limit_text
from sitefed.report.sweep import tidy
from sitefed.report.sweep.trade_off import changes, trade_off
from sitefed.report.sweep.view import View
from sitefed.report.units import SYSTEMS
from sitefed.report.warnings import warnings_box

_MOST_COLUMNS = 8


def _lead(view: View) -> str:
    sweep = view.sweep
    count, feasible = len(sweep.scenarios), sum(one.feasible for one in sweep.scenarios)
    some = f"{feasible:,} are" if feasible > 1 else f"{feasible or 'none'} is"
    opening = f"Of {counted(count, 'scenario')}, {some} feasible."
    if not feasible or not view.chosen:
        return sentences(opening, "None can be named the best.")
    aim = labels.in_sentence(view.aim(view.chosen))
    if not (best := sweep.best.get(view.chosen)):
        return sentences(opening, f"For lack of data, the {aim} is not known.")
    said = [
        opening * (feasible < count),
        f"The {aim} is {view.amount(best, view.chosen)}, with {view.name(best)}.",
    ]
    row = best.versus_base.get(view.chosen, {})
    if (
        row.get("verdict") in ("lower", "higher")
        and row["relative"]
        and not (sweep.base and sweep.base.unfinished)
    ):
        said.append(
            f"That is {abs(row['relative']):.1%} {row['verdict']} than the model as it stands."
        )
    if tied := sweep.tied(view.chosen):
        said.append(f"{counted(len(tied), 'other scenario')} cannot be told from it.")
    return sentences(*said)


def _card(view: View, metric: str) -> Card:
    if not (best := view.sweep.best.get(metric)):
        return Card(view.aim(metric), "–", warning="No scenario can be named")
    ends = [best.metrics[metric][key] * view.size(metric) for key in ("p2.5", "p97.5")]
    spread = [f"range {number(ends[0])} to {number(ends[1])}"] * (ends[0] < ends[1])
    lines = [*spread, shortened(view.name(best), 110)]
    if tied := view.sweep.tied(metric):
        lines.append(f"{counted(len(tied), 'other')} may be as good")
    return Card(view.aim(metric), number(view.mean(best, metric)), view.unit(metric), lines)


def _table(view: View, title: str, rows: Sequence[tuple[str, Scenario]], note: str = "") -> Table:
    """Scenarios with a remark on each."""
    sweep, metrics = view.sweep, view.sweep.shown[:_MOST_COLUMNS]
    chances = bool(sweep.limits) and view.ranged
    cells: list[list[Cell | str]] = [
        [
            view.name(one),
            Cell(remark, tone="faint" if one.feasible else "doubt"),
            *(view.cell(one, metric) for metric in metrics),
            *[chance_cells(one.limits["together"])[0] if one.limits else ""] * chances,
        ]
        for remark, one in rows
    ]
    headers = [
        "Scenario",
        "",
        *map(view.heading, metrics),
        *["Chance to\nmeet limits"] * chances,
    ]
    return Table(title, headers, cells, "llr", note, "tables/scenarios.csv", 40)


def _winners(view: View) -> Table:
    sweep = view.sweep
    remarks: dict[Scenario, list[str]] = {}
    for metric, winner in sweep.best.items():
        remarks.setdefault(winner, []).append(labels.in_sentence(view.aim(metric)))
    remarks = {
        one: [f"best in {len(aims)} aims"] if aims[2:] else aims for one, aims in remarks.items()
    }
    if sweep.base:
        remarks.setdefault(sweep.base, []).extend(filter(None, ["as modelled", sweep.base.why_not]))
    return _table(view, "", [("; ".join(texts), one) for one, texts in remarks.items()])


def _gaps(view: View) -> Iterator[str]:
    if failed := len(view.sweep.scenarios) - len(view.ran):
        yield f"{counted(failed, 'scenario')} could not run."
    if unfinished := sum(bool(one.unfinished) for one in view.ran):
        yield f"{counted(unfinished, 'scenario')} did not finish the work."
    for metric in view.sweep.shown:
        if short := [one for one in view.ran if not one.knows(metric)]:
            lacks = {
                name for one in short for name in (one.incomplete | one.unknown).get(metric, ())
            }
            what = f"lacks data for {listed(sorted(lacks))}" if lacks else "is absent"
            yield f"{view.label(metric)} {what} in {counted(len(short), 'scenario')}."


def _reading(view: View) -> Iterator[str]:
    sweep = view.sweep
    limits = {row["limit"]: row for one in view.ran if one.limits for row in one.limits["each"]}
    if limits:
        texts = "; ".join(limit_text(row, view.system) for row in list(limits.values())[:12])
        on = " on average" * view.ranged
        yield f"A feasible scenario meets these limits{on}. {texts}."
    if view.ranged:
        yield (
            f"Each scenario was worked through {sweep.replications:,} times, all with the same "
            "random numbers. A figure is the mean, and its range holds the middle 95%. A "
            "difference counts as real where its 95% interval leaves out zero. Neither allows for "
            "the error of emission factors."
        )
    if len(sweep.objectives) > 1:
        yield (
            "The Pareto front holds the feasible scenarios that cannot be bettered in one aim "
            "without being worsened in another. Choosing among them is a matter of priorities."
        )
    if "diagram" in sweep.details.get("operation", {}) and view.ran[0].mean("shift_h") is None:
        yield "The model has no time off in a calendar, so it works round the clock."


def _rivals(view: View) -> Table | None:
    """The nearest feasible scenarios to the best, and whether they really differ from it."""
    metric, best = view.chosen, view.sweep.best.get(view.chosen)
    rivals = [one for one in view.ran if one.feasible and one is not best and one.knows(metric)]
    if not best or not view.ranged:
        return None
    rows: list[list[Cell | str]] = []
    for one in sorted(rivals, key=lambda one: abs(one.versus_best[metric]["difference"] or 0))[:10]:
        row = one.versus_best[metric]
        difference, low, high = view.difference(row, metric)
        real = row["verdict"] in ("lower", "higher")
        verdict = "real" if real else "none" if row["verdict"] == "same" else "may be chance"
        rows.append(
            [
                view.name(one),
                view.cell(one, metric),
                number(difference, 3),
                signed_percent(row["relative"]),
                f"{number(low, 3)} to {number(high, 3)}" if low != high else "",
                Cell(verdict, tone="" if real else "doubt"),
            ]
        )
    headers = ["Scenario", view.heading(metric), "From the best", "", "Interval", "Difference"]
    note = "The data chose the best, so the intervals are widened to hold together at 95%."
    return Table("The runners-up", headers, rows, note=note)


def _search(view: View) -> Table:
    rows: list[list[Cell | str]] = []
    for found in view.sweep.search:
        metric, scenario = found["metric"], view.sweep.scenario(found["scenario"])
        change = signed_percent(scenario.versus_base.get(metric, {}).get("relative"))
        rows.append(
            [view.heading(metric), view.name(scenario), view.cell(scenario, metric), change]
        )
    note = "Each change was tried alone; then the best of each kind were put together and run."
    headers = ["Aim", "Changes put together", "Result", "From the model"]
    return Table("The search", headers, rows, "llr", note)


def _definitions(view: View) -> Table:
    """What each scenario sets, where its name does not say."""
    rows = []
    for one in view.ranked():
        if not all(f"{path}=" in one.name for path in one.values):
            own = (f"{labels.path_label(p)} = {basis.written(v)}" for p, v in one.values.items())
            rows.append([view.name(one), shortened("; ".join(own), 600)])
    return Table("What the scenarios set", ["Scenario", "Values"], rows, "l", most=40)


def _remark(view: View, scenario: Scenario) -> str:
    remarks = ["Pareto front"] * scenario.pareto + ["as modelled"] * (scenario is view.sweep.base)
    return "; ".join(filter(None, [*remarks, shortened(scenario.why_not, 90)]))


def page(sweep: Sweep, system: str) -> Page:
    view = View(sweep, system)
    facts = [counted(len(sweep.scenarios), "scenario")]
    facts += [f"{sweep.replications:,} replications each"] * view.ranged + [SYSTEMS[system]]
    opening: list[Block] = [
        Text(_lead(view), "lead"),
        Cards([_card(view, metric) for metric in list(sweep.objectives)[:4]]),
        _winners(view),
        Box("What is incomplete", list(_gaps(view)), "doubt"),
        warnings_box(sweep.warnings),
        Box("How to read this", list(_reading(view))),
    ]
    every = [(_remark(view, one), one) for one in view.ranked()]
    source = sweep.details.get("operation", {})
    model = cycles(source["diagram"], source["groups"]) if "diagram" in source else ()
    detailed = view.name(sweep.scenario(sweep.detailed))
    whose = f"Of the scenario {detailed}. Others differ where they vary the model."
    settled = {
        "Replications": sweep.replications,
        "Seed": sweep.seed,
        "Varied": ", ".join(sweep.varied),
    }
    return Page(
        "Scenarios compared",
        sweep.name,
        " · ".join(facts),
        sweep.version,
        [
            Section.of("The answer", opening),
            Section.of("The trade-off", trade_off(view)),
            Section.of("What the changes do", [*changes(view), _search(view)]),
            Section.of("How sure is the best?", [_rivals(view)]),
            Section.of(
                "The scenarios",
                [_table(view, "", every, "Bold is the best for its aim."), _definitions(view)],
            ),
            Section.of("The operation", [Text(whose), *model] if model else []),
            basis.factors_section(sweep.details, system, whose),
            basis.reproduction(sweep.version, sweep.inputs, settled, sweep.overrides),
        ],
    )


def tables(sweep: Sweep, system: str) -> dict[str, list[dict[str, Any]]]:
    return tidy.tables(View(sweep, system))
