"""What the commands that run a federation share: their flags, and their way of ending."""

import contextlib
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING, Annotated, Any

import typer

from site_inputs import InputError, parse_value
from sitefed.cli.terminal import show_json, tell

if TYPE_CHECKING:
    from sitefed.result import Result

_TABLES = (".csv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")


def _not_a_table(model: Path) -> Path:
    if model.suffix.lower() in _TABLES:
        raise InputError(
            "this is a table, and a model is a YAML file; `sitefed examples` has some to start "
            "from. `sitefed replay` takes a log or a timesheet, and `sitefed fit` a time study.",
            str(model),
        )
    return model


ModelArgument = Annotated[
    Path, typer.Argument(metavar="MODEL", callback=_not_a_table, help="The model, a YAML file.")
]
Replications = Annotated[
    int | None,
    typer.Option(
        "--replications",
        metavar="N",
        help="How many times to run it. Default: 30, or once if nothing is random.",
        show_default=False,
    ),
]
Seed = Annotated[
    int, typer.Option("--seed", metavar="S", help="The same seed gives the same numbers.")
]
Db = Annotated[
    list[str] | None,
    typer.Option(
        "--db",
        metavar="NAME_OR_FILE",
        help="An emission database, or your own table of factors. Repeat it to compare several.",
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="PATH=VALUE", help="Override a value, as in equipment.truck.count=5."
    ),
]
InProcess = Annotated[
    bool,
    typer.Option("--in-process", help="Run the federates as threads. The numbers are the same."),
]
Record = Annotated[
    Path | None,
    typer.Option(
        "--record", metavar="FILE", help="Save the events, for `sitefed replay` to assess again."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the results as JSON, and nothing else.")]


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """The values of `--set`, by path."""
    values = {}
    for setting in settings or ():
        path, equals, text = setting.partition("=")
        if not equals or not text.strip():
            raise InputError("write PATH=VALUE, as in equipment.truck.count=5.", f"--set {setting}")
        values[path.strip()] = parse_value(text)
    return values


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt


@contextlib.contextmanager
def running(advice: str = "") -> Iterator[None]:
    """Keeps standard output for the answer, and ends an interrupted run as a failed one."""
    before = signal.signal(signal.SIGTERM, _interrupt)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except KeyboardInterrupt:
        tell(f"The run was interrupted, so there is no result. {advice}".rstrip())
        raise typer.Exit(1) from None
    finally:
        signal.signal(signal.SIGTERM, before)


def present(result: "Result", *, as_json: bool, units: str = "metric") -> None:
    """Print a result, and its warnings."""
    if as_json:
        show_json(result.to_dict())
    else:
        from sitefed.cli.analysis_tables import show_analyses
        from sitefed.cli.result_tables import show_result

        show_result(result, units)
        show_analyses(result)
    for warning in result.warnings:
        tell(f"Warning: {warning}")
