"""One Compose project, and all that a test does to its containers."""

import json
import os
import shlex
import subprocess
import sys
import time
import uuid
from pathlib import Path

DOCKER = Path(__file__).resolve().parents[2] / "docker"
sys.path.insert(0, str(DOCKER))  # Its scripts import one another as neighbours.

import image  # noqa: E402
import run as runner  # noqa: E402

__all__ = ["DOCKER", "IMAGE", "PATIENCE_S", "Stack", "docker", "image", "runner", "until"]

IMAGE = "sitefed:test"
PATIENCE_S = 300  # For whatever should happen in seconds. It bounds a hang, and tests no speed.


def docker(*arguments):
    done = subprocess.run(
        ["docker", *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=PATIENCE_S
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def until(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.5)
    return found


class Stack:
    def __init__(self, folder):
        self.project = f"sitefed-test-{uuid.uuid4().hex[:8]}"
        self.data, self.out, self.guest = folder / "data", folder / "out", folder / "guest"
        self.latest = self.out / "latest"
        self.data.mkdir()
        runner.make_folder(self.out)
        runner.make_folder(self.guest)
        self.label = f"com.docker.compose.project={self.project}"
        self.host = False
        self.settings = {
            "IMAGE": IMAGE,
            "USER": "{}:{}".format(*runner.user()),
            "FOLDER": self.data,
            "OUT": self.out,
            "GUEST": self.guest,
            "PUBLISH": "127.0.0.1:",  # Any free port.
            "MODEL": "site.yaml",
            "DATABASES": 1,
            "LIVENESS": 120,
            "JOIN_TIMEOUT": PATIENCE_S,
        }

    @property
    def environment(self):
        kept = {k: v for k, v in os.environ.items() if not k.startswith("SITEFED_")}
        kept["SITEFED_COMPOSE"] = shlex.join(runner.compose_program())
        kept["COMPOSE_HTTP_TIMEOUT"] = str(PATIENCE_S)
        return kept | {f"SITEFED_{key}": str(value) for key, value in self.settings.items()}

    def compose(self, *arguments):
        command = [*runner.compose_command(self.project, host=self.host), *arguments]
        done = subprocess.run(command, env=self.environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout

    def script(self, *arguments):
        """The command line of docker/run.py for this project."""
        own = ["--no-build", "--project", self.project, "--out", self.out]
        return [sys.executable, *map(str, [DOCKER / "run.py", *arguments, *own])]

    def run(self, *arguments):
        command = self.script(*arguments)
        return subprocess.run(command, env=self.environment, capture_output=True, encoding="utf-8")

    def containers(self, service=None):
        labels = [self.label, *([f"com.docker.compose.service={service}"] if service else [])]
        return docker("ps", "--all", "--quiet", *(f"--filter=label={x}" for x in labels)).split()

    def one(self, service):
        [container] = self.containers(service)
        return container

    def inspect(self, *containers):
        return json.loads(docker("inspect", *containers))

    def log(self, container):
        command = ["docker", "logs", container]
        return subprocess.check_output(command, stderr=subprocess.STDOUT, encoding="utf-8")

    def wait_for(self, service, text):
        """Until the service has logged the text."""
        container = self.one(service)

        def logged():
            running = self.inspect(container)[0]["State"]["Running"]
            found = text in self.log(container)
            assert found or running, f"{service} ended without {text!r}."
            return found

        until(logged, f"{text!r} from {service}")

    def wait_until_healthy(self):
        def healthy():
            states = [each["State"] for each in self.inspect(*self.containers())]
            assert all(state["Running"] for state in states)
            return all(state["Health"]["Status"] == "healthy" for state in states)

        until(healthy, "every container to be healthy")

    def status(self, service):
        """The exit status of the service's one container, once it has ended."""
        return int(docker("wait", self.one(service)))

    def statuses(self):
        return [int(status) for status in docker("wait", *self.containers()).split()]

    def result(self):
        return json.loads((self.latest / "results.json").read_text("utf-8"))

    def leftovers(self, kind):
        return docker(kind, "ls", "--quiet", f"--filter=label={self.label}").split()

    def remove(self):
        """All that bears the project's name. pytest shows the logs if the test has failed."""
        if containers := self.containers():
            for each in self.inspect(*containers):
                print(f"--- {each['Name']}\n{self.log(each['Id'])[-3000:]}")
                if each["State"]["Paused"]:
                    docker("unpause", each["Id"])
            docker("rm", "--force", "--volumes", *containers)
        for kind in ("network", "volume"):
            if names := self.leftovers(kind):
                docker(kind, "rm", *names)
