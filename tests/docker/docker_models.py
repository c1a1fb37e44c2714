"""A small operation, and a federate that holds its run half way until a test lets it go on."""

import json

ASSESSED = "emissions: {epa-nonroad: {year: 2026}}\n"
SITE = f"""
name: Pit
time_unit: min
equipment:
  truck: {{count: 3, cycle: [load, haul], type: off_highway_truck, power: 350 kW, model_year: 2012}}
  loader: {{count: 1, cycle: [load], type: wheel_loader, power: 200 kW, model_year: 2016}}
activities:
  load: {{duration: "triangular(3, 4, 6)", duty: {{truck: idle}}}}
  haul: {{duration: "normal(14, 2)"}}
stop: {{time: 480}}
{ASSESSED}"""
HELD_SITE = SITE + "federates: {gate: {command: python gate.py, join_timeout: 0}}\n"
HELD_OPTIONS = ["--allow-code", "--replications", "6", "--seed", "7"]

# It regulates, so the assessors have the earlier runs and cannot have the later ones.
GATE = """
import pathlib, sys, time
import sitefed

try:
    with sitefed.Site(role="guest") as site:
        for run in site.runs():
            if run.replication == 3:
                print("half way", file=sys.stderr, flush=True)
                while not pathlib.Path("go").exists():
                    time.sleep(0.1)
            while site.running:
                site.listen()
except sitefed.RtiError as error:
    sys.exit(str(error))
"""


def write_held_site(folder):
    (folder / "site.yaml").write_text(HELD_SITE, "utf-8")
    (folder / "gate.py").write_text(GATE, "utf-8")


def run_locally(program, model, out, *options, command="run"):
    """All that the command stores, with every replication's value of every metric."""
    done = program(command, model, "--out", out, *options)
    assert done.status == 0, done.err
    return json.loads((out / "results.json").read_text("utf-8"))
