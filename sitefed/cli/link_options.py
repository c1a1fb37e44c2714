"""The flags by which a command reaches a broker. Each can also come from the environment."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer

from rti import Link, UsageError
from rti.link import DEFAULT_LIVENESS_S
from sitefed.cli.terminal import tell

DEFAULT_FEDERATION = Link.federation
DEFAULT_JOIN_TIMEOUT_S = Link.join_timeout_s

Address = Annotated[
    str,
    typer.Option(
        "--address", envvar="SITEFED_ADDRESS", metavar="tcp://HOST:PORT", help="The broker."
    ),
]
Federation = Annotated[
    str,
    typer.Option(
        "--federation",
        envvar="SITEFED_FEDERATION",
        metavar="NAME",
        help="The federation. A broker can hold several.",
    ),
]
Expect = Annotated[
    list[str] | None,
    typer.Option(
        "--expect",
        envvar="SITEFED_EXPECT",
        metavar="NAME,...",
        help="Members that must join before any starts.",
    ),
]
Keys = Annotated[
    Path | None,
    typer.Option(
        "--keys",
        envvar="SITEFED_KEYS",
        metavar="PATH",
        help="The folder that `sitefed keys` made. A member may name its secret key in it.",
    ),
]
Insecure = Annotated[
    bool,
    typer.Option(
        "--insecure",
        envvar="SITEFED_INSECURE",
        help="Allow an address beyond this host without keys. Anyone there can listen and join.",
    ),
]
Liveness = Annotated[
    float,
    typer.Option(
        "--liveness",
        envvar="SITEFED_LIVENESS",
        metavar="SECONDS",
        help="How long the other side may be frozen or cut off. 0 is for ever, as for a debugger.",
    ),
]
JoinTimeout = Annotated[
    float,
    typer.Option(
        "--join-timeout",
        envvar="SITEFED_JOIN_TIMEOUT",
        metavar="SECONDS",
        help="How long to wait for the broker, and then for the expected members. 0 is for ever.",
    ),
]


@contextlib.contextmanager
def as_bad_input() -> Iterator[None]:
    """An address, a key or a limit that the RTI refuses is bad input, and no failed run."""
    try:
        yield
    except UsageError as error:
        from site_inputs import InputError

        raise InputError(str(error)) from None


def split_names(expect: Sequence[str] | None) -> list[str]:
    return [name.strip() for names in expect or () for name in names.split(",") if name.strip()]


def make_link(
    address: str,
    federation: str = DEFAULT_FEDERATION,
    expect: Sequence[str] | None = None,
    *,
    keys: Path | None = None,
    insecure: bool = False,
    liveness_s: float = DEFAULT_LIVENESS_S,
    join_timeout_s: float = DEFAULT_JOIN_TIMEOUT_S,
    name: str = "",
) -> Link:
    """The link that the flags describe, with the address and the keys of `name` checked."""
    from rti.tcp import destination

    with as_bad_input():
        link = Link(
            address,
            federation,
            split_names(expect),
            keys=keys,
            insecure=insecure,
            liveness_s=liveness_s,
            join_timeout_s=join_timeout_s,
        )
        destination(link, name)
    return link


class _Plainly(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(self.format(record).replace("\n", " "))


@contextlib.contextmanager
def logging_plainly() -> Iterator[None]:
    """Write what the RTI logs to standard error, a dated line for each event."""
    log, handler = logging.getLogger("rti"), _Plainly()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
