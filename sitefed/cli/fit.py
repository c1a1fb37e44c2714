"""`sitefed fit`"""

from pathlib import Path
from typing import Annotated

import typer

from site_inputs import InputError, TableOptions
from site_inputs.errors import quoted
from sitefed.cli import out_options, running
from sitefed.cli.analysis_options import Alpha
from sitefed.cli.table_options import with_table_options
from sitefed.cli.terminal import show_json, tell


def _parse_against(texts: list[str]) -> dict[str, list[str]]:
    against: dict[str, list[str]] = {}
    for text in texts:
        name, _, expression = text.rpartition("=")
        if not name.strip():
            message = 'write NAME=EXPRESSION, as in "load=uniform(2, 3)".'
            raise InputError(message, f"--against {quoted(text)}")
        against.setdefault(name.strip(), []).append(expression)
    return against


@with_table_options
def command(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE", help="A column for each activity, or the columns activity, duration."
        ),
    ],
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="NAME", help="Fit only this column. May be repeated."),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option("--by", metavar="COLUMN", help="The column that names each row's sample."),
    ] = None,
    pair_by: Annotated[
        str | None,
        typer.Option(
            "--pair-by", metavar="COLUMN", help="In a long table, the column that numbers cycles."
        ),
    ] = None,
    against: Annotated[
        list[str] | None,
        typer.Option(
            "--against",
            metavar="NAME=EXPRESSION",
            help='Also test a sample against this distribution, as in "load=uniform(2, 3)".',
        ),
    ] = None,
    drop_outliers: Annotated[
        bool, typer.Option("--drop-outliers", help="Fit without the values that are flagged.")
    ] = False,
    time_unit: Annotated[
        str | None,
        typer.Option("--time-unit", metavar="UNIT", help="Convert times to s, min, h or d."),
    ] = None,
    alpha: Alpha = 0.05,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every fit, not only the best five.")
    ] = False,
    out: out_options.Out = None,
    overwrite: out_options.Overwrite = False,
    as_json: running.Json = False,
    *,
    table_options: TableOptions,
) -> None:
    """Fit distributions to a time study, as expressions to paste into a model."""
    from sitefed.statistics.fitting import fit

    destination = out_options.claim(out, overwrite)
    fitted = fit(
        table,
        columns=columns or (),
        by=by,
        pair_by=pair_by,
        against=_parse_against(against or []),
        drop_outliers=drop_outliers,
        time_unit=time_unit,
        alpha=alpha,
        table_options=table_options,
    )
    with destination.saving(fitted):
        if as_json:
            show_json(fitted.to_dict())
        else:
            from sitefed.cli.fit_tables import show_fit

            show_fit(fitted, everything=everything)
        for warning in fitted.warnings:
            tell(f"Warning: {warning}")
