"""Writing the gateway's replies without ever waiting for the program to read them."""

import contextlib
import queue
import threading
from typing import IO


class Replies:
    """A program that only writes would otherwise fill the pipe, and both would wait for ever."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.put = self._lines.put
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def _write(self) -> None:
        with contextlib.suppress(OSError), self._stream:
            while line := self._lines.get():
                self._stream.write(line)
                self._stream.flush()

    def close(self, patience_s: float | None) -> None:
        """Close the stream after what has been put, and wait so long for that."""
        self.put(b"")
        self._writer.join(patience_s)
