import pytest
from experiments_support import TRUCKS, hauling, stored, write

import sitefed
from sitefed.experiments.chunks import Chunk

RANDOM = hauling(parameters={"trip": "uniform(1, 2)"})


@pytest.fixture
def sweep(tmp_path):
    model = write(tmp_path, RANDOM)
    usual = {"vary": {TRUCKS: [2, 3]}, "replications": 8, "workers": 1, "chunks": tmp_path / "kept"}
    return lambda **options: sitefed.sweep(model, **usual | options)


@pytest.fixture
def ran(monkeypatch):
    """The replications that are run from now on."""
    numbers, run = [], Chunk.run
    monkeypatch.setattr(Chunk, "run", lambda it: numbers.extend(it.plan.replications) or run(it))
    return numbers


def test_only_what_is_missing_or_damaged_runs_again(sweep, tmp_path, ran, monkeypatch):
    whole = stored(sweep())
    lost, damaged, *_ = sorted((tmp_path / "kept").glob("*.chunk"))
    lost.unlink()
    damaged.write_bytes(damaged.read_bytes()[:-9])
    ran.clear()
    monkeypatch.setattr("sitefed.experiments.jobs.LARGEST_CHUNK", 3)
    assert stored(sweep()) == whole
    assert ran == list(range(8))


def test_other_questions_need_no_new_runs(sweep, ran):
    sweep()
    ran.clear()
    assert sweep(limits="cost<=1", minimize="hours.truck.waiting").best == {}
    assert ran == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 2}, "--seed"),
        ({"replications": 9}, "--replications"),
        ({"vary": {TRUCKS: [2, 4]}}, "the scenarios"),
        ({"set": {"stocks.soil": 6}}, "--set"),
        ({"db": "lewis"}, "--db"),
    ],
)
def test_changed_settings_are_refused_and_nothing_is_lost(sweep, ran, change, words):
    sweep()
    ran.clear()
    with pytest.raises(sitefed.InputError, match=f"{words} changed"):
        sweep(**change)
    sweep()
    assert ran == []
    assert stored(sweep(**change, overwrite=True)) == stored(sweep(**change, chunks=None))


def test_a_changed_file_is_refused(sweep, tmp_path):
    table = tmp_path / "own.csv"
    table.write_text("machine,nox (kg/h)\ntruck,2\n", "utf-8")
    before = sweep(db=table).base.mean("own.nox_kg")
    table.write_text("machine,nox (kg/h)\ntruck,20\n", "utf-8")
    with pytest.raises(sitefed.InputError, match=r"own\.csv changed"):
        sweep(db=table)
    assert sweep(db=table, overwrite=True).base.mean("own.nox_kg") == pytest.approx(10 * before)
    write(tmp_path, RANDOM | {"stocks": {"soil": 6}})
    with pytest.raises(sitefed.InputError, match="the model changed"):
        sweep(db=table)


def test_files_of_others_are_left_alone(sweep, tmp_path):
    (tmp_path / "kept").mkdir()
    (theirs := tmp_path / "kept" / "manifest.json").write_text('{"mine": 1}', "utf-8")
    with pytest.raises(sitefed.InputError, match="did not write"):
        sweep(overwrite=True)
    assert theirs.read_text("utf-8") == '{"mine": 1}'
