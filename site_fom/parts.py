"""Results as federates publish them: some metrics for some replications."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rti import Federate

_NUMBERS_PER_MESSAGE = 200_000

# A federate's name begins its metrics' names, so it must differ from these other beginnings.
TAKEN_NAMES = (
    *("results", "duration_h", "shift_h", "cost", "count", "stock", "stopped", "left", "hours"),
    *("production", "productivity", "shift_productivity"),
)


@dataclass
class ResultPart:
    """Parts are merged by union, so nothing here may depend on how replications were grouped.

    A metric that one part lacks is zero in that part's replications. One that is incomplete and
    zero throughout is wholly unknown, and the merged result leaves it out.
    """

    source: str
    replications: NDArray[np.int64]
    metrics: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    incomplete: dict[str, list[str]] = field(default_factory=dict)  # The contributors it lacks.
    units: dict[str, str] = field(default_factory=dict)  # A breakdown has the unit of its total.
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    # For each `.peak_day` metric, the highest day of all: its value, replication and date.
    peaks: dict[str, tuple[float, int, str]] = field(default_factory=dict)

    @staticmethod
    def unpack(message: dict[str, Any]) -> "ResultPart":
        """The part in the `part` field of a Results interaction."""
        replications = np.frombuffer(message["replications"], "<i8")
        names = message["names"]
        values = np.frombuffer(message["values"], "<f8").reshape(len(names), len(replications))
        return ResultPart(
            message["source"],
            replications,
            dict(zip(names, values, strict=True)),
            message.get("incomplete", {}),
            message.get("units", {}),
            message.get("warnings", []),
            message.get("details", {}),
            {name: tuple(peak) for name, peak in message.get("peaks", {}).items()},
        )


def publish(federate: Federate, part: ResultPart) -> None:
    """Send a part, in as many messages as its size needs."""
    replications = np.asarray(part.replications, "<i8")
    values = np.array(list(part.metrics.values()), "<f8")
    values = values.reshape(len(part.metrics), len(replications))
    step = max(1, _NUMBERS_PER_MESSAGE // max(1, len(values)))
    for first in range(0, max(1, len(replications)), step):
        message = {
            "source": part.source,
            "replications": replications[first : first + step].tobytes(),
            "names": list(part.metrics),
            "values": values[:, first : first + step].tobytes(),
            "incomplete": part.incomplete,
        }
        if first == 0:
            message |= {
                "units": part.units,
                "warnings": part.warnings,
                "details": part.details,
                "peaks": {name: list(peak) for name, peak in part.peaks.items()},
            }
        federate.send("Results", None, part=message)
