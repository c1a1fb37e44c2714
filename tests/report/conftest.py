import pytest
from report_support import NAMES, QUARRY, write_log

import sitefed
from sitefed.cli.app import main
from sitefed.report.saving import save


@pytest.fixture(scope="session")
def quarry():
    return sitefed.run(QUARRY, in_process=True)


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Save a result in a new folder."""

    def call(result, **options):
        return save(result, tmp_path_factory.mktemp("report"), **options).parent

    return call


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    """Run a command with `--out` a new folder."""

    def call(*arguments):
        folder = tmp_path_factory.mktemp("report")
        with pytest.raises(SystemExit) as stopped:
            main([*map(str, arguments), "--out", str(folder)])
        assert not stopped.value.code
        return folder

    return call


@pytest.fixture(scope="session")
def quarry_folder(quarry, saved):
    return saved(quarry)


@pytest.fixture(scope="session")
def named_folder(tmp_path_factory, written):
    """The report of a log whose units and activities are called by markup."""
    inputs = tmp_path_factory.mktemp("names")
    log = [[name, 0, 60 * (n + 1), name, "work"] for n, name in enumerate(NAMES)]
    fleet = [[name, "excavator", "200 kW", 2018] for name in NAMES]
    return written(
        "replay",
        write_log(inputs / "log.csv", ["unit", "start", "end", "activity", "duty"], log),
        "--fleet",
        write_log(inputs / "machines.csv", ["unit", "type", "power", "model_year"], fleet),
        "--in-process",
    )


@pytest.fixture(scope="session")
def phases_folder(tmp_path_factory, written):
    """Two machines of 60 lb of NOx a day, which overlap on 3 March, against 85 lb."""
    inputs = tmp_path_factory.mktemp("phases")
    days = [("paver", 2), ("paver", 3), ("roller", 3), ("roller", 4)]
    log = [[unit, f"2026-03-0{d} 07:00", f"2026-03-0{d} 17:00", "pave"] for unit, d in days]
    factors = [["paver", 6], ["roller", 6]]
    return written(
        "replay",
        write_log(inputs / "log.csv", ["unit", "start", "end", "activity"], log),
        "--db",
        write_log(inputs / "own.csv", ["machine", "NOx (lb/h)"], factors),
        *("--limit", "sacramento", "--gaps", "off", "--units", "us", "--in-process"),
    )
