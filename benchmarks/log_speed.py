"""How fast logs are read and accounted for, as ratios to a peer in the same run.

    python benchmarks/log_speed.py [--rows 1000000]

The peer is a plain script that sums the same file's hours with the csv module, and checks nothing.
Times are CPU seconds. The exit status is 1 if a ratio passes its limit.
"""

import argparse
import csv
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np

from operation_federate.logs import prepare
from site_inputs import Document
from sitefed.api import run_study
from sitefed.study import Study

UNITS = 50
ACTIVITIES = np.array(["load", "haul", "dump", "return", "waiting"])
MOST_TIMES_THE_PEER = 4.0
MOST_FOR_TEN_TIMES_THE_ROWS = 13.0


def write_logs(folder: Path, rows: int) -> dict[str, Path]:
    """The same kind of work in each shape, with its rows shuffled and nearly all times distinct."""
    random = np.random.default_rng(1)
    seconds = random.integers(30, 900, (UNITS, rows // UNITS))
    end = np.datetime64("2025-01-01T07:00:00") + np.cumsum(seconds, axis=1).ravel()
    start = end - seconds.ravel()
    unit = np.repeat([f"truck-{number}" for number in range(UNITS)], rows // UNITS)
    activity = ACTIVITIES[np.arange(len(unit)) % len(ACTIVITIES)]
    starts, ends = np.datetime_as_string(start), np.datetime_as_string(end)
    half = slice(None, None, 2)
    shapes = {
        "state changes": {"unit": unit, "time": starts, "activity": activity},
        "day-first dates": {
            "unit": unit,
            "time": np.array([f"{s[8:10]}.{s[5:7]}.{s[:4]} {s[11:]}" for s in starts.tolist()]),
            "activity": activity,
        },
        "intervals": {"unit": unit, "start": starts, "end": ends, "activity": activity},
        "START and STOP pairs": {
            "unit": np.tile(unit[half], 2),
            "time": np.concatenate([starts[half], ends[half]]),
            "activity": np.tile(activity[half], 2),
            "event": np.repeat(["START", "STOP"], len(unit) // 2),
        },
        "totals": {"unit": unit, "activity": activity, "seconds": seconds.ravel()},
    }
    order, paths = random.permutation(len(unit)), {}
    for number, (shape, columns) in enumerate(shapes.items()):
        paths[shape] = folder / f"log_{rows}_{number}.csv"
        with paths[shape].open("w", encoding="utf-8", newline="") as file:
            cells = (column[order].tolist() for column in columns.values())
            csv.writer(file).writerows([list(columns), *zip(*cells, strict=True)])
    return paths


def peer(path: Path) -> None:
    hours: Counter[tuple[str, str]] = Counter()
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            length = datetime.fromisoformat(row["end"]) - datetime.fromisoformat(row["start"])
            hours[row["unit"], row["activity"]] += length.total_seconds() / 3600


def replay(path: Path) -> None:
    """Everything that `sitefed replay --in-process` does after start-up."""
    study = Study.around(prepare(path, path.with_name("fleet.csv")), Document.from_data({}))
    run_study(study, in_process=True)


def seconds(action: Callable[[Path], None], path: Path, repeats: int = 1) -> float:
    spent = []
    for _ in range(repeats):
        before = time.process_time()
        action(path)
        spent.append(time.process_time() - before)
    return min(spent)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows, passed = parser.parse_args().rows, True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fleet = "".join(f"truck-{number},truck,truck,300,2015\n" for number in range(UNITS))
        header = "unit,group,type,power (kW),model_year\n"
        (folder / "fleet.csv").write_text(header + fleet, encoding="utf-8")
        small, large = write_logs(folder, rows // 10), write_logs(folder, rows)
        plain = seconds(peer, large["intervals"])
        print(f"{rows:,} rows. The peer takes {plain:.2f} s for the intervals.")
        print(f"{'Shape':22}{'Seconds':>9}{'To the peer':>13}{'To a tenth of the rows':>24}")
        for shape in large:
            tenth, whole = seconds(replay, small[shape], 2), seconds(replay, large[shape])
            print(f"{shape:22}{whole:9.2f}{whole / plain:13.1f}{whole / tenth:24.1f}", flush=True)
            passed &= whole / plain <= MOST_TIMES_THE_PEER
            passed &= whole / tenth <= MOST_FOR_TEN_TIMES_THE_ROWS
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
