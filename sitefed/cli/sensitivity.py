"""`sitefed sensitivity`"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from sitefed.cli import coupling_options, engine_options, out_options, running
from sitefed.cli.terminal import number, show, show_json, show_table, tell
from sitefed.report.units import shown_unit

if TYPE_CHECKING:
    from sitefed.experiments.sensitivity import Sensitivity


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Screening")


def _show(result: "Sensitivity", units: str) -> None:
    show(f"{result.name}: {len(result.factors):,} inputs, {result.runs:,} runs, seed {result.seed}")
    show()
    for metric, effects in result.effects.items():
        unit, size = shown_unit(result.unit(metric), units)
        mean = result.means[metric]
        rows = [
            [
                str(row["rank"]),
                row["factor"],
                number(row["mu_star"] * size, 3),
                " to ".join(number(end * size, 3) for end in row["mu_star_ci95"]),
                f"{row['mu_star'] / abs(mean):.1%}" if mean else "",
                *(number(row[key] * size, 3) for key in ("mu", "sigma")),
            ]
            for row in effects
        ]
        headers = ["Rank", "Input", "Effect (mu*)", "95% interval", "Of the mean", "mu", "sigma"]
        title = f"{metric}, mean {number(mean * size)} {unit}".rstrip()
        show_table(
            title + " (incomplete)" * (metric in result.incomplete),
            headers,
            rows,
            text_columns=2,
            key_columns=2,
        )
    show("An effect is the change over an input's range: for a distribution, its middle 95%.")
    show("mu gives its direction. A large sigma means that it depends on the other inputs.")


def command(
    model: running.ModelArgument,
    metrics: Annotated[
        list[str] | None,
        _option(
            "--metric",
            "METRIC",
            "What to explain, such as epa-nonroad.nox_kg. Default: time, cost, CO2.",
        ),
    ] = None,
    ranges: Annotated[
        list[str] | None,
        _option(
            "--range",
            "PATH=LOW..HIGH",
            "Screen any other value too, as in equipment.truck.count=4..10.",
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        _option(
            "--only",
            "PATTERN",
            'Of the distributions, screen only these, as in "activities.haul.*".',
        ),
    ] = None,
    trajectories: Annotated[
        int, _option("--trajectories", "N", "How often each input is changed.")
    ] = 10,
    levels: Annotated[int, _option("--levels", "N", "How many values each input takes.")] = 4,
    replications: Annotated[
        int | None,
        _option("--replications", "N", "Runs at each point, if only ranges are screened."),
    ] = None,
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
    """Rank the uncertain inputs by how much they move a metric (Morris screening).

    It needs an extra package: `pip install "sitefed[sensitivity]"`.
    """
    from sitefed.experiments.screening import sensitivity
    from sitefed.experiments.values import by_path

    destination = out_options.claim(out, overwrite, units)
    with running.running():
        result = sensitivity(
            model,
            metrics,
            ranges=by_path("--range", ranges, "parameters.haul_time=4..8"),
            only=only,
            trajectories=trajectories,
            levels=levels,
            replications=replications,
            seed=seed,
            db=db or (),
            set=running.parse_settings(settings),
            workers=engine_options.workers_for(workers, cluster, in_process=in_process),
            cluster=cluster,
            allow_code=allow_code,
            federates=federates or (),
            progress=True,
        )
    with destination.saving(result):
        if as_json:
            show_json(result.to_dict())
        else:
            _show(result, destination.units)
        for warning in result.warnings:
            tell(f"Warning: {warning}")
