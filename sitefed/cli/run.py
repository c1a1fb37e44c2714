"""`sitefed run`"""

from sitefed.cli import running


def command(
    model: running.ModelArgument,
    replications: running.Replications = None,
    seed: running.Seed = 1,
    db: running.Db = None,
    settings: running.Set = None,
    in_process: running.InProcess = False,
    as_json: running.Json = False,
) -> None:
    """Simulate a model: how long it takes, what it burns and emits, and its impacts."""
    from sitefed.api import run_study
    from sitefed.study import Study

    with running.running():
        study = Study.load(model, running.parse_settings(settings), db or ())
        result = run_study(study, replications=replications, seed=seed, in_process=in_process)
    running.present(result, as_json=as_json)
