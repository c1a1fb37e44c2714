"""`--out` and its companions, for every command that has results to hand in."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from site_inputs import InputError
from sitefed.cli.terminal import tell
from sitefed.report.folder import Folder
from sitefed.report.units import check_system

if TYPE_CHECKING:
    from sitefed.report.saving import Saved

_PANEL = "Files to hand in"

Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="Write report.html, results.json, CSV tables and a workbook to this folder.",
        rich_help_panel=_PANEL,
    ),
]
Overwrite = Annotated[
    bool,
    typer.Option(
        "--overwrite",
        help="Replace the results that sitefed wrote there before.",
        rich_help_panel=_PANEL,
    ),
]
Units = Annotated[
    str,
    typer.Option(
        "--units",
        metavar="metric|us",
        help="Show kg and litres, or pounds and US gallons. JSON is always metric.",
        rich_help_panel=_PANEL,
    ),
]


@dataclass(frozen=True)
class Destination:
    """Where a command's results go, if anywhere."""

    folder: Path | None
    overwrite: bool
    units: str

    @contextlib.contextmanager
    def saving(self, result: "Saved") -> Iterator[None]:
        """Print the result within this. It is then saved, even if a pipe such as `head` closed."""
        try:
            yield
        finally:
            if self.folder is not None:
                from sitefed.report.saving import save

                page = save(result, self.folder, units=self.units, overwrite=self.overwrite)
                tell(f"The report is {page}")


def claim(out: Path | None, overwrite: bool = False, units: str = "metric") -> Destination:
    """Call this before the work starts, so that a folder that will not do costs no time."""
    system = check_system(units)
    if out is not None:
        Folder(out).check(overwrite=overwrite)
    elif overwrite:
        raise InputError("--overwrite replaces the results in a folder. Name one with --out.")
    return Destination(out, overwrite, system)
