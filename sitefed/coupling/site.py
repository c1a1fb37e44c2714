"""`sitefed.Site`: the way in for a simulator that is written in Python."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from datetime import date
from typing import TYPE_CHECKING, Any, Self

from operation_federate.adapters.openclsim_model import OpenclsimFollower
from operation_federate.adapters.reporter import Heard, Reporter, Run
from operation_federate.adapters.simpy_model import Environment, Follower, SimpyFollower
from rti import Link
from site_inputs import InputError
from sitefed.coupling.environment import link_to
from sitefed.coupling.sitting import Sitting

if TYPE_CHECKING:
    from sitefed.models import Model
    from sitefed.result import Result
    from sitefed.study import Databases


class Site:
    """Report an operation in a `with` block, and read `result` after it.

    With an `address`, or one in SITEFED_ADDRESS as a launched program has, it joins that federation
    instead. `result` then stays None, and `model` and `db` are for the other members to choose.
    Times count from the start of each run, in `time_unit`.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        time_unit: str = "min",
        start: str | date | None = None,
        zone: str | None = None,
        seed: int = 1,
        db: "Databases" = (),
        model: "Model | None" = None,
        address: str | Link | None = None,
        role: str | None = None,
    ) -> None:
        link = address if isinstance(address, Link) else link_to(address)
        self._sitting = Sitting(link, name, role, seed, model=model, db=db)
        self._clock = {"time_unit": time_unit, "start": start, "zone": zone}
        self._stack = ExitStack()
        self._joined: Reporter | None = None
        self._follower: Follower | None = None
        self.parameters: Mapping[str, Any] = {}  # From the model that launched it.

    def __enter__(self) -> Self:
        if self._joined is not None or self.result is not None:
            raise InputError("this Site is in use, or has its result. Make a new one.")
        seat, self._joined = self._stack.enter_context(self._sitting.open(**self._clock))
        self.parameters = seat.parameters
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        try:
            if error is None:  # A `break` leaves the last run open.
                self._stack.callback(self._close_follower)
            self._stack.__exit__(kind, error, traceback)
        finally:
            self._joined = None

    @property
    def _reporter(self) -> Reporter:
        if self._joined is None:
            raise InputError("a Site works only inside its `with` block.")
        return self._joined

    @property
    def result(self) -> "Result | None":
        return self._sitting.result

    def runs(self, count: int = 1) -> Iterator[Run]:
        """Begin each run in turn, and give its `replication` and a `seed` for it.

        A launcher's number of replications wins over `count`, and a guest has the operation's.
        """
        for run in self._reporter.runs(count):
            yield run
            self._close_follower()

    def _close_follower(self) -> None:
        follower, self._follower = self._follower, None
        if follower is not None:
            follower.close()

    def equipment(
        self, name: str, *, group: str | None = None, count: int | None = None, **keys: Any
    ) -> list[str]:
        """Declare a unit, or `count` of them, with the keys of a model. Gives their names."""
        return self._reporter.equipment(name, group, count, keys)

    def state(
        self,
        time: float,
        unit: str,
        activity: str,
        duty: str | None = None,
        *,
        load: float | None = None,
    ) -> None:
        """From this time on, the unit does this. `load` is a fraction of its rated power."""
        self._reporter.state(time, unit, activity, duty, load)

    def consume(
        self,
        time: float,
        activity: str,
        item: str,
        amount: float,
        unit: str = "",
        *,
        waste: float = 0.0,
    ) -> None:
        """A material, energy or transport that was used. `waste` is an amount on top of it."""
        self._reporter.consume(time, activity, item, amount, unit, waste)

    def produce(self, time: float, activity: str, item: str, amount: float, unit: str = "") -> None:
        self._reporter.produce(time, activity, item, amount, unit)

    def end(self, time: float) -> None:
        """End the run. Every unit keeps its last state until then."""
        self._reporter.end(time)

    def measure(self, name: str, value: float, unit: str = "") -> None:
        """A figure of your own for this run, which becomes the metric FEDERATE.NAME."""
        self._reporter.measure(name, value, unit)

    @property
    def now(self) -> float:
        """The earliest time at which something may still be reported."""
        return self._reporter.now

    @property
    def running(self) -> bool:
        return self._reporter.run is not None

    def advance(self, time: float) -> Heard:
        """Report nothing earlier from now on. A guest waits for that time, and gets the events."""
        return self._reporter.advance(time)

    def listen(self, until: float | None = None) -> Heard:
        """For a guest or a manager: wait for the next events, the time `until` or the run's end."""
        return self._reporter.listen(until)

    def hold(self, time: float, *, group: str | None = None, activity: str | None = None) -> None:
        """For a manager: from this time, start nothing of a group or activity, or of any group."""
        self._reporter.hold(time, group, activity, held=True)

    def release(
        self, time: float, *, group: str | None = None, activity: str | None = None
    ) -> None:
        """End one of this manager's holds, or all of them."""
        self._reporter.hold(time, group, activity, held=False)

    def simpy(self, env: Environment) -> SimpyFollower:
        """Follow a SimPy environment for this run, which then ends where its clock stops."""
        follower = SimpyFollower(self._reporter, env)
        self._follow(follower)
        return follower

    def openclsim(self, env: Environment, registry: Mapping[str, Any]) -> OpenclsimFollower:
        """Follow an OpenCLSim model for this run, which then ends where its clock stops."""
        follower = OpenclsimFollower(self._reporter, env, registry)
        self._follow(follower)
        return follower

    def _follow(self, follower: Follower) -> None:
        if self._follower is not None:
            raise InputError("a run follows one environment. Begin a new run for another.")
        self._follower = follower
