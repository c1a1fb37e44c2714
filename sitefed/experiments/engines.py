"""Choosing where chunks run."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from site_inputs import InputError
from sitefed.experiments.local import Local

if TYPE_CHECKING:
    from sitefed.experiments.chunks import Engine

MOST_WORKERS = 256


@contextlib.contextmanager
def open_engine(
    workers: int | None,
    cluster: str | None,
    size: int,
    note: Callable[[str], None],
    *,
    in_process: bool = False,
) -> Iterator["Engine"]:
    """An engine for about `size` replications, which leaves no process behind."""
    if workers is not None and cluster is not None:
        raise InputError("A cluster has its own workers. Give --workers or --cluster, not both.")
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"Give from 1 to {MOST_WORKERS} workers, not {workers}.")
    if cluster is None:
        with contextlib.closing(
            Local(1 if in_process and workers is None else workers, size)
        ) as local:
            yield local
    else:
        from sitefed.experiments.cluster import Cluster

        with contextlib.closing(Cluster(cluster, note)) as remote:
            yield remote
