"""An emission federate's exhaust, matched to the runs and states that this federate has heard.

That federate gives each run's totals by group and by activity, but a module or a curve needs them
by state. So they are shared out by iterative proportional fitting (Deming and Stephan, 1940),
starting from this federate's own fuel. Totals and groups are then exact, and so are activities
wherever the two federates agree on which engines ran.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lca_federate.energy import fuel_row
from lca_federate.exhaust import greenhouse_gases
from lca_federate.inventory import Running
from site_fom.parts import ResultPart
from site_fom.sheet import Sheet
from site_fom.totals import Floats

FUEL = "fuel_l"
_SUBSTANCES = ("co2", "co2_biogenic", "ch4", "n2o", "nox", "co", "so2", "nh3", "nmvoc", "pm25")
_QUANTITIES = (FUEL, *(f"{name}_kg" for name in (*_SUBSTANCES, "hc", "crankcase_hc", "pm10")))
_SWEEPS = 200
_UNLIKELY = 1e-12  # The weight of a state in which this federate expects no exhaust.


@dataclass
class Heard:
    """What the emission federate gives for one state, per hour and for each run."""

    fuel_l: Floats | None
    substances: dict[str, Floats]
    lacking: set[str]  # Substances, and FUEL, of which it knows only a part.


@dataclass
class Inbox:
    """The parts of one emission federate, kept until their runs are assessed."""

    source: str
    _runs: dict[int, tuple[ResultPart, int]] = field(default_factory=dict)

    def receive(self, part: ResultPart) -> None:
        if part.source == self.source:
            numbers = enumerate(part.replications.tolist())
            self._runs |= {replication: (part, column) for column, replication in numbers}

    def covers(self, sheet: Sheet) -> bool:
        return all(replication in self._runs for replication in sheet.replications.tolist())

    def take(self, sheet: Sheet) -> ResultPart:
        """The sheet's runs as one part, with metrics named without the source."""
        taken = ResultPart(self.source, sheet.replications)
        parts: dict[int, tuple[ResultPart, list[int], list[int]]] = {}
        for place, replication in enumerate(sheet.replications.tolist()):
            part, column = self._runs.pop(replication)
            _, places, columns = parts.setdefault(id(part), (part, [], []))
            places.append(place)
            columns.append(column)
        for part, places, columns in parts.values():
            for name, values in part.metrics.items():
                short = name.removeprefix(f"{self.source}.")
                zeros = np.zeros(len(sheet.replications))
                taken.metrics.setdefault(short, zeros)[places] = values[columns]
                if name in part.incomplete:
                    taken.incomplete[short] = part.incomplete[name]
        return taken


def _fit(shares: Floats, members: Sequence[tuple[list[int], Floats]]) -> None:
    """Scale the shares so that each set of rows adds up to its total."""
    for rows, total in members:
        now = shares[rows].cumsum(axis=0)[-1]  # In order, however many runs there are.
        shares[rows] *= np.divide(total, now, out=np.zeros_like(total), where=now > 0)


def _as_substances(quantities: dict[str, Floats]) -> dict[str, Floats]:
    """Neither hydrocarbons nor particles may be counted twice."""
    given = {name.removesuffix("_kg"): values for name, values in quantities.items()}
    substances = {name: given[name] for name in _SUBSTANCES if name in given}
    if "nmvoc" not in given and "hc" in given:
        total = given["hc"] + given.get("crankcase_hc", 0.0)
        substances["nmvoc"] = np.maximum(total - given.get("ch4", 0.0), 0.0)
    if "pm10" in given:  # Exhaust particles are almost all fine.
        substances.setdefault("pm25", given["pm10"])
        substances["pm_coarse"] = np.maximum(given["pm10"] - substances["pm25"], 0.0)
    return substances


def _weight(running: Running, quantity: str) -> float:
    """What this federate expects of an hour in a state. A group's machines may differ in fuel."""
    if quantity == FUEL and running.item.unit != "L":
        return 0.0
    weight = 1.0 if running.use.per_h is None else running.use.per_h
    if quantity in ("co2_kg", "co2_biogenic_kg") and (row := fuel_row(running.item.name)):
        gases = greenhouse_gases(row)
        fossil = (gases["co2"] or 0.0) + (gases.get("co2e") or 0.0)
        weight *= fossil if quantity == "co2_kg" else gases["co2_biogenic"] or 0.0
    return weight or _UNLIKELY


def share_out(part: ResultPart, sheet: Sheet, burning: Sequence[Running]) -> list[Heard]:
    """One `Heard` for each state of a machine that burns fuel."""
    names = [name for name in _QUANTITIES if name in part.metrics]
    zeros = np.zeros(len(sheet.replications))
    hours = np.array([running.hours[sheet.runs] for running in burning]).reshape(-1, len(zeros))
    weights = np.array([[_weight(one, name) for name in names] for one in burning])
    shares = hours[:, None, :] * weights.reshape(len(burning), len(names), 1)

    def margins(split: str, labels: list[str]) -> list[tuple[list[int], Floats]]:
        return [
            (
                [row for row, other in enumerate(labels) if other == label],
                np.array([part.metrics.get(f"{name}.{split}.{label}", zeros) for name in names]),
            )
            for label in dict.fromkeys(labels)
        ]

    groups = [running.state.equipment.group for running in burning]
    if names:
        by_group = margins("by_equipment", groups)
        by_activity = margins("by_activity", [running.state.activity for running in burning])
        for _ in range(_SWEEPS):
            _fit(shares, by_activity)
            _fit(shares, by_group)
    rates = np.divide(shares, hours[:, None, :], out=np.zeros_like(shares), where=shares > 0)

    found = []
    for running, group, per_hour in zip(burning, groups, rates, strict=True):
        quantities = dict(zip(names, per_hour, strict=True))
        splits = (f"by_equipment.{group}", f"by_activity.{running.state.activity}")
        gaps = {
            name: quantities[name]
            for name in names
            if all(f"{name}.{split}" in part.incomplete for split in splits)
        }
        lacking = {*_as_substances(gaps), *({FUEL} & gaps.keys())}
        found.append(Heard(quantities.get(FUEL), _as_substances(quantities), lacking))
    return found
