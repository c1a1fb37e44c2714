"""`sitefed status`: who is in a federation, how far each has come, and who waits on whom."""

from typing import Annotated, Any

import typer

from rti import FOREVER, FederationError
from rti.errors import listing
from sitefed.cli import link_options as options
from sitefed.cli.terminal import show, show_json, show_table, tell


def _time(time: int | None) -> str:
    return "-" if time is None else "end" if time >= FOREVER else f"{time:,}"


def _row(member: dict[str, Any]) -> list[str]:
    roles = ["regulating"] * (member["lookahead"] is not None)
    roles += ["constrained"] * member["constrained"]
    doing = "busy"
    if member["waits_for"]:
        doing = f"waits on {listing(member['waits_on'])} {member['waits_for']}"
    times = (_time(member[key]) for key in ("time", "lookahead", "galt"))
    return [member["name"], ", ".join(roles) or "-", doing, *times]


def _show_federation(federation: dict[str, Any]) -> None:
    title = f'Federation "{federation["name"]}"'
    if federation["failure"]:
        show(f"{title} has failed: {federation['failure']}")
    elif federation["members"]:
        headers = ["Member", "Roles", "State", "Time", "Lookahead", "GALT"]
        show_table(title, headers, map(_row, federation["members"]), text_columns=3)
    else:
        show(f"{title} has no members.")
    if federation["missing"]:
        show(f"Not joined yet: {listing(federation['missing'])}.")


def command(
    address: options.Address,
    federation: Annotated[
        str | None,
        typer.Option("--federation", metavar="NAME", help="Show only this federation."),
    ] = None,
    keys: options.Keys = None,
    insecure: options.Insecure = False,
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", help="How long to wait for the broker.")
    ] = 3.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")] = False,
) -> None:
    """Show a broker's members, their times, and who waits on whom. Exits 1 if it is not up."""
    from rti import status

    link = options.make_link(
        address, keys=keys, insecure=insecure, join_timeout_s=timeout, name="status"
    )
    try:
        answer = status(link)
    except FederationError as error:
        tell(str(error))
        raise typer.Exit(1) from None
    found = [each for each in answer["federations"] if federation in (None, each["name"])]
    if as_json:
        show_json(answer | {"federations": found})
        return
    if not found:
        which = "" if federation is None else f' "{federation}"'
        show(f"The broker at {address} is up, and has no federation{which}.")
    for each in found:
        _show_federation(each)
