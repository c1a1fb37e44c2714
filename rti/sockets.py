"""What the broker's socket and a federate's have in common."""

from typing import Any

import zmq

Socket = zmq.Socket[bytes]

# Plain integers: arithmetic on pyzmq's flags costs more than sending a small message.
MORE, NO_WAIT = int(zmq.SNDMORE), int(zmq.DONTWAIT)


def open_socket(context: zmq.Context[Socket], kind: int, address: str, liveness_s: float) -> Socket:
    socket = context.socket(kind)
    socket.ipv6 = "[" in address
    socket.linger = 0
    # Credit bounds the queues. A full one would lose messages, or get a healthy peer dropped.
    socket.sndhwm = socket.rcvhwm = 0
    if liveness_s:
        # ZeroMQ's own thread beats and answers, so a peer that computes, even with the GIL held,
        # stays alive, while one that is frozen or cut off does not.
        socket.heartbeat_ivl = max(1, round(min(liveness_s / 10, 0.25) * 1000))
        socket.heartbeat_timeout = max(1, round(liveness_s * 1000))
    return socket


def send_frames(socket: Socket, frames: list[Any]) -> None:
    """The first frame is copied, which is quicker for a small one. The bodies are not."""
    if len(frames) == 1:
        socket.send(frames[0])
        return
    socket.send(frames[0], MORE)
    for body in frames[1:-1]:
        socket.send(body, MORE, copy=False)
    socket.send(frames[-1], copy=False)


def receive_frames(socket: Socket, flags: int = 0) -> list[Any]:
    frames = [socket.recv(flags, copy=False)]
    while frames[-1].more:
        frames.append(socket.recv(copy=False))
    return frames
