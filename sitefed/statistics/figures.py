"""Figures that users set against a metric, such as the `85 lb` of a limit, in the metric's unit."""

import re
import unicodedata
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from site_inputs import InputError, UnitError, convert, split_quantity
from site_inputs.errors import quoted
from site_inputs.quantities import is_unit

if TYPE_CHECKING:
    from sitefed.result import Result

Floats = NDArray[np.float64]

# Closer than this, two figures differ only by the rounding of sums and of unit conversions.
ROUNDING = 1e-12

_PER = r"\s*/\s*|\s+per\s+"
# The name of such a metric already says "per day", which users repeat in the unit.
_PERIODS = {"day": "d|day", "quarter": "quarter", "year": "yr|year"}


class Figure(NamedTuple):
    """A number for a metric. Without a unit, it is in the metric's own."""

    metric: str
    value: float
    unit: str
    place: str

    @staticmethod
    def read(metric: str, amount: str | float, place: str) -> "Figure":
        try:
            return Figure(metric.strip(), *split_quantity(amount), place)
        except UnitError as error:
            raise InputError(str(error), place) from None

    def in_unit_of(self, result: "Result") -> float:
        try:
            return in_metric_unit(self.value, self.unit, result, self.metric)
        except UnitError as error:
            raise InputError(str(error), self.place) from None


def _without_labels(unit: str) -> tuple[str, list[str]]:
    """`kg CO2e per load` as `kg/1`, and the words taken out, which say what is measured."""
    kept, labels = [], list[str]()
    for part in re.split(_PER, unit):
        words = part.split()
        length = next((n for n in range(len(words), 0, -1) if is_unit(" ".join(words[:n]))), 0)
        kept.append(" ".join(words[:length]) or "1")
        labels += words[length:]
    return "/".join(kept), labels


def _without_substance(unit: str, own: str, metric: str) -> str:
    """`t CO2e` or `lb NOx` as the mass alone, where that is what the metric counts."""
    if unit == own:
        return unit
    if equivalent := re.match(r"kg (\S+) eq", own):
        substance = rf"{re.escape(equivalent[1])}[ -]?(?:eq\.?|e)"
    elif mass := re.match(r"[^.]+\.([a-z]\w*)_kg(?:\.|$)", metric):
        substance = mass[1].replace("pm25", r"pm2\.?5")
    else:
        return unit
    plain = unicodedata.normalize("NFKC", unit)
    return re.sub(rf"(?i)(?<=[a-z]) ?(?:of )?{substance}(?![^\s/])", "", plain)


def in_metric_unit(
    value: float, unit: str, result: "Result", metric: str, **ambiguous: Any
) -> float:
    """The value, given in `unit`, in the unit of the metric. Raises UnitError.

    `ambiguous` says what `tons` and `gallons` are.
    """
    own = result.unit(metric)
    if period := re.search(r"\.(?:peak|mean)_(day|quarter|year)$", metric):
        unit = re.sub(rf"(?i)(?:{_PER})(?:{_PERIODS[period[1]]})$", "", unit)
    unit = _without_substance(unit, own, metric)
    if not unit or unit == own:
        return value
    if not own:
        raise UnitError(f"{metric} is a plain number. Leave out {quoted(unit)}.")
    target, labels = _without_labels(own)
    for label in labels:
        unit = re.sub(rf"(?i)(?<![^\s/]){re.escape(label)}(?![^\s/])", " 1 ", unit)
    try:
        return convert(value, unit.strip(), target, **ambiguous)
    except UnitError as error:
        if other := re.search(r"(?i)co2\S*", unit):
            message = f"{metric} is in {own}, and does not count {other[0]}. Check the metric."
            raise UnitError(message) from None
        raise UnitError(f"{metric} is in {own}, and {error}") from None


def values_of(result: "Result", metric: str, place: str) -> Floats:
    """A metric in each replication, or an error that names the flag or line that asked for it."""
    try:
        return result.values(metric)
    except InputError as error:
        raise InputError(error.message, place) from None


def excess(values: Floats, figure: float | Floats) -> Floats:
    """By how much each value passes the figure; zero where that is only rounding."""
    over = values - figure
    return np.where(np.abs(over) <= ROUNDING * np.abs(figure), 0.0, over)
