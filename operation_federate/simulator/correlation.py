"""Rank correlation between durations, or between uncertain parameters, by a Gaussian copula."""

import math
from collections.abc import Mapping

from operation_federate.simulator.formulas import Formulas, Parsed
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.records import Weight
from operation_federate.simulator.terms import IF, Term
from site_inputs import Document, suggest
from site_inputs.errors import listed, quoted

MOST_CORRELATED = 100
_RISING = (c.ADD, c.MIN, c.MAX, c.SQRT, c.EXP, c.LOG, c.FLOOR, c.CEIL, c.ROUND)


def _direction(term: Term, draw: Term) -> int:
    """1 if a term rises with a draw in it, -1 if it falls, 0 if unsure. Factors are positive."""
    if term is draw:
        return 1
    side = next(n for n, part in enumerate(term.arguments) if draw in part.walk())
    sign, operation = _direction(term.arguments[side], draw), term.operation
    other = term.arguments[-1 - side].constant
    if operation in _RISING or (operation == IF and side > 0):
        return sign
    if operation == c.NEGATE or operation == c.SUBTRACT:
        return sign if operation == c.SUBTRACT and side == 0 else -sign
    if operation in (c.MULTIPLY, c.DIVIDE) or (operation == c.POWER and side == 0):
        sign = -sign if other is not None and other < 0 else sign
        return -sign if operation == c.DIVIDE and side == 1 else sign
    return 0


def _own_draw(formulas: Formulas, parsed: Parsed) -> tuple[int, int]:
    """The one site of an expression, and the direction in which it moves the value."""
    labels = formulas.site_labels
    draws = [
        t for t in parsed.term.walk() if t.operation == c.DRAW and labels[t.row] == parsed.label
    ]
    if len(draws) != 1 or not (direction := _direction(parsed.term, draws[0])):
        raise parsed.label.error(
            "to be correlated, it must hold exactly one distribution, and rise or fall with it."
        )
    return draws[0].row, direction


def _cholesky(matrix: list[list[float]]) -> list[list[float]]:
    """The factor's rows, as far as the matrix is positive semi-definite. NumPy's refuses a 1."""
    rows: list[list[float]] = []
    for entries in matrix:
        row: list[float] = []
        for entry, earlier in zip(entries, rows, strict=False):
            rest = entry - math.fsum(a * b for a, b in zip(row, earlier, strict=False))
            if earlier[-1] == 0 and abs(rest) > 1e-6:
                return rows
            row.append(rest / earlier[-1] if earlier[-1] else 0.0)
        rest = 1 - math.fsum(value * value for value in row)
        if rest < -1e-9:
            return rows
        rows.append([*row, math.sqrt(rest) if rest > 1e-12 else 0.0])
    return rows


def correlate(
    doc: Document,
    formulas: Formulas,
    ranks: Mapping[str, Mapping[str, float]],
    durations: Mapping[str, Parsed],
) -> list[Weight]:
    """Tie the sites together, and give the table of their weights."""
    known = {**formulas.named, **durations}
    pearson: dict[frozenset[str], float] = {}
    names: dict[str, None] = {}
    for one, row in ranks.items():
        for other, rank in row.items():
            keys = ("correlations", one, other)
            for depth, name in ((2, one), (3, other)):
                if name not in known:
                    message = f"{quoted(name)} is neither an activity nor a parameter."
                    raise doc.error(keys[:depth], message + suggest(name, known))
            if one == other and rank == 1:
                continue
            if one == other:
                raise doc.error(keys, f"the correlation of {one} with itself can only be 1.")
            if (one in durations) != (other in durations):
                raise doc.error(
                    keys,
                    "a duration is drawn each time and a parameter once in a run, so the two "
                    "cannot be correlated. Use the parameter in the duration instead.",
                )
            # The correlation of normal scores that gives this rank correlation (Pearson, 1907).
            value = 2 * math.sin(math.pi * rank / 6)
            if pearson.setdefault(frozenset((one, other)), value) != value:
                raise doc.error(keys, f"{one} and {other} have two correlations. Give only one.")
            names |= {one: None, other: None}
    if len(names) > MOST_CORRELATED:
        raise doc.error(("correlations",), f"at most {MOST_CORRELATED} things can be correlated.")
    order = [name for name in known if name in names]
    rows = _cholesky([[pearson.get(frozenset((a, b)), 0.0) for b in order] for a in order])
    if len(rows) < len(order):
        raise doc.error(
            ("correlations",),
            f"the correlations of {order[len(rows)]} with {listed(order[: len(rows)])} cannot all "
            "hold at once: their matrix is not positive semi-definite. Weaken one of them, or "
            "give the pairs that are left out, which count as 0.",
        )
    weights: list[Weight] = []
    draws = [_own_draw(formulas, known[name]) for name in order]
    for (row_of_site, direction), factors in zip(draws, rows, strict=True):
        site = formulas.sites[row_of_site]
        site.first_weight = len(weights)
        pairs = zip(draws, factors, strict=False)
        weights += [Weight(source, direction * value) for (source, _), value in pairs if value]
        site.last_weight = len(weights)
    return weights
