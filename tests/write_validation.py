"""Writes docs/validation.md: each published figure beside ours. `make validation` runs it."""

import importlib
import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parent
PAGE = TESTS.parent / "docs" / "validation.md"
SECTIONS = {
    "operation": "Operations",
    "emission": "Emission factors and replayed hours",
    "lca": "Life-cycle assessment",
    "statistics": "Statistics",
    "experiments": "Experiments",
}
OPENING = """\
# Validation

Each published figure stands here beside ours. `make validation` writes this page from the same
code and data (`tests/published/`) that the tests use, so do not edit it.

"Allowed" is the largest difference that the tests accept. Where a figure is **not met**, the note
says why, and "Allowed" names the independent value that the tests hold ours to, if there is one.
No input was tuned to meet a figure. The examples say which of their inputs are inferred or assumed.

Agreement with a paper shows that its method is implemented, not that the method suits your site:
the three databases of the Regina example differ by a factor of 3.7 in CO2.
"""


def figures_of(area):
    sys.path.insert(0, str(TESTS / area))
    return list(importlib.import_module(f"{area}_figures").figures())


def is_met(figure):
    return abs(figure.ours - figure.published) <= (figure.allowed or 0)


def number(value):
    return f"{value:,.0f}" if abs(value) >= 1e6 else f"{value:,.6g}"


def row(figure, notes):
    difference = f"{figure.ours / figure.published - 1:+.2%}" if figure.published else ""
    allowed = "" if figure.allowed is None else f"±{figure.allowed:,.3g}"
    if figure.allowed is not None and figure.allowed >= 100:
        allowed = f"±{figure.allowed:,.0f}"
    if figure.expected != figure.published:
        allowed = f"{number(figure.expected)} {allowed}"
    verdict = "met" if is_met(figure) else "**not met**"
    if reason := " ".join(figure.reason.split()):
        verdict += f" ({notes.setdefault(reason, len(notes) + 1)})"
    what = figure.what.replace("|", r"\|").replace("*", r"\*")
    cells = [what, number(figure.published), number(figure.ours), difference, allowed, verdict]
    return f"| {' | '.join(cells)} |"


def section(title, figures):
    lines = [f"## {title}", ""]
    for source in dict.fromkeys(figure.source for figure in figures):
        notes = {}
        lines += [f"### {source}", "", "| Figure | Published | Ours | Difference | Allowed | |"]
        lines += ["|---|--:|--:|--:|--:|---|"]
        lines += [row(figure, notes) for figure in figures if figure.source == source]
        lines += ["", *(f"{mark}. {reason}" for reason, mark in notes.items()), *[""][: len(notes)]]
    return lines


def page():
    found = {title: figures_of(area) for area, title in SECTIONS.items()}
    lines = [OPENING, "| Section | Figures | Met |", "|---|--:|--:|"]
    lines += [f"| {title} | {len(own)} | {sum(map(is_met, own))} |" for title, own in found.items()]
    lines += [""]
    for title, own in found.items():
        lines += section(title, own)
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
