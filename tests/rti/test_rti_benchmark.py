"""The benchmark runs, and its checks of order and counts hold. Its figures are not judged here."""

import json
import subprocess
import sys

import pytest


@pytest.mark.slow
def test_the_benchmark_gives_a_ratio_for_each_case(examples):
    pytest.importorskip("helics")
    script = examples.parent / "benchmarks" / "rti_speed.py"
    command = [sys.executable, script, "--json", "--rounds", "1", "--scale", "0.01"]
    ratios = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)[
        "vs_helics"
    ]
    assert list(ratios) == ["events", "columns", "lockstep"]
    assert min(ratios.values()) > 0
