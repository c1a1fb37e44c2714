import pytest
from pytest import approx

TRUCK = ("truck", "--power", "469 hp", "--model-year", 2002, "--year", 2010)
MODEL = """\
calendar: {start: 2010-05-03}
equipment:
  hauler: {count: 5, cycle: [haul], type: truck, power: 469 hp, model_year: 2002}
emissions: {epa-2004: {}, epa-nonroad: {year: 2003}}
"""


def test_every_database_with_its_steps_and_sources(cli):
    done = cli("factors", *TRUCK, "--fuel-rate", "idle=4 L/h", "--fuel-rate", "40 L/h")
    assert done.status == 0
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    for expected in (
        "epa-2004 work 55.12 148.3 1,151 62.38",
        "lewis haul_soil 10.84 28.84 385.6 2.940",
        "fuel-rate idle 4.000 10.51 unknown unknown",
        "technology 20% T1 + 80% T2 TECH-EXH.DAT for model year 2002",
        "T2 nox, steady state 4.3351 g/hp-h attributed to EPA report NR-009c",
        "idle: scaled by load: sitefed's extension, not EPA's",
        "emep-eea: EMEP/EEA Guidebook 2019, 1.A.4, read at third hand; year 2010",
    ):
        assert expected in lines


def test_json_for_chosen_databases_duties_and_options(cli):
    sulfur = "emissions.epa-nonroad.fuel_sulfur_ppm=2500"
    chosen = ("--db", "epa-nonroad", "--duty", "work", "--set", sulfur, "--json")
    ((name, found),) = cli("factors", *TRUCK, *chosen).json["databases"].items()
    assert (name, found["year"], list(found["duties"])) == ("epa-nonroad", 2010, ["work"])
    # What EPA's own program gives for this truck.
    assert found["duties"]["work"]["per_h"]["pm10_kg"] == approx(0.07431, abs=5e-6)


def test_a_machine_of_a_model_in_the_models_databases_and_years(cli, tmp_path):
    (model := tmp_path / "site.yaml").write_text(MODEL, encoding="utf-8")
    found = cli("factors", "hauler", "--model", model, "--json").json["databases"]
    assert {name: entry["year"] for name, entry in found.items()} == {
        "epa-2004": 2010,
        "epa-nonroad": 2003,
    }
    assert found["epa-2004"]["duties"]["work"]["per_h"]["co2_kg"] == approx(148.25, abs=0.005)
    later = cli("factors", "hauler", "--model", model, "--year", 2020, "--tier", 3, "--json").json
    assert (later["databases"]["epa-nonroad"]["year"], later["machine"]["tier"]) == (2020, "3")
    assert 'Did you mean "hauler"?' in cli("factors", "hualer", "--model", model).err


def test_what_is_unknown_is_explained_and_what_is_implausible_is_questioned(cli):
    done = cli("factors", "crane", "--power", "4690 hp", "--model-year", 202)
    assert "is a power of 4,690 hp" in done.err
    assert "is model year 202 right?" in done.err
    assert "Lewis has no data for type crane" in done.out


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ([], "Name a machine"),
        (["excavater"], 'Did you mean "excavator"?'),
        (["truck", "--power", "469"], "has no unit"),
        (["truck", "--tier", "9"], "not a US EPA tier"),
        (["truck", "--db", "luis"], 'Did you mean "lewis"?'),
        (["truck", "--db", "absent.csv"], "no such file"),
        (["truck", "--set", "year"], "PATH=VALUE"),
    ],
)
def test_bad_input(cli, arguments, remedy):
    done = cli("factors", *arguments)
    assert done.status == 2
    assert remedy in done.err


def test_the_lists_of_types_and_databases(cli):
    types = cli("factors", "--types", "--json").json["rows"]
    assert len(types) == 32
    assert "dozer" in next(row for row in types if row["scc"] == "2270002069")["synonyms"]
    assert "Lewis (2009)" in cli("factors", "--databases").out


def test_a_tables_text_stays_text(cli, tmp_path):
    table = tmp_path / "own.csv"
    table.write_text("type,NOx (g/h),source\ntruck,5,[red]x\x1b[2J\n", encoding="utf-8")
    out = cli("factors", "truck", "--db", table).out
    assert "[red]x\\x1b[2J" in out
