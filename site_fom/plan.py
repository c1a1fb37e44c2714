"""What a launcher asks of the members of a federation, and the random numbers that follow."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from rti import Link


@lru_cache(maxsize=4096)
def place_key(place: str) -> int:
    """64 bits that stand for a place that draws random numbers, on every machine alike."""
    return int.from_bytes(hashlib.blake2b(place.encode(), digest_size=8).digest(), "little")


def _mix(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@dataclass(frozen=True)
class Plan:
    """The replications that one federation runs. They count from 0."""

    seed: int = 1
    replications: range = range(1)
    trace: bool = False  # Keep the curves and details of replication 0.
    # For screening: every draw at a place gives the quantile listed for the replication, and the
    # places that are not listed draw as in replication 0.
    pinned: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    size: int = 0  # The replications of the whole experiment, where it has several federations.

    def uniforms(
        self, place: str, seed: int, replications: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        """One number in (0, 1) for each replication, for something drawn once in a run.

        The seed is the run's own, since a federate may hear runs that others planned.
        """
        if place in self.pinned:
            return np.asarray(self.pinned[place], np.float64)[
                replications - self.replications.start
            ]
        numbers = np.zeros_like(replications) if self.pinned else replications
        stream = _mix(_mix(np.array([seed % 2**64], np.uint64)) ^ np.uint64(place_key(place)))
        bits = _mix(stream ^ _mix(numbers.astype(np.uint64)))
        return ((bits >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52


class Member(Protocol):
    """A federate that is ready to run: checked, picklable, and in need of no file."""

    @property
    def name(self) -> str: ...

    @property
    def uncertain(self) -> Sequence[str]:
        """The places that `Plan.pinned` may name."""

    def run(self, link: "Link", plan: Plan) -> None: ...
