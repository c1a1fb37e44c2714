"""A site manager who holds work when a day's emissions reach a budget, until the next midnight."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from operation_federate.adapters.guest import Manager
from rti import Link
from site_fom.duties import US_PER_HOUR
from site_fom.plan import Plan

MOST_HOLDS_LISTED = 1000


@dataclass(frozen=True)
class BudgetManager:
    name: str
    database: str
    budgets: Mapping[str, float]  # By quantity.
    groups: Sequence[str] = ()  # With no activities either, it holds every group.
    activities: Sequence[str] = ()
    uncertain: Sequence[str] = ()

    def run(self, link: Link, plan: Plan) -> None:
        manager = Manager(self.name, link, plan, time_unit="us", hears=["RunningTotal"])
        with manager:
            manager.part.details["settings"] = {
                f"daily budget of {self.database}.{name}": value
                for name, value in self.budgets.items()
            }
            for run in manager.runs():
                lacking: set[str] = set()
                holds = self._manage(manager, lacking)
                hours = [[since / US_PER_HOUR, until / US_PER_HOUR] for since, until in holds]
                held_us = sum(until - since for since, until in holds)
                manager.measure("held_h", held_us / US_PER_HOUR, "h")
                manager.measure("days_held", len(holds))
                if plan.trace and run.replication == 0:
                    manager.part.details["holds_h"] = hours[:MOST_HOLDS_LISTED]
                for quantity in sorted(lacking):
                    name = f"{self.database}.{quantity}"
                    manager.warn(
                        f"{name} lacks some machines, so work was held later than its budget "
                        "asks, or not at all."
                    )

    def _reached(self, total: Mapping[str, Any]) -> float:
        """When the first budget is reached, if the rates stay and the day lasts."""
        first = math.inf
        for quantity, budget in self.budgets.items():
            left, per_h = budget - total["today"][quantity], total["per_h"][quantity]
            if left <= 0 or per_h > 0:
                first = min(first, total["time"] + (left / per_h * US_PER_HOUR if left > 0 else 0))
        return round(first) if first < total["day_ends"] - 0.5 else math.inf

    def _manage(self, manager: Manager, lacking: set[str]) -> list[tuple[float, float]]:
        """Follow one run, and give the stretches for which it was held."""
        holds, due, midnight = [], math.inf, 0.0
        targets: list[tuple[str | None, str | None]] = [(name, None) for name in self.groups]
        targets += [(None, name) for name in self.activities]

        def note(heard: list[dict[str, Any]]) -> None:
            nonlocal due, midnight
            for total in heard:
                if total["database"] == self.database:
                    due, midnight = self._reached(total), total["day_ends"]
                    lacking.update(self.budgets.keys() & total["incomplete"])

        while manager.run:
            note(manager.listen(max(due, manager.now)))
            if manager.run and due <= (since := manager.now) < midnight:
                for group, activity in targets or [(None, None)]:
                    manager.hold(since, group, activity, held=True)
                note(manager.advance(midnight))
                manager.hold(manager.now, None, None, held=False)
                if manager.now > since:
                    holds.append((since, manager.now))
            if manager.now >= midnight:
                due = math.inf
        return holds
