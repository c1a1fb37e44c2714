"""What a launched program is told in its environment, and how it reads that."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from operation_federate.adapters.guest import Guest, Manager
from operation_federate.adapters.reporter import Reporter
from rti import Link
from site_fom.plan import Plan
from site_inputs import InputError, suggest
from sitefed.federation.collector import COLLECTOR

ROLES = ("operation", "guest", "manager")
_PREFIX = "SITEFED_"
_taken: set[tuple[str, str]] = set()  # The seats that a launcher gave and this process has used.


@dataclass(frozen=True)
class Seat:
    """A place in a federation. With a `binding` plan, its launcher has chosen the replications."""

    name: str
    link: Link
    role: str = "operation"
    plan: Plan = field(default_factory=Plan)
    binding: bool = False
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def reporter(
        self, time_unit: str = "min", start: Any = None, zone: str | None = None
    ) -> Reporter:
        """Only the operation's start and zone count."""
        if self.role == "operation":
            when = {"time_unit": time_unit, "start": start, "zone": zone}
            return Reporter(self.name, self.link, self.plan, binding=self.binding, **when)
        if self.role not in ROLES:
            hint = suggest(self.role, ROLES) or f" Use {', '.join(ROLES)}."
            raise InputError(f'there is no role "{self.role}".{hint}')
        kind = Manager if self.role == "manager" else Guest
        return kind(self.name, self.link, self.plan, time_unit=time_unit)

    def variables(self) -> dict[str, str]:
        """The whole environment of a program in this seat."""
        link, plan = self.link, self.plan
        told = {
            "ADDRESS": link.address,
            "FEDERATION": link.federation,
            "EXPECT": ",".join(link.expect),
            "KEYS": "" if link.keys is None else os.path.abspath(link.keys),  # noqa: PTH100
            "INSECURE": "1" if link.insecure else "",
            "LIVENESS": link.liveness_s,
            "JOIN_TIMEOUT": link.join_timeout_s,
            "NAME": self.name,
            "ROLE": self.role,
            "SEED": plan.seed,
            "FIRST_REPLICATION": plan.replications.start,
            "REPLICATIONS": len(plan.replications),
            "TRACE": int(plan.trace),
            "SAME_DRAWS": int(bool(plan.pinned)),
            "PARAMETERS": json.dumps(dict(self.parameters)),
        }
        merged = {**os.environ, **{_PREFIX + key: str(value) for key, value in told.items()}}
        return {key: text for key, text in merged.items() if text or not key.startswith(_PREFIX)}


def _told(key: str, read: Any, default: Any) -> Any:
    if not (text := os.environ.get(_PREFIX + key, "")):
        return default
    try:
        return read(text)
    except ValueError:
        raise InputError(f'"{text[:80]}" cannot be read.', _PREFIX + key) from None


def link_to(address: str | None = None) -> Link | None:
    """The link to that address, or to the one in the environment, if there is one."""
    if (address := address or _told("ADDRESS", str, None)) is None:
        return None
    return Link(
        address,
        _told("FEDERATION", str, Link.federation),
        [name.strip() for name in _told("EXPECT", str, "").split(",") if name.strip()],
        keys=_told("KEYS", str, None),
        insecure=_told("INSECURE", str.lower, "") in ("1", "true", "yes", "on"),
        liveness_s=_told("LIVENESS", float, Link.liveness_s),
        join_timeout_s=_told("JOIN_TIMEOUT", float, Link.join_timeout_s),
    )


def seat_at(link: Link, name: str | None, role: str | None, seed: int) -> Seat:
    """What a launcher has said wins over the program's own choices."""
    first, count = _told("FIRST_REPLICATION", int, 0), _told("REPLICATIONS", int, None)
    plan = Plan(
        _told("SEED", int, seed),
        range(first, first + (count or 1)),
        trace=bool(_told("TRACE", int, 1)),
        pinned={"": np.zeros(0)} if _told("SAME_DRAWS", int, 0) else {},
    )
    given = _told("ROLE", str, None)
    if given and role and given != role:
        raise InputError(f"it was launched as {given}, but is {role}. Give it `role: {role}`.")
    if launched_as := _told("NAME", str, None):
        if (link.address, launched_as) in _taken:  # It would wait for ever for the others.
            raise InputError("a launched program joins once. Make all its runs in one Site.")
        _taken.add((link.address, launched_as))
    role = given or role or "operation"
    own = "operation" if role == "operation" else name or role
    # The collector knows whom else to wait for. Without it, the first to come would start alone.
    link = replace(link, expect=list(dict.fromkeys([*link.expect, COLLECTOR])))
    parameters = _told("PARAMETERS", json.loads, {})
    return Seat(launched_as or own, link, role, plan, count is not None, parameters)
