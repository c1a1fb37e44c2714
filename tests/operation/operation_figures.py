"""Our value beside each figure in tests/published/operation.yaml."""

import json
from functools import cache
from pathlib import Path

import numpy as np
from published_figure import Figure

import sitefed
from site_inputs import load_document

ROOT = Path(__file__).parents[2]
RUNS = load_document(ROOT / "tests" / "published" / "operation.yaml").data["runs"]
ROWS = [
    {"overrides": {}, "statistic": "mean", "unit": "", "note": ""}
    | {key: value for key, value in run.items() if key != "rows"}
    | row
    for run in RUNS
    for row in run["rows"]
]
SCALES = {"": 1, "min": 60, "g": 1000, "gal": 1 / 3.785411784}


@cache
def _samples(example, overrides, replications):
    model = ROOT / "examples" / example
    values = json.loads(overrides)
    return sitefed.run(model, replications=replications, set=values, in_process=True).samples


def _statistic(name, values):
    if name.startswith("P<="):
        return np.mean(values <= float(name[3:]))
    if name.startswith("p"):
        return np.percentile(values, float(name[1:]))
    return {"mean": np.mean(values), "sd": np.std(values, ddof=1)}[name]


def describe(row):
    changes = "".join(f", {path}={value}" for path, value in row["overrides"].items())
    unit = f" ({row['unit']})" if row["unit"] else ""
    return f"{row['example']}{changes}: {row['statistic']} of {row['metric']}{unit}"


def figure(row):
    samples = _samples(row["example"], json.dumps(row["overrides"]), row["replications"])
    metric = row["metric"]
    names = (
        [name for name in samples if name.startswith(metric[:-1])] if "*" in metric else [metric]
    )
    values = sum(samples[name] for name in names) * SCALES[row["unit"]]
    expected = row.get("expected", row["published"])
    allowed = row["tolerance"] * expected if "tolerance" in row else row.get("within")
    ours = float(_statistic(row["statistic"], values))
    source = f"{row['paper']}, {row['table']}"
    return Figure(source, describe(row), row["published"], ours, expected, allowed, row["note"])


def figures():
    return map(figure, ROWS)
