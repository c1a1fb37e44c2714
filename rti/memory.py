"""The broker's core without sockets, for federates that are threads of one process."""

import queue
import threading
from collections.abc import Callable, Sequence
from typing import Any

from rti.core import Core
from rti.errors import BROKER, FederationError
from rti.link import Link
from rti.wire import Command


class MemoryBroker:
    """It has no thread of its own: the core runs in whichever federate is speaking."""

    def __init__(self) -> None:
        self._core = Core()
        self._lock = threading.Lock()

    def link(self, federation: str = "default", expect: Sequence[str] = (), **options: Any) -> Link:
        """A link to this broker. The options are those of `Link`."""
        return Link("memory", federation, expect, _memory=self, **options)

    def abort(self, reason: str, culprit: str = BROKER) -> None:
        """Fail every federation, and every federate that joins later."""
        self._drive(Core.close, FederationError(reason, culprit))

    def connect(self) -> "_MemoryChannel":
        return _MemoryChannel(self._drive)

    def _drive(self, action: Callable[..., None], *arguments: Any) -> None:
        with self._lock:
            action(self._core, *arguments)
            for peer, commands in self._core.collect():
                assert isinstance(peer, queue.SimpleQueue)
                peer.put(commands)


class _MemoryChannel:
    def __init__(self, drive: Callable[..., None]) -> None:
        self._drive = drive
        self._queue: queue.SimpleQueue[list[Command]] = queue.SimpleQueue()

    def send(self, commands: list[Command]) -> None:
        self._drive(Core.receive, self._queue, commands)

    def receive(self, timeout_s: float) -> list[Command] | None:
        try:
            return self._queue.get(timeout=timeout_s)
        except queue.Empty:
            return None

    def close(self) -> None:
        self._drive(Core.lose, self._queue)
