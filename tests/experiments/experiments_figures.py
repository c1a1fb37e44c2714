"""Our value beside each figure in tests/published/experiments.toml, as the commands give it."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from published_figure import Figure, figure_of, read_published

EXAMPLES = Path(__file__).parents[2] / "examples"
PUBLISHED = read_published("experiments")


def command(*arguments):
    words = [sys.executable, "-m", "sitefed", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout)


def fleet_of(scenario):
    return {path.split(".")[1]: count for path, count in scenario["set"].items()}


def fleet_sweep():
    entry = PUBLISHED["fleets"]
    flags = [f"--vary=equipment.{name}.count={span}" for name, span in entry["vary"].items()]
    flags += [f"--limit={limit}" for limit in entry["limits"]]
    model = EXAMPLES / "earthmoving.yaml"
    return command("sweep", model, *flags, "--replications", entry["replications"])


def fleet_figures(sweep):
    entry, chosen = PUBLISHED["fleets"], PUBLISHED["chosen"]
    feasible = sum(scenario["feasible"] for scenario in sweep["scenarios"])
    yield figure_of(entry, entry["what"], entry["published"], feasible, entry["expected"])
    (scenario,) = (one for one in sweep["scenarios"] if fleet_of(one) == chosen["fleet"])
    for row in chosen["rows"]:
        ours = scenario["metrics"][row["metric"]]["mean"] * row.get("scale", 1)
        yield figure_of(chosen | row, row["what"], row["published"], ours, row["published"])


def scenario_figures():
    entry = PUBLISHED["scenarios"]
    rows = {f"{row['trucks']} trucks, {row['loads']} loads": row for row in entry["rows"]}
    named = {
        name: {"equipment.truck.count": row["trucks"], "parameters.loads": row["loads"]}
        for name, row in rows.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "aggregate.yaml")
        text = (EXAMPLES / model.name).read_text("utf-8")
        model.write_text(f"{text}\nscenarios: {json.dumps(named)}\n", "utf-8")
        sweep = command("sweep", model, "--replications", entry["replications"])
    found = {scenario["name"]: scenario["metrics"] for scenario in sweep["scenarios"]}
    for name, row in rows.items():
        ours = found[name]["duration_h"]["mean"] * 60
        yield figure_of(entry, f"sweep: {name}, min", row["minutes"], ours, row["minutes"])


def ranking_figures(*flags):
    entry = PUBLISHED["ranking"]
    found = command("sensitivity", EXAMPLES / "frame.yaml", "--metric", "lca.gwp", *flags)
    for row in found["effects"]["lca.gwp"]:
        index, *words = row["factor"].rpartition(".")[2].split("_")
        published, allowed = entry["ranks"][index], entry["within"].get(index)
        what = f"rank of {index.upper()}, {' '.join(words)}"
        reason = entry["reason"] if allowed is None else ""
        yield Figure(entry["source"], what, published, row["rank"], published, allowed, reason)


def figures():
    yield from fleet_figures(fleet_sweep())
    yield from scenario_figures()
    yield from ranking_figures()
