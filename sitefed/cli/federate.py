"""`sitefed federate`"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rti import RtiError
from rti.link import DEFAULT_LIVENESS_S
from site_inputs import InputError, suggest
from sitefed.cli import coupling_options, link_options, out_options, running
from sitefed.cli.terminal import tell

if TYPE_CHECKING:
    from site_fom.plan import Member
    from site_inputs import Document
    from sitefed.study import Study


class Kind(StrEnum):
    operation = "operation"
    emission = "emission"
    lca = "lca"
    results = "results"
    recorder = "recorder"
    player = "player"
    coupled = "coupled"


def _study(kind: Kind, document: "Document", db: list[str], recording: Path | None) -> "Study":
    """What all members agree on. Without a model of the operation, some other program gives it."""
    from sitefed import recordings
    from sitefed.study import Study

    if (kind in (Kind.recorder, Kind.player)) != (recording is not None):
        raise InputError("--recording FILE goes with a recorder or a player, and they need it.")
    if kind == Kind.player and recording:
        return Study.around(recordings.player(recording), document, db)
    if kind == Kind.operation or {"equipment", "activities", "federates"} & set(document.data):
        return Study.load(document, db=db, allow_code=True)  # Only the member that runs it asks.
    return Study.around(None, document, db)


def _member(kind: Kind, study: "Study", only: str | None, recording: Path | None) -> "Member":
    from sitefed.recordings import recorder

    if kind == Kind.recorder and recording:
        return recorder(study, recording)
    if kind in (Kind.operation, Kind.player) and study.source:
        return study.source
    assessors = {member.name: member for member in study.assessors}
    lca = assessors.pop("lca")
    if kind == Kind.lca:
        return lca
    among = {other.name: other for other in study.others} if kind == Kind.coupled else assessors
    if not among:
        raise InputError("The model has no `federates` beside its operation.")
    if only is None and len(among) == 1:
        return among.popitem()[1]
    if only not in among:
        raise InputError(
            f"Each of {', '.join(among)} is a federate. Choose one with --only."
            f"{suggest(only or '', among)}"
        )
    return among[only]


def _runs_code(member: "Member | None") -> bool:
    from operation_federate.adapters.fmu import FmuFederate
    from sitefed.coupling.program import Program

    return isinstance(member, Program | FmuFederate)


def command(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=", ".join(Kind))],
    address: link_options.Address,
    model: Annotated[
        Path | None,
        typer.Argument(metavar="MODEL", envvar="SITEFED_MODEL", help="The model, a YAML file."),
    ] = None,
    only: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Which of several databases or coupled federates."),
    ] = None,
    recording: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The file of a recorder or a player.")
    ] = None,
    replications: running.Replications = None,
    seed: running.Seed = 1,
    db: running.Db = None,
    settings: running.Set = None,
    allow_code: coupling_options.AllowCode = False,
    out: out_options.Out = None,
    overwrite: out_options.Overwrite = False,
    units: out_options.Units = "metric",
    as_json: running.Json = False,
    federation: link_options.Federation = link_options.DEFAULT_FEDERATION,
    expect: link_options.Expect = None,
    keys: link_options.Keys = None,
    insecure: link_options.Insecure = False,
    liveness: link_options.Liveness = DEFAULT_LIVENESS_S,
    join_timeout: link_options.JoinTimeout = link_options.DEFAULT_JOIN_TIMEOUT_S,
) -> None:
    """Join one of our federates to a broker, from any host.

    Give every member the same MODEL, --db and --set. Each then waits for `operation`, the
    databases, `lca`, `results`, the model's `federates` (start those as `coupled`) and any others
    that --expect names. `results` prints the answer.
    """
    from dataclasses import replace

    from sitefed.api import plan_for
    from sitefed.federation.collector import COLLECTOR, collect
    from sitefed.federation.failures import ProgramEnded, explained
    from sitefed.models import open_model
    from sitefed.result import conclude
    from sitefed.statistics.questions import Questions
    from sitefed.study import Study

    if out and kind != Kind.results:
        raise InputError("Only `results` has anything for --out.")
    destination = out_options.claim(out, overwrite, units)
    with running.running(), link_options.logging_plainly():
        if kind == Kind.operation and model is None:
            raise InputError("The operation federate needs a MODEL.")
        values = running.parse_settings(settings)
        document = open_model(model or {}, values)
        study = _study(kind, document, db or [], recording)
        questions = Questions.read(document) if kind == Kind.results else Questions()
        plan = plan_for(study, replications, seed)
        member = None if kind == Kind.results else _member(kind, study, only, recording)
        if study.runs_code and _runs_code(member):
            Study.load(document, db=db or [], allow_code=allow_code)
        name = COLLECTOR if member is None else member.name
        assessors = [assessor.name for assessor in study.assessors]
        operation = ["operation"] if study.source is None else []
        link = link_options.make_link(
            address,
            federation,
            [*operation, *(other.name for other in study.members), COLLECTOR, *(expect or ())],
            keys=keys,
            insecure=insecure,
            liveness_s=liveness,
            join_timeout_s=join_timeout,
            name=name,
        )
        tell(f"{name} is joining {federation} at {address}.")
        try:
            if member is not None:
                member.run(link, plan)
                tell(f"{name} has finished.")
                return
            samples = collect(link, assessors)
        except ProgramEnded as error:
            raise RtiError(
                f"{error} It may only have heard of another's failure: `results` names the cause."
            ) from error
        except Exception as error:
            raise explained(name, error) from error
    result = questions.answer(conclude(replace(study, overrides=values), seed, samples))
    with destination.saving(result):
        running.present(result, as_json=as_json, units=destination.units)
