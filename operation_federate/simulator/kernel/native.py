"""The compiled kernel: built once for each machine, kept in the user's cache, called by ctypes."""

import contextlib
import ctypes
import hashlib
import os
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

Kernel = Callable[[int], None]  # Takes the address of a list of the tables' addresses.

ENTRY = "sitefed_advance"
_lock = threading.Lock()
_loaded: list[tuple[Kernel, Any]] = []  # With the engine that owns its memory.


class CompileError(RuntimeError):
    """The kernel could not be compiled on this computer."""


def cache_folder() -> Path:
    if given := os.environ.get("SITEFED_CACHE"):
        return Path(given)
    if given := os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME"):
        return Path(given, "sitefed")
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    try:
        return Path(usual, "sitefed").expanduser()
    except RuntimeError:  # An account without a home, as in some containers, has no cache.
        return Path(os.devnull)


@cache
def _source_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def cache_path(host: str) -> Path:
    return cache_folder() / f"kernel-{_source_digest()}-{host}.bin"


def is_loaded() -> bool:
    return bool(_loaded)


def seems_cached() -> bool:
    """Whether this source has been compiled here, without the cost of asking LLVM for the CPU."""
    try:
        return any(cache_folder().glob(cache_path("*").name))
    except OSError:
        return False


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    return content[32:] if hashlib.sha256(content[32:]).digest() == content[:32] else None


def _write(path: Path, code: bytes) -> None:
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        print(
            f"The compiled kernel cannot be kept in {path.parent} ({error.strerror}), so the next "
            "large job compiles it again. Set SITEFED_CACHE to a folder that can be written.",
            file=sys.stderr,
        )


def host_machine() -> tuple[Any, str]:
    """LLVM's description of this computer, and a short name for it."""
    import llvmlite
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu, features = llvm.get_process_triple(), llvm.get_host_cpu_name(), ""
    with contextlib.suppress(RuntimeError):  # Some platforms do not tell.
        features = llvm.get_host_cpu_features().flatten()
    target = llvm.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    machine = target.create_target_machine(cpu, features, 3, relocation, "jitdefault", jit=True)
    digest = hashlib.sha256(f"{llvmlite.__version__} {triple} {cpu} {features}".encode())
    return machine, digest.hexdigest()[:16]


def _compile() -> bytes:
    """Compile in a process of its own, which keeps our Numba settings and the user's apart."""
    import subprocess

    print(
        "Compiling the simulation kernel for this computer. It takes up to a minute, once.",
        file=sys.stderr,
        flush=True,
    )
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    # Numba would optimise each function again in every caller. The compiler does the whole once.
    environment |= {"NUMBA_OPT": "0", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", "-m", f"{__package__}.compiler"]
    watched, kept = os.pipe()  # The compiler ends when this closes, however we end.
    try:
        done = subprocess.run(command, stdin=watched, capture_output=True, env=environment)
    finally:
        os.close(watched)
        os.close(kept)
    if done.returncode != 0:
        complaint = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise CompileError(complaint or f"the compiler ended with status {done.returncode}")
    return done.stdout


def _link() -> tuple[Kernel, Any]:
    import llvmlite.binding as llvm

    machine, host = host_machine()
    path = cache_path(host)
    code = _read(path)
    if code is None:
        code = _compile()
        _write(path, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return ctypes.CFUNCTYPE(None, ctypes.c_void_p)(engine.get_function_address(ENTRY)), engine


def load() -> Kernel:
    """The kernel as machine code, compiled now if the cache does not have it."""
    with _lock:
        if not _loaded:
            _loaded.append(_link())
        return _loaded[0][0]
