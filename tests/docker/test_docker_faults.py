"""What happens to a run that is half done when its containers are killed, cut off or paused."""

import re
import shlex
import time
from datetime import datetime

import pytest
from docker_models import HELD_OPTIONS, run_locally, write_held_site
from docker_stack import IMAGE, docker, runner

from rti import make_keys

pytestmark = [pytest.mark.docker, pytest.mark.timeout(900, func_only=True)]

LIVENESS_S = 30
EXIT_S = 15  # What a busy machine may take to tell a container and end it.


@pytest.fixture(scope="module")
def undisturbed(built, program, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    write_held_site(folder)
    (folder / "go").touch()
    return run_locally(program, folder / "site.yaml", folder / "out", *HELD_OPTIONS)


def start(stack, **settings):
    """Run to half way, in a folder that holds an earlier run's results."""
    write_held_site(stack.data)
    runner.make_folder(stack.latest)
    (stack.latest / "results.json").write_text("earlier", "utf-8")
    stack.settings |= {"OPTIONS": shlex.join(HELD_OPTIONS), "COUPLED": 1, **settings}
    stack.compose("up", "--detach")
    stack.wait_for("coupled", "half way")


def assert_failed(stack, naming, since):
    assert stack.status("results") == 1
    [results] = stack.inspect(stack.one("results"))
    ended = datetime.fromisoformat(results["State"]["FinishedAt"]).timestamp()
    assert ended - since < LIVENESS_S + EXIT_S
    log = stack.log(stack.one("results"))
    assert re.search(f"The run failed: .*{naming}", log), log
    assert "Traceback" not in log
    assert "Pit" not in log
    assert list(stack.latest.iterdir()) == []
    assert [path.read_text("utf-8") for path in stack.out.glob("earlier/*/*")] == ["earlier"]


def engine_time():
    """By the engine's clock, which on a desktop is that of a virtual machine."""
    return datetime.fromisoformat(docker("info", "--format={{.SystemTime}}").strip()).timestamp()


@pytest.mark.parametrize(
    ("service", "naming"), [("emission", '"epa-nonroad"'), ("rti", "broker at tcp://rti:7400")]
)
def test_a_killed_container_fails_the_run_and_is_named(stack, service, naming):
    start(stack, LIVENESS=LIVENESS_S)
    docker("kill", stack.one(service))
    assert_failed(stack, naming, engine_time())
    assert stack.status("lca") == 1
    assert stack.status("rti") == (137 if service == "rti" else 1)


def test_a_federate_that_is_cut_off_fails_the_run_and_is_named(stack):
    start(stack, LIVENESS=LIVENESS_S)
    [network] = stack.inspect(stack.one("lca"))[0]["NetworkSettings"]["Networks"]
    docker("network", "disconnect", network, stack.one("lca"))
    assert_failed(stack, '"lca"', engine_time())
    assert stack.status("rti") == stack.status("emission") == stack.status("lca") == 1
    assert "broker at tcp://rti:7400 was lost" in stack.log(stack.one("lca"))


def test_sigterm_stops_a_member_cleanly(stack):
    start(stack, LIVENESS=LIVENESS_S)
    docker("stop", "--time=120", stack.one("lca"))
    assert_failed(stack, '"lca"', engine_time())
    assert stack.status("lca") == 1  # A kill would give 137, and an unhandled signal 143.
    assert "interrupted, so there is no result" in stack.log(stack.one("lca"))


def test_a_pause_shorter_than_the_limit_changes_nothing(stack, undisturbed):
    start(stack)
    emission, broker = stack.one("emission"), stack.one("rti")
    docker("pause", emission, broker)
    (stack.data / "go").touch()  # So that there is traffic which has to wait.
    for container in (broker, emission):
        time.sleep(5)
        assert not (stack.latest / "results.json").exists()
        docker("unpause", container)
    assert stack.statuses() == [0] * 6
    assert stack.result() == undisturbed


def test_an_unlisted_key_is_kept_out_and_the_run_goes_on(stack, undisturbed, tmp_path):
    start(stack)
    keys = tmp_path / "stranger"
    make_keys(keys)
    (keys / "member.key_secret").chmod(0o644)
    # It knows the broker's public key, which is no secret.
    public = docker("exec", stack.one("rti"), "cat", "/keys/broker/broker.key")
    (keys / "broker.key").write_text(public, "utf-8")
    [network] = stack.inspect(stack.one("rti"))[0]["NetworkSettings"]["Networks"]
    stranger = docker(
        *("run", "--detach", f"--label={stack.label}", f"--network={network}"),
        *(f"--volume={keys}:/stranger:ro", IMAGE, "federate", "emission", "--db=lewis"),
        *("--address=tcp://rti:7400", "--keys=/stranger"),
    ).strip()
    assert docker("wait", stranger).strip() == "1"
    assert 'does not know the key of "lewis"' in stack.log(stranger)
    assert "Kept out" in stack.log(stack.one("rti"))

    (stack.data / "go").touch()
    assert stack.status("results") == stack.status("rti") == 0
    assert stack.result() == undisturbed


def test_waiting_services_are_healthy_private_and_hold_one_secret_each(stack):
    write_held_site(stack.data)
    # The barrier waits for a member that never comes, so all stay.
    stack.settings |= {"OPTIONS": "--allow-code", "COUPLED": 1, "EXPECT": "absent"}
    stack.compose("up", "--detach")
    stack.wait_until_healthy()

    def secrets(container):
        search = "find /keys /tmp /seats /cache /data /out -name '*_secret' -exec cat {} +; true"
        return re.findall(r'secret-key = "(.{40})"', docker("exec", container, "sh", "-c", search))

    held = {container: secrets(container) for container in stack.containers()}
    assert [len(keys) for keys in held.values()] == [1] * 6
    assert len({keys[0] for keys in held.values()}) == 6
    for each in stack.inspect(*held):
        assert each["Config"]["User"].partition(":")[0] not in ("", "0", "root")
        assert not each["HostConfig"]["PortBindings"]
        [network] = each["NetworkSettings"]["Networks"]
        assert stack.inspect(network)[0]["Internal"]
        mounted = {mount["Destination"] for mount in each["Mounts"]}
        assert ("/keys/secret" in mounted) == each["Id"].startswith(stack.one("rti"))

    stack.compose("stop", "--timeout=120")
    assert set(stack.statuses()) <= {0, 1}
    assert not any("Traceback" in stack.log(container) for container in held)

    stack.compose("up", "--detach", "--force-recreate", "rti")
    assert secrets(stack.one("rti"))[0] in [keys[0] for keys in held.values()]
