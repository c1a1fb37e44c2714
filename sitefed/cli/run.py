"""`sitefed run`"""

from pathlib import Path
from typing import Annotated

import typer

from sitefed.cli import running


def command(
    model: running.ModelArgument,
    replications: running.Replications = None,
    seed: running.Seed = 1,
    db: running.Db = None,
    settings: running.Set = None,
    in_process: running.InProcess = False,
    record: running.Record = None,
    events: Annotated[
        Path | None,
        typer.Option("--events", metavar="FILE", help="Export the events, as .csv or .parquet."),
    ] = None,
    as_json: running.Json = False,
) -> None:
    """Simulate a model: how long it takes, what it burns and emits, and its impacts."""
    from operation_federate.logs.export import prepare_export
    from sitefed.api import run_study
    from sitefed.recordings import recorded
    from sitefed.study import Study

    with running.running():
        study = Study.load(model, running.parse_settings(settings), db or ())
        if events:
            study = study.with_members(prepare_export(events))
        study = recorded(study, record)
        result = run_study(study, replications=replications, seed=seed, in_process=in_process)
    running.present(result, as_json=as_json)
