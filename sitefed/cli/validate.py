"""`sitefed validate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from site_inputs import TableOptions
from sitefed.cli import out_options, running
from sitefed.cli.analysis_options import Alpha
from sitefed.cli.analysis_tables import percent, signed_percent
from sitefed.cli.table_options import with_table_options
from sitefed.cli.terminal import number, show, show_json, show_table, tell

if TYPE_CHECKING:
    from sitefed.statistics.validation import Validation

TESTS = {"t": "Paired t", "wilcoxon": "Wilcoxon signed-rank"}
VERDICTS = {
    "biased": "the simulation leans to one side",
    "no bias found": "no lean to either side is found",
    "too few": "there are too few items to tell",
}


def _show_items(validation: "Validation") -> None:
    ranged = any("range95" in item for item in validation.items)
    rows = []
    for item in validation.items:
        row = [item["item"], item["unit"], number(item["observed"]), number(item["simulated"])]
        if item["difference"] is None:
            row += ["incomplete" * (item["simulated"] is not None), ""]
        else:
            row += [number(item["difference"], 3), signed_percent(item["relative"])]
        if "range95" in item:
            row += [" to ".join(map(number, item["range95"])), percent(item["share_below"])]
        rows.append(row)
    headers = ["Item", "Unit", "Observed", "Simulated", "Difference", "Relative"]
    run = validation.run
    title = (
        f"{run['name']}: {run['replications']:,} replications, seed {run['seed']}" if run else ""
    )
    extra = ["95% of runs", "Runs below"] if ranged else []
    show_table(title, [*headers, *extra], rows, text_columns=2)


def show_validation(validation: "Validation") -> None:
    from sitefed.cli.fit_tables import p_value, show_paragraph

    _show_items(validation)
    if validation.mean_absolute_relative is not None:
        show(f"On average, an item is off by {validation.mean_absolute_relative:.1%}.\n")
    if validation.test is not None:
        rows = [
            [TESTS[name], str(test["n"]), number(test["statistic"]), p_value(test["p"])]
            for name, test in validation.tests.items()
        ]
        if validation.normality_p is not None:
            normality = p_value(validation.normality_p)
            rows.append(["Shapiro-Wilk, for normality", str(validation.n), "", normality])
        show_table(
            "", [f"Test of {validation.differences} differences", "n", "Statistic", "p"], rows
        )
    test = f"{TESTS[validation.test]} test" if validation.test else "No test"
    show(f"{test} at the {validation.alpha:g} level: {VERDICTS[validation.verdict]}.")
    show_paragraph(validation.caveat)


@with_table_options
def command(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="The columns item, observed and simulated; or, with a model, metric and observed.",
        ),
    ],
    model: Annotated[
        Path | None,
        typer.Argument(metavar="MODEL", help="A model to run, or the saved results of a run."),
    ] = None,
    observed: Annotated[
        str | None, typer.Option("--observed", metavar="COLUMN", help="The observed values.")
    ] = None,
    simulated: Annotated[
        str | None, typer.Option("--simulated", metavar="COLUMN", help="The simulated values.")
    ] = None,
    test: Annotated[
        str,
        typer.Option(
            "--test", metavar="auto|t|wilcoxon", help="auto takes t if the differences look normal."
        ),
    ] = "auto",
    relative: Annotated[
        bool, typer.Option("--relative", help="Test differences as shares of the observed values.")
    ] = False,
    alpha: Alpha = 0.05,
    replications: running.Replications = None,
    seed: Annotated[
        int | None, typer.Option("--seed", metavar="S", help="The model's seed. Default: 1.")
    ] = None,
    db: running.Db = None,
    settings: running.Set = None,
    out: out_options.Out = None,
    overwrite: out_options.Overwrite = False,
    as_json: running.Json = False,
    *,
    table_options: TableOptions,
) -> None:
    """Compare simulated with observed values, item by item and by a paired test."""
    from sitefed.statistics.validation import validate

    chosen: Any = test.lower()
    destination = out_options.claim(out, overwrite)
    with running.running():
        validation = validate(
            table,
            model,
            observed=observed,
            simulated=simulated,
            test=chosen,
            relative=relative,
            alpha=alpha,
            replications=replications,
            seed=seed,
            db=db or (),
            set=running.parse_settings(settings),
            table_options=table_options,
        )
    with destination.saving(validation):
        if as_json:
            show_json(validation.to_dict())
        else:
            show_validation(validation)
        for warning in validation.warnings:
            tell(f"Warning: {warning}")
