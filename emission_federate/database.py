"""What an emission database is: one method from a machine and its use to hourly rates."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import Field

from site_fom.catalogue import TYPE_NAMES, MachineType
from site_fom.duties import DUTIES
from site_fom.equipment import Equipment
from site_inputs import Section, suggest

QUANTITY_NAME = re.compile(r"fuel_l|[^\W_]\w*_kg")


def unit_of(quantity: str) -> str:
    return {"l": "L", "kwh": "kWh", "kg": "kg"}[quantity.rpartition("_")[2]]


class Options(Section):
    """What every database takes under `emissions:`. A database subclasses it to take more."""

    year: int | None = Field(
        None,
        ge=1950,
        le=2100,
        description="The calendar year, which sets the engines' age. "
        "Without it, the year in which the run starts, or else this year.",
    )
    fallback: str | None = Field(
        None, description="Another database, which supplies the rates that this one lacks."
    )


@dataclass(frozen=True)
class Use:
    """How a machine is being used."""

    duty: str
    year: int
    load: float | None = None  # The fraction of rated power, where the source measured it.


class Step(NamedTuple):
    """One line of the working, as a reviewer would want to see it."""

    what: str
    value: float | str
    unit: str = ""
    source: str = ""


class Change(NamedTuple):
    """Something that the user stated in place of a default."""

    what: str
    value: str
    default: str


@dataclass(frozen=True)
class Rates:
    """A database's answer. A quantity that is left out, or None, is unknown."""

    per_h: Mapping[str, float | None]
    steps: Sequence[Step] = ()
    warnings: Sequence[str] = ()
    changes: Sequence[Change] = ()
    per_l: Mapping[str, float] = field(default_factory=dict)  # Rates for each litre of fuel.
    instead: str = ""  # The duty whose rates these are, if not the one that was asked for.
    note: str = ""  # A word or two to print beside the rates, such as "extrapolated".
    gap: str = ""  # Why some quantities are unknown, and what to do about it.


class Unknown(Exception):
    """A database has no rates for this machine or use. The text says why, and what to do."""


class Database(ABC):
    """Subclass this, name the quantities and the source, and write `rates`.

    Engines that are off, electric machines and units without fuel never reach `rates`. It is
    called once for each kind of machine and use, so it must give the same answer every time.
    """

    quantities: Sequence[str] = ()  # `fuel_l`, and any names that end in `_kg`.
    source: str = ""
    options_model: type[Options] = Options
    fuel_basis: str = ""  # How it works out fuel, in a few words.
    inputs: Mapping[str, str] = {}  # The SHA-256 of each of the user's files that it has read.
    by_name: bool = False  # Whether `rates` needs the unit's name and group; else they are blank.
    without_combustion: bool = False  # Whether `rates` is also asked about people and duty off.

    def __init__(self, options: Options | None = None) -> None:
        self.options: Any = options or self.options_model()

    @abstractmethod
    def rates(self, machine: Equipment, use: Use) -> Rates:
        """What the machine burns and emits in an hour of this use. It may raise Unknown."""

    def duties(self, machine: Equipment) -> Sequence[str]:
        """The duties that `sitefed factors` shows for this machine, unless it is told others."""
        return ("idle", "work")

    def review(self, fleet: Iterable[Equipment]) -> list[str]:
        """Warnings about a whole fleet. It may raise InputError."""
        return []


def needed_type(machine: Equipment) -> MachineType:
    if machine.machine_type is not None:
        return machine.machine_type
    if not machine.type:
        raise Unknown("It has no `type`. Give one, or `fuel: none` if it has no engine.")
    nearest = suggest(machine.type, TYPE_NAMES) or " `sitefed factors --types` lists them."
    raise Unknown(f'"{machine.type}" is not a known type.{nearest}')


def needed_power_kw(machine: Equipment) -> float:
    if machine.power_kw is None or not machine.power_kw > 0:
        raise Unknown("It has no `power`. Give its rated power, such as 200 hp or 150 kW.")
    return machine.power_kw


def needed_load(machine: Equipment, use: Use) -> float:
    load = machine.load(use.duty, use.load)
    if load is None:
        nearest = suggest(machine.type, TYPE_NAMES) if machine.type else ""
        raise Unknown(f"Its working load needs a known `type` or a `load_factor`.{nearest}")
    return load


def stand_in(use: Use) -> str:
    """`work` for a named cycle, which a method based on load knows only as average work."""
    return "work" if use.duty not in DUTIES and use.load is None else ""


def load_change(machine: Equipment) -> list[Change]:
    kind = machine.machine_type
    if kind is None or machine.load_factor in (None, kind.load_factor):
        return []
    return [Change("load_factor", f"{machine.load_factor:g}", f"{kind.load_factor:g}")]


def load_step(machine: Equipment, use: Use) -> Step:
    """The fraction of rated power at this use, and whose figure that is."""
    if use.load is not None:
        source = "measured by the source of events"
    elif use.duty in DUTIES and use.duty != "work":
        source = "sitefed's extension: the duty's load after Yi et al. (2017), Lee et al. (2019)"
    elif machine.load_factor is not None:
        source = "stated"
    else:
        source = "the type's average, EPA NONROAD2008a ACTIVITY.DAT"
    return Step("load", needed_load(machine, use), "of rated power", source)
