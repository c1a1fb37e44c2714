"""The broker as a server: a thin ZeroMQ loop around the core, with all that needs a clock."""

import os
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import msgpack
import zmq
from zmq.utils import z85

from rti.core import Core, Wreck, log
from rti.errors import BROKER, FederationError, ProtocolError, UsageError
from rti.federation import Federation
from rti.limits import LARGEST_MESSAGE
from rti.link import DEFAULT_LIVENESS_S, Link, check_seconds
from rti.member import Peer
from rti.security import ALLOWED, endpoint, is_allowed, read_key
from rti.sockets import MORE, NO_WAIT, Socket, open_socket, receive_frames, send_frames
from rti.wire import TO_BROKER, Command, decode, encode

WRECK_KEPT_S = 60.0  # How long a failure waits for expected members that have not joined.
_PROBE_GAPS_S = (0.01, 5.0)
# The loop blocks on the members' socket alone, which is much quicker than polling several. All else
# is seen to this often.
_ROUND_S = 0.02
_CURVE_OVERHEAD = 64


class Broker:
    """Binds when it is made. `serve` then runs it, or `with` does so in a thread."""

    def __init__(
        self,
        address: str = "tcp://127.0.0.1:0",
        *,
        keys: str | os.PathLike[str] | None = None,
        allow: str | os.PathLike[str] | None = None,
        insecure: bool = False,
        liveness_s: float = DEFAULT_LIVENESS_S,
        stall_warning_s: float = 60.0,
    ) -> None:
        check_seconds("liveness_s", liveness_s)
        check_seconds("stall_warning_s", stall_warning_s)
        if allow is not None and keys is None:
            raise UsageError("An allow-list is of no use without the broker's keys. Give both.")
        address = endpoint(address, secured=keys is not None or insecure)
        self._core = Core()
        self._stall_warning_s = stall_warning_s
        self._stopping = False
        self._unreachable: set[Peer] = set()
        self._broke_at = self._probed_at = 0.0
        self._wrecks: dict[Wreck, float] = {}
        self._quiet: dict[Federation, tuple[int, float]] = {}

        self._pack = msgpack.Packer().pack
        self._context: zmq.Context[Socket] = zmq.Context()
        self._socket = open_socket(self._context, zmq.ROUTER, address, liveness_s)
        self._socket.router_mandatory = True
        self._socket.maxmsgsize = LARGEST_MESSAGE + _CURVE_OVERHEAD
        self._socket.backlog = 1024
        self._socket.rcvtimeo = round(_ROUND_S * 1000)
        self._monitor = self._socket.get_monitor_socket(zmq.EVENT_DISCONNECTED)
        self._gate = self._context.socket(zmq.REP)
        try:
            if keys is not None:
                self._secure(Path(keys), Path(keys, ALLOWED) if allow is None else Path(allow))
            self._bind(address)
        except BaseException:
            self._close()
            raise
        self.address: str = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def _secure(self, keys: Path, allow: Path) -> None:
        self._socket.curve_secretkey = read_key(keys / f"{BROKER}.key_secret", "secret")
        self._socket.curve_server = True
        if not allow.is_dir():
            raise UsageError(f"The allow-list folder {allow} is missing. `sitefed keys` makes it.")
        self._allow = allow
        # Without a handler here, CURVE would admit anyone who knows the broker's public key.
        self._gate.bind("inproc://zeromq.zap.01")

    def _bind(self, address: str) -> None:
        try:
            self._socket.bind(address)
        except zmq.ZMQError as error:
            raise UsageError(
                f"Cannot listen at {address}: {zmq.strerror(error.errno or 0)}. Give an IP address "
                "of this host and a free port; with port 0 the system picks one."
            ) from None

    def create(self, federation: str, expect: Sequence[str] = ()) -> None:
        """Before serving: make every run of a federation wait until these members have joined."""
        link = Link(self.address, federation, expect)
        self._core.create(link.federation, list(link.expect))

    def serve(self, *, once: bool = False) -> None:
        """Run until stopped, and close.

        With `once`, stop when a federation has ended and no other runs. Raise its error, if any.
        """
        core = self._core
        try:
            while not self._stopping:
                if once and core.ended and not core.federations and not core.wrecks:
                    break
                self._read(time.monotonic() + _ROUND_S)
                self._watch(time.monotonic())
        finally:
            core.close(FederationError("The broker was stopped."))
            self._post()
            self._close()
        if once and core.failure:
            raise core.failure

    def stop(self) -> None:
        """Make `serve` fail what still runs, and return. Safe in a thread or a signal handler."""
        self._stopping = True

    def __enter__(self) -> Self:
        self._thread = threading.Thread(target=self.serve, name="broker", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._thread.join()

    def _close(self) -> None:
        self._socket.disable_monitor()
        self._socket.close(linger=500)
        self._context.destroy(linger=0)

    def _read(self, until: float) -> None:
        # What a peer said before it went may tell why, so it is lost only after that is read.
        unreachable, self._unreachable = self._unreachable, set()
        while time.monotonic() < until:
            try:
                peer = self._socket.recv()
            except zmq.Again:
                break
            try:
                self._core.receive(peer, decode(receive_frames(self._socket), TO_BROKER))
            except ProtocolError as error:
                self._core.reject(peer, str(error))
            except Exception as error:  # Such as nesting too deep. The other federations go on.
                log.exception("A message could not be handled.")
                self._core.reject(peer, f"the broker could not handle a message ({error!r:.200})")
            self._post()
        for peer_gone in unreachable:
            self._core.lose(peer_gone)
            self._post()

    def _post(self) -> None:
        for peer, commands in self._core.collect():
            self._send(peer, commands)

    def _send(self, peer: Any, commands: list[Command]) -> None:
        try:
            self._socket.send(peer, MORE | NO_WAIT)
        except zmq.ZMQError:
            self._unreachable.add(peer)
        else:
            send_frames(self._socket, encode(commands, self._pack))

    def _check_key(self) -> None:
        """Answer a request of ZeroMQ's authentication protocol (RFC 27)."""
        version, request, _, host, _, mechanism, *credentials = self._gate.recv_multipart()
        key = z85.encode(credentials[0]) if mechanism == b"CURVE" else b""
        allowed = is_allowed(key, self._allow)
        if not allowed:
            log.info("Kept out %s: its key %s is not listed.", host.decode(), key.decode())
        self._gate.send_multipart([version, request, b"200" if allowed else b"400", b"", b"", b""])

    def _watch(self, now: float) -> None:
        while self._gate.poll(0):
            self._check_key()
        while self._monitor.poll(0):
            self._monitor.recv_multipart()
            self._broke_at = now
        # ZeroMQ says that a connection broke, but not whose. Sending to each member shows that,
        # once ZeroMQ has let go of it: so probe at once, and then ever less often.
        shortest, longest = _PROBE_GAPS_S
        if now - self._probed_at > min(max(self._probed_at - self._broke_at, shortest), longest):
            self._probed_at = now
            for peer in self._core.members:
                self._send(peer, [["ping"]])
        self._forget_wrecks(now)
        self._report_stalls(now)

    def _forget_wrecks(self, now: float) -> None:
        wrecks = self._core.wrecks
        self._wrecks = {wreck: self._wrecks.get(wreck, now) for wreck in wrecks.values()}
        for title, wreck in list(wrecks.items()):
            if now - self._wrecks[wreck] > WRECK_KEPT_S:
                del wrecks[title]

    def _report_stalls(self, now: float) -> None:
        before, self._quiet = self._quiet, {}
        for federation in self._core.federations.values():
            activity, since = before.get(federation, (-1, now))
            if activity != federation.activity:
                since = now
            elif 0 < self._stall_warning_s < now - since:
                if (waits := federation.waits()).of:
                    quiet = f'"{federation.name}" has not moved for {self._stall_warning_s:g} s.'
                    log.info("%s %s", quiet, waits.report())
                since = float("inf")  # Once is enough, until it has moved again.
            self._quiet[federation] = federation.activity, since
