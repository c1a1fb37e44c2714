"""The member that keeps a user's program: starts it, sees it join, and answers for its end."""

import contextlib
import io
import os
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import rti
from operation_federate.adapters.gateway import Conversation, Unfinished
from site_fom.equipment import Equipment
from site_fom.plan import Plan
from site_inputs import InputError
from site_inputs.errors import quoted
from sitefed.coupling.environment import Seat
from sitefed.coupling.replies import Replies
from sitefed.federation.failures import ProgramEnded, how_it_ended

PYTHON = ("python", "python3")  # These stand for the Python that runs sitefed.
_POLL_S = 0.05
_LAST_WORDS_S = 1.0
_STANDARD_ERROR = 2


def executable(word: str, folder: Path) -> str:
    """The file that a command's first word names. Raises ValueError."""
    if word in PYTHON:
        return sys.executable
    in_folder = Path(word).name != word
    if (found := shutil.which(str(folder / word) if in_folder else word)) is None:
        hint = "Check the path, and that it may be executed." if in_folder else "It is not on PATH."
        if not in_folder and (folder / word).is_file():
            hint = f'Write "./{word}", or put its interpreter first.'
        raise ValueError(f"there is no program {quoted(word)}. {hint}")
    if os.name == "nt" and Path(found).suffix.lower() in (".bat", ".cmd"):
        raise ValueError(f"Windows would hand {quoted(word)} to a shell. Name the program itself.")
    return str(Path(found).absolute())


@dataclass(frozen=True)
class Program:
    """Unlike other members, it needs its folder on the host that runs it."""

    name: str
    command: Sequence[str]
    folder: Path
    role: str
    gateway: bool = False
    parameters: Mapping[str, Any] = field(default_factory=dict)
    join_timeout_s: float = 60.0
    random: bool = True
    title: str = ""
    year: int | None = None
    equipment: Sequence[Equipment] = ()
    uncertain: Sequence[str] = ()

    def run(self, link: rti.Link, plan: Plan) -> None:
        seat = Seat(self.name, link, self.role, plan, True, self.parameters)
        if self.gateway:
            self._converse(seat)
        else:
            self._keep(seat)

    @contextlib.contextmanager
    def _started(self, seat: Seat, **pipes: Any) -> Iterator["subprocess.Popen[bytes]"]:
        try:
            process = subprocess.Popen(
                [executable(self.command[0], self.folder), *self.command[1:]],
                cwd=self.folder,
                env=seat.variables(),
                **pipes,
            )
        except (OSError, ValueError) as error:
            raise rti.RtiError(f"it could not be started: {error}") from None
        try:
            yield process
        finally:
            process.kill()
            process.wait()

    def _too_late(self) -> rti.RtiError:
        return rti.RtiError(
            f"it did not join within {self.join_timeout_s:g} s. If it is only slow to start, "
            "raise its join_timeout."
        )

    def _is_missing(self, link: rti.Link) -> bool | None:
        """None if the federation is not there: it has not begun, or is over."""
        for federation in rti.status(link)["federations"]:
            if federation["name"] == link.federation:
                if federation["failure"]:
                    raise rti.FederationError(federation["failure"])
                return self.name in federation["missing"]
        return None

    def _keep(self, seat: Seat) -> None:
        while self._is_missing(seat.link) is None:
            time.sleep(_POLL_S)
        with self._started(seat, stdin=subprocess.DEVNULL, stdout=_STANDARD_ERROR) as process:
            started = time.monotonic()
            while True:
                status = process.poll()  # First, since it may join and end between the two.
                if not self._is_missing(seat.link):
                    break
                if status is not None:
                    raise rti.RtiError(f"it {how_it_ended(status)} without joining.")
                if 0 < self.join_timeout_s < time.monotonic() - started:
                    raise self._too_late()
                time.sleep(_POLL_S)
            self._check(process.wait())

    def _check(self, status: int) -> None:
        if status:
            raise ProgramEnded(f"{self.name} {how_it_ended(status)}.", self.name)

    def _converse(self, seat: Seat) -> None:
        with self._started(seat, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            assert process.stdin and isinstance(process.stdout, io.BufferedReader)
            replies = Replies(process.stdin)
            talk = Conversation(process.stdout, replies.put, self.name)
            try:
                with talk.by_line():
                    hello = self._hello(talk)
                    hello.pop("name", None)
                    hello.pop("replications", None)
                    with (reporter := seat.reporter(**hello)):
                        talk.serve(
                            reporter, self.role, len(seat.plan.replications), seat.parameters
                        )
                    talk.reply("finished")
            except Unfinished as error:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    status = process.wait(_LAST_WORDS_S)
                    raise rti.RtiError(
                        f"it {how_it_ended(status)} after {talk.line:,} lines, without `finish`."
                    ) from error
                raise
            finally:
                replies.close(_LAST_WORDS_S)
            while process.stdout.read(io.DEFAULT_BUFFER_SIZE):
                pass
            self._check(process.wait())

    def _hello(self, talk: Conversation) -> dict[str, Any]:
        """Read in a thread, since no pipe can be read with a time limit on every platform."""
        said: list[dict[str, Any] | InputError] = []

        def read() -> None:
            try:
                said.append(talk.hello())
            except InputError as error:
                said.append(error)

        reader = threading.Thread(target=read, daemon=True)
        reader.start()
        reader.join(min(self.join_timeout_s or threading.TIMEOUT_MAX, threading.TIMEOUT_MAX))
        if not said:
            raise self._too_late()
        if isinstance(said[0], InputError):
            raise said[0]
        return said[0]
