"""Yi's 270 fleets as a whole `sitefed sweep` command, beside a plain SimPy script.

    python benchmarks/sweep_speed.py [--replications 120 1200] [--workers 1 2] [--whole]

Both sides are processes, timed from start to end, with bytecode and sitefed's kernel cached.
sitefed also works out emissions, the LCA, some 280 metrics a fleet, limits and paired intervals,
and prints them as JSON. SimPy's time grows in step with the replications, so it runs the smallest
number and is scaled to the others, unless `--whole` is given.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

MODEL = Path(__file__).resolve().parents[1] / "examples" / "earthmoving.yaml"
FLEETS = {"loader": (1, 3), "helper": (1, 2), "dozer": (1, 3), "truck": (4, 18)}
LIMITS = ("duration_h<=200 min", "cost<=2500", "fuel-rate.co2_kg<=3000")
TARGETS = {120: 10, 1200: 25}


class Timed(NamedTuple):
    wall_s: float
    cpu_s: float  # Of the process and its workers; zero on Windows.
    answer: Any


def simpy_sweep(replications: int) -> None:
    """Prints each fleet's mean minutes, cost and CO2."""
    from simpy_earthmoving import simulate

    rng, means = random.Random(1), []
    for counts in product(*(range(low, high + 1) for low, high in FLEETS.values())):
        runs = [simulate(dict(zip(FLEETS, counts, strict=True)), rng) for _ in range(replications)]
        means.append([fmean(figure) for figure in zip(*runs, strict=True)])
    print(json.dumps(means))


def timed(*arguments: object) -> Timed:
    with tempfile.TemporaryFile() as out:
        before, start = os.times(), time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True)
        wall_s, after = time.perf_counter() - start, os.times()
        if done.returncode:
            sys.exit(done.stderr)
        out.seek(0)
        return Timed(wall_s, sum(after[2:4]) - sum(before[2:4]), json.load(out))


def sitefed_sweep(replications: int, workers: int | None) -> Timed:
    flags = [f"--vary=equipment.{name}.count={a}..{b}" for name, (a, b) in FLEETS.items()]
    flags += [f"--limit={limit}" for limit in LIMITS] + [f"--workers={workers}"] * bool(workers)
    return timed("-m", "sitefed", "sweep", MODEL, *flags, "--replications", replications, "--json")


def largest_gap(ours: Timed, peer: Timed) -> float:
    """Between the two sides' means, which shows that they did the same job."""
    metrics = (("duration_h", 60), ("cost", 1), ("fuel-rate.co2_kg", 1))
    return max(
        abs(scenario["metrics"][name]["mean"] * size / theirs - 1)
        for scenario, means in zip(ours.answer["scenarios"], peer.answer, strict=True)
        for (name, size), theirs in zip(metrics, means, strict=True)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--replications", type=int, nargs="+", default=list(TARGETS))
    parser.add_argument("--workers", type=int, nargs="*", default=[], help="besides the default")
    parser.add_argument("--repeats", type=int, default=3, help="of sitefed; the median counts")
    parser.add_argument("--whole", action="store_true", help="scale none of SimPy's times")
    parser.add_argument("--simpy-side", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.simpy_side:
        simpy_sweep(options.simpy_side)
        return

    with tempfile.TemporaryDirectory() as bytecode:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = bytecode
        sitefed_sweep(30, 1)  # Warms both caches.
        timed(__file__, "--simpy-side", 1)
        compare(options)


def compare(options: argparse.Namespace) -> None:
    fewest = min(options.replications)
    peer = timed(__file__, "--simpy-side", fewest)
    print(f"{os.cpu_count()} cores, 270 fleets")
    print("Replications  Workers   SimPy s  sitefed s   CPU s  Ratio  Target  Largest gap")
    for count in sorted(options.replications):
        peer_s, mark = peer.wall_s * count / fewest, "*" if count > fewest else " "
        if options.whole and count > fewest:
            peer_s, mark = timed(__file__, "--simpy-side", count).wall_s, " "
        for workers in (None, *options.workers):
            runs = [sitefed_sweep(count, workers) for _ in range(options.repeats)]
            ours = sorted(runs, key=lambda run: run.wall_s)[len(runs) // 2]
            print(
                f"{count:12,}  {workers or 'default':>7}  {peer_s:7.1f}{mark}  {ours.wall_s:9.2f}  "
                f"{ours.cpu_s:6.2f}  {peer_s / ours.wall_s:5.1f}  {TARGETS.get(count, ''):>6}  "
                f"{largest_gap(ours, peer):11.2%}",
                flush=True,
            )
    if not options.whole and len(options.replications) > 1:
        print(f"* Scaled from {fewest} replications.")


if __name__ == "__main__":
    main()
