"""Picking the failure that explains a run's end from those that merely followed it."""

from collections.abc import Sequence

from rti import FederationError, RtiError
from site_fom.objects import EventError
from site_inputs import InputError


class ProgramEnded(FederationError):
    """A user's program ended badly, perhaps only because it heard that the run had failed."""


def how_it_ended(status: int) -> str:
    return f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"


def explained(name: str, error: BaseException) -> InputError | RtiError:
    """A member's exception as its user should see it."""
    if isinstance(error, InputError | FederationError):
        return error
    text = str(error) if isinstance(error, EventError | RtiError) else f"{error!r}"
    failure = RtiError(f"{name} failed: {text}")
    failure.__cause__ = error
    return failure


def first_cause(failures: Sequence[Exception]) -> Exception:
    """A member's own error if there is one, since the others only heard that the run failed."""
    if own := next((e for e in failures if not isinstance(e, FederationError)), None):
        return own
    told = [e for e in failures if isinstance(e, FederationError)]
    heard = next((e for e in told if not isinstance(e, ProgramEnded)), told[0])
    for ended in told:
        if (
            isinstance(ended, ProgramEnded)
            and ended is not heard
            and ended.culprit == heard.culprit
        ):
            return FederationError(f"{heard}\n{ended}", heard.culprit)
    return heard
