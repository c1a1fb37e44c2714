"""The LCA federate beside real sources and databases, through the commands."""

from pytest import approx


def test_the_regina_job_has_a_complete_gwp_and_says_why_its_fuel_differs(cli, examples):
    result = cli(
        "run", examples / "regina.yaml", "--replications", 1, "--in-process", "--json"
    ).json
    metrics = result["metrics"]
    fuel = metrics["lca.fuel_l"]["mean"]
    assert metrics["lca.gwp"]["mean"] == approx(fuel * (2.66155 + 0.62409))
    assert "incomplete" not in metrics["lca.gwp"]
    assert metrics["lca.htp"]["incomplete"] == ["diesel supply"]
    # The same mass of fuel, at EPA's 7.044 lb/gal against DESNZ's 0.831 kg/L.
    (row,) = [row for row in result["fuel_comparison"] if row["database"] == "epa-nonroad"]
    assert row["difference"] == approx(7.044 * 0.45359237 / 3.785411784 / 0.831 - 1, abs=1e-4)
    assert "0.831 kg/L" in row["why"]["dozer"]["lca"]


def test_a_replayed_timesheet_needs_no_model(cli, tmp_path):
    log, fleet = tmp_path / "log.csv", tmp_path / "fleet.csv"
    log.write_text("unit,activity,hours,duty\nd1,push,10,work\n", encoding="utf-8")
    fleet.write_text("unit,type,power,model_year\nd1,dozer,200 hp,2015\n", encoding="utf-8")
    metrics = cli("replay", log, "--fleet", fleet, "--in-process", "--json").json["metrics"]
    litres = 0.371 * 0.45359237 * 200 * 0.59 * 10 / 0.831
    assert metrics["lca.gwp"]["mean"] == approx(litres * (2.66155 + 0.62409))


def test_separate_processes_give_the_same_numbers_with_heard_exhaust_and_own_data(
    cli, program, examples, tmp_path
):
    table = tmp_path / "own.csv"
    table.write_text("name,unit,gwp,uncertainty\ndiesel supply,L,0.6,10%\n", encoding="utf-8")
    arguments = ["run", examples / "regina.yaml", "--replications", 3, "--json"]
    for value in ("parameters.loads=20", "lca.exhaust=epa-2004", f"lca.data={table}"):
        arguments += ["--set", value]
    apart = program(*arguments).json
    assert apart["metrics"] == cli(*arguments, "--in-process").json["metrics"]
    assert apart["metrics"]["lca.fuel_l"]["mean"] == approx(
        apart["metrics"]["epa-2004.fuel_l"]["mean"]
    )


def test_the_exhaust_of_a_database_that_db_replaced_is_bad_input(cli, examples):
    done = cli("run", examples / "regina.yaml", "--db", "lewis", "--set", "lca.exhaust=epa-2004")
    assert done.status == 2
    assert "emission databases are lewis" in done.err
