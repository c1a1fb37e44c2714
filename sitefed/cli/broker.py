"""`sitefed rti`: a broker by itself."""

import signal
from pathlib import Path
from typing import Annotated

import typer

from rti.link import DEFAULT_LIVENESS_S
from sitefed.cli import link_options as options
from sitefed.cli.terminal import show, tell


def command(
    address: Annotated[
        str,
        typer.Option(
            "--listen",
            envvar="SITEFED_LISTEN",
            metavar="tcp://HOST:PORT",
            help="Where to listen. With port 0 the system picks a free one.",
        ),
    ] = "tcp://127.0.0.1:0",
    federation: options.Federation = options.DEFAULT_FEDERATION,
    expect: options.Expect = None,
    keys: options.Keys = None,
    allow: Annotated[
        Path | None,
        typer.Option(
            "--allow",
            envvar="SITEFED_ALLOW",
            metavar="DIR",
            help="The public keys of those who may connect. Default: `allowed` among the keys.",
        ),
    ] = None,
    insecure: options.Insecure = False,
    liveness: options.Liveness = DEFAULT_LIVENESS_S,
    once: Annotated[
        bool,
        typer.Option(
            "--once",
            envvar="SITEFED_ONCE",
            help="Stop when the federation has ended, with status 1 if it failed.",
        ),
    ] = False,
) -> None:
    """Run a broker for federates to join, and print its address. Ctrl-C or SIGTERM stops it."""
    from rti import Broker

    with options.as_bad_input():
        broker = Broker(address, keys=keys, allow=allow, insecure=insecure, liveness_s=liveness)
        if expected := options.split_names(expect):
            broker.create(federation, expected)
    stoppers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: broker.stop()) for number in stoppers]
    try:
        if insecure and keys is None:
            tell("Warning: there are no keys, so anyone who reaches this port can listen and join.")
        show(broker.address)
        with options.logging_plainly():
            broker.serve(once=once)
    finally:
        for number, handler in zip(stoppers, before, strict=True):
            signal.signal(number, handler)
