"""The stack machine that works out a model's expressions."""

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.numerics import (
    INFINITY,
    binary,
    normal_below,
    unary,
    uniform,
)
from operation_federate.simulator.kernel.quantiles import normal_quantile, quantile
from operation_federate.simulator.kernel.records import World


def fail(w: World, status: int, culprit: int, found: float) -> None:
    """Make `advance` return. The first fault is the one that is reported."""
    run = w.run[0]
    if run.status == c.GOING:
        run.status, run.culprit, run.found = status, culprit, found


def ticks(value: float) -> int:
    """Microseconds as a whole number, held to twice the longest run."""
    if value > 2.0 * c.LONGEST:
        return 2 * c.LONGEST
    return int(value + 0.5) if value > -0.5 else -1


def chance(w: World, row: int) -> float:
    """A site's uniform number for the present draw."""
    run, site = w.run[0], w.sites[row]
    if site.pins != c.NONE:
        return w.pins[site.pins + run.pin_row]
    number = run.draw ^ run.draw if site.once else run.draw  # Numba types a plain 0 as signed.
    if site.first_weight == site.last_weight:
        return uniform(site.stream, number)
    score = 0.0
    for index in range(site.first_weight, site.last_weight):
        weight = w.weights[index]
        score += weight.value * normal_quantile(uniform(w.sites[weight.site].stream, number))
    return normal_below(score)


def _clock_versus(w: World, operation: int, threshold: float) -> float:
    """-1, 0 or 1 as the clock is before, at or after a threshold. Sets an alarm for the change."""
    run = w.run[0]
    period = w.periods[run.period]
    if operation == c.DAY_VERSUS:
        if period.day <= threshold <= 365 * c.LONGEST_YEARS:
            run.horizon = max(run.horizon, ticks(threshold * c.US_PER_DAY))
        return period.day - threshold
    if operation == c.HOUR_VERSUS:
        moment = period.midnight + ticks(threshold * c.US_PER_HOUR)
    else:
        moment = ticks(threshold * run.time_unit)
    if run.now <= moment <= c.LONGEST:
        run.alarm = min(run.alarm, max(moment, run.now + 1))
        if operation == c.TIME_VERSUS:
            run.horizon = max(run.horizon, moment)
    return float(run.now - moment)


def _read(w: World, operation: int, row: int, which: float) -> float:
    run = w.run[0]
    if operation == c.STOCK:
        return w.stocks[row].level
    if operation == c.OWN_STOCK:
        return w.stocks[w.units[w.groups[row].acting].first_stock + int(which)].level
    if operation == c.TAKEN:
        return w.amounts[row].value
    if operation == c.DURATION:
        return run.duration
    if operation == c.COMPLETED:
        return float(w.activities[row].completed)
    if operation == c.RUNNING:
        return float(w.activities[row].started - w.activities[row].completed)
    if operation == c.QUEUED:
        return float(w.groups[row].waiting)
    if operation == c.TIME:
        return float(run.now) / run.time_unit
    period = w.periods[run.period]
    if operation == c.HOUR:
        return float(run.now - period.midnight) / c.US_PER_HOUR
    return float(period.day if operation == c.DAY else period.weekday)


def _execute(w: World, formula: int) -> float:
    stack, at, top = w.stack, w.formulas[formula].code, -1
    while True:
        instruction = w.code[at]
        operation, row = instruction.operation, instruction.row
        at += 1
        if operation == c.RETURN:
            return stack[0]
        if operation == c.DRAW:
            site = w.sites[row]
            given, first = w.values, site.constants
            if first == c.NONE:
                top -= site.arguments
                given, first = stack, top + 1
            u = chance(w, row)
            value = quantile(site.kind, given, first, site.arguments, w.values, site.memo, u)
            if not abs(value) < INFINITY:
                fail(w, c.BAD_PARAMETERS, row, float(first))
                return 0.0
            top += 1
        elif operation < c.DRAW:
            top += 1
            if operation == c.PUSH:
                value = instruction.value
            elif operation == c.VALUE:
                value = w.values[row]
            else:
                value = _read(w, operation, row, instruction.value)
        elif operation >= c.ADD:
            top -= 1
            value = binary(operation, stack[top], stack[top + 1])
        elif operation >= c.NEGATE:
            value = unary(operation, stack[top])
        elif operation == c.JUMP:
            at = row
            continue
        elif operation == c.JUMP_UNLESS:
            if stack[top] == 0.0:
                at = row
            top -= 1
            continue
        else:
            value = _clock_versus(w, operation, stack[top])
        if not abs(value) < INFINITY:
            fail(w, c.UNDEFINED, formula, float(operation))
            return 0.0
        stack[top] = value


def evaluate(w: World, formula: int) -> float:
    """A formula's value, with each of its sites giving the draw that `run.draw` names."""
    if w.formulas[formula].code == c.NONE:
        return w.formulas[formula].value
    return _execute(w, formula)


def not_negative(w: World, row: int, value: float) -> float:
    """A formula's value as a duration or an amount: a draw below zero counts as zero."""
    formula = w.formulas[row]
    formula.uses += 1
    if value >= 0.0:
        return value
    if value < -1e-9:
        formula.negatives += 1
        if not formula.random:
            fail(w, c.NEGATIVE, row, value)
    return 0.0
