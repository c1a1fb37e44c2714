"""An FMU as a federate: its inputs follow the federation, and its outputs drive one machine.

An output holds from one communication point to the next. If the FMU takes steps of any size, it is
also stepped to the instant at which an input changes, and read one microsecond later.
"""

import io
import os
import tempfile
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from operation_federate.adapters.fmu_slave import Slave
from operation_federate.adapters.fmu_spec import Input, Wiring, describe, state_named
from operation_federate.adapters.guest import Guest
from operation_federate.adapters.reporter import Heard, Reporter
from rti import Link, RtiError
from site_fom.duties import AWAY, UNKNOWN, US_PER_HOUR, US_PER_SECOND
from site_fom.equipment import Equipment
from site_fom.plan import Plan
from site_fom.roster import LOAD_STEPS
from site_inputs import InputError
from site_inputs.errors import quoted

SCRATCH = "SITEFED_SCRATCH"  # A folder that the launcher removes, however this process ends.
_ROUNDING = 1e-9  # By which a load may lie outside 0 to 1.
_STEPS_PER_ADVANCE = 4096
_STATES = "StateChange"


class _Site:
    """What has been heard of a run."""

    def __init__(self) -> None:
        self.states: dict[str, dict[str, Any]] = {}  # The latest, by unit.
        self._produced: Counter[str] = Counter()
        self._totals: dict[str, dict[str, Any]] = {}

    def note(self, heard: Heard) -> None:
        for event in heard:
            if event["kind"] == "state":
                self.states[event["unit"]] = event
            elif event["kind"] == "produce":
                self._produced[event["item"]] += event["amount"]
            elif event["kind"] == "total":
                self._totals[event["database"]] = event

    def value(self, source: Input, time: int) -> Any:
        if source.units:
            return sum(
                state["activity"] == source.doing
                if source.doing
                else state["duty"] not in ("off", "idle", UNKNOWN)
                for state in self.states.values()
                if source.units in (state["unit"], state["group"])
            )
        if source.activity_of:
            return self.states.get(source.activity_of, {}).get("activity", AWAY)
        if source.produced:
            return float(self._produced[source.produced])
        database, _, quantity = str(source.today).rpartition(".")
        if (total := self._totals.get(database)) is None or time >= total["day_ends"]:
            return 0.0
        hours = (time - total["time"]) / US_PER_HOUR
        return total["today"][quantity] + total["per_h"][quantity] * hours


@dataclass(frozen=True)
class FmuFederate:
    name: str
    wiring: Wiring
    title: str = ""
    year: int | None = None
    uncertain: Sequence[str] = ()

    @property
    def random(self) -> bool:
        return self.wiring.spec.seed is not None

    @property
    def equipment(self) -> list[Equipment]:
        own = self.wiring.spec.equipment
        return [] if own is None else [own.unit(self.name, self.name)]

    def run(self, link: Link, plan: Plan) -> None:
        spec, description = self.wiring.spec, describe(self.wiring.content)
        reporter: Reporter
        if spec.duration:
            reporter = Reporter(self.name, link, plan, time_unit="us")
        else:
            hears = {
                "RunningTotal" if source.today else "Production" if source.produced else _STATES
                for source in spec.inputs.values()
            } | ({_STATES} if spec.unit else set())
            reporter = Guest(self.name, link, plan, time_unit="us", hears=sorted(hears))
        with (
            tempfile.TemporaryDirectory(
                dir=os.environ.get(SCRATCH) or None, ignore_cleanup_errors=True
            ) as folder,
            reporter,
        ):
            with zipfile.ZipFile(io.BytesIO(self.wiring.content)) as archive:
                archive.extractall(folder)
            reporter.declare(self.equipment)
            reporter.part.details["inputs"] = {Path(spec.fmu).name: self.wiring.sha256}
            for run in reporter.runs():
                seed = {spec.seed: run.seed} if spec.seed else {}
                try:
                    slave = Slave(Path(folder), description)
                    slave.initialise(spec.parameters | seed)
                    _Drive(self.name, self.wiring, reporter, slave).follow()
                    slave.close()
                except (InputError, RtiError):
                    raise
                except Exception as error:  # FMPy raises plain exceptions.
                    when = f"{reporter.now / US_PER_SECOND:g} s of replication {run.replication}"
                    raise RtiError(f"{spec.fmu} stopped after {when}: {error}") from error


class _Drive:
    """One run."""

    def __init__(self, name: str, wiring: Wiring, reporter: Reporter, slave: Slave) -> None:
        self._spec, self._wiring = wiring.spec, wiring
        self._reporter, self._slave = reporter, slave
        self._unit = wiring.spec.unit or name
        self._step = round(wiring.spec.step * US_PER_SECOND)
        self._site = _Site()
        self._inputs: dict[str, Any] = {}
        self._shown: object = None

    def follow(self) -> None:
        self._report(0)
        if self._spec.duration:
            self._lead(round(self._spec.duration * US_PER_SECOND))
        else:
            self._accompany()

    def _lead(self, end: int) -> None:
        for count, time in enumerate(range(self._step, end, self._step), 1):
            self._slave.step_to(time)
            if count % _STEPS_PER_ADVANCE == 0:
                self._reporter.advance(time)
            self._report(time)
        self._reporter.end(end)

    def _accompany(self) -> None:
        reporter, slave, point = self._reporter, self._slave, self._step
        starting = True
        while True:
            # The first instant is heard out at once, so that the inputs begin as the run does.
            heard = reporter.advance(1) if starting else reporter.listen(point)
            if reporter.run is None:
                break
            now = round(reporter.now)
            self._site.note(heard)
            if any(event.get("unit") == self._unit for event in heard if event["kind"] == "state"):
                self._shown = None
            changed = self._changed_inputs(now - 1, totals=starting)
            if changed and (starting or slave.takes_any_step):
                slave.step_to(now - 1)
                self._set(changed)
                if slave.takes_any_step:
                    slave.step_to(now)
            if now == point:
                slave.step_to(now)
                self._set(self._changed_inputs(now, totals=True))
                point += self._step
            self._report(now)
            starting = False
        self._warn_of_unheard()

    def _changed_inputs(self, time: int, *, totals: bool) -> dict[str, Any]:
        """Totals are read only at communication points, since the FMU's outputs change them."""
        return {
            name: value
            for name, source in self._spec.inputs.items()
            if (totals or not source.today)
            and (value := self._site.value(source, time)) != self._inputs.get(name)
        }

    def _set(self, inputs: Mapping[str, Any]) -> None:
        self._slave.set(inputs)
        self._inputs |= inputs

    def _fault(self, time: int, message: str) -> InputError:
        return InputError(f"at {time / US_PER_SECOND:g} s, {message}", self._wiring.place)

    def _load(self, time: int) -> float | None:
        outputs = self._spec.outputs
        if (name := outputs.load or outputs.power) is None:
            return None
        load = self._slave.get(name) * self._wiring.scale
        if outputs.power:
            load /= self._rated_kw(time)
        if not -_ROUNDING <= load <= 1 + _ROUNDING:
            raise self._fault(
                time,
                f"{name} gives a load of {load:g}, which must be from 0 to 1. Check its unit and "
                "the rated power.",
            )
        return float(round(load * LOAD_STEPS) / LOAD_STEPS)

    def _rated_kw(self, time: int) -> float:
        rated = self._spec.equipment and self._spec.equipment.power
        if isinstance(self._reporter, Guest) and not rated:
            rated = self._reporter.others[self._unit].get("power_kw")
        if not rated:
            raise self._fault(time, f"{self._unit} has no rated power. Give it one.")
        return float(rated)

    def _state(self, time: int) -> tuple[str, str | None] | None:
        if self._spec.unit:
            heard = self._site.states.get(self._unit)
            return None if heard is None else (heard["activity"], heard["duty"])
        if (name := self._spec.outputs.state) is None:
            return "work", "work"
        value = self._slave.get(name)
        if (state := state_named(self._spec.states, value)) is None or value == "":
            raise self._fault(time, f"{name} is {quoted(value)}. List that under `states`.")
        return state.activity, state.duty

    def _report(self, time: int) -> None:
        if (state := self._state(time)) is not None:
            shown = (*state, self._load(time))
            if shown != self._shown:
                self._shown = shown
                self._reporter.state(time, self._unit, *shown)

    def _warn_of_unheard(self) -> None:
        states = self._site.states.values()
        known = {name for state in states for name in (state["unit"], state["group"])}
        if self._spec.unit and self._unit not in self._site.states:
            message = f"the operation has no unit {quoted(self._unit)}."
            raise InputError(message, self._wiring.place)
        for name, source in self._spec.inputs.items():
            if (wanted := source.units or source.activity_of) and wanted not in known:
                self._reporter.warn(f"In some run, its input {name} heard nothing of {wanted}.")
