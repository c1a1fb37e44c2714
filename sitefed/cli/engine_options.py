"""The flags that say where federations run."""

from typing import Annotated

import typer

_PANEL = "Where it runs"

Workers = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        help="Spread the work over so many processes. The numbers are the same.",
        rich_help_panel=_PANEL,
    ),
]
Cluster = Annotated[
    str | None,
    typer.Option(
        "--cluster",
        metavar="ADDRESS",
        help="Spread it over a Dask cluster, whose scheduler is at tcp://HOST:8786.",
        rich_help_panel=_PANEL,
    ),
]


def workers_for(workers: int | None, cluster: str | None, *, in_process: bool) -> int | None:
    """An experiment's federates are always threads, so `--in-process` alone means no workers."""
    return 1 if in_process and workers is None and cluster is None else workers
