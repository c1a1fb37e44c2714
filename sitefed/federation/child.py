"""The program of a process that the launcher starts: the broker, or one member.

Standard input and output are private pipes to the launcher. Input stays open for as long as the
launcher lives, so its end is the sign to go, however the launcher died.
"""

import contextlib
import os
import pickle
import sys
import threading
from typing import Any, BinaryIO

# Names a folder that the launcher removes. It is set where members may run users' code.
SCRATCH = "SITEFED_SCRATCH"


def end_family(pid: int) -> None:
    """End a child of the launcher and all that it has started. It leads their process group."""
    if sys.platform == "win32":
        import subprocess

        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
    else:
        import signal

        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def _leave_with_launcher() -> None:
    def watch() -> None:
        while os.read(0, 4096):
            pass
        if scratch := os.environ.get(SCRATCH):
            import shutil

            shutil.rmtree(scratch, ignore_errors=True)
            end_family(os.getpid())
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _answer(pipe: BinaryIO, value: Any) -> None:
    pickle.dump(value, pipe)
    pipe.flush()


def _broker(pipe: BinaryIO) -> None:
    from rti import Broker

    _leave_with_launcher()
    broker = Broker()
    _answer(pipe, broker.address)
    broker.serve()


def _member(pipe: BinaryIO, name: str) -> None:
    try:
        sys.path[:], job = pickle.load(sys.stdin.buffer)
        member, plan = pickle.loads(job)  # Its imports overlap with the broker's start.
        link = pickle.load(sys.stdin.buffer)
    except EOFError:
        sys.exit(1)
    _leave_with_launcher()
    try:
        member.run(link, plan)
    except Exception as error:
        from sitefed.federation.failures import explained

        failure = explained(name, error)
        if failure is not error and os.environ.get("SITEFED_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        _answer(pipe, failure)
        if os.environ.get(SCRATCH):  # Stay, so that what it started can still be found and ended.
            threading.Event().wait()
        sys.exit(1)


def main(role: str, name: str = "") -> None:
    # Whatever a plug-in prints goes to standard error, and so spoils neither the pipe nor the JSON.
    with os.fdopen(os.dup(1), "wb") as pipe:
        os.dup2(2, 1)
        if role == "broker":
            _broker(pipe)
        else:
            _member(pipe, name)


if __name__ == "__main__":
    main(*sys.argv[1:])
