"""`sitefed run`"""

from pathlib import Path
from typing import Annotated

import typer

from site_inputs import InputError
from sitefed.cli import analysis_options, coupling_options, engine_options, out_options, running


def command(
    model: running.ModelArgument,
    replications: running.Replications = None,
    seed: running.Seed = 1,
    db: running.Db = None,
    settings: running.Set = None,
    in_process: running.InProcess = False,
    workers: engine_options.Workers = None,
    cluster: engine_options.Cluster = None,
    record: running.Record = None,
    events: Annotated[
        Path | None,
        typer.Option("--events", metavar="FILE", help="Export the events, as .csv or .parquet."),
    ] = None,
    limits: analysis_options.Limits = None,
    planned: analysis_options.Planned = None,
    distributions: analysis_options.Distributions = None,
    precision: analysis_options.Precision = None,
    max_replications: analysis_options.MaxReplications = None,
    allow_code: coupling_options.AllowCode = False,
    federates: coupling_options.Federates = None,
    out: out_options.Out = None,
    overwrite: out_options.Overwrite = False,
    units: out_options.Units = "metric",
    as_json: running.Json = False,
) -> None:
    """Simulate a model: how long it takes, what it burns and emits, and its impacts."""
    from sitefed.api import run_study
    from sitefed.models import open_model
    from sitefed.recordings import recorded
    from sitefed.statistics.questions import Questions
    from sitefed.study import Study

    spread = {"--workers": workers not in (None, 1), "--cluster": cluster, "--precision": precision}
    if record or events:
        if flag := next((flag for flag, given in spread.items() if given), None):
            raise InputError(
                f"{flag} runs several federations, and {'--record' if record else '--events'} "
                f"saves one. Leave out {flag}: the same --replications give the same numbers."
            )
        in_process, workers = in_process or workers == 1, None

    destination = out_options.claim(out, overwrite, units)
    with running.running():
        document, values = open_model(model), running.parse_settings(settings)
        questions = Questions.read(
            open_model(document, values),
            limits=limits,
            planned=planned,
            distributions=distributions,
            precision=precision,
            max_replications=max_replications,
        )
        study = Study.load(document, values, db or (), allow_code=allow_code, federates=federates)
        if events:
            from operation_federate.logs.export import prepare_export

            study = study.with_members(prepare_export(events))
        study = recorded(study, record)
        result = run_study(
            study,
            replications=replications,
            seed=seed,
            in_process=in_process,
            workers=workers,
            cluster=cluster,
            progress=True,
            questions=questions,
        )
    with destination.saving(result):
        running.present(result, as_json=as_json, units=destination.units)
