"""Containers against a local run, and what the image and each container hold."""

import json
import os
import socket
import subprocess
import sys

import pytest
from docker_models import ASSESSED, SITE, run_locally
from docker_stack import DOCKER, PATIENCE_S, docker, until

pytestmark = [pytest.mark.docker, pytest.mark.timeout(900, func_only=True)]


def test_one_command_gives_exactly_the_numbers_of_a_local_run(stack, program, examples, tmp_path):
    model = examples / "regina.yaml"
    options = ["--replications", "4", "--seed", "11", "--set", "equipment.truck.count=4"]
    done = stack.run(model, *options)
    assert done.returncode == 0, done.stderr
    local = run_locally(program, model, tmp_path / "local", *options)
    assert {"epa-nonroad.nox_kg", "epa-2004.nox_kg", "lewis.nox_kg"} < set(local["metrics"])
    assert stack.result() == local
    assert "Regina topsoil stripping" in done.stdout
    assert (stack.latest / "report.html").is_file()
    assert stack.containers() == stack.leftovers("network") == []


def test_services_start_in_any_order_and_a_spare_one_leaves(stack, program, tmp_path):
    (stack.data / "site.yaml").write_text(SITE, "utf-8")
    (stack.data / "own rates.csv").write_text(
        "machine,NOx (kg/h)\ntruck,1.5\nloader,0.5\n", "utf-8"
    )
    stack.settings |= {"DATABASES": 3, "OPTIONS": "--db epa-nonroad --db 'own rates.csv'"}
    for services in (["results"], ["lca", "emission", "operation"]):
        stack.compose("up", "--detach", "--no-deps", *services)
    stack.wait_for("results", "needs a container")
    stack.compose("up", "--detach", "rti")

    assert stack.statuses() == [0] * 7
    logs = [stack.log(container) for container in stack.containers("emission")]
    assert sum("no member left" in log for log in logs) == 1
    databases = ["--db", "epa-nonroad", "--db", stack.data / "own rates.csv"]
    local = run_locally(program, stack.data / "site.yaml", tmp_path / "local", *databases)
    assert stack.result()["metrics"] == local["metrics"]
    # Three trucks and a loader, for eight hours.
    assert stack.result()["metrics"]["own rates.nox_kg"]["mean"] == pytest.approx(8 * 5.0)


def test_a_simulator_on_the_host_joins_through_the_override(stack, program, examples, tmp_path):
    (stack.data / "site.yaml").write_text(ASSESSED, "utf-8")
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = stack.settings["PUBLISH"] = f"127.0.0.1:{free.getsockname()[1]}"
    command = stack.script(stack.data / "site.yaml", "--guest", stack.guest)
    with subprocess.Popen(command, env=stack.environment) as containers:
        try:
            until(lambda: (stack.guest / "broker.key").exists() or containers.poll(), "the keys")
            assert docker("port", stack.one("rti")).split() == ["7400/tcp", "->", address]
            settings = {"SITEFED_ADDRESS": f"tcp://{address}", "SITEFED_KEYS": str(stack.guest)}
            simulator = [sys.executable, examples / "simpy" / "quarry.py"]
            subprocess.run(simulator, env=stack.environment | settings, check=True)
            assert containers.wait(PATIENCE_S) == 0
        finally:
            containers.terminate()
    assert sorted(path.name for path in stack.guest.glob("*_secret")) == ["member.key_secret"]
    local = run_locally(program, examples / "simpy/quarry.yaml", tmp_path / "local", "--allow-code")
    assert stack.result()["metrics"] == local["metrics"]


def test_a_bad_model_is_named_and_leaves_no_earlier_result_in_place(stack):
    (stack.data / "site.yaml").write_text(SITE.replace("[load, haul]", "[load, hual]"), "utf-8")
    stack.latest.mkdir()
    (stack.latest / "results.json").write_text("earlier", "utf-8")
    done = stack.run(stack.data / "site.yaml")
    assert done.returncode == 2
    assert "site.yaml:5" in done.stderr
    assert 'Did you mean "haul"?' in done.stderr
    assert not stack.latest.exists()


def test_a_member_with_bad_input_ends_every_service_without_a_wait(stack):
    (stack.data / "site.yaml").write_text(SITE, "utf-8")
    stack.settings["JOIN_TIMEOUT"] = 0  # Nobody gives up by themselves.
    stack.compose("up", "--detach", "--no-deps", "rti", "emission", "lca", "results")
    for name in ("epa-nonroad", "lca", "results"):
        stack.wait_for("rti", f'"{name}" joined')
    stack.settings["OPTIONS"] = "--replications 0"
    stack.compose("up", "--detach", "--no-deps", "operation")
    assert sorted(stack.statuses()) == [1, 1, 1, 1, 2]
    assert "replications, not 0" in stack.log(stack.one("operation"))
    assert "operation cannot run with its input" in stack.log(stack.one("results"))


def test_the_image_runs_as_no_root_and_holds_no_key_or_setting_of_the_host(stack, built):
    look = """
import json, os, pathlib
names = [os.path.join(top, name) for start in ("/etc", "/keys", "/opt", "/tmp", "/var")
         for top, _, files in os.walk(start) for name in files]
print(json.dumps({"user": os.getuid(), "names": names, "top": os.listdir("/")}))
"""
    run = ["run", "--rm", "--network=none", f"--label={stack.label}", "--entrypoint=python"]
    found = json.loads(docker(*run, built, "-c", look))
    assert found["user"] == 10001
    assert any(name.endswith("sitefed/cli/app.py") for name in found["names"])
    assert not [n for n in found["names"] if n.endswith((".key_secret", ".whl", "pip.conf"))]
    assert not [name for name in found["names"] if name.startswith("/keys")]
    assert not {"build", "source"} & set(found["top"])
    history = docker("history", "--no-trunc", built) + docker("image", "inspect", built)
    settings = [os.environ.get(name) for name in ("PIP_INDEX_URL", "PIP_CERT", "HTTPS_PROXY")]
    assert not [text for text in (*settings, str(DOCKER)) if text and text in history]
