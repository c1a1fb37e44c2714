"""Saving what a federation says, and saying it again.

A recording is a signature and then records, each a length, a CRC-32 and a msgpack list. Batches are
kept as they crossed the wire, between marks of the time up to which nothing more could come. Only a
run that ended well gets the last record, so a recording without it is known to be cut off.
"""

import os
import struct
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from rti import rows
from rti.errors import RecordingError, UsageError, listing
from rti.federate import Federate
from rti.limits import FOREVER, ORDERS
from rti.link import Link
from rti.model import ObjectModel, from_description
from rti.session import Session
from rti.wire import Command

FORMAT = 1
_SIGNATURE = b"\x89RTI\r\n\x1a\n"
_FRAME = struct.Struct("<II")


class _Recorder(Federate):
    """Notes batches in their order of arrival, in which an object's changes make sense."""

    arrived: list[Command]

    def _connect(self) -> Session:
        session, self.arrived = super()._connect(), []
        session.tap = self.arrived.append
        return session


class _Player(Federate):
    def repeat(self, *batch: Any) -> None:
        self._session().say_batch(*batch)


def _framed(*entry: object) -> bytes:
    payload: bytes = rows.packer().pack(entry)
    return _FRAME.pack(len(payload), zlib.crc32(payload)) + payload


def record(
    link: Link | str,
    path: str | os.PathLike[str],
    model: ObjectModel,
    name: str = "recorder",
    header: Mapping[str, Any] | None = None,
) -> None:
    """Join, and save every event of the model's classes until their publishers have resigned."""
    try:
        opening = _framed("header", FORMAT, model.description, dict(header or {}))
        rows.unpack(opening[_FRAME.size :])
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"The header of a recording cannot hold this: {error}.") from None
    classes = [declared.name for declared in model]
    with _Recorder(name, link, model, subscribe=classes, constrained=True) as recorder:
        try:
            with Path(path).open("wb") as file:
                file.write(_SIGNATURE + opening)
                file.flush()
                for delivery in recorder.stream():
                    for *batch, body in recorder.arrived:
                        file.write(_framed(*batch, memoryview(body)))
                    recorder.arrived.clear()
                    file.write(_framed("time", delivery.time))
                    file.flush()
                file.write(_framed("end"))
        except OSError as error:
            raise RecordingError(f"Cannot write {path}: {error.strerror}.") from None


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    try:
        with Path(path).open("rb") as file:
            yield file
    except OSError as error:
        raise RecordingError(f"Cannot read {path}: {error.strerror}.") from None


def is_recording(path: str | os.PathLike[str]) -> bool:
    """Whether a file begins as a recording does. It may still be cut off."""
    try:
        with Path(path).open("rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError:
        return False


def _entries(path: str | os.PathLike[str]) -> Iterator[list[Any]]:
    """The records from the header to the end, or an error where they stop short."""
    with _opened(path) as file:
        size = os.fstat(file.fileno()).st_size
        if not _SIGNATURE.startswith(file.read(len(_SIGNATURE))):
            raise RecordingError(f"{path} is not a recording of a federation.")
        while len(frame := file.read(_FRAME.size)) == _FRAME.size:
            length, checksum = _FRAME.unpack(frame)
            place = file.tell()
            if place + length > size:
                break
            payload = file.read(length)
            try:
                entry = rows.unpack(payload) if zlib.crc32(payload) == checksum else None
            except (TypeError, ValueError):
                entry = None
            ends = isinstance(entry, list) and entry[:1] == ["end"]
            if not isinstance(entry, list) or (ends and file.tell() != size):
                raise RecordingError(f"{path} is damaged near byte {place}. Use another copy.")
            yield entry
            if ends:
                return
    raise RecordingError(
        f"{path} is cut off: its run failed or is still going, or the file was not copied whole. "
        "Totals from it would be short. Record the run again."
    )


def survey(path: str | os.PathLike[str]) -> tuple[ObjectModel, dict[str, Any], dict[str, int]]:
    """A recording's model, header and each sender's last sequence number, if it is whole."""
    entries = _entries(path)
    damaged = RecordingError(f"{path} is damaged: a record is out of place. Use another copy.")
    match next(entries):
        case ["header", int(version), *_] if version != FORMAT:
            raise RecordingError(
                f"{path} is a recording in format {version}, and this version reads format "
                f"{FORMAT}. Play it with the version that made it, or a later one."
            )
        case ["header", _, list(classes), dict(header)]:
            try:
                model = ObjectModel(*map(from_description, classes))
            except UsageError:
                raise damaged from None
        case _:
            raise damaged
    senders: dict[str, int] = {}
    for entry in entries:
        match entry:
            case ["data", str(sender), str(), bool(), int(), int(), int(sequence), str(), bytes()]:
                senders[sender] = max(sequence, senders.get(sender, 0))
            case ["time", int()] | ["end"]:
                pass
            case _:
                raise damaged
    return model, header, dict(sorted(senders.items()))


def read_header(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The header that was given to `record`. Raises RecordingError unless the file is whole."""
    return survey(path)[1]


def play(
    link: Link | str,
    path: str | os.PathLike[str],
    name: str = "player",
    classes: Collection[str] | None = None,
    senders: Collection[str] | None = None,
) -> None:
    """Join, and send a recording's events again: all, or those of some classes and senders.

    They come from `name`, in the order in which the recorder got them. Nothing is sent unless the
    whole file is sound.
    """
    model, _, recorded = survey(path)
    if unknown := sorted(set(senders or ()) - set(recorded)):
        raise UsageError(f"{path} holds nothing from {listing(unknown)}, only {listing(recorded)}.")
    publish = [declared.name for declared in model] if classes is None else list(classes)
    # Each sender gets a range of sequence numbers, in the order of their names, which keeps ties.
    offsets = {
        sender: rank * (max(recorded.values()) + ORDERS)
        for rank, sender in enumerate(recorded)
        if senders is None or sender in senders
    }
    with _Player(name, link, model, publish=publish, lookahead=0) as player:
        if player.time:
            raise UsageError(
                f"The federation has passed time 0, where {path} begins. "
                f'Name "{name}" among those expected, so that the others wait for it.'
            )
        for verb, *entry in _entries(path):
            if verb == "data":
                sender, title, ordered, first, last, sequence, form, body = entry
                if sender in offsets and title in publish:
                    player.repeat(
                        title, ordered, first, last, offsets[sender] + sequence, form, body
                    )
            elif verb == "time" and player.time <= entry[0] < FOREVER:
                player.advance(entry[0])
