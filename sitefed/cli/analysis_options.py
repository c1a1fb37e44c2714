"""The flags of the statistical analyses."""

from typing import Annotated, Any

import typer


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Analyses")


Limits = Annotated[
    list[str] | None,
    _option(
        "--limit",
        "LIMIT",
        'A limit in quotes, such as "cost<=2500", "duration_h<=145 min" or '
        '"epa-nonroad.nox_kg<=40 lb", or an air district such as sacramento. With a calendar, '
        "shift_h is the working time. Repeat it for several.",
    ),
]
Planned = Annotated[
    list[str] | None,
    _option("--planned", "METRIC=VALUE", "Say where a planned figure falls among the runs."),
]
Distributions = Annotated[
    list[str] | None,
    _option("--distribution", "METRIC", "Rank the distributions that fit a metric."),
]
Precision = Annotated[
    list[str] | None,
    _option(
        "--precision",
        "METRIC=MARGIN",
        'Run on until a mean is known to this margin: cost=1%, "duration_h=2 min at 99%".',
    ),
]
MaxReplications = Annotated[
    int | None,
    _option("--max-replications", "N", "Where --precision gives up. Default: 10,000."),
]
Alpha = Annotated[
    float, typer.Option("--alpha", metavar="LEVEL", help="The significance level of the tests.")
]
