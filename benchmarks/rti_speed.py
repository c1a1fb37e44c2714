"""Time this RTI, HELICS and bare pyzmq on the same work, in turn, over loopback TCP.

    python benchmarks/rti_speed.py [--json] [--rounds 5] [--case events|columns|lockstep]...

events    One publisher, two subscribers, a call for each event, all stamps distinct. HELICS uses a
          publication, and needs a grant for each event; the other two advance every 4,096 events.
columns   The same members and 4 million events, as arrays of 4,096 with an advance after each.
lockstep  Two federates that each send to the other and wait for a grant, at every step.

Every member and every broker is a process. A rate runs from the first send to the last receipt, and
counts only if each receiver got every event in order. A ratio is the median over the rounds of our
rate divided by the peer's in the same round. HELICS comes with `pip install "sitefed[bench]"`.
"""

import argparse
import contextlib
import importlib.util
import json
import statistics
import subprocess
import sys
from pathlib import Path

from rti_work import ROLES

TARGETS = {"events": 50, "columns": 1.2, "lockstep": 1.2}
# The counts give each side a second or so. A side's rate hardly depends on its count.
COUNTS = {
    "events": {"ours": 500_000, "helics": 10_000, "pyzmq": 1_000_000},
    "columns": dict.fromkeys(("ours", "helics", "pyzmq"), 4_000_000),
    "lockstep": dict.fromkeys(("ours", "helics", "pyzmq"), 3_000),
}
PATIENCE_S = 120


def measure(side, case, count):
    """Events a second, or for lockstep grants a second."""
    script = Path(__file__).with_name(f"rti_side_{side}.py")
    with contextlib.ExitStack() as stack:

        def start(role, address=""):
            command = [sys.executable, script, case, str(count), role, address]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8")
            stack.enter_context(process)
            stack.callback(process.terminate)
            return process

        address = start("broker").stdout.readline().strip()
        members = [start(role, address) for role in ROLES[case]]
        outputs = [member.communicate(timeout=PATIENCE_S)[0] for member in members]
    if any(member.returncode for member in members):
        sys.exit(f"{side} failed in the case {case}.")
    reports = [json.loads(output.splitlines()[-1]) for output in outputs]
    for report in reports[-2:]:
        if report["count"] != count or not report["ordered"]:
            sys.exit(f"{side} lost or disordered events in the case {case}: {report}")
    return count / (max(r["end"] for r in reports) - min(r["start"] for r in reports))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--case", action="append", choices=list(COUNTS))
    parser.add_argument("--scale", type=float, default=1, help="multiply the counts")
    arguments = parser.parse_args()
    if importlib.util.find_spec("helics") is None:
        sys.exit('HELICS is not installed. Run: pip install "sitefed[bench]"')

    figures = {"vs_helics": {}, "vs_pyzmq": {}, "per_s": {}, "rounds": arguments.rounds}
    for case in arguments.case or COUNTS:
        sides = list(COUNTS[case])
        rates = {side: [] for side in sides}
        for turn in range(arguments.rounds):
            for side in sides[::-1] if turn % 2 else sides:
                count = max(1, round(COUNTS[case][side] * arguments.scale))
                rates[side].append(measure(side, case, count))
        figures["per_s"][case] = {side: round(statistics.median(rates[side])) for side in sides}
        for peer in ("helics", "pyzmq"):
            ratios = [a / b for a, b in zip(rates["ours"], rates[peer], strict=True)]
            figures[f"vs_{peer}"][case] = round(statistics.median(ratios), 2)

    if arguments.json:
        print(json.dumps(figures))
        return
    print(f"{'per second':10}{'ours':>12}{'HELICS':>12}{'bare pyzmq':>12}  ours/HELICS  target")
    for case, rates in figures["per_s"].items():
        cells = "".join(f"{rate:12,}" for rate in rates.values())
        print(f"{case:10}{cells}{figures['vs_helics'][case]:13.2f}{TARGETS[case]:8}")


if __name__ == "__main__":
    main()
