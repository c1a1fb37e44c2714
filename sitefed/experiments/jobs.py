"""Cutting jobs into chunks for an engine, and putting their samples together again.

A job is prepared when the engine has room for it and forgotten when it is done, so memory does not
grow with the number of jobs.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rti import RtiError
from site_fom.plan import Plan
from site_inputs import InputError
from sitefed.experiments.chunks import Chunk, Engine, Failure
from sitefed.experiments.progress import Meter
from sitefed.experiments.store import Store
from sitefed.samples import Samples
from sitefed.study import Study

# In replications. It bounds what an interruption or a lost worker costs.
LARGEST_CHUNK = 2_000
CHUNKS_PER_SLOT = 4


class Job(NamedTuple):
    """Some replications of one scenario."""

    key: str  # Tells its saved chunks from those of the others.
    prepare: Callable[[], tuple[Study, Plan]]
    weight: float = 1  # Its share of the progress.


class Finished(NamedTuple):
    study: Study
    samples: Samples


@dataclass
class _Open:
    inputs: dict[str, str]
    replications: int
    parts: list[Samples]
    chunks_left: int
    failure: tuple[int, Failure] | None = None  # With the first replication of its chunk.


def inputs_of(study: Study) -> dict[str, str]:
    """What a study has read besides its settings: files by their SHA-256, and the year."""
    from emission_federate.federate import EmissionFederate

    inputs = dict(study.inputs)
    for member in study.assessors:
        if isinstance(member, EmissionFederate):
            inputs["the year"] = str(member.this_year)
            for book in member.book.chain():
                inputs |= book.database.inputs
        else:
            inputs |= getattr(member, "inputs", {})
    return inputs


def _cut(wanted: range, saved: Sequence[Samples], pieces: int) -> Iterator[range]:
    """The replications that are not saved, in about so many pieces."""
    largest = min(LARGEST_CHUNK, -(-len(wanted) // pieces))
    taken = sorted((int(s.replications[0]), int(s.replications[-1]) + 1) for s in saved)
    borders = [wanted.start, *(border for span in taken for border in span), wanted.stop]
    for start, stop in zip(borders[::2], borders[1::2], strict=True):
        if count := -(-(stop - start) // largest):
            cuts = [start + (stop - start) * piece // count for piece in range(count + 1)]
            yield from (range(*ends) for ends in pairwise(cuts))


def _part_of(plan: Plan, numbers: range) -> Plan:
    own = slice(numbers.start - plan.replications.start, numbers.stop - plan.replications.start)
    pinned = {place: np.asarray(values)[own] for place, values in plan.pinned.items()}
    return replace(plan, replications=numbers, trace=plan.trace and 0 in numbers, pinned=pinned)


def run_jobs(
    jobs: Sequence[Job],
    finish: Callable[[int, Finished | Failure], None],
    engine: Engine,
    meter: Meter,
    store: Store | None = None,
) -> None:
    """Call `finish` once for each job, with its place in `jobs`. One that fails stops no other."""
    running: dict[int, _Open] = {}
    meter.expect(sum(job.weight for job in jobs))
    if store:
        meter.note(f"Resuming from {len(store):,} saved chunks.")

    def close(index: int, study: Study) -> None:
        job = running.pop(index)
        finish(index, job.failure[1] if job.failure else Finished(study, Samples.merge(job.parts)))

    def chunks() -> Iterator[Chunk]:
        for index, job in enumerate(jobs):
            try:
                study, plan = job.prepare()
            except (InputError, RtiError) as error:
                meter.skip(job.weight)
                finish(index, error)
                continue
            inputs = {} if store is None else inputs_of(study)
            saved = [] if store is None else store.read(job.key, inputs)
            # A federation with users' programs starts processes, which is too slow to do often.
            wanted = engine.slots * (1 if study.runs_code else CHUNKS_PER_SLOT)
            pieces = list(_cut(plan.replications, saved, -(-wanted // len(jobs))))
            count = len(plan.replications)
            meter.skip(job.weight * (1 - sum(map(len, pieces)) / count))
            running[index] = state = _Open(inputs, count, saved, len(pieces))
            if not pieces:
                close(index, study)
            for given, numbers in enumerate(pieces):
                if state.failure:
                    meter.skip(job.weight * sum(map(len, pieces[given:])) / count)
                    state.chunks_left -= len(pieces) - given
                    if not state.chunks_left:
                        close(index, study)
                    break
                yield Chunk(index, study, _part_of(plan, numbers))

    def done(chunk: Chunk, outcome: Samples | Failure) -> None:
        job, state, numbers = jobs[chunk.job], running[chunk.job], chunk.plan.replications
        if isinstance(outcome, Samples) and outcome.replications.tolist() != list(numbers):
            outcome = RtiError(
                f"The source was to run replications {numbers[0]} to {numbers[-1]}, and ran others."
            )
        if isinstance(outcome, Samples):
            state.parts.append(outcome)
            if store is not None:
                store.write(job.key, state.inputs, outcome)
        elif state.failure is None or numbers.start < state.failure[0]:
            state.failure = (numbers.start, outcome)
        meter.advance(job.weight * len(numbers) / state.replications)
        state.chunks_left -= 1
        if not state.chunks_left:
            close(chunk.job, chunk.study)

    engine.run(chunks(), done)


def run_each(
    jobs: Sequence[Job], keep: Callable[[int, Finished], None], engine: Engine, meter: Meter
) -> None:
    """For work that is of no use unless it is whole. Raises the first failure."""

    def finish(index: int, outcome: Finished | Failure) -> None:
        if not isinstance(outcome, Finished):
            raise outcome
        keep(index, outcome)

    run_jobs(jobs, finish, engine, meter)


def run_one(study: Study, plan: Plan, engine: Engine, meter: Meter) -> Samples:
    kept: dict[int, Finished] = {}
    run_each(
        [Job("", lambda: (study, plan), len(plan.replications))], kept.__setitem__, engine, meter
    )
    return kept[0].samples
