"""A model explained without running it, as plain data."""

from typing import Any

from operation_federate.simulator.blueprint import ActivityDesign, Blueprint, GroupDesign
from operation_federate.simulator.calendars import WEEKDAYS, Calendar
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.means import Means
from operation_federate.simulator.operation import Operation


def _spans(spans: tuple[tuple[int, int], ...]) -> list[str]:
    def clock(minute: int) -> str:
        return f"{(minute - 1440 if minute > 1440 else minute) // 60:02}:{minute % 60:02}"

    return [f"{clock(begin)}-{clock(end)}" for begin, end in spans]


def _calendar(calendar: Calendar) -> dict[str, Any]:
    return {
        "start": calendar.start.isoformat(" ", "minutes"),
        "zone": calendar.zone,
        "days": [WEEKDAYS[day][:3] for day in sorted(calendar.days)],
        "shifts": _spans(calendar.shifts),
        "breaks": _spans(calendar.breaks),
        "holidays": [day.isoformat() for day in sorted(calendar.holidays)],
    }


def _text(blueprint: Blueprint, formula: int) -> str | None:
    return None if formula == c.NONE else blueprint.labels[formula].text


def _group(blueprint: Blueprint, design: GroupDesign) -> dict[str, Any]:
    delay = design.row.shut_off_after
    return {
        "cycle": design.cycle.text,
        "arrives": _text(blueprint, design.row.arrives),
        "leaves": _text(blueprint, design.row.leaves),
        "shut_off_after": None if delay == c.NEVER else delay / blueprint.run.time_unit,
        "carries": {name: _text(blueprint, row) for name, row in design.carries.items()},
    }


def _activity(blueprint: Blueprint, design: ActivityDesign) -> dict[str, Any]:
    row = design.row
    return {
        "needs": design.needs,
        "duty": design.duties,
        "takes": {name: _text(blueprint, formula) for name, formula in design.takes.items()},
        "gives": {name: _text(blueprint, formula) for name, formula in design.gives.items()},
        "when": _text(blueprint, row.when),
        "priority": row.priority,
        "at_once": None if row.at_once == c.NEVER else row.at_once,
    }


def explain(operation: Operation) -> dict[str, Any]:
    blueprint = operation.blueprint
    durations = {name: design.row.duration for name, design in blueprint.activities.items()}
    means = Means(blueprint).of(
        dict.fromkeys([*durations.values(), *blueprint.stocks.values()], True)
        | dict.fromkeys(blueprint.parameters.values(), False)
    )

    def value(formula: int) -> dict[str, Any]:
        return {"expression": _text(blueprint, formula), **means[formula]._asdict()}

    return {
        "name": blueprint.title,
        "time_unit": blueprint.time_unit,
        "equipment": {
            name: {
                "count": operation.counts[name],
                "listed": [unit.name for unit in operation.listing.units.get(name, ())],
                **_group(blueprint, design),
            }
            for name, design in blueprint.groups.items()
        },
        "activities": {
            name: {"duration": value(durations[name]), **_activity(blueprint, design)}
            for name, design in blueprint.activities.items()
        },
        "parameters": {name: value(row) for name, row in blueprint.parameters.items()},
        "stocks": {
            name: value(row) | {"unit": blueprint.stock_units[name]}
            for name, row in blueprint.stocks.items()
        },
        "calendar": _calendar(blueprint.calendar) if blueprint.calendar else None,
        "stop": blueprint.stop_text,
        "uncertain": operation.uncertain,
        "never_starts": dict(operation.never_starting),
    }
