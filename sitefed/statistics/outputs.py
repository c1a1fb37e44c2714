"""The distributions that fit a metric over its replications (Yi et al. 2017, step 26)."""

from typing import Any

from site_inputs.errors import quoted
from sitefed.result import Result
from sitefed.statistics.figures import values_of
from sitefed.statistics.goodness import describe


def fit_output(result: Result, metric: str) -> dict[str, Any]:
    """The same figures as `sitefed fit` gives for a column."""
    column = describe(values_of(result, metric, f"--distribution {quoted(metric)}"))
    del column["empirical"]
    if result.random and result.replications == 1:
        column["fits"] = []
    lacking = result.incomplete.get(metric)
    return column | {"unit": result.unit(metric)} | ({"incomplete": lacking} if lacking else {})
