"""JSON lines, from programs in C and JavaScript, over pipes and a loopback socket."""

import io
import json
import socket
import subprocess
import sys

import pytest
from coupling_support import DIGGING, MICROSECONDS_H, RATES, means, run, script, tool

from operation_federate.adapters.gateway import Conversation
from rti import RtiError
from site_inputs import InputError
from sitefed.coupling.sitting import Sitting

GATEWAY = [sys.executable, "-m", "sitefed", "gateway"]
HELLO = {"kind": "hello", "protocol": 1}
DIGGER = {"kind": "equipment", "name": "digger", "fuel_rate": RATES}
BEGIN, FINISH = {"kind": "begin"}, {"kind": "finish"}
DIG = {"kind": "state", "time": 0, "unit": "digger", "activity": "grävning", "load": None}
END = {"kind": "end", "time": 30}
WHOLE = [HELLO, DIGGER, BEGIN, DIG, END, FINISH]


def text(lines):
    written = (
        line if isinstance(line, str) else json.dumps(line, ensure_ascii=False) for line in lines
    )
    return "".join(f"{line}\n" for line in written)


def converse(content, replies):
    stream = io.BufferedReader(io.BytesIO(content))
    talk = Conversation(stream, lambda line: replies.append(json.loads(line)), "pipe")
    sitting = Sitting(None, db="fuel-rate")
    with talk.by_line(), sitting.open(**talk.hello()) as (seat, reporter):
        talk.serve(reporter, seat.role, None, {})
    return sitting.result


@pytest.fixture(scope="module")
def roller(examples, tmp_path_factory):
    program = tmp_path_factory.mktemp("c") / "roller.exe"
    source = examples / "gateway" / "roller.c"
    subprocess.run([tool("cc", "gcc", "clang"), source, "-o", program], check=True)
    return program


def test_a_program_in_c_is_piped_in_and_gets_a_report(roller, program, tmp_path):
    with subprocess.Popen([roller], stdout=subprocess.PIPE) as source:
        flags = ("--db", "fuel-rate", "--json", "--out", tmp_path / "out")
        result = program("gateway", *flags, stdin=source.stdout).json
    assert result["name"] == "Roller in C"
    assert result["metrics"]["fuel-rate.fuel_l"]["mean"] == 6 * (15 * 18 + 5 * 3) / 60
    assert result["metrics"]["production.layer"]["mean"] == 2400
    assert (tmp_path / "out" / "report.html").is_file()


@pytest.mark.slow
def test_the_same_program_is_launched_as_a_models_operation(roller):
    model = {"federates": {"roller": {"command": [str(roller)], "gateway": True, "random": False}}}
    assert means(run(model, db="fuel-rate"))["fuel-rate.fuel_l"] == 28.5
    with pytest.raises(InputError, match=r"roller, line 29: only 1 of the 2 replications"):
        run(model, replications=2)


def test_a_program_in_javascript_advances_in_step_with_the_simulator(examples):
    tool("node")
    result = run(examples / "gateway" / "dust.yaml", replications=2)
    # Dumps end at 12, 32, ... 112, and each is followed by 4 minutes and 0.5 m3 of water.
    assert result.samples["hours.sprayer.spray"] == pytest.approx([0.4] * 2, abs=MICROSECONDS_H)
    assert result.samples["lca.inventory.water_m3"].tolist() == [3, 3]
    assert "epa-nonroad.nox_kg" not in result.incomplete


OVER_A_SOCKET = """
const gateway = require("node:child_process").spawn(process.argv[2], process.argv.slice(3));
gateway.stderr.once("data", (said) => {
  const port = /:(\\d+)/.exec(said)[1];
  require("node:child_process").spawn(process.execPath, [SPRAYER, port], { stdio: "inherit" });
});
gateway.on("exit", (status) => process.exit(status));
"""


@pytest.mark.slow
def test_over_a_socket_the_gateway_joins_the_federation_that_launched_it(examples, tmp_path):
    sprayer = json.dumps(str(examples / "gateway" / "sprayer.js"))
    (tmp_path / "both.js").write_text(OVER_A_SOCKET.replace("SPRAYER", sprayer), encoding="utf-8")
    command = [tool("node"), str(tmp_path / "both.js"), *GATEWAY, "--port", "0"]
    values = {"federates.sprayer": {"command": command, "random": False}}
    found = means(run(examples / "gateway" / "dust.yaml", values))
    assert found["hours.sprayer.spray"] == pytest.approx(0.4, abs=MICROSECONDS_H)


def test_over_a_socket_the_program_gets_the_result():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    flags = ["--port", "0", "--db", "fuel-rate", "--json"]
    with subprocess.Popen([*GATEWAY, *flags], **pipes) as gateway:
        try:
            host, port = gateway.stderr.readline().split()[-1].split(":")
            assert host == "127.0.0.1"
            with socket.create_connection((host, int(port))) as connection:
                connection.sendall(text(WHOLE).encode())
                replies = [json.loads(line) for line in connection.makefile("rb")]
            printed = json.loads(gateway.communicate(timeout=60)[0])
        finally:
            gateway.kill()
    assert [reply["kind"] for reply in replies] == ["ready", "run", "finished"]
    assert replies[-1]["result"] == printed
    assert printed["metrics"]["fuel-rate.fuel_l"]["mean"] == 5


@pytest.mark.slow
def test_with_replies_standard_output_holds_the_protocol_alone(program):
    advance = {"kind": "advance", "time": 10}
    lines = [HELLO | {"replications": 5}, DIGGER, *[BEGIN, DIG, advance, END] * 2, BEGIN, FINISH]
    done = program("gateway", "--replies", "--replications", 2, input=text(lines))
    replies = [json.loads(line) for line in done.out.splitlines()]
    kinds = ["ready", "run", "grant", "run", "grant", "done", "finished"]
    assert ([reply["kind"] for reply in replies], done.status) == (kinds, 0)
    assert replies[2] == {"kind": "grant", "time": 10, "running": True, "events": []}
    assert replies[-1]["result"]["replications"] == replies[0]["replications"] == 2


def test_lines_that_stop_short_give_no_result(program):
    done = program("gateway", "--json", input=text(WHOLE[:-1]))
    assert (done.status, done.out) == (2, "")
    assert "standard input, line 5: the lines end here" in done.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_marks_blank_lines_and_carriage_returns_change_nothing(encoding):
    content = text(WHOLE).replace("\n", "\r\n\r\n").encode(encoding)
    assert means(converse(content, []))["hours.digger.grävning"] == 0.5


@pytest.mark.parametrize(
    ("line", "wrong", "message"),
    [
        (1, HELLO | {"protocol": 2, "new": 1}, 'speaks "protocol": 1, not 2'),
        (1, "POST / HTTP/1.1", "not JSON"),
        (1, BEGIN, 'begin with {"kind": "hello"'),
        (1, HELLO | {"time_unit": "weeks of Sundays"}, "time_unit"),
        (2, DIGGER | {"power": 100}, "no unit"),
        (3, DIG, "needs a run"),
        (4, '{"kind": "state", "time": 1,5}', "at column 29"),
        (4, '{"kind": "end", "time": 1, "time": 2}', "given twice"),
        (4, '{"kind": "end", "time": NaN}', "finite"),
        (4, '{"kind": "end", "time": 1' + "0" * 400 + "}", "finite"),
        (4, "[1]", 'no "kind"'),
        (4, DIG | {"kind": "stat"}, 'Did you mean "state"'),
        (4, DIG | {"dutty": "idle"}, 'Did you mean "duty"'),
        (4, DIG | {"time": None}, 'lacks "time"'),
        (4, DIG | {"time": True}, "Give a number"),
        (4, DIG | {"activity": ["dig"]}, "the activity"),
        (4, DIG | {"unit": "diger"}, 'Did you mean "digger"'),
        (4, DIG | {"activity": "a\x1b[2J"}, "cannot be printed"),
        (4, HELLO, "hello before"),
        (4, BEGIN, "never ended"),
        (4, FINISH, "never ended"),
        pytest.param(4, "x" * (1 << 21), "over a megabyte", id="long"),
        pytest.param(4, "[" * 100_000, "not JSON", id="deep"),
    ],
)
def test_the_first_fault_ends_it_and_is_told_by_its_line(line, wrong, message):
    replies = []
    with pytest.raises(InputError, match=f"pipe, line {line}: ") as caught:
        converse(text([*WHOLE[: line - 1], wrong, *WHOLE[line:]]).encode(), replies)
    assert message in str(caught.value)
    assert (replies[-1]["kind"], replies[-1]["line"]) == ("error", line)
    assert message in replies[-1]["message"]


def test_another_encoding_is_refused_by_its_line():
    with pytest.raises(InputError, match="line 4: this is not UTF-8"):
        converse(text(WHOLE).encode("cp1252"), [])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (f"print({text(WHOLE[:1])!r}, end=''); exit(3)", "status 3 after 1 lines"),
        ("import time; time.sleep(600)", "did not join within 0.5 s"),
    ],
)
@pytest.mark.slow
def test_a_launched_program_that_dies_or_says_nothing_is_named(tmp_path, code, message):
    timeout = 0.5 if "sleep" in code else 60
    mute = {"command": script(tmp_path, code), "gateway": True, "join_timeout": timeout}
    with pytest.raises(RtiError, match=f"mute failed: it .*{message}"):
        run(DIGGING | {"federates": {"mute": mute}})
