"""Which column of a log is which, and so what shape the log has."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from operation_federate.logs.mapping import LogMapping, Role
from site_inputs import Column, InputError, Table, convert, dimension
from site_inputs.errors import listed, quoted
from site_inputs.quantities import is_unit
from site_inputs.tables.cells import fold, is_blank, looks_numeric
from site_inputs.tables.dates import DAY

Shape = Literal["state changes", "intervals", "START and STOP pairs", "cycles", "totals"]

UNIT_NAMES = (
    "unit, unit id, unit name, unit number, equipment id, equipment name, machine id, "
    "machine name, vehicle id, asset id, truck id, equipment, machine, vehicle, asset, resource, "
    "truck, plant, entity, maquinaria, maquina, equipo, maschine, gerat, fahrzeug, engin"
)
# In order of preference. Each column takes the first role that fits it.
_NAMES: dict[Role, str] = {
    "replication": "replication",
    "time_zone": "time zone",
    "unit": f"{UNIT_NAMES}, equipment type, machine type, name",
    "activity": "activity, activity name, state, status, mode, task, operation, event, action, "
    "phase, phase name, actividad, estado, aktivitat, tatigkeit, zustand, activite",
    "duty": "duty, duty cycle, engine state",
    "load": "engine load, load fraction",
    "hours_per_day": "hours per day, hours/day, h/day, hr/day, hrs/day, h/d, daily hours, "
    "usage hours, h/dia, horas/dia, horas por dia, stunden/tag, h/jour",
    "days_per_week": "days per week, days/week, num days week",
    "days": "days, work days, working days, number of days, num days, days per year, days/year, "
    "dias, dia/ano, dias/ano, tage, jours",
    "count": "count, number of units, number of machines, number of equipment, number of vehicles, "
    "no of units, no of machines, no of equipment, no of vehicles, quantity, qty, number, no, "
    "cantidad, anzahl, nombre",
    "start": "start, start time, start date, start datetime, start timestamp, timestamp start, "
    "time start, started, started at, begin, from, phase start date, inicio, beginn, von, debut",
    "end": "end, end time, end date, end datetime, end timestamp, timestamp stop, timestamp end, "
    "time end, ended, ended at, stop, stop time, finish, finish time, finish date, to, until, "
    "phase end date, fin, termino, ende, bis",
    "time": "time, timestamp, datetime, t, sim time, simulation time, event time, clock, hora, "
    "zeit, uhrzeit, zeitstempel, heure",
    "date": "date, work date, fecha, datum",
}
# The dates beside times of day, each with the roles that it may complete.
_DATE_NAMES: dict[Role, tuple[str, tuple[Role, ...]]] = {
    "date": ("start date, date start, begin date, day, shift date", ("start", "time")),
    "end_date": ("end date, date end, stop date, finish date", ("end",)),
}
_DURATION_NAMES = {  # With the unit that the name gives.
    "h": "hours, total hours, operating hours, hours worked, hour, hrs, h, horas, h/ano, "
    "stunden, heures",
    "min": "minutes, total minutes, mins, min",
    "s": "seconds, secs, sec",
    "": "duration, total duration, total time, elapsed, duracion, dauer, duree",
}
_EVENT_NAMES = "activity state, event, event type, transition, lifecycle, state, status, action"
START_WORDS = ("start", "started", "begin", "waitstart")
STOP_WORDS = ("stop", "stopped", "end", "ended", "finish", "finished", "complete", "waitstop")
_BEARS_ON_TIMES = re.compile(r"day|loadfactor|(break|lunch|pause)s?(time|hours|min|minutes)?")
_NUMBERS_SOMETHING = re.compile(
    r"(?i)(.*[ _])?(id|code|row|line|day|week|month)|.+[ _](no|number)\.?"
)
_SALABIM = re.compile(r"(?i)(.+)[. ](?:mode|status|value)[. ]x")


def is_time_unit(unit: str | None) -> bool:
    return unit is not None and (
        ":" in unit or (is_unit(unit) and dimension(unit) == dimension("h"))
    )


@dataclass(frozen=True)
class Layout:
    shape: Shape
    columns: dict[Role, Column]
    durations: list[tuple[Column, str]]  # Of a cycle, each with its activity.
    unit: str | None  # The one machine of a log that has no column for it.
    from_openclsim: bool


def _find(table: Table, names: str, taken: dict[Role, Column]) -> Column | None:
    headers = {column.header for column in taken.values()}
    found = (table.find(name) for name in names.split(", "))
    return next((column for column in found if column and column.header not in headers), None)


def _event_column(table: Table, taken: dict[Role, Column]) -> Column | None:
    """The column that says START and STOP, if there is one."""
    for name in _EVENT_NAMES.split(", "):
        if column := _find(table, name, taken):
            words = {fold(label) for label in column.coded()[1]}
            if words <= {"", *START_WORDS, *STOP_WORDS} or (
                {"start", "stop"} <= words and table.find("activity")
            ):
                return column if words & {*START_WORDS} else None
    return None


def _duration_column(table: Table, taken: dict[Role, Column]) -> Column | None:
    for unit, names in _DURATION_NAMES.items():
        if column := _find(table, names, taken):
            keep = not unit or is_time_unit(column.unit) or _is_per_day(column)
            return column if keep else column.with_unit(unit)
    return None


def _is_per_day(column: Column) -> bool:
    return bool(re.search(r"(?i)(/ ?|per )(day|d|día)$|daily", column.unit or ""))


def _dates_of_times(table: Table, mapping: LogMapping, columns: dict[Role, Column]) -> None:
    """Add the columns that say on which day a start or an end lies."""
    for role, (names, stamps) in _DATE_NAMES.items():
        stamp = next((columns[one] for one in stamps if one in columns), None)
        if role in columns or role in mapping.columns or stamp is None:
            continue
        date = _find(table, names, columns)
        if date and date.holds_dates() and stamp.holds_dates() and stamp.times().kind != "dates":
            columns[role] = date


def _is_in_days(column: Column) -> bool:
    unit = column.unit or ""
    return is_unit(unit) and is_time_unit(unit) and convert(1, unit, "h") >= 24


def _named_columns(table: Table, mapping: LogMapping) -> dict[Role, Column]:
    columns = {role: table.require(name) for role, name in mapping.columns.items() if name}
    if "duration" in columns and not columns["duration"].unit:
        name = fold(columns["duration"].name)
        for unit, names in _DURATION_NAMES.items():
            if unit and name in map(fold, names.split(", ")):
                columns["duration"] = columns["duration"].with_unit(unit)
    if "event" not in mapping.columns and (event := _event_column(table, columns)):
        columns["event"] = event
    for role, names in _NAMES.items():
        if role not in mapping.columns and (column := _find(table, names, columns)):
            columns[role] = column
    if "duration" not in mapping.columns and (column := _duration_column(table, columns)):
        if _is_per_day(column):
            columns.setdefault("hours_per_day", column.with_unit("h"))
        else:
            columns["duration"] = column
    _dates_of_times(table, mapping, columns)
    lacks_days = "hours_per_day" in columns and "days" not in {*columns, *mapping.columns}
    length = None if "duration" in mapping.columns else columns.get("duration")
    if lacks_days and length and _is_in_days(length) and convert(1, length.unit or "", "d") == 1:
        columns["days"] = columns.pop("duration")
    for role in ("duration", "days"):
        if role in columns and role not in mapping.columns:
            _refuse_period(table.require(columns[role].header))
    if "count" in columns and "count" not in mapping.columns and _numbers_rows(columns["count"]):
        del columns["count"]
    # A bare "load" may as well be a payload or a step of a cycle.
    if "activity" in columns and "load" not in {*columns, *mapping.columns}:
        column = _find(table, "load", columns)
        if column and (column.unit == "%" or (not column.unit and _holds_fractions(column))):
            columns["load"] = column
    return columns


def _refuse_period(column: Column) -> None:
    if found := re.search(
        r"(?i)(?:/ ?|per )(week|wk|month|shift)$|weekly|monthly", column.unit or ""
    ):
        raise column.error(
            None,
            f"the numbers are {found[0].replace('/', 'per ')}, and the log cannot say how often "
            'they recur. Give "total hours", or "hours per day" and all the "days".',
        )


def _numbers_rows(column: Column) -> bool:
    """Whether a column "No" runs 1, 2, 3, and so counts no machines."""
    if fold(column.name) not in ("no", "number") or len(column) < 3:
        return False
    return column.texts() == [str(number + 1) for number in range(len(column))]


def _holds_fractions(column: Column) -> bool:
    try:
        return not (column.numbers("") > 1).any()
    except InputError:
        return False


def _holds_numbers(column: Column) -> bool:
    values = [value for value in column.cells.values[:100] if not is_blank(value)]
    return (
        bool(values)
        and all(map(looks_numeric, values))
        and not (column.holds_dates() and not re.fullmatch(r"[\d:.]+", str(values[0])))
    )


def _labelled_durations(table: Table, taken: dict[Role, Column]) -> list[tuple[Column, str]]:
    """The columns whose header gives a unit of time, as in `haul (min)` or `haul_min`."""
    found = []
    for column in table.columns:
        if any(column.header == other.header for other in taken.values()):
            continue
        name, unit = column.name, column.unit
        if unit is None and (ending := re.fullmatch(r"(.+)[_ ]([A-Za-z]+)", name)):
            name, unit = ending[1], ending[2]
        name = re.sub(r"(?i)(?<=\w)[_ ](time|duration)$", "", name)
        is_sum = re.search(r"(?i)total|cycle|expected|planned|target|engine|\bmeter", name)
        if is_time_unit(unit) and not is_sum and _holds_numbers(column):
            found.append((column.with_unit(unit), name))
    return found


def _whole_days(column: Column) -> bool:
    if not column.holds_dates():
        return False
    times = column.times()
    return times.kind == "dates" and not (times.us % DAY).any()


def _shape(roles: dict[Role, Column]) -> Shape | None:
    stamp = roles.get("start") or roles.get("time")
    if "hours_per_day" in roles or ("duration" in roles and (not stamp or "days" in roles)):
        return "totals"
    if stamp and "duration" in roles and all(map(_whole_days, (stamp, roles.get("end", stamp)))):
        return "totals"
    if stamp and ("end" in roles or "duration" in roles):
        return "intervals"
    if stamp or "date" in roles:
        return "START and STOP pairs" if "event" in roles else "state changes"
    return None


def _unknown_shape(table: Table, roles: dict[Role, Column]) -> InputError:
    found = listed(f"{role} ({quoted(column.header)})" for role, column in roles.items())
    message = (
        f"the columns do not make a log. Recognised: {found or 'none'}. A log has unit, activity "
        "and one of: time; start and end; hours. Rename the columns, or name them in a --mapping "
        "file, as in: columns: {unit: Vehicle, time: Stamp, activity: What}"
    )
    timed = [c for c in table.columns if re.search(r"(?i)time|duration", c.name)]
    if len(candidates := [c.header for c in timed if _holds_numbers(c)]) > 1:
        message += (
            f"\nIf each row is a cycle, choose its steps from {listed(candidates, 20)}, as in:\n"
            "  durations: {ONE_COLUMN: haul, ANOTHER: dump}\n  time_unit: s"
        )
        if stamps := [c.header for c in timed if c.header not in candidates and c.holds_dates()]:
            message += f"\n  columns: {{start: {stamps[0]}, end: {stamps[-1]}}}"
    return table.error(None, message)


def _salabim_unit(table: Table, roles: dict[Role, Column]) -> str | None:
    """salabim names a monitor's column after its component, as in `hauler3.mode.x`."""
    monitors = [column for column in table.columns if _SALABIM.fullmatch(column.header)]
    if len(monitors) == 1:
        roles.setdefault("activity", monitors[0])
    column = roles.get("activity")
    if column is None or not (named := _SALABIM.fullmatch(column.header)):
        return None
    if set(column.coded()[1]) <= {"0", "0.0"}:
        raise column.error(
            None,
            "every state is 0, because salabim turned their names into numbers. Export the "
            "monitor again with as_dataframe(force_numeric=False).",
        )
    return named[1]


def read_layout(table: Table, mapping: LogMapping) -> Layout:
    roles = _named_columns(table, mapping)
    unit = _salabim_unit(table, roles)
    openclsim = bool(table.find("activity state") or table.find("timestamp dt"))
    if openclsim and "unit" not in roles and "activity" in roles:
        last_words = {label.rpartition(" ")[2] for label in roles["activity"].coded()[1]}
        unit = last_words.pop() if len(last_words) == 1 else None
    if mapping.unit and "unit" not in mapping.columns:
        roles.pop("unit", None)
    unit = mapping.unit or unit

    durations = [(table.require(name), activity) for name, activity in mapping.durations.items()]
    if not durations and not {"activity", "event", "hours_per_day"} & roles.keys():
        durations = _labelled_durations(table, roles)
    shape = "cycles" if durations else _shape(roles)
    if shape is None or (
        shape == "state changes" and not {"activity", "duty", "load"} & roles.keys()
    ):
        raise _unknown_shape(table, roles)
    if "unit" not in roles and unit is None:
        if shape != "totals" or not (kind := table.find("type")):
            raise table.error(
                None,
                'no column names the machine. Call one "unit", or name the one machine: --unit.',
            )
        roles["unit"] = kind
    return Layout(shape, roles, durations, unit, openclsim)


def _may_scale_hours(column: Column) -> bool:
    """Such as weeks, or a share of the day. A column in kg/h or kW is about something else."""
    unit = (column.unit or "").partition("/")[0]
    measures_else = is_unit(unit) and dimension(unit) and not is_time_unit(unit)
    return not (measures_else or _NUMBERS_SOMETHING.fullmatch(column.name)) and _holds_numbers(
        column
    )


def unread_columns(table: Table, layout: Layout, of_fleet: Iterable[Column]) -> list[str]:
    """Warnings about columns that would change the hours, but have no part in this shape."""
    roles = layout.columns
    read = {column.header for column in (*roles.values(), *of_fleet)}
    read |= {column.header for column, _ in layout.durations}
    others = [column for column in table.columns if column.header not in read]
    unread = [
        column
        for role, column in roles.items()
        if role in ("count", "days") and layout.shape != "totals"
        if fold(column.name) not in ("no", "number")
    ]
    if {"time", "start"} <= roles.keys():
        unread.append(roles["time"])
    if layout.shape == "totals":
        unread += [c for c in others if not _numbers_rows(c) and _may_scale_hours(c)]
    else:
        unread += [c for c in others if _BEARS_ON_TIMES.fullmatch(fold(c.name))]
        stamp = roles.get("start") or roles.get("time")
        if stamp and "date" in roles and not stamp.holds_dates():
            unread.append(roles["date"])
    warnings = [
        f"{table.place()}: the column {quoted(column.header)} is not read in a log of "
        f"{layout.shape}. If it matters, change the log or map its columns."
        for column in unread
    ]
    if layout.shape == "totals" and "duration" in roles and _is_in_days(roles["duration"]):
        warnings.append(
            f"{table.place()}: each day of {quoted(roles['duration'].header)} counts as 24 hours "
            'of work. For working days, call it "days" and add a column "hours per day".'
        )
    return warnings


def is_log(table: Table, mapping: LogMapping) -> bool:
    try:
        read_layout(table, mapping)
    except InputError:
        return False
    return True
