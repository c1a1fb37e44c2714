"""Expressions with their names looked up and their constants worked out."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.numerics import binary, unary
from operation_federate.simulator.syntax import ExpressionError

LARGEST = 20_000
DEEPEST = 200

# What a term depends on.
UNCERTAIN = 1  # A draw that is made once in a replication.
DRAWS = 2  # A draw that is made each time.
STATE = 4  # Stocks, counts or the clock.
BARE_CLOCK = 8  # The clock, other than through a comparison that can set an alarm.
RECURRING = 16  # The hour or the weekday.
UNDEFINED = 32  # A part that has no value, and that no condition guards.

IF = -1  # A term's operation, which becomes jumps.


class Term(NamedTuple):
    operation: int
    arguments: tuple["Term", ...] = ()
    row: int = 0
    value: float = 0.0
    traits: int = 0
    size: int = 1
    depth: int = 1

    @property
    def constant(self) -> float | None:
        return self.value if self.operation == c.PUSH else None

    def walk(self) -> Iterator["Term"]:
        yield self
        for argument in self.arguments:
            yield from argument.walk()


def number(value: float) -> Term:
    return Term(c.PUSH, value=float(value))


ZERO, ONE = number(0), number(1)


def join(operation: int, *arguments: Term, row: int = 0, traits: int = 0) -> Term:
    size = 1 + sum(argument.size for argument in arguments)
    depth = 1 + max(argument.depth for argument in arguments)
    if size > LARGEST or depth > DEEPEST:
        raise ExpressionError(
            f"with its parameters written out, it has over {LARGEST:,} parts or {DEEPEST} levels. "
            "Simplify it."
        )
    for argument in arguments:
        traits |= argument.traits
    return Term(operation, arguments, row, 0.0, traits, size, depth)


def apply(operation: int, *arguments: Term) -> Term:
    """An operator or a function of one or two terms; a number if they are numbers."""
    if any(argument.constant is None for argument in arguments):
        return join(operation, *arguments)
    first, last = arguments[0].value, arguments[-1].value
    value = binary(operation, first, last) if operation >= c.ADD else unary(operation, first)
    return number(value) if math.isfinite(value) else join(operation, *arguments, traits=UNDEFINED)


def choice(condition: Term, then: Term, otherwise: Term) -> Term:
    if condition.constant is not None:
        return then if condition.value else otherwise
    term = join(IF, condition, then, otherwise)
    return term._replace(traits=term.traits & ~UNDEFINED | condition.traits)


def compare(operation: int, left: Term, right: Term) -> Term:
    """A comparison. One of the clock with a threshold knows when its answer will change."""
    versus = {c.TIME: c.TIME_VERSUS, c.HOUR: c.HOUR_VERSUS, c.DAY: c.DAY_VERSUS}
    for clock, threshold in ((left, right), (right, left)):
        if clock.operation in versus and not threshold.traits & BARE_CLOCK:
            ahead = join(versus[clock.operation], threshold, traits=clock.traits & ~BARE_CLOCK)
            return join(operation, *((ahead, ZERO) if clock is left else (ZERO, ahead)))
    return apply(operation, left, right)


def thresholds(term: Term, level: float = math.inf) -> Iterator[tuple[Term, float]]:
    """Each part of a condition, with a value beyond which its rising changes nothing."""
    yield term, level
    for side, argument in enumerate(term.arguments):
        other = term.arguments[-1 - side].constant if term.operation >= c.LESS else None
        yield from thresholds(argument, math.inf if other is None else other + 1)


def simplify(term: Term, known: Callable[[Term], float | None]) -> Term:
    """The term with the values that `known` gives for its names and draws put in."""
    if (value := known(term)) is not None:
        return number(value)
    if term.operation != IF and term.operation < c.NEGATE:
        return term
    arguments = [simplify(argument, known) for argument in term.arguments]
    if term.operation != IF:
        return apply(term.operation, *arguments)
    _, then, otherwise = arguments
    return then if then == otherwise else choice(*arguments)
