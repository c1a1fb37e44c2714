"""Each container makes its own pair of keys, and only the public one ever leaves it.

/keys/secret    The broker's volume. No other container has it.
/keys/broker    The broker's public key, which members can only read.
/keys/allowed   The allow-list. To have this volume is to be let in.
/tmp/keys       A member's secret key, in memory, beside a copy of the broker's public one.
"""

import math
import os
import time
from pathlib import Path

from zmq.auth.certs import create_certificates

from rti import FederationError
from rti.errors import BROKER
from rti.security import ANY_MEMBER

BROKERS = Path("/keys/secret")
ALLOWED = Path("/keys/allowed")
OWN = Path("/tmp/keys")
_PUBLISHED = Path("/keys/broker", f"{BROKER}.key")


def secret_key(folder: Path, name: str) -> Path:
    return folder / f"{name}.key_secret"


def _copy(source: Path, target: Path) -> None:
    """Whole or not at all, since another container may be reading."""
    draft = target.with_suffix(f".{os.urandom(8).hex()}")
    draft.write_bytes(source.read_bytes())
    draft.chmod(0o644)
    draft.replace(target)


def _public_key(folder: Path, name: str) -> Path:
    """That of the pair in the folder, which is made if it is not there."""
    public = folder / f"{name}.key"
    if not (public.exists() and secret_key(folder, name).exists()):
        before = os.umask(0o077)
        try:
            folder.mkdir(exist_ok=True)
            create_certificates(folder, name)
        finally:
            os.umask(before)
    return public


def set_up_broker() -> None:
    public = _public_key(BROKERS, BROKER)
    _copy(public, ALLOWED / public.name)  # Its health check connects with the same pair.
    _copy(public, _PUBLISHED)


def set_up_member(listed_as: str, patience_s: float, folder: Path = OWN) -> None:
    """Make the folder one that `--keys` takes, and put its key on the allow-list."""
    _copy(_public_key(folder, ANY_MEMBER), ALLOWED / f"{listed_as}.key")
    deadline = time.monotonic() + (patience_s or math.inf)
    while not _PUBLISHED.exists():
        if time.monotonic() > deadline:
            raise FederationError(f"The service rti did not start within {patience_s:g} s.")
        time.sleep(0.1)
    _copy(_PUBLISHED, folder / _PUBLISHED.name)
