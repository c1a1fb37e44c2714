"""The scripts on the host, with a made-up `docker`. These need no engine."""

import os
import shutil
import subprocess
import sys

import pytest
from docker_stack import DOCKER, image, runner

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the made-up docker is a sh script")

set_aside = runner.out_folder.set_aside


@pytest.fixture
def fake_docker(tmp_path, monkeypatch):
    """Makes the only `docker` on the path one that fails for these patterns of arguments."""

    def make(*failing):
        folder = tmp_path / "bin"
        folder.mkdir()
        cases = "".join(f"  {pattern}) exit 1;;\n" for pattern in failing)
        script = f'#!/bin/sh\necho "$*" >>"{folder}/calls"\ncase "$*" in\n{cases}esac\n'
        (folder / "docker").write_text(script, "utf-8")
        (folder / "docker").chmod(0o755)
        monkeypatch.setenv("PATH", str(folder))
        monkeypatch.delenv("SITEFED_COMPOSE", raising=False)
        return folder / "calls"

    return make


def finished(out, text):
    (out / "latest").mkdir(parents=True)
    (out / "latest" / "results.json").write_text(text, "utf-8")
    os.utime(out / "latest" / "results.json", (0, 86_400 + 3_661))


def run_script(*arguments):
    command = [sys.executable, DOCKER / "run.py", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def test_the_official_base_is_used_where_it_can_be_pulled(fake_docker):
    calls = fake_docker("'image inspect'*")
    assert image.choose_base("") == "python:3.11-slim"
    assert "pull python:3.11-slim" in calls.read_text("utf-8")


def test_the_stand_in_is_used_where_it_cannot(fake_docker):
    fake_docker("*python:3.11-slim")
    assert image.choose_base("") == "sitefed-base:stand-in"


def test_asking_for_the_stand_in_pulls_nothing(fake_docker):
    calls = fake_docker()
    assert image.choose_base("stand-in") == "sitefed-base:stand-in"
    assert "pull" not in calls.read_text("utf-8")


def test_without_any_base_the_remedy_is_given(fake_docker):
    fake_docker("*")
    assert not shutil.which("debootstrap")
    with pytest.raises(image.DockerError, match=r"debootstrap.*SITEFED_BASE"):
        image.choose_base("")


def test_the_three_places_that_name_the_defaults_agree():
    dockerfile = (DOCKER / "Dockerfile").read_text("utf-8")
    compose = (DOCKER / "compose.yaml").read_text("utf-8")
    for name, value in (("BASE", image.OFFICIAL), ("EXTRAS", image.EXTRAS)):
        assert f"ARG {name}={value}\n" in dockerfile
        assert f"${{SITEFED_{name}:-{value}}}" in compose
    assert f"${{SITEFED_IMAGE:-{image.TAG}}}" in compose


def test_an_unknown_extra_is_refused():
    pyproject = DOCKER.parent / "pyproject.toml"
    assert set(image.requirements(pyproject, "fmi")) - set(image.requirements(pyproject, "")) == {
        "fmpy"
    }
    with pytest.raises(SystemExit, match=r'no extra "dusk"\. There are dask'):
        image.requirements(pyproject, "dusk")


def test_earlier_results_are_moved_by_their_date_and_never_replaced(tmp_path):
    for text in ("first", "second"):
        finished(tmp_path, text)
        set_aside(tmp_path)
    kept = {p.parent.name: p.read_text("utf-8") for p in tmp_path.glob("earlier/*/results.json")}
    assert kept == {"1970-01-02T010101Z": "first", "1970-01-02T010101Z-2": "second"}
    assert not (tmp_path / "latest").exists()


def test_an_interrupted_sweep_is_left_to_resume(tmp_path):
    (tmp_path / "latest" / "chunks").mkdir(parents=True)
    assert set_aside(tmp_path) is None
    assert (tmp_path / "latest" / "chunks").is_dir()


def test_a_run_that_cannot_start_leaves_no_earlier_result_in_place(fake_docker, examples, tmp_path):
    fake_docker("*")
    finished(tmp_path / "out", "earlier")
    done = run_script(examples / "regina.yaml", "--out", tmp_path / "out")
    assert done.returncode == 1
    assert "No Docker engine answers" in done.stderr
    assert not (tmp_path / "out" / "latest").exists()


def test_a_guests_secret_is_never_put_where_containers_read(fake_docker, tmp_path):
    fake_docker("*")
    (tmp_path / "site.yaml").touch()
    done = run_script(tmp_path / "site.yaml", "--out", tmp_path / "out", "--guest", tmp_path / "k")
    assert done.returncode == 2
    assert "outside it" in done.stderr
    assert not (tmp_path / "k").exists()
