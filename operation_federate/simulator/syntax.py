"""Reading an expression's text into a tree. It is never handed to Python."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from site_inputs.errors import quoted

LONGEST_TEXT = 100_000
DEEPEST = 60

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6}
_BINDING["^"] = 8
_SPELLINGS = {"**": "^", "=": "==", "×": "*", "−": "-", "≤": "<=", "≥": ">=", "≠": "!="}
_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:\s*%(?!\s*[\w(]))?)
    |(?P<name>[^\W\d]\w*)|(?P<text>"[^"]*"|'[^']*')|(?P<sign>\*\*|[<>=!]=|\S))""",
    re.VERBOSE,
)


class ExpressionError(ValueError):
    """An expression cannot be used. The text gives the cause and the remedy, but not the place."""


class Node(NamedTuple):
    kind: str  # "number", "name", "text", or "call", which includes the operators.
    name: str = ""
    value: float = 0.0
    arguments: tuple["Node", ...] = ()
    depth: int = 1
    bracketed: bool = False


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def _too_deep() -> ExpressionError:
    return ExpressionError(f"it is over {DEEPEST} levels deep. Move parts of it to parameters.")


def _call(name: str, *arguments: Node) -> Node:
    depth = 1 + max((argument.depth for argument in arguments), default=0)
    if depth > DEEPEST:
        raise _too_deep()
    return Node("call", name, arguments=arguments, depth=depth)


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = [_Token("end", "", len(text))]
        for found in reversed(list(_TOKEN.finditer(text.rstrip()))):
            kind = str(found.lastgroup)
            word = _SPELLINGS.get(found[kind], found[kind])
            self._tokens.append(_Token(kind, word, found.start(kind)))

    @property
    def next(self) -> _Token:
        return self._tokens[-1]

    def _accept(self, sign: str) -> bool:
        if self.next.text != sign:
            return False
        self._tokens.pop()
        return True

    def _close(self, sign: str) -> None:
        if self._accept(sign):
            return
        if self.next.kind == "end":
            raise ExpressionError(f'a closing "{sign}" is missing.')
        raise ExpressionError(
            f'{quoted(self.next.text)} stands where an operator or "{sign}" belongs. '
            "A unit goes at the very end, once."
        )

    def _arguments(self, closing: str, level: int) -> list[Node]:
        if level > DEEPEST:
            raise _too_deep()
        arguments: list[Node] = []
        while self.next.text != closing:
            if self._accept("["):
                arguments += self._arguments("]", level + 1)
            else:
                arguments.append(self.expression(0, level + 1))
            if not self._accept(","):
                break
        self._close(closing)
        return arguments

    def _operand(self, level: int) -> Node:
        if self.next.kind == "end":
            raise ExpressionError("it ends where a number or a name belongs.")
        kind, text, _ = self._tokens.pop()
        if kind == "number":
            value = float(text.rstrip("%").strip()) / (100 if text.endswith("%") else 1)
            if math.isinf(value):
                raise ExpressionError(f"{quoted(text)} is too large a number.")
            return Node("number", value=value)
        if text == "not":
            return _call("not", self.expression(3, level + 1))
        if text in ("-", "+"):
            operand = self.expression(7, level + 1)
            return _call("neg", operand) if text == "-" else operand
        if text == "(":
            inner = self.expression(0, level + 1)
            self._close(")")
            return inner._replace(bracketed=True)
        if kind == "text":
            return Node("text", text[1:-1])
        if kind != "name" or text in _BINDING:
            raise ExpressionError(f"{quoted(text)} stands where a number or a name belongs.")
        return _call(text, *self._arguments(")", level)) if self._accept("(") else Node(kind, text)

    def expression(self, weakest: int, level: int) -> Node:
        if level > DEEPEST:
            raise _too_deep()
        left, compared = self._operand(level), None
        while (binding := _BINDING.get(self.next.text, -1)) > weakest:
            sign = self._tokens.pop().text
            right = self.expression(binding - 1 if sign == "^" else binding, level + 1)
            if sign in COMPARISONS and compared is not None:  # As in 8 <= hour < 18.
                left = _call("and", left, _call(sign, compared, right))
            else:
                left = _call(sign, left, right)
            compared = right if sign in COMPARISONS else None
        return left


@lru_cache(maxsize=4096)
def parse(text: str) -> tuple[Node, str]:
    """An expression's tree, and the unit that follows it or ""."""
    if len(text) > LONGEST_TEXT:
        raise ExpressionError(f"it is over {LONGEST_TEXT:,} characters long. Shorten it.")
    parser = _Parser(text)
    tree = parser.expression(0, 1)
    rest, unit = parser.next, text[parser.next.start :].strip()
    if rest.kind == "end":
        return tree, ""
    if rest.text == ",":
        raise ExpressionError("a comma cannot stand here. Write numbers as 1920.5.")
    if rest.text == "if":
        raise ExpressionError("write a choice as if(condition, value, otherwise).")
    if rest.text == "%":
        raise ExpressionError('"%" may only end a number. For a remainder, write mod(a, b).')
    if rest.text in ("&", "|", "!"):
        raise ExpressionError("join conditions with the words and, or and not.")
    if rest.kind != "name":
        raise ExpressionError(f"{quoted(rest.text)} stands where an operator or the end belongs.")
    if re.search(r"[\s*(]-?[\d.]|\s-|[+<>=,]", unit):
        raise ExpressionError(f"{quoted(unit)} is not a unit. A unit goes at the very end, once.")
    if tree.name in ("+", "-") and tree.kind == "call" and not tree.bracketed:
        raise ExpressionError(
            f"{quoted(unit)} would apply to the whole sum. If that is meant, put the sum in "
            "brackets; if not, give all its parts in one unit."
        )
    return tree, unit
