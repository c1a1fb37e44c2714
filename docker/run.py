"""Build the image, run a model's federation in containers, and exit with its status.

Flags that are not named here, such as --replications, --db and --set, go to every member. With
--vary, the model is swept on a Dask cluster of containers instead.
"""

import argparse
import hashlib
import json
import os
import shlex
import signal
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import image
from image import HERE, DockerError, answers, tell
from service import out_folder

IMAGE_USER = 10001
FAILED, BAD_INPUT = 1, 2


def compose_program() -> list[str]:
    if given := os.environ.get("SITEFED_COMPOSE"):
        return shlex.split(given)
    for program in (["docker", "compose"], ["docker-compose"]):
        if answers(*program, "version"):
            return program
    raise DockerError("Docker Compose is not installed.")


def user() -> tuple[int, int]:
    """Whoever runs this, so that the results are theirs. But never root."""
    if sys.platform == "win32" or os.getuid() == 0:
        return IMAGE_USER, IMAGE_USER
    return os.getuid(), os.getgid()


def make_folder(folder: Path) -> None:
    """One that the containers can write. A folder that exists keeps its owner."""
    if not folder.is_dir():
        folder.mkdir(parents=True)
        if sys.platform != "win32":
            os.chown(folder, *user())


def compose_command(project: str, *, host: bool = False) -> list[str]:
    files = ["compose.yaml", "compose.host.yaml"] if host else ["compose.yaml"]
    command = [*compose_program(), "--project-name", project]
    return command + [word for file in files for word in ("--file", str(HERE / file))]


def _refuse_if_running(project: str, compose: list[str]) -> None:
    listing = ["docker", "ps", "--quiet", f"--filter=label=com.docker.compose.project={project}"]
    if subprocess.run(listing, stdout=subprocess.PIPE).stdout.strip():
        raise DockerError(
            f"Containers of {project} are running. Wait for them, name another folder with --out, "
            f"or end them: {shlex.join(compose)} --profile=dask down --remove-orphans"
        )


def _members(tag: str, settings: Mapping[str, str]) -> dict[str, list[str]] | None:
    """Read the model as the containers will, so that bad input is found before any starts."""
    command = [
        *("docker", "run", "--rm", "--network=none", f"--user={settings['SITEFED_USER']}"),
        f"--volume={settings['SITEFED_FOLDER']}:/data:ro",
        *(f"--env={name}={settings[name]}" for name in ("SITEFED_MODEL", "SITEFED_OPTIONS")),
        *("--entrypoint=python", tag, "-m", "sitefed_service", "members"),
    ]
    done = subprocess.run(command, stdout=subprocess.PIPE)
    if done.returncode not in (0, BAD_INPUT):
        raise DockerError(f"Reading the model in {tag} failed, with status {done.returncode}.")
    return None if done.returncode else json.loads(done.stdout)


def _run(compose: list[str], service: str, settings: Mapping[str, str]) -> int:
    """Run the service that gives the answer, with all that it needs, and take them down again."""

    def call(*arguments: str, answer: bool = False) -> int:
        return subprocess.run(
            [*compose, "--profile=dask", *arguments],
            env={**os.environ, **settings},
            stdin=subprocess.DEVNULL,
            stdout=None if answer else sys.stderr,
        ).returncode

    status = FAILED
    try:
        status = call("run", "--rm", "-T", service, answer=True)
    finally:
        if status:
            call("logs", "--no-color", "--tail=20")
        call("down", "--remove-orphans")
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("model", type=Path, help="The model, a YAML file. Give it first.")
    add("--folder", type=Path, help="The folder to mount, with the model in it. Default: its own.")
    add("--out", type=Path, default=HERE / "out", help="The results go to `latest` in this folder.")
    add("--guest", type=Path, metavar="DIR", help="Publish the port, and put a guest's keys here.")
    add("--project", help="Compose's project name. Default: one for each folder of results.")
    add("--no-build", action="store_true", help="Use the image as it is.")
    image.add_options(parser)
    return parser


def run(options: argparse.Namespace, flags: list[str]) -> int:
    model, out = options.model.resolve(), options.out.resolve()
    folder = (options.folder or model.parent).resolve()
    guest = options.guest and options.guest.resolve()
    project = options.project or f"sitefed-{hashlib.sha256(bytes(out)).hexdigest()[:8]}"
    make_folder(out)
    # Even a build that fails must not leave an earlier result looking like this run's.
    if moved := out_folder.set_aside(out):
        tell(f"The earlier results are now in {moved}.")
        if sys.platform != "win32" and os.getuid() == 0:
            os.chown(moved.parent, out.stat().st_uid, -1)
    if not (model.is_file() and model.is_relative_to(folder)):
        tell(f"There is no model {options.model} in {folder}.")
        return BAD_INPUT
    if guest and guest.is_relative_to(folder):
        tell(f"Every container can read {folder}. Name a folder outside it for the guest's keys.")
        return BAD_INPUT

    image.require_engine()
    compose = compose_command(project, host=bool(guest))
    _refuse_if_running(project, compose)
    if not options.no_build:
        image.build(options.image, options.base, options.extras)
    elif not image.is_here(options.image):
        raise DockerError(f"There is no image {options.image}. Leave out --no-build.")
    settings = {
        "SITEFED_IMAGE": options.image,
        "SITEFED_USER": "{}:{}".format(*user()),
        "SITEFED_FOLDER": str(folder),
        "SITEFED_MODEL": f"./{model.relative_to(folder).as_posix()}",
        "SITEFED_OPTIONS": shlex.join(flags),
        "SITEFED_OUT": str(out),
    }
    if guest:
        make_folder(guest)
        settings["SITEFED_GUEST"] = str(guest)
    if any(flag.partition("=")[0] == "--vary" for flag in flags):
        status = _run(compose, "sweep", settings)
    elif (members := _members(options.image, settings)) is None:
        return BAD_INPUT
    elif not members["operation"] and not guest:
        tell(f"{options.model} has no operation. To bring your own simulator, give --guest DIR.")
        return BAD_INPUT
    else:
        settings["SITEFED_DATABASES"] = str(len(members["emission"]))
        settings["SITEFED_COUPLED"] = str(len(members["coupled"]))
        status = _run(compose, "results", settings)
    if status == 0:
        tell(f"On this host, the results are in {out / out_folder.LATEST}")
    return status


def main() -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return run(*_parser().parse_known_args())
    except (DockerError, OSError) as error:
        tell(str(error))
    except KeyboardInterrupt:
        tell("The run was interrupted, so there is no result.")
    return FAILED


if __name__ == "__main__":
    sys.exit(main())
