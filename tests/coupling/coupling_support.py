"""What the tests of coupling share."""

import shutil
import sys
import textwrap

import numpy as np
import pytest

from sitefed.api import run_study
from sitefed.study import Study

# Litres an hour, so that fuel can be worked out by hand.
RATES = {"idle": "2 L/h", "work": "10 L/h", "high": "20 L/h"}

# One digger that digs for 20 minutes and rests for 10, twice.
DIGGING = {
    "equipment": {"digger": {"count": 1, "cycle": ["dig", "rest"], "fuel_rate": RATES}},
    "activities": {
        "dig": {"duration": 20, "produces": {"soil": "5 m3"}},
        "rest": {"duration": 10, "duty": "idle"},
    },
    "stop": {"time": 60},
    "emissions": {"fuel-rate": {}},
}

MICROSECONDS_H = 1e-8  # A few of them: the time that reactions take.


def run(model, values=None, *, db=(), federates=(), in_process=True, **options):
    study = Study.load(model, values, db, allow_code=True, federates=federates)
    return run_study(study, in_process=in_process, **options)


def means(result):
    return {name: figures["mean"] for name, figures in result.metrics.items()}


def assert_same(one, other):
    """Every metric, in every replication, to the last bit."""
    assert list(one) == list(other)
    for name in one:
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)


def script(folder, text, name="program.py"):
    """The command that runs this Python."""
    path = folder / name
    path.write_text(textwrap.dedent(text), encoding="utf-8")
    return [sys.executable, str(path)]


def tool(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.skip(f"needs {' or '.join(names)}")
