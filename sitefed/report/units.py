"""Metric or US customary units, for figures that are kept in metric ones."""

import math
import re
from functools import lru_cache

from site_inputs import InputError, UnitError, convert
from site_inputs.errors import quoted

SYSTEMS = {"metric": "metric units", "us": "US units"}
# A metric unit, the US unit that takes its place, and how that is written.
_US = (
    ("kg", "lb", "lb"),
    ("t", "short ton", "short ton"),
    ("L", "us gal", "US gal"),
    ("m3", "yd3", "yd3"),
    ("m2", "ft2", "ft2"),
    ("m", "ft", "ft"),
    ("km", "mi", "mi"),
    ("kW", "hp", "hp"),
    ("tkm", "short ton*mi", "short ton-mile"),
)


def check_system(system: str) -> str:
    if system.casefold() not in SYSTEMS:
        raise InputError(f"{quoted(system)} is not a system of units. Give metric or us.")
    return system.casefold()


def _counterpart(word: str) -> tuple[str, float]:
    for metric, us, written in _US:
        try:
            if math.isclose(convert(1, word, metric), 1):
                return written, convert(1, metric, us)
        except UnitError:
            continue
    return word, 1.0


@lru_cache(maxsize=1024)
def shown_unit(unit: str, system: str) -> tuple[str, float]:
    """A unit such as "kg CO2 eq per m3" in a system, and the factor that takes a figure there.

    What has no counterpart stays as it is: hours, kWh, MJ, and users' own words such as "load".
    """
    if system == "metric":
        return unit, 1.0
    pieces, factor = re.split(r"(/|(?:^| )per )", unit), 1.0
    for place in range(0, len(pieces), 2):
        word, space, rest = pieces[place].partition(" ")
        if word:
            written, size = _counterpart(word)
            pieces[place] = written + space + rest
            factor *= size if place == 0 else 1 / size
    return "".join(pieces), factor
