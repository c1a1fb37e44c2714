"""What the header of a column of factors says: `GWP A1-A3 (kg CO2e/m3)`, `AP sd (g SO2 eq)`."""

import re
import unicodedata
from typing import NamedTuple

from lca_federate.data_files import rows
from lca_federate.datasets import module_name
from lca_federate.methods import CLIMATE_UNIT
from lca_federate.units import ratio
from site_inputs import Column
from site_inputs.tables.cells import fold

_INDICATORS = {
    "gwp": r"gwp(100a?)?(total)?|globalwarming(potential)?|climatechange|(embodied)?carbon|ghg",
    "ap": r"ap|acidification(potential)?",
    "ep": r"ep(marine)?|eutrophication(potential|marine)?",
    "ep_terrestrial": r"epterrestrial|eutrophicationterrestrial",
    "pocp": r"pocp|smog",
    "adp": r"adp(f|fossil)?",
    "htp": r"htp|humantoxicity(potential)?",
    "pm": r"pm|particulatematter|respiratoryeffects",
}
# A column of such a name is GWP only where its header or row has the unit of GWP.
UNNAMED = ("factor", "emissionfactor", "ef", "value")
STATISTICS = {"sd": "sd", "stdev": "sd", "min": "min", "low": "min", "max": "max", "high": "max"}
_MODULE = re.compile(r"(?i)(?<![a-z0-9])(A1\s*[-–_]\s*A?3|A[1-5]|B[1-7]|C[1-4]|D)(?![a-z0-9])")
# Such a sum cannot be parted into the modules that count.
SPAN = re.compile(r"(?i)(?<![a-z0-9])A1\s*[-–_]\s*(A?[45]|[BC]\d|D)(?![a-z0-9])")
_EQUIVALENTS = re.compile(r"(e|eq|eqv|equiv|equivalents?|aq|aqv|aquiv)$")
_MASS = re.compile(r"(?i)(kg|mg|lbs?|tonnes?|g|t)(?:[\s_]*(.*))")


class FactorUnit(NamedTuple):
    """`g SO2 eq/kg` is 0.001 of `kg SO2 eq`, per `kg`."""

    size: float
    unit: str
    per: str


class Heading(NamedTuple):
    column: Column
    indicator: str
    statistic: str  # Empty for the factor itself.
    module: str
    unit: FactorUnit


def _substance(text: str) -> str:
    stem = _EQUIVALENTS.sub("", fold(text))
    return {"po43": "po4", "phosphate": "po4", "ethene": "c2h4", "14dcb": "14db"}.get(stem, stem)


def factor_unit(text: str) -> FactorUnit:
    """A unit of no method stays as it is written, and is added to nothing."""
    text = unicodedata.normalize("NFKC", text)
    counted, per, *_ = [*re.split(r"(?i)\s*/\s*|[\s_]per[\s_]", text.strip(), maxsplit=1), ""]
    if (megajoules := ratio(counted, "MJ")) is not None:
        return FactorUnit(megajoules, "MJ", per)
    size, spelt = 1.0, counted
    if (mass := _MASS.fullmatch(counted)) and (kg := ratio(mass[1], "kg")):
        size, spelt = kg, f"kg {mass[2]}"
    for known in dict.fromkeys(row["unit"] for row in rows("methods.csv")):
        if _substance(known) == _substance(spelt):
            return FactorUnit(size, known, per)
    return FactorUnit(size, spelt.strip(), per)


def heading(column: Column) -> Heading | None:
    """None for a column that is not about an indicator."""
    if SPAN.search(column.header):
        return None
    name, unit_text, module = column.name, column.unit or "", ""
    if _MODULE.fullmatch(unit_text) or fold(unit_text) in ("total", "100", "100a"):
        name, unit_text = f"{name} {unit_text}", ""
    if found := _MODULE.search(name):
        name, module = name.replace(found[0], " "), module_name(found[0])
    words = re.split(r"[\s_]+", name.strip(" _"))
    statistic = STATISTICS.get(fold(words[-1]), "") if len(words) > 1 else ""
    name = " ".join(words[:-1] if statistic else words)
    indicator = next(
        (one for one, form in _INDICATORS.items() if re.fullmatch(form, fold(name))), ""
    )
    unit = factor_unit(unit_text)
    if not indicator:  # It may go by its unit alone: `kg CO2e`, `CO2e (kg)`, `Factor (kg CO2e)`.
        if _substance(name) == "co2":
            return Heading(column, "gwp", statistic, module, climate(unit))
        if fold(name) in UNNAMED and not unit_text:
            return Heading(column, "gwp", statistic, module, unit)
        if fold(name) not in UNNAMED:
            unit = factor_unit(f"{name} {unit_text}".removeprefix("gwp ").removeprefix("GWP "))
        if unit.unit != CLIMATE_UNIT:
            return None
    if indicator in ("", "gwp"):
        return Heading(column, "gwp", statistic, module, climate(unit))
    return Heading(column, indicator, statistic, module, unit)


def climate(unit: FactorUnit) -> FactorUnit:
    """A bare mass of GWP can only be one of CO2 equivalents."""
    return unit._replace(unit=CLIMATE_UNIT) if unit.unit == "kg" else unit
