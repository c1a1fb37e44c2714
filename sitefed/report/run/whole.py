"""The page and the tables of one run or replay."""

from typing import Any

from sitefed.report import basis
from sitefed.report.blocks import Page, counted
from sitefed.report.figures import Figures
from sitefed.report.run import answer, emissions, impacts, limits, operation, tidy
from sitefed.report.units import SYSTEMS
from sitefed.result import Result


def page(result: Result, system: str) -> Page:
    figures = Figures(result, system)
    fleet = figures.detail("fleet") or ()
    facts = [f"A fleet of {sum(kind['count'] for kind in fleet):,}"]
    if start := (figures.detail("timeline") or {}).get("start"):
        facts.append(f"from {start[:10]}")
    if result.random:
        facts.append(counted(result.replications, "replication"))
    facts.append(SYSTEMS[system])
    settled = {"Replications": result.replications, "Seed": result.seed} if result.random else {}
    return Page(
        "Time, fuel and emissions" + " from a log" * bool(figures.detail("log")),
        result.name,
        " · ".join(facts),
        result.version,
        [
            answer.section(figures),
            operation.section(figures),
            emissions.section(figures),
            limits.section(figures),
            impacts.section(figures),
            basis.factors_section(result.details, system),
            basis.reproduction(result.version, result.inputs, settled, result.overrides),
        ],
    )


def tables(result: Result, system: str) -> dict[str, list[dict[str, Any]]]:
    return tidy.tables(Figures(result, system))
