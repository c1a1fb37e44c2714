"""The machine types and fuels that every federate knows by the same names."""

import csv
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path


@dataclass(frozen=True)
class MachineType:
    """One of the US EPA's types of nonroad equipment."""

    name: str
    scc: str
    epa_name: str
    load_factor: float


@dataclass(frozen=True)
class Fuel:
    name: str
    unit: str  # What its amounts are counted in: L, kg or kWh; empty for `none`.
    density_kg_per_l: float | None
    net_heat_mj_per_kg: float | None


def _rows(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "data" / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _spelling(text: str) -> str:
    """What is left of a name without case, punctuation and plurals."""
    return "".join(word.removesuffix("s") for word in re.findall(r"[^\W_]+", text.casefold()))


def _optional(cell: str) -> float | None:
    return float(cell) if cell else None


MACHINE_TYPES: dict[str, MachineType] = {}
FUELS: dict[str, Fuel] = {}
TYPE_NAMES: list[str] = []  # With the synonyms, to suggest from.
_TYPE_SPELLINGS: dict[str, MachineType] = {}
_FUEL_SPELLINGS: dict[str, Fuel] = {}

for _row in _rows("machine_types.csv"):
    _type = MachineType(_row["name"], _row["scc"], _row["epa_name"], float(_row["load_factor"]))
    MACHINE_TYPES[_type.name] = _type
    _names = [_type.name, *_row["synonyms"].split()]
    TYPE_NAMES += _names
    _TYPE_SPELLINGS |= {_spelling(name): _type for name in [*_names, _type.scc, _type.epa_name]}

for _row in _rows("fuels.csv"):
    _fuel = FUELS[_row["name"]] = Fuel(
        _row["name"],
        _row["unit"],
        _optional(_row["density_kg_per_l"]),
        _optional(_row["net_heat_mj_per_kg"]),
    )
    _FUEL_SPELLINGS |= {_spelling(name): _fuel for name in [_fuel.name, *_row["synonyms"].split()]}


@lru_cache(maxsize=1024)
def find_type(name: str) -> MachineType | None:
    """The type that a name, a synonym or an SCC stands for."""
    return _TYPE_SPELLINGS.get(_spelling(name))


def find_fuel(name: str) -> Fuel | None:
    return _FUEL_SPELLINGS.get(_spelling(name))
