"""What is wrong with a log's hours, by machine, and the rule that dealt with it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from operation_federate.logs.spells import Fault, Spells
from site_fom.duties import US_PER_HOUR
from site_inputs import Table
from site_inputs.errors import listed

# What each is, and the option that chooses its rule.
_FAULTS: dict[Fault, tuple[str, str]] = {
    "gap": ("Gaps between records", "--gaps"),
    "long gap": ("Long gaps between records", "--long-gaps"),
    "outside": ("Time before a unit's first record or after its last", "--outside"),
    "overlap": ("Overlapping records", "--overlaps"),
    "tie": ("Different states at one instant, in a log that is not in time order", ""),
    "negative": ("Negative durations", "--negatives"),
    "excess": ("Durations that add up to more than their row's total", ""),
    "silence": ("Long silences with the engine running", "--silences"),
    "open end": ("Last states with the engine running and no record to close them", ""),
    "no length": ("Records of unknown length, with a blank cell or a lone START or STOP", ""),
}
_OUTCOMES = {
    "unaccounted": "The hours count as unaccounted",
    "idle": "The hours count as waiting, at idle",
    "off": "The engine counts as off",
    "away": "The unit counts as not on site",
    "previous": "The state before goes on",
    "latest": "Each hour counts once, for the record that began last",
    "earliest": "Each hour counts once, for the record that began first",
    "subtract": "Each comes off the unit's other hours in that activity",
    "skip": "They are left out",
    "keep": "The hours count as they were logged",
    "to the end": "They last to the end of the log",
    "unknown": "The totals lack them, and say so",
}


def show_hours(hours: float) -> str:
    return f"{hours:,.1f} h" if hours >= 10 else f"{hours:.3g} h"


class Faults:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._found: dict[tuple[Fault, str], list[Spells]] = {}

    def add(self, fault: Fault, rule: str, spells: Spells, units: Sequence[str]) -> None:
        """Take note of the spells, or stop at the first of them under the rule "error"."""
        if not len(spells):
            return
        if rule == "error":
            first = int(spells.row.argmin())
            what, option = _FAULTS[fault]
            hours = show_hours(abs(int(spells.length[first])) / US_PER_HOUR)
            raise self._table.error(
                int(spells.row[first]),
                f"{what[0].lower()}{what[1:]}: {units[spells.track[first] % len(units)]} has "
                f"{hours} here. Correct the log, or choose another rule with {option}.",
            )
        self._found.setdefault((fault, rule), []).append(spells)

    def of_unknown_length(self) -> list[Spells]:
        return self._found.get(("no length", "unknown"), [])

    def rows(self, units: Sequence[str]) -> list[dict[str, Any]]:
        """A row for each fault and machine. Hours are summed over the log's replications."""
        rows = []
        for (fault, rule), parts in self._found.items():
            spells = Spells.joined(parts)
            unit = spells.track % len(units)
            counts, us = np.bincount(unit), np.bincount(unit, np.abs(spells.length))
            first = np.full(len(counts), len(self._table))
            np.minimum.at(first, unit, spells.row)
            rows += [
                {
                    "unit": units[number],
                    "fault": fault,
                    "count": int(counts[number]),
                    "hours": None if fault == "no length" else float(us[number]) / US_PER_HOUR,
                    "rule": rule,
                    "first": self._table.place(int(first[number])),
                }
                for number in np.flatnonzero(counts).tolist()
            ]
        return rows


def fault_warnings(rows: Sequence[dict[str, Any]]) -> list[str]:
    """One warning for each kind of fault, with the machines that have most of it."""
    warnings = []
    for fault, rule in dict.fromkeys((row["fault"], row["rule"]) for row in rows):
        own = [row for row in rows if (row["fault"], row["rule"]) == (fault, rule)]
        own.sort(key=lambda row: -(row["hours"] or row["count"]))
        what, option = _FAULTS[fault]
        if fault == "no length":
            total, shares = "", [f"{row['unit']} ({row['count']:,})" for row in own]
        else:
            total = f", {show_hours(sum(row['hours'] for row in own))} in all"
            shares = [f"{row['unit']} ({show_hours(row['hours'])})" for row in own]
        remedy = f"; {option} chooses the rule" if option else ""
        warnings.append(
            f"{what}{total}: {listed(shares)}. See {own[0]['first']}. {_OUTCOMES[rule]}{remedy}."
        )
    return warnings
