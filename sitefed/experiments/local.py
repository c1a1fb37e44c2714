"""Chunks on this computer: in worker processes, in the launcher, or in both."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import IO, TYPE_CHECKING, Any

from rti import RtiError
from sitefed.experiments.worker import READY

if TYPE_CHECKING:
    from sitefed.experiments.chunks import Chunk, Done

# Without a number of workers, they start at once for so many replications, or else after so long.
WORTH_WORKERS, PATIENCE_S = 5_000, 1.0
MOST_BY_DEFAULT = 16
# A worker holds some chunks in advance, so that it need not wait while the launcher is busy.
IN_HAND = 24
ATTEMPTS = 2
PIPE_BYTES = 1 << 20

Answers = queue.SimpleQueue[tuple["_Worker", Any]]


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _widen(pipe: IO[bytes]) -> None:
    """Each read of a busy launcher waits for the GIL, and a worker waits on a full pipe."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)


class _Worker:
    def __init__(self, answers: Answers) -> None:
        self.ready = False
        self.chunks: deque[tuple[Chunk, int]] = deque()  # With the workers that each has cost.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "sitefed.experiments.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            # Ctrl-C is for the launcher, which then ends the others.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.orders: queue.SimpleQueue[object] = queue.SimpleQueue()
        self.orders.put(sys.path)
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, args=[answers], daemon=True).start()

    def _write(self) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError), self.process.stdin as pipe:  # `_read` reports a death.
            while (order := self.orders.get()) is not None:
                pickle.dump(order, pipe)
                pipe.flush()

    def _read(self, answers: Answers) -> None:
        assert self.process.stdout
        _widen(self.process.stdout)
        try:
            with contextlib.suppress(EOFError, pickle.UnpicklingError), self.process.stdout as pipe:
                while True:
                    answers.put((self, pickle.load(pipe)))
        finally:
            answers.put((self, None))

    def end(self) -> int:
        self.orders.put(None)
        self.process.kill()
        return self.process.wait()


class Local:
    """Runs chunks in so many workers; in the launcher for 1; and by default in it and beside it."""

    def __init__(self, workers: int | None, size: int) -> None:
        """`size` is the number of replications to come, as far as it is known."""
        self.slots = workers or min(cores(), MOST_BY_DEFAULT)
        self._takes_part = workers in (None, 1)
        self._answers: Answers = queue.SimpleQueue()
        self._workers: list[_Worker] = []
        self._waiting: deque[tuple[Chunk, int]] = deque()
        self._hire_at = time.monotonic() + (PATIENCE_S if self._takes_part else 0)
        self._has_finished_one = False
        if size >= WORTH_WORKERS and self._takes_part:
            self._hire(self.slots)

    def close(self) -> None:
        while self._workers:
            self._workers.pop().end()

    def run(self, chunks: "Iterator[Chunk]", done: "Done") -> None:
        waiting = self._waiting
        while True:
            room = max(0, IN_HAND * self.slots - len(waiting))
            waiting.extend((chunk, 0) for chunk in islice(chunks, room))
            given = sum(len(worker.chunks) for worker in self._workers)
            if not waiting and not given:
                return
            if time.monotonic() >= self._hire_at:
                self._hire(len(waiting) + given)
            self._hand_out(given)
            # A chunk that has cost a worker its life might cost the launcher's.
            works = self._takes_part and bool(waiting) and not waiting[0][1]
            if works:
                chunk, _ = waiting.popleft()
                done(chunk, chunk.run())
                self._has_finished_one = True
            with contextlib.suppress(queue.Empty):
                # Short waits, since on Windows a long one would hold up Ctrl-C.
                self._hear(*self._answers.get(not works, 0.1), done)
                while True:
                    self._hear(*self._answers.get_nowait(), done)

    def _hire(self, chunks: int) -> None:
        retried = any(losses for _, losses in self._waiting)
        while len(self._workers) < max(min(self.slots, chunks) - self._takes_part, retried):
            self._workers.append(_Worker(self._answers))

    def _hand_out(self, given: int) -> None:
        from operation_federate.simulator.kernel.native import seems_cached

        # The first chunk may compile the kernel, which the others then find in the cache.
        is_open = self._has_finished_one or seems_cached()
        for depth in range(
            min((len(one.chunks) for one in self._workers), default=IN_HAND), IN_HAND
        ):
            for worker in self._workers:
                # Towards the end, a chunk goes only to a worker that has started and has none.
                spare = len(self._waiting) - depth * self.slots
                if len(worker.chunks) <= depth and spare > (0 if worker.ready else IN_HAND):
                    if not is_open and (given or self._takes_part):
                        return
                    worker.chunks.append(self._waiting.popleft())
                    worker.orders.put(worker.chunks[-1][0].order())
                    given += 1

    def _hear(self, worker: _Worker, answer: Any, done: "Done") -> None:
        from sitefed.experiments.packing import unpack

        if answer is None:
            self._lose(worker, done)
        elif answer == READY:
            worker.ready = True
        else:
            self._has_finished_one = True
            chunk, _ = worker.chunks.popleft()
            done(chunk, unpack(answer) if isinstance(answer, bytes) else answer)

    def _lose(self, worker: _Worker, done: "Done") -> None:
        from sitefed.federation.failures import how_it_ended

        self._workers.remove(worker)
        self._hire_at, how = 0, how_it_ended(worker.end())
        if not worker.ready:
            raise RtiError(f"A worker {how} as it started. Try --workers 1.")
        if worker.chunks:
            chunk, losses = worker.chunks.popleft()
            self._waiting.extendleft(worker.chunks)
            if losses + 1 < ATTEMPTS:
                self._waiting.appendleft((chunk, losses + 1))
            else:
                done(chunk, RtiError(f"{ATTEMPTS} workers died of this work. The last {how}."))
