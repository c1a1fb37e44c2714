"""What a federate sends: checked at the call, and gathered into batches."""

import operator
from collections.abc import Iterable
from typing import Any

from rti import rows
from rti.errors import UsageError, listing
from rti.limits import ARRAYS, FOREVER, LARGEST_EVENT, MIB, NO_STAMP, ROWS
from rti.model import Declared, Interaction, ObjectClass
from rti.rows import INT_RANGE
from rti.session import Session
from rti.timing import Clock

_GATHERED_BYTES = 128 * 1024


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


class _Lane:
    """The single events of one class that have not left yet."""

    __slots__ = ("declared", "ordered", "packed", "sequence", "stamps", "types")

    def __init__(self, declared: Declared, regulating: bool) -> None:
        self.declared, self.types = declared, declared.types
        self.ordered = regulating and declared.time_ordered  # If they have a stamp.
        self.sequence = 0
        self.stamps: list[int] = []
        self.packed: list[bytes] = []


class Outbox:
    def __init__(
        self, name: str, classes: Iterable[Declared], clock: Clock, session: Session
    ) -> None:
        self._name, self._clock, self._session = name, clock, session
        self._lanes = {each.name: _Lane(each, clock.lookahead is not None) for each in classes}
        self._interactions = {
            name: lane for name, lane in self._lanes.items() if type(lane.declared) is Interaction
        }
        self._pack = rows.packer().pack
        self._sequence = self._gathered = 0
        self._objects: dict[tuple[str, str], int] = {}  # The stamp of each one's latest change.
        self._removed: dict[tuple[str, str], int] = {}

    def _lane(self, name: str, category: type[Declared]) -> _Lane:
        if (lane := self._lanes.get(name)) is None:
            raise UsageError(
                f'"{self._name}" does not publish "{name}". It publishes {listing(self._lanes)}.'
            )
        if not isinstance(lane.declared, category):
            calls = "send()" if category is ObjectClass else "register(), update() and remove()"
            raise UsageError(f"{name} is an {lane.declared.category} class. Use {calls}.")
        return lane

    def _stamp(self, lane: _Lane, time: Any) -> int:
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
        lane, clock = self._interactions.get(name) or self._lane(name, Interaction), self._clock
        if type(time) is not int or not clock.floor <= time <= FOREVER or clock.request:
            time = self._stamp(lane, time)
        types = lane.types
        for field, value in values.items():
            kind = type(value)
            if kind is not types.get(field) or (
                kind is int and not -INT_RANGE <= value < INT_RANGE
            ):
                values[field] = rows.conform(lane.declared, field, value)
        if len(values) != len(types):
            rows.fill(lane.declared, values)
        self._gather(lane, [time, 0, values])

    def change(
        self, kind: str, name: str, instance: str, time: Any, values: dict[str, Any]
    ) -> None:
        lane, key = self._lane(name, ObjectClass), (name, instance)
        if not isinstance(instance, str) or not instance:
            raise UsageError(f"{instance!r:.80} cannot be the name of an object. Give a string.")
        if (key in self._objects) == (kind == "discover"):
            has = "already" if kind == "discover" else "not"
            raise UsageError(f'"{self._name}" has {has} registered {name} "{instance}".')
        stamp = self._stamp(lane, time)
        if stamp < (latest := self._objects.get(key, self._removed.get(key, NO_STAMP))):
            raise UsageError(
                f'{name} "{instance}" last changed at {latest}. Stamp this change no earlier.'
            )
        types = lane.types
        for field, value in values.items():
            wanted = types.get(field)
            if wanted is None or (
                value is not None and (type(value) is not wanted or wanted is int)
            ):
                values[field] = rows.conform(lane.declared, field, value)
        self._gather(lane, [stamp, 0, values, kind, instance])
        self._objects[key] = stamp
        if kind == "remove":
            self._removed[key] = self._objects.pop(key)
            while self._removed and next(iter(self._removed.values())) < self._clock.time:
                del self._removed[next(iter(self._removed))]

    def _gather(self, lane: _Lane, row: list[Any]) -> None:
        stamp, stamps = row[0], lane.stamps
        if stamps and (stamp < 0) is not (stamps[0] < 0):
            self._seal(lane)  # A batch has stamps throughout, or none.
        if not stamps:
            lane.sequence = self._sequence
        row[1] = self._sequence - lane.sequence
        try:
            packed = self._pack(row)
        except ValueError as error:
            for field, value in row[2].items():
                if value is not None:
                    rows.conform(lane.declared, field, value)
            raise UsageError(f"This {lane.declared.name} cannot be sent: {error}.") from None
        if len(packed) > LARGEST_EVENT:
            field = max(row[2], key=lambda field: len(self._pack(row[2][field])), default="")
            raise UsageError(
                f"{lane.declared.name}.{field} makes this event larger than "
                f"{LARGEST_EVENT // MIB} MiB. Send it in parts."
            )
        stamps.append(stamp)
        lane.packed.append(packed)
        self._sequence += 1
        self._gathered += len(packed)
        if self._gathered >= _GATHERED_BYTES:
            self.seal()
            self._session.flush()

    def send_columns(self, name: str, times: Any, values: dict[str, Any]) -> None:
        from rti.arrays import pack

        lane = self._lane(name, Interaction)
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
            for lane in sorted(self._lanes.values(), key=operator.attrgetter("sequence")):
                if lane.stamps:
                    self._seal(lane)

    def _seal(self, lane: _Lane) -> None:
        stamps, packed = sorted(lane.stamps), lane.packed
        if stamps != lane.stamps:
            packed = [packed[i] for i in sorted(range(len(stamps)), key=lane.stamps.__getitem__)]
        body, ordered = rows.join(packed), lane.ordered and stamps[0] != NO_STAMP
        self._session.say_batch(
            lane.declared.name, ordered, stamps[0], stamps[-1], lane.sequence, ROWS, body
        )
        lane.stamps.clear()
        lane.packed.clear()
