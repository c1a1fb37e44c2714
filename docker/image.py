"""Build sitefed's image.

The host's pip downloads the packages, with whatever index, proxy and certificates it is set to use.
The build itself has no network, so none of those settings can end up in the image.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from requirements import requirements

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
OFFICIAL = "python:3.11-slim"
STAND_IN = "sitefed-base:stand-in"
TAG = "sitefed:local"
EXTRAS = "dask,simpy"
_PULL_LIMIT_S = 600
_OLDEST_GLIBC_MINOR = 17
_PROBE = (
    "import json, platform as p; print(json.dumps([p.python_version(), p.machine(), p.libc_ver()]))"
)


class DockerError(Exception):
    """Something that the containers need cannot be had. The text says what to do."""


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def answers(*command: str, timeout: float = 60) -> bool:
    try:
        return subprocess.run(command, capture_output=True, timeout=timeout).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


def _do(what: str, *command: str | Path) -> None:
    tell(f"{what}.")
    if status := subprocess.run(command, stdin=subprocess.DEVNULL, stdout=sys.stderr).returncode:
        raise DockerError(f"{what} failed, with status {status}.")


def require_engine() -> None:
    if not shutil.which("docker"):
        raise DockerError("Docker is not installed.")
    if not answers("docker", "version"):
        raise DockerError("No Docker engine answers. Start one, and see `docker version`.")


def is_here(image: str) -> bool:
    return answers("docker", "image", "inspect", image)


def require_stand_in() -> None:
    """Raise DockerError unless the stand-in is here or can be made."""
    if is_here(STAND_IN):
        return
    if sys.platform != "linux" or os.geteuid() or not shutil.which("debootstrap"):
        raise DockerError(
            "Making a stand-in for the base image needs Debian or Ubuntu, debootstrap and root. "
            f"Get {OFFICIAL}, or name another image with Python 3.11 or newer in SITEFED_BASE."
        )


def choose_base(wanted: str) -> str:
    """The image that is named, or else the official one if it can be had, or else the stand-in."""
    if wanted not in ("", "stand-in", STAND_IN):
        return wanted
    if not wanted:
        if is_here(OFFICIAL):
            return OFFICIAL
        tell(f"Pulling {OFFICIAL}.")
        if answers("docker", "pull", OFFICIAL, timeout=_PULL_LIMIT_S):
            return OFFICIAL
        tell(f"{OFFICIAL} cannot be pulled, so a stand-in is the base.")
    require_stand_in()
    if not is_here(STAND_IN):
        _do("Making the stand-in from this system's packages", HERE / "stand-in.sh", STAND_IN)
    return STAND_IN


def _pip_target(base: str) -> list[str]:
    """The flags by which pip chooses wheels for the base, whatever the host is."""
    command = ["docker", "run", "--rm", "--network=none", "--entrypoint=python3", base]
    probe = subprocess.run([*command, "-c", _PROBE], stdout=subprocess.PIPE)
    if probe.returncode:
        raise DockerError(f"The base image {base} cannot be had, or has no python3.")
    version, machine, (libc, libc_version) = json.loads(probe.stdout)
    if libc != "glibc":
        raise DockerError(f"{base} has no glibc, which Numba's wheels need. Use a slim image.")
    minors = range(int(libc_version.split(".")[1]), _OLDEST_GLIBC_MINOR - 1, -1)
    platforms = [*(f"manylinux_2_{minor}" for minor in minors), "manylinux2014"]
    return [f"--python-version={version}", *(f"--platform={p}_{machine}" for p in platforms)]


def _download(base: str, extras: str) -> None:
    pyproject, constraints = ROOT / "pyproject.toml", ROOT / "constraints.txt"
    builders = tomllib.loads(pyproject.read_text("utf-8"))["build-system"]["requires"]
    wanted = [*_pip_target(base), *requirements(pyproject, extras), *builders]
    folder = HERE / "wheels"
    stamp, text = folder / "contents.txt", "\n".join([*wanted, constraints.read_text("utf-8")])
    if stamp.is_file() and stamp.read_text("utf-8") == text:
        return
    for old in (stamp, *folder.glob("*.whl")):
        old.unlink(missing_ok=True)
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--only-binary=:all:"]
    _do("Downloading the packages", *pip, "-c", constraints, "--dest", folder, *wanted)
    stamp.write_text(text, "utf-8")


def build(tag: str, base: str, extras: str) -> None:
    require_engine()
    base = choose_base(base)
    _download(base, extras)
    arguments = {"BASE": base, "EXTRAS": extras, "PIP_NO_INDEX": "1"}
    _do(
        f"Building {tag} on {base}",
        *("docker", "build", "--force-rm", "--network=none", "--tag", tag),
        *(f"--build-arg={name}={value}" for name, value in arguments.items()),
        *("--file", HERE / "Dockerfile", ROOT),
    )


def add_options(parser: argparse.ArgumentParser) -> None:
    for name, default, text in (
        ("image", TAG, f"The image's tag. Default: {TAG}."),
        ("base", "", f"Its base, or `stand-in`. Default: {OFFICIAL} if it can be had."),
        ("extras", EXTRAS, f"The extras of sitefed to install. Default: {EXTRAS}."),
    ):
        variable = f"SITEFED_{name.upper()}"
        given = os.environ.get(variable, default)
        parser.add_argument(f"--{name}", default=given, help=f"{text} Also {variable}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    options = parser.parse_args()
    try:
        build(options.image, options.base, options.extras)
    except DockerError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
