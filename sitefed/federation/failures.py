"""Picking the failure that explains a run's end from those that merely followed it."""

from collections.abc import Sequence

from rti import FederationError, RtiError
from site_fom.objects import EventError
from site_inputs import InputError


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
    return next((e for e in failures if not isinstance(e, FederationError)), failures[0])
