"""The emission federate's live mode: running totals, for those who act on them during a run.

Rates are constant between changes of state, so a total and its rate, sent at each change and each
midnight, give the total at every moment.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emission_federate.federate import EmissionFederate
from rti import FOREVER, Event, Federate, Link
from site_fom.days import Days
from site_fom.duties import AWAY, UNKNOWN, US_PER_DAY, US_PER_HOUR
from site_fom.equipment import Equipment
from site_fom.ledger import LONGEST_RUN_DAYS
from site_fom.objects import LIVE_MODEL
from site_fom.plan import Plan
from site_fom.roster import LOAD_STEPS, equipment_of

_ORDER = ("RunStart", "Equipment", "StateChange", "RunEnd")  # Within an instant.

_Rates = tuple[float | None, ...]  # Per hour, in the order of the book's quantities.


class _Run:
    """The totals of the run under way."""

    def __init__(self, federate: EmissionFederate, start: Event) -> None:
        self._book, self.replication = federate.book, start.values["replication"]
        self._days = Days.parse(start.values["start"], start.values["zone"])
        self._year = self._days.start.year if self._days.start else federate.this_year
        self._origin = self._now = start.time or 0
        self._rates: dict[str, _Rates] = {}  # By unit.
        self._units: Counter[_Rates] = Counter()  # How many have each.
        self._total, self._today, self._per_h = np.zeros((3, len(self._book.quantities)))
        self._lacking: set[str] = set()
        self._incomplete: set[str] = set()
        self._reported: object = None
        self.day_ends = self._next_midnight()

    @property
    def is_abandoned(self) -> bool:
        """Whether its source must have left without ending it."""
        return self._now - self._origin > LONGEST_RUN_DAYS * US_PER_DAY

    def _next_midnight(self) -> int:
        passed = self._now - self._origin
        midnights = self._days.midnights(passed)
        return self._origin + int(midnights[np.searchsorted(midnights, passed, "right")])

    def pass_to(self, time: int) -> None:
        if time > self._now:
            emitted = self._per_h * ((time - self._now) / US_PER_HOUR)
            self._total, self._today = self._total + emitted, self._today + emitted
            self._incomplete |= self._lacking
            self._now = time
        if time == self.day_ends:
            self._today, self.day_ends = np.zeros_like(self._today), self._next_midnight()

    def enter(self, unit: Equipment, duty: str | None, load: float | None = None) -> None:
        """A unit's new state. Without a duty, it is not on site."""
        if unit.name in self._rates:
            self._units[self._rates.pop(unit.name)] -= 1
        if duty is not None:
            per_h = self._book.answer(unit, duty, load, self._year).per_h
            rates = self._rates[unit.name] = tuple(per_h[name] for name in self._book.quantities)
            self._units[rates] += 1

    def news(self) -> dict[str, Any] | None:
        """The fields of a RunningTotal, unless the last one still holds."""
        names, self._units = self._book.quantities, +self._units
        per_h = [
            math.fsum(count * (rates[index] or 0.0) for rates, count in self._units.items())
            for index in range(len(names))
        ]
        self._per_h = np.array(per_h)
        self._lacking = {
            name for index, name in enumerate(names) if any(r[index] is None for r in self._units)
        }
        incomplete = sorted(self._incomplete | self._lacking)
        if (per_h, incomplete, self.day_ends) == self._reported:
            return None
        self._reported = per_h, incomplete, self.day_ends
        return {
            "database": self._book.name,
            "replication": self.replication,
            "total": dict(zip(names, self._total.tolist(), strict=True)),
            "today": dict(zip(names, self._today.tolist(), strict=True)),
            "per_h": dict(zip(names, per_h, strict=True)),
            "incomplete": incomplete,
            "day_ends": self.day_ends,
        }


def _load(event: Event) -> float | None:
    """As the ledger counts it."""
    load = event.values["load"]
    return round(load * LOAD_STEPS) / LOAD_STEPS if 0 <= load <= 1 else None


@dataclass(frozen=True)
class Meter:
    """A member of its own, so that the federate that gives the results can still take long steps.

    It passes over events that break the rules, since that federate refuses them.
    """

    federate: EmissionFederate
    uncertain: Sequence[str] = ()

    @property
    def name(self) -> str:
        return f"{self.federate.name}-meter"

    def run(self, link: Link, plan: Plan) -> None:
        fleet: dict[str, Equipment] = {}
        run: _Run | None = None
        with Federate(
            self.name,
            link,
            LIVE_MODEL,
            publish=["RunningTotal"],
            subscribe=_ORDER,
            lookahead=0,
            constrained=True,
        ) as federate:
            while True:
                delivery = federate.next_message(run.day_ends if run else FOREVER)
                if delivery.time == FOREVER:
                    return
                if run:
                    run.pass_to(delivery.time)
                run = self._hear(delivery.events(), fleet, run)
                if run and (news := run.news()):
                    federate.send("RunningTotal", delivery.time + 1, **news)
                if run and run.is_abandoned:
                    return

    def _hear(
        self, events: list[Event], fleet: dict[str, Equipment], run: _Run | None
    ) -> _Run | None:
        """Enter one instant, and give the run that is under way after it."""
        for event in sorted(events, key=lambda event: _ORDER.index(event.name)):
            if event.name == "RunStart":
                run = _Run(self.federate, event)
                for unit in fleet.values():
                    run.enter(unit, UNKNOWN)
            elif event.name == "RunEnd":
                run = None
            elif event.kind == "discover":
                name = str(event.object)
                fleet[name] = equipment_of(name, event.values)
                if run:
                    run.enter(fleet[name], UNKNOWN)
            elif event.kind == "remove":
                if (gone := fleet.pop(str(event.object), None)) and run:
                    run.enter(gone, None)
            elif event.name == "StateChange" and run and event.values["unit"] in fleet:
                duty = None if event.values["activity"] == AWAY else event.values["duty"]
                run.enter(fleet[event.values["unit"]], duty, _load(event))
        return run
