"""A federation as processes on this host: a broker on a free loopback port, and one per member."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from typing import Any

from rti import FederationError, Link, RtiError
from site_fom.plan import Member, Plan
from sitefed.federation.child import SCRATCH, end_family
from sitefed.federation.collector import COLLECTOR, Progress, collect
from sitefed.federation.failures import explained, first_cause, how_it_ended
from sitefed.samples import Samples

BROKER = "the broker"
# How long a failure that was only heard of waits for the culprit's own account.
ACCOUNT_S = 0.5

Outcomes = queue.SimpleQueue[tuple[str, Samples | Exception | None]]


class _Child:
    """A process that runs `sitefed.federation.child`. With `scratch`, it may start more."""

    def __init__(self, name: str, arguments: Sequence[str], scratch: str | None) -> None:
        self.name, self._has_family = name, scratch is not None
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "sitefed.federation.child", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # No federate multiplies matrices, and idle BLAS threads only slow the start.
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, SCRATCH: scratch or ""},
            # Ctrl-C is for the launcher, which then ends the others.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self.process.stdin and self.process.stdout
        self._in, self._out = self.process.stdin, self.process.stdout

    def send(self, value: Any) -> None:
        with contextlib.suppress(OSError):  # A child that died is reported by `watch`.
            pickle.dump(value, self._in)
            self._in.flush()

    def receive(self) -> Any:
        try:
            return pickle.load(self._out)
        except (EOFError, ValueError, pickle.UnpicklingError):  # It died, or `end` was called.
            return None

    def watch(self, outcomes: Outcomes) -> None:
        failure = self.receive()
        if failure is None:
            status = self.process.wait()
            self._end_family()
            failure = RtiError(f"{self.name} {how_it_ended(status)}.") if status else None
        outcomes.put((self.name, failure))

    def _end_family(self) -> None:
        """Once only, and never long after the child's own end, since its number is then free."""
        if self._has_family:
            self._has_family = False
            end_family(self.process.pid)

    def end(self) -> None:
        self._end_family()
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self._in.close()
        self._out.close()


def run_in_processes(
    members: Sequence[Member],
    plan: Plan,
    assessors: Sequence[str] = (),
    progress: Progress | None = None,
    *,
    foreign: bool = False,
) -> Samples:
    """Run the members. Those named in `assessors` must report on every replication.

    With `foreign`, they may start processes and unpack files, none of which outlast the run.
    """
    outcomes: Outcomes = queue.SimpleQueue()

    def gather(link: Link) -> None:
        try:
            outcomes.put((COLLECTOR, collect(link, assessors, progress)))
        except Exception as error:
            outcomes.put((COLLECTOR, explained(COLLECTOR, error)))

    with contextlib.ExitStack() as stack:
        scratch = None
        if foreign:
            folder = tempfile.TemporaryDirectory(prefix="sitefed-", ignore_cleanup_errors=True)
            scratch = stack.enter_context(folder)

        def start(name: str, *arguments: str) -> _Child:
            child = _Child(name, arguments, scratch)
            stack.callback(child.end)
            return child

        broker = start(BROKER, "broker")
        children = [start(member.name, "member", member.name) for member in members]
        for child, member in zip(children, members, strict=True):
            child.send((sys.path, pickle.dumps((member, plan))))
        if (address := broker.receive()) is None:
            raise RtiError(f"{BROKER} did not start.")
        names = [*(member.name for member in members), COLLECTOR]
        # The launcher sees each process end, so nobody need give up on one that is merely slow.
        link = Link(address, expect=names, join_timeout_s=0)
        for child in children:
            child.send(link)
        for child in (broker, *children):
            threading.Thread(target=child.watch, args=[outcomes], daemon=True).start()
        threading.Thread(target=gather, args=[link], daemon=True).start()
        return _await(outcomes, set(names))


def _await(outcomes: Outcomes, running: set[str]) -> Samples:
    """The samples, once every member has ended well."""
    failures: list[Exception] = []
    samples, deadline = None, float("inf")
    while running and time.monotonic() < deadline:
        try:  # Short waits, since on Windows a long one would hold up Ctrl-C.
            name, outcome = outcomes.get(timeout=0.05)
        except queue.Empty:
            continue
        running.discard(name)
        if isinstance(outcome, Samples):
            samples = outcome
        elif outcome is not None:
            failures.append(outcome)
            if not isinstance(outcome, FederationError):
                break
            deadline = min(deadline, time.monotonic() + ACCOUNT_S)
    if failures:
        raise first_cause(failures)
    assert samples is not None
    return samples
