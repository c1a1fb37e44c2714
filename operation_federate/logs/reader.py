"""From a log's files to a federate that is ready to run."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from operation_federate.logs import fleet as fleets
from operation_federate.logs import shapes, totals
from operation_federate.logs.accounting import account, run_limits
from operation_federate.logs.clock import Ints
from operation_federate.logs.faults import fault_warnings
from operation_federate.logs.flows import Flows, is_flows, read_flows
from operation_federate.logs.mapping import LogMapping
from operation_federate.logs.member import Events, LogReplay
from operation_federate.logs.names import NO_STATE, NOT_THERE
from operation_federate.logs.records import Records
from operation_federate.logs.roles import is_log, unread_columns
from operation_federate.logs.spells import Spells, firsts, lasts
from rti import Text
from site_fom.duties import AWAY, UNACCOUNTED, US_PER_DAY
from site_fom.equipment import Equipment
from site_inputs import Column, Document, Table, read_table

File = str | os.PathLike[str]

_TIMED_SHAPES = {
    "state changes": shapes.from_changes,
    "intervals": shapes.from_intervals,
    "START and STOP pairs": shapes.from_pairs,
    "cycles": shapes.from_cycles,
}


class _Timeline(NamedTuple):
    logged: Spells
    spells: Spells  # Without overlaps. Where a unit has none, it is away.
    start: Ints  # Of each run, on the log's clock.
    end: Ints
    timed: bool


def companion(log: Path, kind: str) -> Path:
    """Where a log's fleet or flows lie, if they lie beside it: `week.csv` has `week.fleet.csv`."""
    return log.with_name(f"{log.stem}.{kind}{log.suffix}")


def _timeline(records: Records) -> _Timeline:
    shape = records.layout.shape
    if shape == "totals":
        spells, dated = totals.from_totals(records)
    elif shape == "cycles" and not {"start", "time", "end"} & records.columns.keys():
        spells, dated = totals.from_untimed_cycles(records)
    else:
        logged = _TIMED_SHAPES[shape](records)
        return _Timeline(logged, account(records, logged), *run_limits(records, logged), True)
    start, end = run_limits(records, spells)
    if not dated:
        return _Timeline(spells, spells, start, end + 1, False)
    records.clock.kind = "dates"
    return _Timeline(spells, spells, start - start % US_PER_DAY, end - end % -US_PER_DAY, True)


def _with_unknowns(records: Records, timeline: _Timeline) -> Spells:
    """Give a unit with a record of unknown length one tick without a state, if it has none.

    That is how the other federates learn that their totals lack something.
    """
    spells, no_state = timeline.spells, records.states.number(NO_STATE)
    if not (unknown := records.faults.of_unknown_length()):
        return spells
    marks = Spells.joined(unknown).in_order().in_state(no_state)
    marked = spells.track[(spells.state == no_state) & (spells.length > 0)]
    marks = marks[firsts(marks.track) & ~np.isin(marks.track, marked)]
    last_tick = timeline.end[spells.track // len(records.units)] - np.isin(
        spells.track, marks.track
    )
    end = timeline.end[marks.track // len(records.units)]
    shortened = replace(spells, end=np.minimum(spells.end, last_tick))
    return Spells.joined([shortened, replace(marks, start=end - 1, end=end)])


def _text(codes: np.typing.NDArray[Any], labels: Sequence[str]) -> Text:
    distinct = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    recode = np.array([distinct[label] for label in labels], np.min_scalar_type(len(distinct)))
    return Text(recode[codes], tuple(distinct))


def _changes(records: Records, timeline: _Timeline, names: Sequence[str]) -> Events:
    spells, away = _with_unknowns(records, timeline), records.states.number(NOT_THERE)
    present = spells[np.unique(spells.track, return_index=True)[1]]
    spells = spells[spells.length > 0].in_order()
    present = replace(present, start=timeline.start[present.track // len(names)])
    leaves = lasts(spells.track) | (spells.end < np.roll(spells.start, -1))
    leaves &= spells.end < timeline.end[spells.track // len(names)]
    # The sort that follows is stable, so a spell that starts with its run replaces the opening.
    changes = Spells.joined(
        [present.in_state(away), replace(spells, start=spells.end)[leaves].in_state(away), spells]
    )
    run, unit = np.divmod(changes.track, len(names))
    activities, duties = zip(*records.states.all, strict=True)
    columns: dict[str, Any] = {
        "unit": _text(unit, names),
        "activity": _text(changes.state, activities),
        "duty": _text(changes.state, duties),
    }
    if (load := records.load()) is not None:
        as_logged = changes.state == records.state[changes.row]
        columns["load"] = np.where(as_logged, load[changes.row], np.nan)
    return Events.ordered("StateChange", run, changes.start - timeline.start[run], **columns)


def _flow_events(flows: Flows) -> list[Events]:
    events = []
    for name, rows in (("Consumption", ~flows.produced), ("Production", flows.produced)):
        columns: dict[str, Any] = {"amount": flows.amount[rows]}
        columns |= {key: _text(codes[rows], labels) for key, (codes, labels) in flows.texts.items()}
        if name == "Consumption":
            columns["waste"] = flows.waste[rows]
        events.append(Events.ordered(name, flows.run[rows], flows.time[rows], **columns))
    return events


def _activities(
    records: Records, parts: Sequence[Spells], equipment: Sequence[Equipment]
) -> dict[str, list[str]]:
    """The activities that each group has among some spells."""
    found: dict[str, set[str]] = {}
    states = records.states.all
    for spells in parts:
        for pair in np.unique(spells.track % len(equipment) * len(states) + spells.state).tolist():
            unit, state = divmod(pair, len(states))
            found.setdefault(equipment[unit].group, set()).add(states[state][0])
    return {group: sorted(names - {AWAY}) for group, names in found.items()}


def _details(records: Records, tables: Sequence[Table]) -> dict[str, Any]:
    columns = {str(role): column.header for role, column in records.columns.items()}
    columns |= {activity: column.header for column, activity in records.layout.durations}
    return {
        "log": {
            "shape": records.layout.shape,
            "rows": len(records.table),
            "columns": columns,
            "states": [list(state) for state in sorted(set(records.states.all) - {NOT_THERE})],
        },
        "accounting": records.faults.rows(records.units),
        "settings": records.mapping.model_dump(mode="json", exclude_defaults=True),
        "inputs": {table.path.name: table.sha256 for table in tables},
    }


def _beside(log: Table, given: File | None, kind: str) -> File | None:
    return given or (path if (path := companion(log.path, kind)).is_file() else None)


def prepare(
    log: File,
    fleet: File | None = None,
    mapping: LogMapping | Mapping[str, Any] | None = None,
    *,
    flows: File | None = None,
) -> LogReplay:
    """Read and check a log, its fleet table and its flows. Raises InputError."""
    if not isinstance(mapping, LogMapping):
        mapping = Document.from_data(mapping or {}, "mapping").validate(LogMapping)
    rules = mapping
    table = read_table(log, rules.table, fits=lambda sheet: is_log(sheet, rules))
    records, tables = Records(table, rules), [table]
    timeline = _timeline(records)

    others, unit, machines = (
        rules.table.model_copy(update={"sheet": None}),
        records.columns.get("unit"),
        None,
    )
    of_fleet: list[Column] = []
    if fleet := _beside(table, fleet, "fleet"):
        tables.append(read_table(fleet, others, fits=fleets.is_fleet))
        machines, warnings = fleets.read_fleet(tables[-1], unit.header if unit else None)
        records.warnings += warnings
    elif unit and fleets.describes_machines(table):
        of_log = [*records.columns.values(), *(column for column, _ in records.layout.durations)]
        machines, of_fleet, warnings = fleets.fleet_in_log(table, unit, of_log)
        records.warnings += warnings
    records.warnings += unread_columns(table, records.layout, of_fleet)
    equipment, warnings = fleets.join(records.units, records.sources, machines)
    events = [_changes(records, timeline, [machine.name for machine in equipment])]
    if flows := _beside(table, flows, "flows"):
        tables.append(read_table(flows, others, fits=is_flows))
        events += _flow_events(read_flows(tables[-1], records, *timeline[2:]))

    details = _details(records, tables)
    groups = _activities(records, [timeline.logged], equipment)
    details["groups"] = {group: sorted({*names, UNACCOUNTED}) for group, names in groups.items()}
    lacking = _activities(records, records.faults.of_unknown_length(), equipment)
    warnings += records.warnings + records.states.warnings() + fault_warnings(details["accounting"])
    return LogReplay(
        title=table.path.stem,
        equipment=equipment,
        events=events,
        starts=[records.clock.start(moment) for moment in timeline.start.tolist()],
        lengths=(timeline.end - timeline.start).tolist(),
        zone=records.clock.zone if records.clock.counts_in_utc else "",
        timed=timeline.timed,
        warnings=list(dict.fromkeys(warnings)),
        details=details,
        incomplete={f"hours.{g}.{name}": [g] for g, names in lacking.items() for name in names},
    )
