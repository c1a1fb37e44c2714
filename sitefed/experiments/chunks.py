"""A chunk is one whole federation: some replications of one scenario."""

import pickle
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple, Protocol

from rti import RtiError
from site_fom.plan import Plan
from site_inputs import InputError
from sitefed.experiments.packing import pack
from sitefed.federation.failures import explained
from sitefed.federation.together import run_together
from sitefed.samples import Samples
from sitefed.study import Study
from sitefed.version import VERSION

Failure = InputError | RtiError


class Chunk(NamedTuple):
    job: int
    study: Study
    plan: Plan

    def run(self) -> Samples | Failure:
        try:
            return run_together(self.study, self.plan)
        except (InputError, RtiError) as error:
            return error

    def order(self) -> bytes:
        """All that a worker needs. The assessors go apart, since scenarios mostly share them."""
        fields = vars(self.study) | {"assessors": tuple(map(pickle.dumps, self.study.assessors))}
        return pickle.dumps((VERSION, pickle.dumps((fields, self.plan))))


Done = Callable[[Chunk, Samples | Failure], None]


class Engine(Protocol):
    """Somewhere to run chunks."""

    @property
    def slots(self) -> int:
        """How many it may run at once."""

    def run(self, chunks: Iterator[Chunk], done: Done) -> None:
        """Call `done` once for each chunk, in any order, from the caller's thread."""


# An assessor that is used again still has the factors that it has worked out.
_assessor = lru_cache(maxsize=16)(pickle.loads)


def carry_out(order: bytes) -> bytes | Failure:
    """What a worker does with `Chunk.order`. Gives packed samples, or why there are none."""
    version, content = pickle.loads(order)
    if version != VERSION:
        return RtiError(f"A worker has sitefed {VERSION}. Install {version} there, as here.")
    try:
        fields, plan = pickle.loads(content)
        study = Study(**fields | {"assessors": tuple(map(_assessor, fields["assessors"]))})
    except Exception as error:  # Such as a plug-in that only the launcher has.
        return explained("a worker", error)
    outcome = Chunk(0, study, plan).run()
    return pack(outcome) if isinstance(outcome, Samples) else outcome
