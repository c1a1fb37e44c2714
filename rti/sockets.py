"""What the broker's socket and a federate's have in common."""

from typing import Any

import zmq

from rti.wire import Command, encode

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


def send_message(socket: Socket, commands: list[Command]) -> None:
    head, *bodies = encode(commands)
    socket.send(head, MORE if bodies else 0)
    for left, body in zip(range(len(bodies) - 1, -1, -1), bodies, strict=True):
        socket.send(body, MORE if left else 0, copy=False)


def receive_frames(socket: Socket, flags: int = 0) -> list[Any]:
    frames = [socket.recv(flags, copy=False)]
    while frames[-1].more:
        frames.append(socket.recv(copy=False))
    return frames
