"""The ceiling in `rti_speed.py`: a relay on bare pyzmq and msgpack.

It has no model, no merging of senders, no credit and no checks. With one publisher, or with two
members that take equal steps, passing messages on in order is all the time management needed.
"""

import msgpack
import numpy as np
import zmq
from rti_work import ROLES, ROW, Tally, arguments, blocks, narrow_columns


def relay(socket, case):
    socket.bind("tcp://127.0.0.1:0")
    print(socket.last_endpoint.decode(), flush=True)
    names = [role.encode() for role in ROLES[case]]
    for _ in names:
        socket.recv_multipart()
    for name in names:
        socket.send_multipart([name, b"go"])
    more, now = int(zmq.SNDMORE), 0
    while True:
        heard = {socket.recv(): socket.recv() for _ in range(2 if case == "lockstep" else 1)}
        before, now = now, min(msgpack.unpackb(message)[0] for message in heard.values())
        assert now > before
        for sender, message in heard.items():
            for name in names[-2:]:
                if name != sender:
                    socket.send(name, more)
                    socket.send(message)


def publish(socket, case, count):
    for block in blocks(count):
        if case == "events":
            body = msgpack.packb([(i, i % 50, i % 4, i % 9) for i in block])
        else:
            body = [column.tobytes() for column in narrow_columns(block)]
        socket.send(msgpack.packb([block[-1], body]))


def subscribe(socket, case, count, tally):
    while tally.count < count:
        _, body = msgpack.unpackb(socket.recv())
        if case == "events":
            for row in msgpack.unpackb(body):
                tally.one(row[0])
        else:
            pairs = zip(body, ROW.names, strict=True)
            stamps, *_ = [np.frombuffer(column, ROW[name]) for column, name in pairs]
            tally.many(stamps)


def main(case, count, role, address):
    with zmq.Context() as context:
        socket = context.socket(zmq.ROUTER if role == "broker" else zmq.DEALER)
        socket.sndhwm = socket.rcvhwm = 0
        if role == "broker":
            relay(socket, case)
        socket.routing_id = role.encode()
        socket.connect(address)
        socket.send(b"here")
        socket.recv()
        tally, pack = Tally(), msgpack.Packer().pack
        if case == "lockstep":
            for step in range(1, count + 1):
                socket.send(pack([step, 1, 1, 1]))
                tally.one(msgpack.unpackb(socket.recv())[0])
        elif role == "publisher":
            publish(socket, case, count)
        else:
            subscribe(socket, case, count, tally)
        tally.report()
        socket.close(linger=30_000)


if __name__ == "__main__":
    main(*arguments())
