import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from rti import Broker, Link, MemoryBroker


@pytest.fixture
def broker():
    with Broker() as serving:
        yield serving


@pytest.fixture
def memory():
    return MemoryBroker().link


@pytest.fixture(params=["memory", "tcp"])
def link(request):
    """Makes links to one broker, of each transport in turn."""
    if request.param == "memory":
        return MemoryBroker().link
    return partial(Link, request.getfixturevalue("broker").address)


@pytest.fixture
def spawn():
    """Starts a part from rti_parts.py, or with `-m` a module, as a process."""
    started = []

    def start(*arguments, **options):
        script = [] if arguments[0] == "-m" else [Path(__file__).with_name("rti_parts.py")]
        command = [sys.executable, *script, *map(str, arguments)]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen(command, encoding="utf-8", **pipes, **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
