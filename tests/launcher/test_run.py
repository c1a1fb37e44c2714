"""`sitefed run` from end to end."""

import json
import math
import re

import pytest
from scipy import stats

import sitefed
from sitefed.cli.app import COMMANDS
from sitefed.cli.terminal import show_table

# One truck: 10 min at 60 L/h and 5 min at 12 L/h, four times over. That is 40 + 4 L in one hour.
SHUTTLE = """\
name: Shuttle
time_unit: min
equipment:
  truck:
    count: 1
    cycle: [haul, tip]
    type: truck
    power: 350 kW
    model_year: 2015
    fuel_rate: {idle: 12 L/h, high: 60 L/h}
    cost: 80
activities:
  haul: {duration: 10, duty: {truck: high}}
  tip: {duration: 5, duty: {truck: idle}, produces: {soil: 20 m3}}
stop: {count: {tip: 4}}
emissions:
  fuel-rate: {co2_per_fuel: 2.5 kg/L}
"""
CRANE = {"count": 1, "cycle": ["tip"], "type": "crane"}


@pytest.fixture
def shuttle(tmp_path):
    path = tmp_path / "shuttle.yaml"
    path.write_text(SHUTTLE, encoding="utf-8")
    return path


def means(result):
    return {name: figures["mean"] for name, figures in result.metrics.items()}


def test_a_model_worked_by_hand(shuttle):
    found = means(sitefed.run(shuttle, in_process=True))
    expected = {
        "duration_h": 1,
        "cost": 80,
        "count.tip": 4,
        "hours.truck.haul": 2 / 3,
        "hours.truck.waiting": 0,
        "production.soil": 80,
        "productivity.soil": 80,
        "cost.per_unit.soil": 1,
        "fuel-rate.fuel_l": 44,
        "fuel-rate.co2_kg": 110,
        "fuel-rate.co2_kg.idle": 10,
        "fuel-rate.co2_kg.work": 100,
        "fuel-rate.co2_kg.peak_day": 110,
        "fuel-rate.co2_kg.by_activity.tip": 10,
        "fuel-rate.co2_kg.by_equipment.truck": 110,
        "fuel-rate.co2_kg.per_unit.soil": 110 / 80,
        "lca.fuel_l": 44,
        "lca.gwp": 44 * (2.66155 + 0.62409),  # DESNZ 2024: burning and supplying diesel.
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-4)


def test_processes_threads_and_a_second_run_give_the_same_json(program, cli, examples):
    arguments = ("run", examples / "regina.yaml", "--replications", 3, "--seed", 5, "--json")
    apart = program(*arguments).json
    assert apart == cli(*arguments, "--in-process").json == cli(*arguments, "--in-process").json
    assert (apart["format"], apart["replications"], apart["seed"]) == (1, 3, 5)
    other = cli(*arguments, "--in-process", "--seed", 6).json
    assert other["metrics"]["duration_h"] != apart["metrics"]["duration_h"]


def test_the_summary_agrees_with_scipy(examples):
    result = sitefed.run(examples / "earthmoving.yaml", replications=25, in_process=True)
    values, figures = result.samples["duration_h"], result.metrics["duration_h"]
    assert len(set(values)) == 25
    assert figures["sd"] == pytest.approx(stats.tstd(values))
    assert figures["ci95"] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    shown = [figures[key] for key in ("min", "p2.5", "p50", "p97.5", "max")]
    assert shown == pytest.approx(stats.scoreatpercentile(values, [0, 2.5, 50, 97.5, 100]))


def test_one_random_replication_has_no_known_spread(shuttle, examples):
    once = sitefed.run(examples / "earthmoving.yaml", replications=1, in_process=True)
    assert (once.metrics["cost"]["sd"], once.metrics["cost"]["ci95"]) == (None, None)
    fixed = sitefed.run(shuttle, in_process=True)
    assert (fixed.replications, fixed.metrics["cost"]["sd"]) == (1, 0)


def test_set_and_db(cli, shuttle):
    settings = ("--set", "equipment.truck.count=2", "--db", "epa-nonroad", "--db", "fuel-rate")
    metrics = cli("run", shuttle, *settings, "--in-process", "--json").json["metrics"]
    assert metrics["duration_h"]["mean"] == 0.5
    assert metrics["fuel-rate.co2_kg"]["mean"] == pytest.approx(110)  # It kept its option.
    assert metrics["epa-nonroad.nox_kg"]["mean"] > 0


def test_what_is_unknown_is_named_or_absent_and_never_zero(shuttle):
    result = sitefed.run(shuttle, set={"equipment.crane": CRANE}, in_process=True)
    for name in ("cost", "fuel-rate.co2_kg", "fuel-rate.co2_kg.per_unit.soil", "lca.gwp"):
        assert any("crane" in lacking for lacking in result.metrics[name]["incomplete"])
    assert "incomplete" not in result.metrics["fuel-rate.co2_kg.by_equipment.truck"]
    assert "fuel-rate.co2_kg.by_equipment.crane" not in result.metrics
    with pytest.raises(sitefed.InputError, match="no data for crane"):
        result.values("fuel-rate.co2_kg.by_equipment.crane")


def test_what_never_happened_is_a_known_zero(shuttle):
    found = means(sitefed.run(shuttle, set={"stop": {"time": 5}}, in_process=True))
    assert found["hours.truck.tip"] == found["fuel-rate.co2_kg.by_activity.tip"] == 0
    assert all(math.isfinite(value) for value in found.values())


def test_the_result_says_how_far_and_why_the_lcas_fuel_differs(cli, shuttle):
    arguments = ("run", shuttle, "--db", "epa-nonroad", "--in-process")
    found = cli(*arguments, "--json").json
    (row,) = found["fuel_comparison"]
    theirs = found["metrics"]["epa-nonroad.fuel_l"]["mean"]
    assert row["difference"] == pytest.approx(44 / theirs - 1)
    assert row["why"]["truck"]["lca"] != row["why"]["truck"]["database"]
    assert "The LCA counts 44.00 L" in cli(*arguments).out


def test_the_table_shows_names_as_text(cli, shuttle):
    shuttle.write_text(SHUTTLE.replace("Shuttle", r'"[red]A\e[2J"'), encoding="utf-8")
    out = cli("run", shuttle, "--in-process").out
    assert out.startswith(r"[red]A\x1b[2J")
    assert [line.split()[-1] for line in out.splitlines() if "Duration" in line] == ["1.000"]


@pytest.mark.parametrize(
    ("old", "new", "line", "remedy"),
    [
        ("[haul, tip]", "[hual, tip]", 6, 'Did you mean "haul"?'),
        ("350 kW", "350 kg", 8, "kW"),
        ("co2_per_fuel", "co2_per_feul", 17, 'Did you mean "co2_per_fuel"?'),
        ("emissions:", "lca: {library: fang-2018}\nemissions:", 16, "feng-2018"),
    ],
)
def test_a_mistake_is_named_before_any_process_starts(
    cli, shuttle, monkeypatch, old, new, line, remedy
):
    monkeypatch.setattr("subprocess.Popen", lambda *_, **__: pytest.fail("a process started"))
    shuttle.write_text(SHUTTLE.replace(old, new), encoding="utf-8")
    done = cli("run", shuttle, "--json")
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith(f"{shuttle}:{line}: ")
    assert remedy in done.err


@pytest.mark.parametrize("flags", [("--replications", 0), ("--seed", -1), ("--set", "count")])
def test_bad_flags_are_bad_input(cli, shuttle, flags):
    assert cli("run", shuttle, *flags).status == 2


def test_a_result_survives_its_stored_form(examples):
    result = sitefed.run(examples / "earthmoving.yaml", replications=4, in_process=True)
    stored = json.loads(json.dumps(result.to_dict(samples=True)))
    assert sitefed.Result.from_dict(stored).to_dict(samples=True) == stored


def test_examples_are_listed_and_copied_but_never_over_a_file(cli, tmp_path, examples):
    assert "regina" in cli("examples").out
    assert cli("examples", "regina", "--to", tmp_path).status == 0
    assert (tmp_path / "regina.yaml").read_bytes() == (examples / "regina.yaml").read_bytes()
    assert cli("examples", "regina", "--to", tmp_path).status == 2
    assert 'Did you mean "regina"?' in cli("examples", "regin").err


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_shows_no_python_types(cli, command):
    out = cli(*filter(None, [command]), "--help").out
    assert "Usage" in out
    assert not re.search(r"<(bool|path|str|int|float|list)|\{[A-Z]+\}|\[\[", out)


def test_a_file_for_another_command_is_sent_there(cli, shuttle, tmp_path):
    (tmp_path / "hours.csv").write_text("unit,activity,hours\ntruck,haul,8\n", encoding="utf-8")
    for arguments, remedy in (
        (("run", tmp_path / "hours.csv"), "`sitefed replay`"),
        (("replay", shuttle), "`sitefed run`"),
    ):
        done = cli(*arguments)
        assert done.status == 2 and remedy in done.err


def test_marks_of_totals_and_of_limits_differ(cli, shuttle):
    crane = f"equipment.crane={json.dumps(CRANE)}"
    out = cli("run", shuttle, "--set", crane, "--limit", "cost<=500", "--in-process").out
    assert "[a] Incomplete: leaves out crane." in out
    assert sum(line.startswith("[1]") for line in out.splitlines()) == 1


def test_a_rate_says_that_it_includes_time_off(cli, shuttle):
    calendar = 'calendar={start: 2027-05-03, shifts: ["07:00-07:30"]}'
    assert "per hour, with time off" in cli("run", shuttle, "--set", calendar, "--in-process").out
    assert "with time off" not in cli("run", shuttle, "--in-process").out


@pytest.mark.parametrize("width", [40, 60, 80])
def test_a_narrow_terminal_breaks_no_figure(capsys, monkeypatch, width):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setenv("TERM", "xterm")
    figures = [f"{1_234_567 * n:,}" for n in range(1, 9)] + ["+1.5% (unclear)"]
    headers = ["Scenario", "", *["epa-nonroad.co2_kg (kg)"] * len(figures)]
    show_table("", headers, [["hired", "misses shift_h<=17", *figures]], text_columns=2)
    lines = re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out).splitlines()
    assert max(map(len, lines)) <= width
    for figure in figures:
        assert any(line.startswith("hired") and figure in line for line in lines)
