"""The simulation kernel beside SimPy, and how it scales. All times are CPU time on one core.

python benchmarks/kernel_speed.py
"""

import random
import statistics
import sys
import time
import tracemalloc
from pathlib import Path

from simpy_earthmoving import simulate

from operation_federate.simulator import prepare
from site_fom.plan import Plan
from site_inputs import Document, load_document

MODEL = Path(__file__).resolve().parents[1] / "examples" / "earthmoving.yaml"
FLEET = {"loader": 3, "helper": 2, "dozer": 1, "truck": 7}
ROUNDS = 9


def best_times(*jobs):
    """The least time of each job. They take turns, so that a busy moment harms all alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(ROUNDS):
        for index, job in enumerate(jobs):
            began = time.process_time()
            job()
            best[index] = min(best[index], time.process_time() - began)
    return best


def run(operation, replications=1, kernel="compiled"):
    """Set up, simulate and hand over every event. Gives the events and the mean minutes."""
    simulation = operation.simulate(Plan(replications=range(replications)), kernel=kernel)
    events = sum(len(block.time) for block in simulation.advance())
    return events, simulation.now / replications / 60e6


def peak_memory(operation):
    tracemalloc.start()
    run(operation)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def site(document: Document, machines: int, loads: int):
    """The same operation with a fleet of any size, in the same proportions."""
    shares = {"loader": 0.2, "helper": 0.1, "dozer": 0.1, "truck": 0.6}
    values = {f"equipment.{name}.count": round(machines * share) for name, share in shares.items()}
    return prepare(document.with_values({**values, "stop.count.dump": loads}))


def verdict(label, figure, target, met):
    print(f"{label:<58}{figure:>8.2f}   {target:<12}{'met' if met else 'MISSED'}")
    return met


def main():
    document = load_document(MODEL)
    operation, rng = prepare(document), random.Random(1)
    theirs = statistics.fmean(simulate(FLEET, rng).minutes for _ in range(300))
    print(f"Mean duration: kernel {run(operation, 3000)[1]:.2f} min, SimPy {theirs:.2f} min")

    simpy_s, kernel_s, python_s, prepare_s, sweep_s = best_times(
        lambda: [simulate(FLEET, rng) for _ in range(60)],
        lambda: run(operation, 3000),
        lambda: run(operation, 20, "python"),
        lambda: [
            prepare(document.with_values({"equipment.truck.count": n})) for n in range(1, 101)
        ],
        lambda: [run(operation, 120) for _ in range(20)],
    )
    simpy_s, kernel_s = simpy_s / 60, kernel_s / 3000
    print(
        f"One replication: SimPy {simpy_s * 1e6:,.0f} µs, kernel {kernel_s * 1e6:,.1f} µs, "
        f"uncompiled {python_s / 20 * 1e6:,.0f} µs"
    )
    print(
        f"One fleet of a sweep: preparing {prepare_s / 100 * 1e3:.2f} ms, "
        f"120 replications {sweep_s / 20 * 1e3:.2f} ms\n"
    )

    short, long, large = (
        site(document, *size) for size in ((10, 30_000), (10, 300_000), (1000, 300_000))
    )
    short_s, long_s, large_s = best_times(
        lambda: [run(short) for _ in range(10)], lambda: run(long), lambda: run(large)
    )
    speed, growth = simpy_s / kernel_s, long_s / (short_s / 10)
    memory = peak_memory(long) / peak_memory(short)
    crowding = (large_s / run(large)[0]) / (long_s / run(long)[0])
    met = [
        verdict("SimPy's time over the kernel's", speed, "at least 40", speed >= 40),
        verdict("Time for ten times the events", growth, "at most 11", growth <= 11),
        verdict("Memory for ten times the events", memory, "at most 1.1", memory <= 1.1),
        verdict("Time per event, 1,000 machines over 10", crowding, "at most 1.5", crowding <= 1.5),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
