"""`sitefed sweep`"""

from typing import Annotated, Any

import typer

from sitefed.cli import analysis_options, coupling_options, engine_options, out_options, running
from sitefed.cli.terminal import tell

CHUNKS = "chunks"


def _option(flag: str, metavar: str | None, text: str, panel: str = "Scenarios") -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


def command(
    model: running.ModelArgument,
    vary: Annotated[
        list[str] | None,
        _option(
            "--vary",
            "PATH=VALUES",
            "Values to try, as in equipment.truck.count=4..18. With a step: 0.5..2:0.25 or "
            '"300..500:50 hp". A list: 4,6,9. Repeat it for every combination.',
        ),
    ] = None,
    scenarios: Annotated[
        list[str] | None,
        _option(
            "--scenario",
            "NAME",
            "One from the model's `scenarios`, such as a fleet. Default without --vary: all.",
        ),
    ] = None,
    search: Annotated[
        bool, _option("--search", None, "Try one change at a time, then the best ones together.")
    ] = False,
    allow_large: Annotated[
        bool, _option("--allow-large", None, "Run over 10,000 scenarios or 10 million runs.")
    ] = False,
    limits: analysis_options.Limits = None,
    minimize: Annotated[
        list[str] | None,
        _option(
            "--minimize",
            "METRIC",
            "What is best, such as cost or epa-nonroad.nox_kg. Default: time, cost, CO2.",
            "Analyses",
        ),
    ] = None,
    maximize: Annotated[
        list[str] | None,
        _option("--maximize", "METRIC", "The same, if more is better.", "Analyses"),
    ] = None,
    show: Annotated[
        list[str] | None,
        _option(
            "--show",
            "METRIC",
            "A further column, such as shift_h or epa-nonroad.fuel_l.",
            "Analyses",
        ),
    ] = None,
    allow_unfinished: Annotated[
        bool, _option("--allow-unfinished", None, "Let a scenario that left work win.", "Analyses")
    ] = False,
    every_row: Annotated[
        bool, _option("--all", None, "Print every scenario, however many.", "Analyses")
    ] = False,
    replications: running.Replications = None,
    seed: running.Seed = 1,
    db: running.Db = None,
    settings: running.Set = None,
    workers: engine_options.Workers = None,
    cluster: engine_options.Cluster = None,
    in_process: running.InProcess = False,
    allow_code: coupling_options.AllowCode = False,
    federates: coupling_options.Federates = None,
    out: out_options.Out = None,
    overwrite: out_options.Overwrite = False,
    units: out_options.Units = "metric",
    as_json: running.Json = False,
) -> None:
    """Compare fleets or other scenarios: which meet the limits, and which is really the best.

    With --out, an interrupted sweep goes on from where it was when you run it again.
    """
    from sitefed.experiments.sweep import sweep
    from sitefed.experiments.values import by_path

    destination = out_options.claim(out, overwrite, units)
    advice = "Run it again to go on from there." if out else "With --out, it could have gone on."
    with running.running(advice):
        result = sweep(
            model,
            by_path("--vary", vary, "equipment.truck.count=4..18"),
            scenarios=scenarios,
            search=search,
            limits=limits,
            minimize=minimize,
            maximize=maximize,
            show=show,
            replications=replications,
            seed=seed,
            db=db or (),
            set=running.parse_settings(settings),
            workers=engine_options.workers_for(workers, cluster, in_process=in_process),
            cluster=cluster,
            chunks=out / CHUNKS if out else None,
            overwrite=overwrite,
            allow_unfinished=allow_unfinished,
            allow_large=allow_large,
            allow_code=allow_code,
            federates=federates or (),
            progress=True,
        )
    from sitefed.cli import sweep_tables
    from sitefed.experiments.store import clear

    with destination.saving(result):
        if as_json:
            sweep_tables.show_as_json(result)
        else:
            sweep_tables.show_sweep(result, destination.units, every_row=every_row)
        for warning in result.warnings:
            tell(f"Warning: {warning}")
    # Where some scenario failed, perhaps with its worker, a second try need run only that.
    if out and not any(scenario.error for scenario in result.scenarios):
        clear(out / CHUNKS)
