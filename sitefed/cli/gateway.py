"""`sitefed gateway`"""

import contextlib
import io
import os
import socket
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Annotated

import typer

from rti.link import DEFAULT_LIVENESS_S
from site_inputs import InputError
from sitefed.cli import link_options, out_options, running
from sitefed.cli.terminal import tell

LOOPBACK = "127.0.0.1"
_LAST_WORDS_S = 2.0

Ends = tuple[io.BufferedReader, IO[bytes] | None, str]


@contextlib.contextmanager
def _pipe(replies: bool) -> Iterator[Ends]:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("The gateway reads JSON lines. Pipe them in, or give it a --port.")
    with open(0, "rb", closefd=False) as lines:
        yield lines, os.fdopen(os.dup(1), "wb") if replies else None, "standard input"


@contextlib.contextmanager
def _socket(port: int) -> Iterator[Ends]:
    """The first connection, and no other."""
    try:
        server = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(f"{error.strerror}. Choose another, or 0.", f"--port {port}") from None
    with server:
        tell(f"The gateway is listening on {LOOPBACK}:{server.getsockname()[1]}")
        server.settimeout(0.1)  # On Windows a long wait would hold up Ctrl-C.
        connection = None
        while connection is None:
            with contextlib.suppress(TimeoutError):
                connection, _ = server.accept()
    with connection, connection.makefile("rb") as lines:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield lines, connection.makefile("wb"), "the connection"


def command(
    model: Annotated[
        Path | None,
        typer.Argument(metavar="MODEL", help="Assess as its emissions, lca and limits say."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=65535, help="Talk on this loopback port. 0 picks a free one."
        ),
    ] = None,
    replies: Annotated[
        bool, typer.Option("--replies", help="Answer on standard output, and print nothing else.")
    ] = False,
    replications: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many runs it must make. Default: its own choice."),
    ] = None,
    seed: running.Seed = 1,
    db: running.Db = None,
    settings: running.Set = None,
    out: out_options.Out = None,
    overwrite: out_options.Overwrite = False,
    units: out_options.Units = "metric",
    as_json: running.Json = False,
    address: Annotated[
        str | None,
        typer.Option(
            envvar="SITEFED_ADDRESS",
            metavar="tcp://HOST:PORT",
            help="Join this broker's federation, whose own members then give the results.",
        ),
    ] = None,
    role: Annotated[
        str | None,
        typer.Option(metavar="operation|guest|manager", help="Its part in that federation."),
    ] = None,
    federation: link_options.Federation = link_options.DEFAULT_FEDERATION,
    expect: link_options.Expect = None,
    keys: link_options.Keys = None,
    insecure: link_options.Insecure = False,
    liveness: link_options.Liveness = DEFAULT_LIVENESS_S,
    join_timeout: link_options.JoinTimeout = link_options.DEFAULT_JOIN_TIMEOUT_S,
) -> None:
    """Assess a simulator in any language, which writes JSON lines to a pipe or a local socket."""
    from operation_federate.adapters import values
    from operation_federate.adapters.gateway import Conversation
    from sitefed.coupling.replies import Replies
    from sitefed.coupling.sitting import Sitting
    from sitefed.models import open_model
    from sitefed.study import Study

    if replies and (as_json or port is not None):
        raise InputError("--replies takes standard output, so it excludes --json and --port.")
    if address and (model or db or settings or out or as_json):
        raise InputError(
            "With a broker's address, `sitefed federate results` gives the results. Leave out "
            "MODEL, --db, --set, --out and --json here."
        )
    destination = out_options.claim(out, overwrite, units)
    with running.running(), contextlib.ExitStack() as stack:
        overrides, link = running.parse_settings(settings), None
        if address:
            link = link_options.make_link(
                address,
                federation,
                expect,
                keys=keys,
                insecure=insecure,
                liveness_s=liveness,
                join_timeout_s=join_timeout,
            )
        else:  # For its errors, before the program is kept waiting.
            Study.around(None, open_model(model or {}, overrides), db or ())
        lines, back, place = stack.enter_context(_pipe(replies) if port is None else _socket(port))
        writer = None if back is None else Replies(back)
        talk = Conversation(lines, None if writer is None else writer.put, place)
        try:
            with talk.by_line():
                hello = talk.hello()
                name, own_runs = hello.pop("name", None), hello.pop("replications", None)
                if own_runs is not None:
                    own_runs = values.whole(own_runs, "replications", 1, 10**6)
                runs = own_runs if replications is None else replications
                sitting = Sitting(link, name, role, seed, runs, model, db or (), overrides)
                with sitting.open(**hello) as (seat, reporter):
                    planned = len(seat.plan.replications) if seat.binding else None
                    talk.serve(reporter, seat.role, planned, seat.parameters)
        except BaseException:
            if writer:
                writer.close(_LAST_WORDS_S)
            raise
        result = sitting.result
        talk.reply("finished", **({} if result is None else {"result": result.to_dict()}))
        if writer:
            writer.close(None)
    if result is not None:
        with destination.saving(result):
            if replies:
                for warning in result.warnings:
                    tell(f"Warning: {warning}")
            else:
                running.present(result, as_json=as_json, units=destination.units)
