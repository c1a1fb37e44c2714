"""A federate that writes the events of a run as a log, which replays to the same totals.

The log has a row for each interval. Unlike state changes, intervals mean the same in any order,
so it survives being sorted in a spreadsheet.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from operation_federate.logs.flows import CONSUMED, PRODUCED
from operation_federate.logs.reader import companion
from operation_federate.logs.spells import lasts
from operation_federate.logs.writers import Column, Writer, check_target, open_writer
from rti import Columns, Delivery, Federate, Link, Text
from site_fom.days import Days
from site_fom.duties import US_PER_HOUR, US_PER_SECOND
from site_fom.equipment import Equipment
from site_fom.objects import EVENTS, OBJECT_MODEL
from site_fom.plan import Plan
from site_fom.roster import Roster

Ints = np.typing.NDArray[np.int64]


@dataclass(frozen=True)
class EventExport:
    """Writes `path`, and the fleet and flows beside it. The files appear after the last run."""

    path: Path
    name: str = "export"
    uncertain: Sequence[str] = ()

    @property
    def paths(self) -> list[Path]:
        return [self.path, companion(self.path, "fleet"), companion(self.path, "flows")]

    def run(self, link: Link, plan: Plan) -> None:
        with contextlib.ExitStack() as stack:
            log, fleet, flows = (stack.enter_context(open_writer(path)) for path in self.paths)
            scribe = _Scribe(log, flows)
            with Federate(
                self.name, link, OBJECT_MODEL, subscribe=EVENTS, constrained=True
            ) as federate:
                for delivery in federate.stream():
                    scribe.hear(delivery)
            scribe.finish()
            fleet.write(_fleet_columns(scribe.roster.units))


def prepare_export(path: str | Path, *, overwrite: bool = False) -> EventExport:
    """Check that a run's events can be written to a .csv or .parquet file. Raises InputError."""
    export = EventExport(Path(path).absolute())
    for target in export.paths:
        check_target(target, overwrite)
    return export


def _fleet_columns(units: Sequence[Equipment]) -> dict[str, Column]:
    def texts(values: list[str | None]) -> Text:
        return Text.of([value or "" for value in values])

    columns: dict[str, Column] = {"unit": texts([unit.name for unit in units])}
    for name in ("group", "type", "tier", "stage", "fuel"):
        columns[name] = texts([getattr(unit, name) for unit in units])
    numbers = {"power (kW)": "power_kw", "cost": "cost_per_h"}
    numbers |= {name: name for name in ("model_year", "engine_hours", "load_factor")}
    for header, name in numbers.items():
        columns[header] = np.array([getattr(unit, name) for unit in units], float)
    for duty in sorted({duty for unit in units for duty in unit.fuel_rates}):
        rates = [(unit.fuel_rates.get(duty), unit.fuel_rate_unit) for unit in units]
        cells = [None if rate is None else f"{rate!r} {measure}/h" for rate, measure in rates]
        columns[f"fuel_rate.{duty}"] = texts(cells)
    for duty in sorted({duty for unit in units for duty in unit.breathing}):
        columns[f"breathing.{duty}"] = np.array([u.breathing.get(duty) for u in units], float)
    return columns


class _Run:
    """The run that is being written, and how its times are spelt."""

    def __init__(self, origin: int, header: dict[str, Any]) -> None:
        self.origin, self.replication = origin, header["replication"]
        self.timed, self.zone = header["timed"], header["zone"] if header["start"] else ""
        self.start: datetime | None = Days.parse(header["start"], header["zone"]).start

    def stamps(self, name: str, times: Ints) -> dict[str, Column]:
        if self.start is None:
            return {f"{name} (s)": (times - self.origin) / US_PER_SECOND}
        wall = np.datetime64(self.start.replace(tzinfo=None), "us") + (times - self.origin)
        if self.start.tzinfo is None:
            return {name: wall}
        # The offset at the start serves throughout: the moment is the same under any.
        offset = self.start.isoformat()[len(self.start.replace(tzinfo=None).isoformat()) :]
        return {name: Text.of([stamp + offset for stamp in np.datetime_as_string(wall).tolist()])}

    def label(self, rows: int) -> dict[str, Column]:
        return {"replication": np.full(rows, self.replication)}


class _Scribe:
    """Keeps each unit's open state, and writes an interval whenever one closes."""

    def __init__(self, log: Writer, flows: Writer) -> None:
        self.roster, self._log, self._flows = Roster(), log, flows
        self._run: _Run | None = None
        self._since = self._cells = np.zeros(0, np.int64)

    def hear(self, delivery: Delivery) -> None:
        arrivals, departures = self.roster.moves(delivery)
        changes = self.roster.changes(delivery.columns("StateChange"))
        time, unit, cell = (
            np.concatenate([getattr(part, name) for part in (arrivals, changes, departures)])
            for name in ("time", "unit", "cell")
        )
        order = np.argsort(time, kind="stable")
        time, unit, cell = time[order], unit[order].astype(np.int64), cell[order]
        starts = iter(delivery.events("RunStart"))
        for end in [*(event.time for event in delivery.events("RunEnd")), None]:
            if self._run is None and (start := next(starts, None)) is not None:
                self._run = _Run(start.time or 0, start.values)
                self._cells = self.roster.opening(np.array([self._run.origin]))[:, 0]
                self._since = np.full(len(self._cells), self._run.origin)
            if self._run is not None:
                rows = _within(time, self._run.origin, end)
                self._write_intervals(self._run, time[rows], unit[rows], cell[rows], end)
                for name in ("Consumption", "Production"):
                    self._write_flows(self._run, name, delivery.columns(name), end)
                self._run = self._run if end is None else None

    def _write_intervals(
        self, run: _Run, time: Ints, unit: Ints, cell: Ints, until: int | None
    ) -> None:
        newcomers = self.roster.away[len(self._cells) :]
        unit = np.concatenate([np.arange(len(self.roster.units)), unit])
        start = np.concatenate([self._since, np.full(len(newcomers), run.origin), time])
        cell = np.concatenate([self._cells, np.array(newcomers, np.int64), cell])
        order = np.argsort(unit, kind="stable")
        unit, start, cell = unit[order], start[order], cell[order]
        last = lasts(unit)
        self._since, self._cells = start[last], cell[last]
        end = np.where(last, start if until is None else until, np.roll(start, -1))
        rows = np.flatnonzero(end > start)
        # By their end, the rows come in one order however the events were portioned.
        rows = rows[np.argsort(end[rows], kind="stable")]
        used, which = np.unique(cell[rows], return_inverse=True)
        states = [self.roster.states[number] for number in used.tolist()]
        columns = run.label(len(rows))
        columns["unit"] = _spread([state.equipment.name for state in states], which)
        if run.timed:
            columns |= run.stamps("start", start[rows]) | run.stamps("end", end[rows])
        else:
            columns["hours"] = (end - start)[rows] / US_PER_HOUR
        columns["activity"] = _spread([state.activity for state in states], which)
        columns["duty"] = _spread([state.duty for state in states], which)
        columns["engine_load"] = np.array([state.load for state in states], float)[which]
        if run.zone:
            columns["time_zone"] = _spread([run.zone], np.zeros_like(which))
        self._log.write(columns)

    def _write_flows(self, run: _Run, name: str, events: Columns | None, until: int | None) -> None:
        if events is None:
            return
        rows = _within(events.time, run.origin, until)
        count = rows.stop - rows.start
        columns = run.label(count) | (run.stamps("time", events.time[rows]) if run.timed else {})
        flow = CONSUMED if name == "Consumption" else PRODUCED
        columns["flow"] = _spread([flow], np.zeros(count, np.int64))
        for text in ("activity", "item", "unit"):
            columns[text] = Text(events[text].codes[rows], events[text].labels)
        columns["amount"] = events["amount"][rows]
        columns["waste"] = events["waste"][rows] if flow == CONSUMED else np.full(count, np.nan)
        self._flows.write(columns)

    def finish(self) -> None:
        """A run without flows still gets their table, in place of any from an earlier run."""
        if not self._flows.started:
            self._flows.write({"item": Text.of([]), "amount": np.zeros(0)})


def _within(times: Ints, first: int, last: int | None) -> slice:
    stop = len(times) if last is None else int(np.searchsorted(times, last, "right"))
    return slice(int(np.searchsorted(times, first)), stop)


def _spread(labels: list[str], which: Ints) -> Text:
    text = Text.of(labels)
    return Text(text.codes[which], text.labels)
