"""Chunks on a Dask cluster. Each carries its inputs, so the scheduler can run a lost one again."""

import contextlib
import queue
import time
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from rti import RtiError
from site_inputs import InputError
from sitefed.experiments.chunks import Chunk, Done, carry_out
from sitefed.experiments.packing import unpack

CONNECT_S = 10
QUIET_S = 2.0  # After so long without an answer, ask how the cluster is.
IN_HAND = 8


class Cluster:
    def __init__(self, address: str, note: Callable[[str], None]) -> None:
        self._address, self._note = address, note
        place = f"--cluster {address}"
        try:
            from distributed import Client
        except ImportError:
            raise InputError('this needs Dask: pip install "sitefed[dask]".', place) from None
        host, _, port = address.rpartition("://")[2].rpartition(":")
        form = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        if not host or not port.isdecimal() or not 0 < int(port) < 65536:
            raise InputError(f"this is no address. {form}", place)
        try:
            self._client = Client(address, timeout=CONNECT_S, set_as_default=False)
        except OSError as error:
            raise RtiError(f"No Dask scheduler answers at {address}. {form}") from error
        except (ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"{error}. {form}", place) from error
        self._threads = 0
        self._look()

    @property
    def slots(self) -> int:
        return max(2, self._threads)  # Workers may yet join.

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=2)

    def _lost(self) -> RtiError:
        return RtiError(f"The Dask scheduler at {self._address} was lost.")

    def _look(self) -> None:
        if self._client.status != "running":
            raise self._lost()
        try:
            threads = sum(self._client.nthreads().values())
        except OSError as error:
            raise self._lost() from error
        if not threads:
            self._note(f"Waiting for a worker. Start one with `dask worker {self._address}`.")
        self._threads = threads

    def run(self, chunks: Iterator[Chunk], done: Done) -> None:
        given: dict[Any, Chunk] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        looked = time.monotonic()
        while True:
            for chunk in islice(chunks, max(0, IN_HAND * self.slots - len(given))):
                if self._client.status != "running":
                    raise self._lost()
                future = self._client.submit(carry_out, chunk.order(), pure=False)
                given[future] = chunk
                future.add_done_callback(finished.put)
            if not given:
                return
            with contextlib.suppress(queue.Empty):
                future = finished.get(timeout=0.1)
                done(given.pop(future), self._outcome(future))
                future.release()
            if time.monotonic() > looked + QUIET_S:
                self._look()
                looked = time.monotonic()

    def _outcome(self, future: Any) -> Any:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            answer = future.result()
        except KilledWorker:
            return RtiError("Every Dask worker that took on this work died of it.")
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        except Exception as error:
            raise RtiError(
                f"The cluster cannot run sitefed ({error!r}). Install the same version of it "
                "for the scheduler and every worker."
            ) from error
        return unpack(answer) if isinstance(answer, bytes) else answer
