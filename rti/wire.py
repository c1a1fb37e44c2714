"""Messages as ZeroMQ frames.

A message is a list of commands, and a command is a list that starts with its verb. The first frame
is that list in msgpack. The large body of a batch has nil in its place and follows as a frame of
its own, which the broker passes on without reading or copying it.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import msgpack

from rti.errors import ProtocolError
from rti.limits import LARGEST_HEAD, LARGEST_MESSAGE, MIB, VERSION

Command = list[Any]
Shapes = Mapping[str, frozenset[tuple[type, ...]]]  # By verb, the types that its commands may have.

_LARGEST_INLINE_BODY = 16 * 1024
_INT, _TEXT, _FLAG, _LIST, _MAP = (int,), (str,), (bool,), (list,), (dict,)
_MAYBE_INT, _BODY = (int, type(None)), (bytes, type(None))


def _shapes(**verbs: Sequence[tuple[type, ...]]) -> Shapes:
    return {verb: frozenset(product(_TEXT, *arguments)) for verb, arguments in verbs.items()}


TO_BROKER = _shapes(
    hello=(_INT,),
    join=(_TEXT, _TEXT, _LIST, _LIST, _LIST, _MAYBE_INT, _FLAG, _LIST),
    data=(_TEXT, _FLAG, _INT, _INT, _INT, _TEXT, _BODY),
    advance=(_INT, _FLAG, _FLAG, _MAYBE_INT),
    step=(_INT, _FLAG),
    stream=(_MAYBE_INT,),
    wait=(),
    lookahead=(_INT,),
    bounds=(),
    sync=(_TEXT, _LIST),
    starved=(),
    release=(_TEXT, _INT),
    why=(),
    expire=(_TEXT,),
    resign=(),
    fail=(_TEXT, _TEXT),
    status=(),
    create=(_TEXT, _LIST),
    destroy=(_TEXT,),
    abort=(_TEXT, _LIST, _TEXT, _TEXT),
)

TO_CLIENT = _shapes(
    start=(_INT,),
    data=(_TEXT, _TEXT, _FLAG, _INT, _INT, _INT, _TEXT, _BODY),
    grant=(_INT,),
    portion=(_INT, _FLAG),
    bounds=(_MAYBE_INT, _MAYBE_INT),
    synced=(),
    credit=(_INT,),
    relieve=(_TEXT,),
    why=(_TEXT,),
    resigned=(),
    failed=(_TEXT, _TEXT),
    ping=(),
    done=(_MAP,),
    refused=(_TEXT,),
)


def encode(commands: list[Command], pack: Callable[[Any], bytes] = msgpack.packb) -> list[Any]:
    """The frames of a message."""
    head, bodies = [], []
    for command in commands:
        if command[0] == "data":
            body = command[-1]
            if len(body) > _LARGEST_INLINE_BODY or type(body) is not bytes:
                bodies.append(body)
                command = [*command[:-1], None]
        head.append(command)
    return [pack(head), *bodies]


def decode(frames: Sequence[Any], shapes: Shapes) -> list[Command]:
    """The commands in some frames, each known to have the right number and types of arguments."""
    if shapes is TO_BROKER:
        if len(frames[0]) > LARGEST_HEAD:
            raise ProtocolError(f"a first frame is larger than {LARGEST_HEAD // MIB} MiB")
        if len(frames) > 1 and sum(map(len, frames)) > LARGEST_MESSAGE:
            raise ProtocolError(f"a message is larger than {LARGEST_MESSAGE // MIB} MiB")
    try:
        commands = msgpack.unpackb(frames[0])
    except ValueError:
        raise ProtocolError("a message is not msgpack") from None
    if type(commands) is not list or not commands:
        raise ProtocolError("a message is not a list of commands")
    used = 1
    for command in commands:
        if type(command) is not list or not command or type(verb := command[0]) is not str:
            raise ProtocolError("a command is not a list that starts with a verb")
        if verb not in shapes:
            raise ProtocolError(f"there is no command {verb[:40]!r}")
        if tuple(map(type, command)) not in shapes[verb]:
            raise ProtocolError(f'the arguments of "{verb}" are wrong in number or type')
        if verb == "data" and command[-1] is None:
            if used == len(frames):
                raise ProtocolError("a batch lacks the frame with its body")
            command[-1] = frames[used]
            used += 1
        elif verb == "hello" and command[1] != VERSION:
            # Said here, before the commands after it can be found strange.
            raise ProtocolError(
                f"it speaks version {command[1]} of the protocol, and the broker version {VERSION}"
            )
    if used != len(frames):
        raise ProtocolError("a message has a frame that belongs to no batch")
    return commands
