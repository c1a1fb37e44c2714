"""What can go wrong, sorted by whose fault it is."""

from collections.abc import Iterable

BROKER = "broker"  # The culprit when it is no federate. No federate may take this name.


class RtiError(Exception):
    """The base of every error of this package."""


class UsageError(RtiError):
    """A call or a setting was refused. Nothing has changed, and the federation runs on."""


class FederationError(RtiError):
    """The run has failed, or could not be joined. `culprit` is a federate's name, or "broker"."""

    def __init__(self, message: str, culprit: str = BROKER) -> None:
        super().__init__(message)
        self.culprit = culprit


class RecordingError(RtiError):
    """A file is not a whole recording that this version can play."""


class ProtocolError(RtiError):
    """The other side broke the protocol. Whoever catches this knows who that was."""


def listing(names: Iterable[str]) -> str:
    """Names for a sentence: "a", "b" and "c"."""
    *others, last = [f'"{name}"' for name in names] or ["nothing"]
    return f"{', '.join(others)} and {last}" if others else last
