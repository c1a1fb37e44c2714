"""The sending half of a federate: events are checked at the call, and gathered into batches."""

import math
import operator
from collections.abc import Iterable
from typing import Any, NoReturn

from rti import rows
from rti.errors import UsageError, listing
from rti.lanes import SHORT_TEXT, InteractionLane, Lane, ObjectLane
from rti.limits import ARRAYS, FOREVER, NO_STAMP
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


class Sender:
    """A base class of `Federate`, and no part inside it, which spares `send` a call."""

    def __init__(self, name: str, clock: Clock) -> None:
        self.name, self._clock = name, clock
        self._joined: Session | None = None
        self._interactions: dict[str, InteractionLane] = {}
        self._object_lanes: dict[str, ObjectLane] = {}
        self._lanes: list[Lane] = []
        self._sequence = self._gathered = 0
        self._objects: dict[tuple[str, str], int] = {}  # The stamp of each one's latest change.
        self._removed: dict[tuple[str, str], int] = {}

    def send(self, name: str, time: int | None = None, /, **values: Any) -> None:
        """Send an interaction. It leaves with the next request, or when enough have gathered."""
        # This runs once for each event, so the usual case makes no call that it can do without.
        lane, clock = self._interactions.get(name) or self._refuse_class(name), self._clock
        if (
            type(time) is not int
            or not clock.floor <= time <= FOREVER
            or clock.request
            or not lane.stamped
        ):
            time = self._stamp(lane, time)
            self._prepare(lane, time)
        size = 0
        try:
            for field, kind in lane.kinds:
                value = values.setdefault(field, math.nan) if kind is float else values[field]
                if type(value) is not kind:
                    break
                if kind is int:
                    if value.bit_length() > 63:
                        break
                elif kind is str and (len(value) > SHORT_TEXT or not value.isascii()):
                    break
            else:
                size = lane.event_bytes
        except KeyError:
            pass
        if not size or len(values) != len(lane.kinds):
            size = lane.conform(values)
        lane.stamps.append(time)
        lane.sequences.append(self._sequence)
        lane.entries.append(values)
        self._sequence += 1
        self._gathered += size
        if self._gathered >= _GATHERED_BYTES:
            self.flush()

    def send_columns(self, name: str, times: Any, /, **columns: Any) -> None:
        """Send many interactions as arrays. A single value stands for a whole column."""
        from rti.arrays import pack

        lane = self._interactions.get(name) or self._refuse_class(name)
        for first, last, body in pack(lane.declared, times, columns):
            ordered = lane.ordered and first != NO_STAMP
            if ordered:
                self._stamp(lane, first)
            # Nothing overtakes a registration, or an earlier event of the same class.
            self._ready().say_batch(name, ordered, first, last, self._sequence, ARRAYS, body)
            self._sequence += 1

    def register(self, name: str, instance: str, time: int | None = None, /, **values: Any) -> None:
        """Make an object of a class known. Subscribers discover it, also if they join later."""
        self._change("discover", name, instance, time, values)

    def update(self, name: str, instance: str, time: int | None = None, /, **values: Any) -> None:
        """Change some attributes of an object that this federate registered."""
        self._change("reflect", name, instance, time, values)

    def remove(self, name: str, instance: str, time: int | None = None, /) -> None:
        self._change("remove", name, instance, time, {})

    def flush(self) -> None:
        """Let gathered events leave now. Raises if the federation is known to have failed."""
        self._ready().flush()

    def _open_lanes(self, classes: Iterable[Declared]) -> None:
        """Let these classes be sent from now on, and no others."""
        self._interactions, self._object_lanes, packer = {}, {}, rows.packer()
        for declared in classes:
            ordered = declared.time_ordered and self._clock.lookahead is not None
            if isinstance(declared, ObjectClass):
                self._object_lanes[declared.name] = ObjectLane(declared, ordered, packer)
            else:
                self._interactions[declared.name] = InteractionLane(declared, ordered, packer)
        self._lanes = [*self._object_lanes.values(), *self._interactions.values()]

    def _session(self) -> Session:
        if self._joined is None:
            raise UsageError(f'"{self.name}" has not joined. Use it in a `with` block.')
        self._joined.check()
        return self._joined

    def _ready(self) -> Session:
        """The session, with every event sent so far ahead of whatever is said next."""
        session = self._session()
        if self._gathered:
            for lane in self._lanes:
                if lane.stamps:
                    lane.empty_into(session)
            self._gathered = 0
        return session

    def _refuse_class(self, name: str) -> NoReturn:
        self._session()
        if name in self._interactions:
            raise UsageError(f"{name} is a class of interactions. Use send().")
        if name in self._object_lanes:
            raise UsageError(f"{name} is a class of objects. Use register(), update() or remove().")
        published = listing(lane.declared.name for lane in self._lanes)
        raise UsageError(f'"{self.name}" does not publish "{name}". It publishes {published}.')

    def _stamp(self, lane: Lane, time: Any) -> int:
        if time is None:
            return NO_STAMP
        stamp, clock = ticks(time), self._clock
        if lane.ordered and stamp < (floor := clock.send_floor()):
            allowed = "nothing more" if floor > FOREVER else f"nothing before {floor}"
            waits = f", waiting for {clock.request.time}" if clock.request else ""
            raise UsageError(
                f'"{self.name}" cannot stamp {lane.declared.name} at {stamp}. '
                f"At time {clock.time} with lookahead {clock.lookahead}{waits}, "
                f"it may stamp {allowed}."
            )
        return stamp

    def _prepare(self, lane: Lane, stamp: int) -> None:
        """A batch has stamps throughout, or none."""
        if lane.stamps and lane.stamped != (stamp != NO_STAMP):
            lane.empty_into(self._session())
        lane.stamped = stamp != NO_STAMP

    def _change(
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
            raise UsageError(f'"{self.name}" has {has} registered {name} "{instance}".')
        stamp = self._stamp(lane, time)
        if stamp < (latest := self._objects.get(key, self._removed.get(key, NO_STAMP))):
            raise UsageError(
                f'{name} "{instance}" last changed at {latest}. Stamp this change no earlier.'
            )
        packed = lane.pack(values)
        self._prepare(lane, stamp)
        lane.stamps.append(stamp)
        lane.sequences.append(self._sequence)
        lane.entries.append((packed, kind, instance))
        self._sequence += 1
        self._gathered += len(packed) + 4 * len(instance) + _CHANGE_OVERHEAD
        self._objects[key] = stamp
        if kind == "remove":
            self._removed[key] = self._objects.pop(key)
            while self._removed and next(iter(self._removed.values())) < self._clock.time:
                del self._removed[next(iter(self._removed))]
        if self._gathered >= _GATHERED_BYTES:
            self.flush()
