"""Assessing a log or a recording, in place of a simulation."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from operation_federate import logs
from site_inputs import Document, InputError, load_document
from sitefed import recordings
from sitefed.api import run_study
from sitefed.models import Model, open_model
from sitefed.result import Result
from sitefed.statistics.questions import Questions, Texts
from sitefed.study import Databases, Source, Study

File = str | os.PathLike[str]

# The sections of a model that say how to assess an operation. A mapping file may hold them too.
ASSESSMENT = ("emissions", "lca", "limits")


def _documents(
    mapping: File | Mapping[str, Any] | None,
    model: Model | None,
    flags: Mapping[str, Any],
    values: Mapping[str, Any],
) -> tuple[Document, Document]:
    """What says how to read the log, and what says how to assess it."""
    if mapping is None:
        rules = Document.from_data({}, "the command line")
    elif isinstance(mapping, Mapping):
        rules = Document.from_data(mapping, "mapping")
    else:
        rules = load_document(mapping)
    assessing = {path: v for path, v in values.items() if path.partition(".")[0] in ASSESSMENT}
    rules = rules.with_values({path: v for path, v in values.items() if path not in assessing})
    for path, value in flags.items():
        if value is not None:
            rules = rules.with_flag("--" + path.rpartition(".")[2].replace("_", "-"), path, value)
    return rules, open_model(rules if model is None else model, assessing)


def replay_log(
    log: Path,
    fleet: Path | None,
    *,
    mapping: File | Mapping[str, Any] | None,
    flags: Mapping[str, Any],
    duties: Mapping[str, str],
    flows: Path | None,
    model: Model | None,
    db: Databases,
    values: Mapping[str, Any],
    limits: Texts,
    replications: int | None,
    seed: int,
    in_process: bool,
    record: Path | None = None,
    events: Path | None = None,
) -> Result:
    """`flags` are keys of the mapping, by path, and `duties` come before the mapping's own."""
    document, assessment = _documents(mapping, model, flags, values)
    questions = Questions.read(assessment, limits=limits)
    rules = document.validate(logs.LogMapping, ignore=ASSESSMENT)
    rules = rules.model_copy(update={"duties": {**duties, **rules.duties, **duties}})
    source: Source
    if recordings.is_recording(log):
        for_logs = (flags[key] for key in flags if "." not in key)
        if fleet or flows or duties or replications or any(for_logs):
            raise InputError(
                "a recording holds its own fleet, duties and replications. Leave out the "
                "options that are for logs.",
                str(log),
            )
        source = recordings.player(log)
    else:
        source = from_log = logs.prepare(log, fleet, rules, flows=flows)
        if replications is None and from_log.random:
            replications = len(from_log.lengths)
    others = rules.table.model_copy(update={"sheet": None})
    study = Study.around(source, assessment, db, table_options=others)
    named = {doc.path.name: doc.sha256 for doc in (document, assessment) if doc.lines}
    study = replace(study, inputs=named, overrides=dict(values))
    if events:
        from operation_federate.logs.export import prepare_export

        study = study.with_members(prepare_export(events))
    study = recordings.recorded(study, record)
    return run_study(
        study, replications=replications, seed=seed, in_process=in_process, questions=questions
    )


def replay(
    log: File,
    fleet: File | None = None,
    *,
    mapping: File | Mapping[str, Any] | None = None,
    time_unit: str | None = None,
    flows: File | None = None,
    model: Model | None = None,
    db: Databases = (),
    set: Mapping[str, Any] | None = None,
    limits: Texts = None,
    replications: int | None = None,
    seed: int = 1,
    in_process: bool = False,
) -> Result:
    """Work out what a log burned and emitted. The options are those of `sitefed replay`.

    Its other flags, such as `--gaps`, are keys of `mapping`, which may be a file or a dict.
    """
    return replay_log(
        Path(log),
        None if fleet is None else Path(fleet),
        mapping=mapping,
        flags={"time_unit": time_unit},
        duties={},
        flows=None if flows is None else Path(flows),
        model=model,
        db=db,
        values=set or {},
        limits=limits,
        replications=replications,
        seed=seed,
        in_process=in_process,
    )
