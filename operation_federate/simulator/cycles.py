"""From a group's cycle to the steps that the kernel follows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from operation_federate.simulator.formulas import Formulas, Scope
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.records import Step
from operation_federate.simulator.spec import StepSpec
from site_inputs import Document, suggest
from site_inputs.errors import listed, quoted
from site_inputs.validation import Keys

MOST_STEPS = 10_000
MOST_OPTIONS = 200

# Each kind of step, with the key that it must have and the one that it may have.
_FORMS = {
    "any": ("any", "any"),
    "repeat": ("do", "do"),
    "while": ("do", "do"),
    "if": ("then", "else"),
    "chance": ("then", "else"),
}


@dataclass
class Cycle:
    """A group's steps, numbered from 0, which is the WRAP that leads back to the first."""

    steps: list[Step] = field(default_factory=lambda: [Step(c.WRAP)])
    options: dict[int, list[tuple[str, int]]] = field(default_factory=dict)  # Activity, next step.
    counters: int = 0
    text: str = ""

    @property
    def activities(self) -> list[str]:
        """In the order in which they are written."""
        steps = reversed(self.options.values())
        return list(dict.fromkeys(name for options in steps for name, _ in options))

    @cached_property
    def first_activities(self) -> set[str]:
        return {name for step in self.waits_from(0) for name, _ in self.options[step]}

    def waits_from(self, first: int, *, wrap: bool = True) -> Iterator[int]:
        """The steps at which a unit may wait next, or the WRAP if it is not to be passed."""
        seen, ahead = set(), [first]
        while ahead:
            if (row := ahead.pop()) in seen or row == c.NONE:
                continue
            seen.add(row)
            step = self.steps[row]
            if step.kind == c.WAIT or (step.kind == c.WRAP and not wrap):
                yield row
            elif step.kind == c.SET_COUNTER and not wrap:
                ahead.append(self.steps[step.then].then)
            else:
                ahead += [step.otherwise, step.then]


class _Builder:
    def __init__(self, doc: Document, formulas: Formulas, group: str, scope: Scope) -> None:
        self._doc, self._formulas, self._group, self._scope = doc, formulas, group, scope
        self.cycle = Cycle()

    def _add(self, keys: Keys, step: Step) -> int:
        if len(self.cycle.steps) > MOST_STEPS:
            raise self._doc.error(keys, f"a cycle has over {MOST_STEPS:,} steps. Use `repeat`.")
        self.cycle.steps.append(step)
        return len(self.cycle.steps) - 1

    def _activity(self, keys: Keys, name: str) -> str:
        if name not in self._formulas.activities:
            hint = suggest(name, self._formulas.activities) or " Add it to activities."
            if "," in name:
                hint = " Put the steps of a list in square brackets."
            raise self._doc.error(
                keys, f"{self._group}'s cycle names {quoted(name)}, which is not an activity.{hint}"
            )
        return name

    def _wait(self, keys: Keys, options: list[tuple[str, int]]) -> int:
        row = self._add(keys, Step(c.WAIT))
        self.cycle.options[row] = options
        return row

    def sequence(
        self, keys: Keys, steps: list[str | StepSpec], then: int, depth: int, skip: int = 0
    ) -> tuple[int, str]:
        """The first of some steps that lead to `then`, and the steps in words."""
        words = []
        for index in reversed(range(skip, len(steps))):
            at, step = (*keys, index), steps[index]
            if isinstance(step, str):
                then, text = self._wait(at, [(self._activity(at, step), then)]), step
            else:
                then, text = self._compound(at, step, then, depth)
            words.append(text)
        return then, " → ".join(reversed(words))

    def _form(self, keys: Keys, step: StepSpec) -> str:
        fields = type(step).model_fields
        given = {name.rstrip("_") for name in fields if getattr(step, name) is not None}
        kinds = [kind for kind in _FORMS if kind in given]
        if len(kinds) != 1:
            message = f"a step is an activity's name, or has exactly one of {listed(_FORMS)}."
            raise self._doc.error(keys, message)
        (kind,) = kinds
        needed, allowed = _FORMS[kind]
        if extra := given - {kind, needed, allowed}:
            message = f"`{kind}` does not go with `{min(extra)}`. Give its steps under `{needed}`."
            raise self._doc.error(keys, message)
        if not getattr(step, needed):
            raise self._doc.error(keys, f"`{kind}` has no steps. List them under `{needed}`.")
        return kind

    def _any(self, keys: Keys, step: StepSpec, then: int, depth: int) -> tuple[int, str]:
        options: dict[str, int] = {}
        words = []
        for index, steps in enumerate(step.any or []):
            at = (*keys, "any", index)
            if not steps or not isinstance(first := steps[0], str):
                raise self._doc.error(at, "each option of `any` must begin with an activity.")
            if first in options or index == MOST_OPTIONS:
                raise self._doc.error(
                    at,
                    f"`any` takes up to {MOST_OPTIONS} options, each with its own first activity.",
                )
            options[self._activity(at, first)], rest = self.sequence(at, steps, then, depth, 1)
            words.append(f"{first} → {rest}" if rest else first)
        return self._wait(keys, list(options.items())), f"any of ({' | '.join(words)})"

    def _compound(self, keys: Keys, step: StepSpec, then: int, depth: int) -> tuple[int, str]:
        kind = self._form(keys, step)
        if kind == "any":
            return self._any(keys, step, then, depth)
        given = getattr(step, kind if kind in ("repeat", "chance") else f"{kind}_")
        parsed = self._formulas.read((*keys, kind), given, self._scope)
        formula, value = self._formulas.add(parsed, amount=kind == "repeat"), parsed.term.constant
        test = Step(c.BRANCH, otherwise=then, formula=formula)
        first = row = self._add(keys, test)
        if kind == "repeat":
            if value is not None and abs(value - round(value)) > 1e-9:
                raise parsed.label.error("it must be a whole number. Use ceil() or floor().")
            test.kind, test.counter = c.COUNT_DOWN, depth
            first = self._add(keys, Step(c.SET_COUNTER, row, formula=formula, counter=depth))
            self.cycle.counters = max(self.cycle.counters, depth + 1)
        elif kind == "chance":
            if value is not None and not 0 <= value <= 1:
                raise parsed.label.error("it must be from 0 to 1, such as 0.05 or 5%.")
            test.kind = c.CHANCE
            name = f"{parsed.label.subject}#0"
            test.site = self._formulas.add_site(parsed.label, name, c.UNIFORM, 0)
        if step.do:
            test.then, body = self.sequence((*keys, "do"), step.do, row, depth + 1)
            return first, f"{kind} {parsed.label.text} ({body})"
        test.otherwise, other = self.sequence((*keys, "else"), step.else_ or [], then, depth)
        test.then, body = self.sequence((*keys, "then"), step.then or [], then, depth)
        return first, f"{kind} {parsed.label.text} ({body})" + (f" else ({other})" if other else "")


def read_cycle(
    doc: Document, formulas: Formulas, group: str, steps: list[str | StepSpec], scope: Scope
) -> Cycle:
    keys = ("equipment", group, "cycle")
    builder = _Builder(doc, formulas, group, scope)
    cycle = builder.cycle
    cycle.steps[0].then, cycle.text = builder.sequence(keys, steps, 0, 0)
    if 0 in cycle.waits_from(cycle.steps[0].then, wrap=False):
        raise doc.error(
            keys,
            f"a unit of {group} could go round its cycle without meeting an activity. Give the "
            "cycle one that is outside every `if`, `chance` and `while`, or add an `else`. "
            "To make a unit wait for a condition, put `when` on the activity.",
        )
    return cycle
