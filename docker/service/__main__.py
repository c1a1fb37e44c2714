"""python -m sitefed_service SERVICE [FLAG]...

The flags follow those in SITEFED_OPTIONS, and go to the service's `sitefed` command.
"""

import contextlib
import json
import os
import shlex
import signal
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from rti import Link, RtiError, UsageError, abort
from rti.errors import listing
from site_inputs import InputError
from sitefed.cli import app
from sitefed.cli.terminal import tell
from sitefed.coupling.environment import link_to

from . import keyring, out_folder, seats

OUT = Path("/out")
GUEST = Path("/guest")
FAILED, BAD_INPUT = 1, 2
_ABORT_PATIENCE_S = 10


def _stop(*_: object) -> NoReturn:
    sys.exit("Stopped by a signal.")


def _sitefed(*arguments: str) -> int:
    try:
        app.main(list(arguments))
    except SystemExit as ended:
        if isinstance(ended.code, str):
            raise
        return ended.code or 0
    return 0


def _options() -> list[str]:
    try:
        return shlex.split(os.environ.get("SITEFED_OPTIONS", ""))
    except ValueError:
        raise InputError("a quote is not closed.", "SITEFED_OPTIONS") from None


def _link() -> Link:
    if (link := link_to()) is None:
        raise InputError("give the broker's address.", "SITEFED_ADDRESS")
    return link


@contextlib.contextmanager
def _writing(variable: str, consequence: str = "") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"user {os.getuid()} cannot write to this folder ({error.strerror}).{consequence} Make "
            "the folder yourself, and set SITEFED_USER to its owner's UID:GID.",
            variable,
        ) from None


def _out_flags() -> list[str]:
    """Call it before anything that could fail, so that no earlier result is left in its place."""
    with _writing("SITEFED_OUT", " Any results in it are those of an earlier run."):
        if moved := out_folder.set_aside(OUT):
            tell(f"The earlier results are now in {moved.relative_to(OUT)}.")
        (OUT / out_folder.LATEST).mkdir(exist_ok=True)
    return ["--out", str(OUT / out_folder.LATEST)]


def _broker(flags: list[str]) -> int:
    seats.take_brokers()
    keyring.set_up_broker()
    return _sitefed("rti", f"--keys={keyring.BROKERS}", f"--allow={keyring.ALLOWED}", *flags)


def _call_off(name: str, everyone: list[str]) -> None:
    """Fail the run for a member that will not join, so that nobody waits for it."""
    with contextlib.suppress(RtiError, InputError):
        link = replace(_link(), expect=everyone, join_timeout_s=_ABORT_PATIENCE_S)
        keyring.set_up_member("leaving", _ABORT_PATIENCE_S)
        abort(link, f"{name} cannot run with its input. Its log says why.", name)


def _member(service: str, flags: list[str]) -> int:
    name, everyone = service, []
    try:
        out = _out_flags() if service == "results" else []
        model, flags = os.environ["SITEFED_MODEL"], [*_options(), *flags]
        members = seats.members(model, flags)
        everyone = [each for names in members.values() for each in names]
        if service == "results":
            for scaled in filter(members.get, seats.SCALED):
                tell(f"Each of {listing(members[scaled])} needs a container of `{scaled}`.")
        if (taken := seats.take(service, members[service])) is None:
            tell(f"The model has no member left for this container of `{service}`.")
            return BAD_INPUT if service == "results" else 0
        seat, name = taken
        keyring.set_up_member(seat, _link().join_timeout_s)
        only = [f"--only={name}"] if service in seats.SCALED else []
        status = _sitefed("federate", service, *only, *out, *flags)
    except InputError as error:
        tell(str(error))
        status = BAD_INPUT
    if status == BAD_INPUT:
        _call_off(name, everyone)
    elif status == 0 and service in seats.SCALED:
        seats.keep_until_the_broker_ends()
    return status


def _guest() -> int:
    with _writing("SITEFED_GUEST"):
        keyring.set_up_member("guest", _link().join_timeout_s, GUEST)
    tell("The guest's keys are ready.")
    return 0


def _serve(service: str, flags: list[str]) -> int:
    match service:
        case "rti":
            return _broker(flags)
        case "operation" | "emission" | "coupled" | "lca" | "results":
            return _member(service, flags)
        case "guest":
            return _guest()
        case "sweep":
            out = _out_flags()
            return _sitefed("sweep", os.environ["SITEFED_MODEL"], *out, *_options(), *flags)
        case "members":
            print(json.dumps(seats.members(os.environ["SITEFED_MODEL"], [*_options(), *flags])))
            return 0
    raise InputError(f'There is no service "{service}".')


def main() -> int:
    signal.signal(signal.SIGTERM, _stop)
    signal.signal(signal.SIGINT, _stop)
    try:
        return _serve(sys.argv[1], sys.argv[2:])
    except (InputError, UsageError) as error:
        tell(str(error))
        return BAD_INPUT
    except RtiError as error:
        tell(f"The run failed: {error}")
        return FAILED
    finally:
        # Python drops its handlers as it exits, and a signal would then replace the status.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)


sys.exit(main())
