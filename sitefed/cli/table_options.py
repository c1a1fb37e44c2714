"""The flags that settle an ambiguous table, the same for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from site_inputs import Document, TableOptions

_METAVARS = {
    "sheet": "NAME",
    "encoding": "NAME",
    "decimal": "point|comma",
    "date_order": "dmy|mdy|ymd",
    "time_zone": "ZONE",
    "tons": "metric|short|long",
    "gallons": "us|imperial",
}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _parameter(name: str) -> inspect.Parameter:
    option = typer.Option(
        _flag(name),
        metavar=_METAVARS[name],
        help=TableOptions.model_fields[name].description,
        rich_help_panel="Reading tables",
    )
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=None, annotation=Annotated[str | None, option])


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's keyword parameter `table_options` by a flag for each option."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        given = Document.from_data({})
        for name in _METAVARS:
            given = given.with_flag(_flag(name), name, arguments.pop(name))
        command(**arguments, table_options=given.validate(TableOptions))

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [own[name] for name in own if name != "table_options"]
    parameters += map(_parameter, _METAVARS)
    with_flags.__dict__["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
