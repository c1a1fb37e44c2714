"""Saving a run's events, and assessing them again later."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import rti
from rti.recording import is_recording as is_recording
from rti.recording import survey
from site_fom.equipment import Equipment
from site_fom.objects import OBJECT_MODEL
from site_fom.plan import Plan
from site_inputs import InputError
from sitefed.study import Study
from sitefed.version import VERSION

HEADER_FORMAT = 1


@dataclass(frozen=True)
class Recorder:
    path: Path
    header: dict[str, object]
    name: str = "recorder"
    uncertain: Sequence[str] = ()

    def run(self, link: rti.Link, plan: Plan) -> None:
        rti.record(link, self.path, OBJECT_MODEL, self.name, self.header)


@dataclass(frozen=True)
class Player:
    """Says again what the recorded run's sources said, and nothing that was worked out from it."""

    path: Path
    title: str
    random: bool
    sources: Sequence[str]
    name: str = "operation"
    year: int | None = None
    equipment: Sequence[Equipment] = ()
    uncertain: Sequence[str] = ()

    def run(self, link: rti.Link, plan: Plan) -> None:
        rti.play(link, self.path, self.name, senders=self.sources)


def recorder(study: Study, path: str | os.PathLike[str]) -> Recorder:
    """A member that saves the study's run in a new file."""
    path = Path(path)
    if path.exists():
        raise InputError("the file is already there. Move it, or choose another name.", str(path))
    if not path.parent.is_dir():
        raise InputError("there is no such folder. Make it first.", str(path.parent))
    header = {
        "sitefed": HEADER_FORMAT,
        "version": VERSION,
        "title": study.name,
        "random": study.source is None or study.source.random,
        "assessors": [member.name for member in study.assessors],
    }
    return Recorder(path.resolve(), header)


def recorded(study: Study, path: str | os.PathLike[str] | None) -> Study:
    """The study with a recorder, if there is a file to record to."""
    return study if path is None else study.with_members(recorder(study, path))


def player(path: str | os.PathLike[str]) -> Player:
    """The source that plays a recording. Raises if the file is not whole."""
    _, header, senders = survey(path)
    if header.get("sitefed") != HEADER_FORMAT:
        raise InputError(
            "this recording was not made by `sitefed run --record`, or by a later version of it.",
            os.fspath(path),
        )
    sources = [name for name in senders if name not in header["assessors"]]
    return Player(Path(path).resolve(), header["title"], header["random"], sources)
