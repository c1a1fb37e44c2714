"""Following an OpenCLSim model through the log entries of its objects.

OpenCLSim logs when an object starts and stops an activity, and nothing while it queues. So an
object that is in no activity is taken to be waiting.
"""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from operation_federate.adapters.reporter import Reporter
from operation_federate.adapters.simpy_model import Environment, Follower
from site_fom.duties import US_PER_SECOND, WAITING
from site_inputs import InputError
from site_inputs.errors import quoted


class _Begun(NamedTuple):
    identity: object
    activity: str
    duty: str | None
    level: float


class OpenclsimFollower(Follower):
    """OpenCLSim counts seconds, whatever the reporter's unit of time."""

    def __init__(self, reporter: Reporter, env: Environment, registry: Mapping[str, Any]) -> None:
        super().__init__(reporter, env)
        self._registry = registry
        self._names: list[str] = []
        self._short: dict[str, str] = {}
        self._unmatched: dict[tuple[str, str], None] = {}

    def _time(self, clock: float) -> float:
        return (clock - self._origin) * US_PER_SECOND / self._reporter.unit_us

    def equipment(
        self,
        concept: Any,
        *,
        group: str | None = None,
        duties: Mapping[str, str] | None = None,
        produces: Mapping[str, tuple[str, str]] | None = None,
        **keys: Any,
    ) -> None:
        """Follow an object that has the `Log` mixin.

        `duties` and `produces` go by patterns of activities. What an activity produces, an item
        and its unit, is the change of level in the object's container.
        """
        if not hasattr(concept, "log_entry_v1") or not hasattr(concept, "name"):
            raise InputError(f"{concept!r:.80} needs OpenCLSim's Log and Identifiable mixins.")
        if produces and not hasattr(concept, "container"):
            raise InputError(f"{concept.name} has no container by which to tell what it produces.")
        if concept.name in self._names:
            raise InputError(f"{concept.name} is followed twice. Give each object its own name.")
        (unit,) = self._declare(concept.name, group, None, keys)
        self._names.append(concept.name)
        watch = _Watch(self, concept, unit, duties or {}, produces or {})
        self._unmatched |= {(unit, name): None for name in (*watch.duties, *watch.produces)}
        log = concept.log_entry_v1

        def log_entry_v1(
            t: float,
            activity_id: object = None,
            activity_state: Any = None,
            additional_state: object = None,
            activity_label: Mapping[str, str] | None = None,
        ) -> None:
            state = {} if activity_state is None else {"activity_state": activity_state}
            log(
                t,
                activity_id,
                additional_state=additional_state,
                activity_label=activity_label,
                **state,
            )
            if self.following and activity_state is not None:
                kind = (activity_label or {}).get("type")
                watch.hear(self._time(t), activity_id, activity_state.name, kind)

        concept.log_entry_v1 = log_entry_v1

    def activity(self, identity: object) -> tuple[str, str]:
        """An activity's name, and the same without the names of the objects that are followed."""
        found = self._registry.get("id", {}).get(identity)
        if not found:
            raise InputError(
                f"the registry has no activity {quoted(identity)}. Follow the registry that the "
                "activities were given, and move objects only by activities."
            )
        name = next(iter(found)).name
        if name not in self._short:
            names = "|".join(map(re.escape, sorted(self._names, key=len, reverse=True)))
            rest = re.sub(rf"(?<![^\W_])({names})(?![^\W_])", " ", name)
            self._short[name] = " ".join(rest.split()).strip(" _-:") or name
        return name, self._short[name]

    def match(self, unit: str, patterns: Mapping[str, Any], names: tuple[str, str]) -> Any:
        """The value of the first pattern that fits either name."""
        fitting = [p for p in patterns if any(fnmatchcase(name, p) for name in names)]
        for pattern in fitting:
            self._unmatched.pop((unit, pattern), None)
        return patterns[fitting[0]] if fitting else None

    def show(self, time: float, unit: str, activity: str, duty: str | None) -> None:
        self._reporter.state(time, unit, activity, duty)

    def close(self) -> None:
        self._reporter.warn(
            "OpenCLSim logs no queueing, so all time outside an activity counts as waiting, with "
            "the engine idle."
        )
        for unit, pattern in self._unmatched:
            self._reporter.warn(f"In some run, no activity of {unit} matched {quoted(pattern)}.")
        super().close()


class _Watch:
    """One object. Of activities that overlap, it is in the one that began last."""

    def __init__(
        self,
        follower: OpenclsimFollower,
        concept: Any,
        unit: str,
        duties: Mapping[str, str],
        produces: Mapping[str, tuple[str, str]],
    ) -> None:
        self._follower, self._concept, self._unit = follower, concept, unit
        self.duties, self.produces = duties, produces
        self._begun: list[_Begun] = []

    def _level(self) -> float:
        return float(self._concept.container.get_level()) if self.produces else 0.0

    def hear(self, time: float, identity: object, state: str, kind: str | None) -> None:
        follower, begun = self._follower, self._begun
        if state == "START":
            names = follower.activity(identity)
            duty = follower.match(self._unit, self.duties, names)
            begun.append(_Begun(identity, names[1], duty, self._level()))
        elif state == "STOP" and begun:
            # A processor that serves several at once logs each stop under its latest activity.
            ended = next((one for one in begun if one.identity == identity), begun[0])
            begun.remove(ended)
            if product := follower.match(self._unit, self.produces, follower.activity(ended[0])):
                item, unit = product
                follower.produce(ended.activity, item, abs(self._level() - ended.level), unit)
        elif kind != "subprocess":
            return  # Any other wait is an activity's, for its start, while the object does others.
        if state == "WAIT_START" or not begun:
            follower.show(time, self._unit, WAITING, None)
        else:
            follower.show(time, self._unit, begun[-1].activity, begun[-1].duty)
