"""What the rows of a log have in common, whatever its shape: a unit, a run and a state."""

import re
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from operation_federate.logs.clock import Bools, Clock, Ints
from operation_federate.logs.faults import Faults
from operation_federate.logs.mapping import LogMapping, Role
from operation_federate.logs.names import States, unified
from operation_federate.logs.roles import read_layout
from operation_federate.logs.spells import Fault, Spells
from site_inputs import Column, Document, Table, TableOptions

MAX_UNITS = 100_000
MAX_STATES = 10_000
MAX_TRACKS = 10_000_000


def required(column: Column, known: Bools, what: str) -> None:
    if not known.all():
        message = f"{what} is missing. Fill in every row, also under a merged cell."
        raise column.error(int(known.argmin()), message)


class Records:
    """`units` names the units of the tracks, and `sources` what the log calls each of them."""

    def __init__(self, table: Table, mapping: LogMapping) -> None:
        self.table, self.mapping = table, mapping
        self.layout = read_layout(table, mapping)
        if not len(table):
            raise table.error(None, "the log has a header, but no rows.")
        self.columns = self.layout.columns
        self.warnings = [*table.warnings]
        self.clock = Clock(mapping.time_unit, self._zone(), self.warnings)
        self.states = States(mapping.activities, mapping.duties)
        self.faults = Faults(table)
        self.rows = np.arange(len(table))
        self.unit, self.units = self._names("unit", self.layout.unit or "")
        self.sources = self.units
        self.run, self.runs = self._runs()
        self.track = self.tracks(self.run, self.unit)

    def tracks(self, run: Ints, unit: Ints) -> Ints:
        if len(self.units) > MAX_UNITS or len(self.units) * len(self.runs) > MAX_TRACKS:
            raise self.table.error(
                None,
                f"the log passes the limit of {MAX_UNITS:,} units, or {MAX_TRACKS:,} in all "
                "replications. Check that the right column names them.",
            )
        return run * len(self.units) + unit

    def _zone(self) -> str | None:
        column = self.columns.get("time_zone")
        if self.table.options.time_zone or column is None:
            return self.table.options.time_zone
        zones = [label for label in column.coded()[1] if label]
        if len(zones) > 1:
            raise column.error(None, "the zones differ. Write each time with its offset instead.")
        given = Document.from_data({"time_zone": zones[0]} if zones else {}, self.table.place(0))
        return given.validate(TableOptions).time_zone

    def _names(self, role: Role, otherwise: str) -> tuple[Ints, list[str]]:
        if role not in self.columns:
            return np.zeros(len(self.table), np.int64), [otherwise]
        codes, names = unified(self.columns[role])
        if role == "unit" and "" in names:
            required(self.columns[role], codes != names.index(""), "the unit")
        return codes.astype(np.int64), names

    def _runs(self) -> tuple[Ints, list[float]]:
        if (column := self.columns.get("replication")) is None:
            return np.zeros(len(self.table), np.int64), [0.0]
        numbers = column.numbers()
        required(column, ~np.isnan(numbers), "the replication")
        runs, run = np.unique(numbers, return_inverse=True)
        return run, runs.tolist()

    @cached_property
    def activity(self) -> tuple[Ints, list[str]]:
        """Each row's activity as it was logged."""
        return self._names("activity", "" if "duty" in self.columns else "work")

    @cached_property
    def state(self) -> Ints:
        (activity, activities), (duty, duties) = self.activity, self._names("duty", "")
        pairs, which = np.unique(activity * len(duties) + duty, return_inverse=True)
        if len(pairs) > MAX_STATES:
            raise self.table.error(
                None,
                f"the log has more than {MAX_STATES:,} different activities. Check that the "
                "right column names them.",
            )
        numbers = []
        for pair in pairs.tolist():
            logged = activities[pair // len(duties)]
            numbers.append(
                self.states.read(logged, duties[pair % len(duties)], self._short(logged))
            )
        return np.array(numbers, np.int64)[which]

    def _short(self, activity: str) -> str:
        """OpenCLSim needs a name for each unit's activity, so people write "load hauler1"."""
        if self.layout.from_openclsim:
            for gap in re.finditer(r"[ _:-]+", activity):
                if activity[gap.end() :] in self.units:
                    return activity[: gap.start()]
        return ""

    def load(self) -> NDArray[np.float64] | None:
        """The measured engine load of each row, as a fraction."""
        if (column := self.columns.get("load")) is None:
            return None
        load = column.numbers("")
        if (wrong := (load < 0) | (load > 1)).any():
            raise column.error(
                int(wrong.argmax()),
                "a load is a fraction from 0 to 1. For per cent, write (%) in the header.",
            )
        return load

    def moments(self, *roles: Role) -> tuple[Column, Ints, Bools]:
        """The first of these columns that the log has, on the log's clock."""
        column = next(self.columns[role] for role in roles if role in self.columns)
        own_date = self.columns.get("end_date") if roles == ("end",) else None
        return column, *self.clock.moments(column, own_date or self.columns.get("date"))

    def report(self, fault: Fault, rule: str, spells: Spells) -> None:
        self.faults.add(fault, rule, spells, self.units)
