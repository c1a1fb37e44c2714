"""`sitefed check`"""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from site_inputs.errors import listed
from sitefed.cli import running
from sitefed.cli.terminal import number, show, show_json, show_table, tell

FORMAT = 1


def _figure(value: float | None) -> str:
    text = number(value)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _value(value: Mapping[str, Any]) -> list[str]:
    """An expression, its mean and its range."""
    mean = _figure(value["mean"])
    if value["mean"] is not None and not value["exact"]:
        mean = f"about {mean}"
    if value["changes"]:
        mean += " at the start"
    low, high = value["low"], value["high"]
    return [value["expression"], mean, "" if low == high else f"{_figure(low)} to {_figure(high)}"]


def _rules(subject: Mapping[str, Any], *keys: str) -> str:
    """Those of the keys that are set, in a line."""
    rules = []
    for key in keys:
        value = subject[key]
        if isinstance(value, dict):
            value = ", ".join(f"{name} {amount}" for name, amount in value.items())
        elif isinstance(value, list):
            value = ", ".join(value)
        if value not in (None, "") and (key, value) != ("priority", 0):
            shown = _figure(value) if isinstance(value, float) else value
            rules.append(f"{key.replace('_', ' ')} {shown}")
    return "; ".join(rules)


def _crew(activity: Mapping[str, Any]) -> str:
    members = (
        f"{f'{count} × ' if count > 1 else ''}{group} ({activity['duty'][group]})"
        for group, count in activity["needs"].items()
    )
    return ", ".join(members) or "no unit"


def _show_used(headers: list[str], rows: list[list[str]], texts: int) -> None:
    """A table without those of its columns that are empty throughout."""
    used = [column for column in range(len(headers)) if any(row[column] for row in rows)]
    if rows:
        show_table(
            "",
            [headers[column] for column in used],
            ([row[column] for column in used] for row in rows),
            text_columns=sum(column < texts for column in used),
        )


def _show_model(model: Mapping[str, Any]) -> None:
    show(f"{model['name']}\n")
    spread, group_rules = "95% of draws", ("arrives", "leaves", "shut_off_after", "carries")
    rows = [
        [name, group["cycle"], _rules(group, *group_rules), str(group["count"])]
        for name, group in model["equipment"].items()
    ]
    _show_used(["Equipment", "Cycle", "Rules", "Units"], rows, 3)
    rows = [[name, listed(own)] for name, g in model["equipment"].items() if (own := g["listed"])]
    _show_used(["Equipment", "From the fleet list"], rows, 2)
    rows = [
        [
            name,
            _crew(activity),
            _rules(activity, "when", "takes", "gives", "priority", "at_once"),
            *_value(activity["duration"]),
        ]
        for name, activity in model["activities"].items()
    ]
    mean = f"Mean, {model['time_unit']}"
    _show_used(["Activity", "Needs", "Rules", "Duration", mean, spread], rows, 4)
    for title, key in (("Parameter", "parameters"), ("Stock", "stocks")):
        rows = [[name, *_value(value)] for name, value in model[key].items()]
        _show_used([title, "Value", "Mean", spread], rows, 2)
    if calendar := model["calendar"]:
        show(f"Calendar: {_rules(calendar, *calendar)}.")
    show(f"The run stops {model['stop']}.")
    for name, reason in model["never_starts"].items():
        show(f"{name} can never start: {reason}.")
    if not model["never_starts"]:
        show("Nothing in the file rules out any activity.")


def command(
    model: running.ModelArgument,
    db: running.Db = None,
    settings: running.Set = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON.")] = False,
) -> None:
    """Check and explain a model without running it: cycles, mean durations, what cannot start."""
    from emission_federate.federate import EmissionFederate
    from lca_federate.federate import LcaFederate
    from operation_federate.simulator import prepare
    from operation_federate.simulator.explain import explain
    from sitefed.models import open_model
    from sitefed.statistics.limits import read_limits
    from sitefed.study import Study

    document = open_model(model, running.parse_settings(settings))
    study = Study.load(document, db=db or (), allow_code=True)  # Loading runs none of it.
    read_limits(document)
    # A model's own federates may stand in for the whole operation.
    operation = prepare(document) if "activities" in document.data else None
    fleet = [] if study.source is None else study.source.equipment
    warnings = [] if operation is None else operation.doubts
    states = [] if operation is None else operation.states()
    for member in study.assessors:
        if isinstance(member, EmissionFederate):
            year = operation.year if operation else None
            warnings += member.check(fleet, year) + member.foresee(states, year)
        elif isinstance(member, LcaFederate):
            warnings += member.check(fleet)
    warnings = list(dict.fromkeys(warnings))
    explained = {} if operation is None else explain(operation)
    federates = [member.name for member in study.members]
    if as_json:
        show_json({"format": FORMAT, **explained, "federates": federates, "warnings": warnings})
    else:
        if explained:
            _show_model(explained)
        show(f"Federates: {', '.join(federates)}.")
    for warning in warnings:
        tell(f"Warning: {warning}")
