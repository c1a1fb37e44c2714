"""The distribution works away from the checkout."""

import json
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    call(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.slow
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("origin", [wheel, git_url])
def test_an_installed_copy_runs_the_regina_example(tmp_path, origin):
    venv.create(tmp_path / "env", with_pip=True)
    scripts = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    install = ("-m", "pip", "install", "-c", ROOT / "constraints.txt", origin(tmp_path))
    call(scripts / "python", *install, cwd=tmp_path)
    call(scripts / "sitefed", "examples", "regina", cwd=tmp_path)
    arguments = ("run", "regina.yaml", "--replications", "3", "--json", "--out", "out")
    metrics = json.loads(call(scripts / "sitefed", *arguments, cwd=tmp_path))["metrics"]
    assert metrics["duration_h"]["mean"] == pytest.approx(59.43, rel=0.01)  # Pan (2011), Table 17.
    assert (tmp_path / "out" / "report.html").is_file()
    assert "sweep" in call(scripts / "sitefed", "--help", cwd=tmp_path)  # Needs none of the extras.
