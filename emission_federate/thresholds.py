"""Air districts' thresholds for construction, as limits on a database's metrics."""

from collections.abc import Collection
from typing import NamedTuple

from emission_federate.shipped import rows, select
from site_inputs import InputError, convert, suggest
from site_inputs.errors import listed, quoted

# What may stand for each regulated pollutant, best first.
_ORGANIC = ("rog_kg", "voc_kg", "nmvoc_kg", "hc_kg")
_QUANTITIES = {
    "NOx": ("nox_kg",),
    "CO": ("co_kg",),
    "SOx": ("sox_kg", "so2_kg"),
    "PM10": ("pm10_kg",),
    "PM2.5": ("pm25_kg",),
    "diesel PM": ("pm10_kg",),
    "ROG": _ORGANIC,
    "VOC": _ORGANIC,
}
_PERIODS = {
    "peak_day": "on any day",
    "mean_day": "on the average working day",
    "peak_quarter": "in any quarter",
    "peak_year": "in any year",
}


class Threshold(NamedTuple):
    """The sum of the metrics DATABASE.QUANTITY.SUFFIX over `quantities` may not pass the limit."""

    label: str
    quantities: tuple[str, ...]
    suffix: str
    limit_kg: float
    source: str
    caveat: str


def districts() -> list[str]:
    return [row["district"] for row in rows("districts")]


def thresholds(district: str, quantities: Collection[str] = ()) -> list[Threshold]:
    """A district's thresholds, in terms of the `quantities` that a database has.

    A threshold for which it has none is still listed, so that it shows as unknown and not as met.
    """
    found = select("districts", district="-".join(district.casefold().replace("_", " ").split()))
    if not found:
        raise InputError(
            f"{quoted(district)} is not an air district.{suggest(district, districts())} "
            f"There are {listed(districts())}."
        )
    made = []
    for row in select("thresholds", district=found[0]["district"]):
        summed = tuple(
            next((name for name in names if name in quantities), names[-1])
            for names in (_QUANTITIES[pollutant] for pollutant in row["pollutant"].split("+"))
        )
        caveats = [
            row["caveat"],
            "Total hydrocarbons stand in for reactive organic gases." * ("hc_kg" in summed),
            "The two peaks are added, which overstates it if they fall apart." * (len(summed) > 1),
            "Confirm the current value with the district before a filing.",
        ]
        made.append(
            Threshold(
                f"{found[0]['title']}: {row['amount']} {row['unit']} of {row['pollutant']} "
                + _PERIODS[row["period"]],
                summed,
                row["period"],
                convert(float(row["amount"]), row["unit"], "kg"),
                found[0]["source"],
                " ".join(filter(None, caveats)),
            )
        )
    return made
