"""Sixteen exact traces of conservative time management, through the public client.

They follow the behaviour of OpenRTI, and of Portico's tests where those agree with it. R2 regulates
with lookahead 2, C is constrained, and RC2 is both. Right of the arrow stands all that a call
causes: "A 7 x@3" is a grant of 7 to A that brings x, stamped 3.
"""

from contextlib import ExitStack
from functools import partial
from itertools import permutations

import pytest
from rti_kit import MODEL, notes

from rti import Federate, Link, MemoryBroker, UsageError

SCENARIOS = {
    "nothing holds back a lone consumer or a producer": """A=C
        A galt -> None
        A TAR 50 -> A 50
        P joins R60 -> 0
        P TAR 900 -> P 900""",
    "TAR needs GALT strictly beyond the request": """P=R5 A=C
        A TAR 4 -> A 4
        A TAR 10
        P TAR 5 -> P 5
        P TAR 6 -> A 10; P 6""",
    "the slowest regulator decides": """P=R2 Q=R2 A=C
        A TAR 10
        P TAR 40 -> P 40
        Q TAR 8 -> Q 8
        Q TAR 9 -> A 10; Q 9""",
    "delivery is sorted and ends with the granted instant": """P=R1 A=C
        P send x@7
        P send y@3
        P send z@8
        P TAR 20 -> P 20
        A TAR 7 -> A 7 y@3 x@7
        A TAR 9 -> A 9 z@8""",
    "an open TAR is already a promise": """A=RC1 B=RC1
        A send x@1
        A TAR 1
        B send y@1
        B TAR 1 -> A 1 y@1; B 1 x@1""",
    "illegal calls leave no trace": """A=RC5 B=R5
        A send x@4 -> refused
        A TAR 10
        A TAR 12 -> refused
        A send x@14 -> refused
        A send x@15
        B TAR 6 -> A 10; B 6
        A TAR 9 -> refused
        A TAR 10 -> A 10""",
    "TARA is granted at GALT and more may follow": """P=R5 A=C
        P send x@5
        A TARA 5 -> A 5 x@5
        P send y@5
        A TAR 5
        P TAR 1 -> A 5 y@5; P 1""",
    "NMR stops at the next message or the request": """P=R1 A=C
        P send x@6
        P TAR 30 -> P 30
        A NMR 4 -> A 4
        A NMR 20 -> A 6 x@6
        A NMR 20 -> A 20""",
    "an open NMR follows earlier arrivals and waits for ties": """P=R1 Q=R1 A=C
        A NMR 100
        Q send x@9
        Q send y@4
        Q TAR 50 -> Q 50
        P TAR 3 -> P 3
        P send z@4
        P TAR 4 -> A 4 z@4 y@4; P 4""",
    "a relay in NMR holds back those downstream": """O=R1 E=RC1 L=C
        E NMR 1000
        L TAR 20
        O send x@10
        O TAR 500 -> E 10 x@10; O 500
        E send y@11
        E NMR 1000 -> L 20 x@10 y@11""",
    "two federates in NMR jump without creeping": """A=RC1 B=RC1
        A NMR 1000000
        B NMR 2000000 -> A 1000000
        A send x@1000001
        A NMR 3000000 -> B 1000001 x@1000001""",
    "without lookahead TAR and NMR close the instant": """A=RC0 B=RC0
        A send x@0
        A TAR 5
        B TAR 5 -> A 5; B 5 x@0
        A send y@5 -> refused
        A NMR 9
        B NMR 9 -> A 9; B 9""",
    "question and answer within one instant": """A=RC0 B=RC0
        B NMRA 100
        A NMRA 5 -> A 5
        A send q@5 -> B 5 q@5
        A NMRA 100
        B send r@5 -> A 5 r@5
        A TAR 5
        B TAR 5 -> A 5; B 5
        A TARA 5 -> A 5
        A send s@5 -> refused""",
    "GALT and LITS follow changes of lookahead": """P=R4 A=C
        P send x@6
        A lits -> 4
        P lookahead 10
        A galt -> 10
        A lits -> 6
        P lookahead 2
        P TAR 5 -> P 5
        P send y@9 -> refused
        P TAR 9 -> P 9
        A galt -> 11""",
    "a late regulator cannot reach into the past": """A=C
        A TAR 100 -> A 100
        P joins R5 -> 96
        P send x@100 -> refused
        P send x@101
        A TAR 101
        P TAR 97 -> A 101 x@101; P 97""",
    "resigning frees the others and keeps what was sent": """P=R1 A=C
        P send x@8
        A NMR 50
        P resigns -> A 8 x@8
        A galt -> None
        A NMR 50 -> A 50""",
}


class Table:
    """Plays calls one at a time, and says what each caused."""

    def __init__(self, link, stack):
        self.link, self.stack = link, stack
        self.federates, self.exits, self.open = {}, {}, set()

    def join(self, name, roles):
        constrained = "C" in roles
        federate = Federate(
            name,
            self.link,
            MODEL,
            publish=["Note"],
            subscribe=["Note"] * constrained,
            lookahead=int(roles.lstrip("RC")) if "R" in roles else None,
            constrained=constrained,
        )
        self.exits[name] = self.stack.enter_context(ExitStack())
        self.federates[name] = self.exits[name].enter_context(federate)
        return federate.time

    def act(self, name, verb, argument=""):
        if verb == "joins":
            return [self.join(name, argument)]
        federate = self.federates[name]
        if verb in ("galt", "lits"):
            return [getattr(federate, verb)()]
        if verb == "resigns":
            del self.federates[name]
            self.exits[name].close()
            return []
        if verb == "send":
            text, stamp = argument.split("@")
            federate.send("Note", int(stamp), text=text)
        elif verb == "lookahead":
            federate.lookahead = int(argument)
        else:
            federate.request(int(argument), next_message="N" in verb, available=len(verb) == 4)
            self.open.add(name)
        federate.galt()  # A round trip, after which the broker has dealt with the call.
        return []

    def call(self, line):
        try:
            caused = self.act(*line.split())
        except UsageError:
            caused = ["refused"]
        for name in sorted(self.open):
            self.federates[name].galt()
            if delivery := self.federates[name].poll():
                self.open.remove(name)
                caused.append(" ".join([name, str(delivery.time), *notes(delivery.events())]))
        return "; ".join(map(str, caused))


def check(scenario, link, order):
    with ExitStack() as stack:
        table = Table(link, stack)
        for member in order:
            table.join(*member.split("="))
        for row in scenario.splitlines()[1:]:
            call, _, expected = row.partition(" -> ")
            assert table.call(call) == expected, row


def cast(scenario):
    return scenario.splitlines()[0].split()


each_scenario = partial(pytest.mark.parametrize, "scenario", SCENARIOS.values(), ids=SCENARIOS)


@each_scenario()
def test_in_memory_in_every_join_order(scenario):
    for order in permutations(cast(scenario)):
        check(scenario, MemoryBroker().link(), order)


@each_scenario()
def test_over_tcp(scenario, broker):
    check(scenario, Link(broker.address), cast(scenario))
