"""A federation in which the assessors sit with the collector, and all read one ledger.

Keeping a ledger costs more than simulating, and every assessor's is the same. The federations of an
experiment therefore keep one. The numbers are those of federates that each keep their own.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from emission_federate.federate import EmissionFederate
from lca_federate.federate import LcaFederate
from rti import Link
from site_fom.parts import ResultPart
from site_fom.plan import Member, Plan
from site_fom.sheet import Sheet
from sitefed.federation.collector import COLLECTOR, follow, join_as_collector, own_part
from sitefed.federation.failures import explained
from sitefed.federation.threads import run_threads
from sitefed.samples import Samples
from sitefed.study import Study

# Each sheet costs its assessors some time whatever its size, so small ones are joined up to this.
SHEET_CELLS = 1_000_000

Assess = Callable[[Sheet], ResultPart]


def _seat(member: Member, plan: Plan) -> Assess | None:
    """How a member assesses a sheet, if it needs nothing else from the federation."""
    if type(member) is EmissionFederate:
        return member.assess
    if type(member) is LcaFederate and member.catalogue.section.exhaust is None:
        return partial(member.assess, plan=plan)
    return None


def _can_join(one: Sheet, other: Sheet) -> bool:
    return (
        all(sheet.trace is None and sheet.days == sheet.runs for sheet in (one, other))
        and one.header == other.header
        and one.states == other.states
        and one.flows.keys() == other.flows.keys()
    )


def _join(sheets: Sequence[Sheet]) -> Sheet:
    if len(sheets) == 1:
        return sheets[0]
    replications = np.concatenate([sheet.replications for sheet in sheets])
    return replace(
        sheets[0],
        replications=replications,
        duration_us=np.concatenate([sheet.duration_us for sheet in sheets]),
        day_run=np.arange(len(replications)),
        day_number=np.zeros_like(replications),
        us=np.hstack([sheet.us for sheet in sheets]),
        flows={f: np.concatenate([sheet.flows[f] for sheet in sheets]) for f in sheets[0].flows},
    )


def _joined(sheets: Iterable[Sheet]) -> Iterator[Sheet]:
    held: list[Sheet] = []
    for sheet in sheets:
        if held and (sum(h.us.size for h in held) > SHEET_CELLS or not _can_join(held[0], sheet)):
            yield _join(held)
            held = []
        held.append(sheet)
    if held:
        yield _join(held)


def _collect(seats: dict[str, Assess], link: Link) -> Samples:
    parts: list[ResultPart] = []
    with join_as_collector(link) as federate:
        for sheet in _joined(follow(federate, parts)):
            for name, assess in seats.items():
                try:
                    parts.append(assess(sheet))
                except Exception as error:
                    raise explained(name, error) from error
    return Samples.gather(parts, seats)


def run_together(study: Study, plan: Plan) -> Samples:
    """As `study.execute(plan, in_process=True)`, which it is if a member listens for results."""
    seats = {one.name: seat for one in study.assessors if (seat := _seat(one, plan))}
    if len(seats) < len(study.assessors) or study.others or study.runs_code or not study.source:
        return study.execute(plan, in_process=True)
    return run_threads([study.source], plan, partial(_collect, seats | {COLLECTOR: own_part}))
