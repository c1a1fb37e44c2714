"""A federate's connection to a broker."""

import math
import time

import msgpack
import zmq
from zmq.utils.monitor import recv_monitor_message

from rti.errors import FederationError, ProtocolError, UsageError
from rti.link import TICK_S, Link
from rti.security import endpoint, member_keys
from rti.sockets import NO_WAIT, Socket, open_socket, receive_frames, send_frames
from rti.wire import TO_CLIENT, Command, decode, encode

_EVENTS = (
    zmq.EVENT_HANDSHAKE_SUCCEEDED
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_DISCONNECTED
)
_RETRY_MS = 50
# A broker hangs up on the wrong keys, but so does a proxy in front of one that is still starting.
_HANG_UPS_S = 15.0


def destination(link: Link, name: str) -> tuple[str, tuple[bytes, bytes, bytes] | None]:
    """Where a member connects and with which keys, or an error if the link cannot work."""
    address = endpoint(link.address, secured=link.keys is not None or link.insecure)
    if address.endswith(":0") or "*" in address:
        raise UsageError(f"Nobody can connect to {link.address}. Use the broker's own address.")
    return address, None if link.keys is None else member_keys(link.keys, name)


class TcpChannel:
    """ZeroMQ would reconnect in silence. Here the first break ends the session."""

    def __init__(self, link: Link, name: str) -> None:
        self._address, keys = destination(link, name)
        self._pack = msgpack.Packer().pack
        self._context: zmq.Context[Socket] = zmq.Context()
        socket = open_socket(self._context, zmq.DEALER, self._address, link.liveness_s)
        socket.rcvtimeo, socket.reconnect_ivl = round(TICK_S * 1000), _RETRY_MS
        if keys is not None:
            socket.curve_publickey, socket.curve_secretkey, socket.curve_serverkey = keys
        self._socket, self._monitor = socket, socket.get_monitor_socket(_EVENTS)
        try:
            self._connect(link, name)
        except BaseException:
            self.close()
            raise

    def _connect(self, link: Link, name: str) -> None:
        try:
            self._socket.connect(self._address)
        except zmq.ZMQError as error:
            raise UsageError(f"Cannot connect to {link.address}: {error.strerror}.") from None
        deadline, hangs_up = time.monotonic() + (link.join_timeout_s or math.inf), False
        while time.monotonic() < deadline:
            if not self._monitor.poll(round(TICK_S * 1000)):
                continue
            event = recv_monitor_message(self._monitor)["event"]
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                return
            if event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
                raise FederationError(
                    f'The broker at {self._address} does not know the key of "{name}". '
                    "Put its public key in the broker's allow-list folder.",
                    name,
                )
            deadline, hangs_up = min(deadline, time.monotonic() + _HANG_UPS_S), True
            if event == zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL:
                break
        if hangs_up:
            remedy = (
                "If it is a broker, it needs keys: give their folder."
                if link.keys is None
                else "If it is a broker, it has no keys, or broker.key here is not its public key."
            )
            raise FederationError(f"Whatever listens at {self._address} hangs up. {remedy}")
        raise FederationError(
            f"No broker answered at {self._address} within {link.join_timeout_s:g} s. "
            "Start one with `sitefed rti`, or check the address."
        )

    def send(self, commands: list[Command]) -> None:
        send_frames(self._socket, encode(commands, self._pack))

    def receive(self, timeout_s: float) -> list[Command] | None:
        if 0 < timeout_s < TICK_S:
            self._socket.poll(math.ceil(timeout_s * 1000))
        try:
            frames = receive_frames(self._socket, NO_WAIT if timeout_s < TICK_S else 0)
        except zmq.Again:
            # The broker's last words, which say why it went, come before the news that it did.
            if self._monitor.poll(0) and not self._socket.poll(0):
                raise self._lost() from None
            return None
        try:
            commands = decode(frames, TO_CLIENT)
        except ProtocolError as error:
            message = f"The broker at {self._address} broke the protocol: {error}."
            raise FederationError(message) from None
        if commands[0][0] == "refused" and self._monitor.poll(0):
            raise self._lost()  # ZeroMQ has reconnected, and the broker takes us for a stranger.
        return commands

    def _lost(self) -> FederationError:
        return FederationError(
            f"The broker at {self._address} was lost: its process ended or froze, "
            "or the connection was cut."
        )

    def close(self) -> None:
        self._socket.disable_monitor()
        self._context.destroy(linger=0)
