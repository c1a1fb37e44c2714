"""What the headers and units of a user's table of factors mean."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from site_fom.duties import DUTIES
from site_inputs import TableOptions, UnitError, convert, dimension
from site_inputs.errors import quoted
from site_inputs.quantities import is_per_period, is_unit

FUEL = "fuel_l"
Per = Literal["h", "kWh", "L", "kg"]

# The columns that are not rates, each with the other names that people give it.
ROLES = {
    "unit": ("unit", "unit id", "id", "asset", "asset id", "equipment id", "machine id"),
    "group": ("group",),
    "machine": ("machine", "equipment", "name", "plant", "maquinaria", "equipo"),
    "type": ("type", "equipment type", "machine type", "scc", "category"),
    "power": ("power", "rated power", "power range", "power band"),
    "model_year": ("model year", "year", "years", "model years", "year range", "my"),
    "tier": ("tier", "engine tier", "epa tier"),
    "stage": ("stage", "eu stage"),
    "fuel": ("fuel", "fuel type"),
    "duty": ("duty", "mode", "state", "duty cycle"),
    "load_factor": ("load factor", "lf"),
    "source": ("source", "reference"),
    "note": ("note", "notes", "comment", "comments", "remarks", "description"),
    "pollutant": ("pollutant", "quantity", "substance", "gas"),
    "value": ("value", "factor", "rate", "emission factor", "ef"),
    "rate_unit": ("rate unit", "factor unit", "units", "uom", "unit of measure"),
}
LOWER = ("min", "from", "minimum", "low", "first")
UPPER = ("max", "to", "maximum", "high", "last")
DUTY_WORDS = {duty: duty for duty in DUTIES} | {"idling": "idle", "working": "work"}

_FILLER = {"f", "e", "fe", "ef", "factor", "emission", "emissions", "rate", "de", "emision", "of"}
_SYNONYMS = {
    "fuel": ("diesel", "fuel_use", "fuel_consumption", "fuel_burn", "bsfc", "cc", "combustible"),
    "co2": ("carbon_dioxide", "fossil_co2", "co2_fossil"),
    "co2e": ("co2_e", "co2eq", "co2_eq"),
    "co2_biogenic": ("biogenic_co2",),
    "co": ("carbon_monoxide",),
    "hc": ("thc", "hydrocarbons"),
    "nox": ("nitrogen_oxides", "no_x", "nox_as_no2"),
    "pm10": ("pm", "pm_10", "mp10", "mp"),
    "pm25": ("pm2_5", "pm_2_5", "mp2_5"),
    "so2": ("sox",),
    "ch4": ("methane",),
    **dict.fromkeys(("n2o", "nh3", "rog", "voc", "nmvoc"), ()),
}
_KNOWN = {word: name for name, words in _SYNONYMS.items() for word in (name, *words)}


class RateUnit(NamedTuple):
    size: float  # In kg, or litres of fuel, for each `per`.
    per: Per
    litres: bool


def words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))


def quantity_named(text: str) -> tuple[str, bool]:
    """`F.E NOX` as nox_kg, and whether that is a name that the built-in databases know."""
    every = words(text)
    name = "_".join(every)
    if name not in _KNOWN:
        name = "_".join([word for word in every if word not in _FILLER] or every)
    known = _KNOWN.get(name)
    return (FUEL if known == "fuel" else f"{known or name}_kg"), known is not None


def split_duty(name: str) -> tuple[str, str | None]:
    """`NOx at idle` as NOx and its duty."""
    said = words(name)
    duties = [DUTY_WORDS[word] for word in said if word in DUTY_WORDS]
    rest = [word for word in said if word not in (*DUTY_WORDS, "at", "load", "when", "while")]
    return (" ".join(rest), duties[0]) if len(duties) == 1 and rest else (name, None)


def _bare(unit: str) -> str:
    """The unit without the words that say of what, as in `kg CO2/L fuel`."""
    unit = unicodedata.normalize("NFKC", unit).replace("_", " ")
    of_what = (
        r"(?i)(?<![^\W\d])(?:of|fuel|diesel|co2(?:[ -]?eq?)?|nox|co|hc|pm[\d.]*|so2|ch4|n2o)\b"
    )
    return re.sub(of_what, " ", re.sub(r"(?i)(?<=g)(?=co2|nox)", " ", unit)).strip()


def is_in_co2e(unit: str) -> bool:
    """Whether a unit counts CO2 equivalents, as `kg CO2e/L` does."""
    return bool(re.search(r"(?i)co2[ _-]?e", unicodedata.normalize("NFKC", unit)))


def split_suffix(header: str) -> tuple[str, str | None]:
    """`nox_g_per_h` as its name and its unit."""
    for gap in re.finditer(r"[_ ,]+(?:in )?", header[:200]):
        if gap.start() and is_rate_unit(unit := header[gap.end() :]):
            return header[: gap.start()], unit
    return header, None


def is_rate_unit(unit: str) -> bool:
    try:
        rate_unit(unit, TableOptions(tons="metric", gallons="us"))
    except UnitError:
        return False
    return True


@lru_cache(maxsize=256)
def rate_unit(written: str, options: TableOptions) -> RateUnit:
    unit = _bare(written)
    problem = UnitError(
        f"{quoted(written)} is not a unit of a rate. "
        "Use one for each hour, work or fuel, such as g/h, g/hp-h, g/kWh, g/L or g/gal."
    )
    below = re.split(r"(?i)/|\bper\b", unit, maxsplit=1)[1:]
    if not is_unit(unit) or not (below or dimension(unit)):
        raise problem
    per_time = below and is_unit(below[0]) and dimension(below[0]) == dimension("h")
    heat = re.search(r"(?i)\b([kmgt]?j|(mm)?btu|therm)\b", unit)  # In the fuel, and not work.
    if is_per_period(unit) or (heat and not per_time):
        raise problem
    targets: tuple[tuple[str, Per], ...] = (
        *(("kg", "h"), ("kg", "kWh"), ("kg", "L"), ("kg", "kg")),
        *(("L", "h"), ("L", "kWh")),
    )
    for amount, per in targets:
        if dimension(unit) == dimension(target := f"{amount}/{per}"):
            size = convert(1, unit, target, tons=options.tons, gallons=options.gallons)
            return RateUnit(size, per, amount == "L")
    raise problem
