"""Which member of the model each container is.

The copies of a scaled service are alike, so each takes the first member whose lock is free. The
system frees a lock when its holder ends, however it ends, so none is left over for the next run.
"""

import argparse
import fcntl
import os
from collections.abc import Sequence
from pathlib import Path

_LOCKS = Path("/seats")
_BROKER = "rti"
SCALED = ("emission", "coupled")


def members(model: str, flags: Sequence[str]) -> dict[str, list[str]]:
    """The names of the federation's members, by service."""
    from sitefed.cli.running import parse_settings
    from sitefed.federation.collector import COLLECTOR
    from sitefed.models import open_model
    from sitefed.study import Study

    parser = argparse.ArgumentParser("SITEFED_OPTIONS", add_help=False, allow_abbrev=False)
    parser.add_argument("--db", action="append", default=[])
    parser.add_argument("--set", action="append", default=[])
    given, _ = parser.parse_known_args(flags)
    document = open_model(model, parse_settings(given.set))
    if {"equipment", "activities", "federates"} & set(document.data):
        study = Study.load(document, db=given.db, allow_code=True)  # Loading runs none.
    else:
        study = Study.around(None, document, given.db)
    return {
        "operation": [] if study.source is None else [study.source.name],
        "emission": [member.name for member in study.assessors if member.name != "lca"],
        "coupled": [member.name for member in study.others],
        "lca": ["lca"],
        "results": [COLLECTOR],
    }


def _lock(seat: str, how: int) -> None:
    """The descriptor is never closed, so the lock lasts as long as the process."""
    before = os.umask(0)  # The next run's containers may be another user's.
    try:
        fcntl.flock(os.open(_LOCKS / seat, os.O_RDONLY | os.O_CREAT, 0o644), how)
    finally:
        os.umask(before)


def take(service: str, names: Sequence[str]) -> tuple[str, str] | None:
    """A free seat and its member's name, if there is one."""
    for number, name in enumerate(names, 1):
        seat = f"{service}-{number}"
        try:
            _lock(seat, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            continue
        return seat, name
    return None


def take_brokers() -> None:
    _lock(_BROKER, fcntl.LOCK_EX)


def keep_until_the_broker_ends() -> None:
    """Else a spare copy that was slow to start would join in the name of one that has finished."""
    _lock(_BROKER, fcntl.LOCK_SH)
