"""Where a planned figure falls among the replications (Lee et al. 2019, section 4.4)."""

from typing import TYPE_CHECKING, Any

from site_inputs import InputError
from site_inputs.errors import quoted
from sitefed.statistics.figures import Figure, excess, values_of
from sitefed.statistics.intervals import share_interval

if TYPE_CHECKING:
    from sitefed.result import Result


def parse_planned(text: str) -> Figure:
    place = f"--planned {quoted(text)}"
    metric, _, amount = text.rpartition("=")
    if not metric.strip() or metric.endswith(("<", ">")):
        raise InputError('write METRIC=VALUE, as in "duration_h=145 min".', place)
    return Figure.read(metric, amount, place)


def place_planned(result: "Result", figure: Figure) -> dict[str, Any]:
    """The share of replications at or below the figure, and how far it lies from their mean."""
    values = values_of(result, figure.metric, figure.place)
    planned, summary = figure.in_unit_of(result), result.metrics[figure.metric]
    below = int((excess(values, planned) <= 0).sum())
    row = {
        "metric": figure.metric,
        "value": planned,
        "unit": result.unit(figure.metric),
        "mean": summary["mean"],
        "relative": (planned - summary["mean"]) / abs(summary["mean"]) if summary["mean"] else None,
    }
    if "incomplete" in summary:
        return row | {
            "probability": None,
            "ci95": None,
            "probability_between": [0.0, below / len(values)],
            "incomplete": summary["incomplete"],
        }
    interval = share_interval(below, len(values), random=result.random)
    return row | {"probability": below / len(values), "ci95": interval}
