"""Following a SimPy model: a `with` block says what a machine does, and the rest is waiting."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol

from operation_federate.adapters.reporter import Reporter
from site_fom.duties import AWAY, WAITING
from site_inputs import InputError

# After so many states the others are let work, which bounds what they must keep.
_STATES_PER_ADVANCE = 8192


class Environment(Protocol):
    @property
    def now(self) -> float: ...


class Follower:
    """One run of a program that has a clock. It falls silent when that run is over."""

    def __init__(self, reporter: Reporter, env: Environment) -> None:
        if reporter.run is None:
            raise InputError("follow an environment inside a run: in the loop over `runs()`.")
        self._reporter, self._run = reporter, reporter.run
        self._env, self._origin = env, env.now

    @property
    def following(self) -> bool:
        return self._reporter.run is self._run

    def _time(self, clock: float) -> float:
        return clock - self._origin

    @property
    def now(self) -> float:
        return self._time(self._env.now)

    def _declare(
        self, name: str, group: str | None, count: int | None, keys: dict[str, Any]
    ) -> list[str]:
        """Equipment that comes on site now, and waits."""
        reporter = self._reporter
        names = reporter.equipment(name, group, count, keys)
        since = reporter.now
        for unit in names if self.now > since else ():
            reporter.state(since, unit, AWAY)
        for unit in names:
            reporter.state(self.now, unit, WAITING)
        return names

    def consume(
        self, activity: str, item: str, amount: float, unit: str = "", *, waste: float = 0.0
    ) -> None:
        if self.following:
            self._reporter.consume(self.now, activity, item, amount, unit, waste)

    def produce(self, activity: str, item: str, amount: float, unit: str = "") -> None:
        if self.following:
            self._reporter.produce(self.now, activity, item, amount, unit)

    def close(self) -> None:
        """End the run where the clock stands."""
        if self.following:
            self._reporter.end(self.now)


class SimpyFollower(Follower):
    def __init__(self, reporter: Reporter, env: Environment) -> None:
        super().__init__(reporter, env)
        self._states = 0
        self._declared: set[str] = set()
        self.unentered: Counter[str] = Counter()  # Blocks that were made and have not begun.

    def close(self) -> None:
        for activity in +self.unentered:
            self._reporter.warn(
                f"`doing` was called for {activity} without `with`, so that time is waiting. "
                "Write `with machine.doing(...):` around the `yield`."
            )
        super().close()

    def equipment(
        self, name: str, *, group: str | None = None, count: int | None = None, **keys: Any
    ) -> "Machines":
        """One machine, or `count` alike, which wait from now on. The keys are those of a model."""
        if name in self._declared:
            raise InputError(
                f"{name} is declared twice in one run. Give each machine its own name."
            )
        self._declared.add(name)
        units = [_Unit(unit) for unit in self._declare(name, group, count, keys)]
        return Machines(self, name, units)

    def show(self, unit: str, activity: str, duty: str | None, load: float | None = None) -> None:
        if self.following:
            self._states += 1
            if self._states % _STATES_PER_ADVANCE == 0:
                self._reporter.advance(self.now)
            self._reporter.state(self.now, unit, activity, duty, load)


class _Unit:
    def __init__(self, name: str) -> None:
        self.name, self.busy = name, False
        self.rest: tuple[str, str | None] = (WAITING, None)


class Machines(Sequence["Machines"]):
    """Alike machines, as those behind one `Resource`. An index gives a single one."""

    def __init__(self, follower: SimpyFollower, name: str, units: list[_Unit]) -> None:
        self._follower, self._name, self._units = follower, name, units
        self._turns = deque(units)

    def __len__(self) -> int:
        return len(self._units)

    def __getitem__(self, index: int | slice) -> "Machines":
        if isinstance(index, slice):
            return Machines(self._follower, self._name, self._units[index])
        return Machines(self._follower, self._units[index].name, [self._units[index]])

    def doing(
        self, activity: str, duty: str | None = None, *, load: float | None = None
    ) -> AbstractContextManager[str]:
        """A free machine, whose name it gives, does this until the block is left in any way."""
        self._follower.unentered[str(activity)] += 1
        return self._doing(activity, duty, load)

    @contextmanager
    def _doing(self, activity: str, duty: str | None, load: float | None) -> Iterator[str]:
        self._follower.unentered[str(activity)] -= 1
        unit = next((unit for unit in self._turns if not unit.busy), None)
        if unit is None:
            raise InputError(
                f"at {self._follower.now:g}, no {self._name} is free for {activity}: there are "
                f"{len(self)}. Put `doing` inside the request for the resource, not inside "
                "another `doing` of the same machine, and check the count."
            )
        self._follower.show(unit.name, activity, duty, load)
        unit.busy = True
        ends = True
        try:
            yield unit.name
        except GeneratorExit:  # Python is clearing away a process that never finished.
            ends = False
            raise
        finally:
            if ends:
                unit.busy = False
                self._turns.remove(unit)
                self._turns.append(unit)
                self._follower.show(unit.name, *unit.rest)

    def rest(self, activity: str = WAITING, duty: str | None = None) -> None:
        """What they do from now on outside `doing`, such as `off_shift` or `away`."""
        for unit in self._units:
            unit.rest = (activity, duty)
            if not unit.busy:
                self._follower.show(unit.name, activity, duty)
