"""What a federate sends: checked at the call, and gathered into batches."""

import operator
from collections.abc import Iterable
from typing import Any, NoReturn

from rti import rows
from rti.errors import UsageError, listing
from rti.lanes import SHORT_TEXT, InteractionLane, Lane, ObjectLane
from rti.limits import ARRAYS, FOREVER, NO_STAMP, ROWS
from rti.model import Declared, ObjectClass
from rti.session import Session
from rti.timing import Clock

_GATHERED_BYTES = 256 * 1024
_CHANGE_OVERHEAD = 32
_LONGEST_OBJECT_NAME = 10_000


def _can_name_object(name: str) -> bool:
    sound = name.isascii() or name.encode(errors="replace").decode() == name
    return sound and 0 < len(name) <= _LONGEST_OBJECT_NAME


def ticks(value: Any, what: str = "A time") -> int:
    """A time or a lookahead as a Python integer."""
    try:
        time = operator.index(value)
    except TypeError:
        time = None
    if time is None or isinstance(value, bool):
        raise UsageError(
            f"{what} must be a whole number of ticks, not {value!r:.80}. Round it, once."
        )
    if not 0 <= time <= FOREVER:
        raise UsageError(f"{what} must lie between 0 and FOREVER, not at {time}.")
    return time


class Outbox:
    def __init__(
        self, name: str, classes: Iterable[Declared], clock: Clock, session: Session
    ) -> None:
        self._name, self._clock, self._session = name, clock, session
        self._interactions: dict[str, InteractionLane] = {}
        self._object_lanes: dict[str, ObjectLane] = {}
        packer = rows.packer()
        for declared in classes:
            ordered = declared.time_ordered and clock.lookahead is not None
            if isinstance(declared, ObjectClass):
                self._object_lanes[declared.name] = ObjectLane(declared, ordered, packer)
            else:
                self._interactions[declared.name] = InteractionLane(declared, ordered, packer)
        self._lanes: list[Lane] = [*self._object_lanes.values(), *self._interactions.values()]
        self._sequence = self._gathered = 0
        self._objects: dict[tuple[str, str], int] = {}  # The stamp of each one's latest change.
        self._removed: dict[tuple[str, str], int] = {}

    def _refuse_class(self, name: str) -> NoReturn:
        if name in self._interactions:
            raise UsageError(f"{name} is a class of interactions. Use send().")
        if name in self._object_lanes:
            raise UsageError(f"{name} is a class of objects. Use register(), update() or remove().")
        published = listing(lane.declared.name for lane in self._lanes)
        raise UsageError(f'"{self._name}" does not publish "{name}". It publishes {published}.')

    def _stamp(self, lane: Lane, time: Any) -> int:
        if time is None:
            return NO_STAMP
        stamp, clock = ticks(time), self._clock
        if lane.ordered and stamp < (floor := clock.send_floor()):
            allowed = "nothing more" if floor > FOREVER else f"nothing before {floor}"
            waits = f", waiting for {clock.request.time}" if clock.request else ""
            raise UsageError(
                f'"{self._name}" cannot stamp {lane.declared.name} at {stamp}. '
                f"At time {clock.time} with lookahead {clock.lookahead}{waits}, "
                f"it may stamp {allowed}."
            )
        return stamp

    def send(self, name: str, time: Any, values: dict[str, Any]) -> None:
        # This runs once for each event, so the usual case makes no call that it can do without.
        lane, clock = self._interactions.get(name) or self._refuse_class(name), self._clock
        if type(time) is not int or not clock.floor <= time <= FOREVER or clock.request:
            time = self._stamp(lane, time)
        types, size = lane.types, lane.event_bytes
        for field, value in values.items():
            kind = type(value)
            if (
                kind is not types.get(field)
                or (kind is int and value.bit_length() > 63)
                or (kind is str and (len(value) > SHORT_TEXT or not value.isascii()))
            ):
                size = lane.conform(values)
                break
        if len(values) != lane.fields:
            rows.fill(lane.declared, values)
        self._gather(lane, time, values, size)

    def change(
        self, kind: str, name: str, instance: str, time: Any, values: dict[str, Any]
    ) -> None:
        lane, key = self._object_lanes.get(name) or self._refuse_class(name), (name, instance)
        if not isinstance(instance, str) or not _can_name_object(instance):
            raise UsageError(
                f"{instance!r:.80} cannot be the name of an object. "
                f"Use from 1 to {_LONGEST_OBJECT_NAME:,} characters."
            )
        if (key in self._objects) == (kind == "discover"):
            has = "already" if kind == "discover" else "not"
            raise UsageError(f'"{self._name}" has {has} registered {name} "{instance}".')
        stamp = self._stamp(lane, time)
        if stamp < (latest := self._objects.get(key, self._removed.get(key, NO_STAMP))):
            raise UsageError(
                f'{name} "{instance}" last changed at {latest}. Stamp this change no earlier.'
            )
        packed = lane.pack(values)
        size = len(packed) + 4 * len(instance) + _CHANGE_OVERHEAD
        self._gather(lane, stamp, (packed, kind, instance), size)
        self._objects[key] = stamp
        if kind == "remove":
            self._removed[key] = self._objects.pop(key)
            while self._removed and next(iter(self._removed.values())) < self._clock.time:
                del self._removed[next(iter(self._removed))]

    def _gather(self, lane: Lane, stamp: int, entry: Any, size: int) -> None:
        if lane.stamps and (stamp < 0) is not (lane.stamps[0] < 0):
            self._seal(lane)
        lane.stamps.append(stamp)
        lane.sequences.append(self._sequence)
        lane.entries.append(entry)
        self._sequence += 1
        self._gathered += size
        if self._gathered >= _GATHERED_BYTES:
            self.seal()
            self._session.flush()

    def send_columns(self, name: str, times: Any, values: dict[str, Any]) -> None:
        from rti.arrays import pack

        lane = self._interactions.get(name) or self._refuse_class(name)
        for first, last, body in pack(lane.declared, times, values):
            ordered = lane.ordered and first != NO_STAMP
            if ordered:
                self._stamp(lane, first)
            # Nothing overtakes a registration, or an earlier event of the same class.
            self.seal()
            self._session.say_batch(name, ordered, first, last, self._sequence, ARRAYS, body)
            self._sequence += 1

    def seal(self) -> None:
        """Turn the gathered events into batches for the session's next message."""
        if self._gathered:
            self._gathered = 0
            for lane in self._lanes:
                if lane.stamps:
                    self._seal(lane)

    def _seal(self, lane: Lane) -> None:
        first, last, sequence, body = lane.batch()
        ordered = lane.ordered and first != NO_STAMP
        self._session.say_batch(lane.declared.name, ordered, first, last, sequence, ROWS, body)
        lane.clear()
