"""A whole federation inside this process: a thread for each member, and the broker in memory."""

import threading
from collections.abc import Callable, Sequence

from rti import Link, MemoryBroker
from site_fom.plan import Member, Plan
from sitefed.federation.collector import COLLECTOR, Progress, collect
from sitefed.federation.failures import explained, first_cause
from sitefed.samples import Samples


def run_in_process(
    members: Sequence[Member],
    plan: Plan,
    assessors: Sequence[str] = (),
    progress: Progress | None = None,
) -> Samples:
    """Run the members. Those named in `assessors` must report on every replication."""
    return run_threads(members, plan, lambda link: collect(link, assessors, progress))


def run_threads(
    members: Sequence[Member], plan: Plan, gather: Callable[[Link], Samples]
) -> Samples:
    """Run the members, with `gather` as the collector."""
    broker = MemoryBroker()
    link = broker.link(expect=[*(member.name for member in members), COLLECTOR])
    failures: list[Exception] = []

    def serve(member: Member) -> None:
        try:
            member.run(link, plan)
        except Exception as error:
            failures.append(explained(member.name, error))
            broker.abort(str(failures[-1]), member.name)

    threads = [threading.Thread(target=serve, args=[member], daemon=True) for member in members]
    try:
        for thread in threads:
            thread.start()
        samples = gather(link)
    except Exception as error:
        failures.append(explained(COLLECTOR, error))
        broker.abort(str(error), COLLECTOR)
    except BaseException:
        broker.abort("the run was interrupted")
        raise
    for thread in threads:
        thread.join()
    if failures:
        raise first_cause(failures)
    return samples
