"""`sitefed replay`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from site_inputs import Document, InputError, TableOptions, load_document
from sitefed.cli import analysis_options, out_options, running
from sitefed.cli.table_options import with_table_options
from sitefed.cli.terminal import number, show_table

# The sections of a model that say how to assess an operation. A mapping file may hold them too.
ASSESSMENT = ("emissions", "lca", "limits")
_MOST_FAULT_ROWS = 30


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def _rule(flag: str, text: str) -> Any:
    return typer.Option(
        flag, metavar="RULE", help=text, rich_help_panel="Accounting for every hour"
    )


def _document(
    mapping: Path | None, model: Path | None, flags: dict[str, Any], values: dict[str, Any]
) -> tuple[Document, Document]:
    """What says how to read the log, and what says how to assess it."""
    rules = load_document(mapping) if mapping else Document.from_data({}, "the command line")
    assessing = {path: v for path, v in values.items() if path.partition(".")[0] in ASSESSMENT}
    rules = rules.with_values({path: v for path, v in values.items() if path not in assessing})
    for path, value in flags.items():
        if value is not None:
            rules = rules.with_flag("--" + path.rpartition(".")[2].replace("_", "-"), path, value)
    return rules, (load_document(model) if model else rules).with_values(assessing)


def _duties(pairs: list[str]) -> dict[str, str]:
    duties = {}
    for pair in pairs:
        pattern, _, duty = pair.rpartition("=")
        if not pattern.strip() or not duty.strip():
            raise InputError('write PATTERN=DUTY, as in "queue*=idle".', f"--duty {pair}")
        duties[pattern.strip()] = duty.strip()
    return duties


def _show_accounting(rows: list[dict[str, Any]]) -> None:
    worst = sorted(rows, key=lambda row: -(row["hours"] or 0))[:_MOST_FAULT_ROWS]
    cut = f" (the largest {len(worst)} of {len(rows):,}; --json has all)" * (len(worst) < len(rows))
    show_table(
        f"Faults in the log's hours{cut}",
        ["Unit", "Fault", "Rule", "First at", "Times", "Hours"],
        [
            [r["unit"], r["fault"], r["rule"], r["first"], f"{r['count']:,}", number(r["hours"])]
            for r in worst
        ],
        text_columns=4,
    )


@with_table_options
def command(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="A log (CSV, Excel or Parquet), or a recording.")
    ],
    fleet: Annotated[
        Path | None, _option("--fleet", "TABLE", "A row for each unit: type, power, model year.")
    ] = None,
    db: running.Db = None,
    time_unit: Annotated[
        str | None,
        _option("--time-unit", "UNIT", "Of bare numbers: s, min (the default), h, d, excel, unix."),
    ] = None,
    mapping: Annotated[
        Path | None, _option("--mapping", "FILE", "A YAML file of columns, duties and rules.")
    ] = None,
    duty: Annotated[
        list[str] | None,
        _option("--duty", "PATTERN=DUTY", "The duty of the activities that match."),
    ] = None,
    unit: Annotated[
        str | None, _option("--unit", "NAME", "The one machine of a log that does not name it.")
    ] = None,
    days_per_week: Annotated[
        int | None, _option("--days-per-week", "N", "The working days of a phase, from Monday.")
    ] = None,
    flows: Annotated[
        Path | None, _option("--flows", "TABLE", "What the operation consumed and produced.")
    ] = None,
    model: Annotated[
        Path | None, _option("--model", "MODEL", "Assess the log as this model's sections say.")
    ] = None,
    gaps: Annotated[
        str | None, _rule("--gaps", "unaccounted (the default), idle, off, away, previous, error.")
    ] = None,
    long_gaps: Annotated[
        str | None, _rule("--long-gaps", "The same, for gaps longer than --silence.")
    ] = None,
    outside: Annotated[
        str | None, _rule("--outside", "The same, before a unit's first record and after its last.")
    ] = None,
    overlaps: Annotated[
        str | None, _rule("--overlaps", "latest (the default), earliest, unaccounted, error.")
    ] = None,
    negatives: Annotated[
        str | None, _rule("--negatives", "subtract (the default), skip, error.")
    ] = None,
    silences: Annotated[
        str | None, _rule("--silences", "keep (the default), unaccounted, off, error.")
    ] = None,
    silence: Annotated[
        str | None, _rule("--silence", "How long is a long silence. Default: 12h.")
    ] = None,
    settings: running.Set = None,
    limits: analysis_options.Limits = None,
    replications: running.Replications = None,
    seed: running.Seed = 1,
    in_process: running.InProcess = False,
    record: running.Record = None,
    events: Annotated[
        Path | None, _option("--events", "FILE", "Export the log as it was understood.")
    ] = None,
    out: out_options.Out = None,
    overwrite: out_options.Overwrite = False,
    units: out_options.Units = "metric",
    as_json: running.Json = False,
    *,
    table_options: TableOptions,
) -> None:
    """Work out what a log, a timesheet or an equipment list burned and emitted."""
    from operation_federate import logs
    from sitefed import recordings
    from sitefed.api import run_study
    from sitefed.statistics.questions import Questions
    from sitefed.study import Source, Study

    flags = {
        "time_unit": time_unit,
        "unit": unit,
        "days_per_week": days_per_week,
        "gaps": gaps,
        "long_gaps": long_gaps,
        "outside": outside,
        "overlaps": overlaps,
        "negatives": negatives,
        "silences": silences,
        "silence": silence,
    } | {f"table.{name}": value for name, value in table_options}
    destination = out_options.claim(out, overwrite, units)
    with running.running():
        values = running.parse_settings(settings)
        document, assessment = _document(mapping, model, flags, values)
        questions = Questions.read(assessment, limits=limits)
        rules = document.validate(logs.LogMapping, ignore=ASSESSMENT)
        first = _duties(duty or [])
        rules = rules.model_copy(update={"duties": first | rules.duties | first})
        source: Source
        if recordings.is_recording(log):
            if (
                fleet
                or flows
                or duty
                or replications
                or any(flags[key] for key in flags if "." not in key)
            ):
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
        study = Study.around(source, assessment, db or (), table_options=others)
        named = {doc.path.name: doc.sha256 for doc in (document, assessment) if doc.lines}
        study = replace(study, inputs=named, overrides=values)
        if events:
            from operation_federate.logs.export import prepare_export

            study = study.with_members(prepare_export(events))
        study = recordings.recorded(study, record)
        result = run_study(
            study, replications=replications, seed=seed, in_process=in_process, questions=questions
        )
    with destination.saving(result):
        if not as_json and (faults := result.details.get("operation", {}).get("accounting")):
            _show_accounting(faults)
        running.present(result, as_json=as_json, units=destination.units)
