"""Addresses and keys: who may reach a broker.

A folder of keys holds ZeroMQ certificates:

    broker.key_secret   stays with the broker
    broker.key          goes to every member
    NAME.key_secret     goes to that member
    allowed/NAME.key    the broker's allow-list
"""

import ipaddress
import os
import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import zmq
from zmq.utils import z85

from rti.errors import BROKER, UsageError
from rti.link import as_names

ANY_MEMBER = "member"  # The key of a federate that has none under its own name.
ALLOWED = "allowed"
_ADDRESS = re.compile(r"(?:tcp://)?(\[[0-9a-fA-F:.]+\]|[\w.*-]+):(\d{1,5})", re.ASCII)
_KEY_NAME = re.compile(r"\w[\w.-]{0,99}", re.ASCII)


def endpoint(address: str, *, secured: bool) -> str:
    """An address as ZeroMQ takes it. `secured`: there are keys, or the user has waived them."""
    found = _ADDRESS.fullmatch(address.strip())
    if found is None or int(found[2]) > 65535:
        raise UsageError(f'"{address}" is not an address. Write it as tcp://HOST:PORT.')
    host = "127.0.0.1" if found[1].lower() == "localhost" else found[1]
    try:
        loopback = ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        loopback = False
    if not loopback and not secured:
        raise UsageError(
            f"{address} is not a loopback address, so it needs keys. Make them with `sitefed keys` "
            "and give their folder (--keys, or keys= in Python). On a network that you trust, "
            "--insecure (insecure=True) does without."
        )
    return f"tcp://{host}:{int(found[2])}"


def read_key(path: Path, part: str) -> bytes:
    """The "public" or the "secret" key in a certificate, in Z85."""
    try:
        text = path.read_bytes()
    except OSError as error:
        raise UsageError(
            f"Cannot read the key {path}: {error.strerror}. `sitefed keys` makes keys."
        ) from None
    text = text.replace(b"\0", b"")  # PowerShell saves as UTF-16 what is piped to a file.
    found = re.search(rb'%b-key\s*=\s*"(.{40})"' % part.encode(), text)
    with suppress(KeyError, ValueError, struct.error):
        if found and z85.decode(found[1]):
            return found[1]
    raise UsageError(f"{path} holds no {part} key. `sitefed keys` makes keys.")


def member_keys(keys: str | os.PathLike[str], name: str) -> tuple[bytes, bytes, bytes]:
    """A member's public and secret keys, and the broker's public key."""
    secret = Path(keys)
    if secret.is_dir():
        own = secret / f"{name}.key_secret"
        usable = _KEY_NAME.fullmatch(name) and own.is_file()
        secret = own if usable else secret / f"{ANY_MEMBER}.key_secret"
    own_pair = read_key(secret, "public"), read_key(secret, "secret")
    return *own_pair, read_key(secret.parent / f"{BROKER}.key", "public")


def is_allowed(key: bytes, folder: Path) -> bool:
    """The folder is read at each connection, so keys can come and go while the broker runs."""
    for path in folder.glob("*.key"):
        try:
            if read_key(path, "public") == key:
                return True
        except UsageError:
            continue  # One spoilt file must not lock the others out.
    return False


def _write(path: Path, mode: int, **keys: bytes) -> None:
    lines = ["# ZeroMQ CURVE certificate", "metadata", "curve"]
    lines += [f'    {part}-key = "{key.decode()}"' for part, key in keys.items()]
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode)
    with os.fdopen(descriptor, "w", encoding="ascii", newline="\n") as file:
        file.write("\n".join(lines) + "\n")


def make_keys(folder: str | os.PathLike[str], members: Sequence[str] = (ANY_MEMBER,)) -> list[str]:
    """Make keys for a broker and its members, and give the names of those that are new.

    A key that exists is left as it is, and one that was taken off the allow-list stays off.
    """
    folder, members = Path(folder), as_names(members)
    for name in members:
        if not _KEY_NAME.fullmatch(name) or name.lower() == BROKER:
            raise UsageError(
                f'"{name}" cannot name a member\'s key. Use letters, digits, "-", "_" and ".", '
                f'and not "{BROKER}".'
            )
    made = []
    try:
        (folder / ALLOWED).mkdir(parents=True, exist_ok=True)
        for name in (BROKER, *members):
            listed = (folder if name == BROKER else folder / ALLOWED) / f"{name}.key"
            hidden = folder / f"{name}.key_secret"
            if not hidden.exists() and not listed.exists():  # A secret may have gone to its host.
                public, secret = zmq.curve_keypair()
                _write(hidden, 0o600, public=public, secret=secret)
                _write(listed, 0o644, public=public)
                made.append(name)
    except OSError as error:
        raise UsageError(f"Cannot write keys in {folder}: {error.strerror}.") from None
    return made
