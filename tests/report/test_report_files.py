"""The output folder: nothing is lost, files arrive whole, and saved results are read back."""

import hashlib
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from report_support import QUARRY, Report

from site_inputs import InputError
from sitefed.cli.out_options import claim
from sitefed.report import page
from sitefed.report.saving import load, save


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def folder(quarry_folder, tmp_path):
    return Path(shutil.copytree(quarry_folder, tmp_path / "out"))


@pytest.fixture
def model(tmp_path):
    (tmp_path / "quarry.yaml").write_text(json.dumps(QUARRY), "utf-8")
    return tmp_path / "quarry.yaml"


def test_run_writes_the_files_and_keeps_standard_output_for_the_json(cli, model, tmp_path):
    done = cli("run", model, "--in-process", "--json", "--out", tmp_path / "a" / "b")
    files = contents(tmp_path / "a" / "b")
    assert {"results.json", "results.xlsx", "report.html", "tables/inventory.csv"} <= set(files)
    stored = json.loads(files["results.json"])
    assert stored.pop("samples")["cost"] == [1400]
    assert stored == done.json
    assert (stored["format"], stored["kind"]) == (1, "run")
    assert "report.html" in done.err
    assert hashlib.sha256(model.read_bytes()).hexdigest() in Report(tmp_path / "a" / "b").text


def test_the_list_of_checksums_covers_every_file(folder):
    files = contents(folder)
    lines = files.pop("results.sha256").decode().splitlines()[1:]
    assert lines == [f"{hashlib.sha256(files[n]).hexdigest()}  {n}" for n in sorted(files)]


@pytest.mark.parametrize("command", ["run", "replay", "sweep", "sensitivity", "fit", "validate"])
def test_earlier_results_are_refused_before_any_input_is_read(cli, folder, command):
    before = contents(folder)
    done = cli(command, "no-such-file", "--out", folder)
    assert done.status == 2
    assert "holds earlier results" in done.err and "--overwrite" in done.err
    assert contents(folder) == before


def test_overwrite_replaces_ours_takes_out_stale_tables_and_leaves_the_rest(cli, folder, tmp_path):
    theirs = ["notes.txt", "tables/mine.csv", "chunks/0001.bin"]
    for name in theirs:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("kept")
    (tmp_path / "times.csv").write_text("load\n2\n2\n2\n")
    assert cli("fit", tmp_path / "times.csv", "--out", folder, "--overwrite").status == 0
    files = contents(folder)
    assert json.loads(files["results.json"])["kind"] == "fit"
    assert "tables/emissions.csv" not in files
    assert [files[name] for name in theirs] == [b"kept"] * 3


@pytest.mark.parametrize("name", ["results.xlsx", "report.html", "tables/daily.csv"])
def test_a_file_that_the_user_changed_is_never_replaced(cli, folder, model, name):
    with (folder / name).open("ab") as file:
        file.write(b" ")
    before = contents(folder)
    for arguments in (("run", model, "--out", folder, "--overwrite"), ("report", folder)):
        done = cli(*arguments)
        assert done.status == 2 and name in done.err
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["report.html", "results.json", "results.sha256", "tables"])
def test_the_users_own_file_of_one_of_our_names_is_never_replaced(cli, model, tmp_path, name):
    (tmp_path / name).write_text("mine")
    done = cli("run", model, "--out", tmp_path, "--overwrite")
    assert done.status == 2 and "did not write" in done.err
    assert (tmp_path / name).read_text() == "mine"


def test_bad_options_and_failed_runs_leave_no_folder(cli, model, tmp_path):
    assert "Name a folder" in cli("run", model, "--out", model).err
    assert "Name a folder" in cli("run", model, "--out", model / "inside").err
    assert "--out" in cli("run", model, "--overwrite").err
    assert "metric or us" in cli("run", model, "--out", tmp_path / "o", "--units", "si").err
    assert cli("run", tmp_path / "none.yaml", "--out", tmp_path / "o").status == 2
    assert list(tmp_path.iterdir()) == [model]


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_write_that_is_cut_off_leaves_the_earlier_files(folder, quarry, monkeypatch, fault):
    def fail(*_):
        raise fault

    before = contents(folder)
    monkeypatch.setattr(json, "dumps", fail)
    with pytest.raises((KeyboardInterrupt, InputError)):
        save(replace(quarry, name="Other"), folder, overwrite=True)
    assert contents(folder) == before


def test_results_that_cannot_be_drawn_are_still_saved(cli, quarry, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(page, "render", lambda _: 1 / 0)
        with pytest.raises(InputError, match=r"results\.json is saved"):
            save(quarry, tmp_path)
    assert set(contents(tmp_path)) == {"results.json", "results.sha256"}
    assert cli("report", tmp_path).status == 0
    assert "Quarry" in Report(tmp_path).opening


def test_a_file_that_appears_during_the_run_costs_neither_it_nor_the_results(
    quarry, tmp_path, monkeypatch
):
    def render(_):
        (tmp_path / "report.html").write_text("mine")
        return "ours"

    monkeypatch.setattr(page, "render", render)
    with pytest.raises(InputError, match="are kept in"):
        save(quarry, tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"
    (kept,) = tmp_path.glob("new-*")
    assert load(kept).name == "Quarry"


def test_a_reader_that_closes_the_pipe_does_not_cost_the_files(quarry, tmp_path):
    with pytest.raises(BrokenPipeError), claim(tmp_path).saving(quarry):
        raise BrokenPipeError
    assert load(tmp_path).name == "Quarry"


def test_load_gives_back_the_result(folder, quarry):
    loaded = load(folder)
    assert loaded.to_dict(samples=True) == quarry.to_dict(samples=True)
    assert np.array_equal(loaded.samples["fuel-rate.fuel_l"], [410])
    with pytest.raises(InputError, match="not a result"):
        save({"metrics": {}}, folder)


def test_report_draws_the_same_again_from_the_json_alone(cli, folder, tmp_path):
    (tmp_path / "bare").mkdir()
    shutil.copy(folder / "results.json", tmp_path / "bare")
    assert cli("report", tmp_path / "bare").status == 0
    assert cli("report", folder / "results.json", "--out", tmp_path / "copy").status == 0
    first = contents(folder)
    del first["results.xlsx"], first["results.sha256"]  # A workbook holds its time of writing.
    assert first.items() <= contents(tmp_path / "bare").items()
    assert first.items() <= contents(tmp_path / "copy").items()
    assert cli("report", folder, "--out", tmp_path / "copy").status == 2


def test_report_changes_the_units_and_then_keeps_them(cli, folder):
    stored = (folder / "results.json").read_bytes()
    assert cli("report", folder, "--units", "US").status == 0
    assert cli("report", folder).status == 0
    assert "108.3 US gal" in Report(folder).opening
    assert (folder / "results.json").read_bytes() == stored


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "[1]", "not saved results"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "format 2"),
        (lambda text: text.replace('"kind": "run"', '"kind": "film"'), '"film"'),
        (lambda text: text.replace('"samples"', '"other"'), "--out"),
        (lambda text: text.replace('"seed": 1,', ""), "damaged"),
        (lambda text: text.replace('"step_h"', '"x"').replace('"changes"', '"y"'), "damaged"),
    ],
)
def test_report_refuses_what_it_cannot_read(cli, folder, change, words):
    file = folder / "results.json"
    file.write_text(change(file.read_text("utf-8")), "utf-8")
    before = contents(folder)
    done = cli("report", folder)
    assert done.status == 2 and words in done.err and "results.json" in done.err
    assert contents(folder) == before
