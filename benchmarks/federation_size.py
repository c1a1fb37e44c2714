"""Find what limits the size of one federation, from 2 to 50 federates.

    python benchmarks/federation_size.py [--json] [--rounds 3] [--sizes 2,5,50] [--case NAME]...

assess     The Regina example, 30 replications: its operation, `results`, and as many copies of the
           epa-nonroad federate as make up the number. Each must give the numbers of the first.
lockstep   Every federate regulates and is constrained. At each step it sends an event that nobody
           subscribes to, and waits for its grant.
broadcast  The same, but every federate hears every other's event.

The broker and each federate are processes, and talk over loopback TCP with CURVE, as containers
do. A time runs from when all have been started and have imported their modules to the last end.
Figures are medians over the rounds. `ratio` is the time over that of the smallest size in the same
round. Memory is the peak resident size, with shared libraries, and is measured on Linux only.
"""

import argparse
import json
import multiprocessing
import os
import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from rti import Broker, Interaction, Link, ObjectModel, make_keys

REGINA = Path(__file__).resolve().parents[1] / "examples" / "regina.yaml"
REPLICATIONS = 30
STEPS = 200
PATIENCE_S = 600
TICKS = ObjectModel(Interaction("Tick", {"step": "int"}))


def peak_mb():
    status = Path("/proc/self/status")
    lines = status.read_text("utf-8").splitlines() if status.exists() else []
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith("VmHWM")), None)


def prepare_stepper(name, hears):
    from rti import Federate

    def step(link):
        heard, subscribe = 0, ["Tick"] * hears
        roles = {"lookahead": 1, "constrained": True}
        with Federate(
            name, link, TICKS, publish=["Tick"], subscribe=subscribe, **roles
        ) as federate:
            for now in range(1, STEPS + 1):
                federate.send("Tick", now, step=now)
                heard += len(federate.advance(now).events())
        assert heard == hears * STEPS * (len(link.expect) - 1), f"{name} heard {heard} events."

    return step


def prepare_member(name, databases):
    from sitefed.api import plan_for
    from sitefed.federation.collector import collect
    from sitefed.result import conclude
    from sitefed.study import Study

    study = Study.load(REGINA, db=["epa-nonroad"])
    plan = plan_for(study, REPLICATIONS, 1)

    def gather(link):
        samples = conclude(study, 1, collect(link, databases)).samples
        totals = {tuple(samples[f"{database}.nox_kg"]) for database in databases}
        assert len(samples["duration_h"]) == REPLICATIONS
        assert len(totals) == min(len(databases), 1), "The copies of the database disagree."

    if name == "results":
        return gather
    if name == "operation":
        return partial(study.source.run, plan=plan)
    database = study.assessors[0]
    renamed = type("Copy", (type(database),), {"name": name})
    return partial(renamed(database.book, database.this_year).run, plan=plan)


def timed(name, work, ready, reports):
    ready.wait(PATIENCE_S)
    start, cpu = time.time(), time.process_time()
    work()
    used = {"cpu_s": time.process_time() - cpu, "mb": peak_mb()}
    reports.put((name, {"start": start, "end": time.time(), **used}))


def be_broker(keys, ready, reports):
    broker = Broker(keys=keys, liveness_s=PATIENCE_S)
    reports.put(broker.address)
    timed("broker", partial(broker.serve, once=True), ready, reports)


def be_member(name, prepare, link, ready, reports):
    timed(name, partial(prepare(name), link), ready, reports)


def measure(case, size, keys):
    if case == "assess":
        databases = [f"copy-{n}" for n in range(size - 2)]
        names = ["operation", "results", *databases]
        prepare = partial(prepare_member, databases=databases)
    else:
        names = [f"member-{n}" for n in range(size)]
        prepare = partial(prepare_stepper, hears=case == "broadcast")
    context = multiprocessing.get_context("spawn")
    ready, reports, processes = context.Barrier(size + 1), context.Queue(), []

    def start(target, *arguments):
        processes.append(context.Process(target=target, args=(*arguments, ready, reports)))
        processes[-1].start()

    try:
        start(be_broker, keys)
        limits = {"liveness_s": PATIENCE_S, "join_timeout_s": PATIENCE_S}
        link = Link(reports.get(timeout=PATIENCE_S), expect=names, keys=keys, **limits)
        for name in names:
            start(be_member, name, prepare, link)
        found = {}
        while len(found) <= size:
            if any(process.exitcode for process in processes):
                sys.exit(f"A process failed in the case {case}, with {size} federates.")
            if reports.empty():
                time.sleep(0.2)
            else:
                found.update([reports.get()])
    finally:
        for process in processes:
            process.terminate()
            process.join()
    broker, members = found.pop("broker"), found.values()
    return {
        "wall_s": max(m["end"] for m in members) - min(m["start"] for m in members),
        "broker_cpu_s": broker["cpu_s"],
        "members_cpu_s": sum(member["cpu_s"] for member in members),
        "broker_mb": broker["mb"],
        "member_mb": median(member["mb"] for member in members),
    }


def median(values):
    values = list(values)
    return None if None in values else statistics.median(values)


def rows_of(case, sizes, rounds, keys):
    runs = [[measure(case, size, keys) for size in sizes] for _ in range(rounds)]
    for run in runs:
        for figures in run:
            figures["ratio"] = figures["wall_s"] / run[0]["wall_s"]
    for size, *figures in zip(sizes, *runs, strict=True):
        row = {key: median(each[key] for each in figures) for key in figures[0]}
        steps = None if case == "assess" else STEPS / row["wall_s"]
        yield {"case": case, "federates": size, **row, "steps_per_s": steps}


def show(rows):
    def cell(value):
        return "-" if value is None else f"{value:.2f}" if isinstance(value, float) else str(value)

    for line in (rows[0], *(map(cell, row.values()) for row in rows)):
        print("".join(f"{text:>15}" for text in line))


def main():
    cases = ("assess", "lockstep", "broadcast")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--sizes", default="2,5,10,20,50")
    parser.add_argument("--case", action="append", choices=cases)
    options = parser.parse_args()
    sizes = sorted(int(size) for size in options.sizes.split(","))
    if sizes[0] < 2 or options.rounds < 1:
        parser.error("It takes at least 2 federates and 1 round.")
    load = os.getloadavg()[0] if hasattr(os, "getloadavg") else None
    with tempfile.TemporaryDirectory() as keys:
        make_keys(keys)
        wanted = options.case or cases
        rows = [row for case in wanted for row in rows_of(case, sizes, options.rounds, keys)]
    if options.json:
        print(json.dumps({"cores": os.cpu_count(), "load_before": load, "rows": rows}, indent=1))
    else:
        print(f"Cores: {os.cpu_count()}. Load before the run: {load}.")
        show(rows)


if __name__ == "__main__":
    main()
