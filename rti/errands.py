"""What can be asked of a broker without joining a federation."""

import math
import time
from typing import Any

from rti.errors import BROKER, FederationError, UsageError
from rti.limits import LONGEST_REASON, VERSION
from rti.link import TICK_S, Link, as_link, connect
from rti.model import check_name


def _ask(link: Link, *command: object) -> dict[str, Any]:
    channel = connect(link, str(command[0]))
    try:
        channel.send([["hello", VERSION], list(command)])
        deadline = time.monotonic() + (link.join_timeout_s or math.inf)
        while time.monotonic() < deadline:
            match channel.receive(TICK_S):
                case [["done", dict(answer)]]:
                    return answer
                case [["refused", reason]]:
                    raise UsageError(reason)
        raise FederationError(f"The broker at {link.address} does not answer.")
    finally:
        channel.close()


def status(link: Link | str) -> dict[str, Any]:
    """Every federation on the broker: its members, their times, and who waits on whom."""
    return _ask(as_link(link), "status")


def create(link: Link | str) -> None:
    """Make the link's federation, so that each run of it waits for all whom the link expects.

    The first member to join creates a federation that does not exist, for the length of that run.
    """
    link = as_link(link)
    _ask(link, "create", link.federation, list(link.expect))


def destroy(link: Link | str) -> None:
    """Make the broker forget a federation that has no members."""
    link = as_link(link)
    _ask(link, "destroy", link.federation)


def abort(link: Link | str, reason: str, culprit: str = BROKER) -> None:
    """Fail the link's federation from outside, also for expected members that have yet to join."""
    link = as_link(link)
    check_name(culprit, "a culprit")
    reason = reason[:LONGEST_REASON].encode(errors="backslashreplace").decode()
    _ask(link, "abort", link.federation, list(link.expect), culprit, reason)
