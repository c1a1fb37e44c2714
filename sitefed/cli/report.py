"""`sitefed report`"""

from pathlib import Path
from typing import Annotated

import typer

from sitefed.cli.terminal import tell


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that --out wrote, or its results.json.")
    ],
    units: Annotated[
        str | None,
        typer.Option(
            "--units",
            metavar="metric|us",
            help="Show kg and litres, or pounds and US gallons. Default: as before.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Write to this folder, and leave the first."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the results that --out holds.")
    ] = False,
) -> None:
    """Draw the report, the tables and the workbook again from saved results."""
    from sitefed.report.saving import redraw

    tell(f"The report is {redraw(folder, out, units=units, overwrite=overwrite)}")
