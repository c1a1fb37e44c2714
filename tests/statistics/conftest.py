import numpy as np
import pytest

from sitefed.result import Result


@pytest.fixture(scope="session")
def made_up():
    """A result with these values in its replications, so that answers can be counted by hand."""

    def make(samples, **fields):
        samples = {name: np.array(values, float) for name, values in samples.items()}
        defaults = {
            "name": "made up",
            "seed": 1,
            "replications": len(next(iter(samples.values()))),
            "random": True,
            "units": {"duration_h": "h"},
            "warnings": [],
            "fuel_comparison": [],
        }
        empty = ("incomplete", "unknown", "peaks", "details", "inputs", "overrides")
        return Result(samples=samples, **{key: {} for key in empty} | defaults | fields)

    return make
