"""A sweep as tidy tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sitefed import labels
from sitefed.report import basis
from sitefed.report.run.tidy import limit_rows
from sitefed.report.sweep.view import View

Row = dict[str, Any]


def _summary(view: View) -> Iterator[Row]:
    for one in view.ran:
        for metric in view.sweep.shown:
            low = high = None
            if view.ranged and metric in one.samples:
                ends = np.percentile(one.samples[metric], [2.5, 97.5]) * view.size(metric)
                low, high = ends.tolist()
            yield (
                {"scenario": one.name, "feasible": one.feasible, "pareto": one.pareto}
                | {"figure": labels.metric_label(metric), "unit": view.unit(metric)}
                | {"mean": view.mean(one, metric), "p2.5": low, "p97.5": high}
                | {
                    "incomplete": ", ".join(
                        one.incomplete.get(metric) or one.unknown.get(metric, ())
                    )
                }
            )


def _differences(view: View) -> Iterator[Row]:
    for one in view.ran:
        for against, rows in (("best", one.versus_best), ("base", one.versus_base)):
            for metric, row in rows.items():
                keys = ("difference", "interval_low", "interval_high")
                yield (
                    {"scenario": one.name, "against": against}
                    | {"figure": labels.metric_label(metric), "unit": view.unit(metric)}
                    | dict(zip(keys, view.difference(row, metric), strict=True))
                    | {"relative": row["relative"], "verdict": row["verdict"]}
                )


def tables(view: View) -> dict[str, list[Row]]:
    scenarios = [
        {key: basis.written(v) if isinstance(v, dict | list) else v for key, v in row.items()}
        for row in view.sweep.table()
    ]
    limits = [
        {"scenario": one.name} | row
        for one in view.ran
        for row in limit_rows(one.limits, view.system)
    ]
    return {
        "scenarios": scenarios,
        "summary": list(_summary(view)),
        "differences": list(_differences(view)),
        "limits": limits,
        **basis.tables(view.sweep.details, view.system),
    }
