"""The federation object model: what crosses the RTI, and how a federate joins with it.

Runs follow one another on the federation's one clock, in microseconds. An event belongs to the run
with start <= time <= end, and the next run starts strictly later. A unit is registered at or
before its first state.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rti import Federate, Interaction, Link, ObjectClass, ObjectModel
from site_fom.equipment import Equipment

OBJECT_MODEL = ObjectModel(
    ObjectClass(
        "Equipment",
        {
            "group": "text",
            "type": "text",
            "power_kw": "float",
            "model_year": "int",
            "tier": "text",
            "stage": "text",
            "engine_hours": "float",
            "fuel": "text",
            "load_factor": "float",
            "fuel_rates": "any",
            "breathing": "any",
            "cost_per_h": "float",
        },
    ),
    Interaction(
        "RunStart",
        {
            "scenario": "text",
            "replication": "int",
            "seed": "int",
            "start": "text",  # The local date and time in ISO form, or empty.
            "zone": "text",  # An IANA name, where the clock changes matter to the days.
            "timed": "bool",  # False if only the hours are real, and not their order.
            "trace": "bool",  # Keep this run's curves, for the report.
        },
    ),
    Interaction("RunEnd", {"reason": "text"}),
    Interaction(
        "StateChange", {"unit": "text", "activity": "text", "duty": "text", "load": "float"}
    ),
    Interaction(
        "Consumption",  # `waste` is used up on top of `amount`.
        {"activity": "text", "item": "text", "unit": "text", "amount": "float", "waste": "float"},
    ),
    Interaction(
        "Production", {"activity": "text", "item": "text", "unit": "text", "amount": "float"}
    ),
    Interaction("Results", {"part": "any"}, time_ordered=False),
)

# For federates that act while a run goes on. One that has heard all of an instant can stamp only
# the next, so each link of a chain of reactions takes a microsecond.
LIVE_MODEL = ObjectModel(
    *OBJECT_MODEL,
    Interaction(
        "RunningTotal",  # As things stood after the instant before its stamp. Maps by quantity.
        {
            "database": "text",
            "replication": "int",
            "total": "any",
            "today": "any",
            "per_h": "any",  # Until the next RunningTotal.
            "incomplete": "any",  # The quantities that lack some machine, so far in this run.
            "day_ends": "int",
        },
    ),
    Interaction(
        "Hold",  # It acts from the instant after its stamp. With neither name, on every group.
        {"replication": "int", "group": "text", "activity": "text", "held": "bool"},
    ),
)

EVENTS = ("Equipment", "RunStart", "RunEnd", "StateChange", "Consumption", "Production")


class EventError(ValueError):
    """A source's events break the rules of the object model."""


def join_as_source(link: Link, name: str, *, subscribe: Sequence[str] = ()) -> Federate:
    """A federate that publishes an operation. One that also listens is time-constrained."""
    return Federate(
        name,
        link,
        LIVE_MODEL if subscribe else OBJECT_MODEL,
        publish=[*EVENTS, "Results"],
        subscribe=subscribe,
        lookahead=0,
        constrained=bool(subscribe),
    )


def join_as_assessor(link: Link, name: str, *, subscribe: Sequence[str] = ()) -> Federate:
    """A federate that hears the operation, and any further classes, and publishes results."""
    return Federate(
        name,
        link,
        OBJECT_MODEL,
        publish=["Results"],
        subscribe=[*EVENTS, *subscribe],
        constrained=True,
    )


def register_equipment(federate: Federate, equipment: Iterable[Equipment], time: int = 0) -> None:
    for unit in equipment:
        federate.register("Equipment", unit.name, time, **unit.attributes())


def start_runs(
    federate: Federate,
    times: ArrayLike,
    replications: ArrayLike,
    *,
    seed: int = 0,
    scenario: str = "",
    start: str = "",
    zone: str = "",
    timed: bool = True,
    trace: bool = False,
) -> None:
    """Announce runs that start at `times`. `trace` applies to replication 0."""
    numbers = np.asarray(replications, np.int64)
    federate.send_columns(
        "RunStart",
        np.asarray(times, np.int64),
        scenario=scenario,
        replication=numbers,
        seed=seed,
        start=start,
        zone=zone,
        timed=timed,
        trace=(numbers == 0) & trace,
    )
