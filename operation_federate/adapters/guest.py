"""Taking part in the runs that another federate announces: hearing them, and adding to them.

A guest stays one microsecond behind the time at which it may report. It has then heard all that
came before, and knows that the run has not ended. A manager stays two behind, since a hold is
stamped one before the instant at which it acts.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from operation_federate.adapters import values
from operation_federate.adapters.reporter import Heard, Reporter, Run
from rti import FOREVER, Delivery, Event, Federate, Link, RtiError
from site_fom.equipment import Equipment
from site_fom.objects import EVENTS, LIVE_MODEL
from site_fom.plan import Plan
from site_inputs import InputError

_KINDS = {
    "StateChange": "state",
    "Consumption": "consume",
    "Production": "produce",
    "RunningTotal": "total",
}


class Guest(Reporter):
    """`others` has the attributes of the equipment that it has heard of, by name."""

    lag = 1
    publishes: Sequence[str] = ("Equipment", "StateChange", "Consumption", "Production")

    def __init__(
        self,
        name: str,
        link: Link,
        plan: Plan,
        *,
        time_unit: str = "min",
        hears: Sequence[str] = tuple(_KINDS),
    ) -> None:
        self._hears = hears
        super().__init__(name, link, plan, time_unit=time_unit)
        self.others: dict[str, dict[str, Any]] = {}
        self._opening: list[Event] | None = None  # Of a run whose first instant is still open.
        self._heard: Heard = []
        self._next_stamp = 0

    def _make_federate(self, link: Link) -> Federate:
        return Federate(
            self.name,
            link,
            LIVE_MODEL,
            publish=[*self.publishes, "Results"],
            subscribe=[*EVENTS[:3], *self._hears],
            lookahead=0,
            constrained=True,
        )

    # Runs

    def runs(self, count: int | None = None) -> Iterator[Run]:
        while (run := self.begin()) is not None:
            yield run

    def begin(self) -> Run | None:
        """Wait for the next run, if there is another. Its first instant stays open to reports."""
        self._close_run()
        self._heard = []
        while self.federate.time < FOREVER:
            delivery = self.federate.next_message(FOREVER, available=True)
            self._next_stamp = delivery.time
            self._meet(delivery)
            for start in delivery.events("RunStart"):
                self._origin, self._opening = delivery.time, delivery.events()
                self.start = start.values["start"]
                return self._open_run(start.values["replication"], start.values["seed"])
        return None

    def _close_run(self) -> None:
        while self.run is not None:
            self._heard = []
            self._step(None)

    def end(self, time: float) -> None:
        """It has no more to say of this run, which ends when the operation ends it."""
        self._close_run()

    def _finish(self) -> None:
        self._close_run()
        if self.begin() is not None:
            raise InputError(
                f"it left after {len(self._done)} runs, but the operation has more. Begin runs "
                "until there are no more."
            )
        self._publish()

    # Time

    def advance(self, time: float) -> Heard:
        """Wait until that time or the run's end, and give what was heard on the way."""
        self._wait_for(time, "advance")
        return self._take()

    def listen(self, until: float | None = None) -> Heard:
        """As `advance`, but stop as soon as something is heard."""
        self._wait_for(until, "listen", or_news=True)
        return self._take()

    def _wait_for(self, time: float | None, call: str, *, or_news: bool = False) -> None:
        if self.run is None and self._done:
            return
        self._current(call)
        target = None if time is None or time == math.inf else self._target(time)
        while self.run and (target is None or self._floor < target):
            if or_news and self._heard:
                return
            self._step(target)

    def _target(self, time: float) -> int:
        """The time of something just heard, which is microseconds past, means now."""
        late = self._floor - values.number(time, "the time", 0) * self.unit_us
        return self._floor if 0 < late < self.lag + 2 else self._ticks(time)

    def _step(self, target: int | None) -> None:
        if self._opening is not None:
            delivery = self.federate.advance(self._origin)
            events, self._opening = [*self._opening, *delivery.events()], None
            # Which of the two deliveries brought an event depends on the wall clock.
            events.sort(key=lambda event: (event.sender, event.name))
        else:
            until = FOREVER if target is None else self._origin + target - self.lag
            delivery = self.federate.next_message(until)
            events = delivery.events()
        if delivery.time == FOREVER:
            raise RtiError("the operation left without ending its run.")
        self._meet(delivery)
        self._floor = delivery.time - self._origin + self.lag
        self._next_stamp = delivery.time + 1
        run = self._current("advance")
        for event in events:
            if event.name in _KINDS and event.values.get("replication", run[0]) == run[0]:
                self._heard.append(self._in_own_terms(event))
        if any(event.name == "RunEnd" for event in events):
            self._floor -= self.lag
            self._done.append(run.replication)
            self.run = None

    def _meet(self, delivery: Delivery) -> None:
        for event in delivery.events("Equipment"):
            if event.kind == "discover":
                self.others[str(event.object)] = event.values

    def _in_own_terms(self, event: Event) -> dict[str, Any]:
        passed, fields = (event.time or 0) - self._origin, dict(event.values)
        if event.name == "RunningTotal":
            passed -= 1
            del fields["replication"]
            fields["day_ends"] = (fields["day_ends"] - self._origin) / self.unit_us
        elif event.name == "StateChange":
            fields["group"] = self.others.get(fields["unit"], {}).get("group") or fields["unit"]
            fields["load"] = None if math.isnan(fields["load"]) else fields["load"]
        elif event.name == "Consumption" and math.isnan(fields["waste"]):
            fields["waste"] = 0.0
        return {"kind": _KINDS[event.name], "time": passed / self.unit_us, **fields}

    def _take(self) -> Heard:
        heard, self._heard = self._heard, []
        return heard

    # Reports

    def _reach(self, time: float, call: str) -> int | None:
        self._wait_for(values.number(time, "the time", 0), call)
        return None if self.run is None else self._floor

    def _register(self, unit: Equipment) -> None:
        if unit.name in self.others:
            raise InputError(f"another federate has equipment named {unit.name}. Rename one.")
        self.federate.register("Equipment", unit.name, self._next_stamp, **unit.attributes())
        self._own[unit.name] = unit

    def _check_unit(self, unit: str) -> None:
        if unit not in self.others:
            super()._check_unit(unit)


class Manager(Guest):
    """It may hold and release the simulator's work, and has no equipment of its own."""

    lag = 2
    publishes = ("Hold",)

    def hold(self, time: float, group: str | None, activity: str | None, *, held: bool) -> None:
        group = "" if group is None else values.text(group, "the group")
        activity = "" if activity is None else values.text(activity, "the activity")
        if self._opening is not None:
            self._step(None)
        passed = super()._reach(time, "hold" if held else "release")
        if passed is not None and self.run is not None:
            self.federate.send(
                "Hold",
                self._origin + passed - 1,
                replication=self.run.replication,
                group=group,
                activity=activity,
                held=held,
            )

    def _reach(self, time: float, call: str) -> int | None:
        raise InputError(f"a manager cannot report `{call}`. Do that in a guest.")

    def _register(self, unit: Equipment) -> None:
        raise InputError("a manager has no equipment. Declare it in a guest.")
