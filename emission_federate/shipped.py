"""The tables in data/, each read once, and the exact sizes of the units that they use."""

import csv
from functools import cache
from pathlib import Path

KW_PER_HP = 0.74569987158227022
L_PER_GAL = 3.785411784

Row = dict[str, str]


@cache
def rows(name: str) -> tuple[Row, ...]:
    path = Path(__file__).parent / "data" / f"{name}.csv"
    with path.open(encoding="utf-8", newline="") as file:
        return tuple(csv.DictReader(file))


def select(table: str, /, **cells: str) -> list[Row]:
    return [row for row in rows(table) if all(row[key] == cell for key, cell in cells.items())]


@cache
def constants(name: str) -> dict[str, float]:
    return {row["name"]: float(row["value"]) for row in rows(name)}


def horsepower(power_kw: float) -> float:
    """Rounded, so that 600 hp is still on the edge of its bin after a trip through kilowatts."""
    return round(power_kw / KW_PER_HP, 6)


def in_bin(row: Row, hp: float) -> bool:
    """EPA's power bins include their upper end."""
    return float(row["hp_min"]) < hp <= float(row["hp_max"])
