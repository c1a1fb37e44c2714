"""`sitefed replay`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from site_inputs import InputError, TableOptions
from sitefed.cli import analysis_options, out_options, running
from sitefed.cli.table_options import with_table_options
from sitefed.cli.terminal import number, show_table

_MOST_FAULT_ROWS = 30


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def _rule(flag: str, text: str, metavar: str = "RULE") -> Any:
    return typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel="Accounting for every hour"
    )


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
        Path | None,
        _option(
            "--fleet",
            "TABLE",
            "The machines: the columns unit, type, power (kW) and model year; optionally group "
            "and cost.",
        ),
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
        _option(
            "--duty", "PATTERN=DUTY", 'The duty of the activities that match, as in "queue*=idle".'
        ),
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
        Path | None,
        _option("--model", "MODEL", "Take the emissions and lca sections of this model."),
    ] = None,
    gaps: Annotated[
        str | None,
        _rule(
            "--gaps",
            "Time between a unit's records: unaccounted (the default), idle, off, away, previous "
            "or error. For a timesheet that lists all running hours: off.",
        ),
    ] = None,
    long_gaps: Annotated[
        str | None, _rule("--long-gaps", "The same, for gaps longer than --silence.")
    ] = None,
    outside: Annotated[
        str | None, _rule("--outside", "The same, before a unit's first record and after its last.")
    ] = None,
    overlaps: Annotated[
        str | None,
        _rule(
            "--overlaps",
            "Of records that overlap: latest (the default), earliest, unaccounted or error.",
        ),
    ] = None,
    negatives: Annotated[
        str | None,
        _rule("--negatives", "Negative durations: subtract (the default), skip or error."),
    ] = None,
    silences: Annotated[
        str | None,
        _rule(
            "--silences",
            "A running engine with no record for longer than --silence: keep (the default), "
            "unaccounted, off or error.",
        ),
    ] = None,
    silence: Annotated[
        str | None,
        _rule("--silence", "What counts as a long gap or silence. Default: 12h.", "TIME"),
    ] = None,
    settings: Annotated[
        list[str] | None,
        _option("--set", "PATH=VALUE", "Set a value, as in emissions.epa-nonroad.year=2026."),
    ] = None,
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
    from sitefed.replaying import replay_log

    if log.suffix.lower() in (".yaml", ".yml"):
        raise InputError(
            "this is a YAML file, and replay takes a log. `sitefed run` simulates a model.",
            str(log),
        )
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
        result = replay_log(
            log,
            fleet,
            mapping=mapping,
            flags=flags,
            duties=_duties(duty or []),
            flows=flows,
            model=model,
            db=db or (),
            values=running.parse_settings(settings),
            limits=limits,
            replications=replications,
            seed=seed,
            in_process=in_process,
            record=record,
            events=events,
        )
    with destination.saving(result):
        if not as_json and (faults := result.details.get("operation", {}).get("accounting")):
            _show_accounting(faults)
        running.present(result, as_json=as_json, units=destination.units)
