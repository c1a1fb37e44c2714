"""Recording a federation, and playing it to other subscribers."""

import numpy as np
import pytest
from rti_kit import MODEL, drain, sink, source, together

from rti import FederationError, MemoryBroker, RecordingError, UsageError, play, read_header, record
from rti.recording import is_recording


def busy(name, link):
    with source(name, link, 0) as federate:
        federate.register("Machine", name, 9, kw=1.0)
        federate.flush()
        federate.update("Machine", name, 11, kw=2.0)
        federate.register("Machine", f"early {name}", 0)
        for step in range(0, 40, 10):
            federate.send("Note", step + 15, text=name)
            federate.send_columns("Count", step + 1 + np.arange(3000) // 200, n=np.arange(3000))
            federate.send("Note", step + 5, text=name)
            federate.advance(step + (7 if name == "a" else 2))
        federate.send("Parcel", None, part=name)


def timed(events):
    return [event._replace(sender="") for event in events if event.time is not None]


def live_run(link, path):
    own = link("live", ["a", "b", "s", "recorder"])
    *outcomes, events = together(
        lambda: busy("b", own),
        lambda: busy("a", own),
        lambda: record(own, path, MODEL, header={"seed": 3}),
        lambda: drain(sink("s", own)),
    )
    assert outcomes == [None] * 3
    return events


def played(link, path, **options):
    own = link("again", ["player", "s"])
    outcome, events = together(lambda: play(own, path, **options), lambda: drain(sink("s", own)))
    assert outcome is None
    return events


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("recordings") / "run.rti"
    live_run(MemoryBroker().link, path)
    return path


def test_a_recording_plays_the_same_events_in_the_same_order(link, tmp_path):
    live = live_run(link, tmp_path / "run.rti")
    again = played(link, tmp_path / "run.rti")
    assert len(live) == 2 * (3 + 4 * 3002 + 1)
    assert timed(again) == timed(live)
    assert sorted(event.values["part"] for event in again if event.time is None) == ["a", "b"]
    assert read_header(tmp_path / "run.rti") == {"seed": 3}
    assert [is_recording(path) for path in (tmp_path / "run.rti", tmp_path, __file__)] == [1, 0, 0]


def test_classes_and_senders_can_be_chosen(memory, recording):
    events = played(memory, recording, classes=["Note"], senders=["b"])
    assert [event.values for event in events] == [{"text": "b"}] * 8
    with pytest.raises(UsageError, match='nothing from "c", only "a" and "b"'):
        play(memory(), recording, senders=["c"])


def test_a_recording_of_a_playing_plays_the_same(memory, recording, tmp_path):
    own = memory("copy", ["player", "recorder"])
    outcomes = together(lambda: play(own, recording), lambda: record(own, tmp_path / "b", MODEL))
    assert outcomes == [None, None]
    assert timed(played(memory, tmp_path / "b")) == timed(played(memory, recording))


def test_the_recording_of_a_failed_run_is_cut_off(memory, tmp_path):
    own = memory(expect=["p", "recorder"])

    def stumble():
        with source("p", own) as p:
            p.send("Count", 1, n=1)
            p.advance(5)
            p.galt()
            raise ValueError

    _, error = together(stumble, lambda: record(own, tmp_path / "run.rti", MODEL))
    assert isinstance(error, FederationError)
    with pytest.raises(RecordingError, match="cut off"):
        read_header(tmp_path / "run.rti")


def test_a_file_that_stops_anywhere_is_cut_off_and_nothing_of_it_is_played(
    memory, recording, tmp_path
):
    whole, path = recording.read_bytes(), tmp_path / "short.rti"
    for length in [*range(20), 1000, len(whole) // 2, *range(len(whole) - 40, len(whole))]:
        path.write_bytes(whole[:length])
        with pytest.raises(RecordingError, match="cut off"):
            play(memory(expect=["nobody"]), path)


def test_other_faults_of_a_file_are_told_apart(recording, tmp_path, monkeypatch, memory):
    whole, path = recording.read_bytes(), tmp_path / "odd.rti"
    with pytest.raises(RecordingError, match="Cannot read"):
        read_header(path)
    flipped = whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:]
    for content, complaint in [
        (b"unit,time,activity\n", "not a recording"),
        (flipped, "damaged"),
        (whole + whole, "damaged"),
    ]:
        path.write_bytes(content)
        with pytest.raises(RecordingError, match=complaint):
            read_header(path)
    with monkeypatch.context() as later:
        later.setattr("rti.recording.FORMAT", 2)
        record(memory(), path, MODEL)
    with pytest.raises(RecordingError, match="in format 2"):
        read_header(path)


def test_a_recorder_that_cannot_write_says_so(memory, tmp_path):
    with pytest.raises(RecordingError, match="Cannot write"):
        record(memory(), tmp_path / "missing" / "run.rti", MODEL)


def test_a_player_that_comes_too_late_is_refused(memory, recording):
    with pytest.raises(UsageError, match="passed time 0"), sink("s", memory()) as s:
        s.advance(5)
        play(memory(), recording)
