"""A sweep on the Dask profile, against a local one."""

import json
import shlex

import pytest
from docker_models import SITE, run_locally
from docker_stack import docker, until

pytestmark = [pytest.mark.docker, pytest.mark.timeout(900, func_only=True)]

OPTIONS = ["--vary", "equipment.truck.count=1..8", "--replications", "4", "--seed", "5"]
ASK = """
import json, distributed
with distributed.Client("tcp://127.0.0.1:8786", timeout=120) as client:
    print(json.dumps({worker: len(tasks) for worker, tasks in client.processing().items()}))
"""


@pytest.fixture(scope="module")
def local(built, program, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    (folder / "site.yaml").write_text(SITE, "utf-8")
    sweep = run_locally(program, folder / "site.yaml", folder / "out", *OPTIONS, command="sweep")
    assert len(sweep["scenarios"]) == 8
    return sweep


def test_one_command_sweeps_on_containers(stack, local):
    (stack.data / "site.yaml").write_text(SITE, "utf-8")
    done = stack.run(stack.data / "site.yaml", *OPTIONS)
    assert done.returncode == 0, done.stderr
    assert stack.result() == local
    assert stack.containers() == stack.leftovers("network") == []


def test_losing_a_worker_in_mid_sweep_changes_no_number(stack, local):
    (stack.data / "site.yaml").write_text(SITE, "utf-8")
    stack.settings["OPTIONS"] = shlex.join(OPTIONS)
    stack.compose("--profile=dask", "up", "--detach", "scheduler", "worker")
    stack.wait_until_healthy()
    lost, kept = stack.containers("worker")
    [network] = stack.inspect(lost)[0]["NetworkSettings"]["Networks"].values()

    def tasks_in_hand():
        return json.loads(docker("exec", stack.one("scheduler"), "python", "-c", ASK))

    workers = until(lambda: len(found := tasks_in_hand()) == 2 and found, "both workers")
    [address] = [each for each in workers if f"//{network['IPAddress']}:" in each]
    # Paused, it is given work and cannot finish it, so the kill is sure to come in mid-sweep.
    docker("pause", lost)
    stack.compose("--profile=dask", "up", "--detach", "--no-deps", "sweep")
    until(lambda: any(stack.latest.rglob("*.chunk")), "the other worker to finish some")
    assert tasks_in_hand()[address] > 0
    assert not (stack.latest / "results.json").exists()
    docker("kill", lost)

    assert stack.status("sweep") == 0
    assert stack.result() == local
    for container in (kept, stack.one("scheduler")):
        docker("stop", "--time=120", container)
        assert docker("wait", container).strip() == "0"
