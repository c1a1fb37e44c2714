import pytest
from statistics_figures import PUBLISHED, command_figures


def _case(entry):
    marks = [pytest.mark.slow] if "earthmoving.yaml" in entry["command"] else []
    return pytest.param(entry, id=entry["source"], marks=marks)


@pytest.mark.parametrize("entry", [_case(entry) for entry in PUBLISHED["commands"]])
def test_published_figures(entry):
    for figure in command_figures(entry):
        assert figure.ours == pytest.approx(figure.expected, abs=figure.allowed), figure
        assert figure.reason or figure.expected == figure.published


@pytest.mark.parametrize(("name", "items"), [("cat740_totals", 8), ("frame_survey", 21)])
def test_both_papers_verdicts(cli, examples, name, items):
    path = examples / "field" / f"{name}.csv"
    found = cli("validate", path, "--json").json
    assert (found["n"], found["test"], found["verdict"]) == (items, "wilcoxon", "no bias found")
    assert "no lean to either side" in cli("validate", path).out


def test_the_truck_model_against_what_was_monitored(cli, examples):
    files = examples / "field" / "cat740_monitored.csv", examples / "cat740.yaml"
    items = {item["item"]: item for item in cli("validate", *files, "--json").json["items"]}
    assert items["fuel"]["simulated"] == pytest.approx(16.63, rel=0.05)
    assert items["CO2"]["simulated"] == pytest.approx(158.13, rel=0.05)
    low, high = items["loading"]["range95"]
    assert low < 62.13 < high


def test_fit_prints_the_promised_json_and_warns_apart_from_it(cli, tmp_path):
    path = tmp_path / "times.csv"
    path.write_text("[red]load,haul\n1,7\n2,8\n3,\n", encoding="utf-8")
    done = cli("fit", path, "--json")
    load = done.json["columns"]["[red]load"]
    assert (load["n"], load["mean"], load["sd"]) == (3, 2, 1)
    assert {one["expression"]: one["ks"] for one in load["fits"]}["uniform(0, 4)"] == 0.25
    assert "fewer than 20 values" in done.err
    shown = cli("fit", path, "--all").out
    for words in ("[red]load: n = 3", "p-values flatter", "too few different values"):
        assert words in shown
    assert cli("fit", path, "--against", "uniform(0, 4)").status == 2


def test_a_run_shows_its_analyses(cli, tmp_path):
    path = tmp_path / "job.yaml"
    path.write_text(
        "stocks: {work: 1}\n"
        "equipment: {crew: {count: 1, cycle: [dig], fuel: none}}\n"
        'activities: {dig: {duration: "uniform(30, 90)", takes: {work: 1}}}\n'
        "limits: [duration_h <= 75 min]\n",
        encoding="utf-8",
    )
    flags = ["--limit", "duration_h>=45 min", "--planned", "duration_h=1", "--precision", "2%"]
    command = ["run", path, "--in-process", *flags, "--distribution", "duration_h"]
    found = cli(*command, "--json").json
    # The SD is 0.289 of the mean, so about (1.96 * 0.289 / 0.02)^2 = 800 runs are needed.
    assert 700 < found["replications"] < 1400
    chances = [*found["limits"]["each"], found["limits"]["together"], *found["planned"]]
    assert [one["probability"] for one in chances] == pytest.approx(
        [0.75, 0.75, 0.5, 0.5], abs=0.06
    )
    assert found["distributions"]["duration_h"]["fits"][0]["family"] in ("uniform", "beta")
    shown = cli(*command).out
    for words in ("All together", "Planned figure", "after each round: 30;", "uniform(0.5"):
        assert words in shown
