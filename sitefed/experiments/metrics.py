"""The metrics that an experiment looks at unless it is told others."""

from collections.abc import Collection, Iterable, Mapping

from site_inputs import InputError, suggest
from site_inputs.errors import quoted
from sitefed.labels import IMPACTS
from sitefed.study import Study

INDICATORS = tuple(f"lca.{name}" for name in IMPACTS)
_QUANTITIES = ("fuel_l", "co2_kg", "nox_kg", "pm10_kg")
# Parts of the names of metrics that a run has only if something happened in it.
_COME_AND_GO = ("hours.", "product", ".by_", ".per_unit.", ".inventory.", ".wasted", "shift_h")


def databases_of(study: Study) -> list[str]:
    return [member.name for member in study.assessors if member.name != "lca"]


def usual(databases: Iterable[str]) -> list[list[str]]:
    """Time, cost and carbon, each as the metrics that may stand for it, the first choice first."""
    return [["duration_h"], ["cost"], [*(f"{name}.co2_kg" for name in databases), "lca.gwp"]]


def headline(databases: Iterable[str]) -> list[str]:
    """The metrics whose samples a sweep always keeps."""
    totals = [f"{name}.{quantity}" for name in databases for quantity in _QUANTITIES]
    return ["duration_h", "cost", *totals, *INDICATORS]


def require(places: Mapping[str, str], known: Collection[str], *, early: bool = False) -> None:
    """Refuse a metric that is not known. If it is `early`, not one that other runs may have."""
    for metric, place in places.items():
        if metric not in known and not (early and any(part in metric for part in _COME_AND_GO)):
            hint = suggest(metric, known) or " `sitefed run MODEL --json` lists them all."
            raise InputError(f"there is no metric {quoted(metric)}.{hint}", place)
