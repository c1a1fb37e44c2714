"""The `sitefed` program: finds the command, and turns errors into exit statuses."""

import atexit
import gc
import importlib
import os
import sys
from typing import Annotated

import typer

from rti import RecordingError, RtiError, UsageError
from sitefed.cli import help_pages
from sitefed.cli.terminal import tell
from sitefed.experiments.worker import YOUNG_OBJECTS

# Command name to module. Only the module that is asked for is imported, to keep start-up short.
COMMANDS = {
    "run": "run",
    "check": "check",
    "replay": "replay",
    "sweep": "sweep",
    "sensitivity": "sensitivity",
    "fit": "fit",
    "validate": "validate",
    "factors": "factors",
    "report": "report",
    "examples": "examples",
    "schema": "schema",
    "rti": "broker",
    "federate": "federate",
    "gateway": "gateway",
    "status": "status",
    "keys": "keys",
}
_FEDERATING = ("rti", "federate", "gateway", "status", "keys")


def _show_version(wanted: bool) -> None:
    if wanted:
        from sitefed.version import VERSION

        print(f"sitefed {VERSION}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """What a construction operation will take, burn and emit, before it starts.

    Begin with `sitefed examples`. Exit status: 0 for a result, 1 for a failed run, 2 for bad input.
    """


def build(first_word: str = "") -> typer.Typer:
    """The application, with only the named command if there is one of that name."""
    app = typer.Typer(
        cls=help_pages.Group,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    app.callback()(_overview)
    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        panel = "For other programs and hosts" if name in _FEDERATING else "Commands"
        register = app.command(name, cls=help_pages.Command, rich_help_panel=panel)
        register(importlib.import_module(f"sitefed.cli.{COMMANDS[name]}").command)
    return app


def _tune_process() -> None:
    """Settings for a process that is ours alone."""
    # Nothing multiplies large matrices, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # Which spares a last search of everything.


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        _tune_process()
    try:
        build(arguments[0] if arguments else "")(arguments, prog_name="sitefed")
    except Exception as error:
        from site_inputs import InputError  # Not before, since the broker has no need of it.

        if isinstance(error, InputError | RecordingError | UsageError):
            tell(str(error))
            sys.exit(2)
        if isinstance(error, RtiError):
            tell(f"The run failed: {error}")
            sys.exit(1)
        raise
