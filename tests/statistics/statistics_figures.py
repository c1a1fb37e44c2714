"""Our value beside each figure in tests/published/statistics.toml."""

import contextlib
import io
import json
import tomllib
from pathlib import Path
from typing import NamedTuple

from sitefed.cli.app import main

TESTS = Path(__file__).parents[1]
PUBLISHED = tomllib.loads((TESTS / "published" / "statistics.toml").read_text(encoding="utf-8"))


class Figure(NamedTuple):
    source: str
    what: str
    published: float
    ours: float
    expected: float  # The published figure, unless that cannot be met.
    allowed: float  # The largest difference from it, in the figure's unit.
    reason: str


def _answer(command):
    with (
        contextlib.chdir(TESTS.parent / "examples"),
        contextlib.redirect_stdout(io.StringIO()) as printed,
        contextlib.suppress(SystemExit),
    ):
        main([*command, "--json"])
    return json.loads(printed.getvalue())


def command_figures(entry):
    answer = _answer(entry["command"])
    for row in (entry | row for row in entry["rows"]):
        ours = answer
        for step in row["path"].split("/"):
            ours = ours[int(step) if isinstance(ours, list) else step]
        published = row["published"]
        expected, reason = row.get("expected", published), row.get("reason", "")
        yield Figure(row["source"], row["what"], published, ours, expected, row["within"], reason)


def figures():
    for entry in PUBLISHED["commands"]:
        yield from command_figures(entry)
