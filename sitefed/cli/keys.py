"""`sitefed keys`: the keys that let a federation span hosts."""

from pathlib import Path
from typing import Annotated

import typer

from rti.errors import listing
from sitefed.cli.link_options import as_bad_input
from sitefed.cli.terminal import show


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", envvar="SITEFED_KEYS", help="The folder for the keys.")
    ],
    members: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME",
            help="Members that get keys of their own. Default: `member`, which any can use.",
        ),
    ] = None,
) -> None:
    """Make CURVE keys for a broker and its members, and list the members as allowed.

    Keys that exist are kept, so run it again to add a member.
    """
    from rti.security import ALLOWED, ANY_MEMBER, make_keys

    with as_bad_input():
        made = make_keys(folder, members or [ANY_MEMBER])
    show(f"Made keys for {listing(made)} in {folder}." if made else f"{folder} has these keys.")
    show(f"The broker needs broker.key_secret and the folder {ALLOWED}.")
    show("A member needs broker.key and its own NAME.key_secret, side by side.")
    show(f"To shut a member out, delete {Path(ALLOWED, 'NAME.key')}.")
