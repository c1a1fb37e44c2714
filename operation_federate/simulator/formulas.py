"""From the expressions of a model file to the kernel's instructions and random sites."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

from operation_federate.simulator import terms
from operation_federate.simulator.distributions import (
    DISTRIBUTIONS,
    complaint,
    has_memo,
    is_possible,
    signature,
)
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.quantiles import MEMO_SIZE
from operation_federate.simulator.kernel.records import Formula, Instruction, Parameter, Site
from operation_federate.simulator.spec import Expression, OperationSpec
from operation_federate.simulator.syntax import COMPARISONS, ExpressionError, Node, parse
from operation_federate.simulator.terms import (
    BARE_CLOCK,
    DRAWS,
    ONE,
    RECURRING,
    STATE,
    UNCERTAIN,
    ZERO,
    Term,
)
from site_fom.plan import place_key
from site_inputs import Document, InputError, UnitError, convert, suggest
from site_inputs.errors import quoted
from site_inputs.validation import Keys, dotted

LONGEST_CHAIN = 40
MOST_INSTRUCTIONS = 1_000_000

_UNARY = {"neg": c.NEGATE, "not": c.NOT, "abs": c.ABS, "sqrt": c.SQRT, "exp": c.EXP, "log": c.LOG}
_UNARY |= {"floor": c.FLOOR, "ceil": c.CEIL, "round": c.ROUND}
_BINARY = {"+": c.ADD, "-": c.SUBTRACT, "*": c.MULTIPLY, "/": c.DIVIDE, "^": c.POWER}
_BINARY |= {"mod": c.MODULO, **dict(zip(COMPARISONS, range(c.LESS, c.UNEQUAL + 1), strict=True))}
_LOOKUPS = ("count", "running", "waiting", "stock", "taken")
_FUNCTIONS = (*_UNARY, "mod", "min", "max", "if", *_LOOKUPS, *DISTRIBUTIONS)
_CLOCK = {
    "time": Term(c.TIME, traits=STATE | BARE_CLOCK),
    "hour": Term(c.HOUR, traits=STATE | BARE_CLOCK | RECURRING),
    "day": Term(c.DAY, traits=STATE | BARE_CLOCK),
    "weekday": Term(c.WEEKDAY, traits=STATE | RECURRING),
}
_REFUSALS = {
    terms.UNDEFINED: "it has no value. Look for a division by zero, or a root or logarithm of "
    "something negative.",
    STATE: "it is needed before the run, so it cannot depend on stocks, counts or the clock.",
    DRAWS: "it cannot hold a distribution. Use an uncertain parameter, or a `chance` step.",
    UNCERTAIN: "it must be the same in every replication, so it cannot be uncertain.",
    BARE_CLOCK: "here time, hour and day must stand alone on one side of a comparison, as in "
    '"time >= 480", so that the run knows when to look again.',
    RECURRING: "it cannot depend on the hour or the weekday. Use the calendar, or `when` on the "
    "activities.",
}
FIXED = STATE | UNCERTAIN | DRAWS


class Label(NamedTuple):
    """What a message says of a formula or a site."""

    place: str
    subject: str
    text: str

    def error(self, message: str) -> InputError:
        return InputError(f"{self.subject} is {quoted(self.text)}: {message}", self.place)

    @property
    def as_range(self) -> str:
        """A hint for 12-18, which is a subtraction."""
        span = re.fullmatch(r"([\d.]+) ?- ?([\d.]+)(.*)", self.text)
        return f' For a range, write "uniform({span[1]}, {span[2]}){span[3]}".' if span else ""


@dataclass
class Scope:
    """The names that only some expressions have. None marks one that two groups both carry."""

    names: Mapping[str, Term | None] = field(default_factory=dict)
    taken: Mapping[str, Term] = field(default_factory=dict)


class Parsed(NamedTuple):
    term: Term
    unit: str
    label: Label


@dataclass
class _Reading:
    label: Label
    scope: Scope
    once: bool
    draws: int = 0
    done: dict[int, Term] = field(default_factory=dict)  # By the id of the node.


class Formulas:
    """Collects the code, constants and sites of one model."""

    def __init__(self, doc: Document, spec: OperationSpec) -> None:
        self._doc, self._spec = doc, spec
        self.rows: list[Formula] = []
        self.labels: list[Label] = []
        self.terms: list[Term] = []
        self.code: list[Instruction] = []
        self.values: list[float] = []
        self.sites: list[Site] = []
        self.site_labels: list[Label] = []
        self.site_names: list[str] = []
        self.parameters: list[Parameter] = []
        self.drawn: set[int] = set()  # The sites that some code uses.
        self.needs_days = False
        self.named: dict[str, Parsed] = {}  # Each parameter's definition.
        self._resolved: dict[str, Term] = {}
        self._chain: list[str] = []
        self.stocks, self.groups, self.activities = (
            {name: row for row, name in enumerate(section)}
            for section in (spec.stocks, spec.equipment, spec.activities)
        )
        for name in spec.parameters:
            self._parameter(name)

    def read(
        self,
        keys: Keys,
        given: Expression,
        scope: Scope | None = None,
        *,
        refuse: int = 0,
        with_unit: bool = False,
        once: bool = False,
    ) -> Parsed:
        """The expression at `keys`, which must have none of the traits in `refuse`."""
        text = given if isinstance(given, str) else f"{given:.15g}"
        label = Label(self._doc.place(*keys), dotted(keys), text)
        if not isinstance(given, str):
            return Parsed(terms.number(given), "", label)
        try:
            tree, unit = parse(given)
            term = self._resolve(tree, _Reading(label, scope or Scope(), once))
        except ExpressionError as error:
            raise label.error(str(error)) from None
        if unit in self._spec.parameters or unit in self.stocks:
            from site_inputs.quantities import is_unit

            if not is_unit(unit):
                raise label.error(f'an operator such as "*" is missing before {quoted(unit)}.')
        if unit and not with_unit:
            raise label.error(f"it is a plain number, so {quoted(unit)} cannot follow it.")
        found = term.traits & (refuse | terms.UNDEFINED)
        if found & DRAWS and refuse & UNCERTAIN:
            found = UNCERTAIN
        for trait, refusal in _REFUSALS.items():
            if found & trait:
                raise label.error(refusal)
        return Parsed(term, unit, label)

    def in_unit(self, parsed: Parsed, unit: str) -> Parsed:
        """An amount converted to a unit. One without a unit is taken to be in it."""
        if not parsed.unit or parsed.unit == unit:
            return parsed
        try:
            factor = terms.number(convert(1.0, parsed.unit, unit))
            return Parsed(terms.apply(c.MULTIPLY, parsed.term, factor), unit, parsed.label)
        except (UnitError, ExpressionError) as error:
            raise parsed.label.error(str(error)) from None

    def whole(self, keys: Keys, given: Expression, least: int, most: int = 10**15) -> int:
        term, _, label = self.read(keys, given, refuse=FIXED)
        whole = round(term.value)
        if abs(term.value - whole) > 1e-9 or not least <= whole <= most:
            limit = f"from {least} to {most:,}" if whole > most else f"of at least {least}"
            worked_out = f", not {term.value:g}" if isinstance(given, str) else ""
            raise label.error(f"it must be a whole number {limit}{worked_out}.")
        return whole

    def add(self, parsed: Parsed, *, amount: bool = False) -> int:
        """Make a formula. An `amount` (or a duration) must not be negative."""
        term, _, label = parsed
        if term.constant is None:
            random = bool(term.traits & (UNCERTAIN | DRAWS))
            self.rows.append(Formula(len(self.code), random=random))
            self._emit(term)
            self.code.append(Instruction(c.RETURN))
            if len(self.code) > MOST_INSTRUCTIONS:
                raise label.error("with it, the model's expressions are too large. Simplify them.")
        elif amount and term.value < -1e-9:
            raise label.error(f"it cannot be negative. Make it 0 or more.{label.as_range}")
        else:
            self.rows.append(Formula(c.NONE, term.value))
        self.labels.append(label)
        self.terms.append(term)
        return len(self.rows) - 1

    def add_site(self, label: Label, name: str, kind: int, arguments: int) -> int:
        self.sites.append(Site(place_key(name), kind, arguments))
        self.site_labels.append(label)
        self.site_names.append(name)
        return len(self.sites) - 1

    def _emit(self, term: Term) -> None:
        code = self.code
        if term.operation == terms.IF:
            condition, then, otherwise = term.arguments
            skip, leave = Instruction(c.JUMP_UNLESS), Instruction(c.JUMP)
            self._emit(condition)
            code.append(skip)
            self._emit(then)
            code.append(leave)
            skip.row = len(code)
            self._emit(otherwise)
            leave.row = len(code)
            return
        if term.operation == c.DRAW:
            self.drawn.add(term.row)
        if term.operation != c.DRAW or self.sites[term.row].constants == c.NONE:
            for argument in term.arguments:
                self._emit(argument)
        code.append(Instruction(term.operation, term.row, term.value))

    def _parameter(self, name: str) -> Term:
        if name in self._resolved:
            return self._resolved[name]
        if name in self._chain:
            circle = " → ".join([*self._chain[self._chain.index(name) :], name])
            raise ExpressionError(f"the parameters go in a circle: {circle}. Give one a number.")
        if len(self._chain) >= LONGEST_CHAIN:
            raise ExpressionError("too many parameters wait on later ones. Define each before use.")
        self._chain.append(name)
        try:
            parsed = self.read(("parameters", name), self._spec.parameters[name], once=True)
        except RecursionError:
            raise ExpressionError("its parameters nest too deeply. Simplify them.") from None
        self._chain.pop()
        term, self.named[name] = parsed.term, parsed
        if term.traits == UNCERTAIN:
            self.parameters.append(Parameter(self.add(parsed), len(self.values)))
            term = Term(c.VALUE, row=len(self.values), traits=UNCERTAIN)
            self.values.append(0.0)
        self._resolved[name] = term
        return term

    def _name(self, name: str, scope: Scope) -> Term:
        if name in self._spec.parameters:
            return self._parameter(name)
        if name in self.stocks:
            return Term(c.STOCK, row=self.stocks[name], traits=STATE)
        if name in scope.names:
            if (term := scope.names[name]) is None:
                raise ExpressionError(f"several units here carry {quoted(name)}. Rename one's.")
            return term
        if name == "weekday" and self._spec.calendar is None:
            raise ExpressionError("without a date there is no weekday. Add calendar.start.")
        if name in _CLOCK:
            self.needs_days |= name != "time"
            return _CLOCK[name]
        if name in self.activities:
            hint = f" For how often it has been done, write count({name})."
        elif name in self.groups:
            hint = f" For its units that wait, write waiting({name})."
        elif name == "duration":
            hint = " Only what an activity gives, consumes or produces can use its duration."
        elif any(name in group.carries for group in self._spec.equipment.values()):
            hint = " What a unit carries is known in its cycle's steps, and in the durations and "
            hint += "amounts of its activities."
        else:
            known = [*self._spec.parameters, *self.stocks, *scope.names, *_CLOCK]
            hint = suggest(name, known) or " Add it to parameters or stocks."
        raise ExpressionError(f"{quoted(name)} is not a parameter or a stock.{hint}")

    def _look_up(self, node: Node, scope: Scope) -> Term:
        operation, rows, what = {
            "count": (c.COMPLETED, self.activities, "an activity"),
            "running": (c.RUNNING, self.activities, "an activity"),
            "waiting": (c.QUEUED, self.groups, "a group of equipment"),
            "stock": (c.STOCK, self.stocks, "a stock"),
            "taken": (c.TAKEN, dict.fromkeys(scope.taken, 0), "taken by this activity"),
        }[node.name]
        if [argument.kind for argument in node.arguments] not in (["name"], ["text"]):
            raise ExpressionError(f"{node.name}() takes one name. Quote one that has spaces.")
        name = node.arguments[0].name
        if name not in rows:
            raise ExpressionError(f"{quoted(name)} is not {what}.{suggest(name, rows)}")
        if operation == c.TAKEN:
            return scope.taken[name]
        return Term(operation, row=rows[name], traits=STATE)

    def _draw(self, name: str, arguments: list[Term], reading: _Reading) -> Term:
        kind, wanted, *_ = DISTRIBUTIONS[name]
        if not arguments or (wanted and len(arguments) != len(wanted)):
            raise ExpressionError(f"write it as {signature(name)}.")
        reading.draws += 1
        place = reading.label.subject + (f"#{reading.draws}" if reading.draws > 1 else "")
        row = self.add_site(reading.label, place, kind, len(arguments))
        site, constants = self.sites[row], [argument.constant for argument in arguments]
        site.once = reading.once
        if None not in constants:
            values = [argument.value for argument in arguments]
            if not is_possible(kind, values):
                raise ExpressionError(complaint(name, values))
            site.constants = len(self.values)
            self.values += values
        if has_memo(kind, constants):
            site.memo = len(self.values)
            self.values += [0.0] * MEMO_SIZE
        return terms.join(c.DRAW, *arguments, row=row, traits=UNCERTAIN if site.once else DRAWS)

    def _resolve(self, node: Node, reading: _Reading) -> Term:
        """The middle of `a < b < c` is one node in two comparisons, and must be one draw."""
        if id(node) not in reading.done:
            reading.done[id(node)] = self._term(node, reading)
        return reading.done[id(node)]

    def _term(self, node: Node, reading: _Reading) -> Term:
        name = node.name
        if node.kind == "number":
            return terms.number(node.value)
        if node.kind == "name":
            return self._name(name, reading.scope)
        if node.kind == "text":
            raise ExpressionError(f"quotes belong only in a call such as stock({quoted(name)}).")
        if name in _LOOKUPS:
            return self._look_up(node, reading.scope)
        if name not in (*_FUNCTIONS, *_BINARY, "and", "or"):
            hint = (
                suggest(name, _FUNCTIONS) or f" The distributions are {', '.join(DISTRIBUTIONS)}."
            )
            raise ExpressionError(f"{quoted(name)} is not a function or a distribution.{hint}")
        arguments = [self._resolve(argument, reading) for argument in node.arguments]
        if name in DISTRIBUTIONS:
            return self._draw(name, arguments, reading)
        wanted = 1 if name in _UNARY else 3 if name == "if" else 2
        if name in ("min", "max") and len(arguments) >= wanted:
            operation = c.MIN if name == "min" else c.MAX
            return reduce(lambda one, other: terms.apply(operation, one, other), arguments)
        if len(arguments) != wanted:
            raise ExpressionError(f"{name}() takes {wanted} values, not {len(arguments)}.")
        if name == "if":
            return terms.choice(*arguments)
        if name in ("and", "or"):
            second = terms.apply(c.UNEQUAL, arguments[1], ZERO)
            return terms.choice(arguments[0], *((second, ZERO) if name == "and" else (ONE, second)))
        if name in COMPARISONS:
            return terms.compare(_BINARY[name], *arguments)
        return terms.apply((_UNARY | _BINARY)[name], *arguments)
