"""Logs and timesheets as a source of events, and our own events as a log."""

from operation_federate.logs.mapping import LogMapping
from operation_federate.logs.reader import prepare

__all__ = ["LogMapping", "prepare"]
