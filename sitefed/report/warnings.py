"""A result's warnings on the page."""

from collections.abc import Sequence

from sitefed.report.blocks import Box

_MOST = 15


def warnings_box(warnings: Sequence[str]) -> Box:
    more = len(warnings) - _MOST
    rest = [f"There are {more:,} more in tables/warnings.csv."] if more > 0 else []
    return Box("Warnings", [*warnings[:_MOST], *rest], "doubt")
