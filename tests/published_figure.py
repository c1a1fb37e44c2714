"""A published figure with ours beside it, as the tests and the validation page use it."""

import tomllib
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent / "published"


class Figure(NamedTuple):
    source: str
    what: str
    published: float
    ours: float
    expected: float  # The published figure, unless that cannot be met.
    allowed: float | None  # The largest difference from it, in its unit; None if it is only shown.
    reason: str


def read_published(name):
    return tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def figure_of(entry, what, published, ours, expected):
    """A figure of an entry, which allows a difference `within` or a relative `tolerance`."""
    allowed = entry.get("within") or entry["tolerance"] * expected
    reason = entry.get("reason", "")
    return Figure(entry["source"], what, published, ours, expected, allowed, reason)
