"""The flags by which other programs join a run."""

from typing import Annotated

import typer

AllowCode = Annotated[
    bool,
    typer.Option(
        "--allow-code",
        help="Run the commands and FMUs that the model names. They can do anything that you can.",
    ),
]
Federates = Annotated[
    list[str] | None,
    typer.Option(
        "--federate", metavar="NAME=COMMAND", help="Launch a program of your own with the rest."
    ),
]
