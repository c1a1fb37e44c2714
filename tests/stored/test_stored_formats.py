"""What an earlier version stored opens whole.

The files in format_1/ were written in that format, from the inputs beside them. Never write them
again: a new format gets a new folder. The model is 12 trips of an hour by n trucks, which burn
10 L/h at 2 kg of CO2 a litre and cost 10 an hour, with a foreman at 30.
"""

import gzip
import json
from pathlib import Path

import pytest

import sitefed

FORMAT_1 = Path(__file__).parent / "format_1"
BY_HAND = {"duration_h": 6, "cost": 300, "hours.truck.haul": 12, "fuel-rate.co2_kg": 240}


@pytest.fixture
def folder_of(tmp_path):
    def unpack(kind):
        content = gzip.decompress((FORMAT_1 / f"{kind}.json.gz").read_bytes())
        (tmp_path / "results.json").write_bytes(content)
        return tmp_path

    return unpack


def lost(stored, found, path=""):
    """The places at which something stored is missing or changed. Later versions may add keys."""
    if isinstance(stored, dict) and isinstance(found, dict):
        return [p for key in stored for p in lost(stored[key], found.get(key), f"{path}/{key}")]
    if isinstance(stored, list) and isinstance(found, list) and len(stored) == len(found):
        return [p for at, own in enumerate(stored) for p in lost(own, found[at], f"{path}/{at}")]
    same = pytest.approx(stored, rel=1e-12) if isinstance(stored, float) else stored
    return [] if found == same else [path]


@pytest.mark.parametrize("kind", ["run", "sweep", "sensitivity", "fit", "validation"])
def test_results_open_whole_and_are_drawn(folder_of, cli, kind):
    folder = folder_of(kind)
    stored = json.loads((folder / "results.json").read_bytes())
    found = json.loads(json.dumps(sitefed.load(folder).to_dict(samples=True)))
    assert lost(stored, found) == []
    assert cli("report", folder).status == 0
    assert stored["name"] in (folder / "report.html").read_text("utf-8")


def test_stored_figures_keep_their_meaning(folder_of):
    run = sitefed.load(folder_of("run"))
    assert {name: run.metrics[name]["mean"] for name in BY_HAND} == BY_HAND
    sweep = sitefed.load(folder_of("sweep"))
    assert [(one.mean("cost"), one.feasible) for one in sweep.scenarios] == [
        (300, False),
        (240, True),
    ]


def test_a_recording_plays(cli):
    done = cli("replay", FORMAT_1 / "run.rti", "--model", FORMAT_1 / "model.yaml", "--json")
    assert {name: done.json["metrics"][name]["mean"] for name in BY_HAND} == BY_HAND


def test_a_model_runs():
    result = sitefed.run(FORMAT_1 / "model.yaml", replications=2, in_process=True)
    assert {name: result.metrics[name]["mean"] for name in BY_HAND} == BY_HAND
