"""Our value beside each figure in tests/published/statistics.toml."""

import contextlib
import io
import json
from pathlib import Path

from published_figure import Figure, read_published

from sitefed.cli.app import main

TESTS = Path(__file__).parents[1]
PUBLISHED = read_published("statistics")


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
