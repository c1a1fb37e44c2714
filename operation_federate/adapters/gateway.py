"""The gateway's protocol: a JSON object on each line, for programs in any language.

There are no pipes or sockets here. The first fault ends the conversation, since a line that was
passed over would leave the totals silently short.
"""

import codecs
import io
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from operation_federate.adapters.reporter import Heard, Reporter
from site_inputs import InputError, suggest
from site_inputs.errors import listed, quoted

PROTOCOL = 1
LONGEST_LINE = 1 << 20

Message = dict[str, Any]


class Unfinished(InputError):
    """The program went away before it had finished."""


class _Fields(NamedTuple):
    needed: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


_MESSAGES = {
    "hello": _Fields(("protocol",), ("name", "time_unit", "start", "zone", "replications")),
    "equipment": _Fields(("name",)),  # The other keys are those of a model, and checked as such.
    "begin": _Fields(),
    "state": _Fields(("time", "unit", "activity"), ("duty", "load")),
    "consume": _Fields(("time", "activity", "item", "amount"), ("unit", "waste")),
    "produce": _Fields(("time", "activity", "item", "amount"), ("unit",)),
    "measure": _Fields(("name", "value"), ("unit",)),
    "advance": _Fields(("time",)),
    "listen": _Fields((), ("until",)),
    "hold": _Fields(("time",), ("group", "activity")),
    "release": _Fields(("time",), ("group", "activity")),
    "end": _Fields(("time",)),
    "finish": _Fields(),
}


def _once_each(pairs: list[tuple[str, Any]]) -> Message:
    if len(message := dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice")
    return message


_decode = json.JSONDecoder(object_pairs_hook=_once_each).decode


def _parse(line: str) -> tuple[str, Message]:
    """A line's kind and its other fields. A null is a field left out."""
    try:
        message = _decode(line)
    except (ValueError, RecursionError) as error:
        why = str(error)
        if isinstance(error, json.JSONDecodeError):
            why = f"{error.msg} at column {error.pos + 1}"
        raise InputError(f"this is not JSON ({why}). Write one whole object on a line.") from None
    if not isinstance(message, dict) or not isinstance(kind := message.pop("kind", None), str):
        raise InputError('this has no "kind". Write an object such as {"kind": "begin"}.')
    if kind not in _MESSAGES:
        hint = suggest(kind, _MESSAGES) or f" The kinds are {listed(_MESSAGES, 20)}."
        raise InputError(f"there is no kind of line {quoted(kind)}.{hint}")
    if kind == "hello" and (protocol := message.get("protocol")) != PROTOCOL:
        raise InputError(f'this gateway speaks "protocol": {PROTOCOL}, not {protocol!r:.40}.')
    fields = {key: value for key, value in message.items() if value is not None}
    needed, optional = _MESSAGES[kind]
    for key in fields if kind != "equipment" else ():
        if key not in needed and key not in optional:
            known = (*needed, *optional)
            hint = suggest(key, known) or f" It has {listed(known) or 'none'}."
            raise InputError(f"{kind} has no field {quoted(key)}.{hint}")
    if missing := [key for key in needed if key not in fields]:
        raise InputError(f"{kind} lacks {listed(map(quoted, missing))}.")
    return kind, fields


def _lines(stream: io.BufferedReader) -> Iterator[str]:
    """UTF-8, or after its mark UTF-16, as some shells on Windows write it."""
    wide = stream.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    text = io.TextIOWrapper(stream, "utf-16" if wide else "utf-8-sig", "surrogateescape")
    try:
        while line := text.readline(LONGEST_LINE + 1):
            yield line
    except ConnectionError:
        return
    finally:
        if not stream.closed:
            text.detach()


class Conversation:
    """`write` takes each line of reply. `place` names the program in errors."""

    def __init__(
        self, stream: io.BufferedReader, write: Callable[[bytes], object] | None, place: str
    ) -> None:
        self._lines, self._write, self._place = _lines(stream), write, place
        self.line = 0

    def reply(self, kind: str, /, **fields: Any) -> None:
        if self._write is not None:
            self._write(json.dumps({"kind": kind, **fields}).encode() + b"\n")

    @contextmanager
    def by_line(self) -> Iterator[None]:
        """Put the line's number on a fault, and tell the program of it."""
        try:
            yield
        except Exception as error:
            self.reply("error", line=self.line, message=str(error))
            if isinstance(error, InputError):
                raise type(error)(str(error), f"{self._place}, line {self.line}") from None
            raise

    def _next(self) -> tuple[str, Message]:
        try:
            for line in self._lines:
                self.line += 1
                if len(line) > LONGEST_LINE:
                    raise InputError("the line is over a megabyte. End each with a line feed.")
                if not line.isascii():
                    line.encode()
                if line.strip():
                    return _parse(line)
        except UnicodeError:
            raise InputError("this is not UTF-8. Write that, or escapes such as \\u00e9.") from None
        raise Unfinished(
            'the lines end here, without {"kind": "finish"}, so the totals could be short.'
        )

    def hello(self) -> Message:
        """The fields of the first line."""
        kind, fields = self._next()
        if kind != "hello":
            raise InputError(f'begin with {{"kind": "hello", "protocol": {PROTOCOL}}}.')
        del fields["protocol"]
        return fields

    def serve(
        self, reporter: Reporter, role: str, runs: int | None, parameters: Mapping[str, Any]
    ) -> None:
        """Answer the hello, and obey every line up to `finish`. `runs` is how many are planned."""
        ready = {"role": role, "seed": reporter.plan.seed, "replications": runs}
        self.reply("ready", protocol=PROTOCOL, **ready, parameters=dict(parameters))
        while (message := self._next())[0] != "finish":
            kind, fields = message
            if kind != "begin":
                self._obey(reporter, kind, fields)
            elif (run := reporter.begin()) is None:
                self.reply("done")
            else:
                self.reply("run", **run._asdict(), start=reporter.start or None)

    def _obey(self, reporter: Reporter, kind: str, fields: Message) -> None:
        get = fields.get
        if kind == "state":
            reporter.state(**fields)
        elif kind == "consume":
            reporter.consume(**fields)
        elif kind == "produce":
            reporter.produce(**fields)
        elif kind == "equipment":
            name, group, count = (fields.pop(key, None) for key in ("name", "group", "count"))
            reporter.equipment(name, group, count, fields)
        elif kind == "measure":
            reporter.measure(**fields)
        elif kind == "advance":
            self._grant(reporter, reporter.advance(fields["time"]))
        elif kind == "listen":
            self._grant(reporter, reporter.listen(get("until")))
        elif kind in ("hold", "release"):
            reporter.hold(fields["time"], get("group"), get("activity"), held=kind == "hold")
        elif kind == "end":
            reporter.end(fields["time"])
        else:
            raise InputError("it has said hello before.")

    def _grant(self, reporter: Reporter, heard: Heard) -> None:
        self.reply("grant", time=reporter.now, running=reporter.run is not None, events=heard)
