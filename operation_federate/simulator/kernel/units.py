"""Units between activities: following their cycles, coming and going, and showing their state."""

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.evaluate import chance, evaluate, fail, not_negative
from operation_federate.simulator.kernel.queues import join_queues, leave_queues, schedule
from operation_federate.simulator.kernel.records import World

MOST_HOPS = 100_000


def touch(w: World, row: int) -> None:
    """Have a unit's state looked at when the instant is over."""
    unit = w.units[row]
    if not unit.touched:
        run = w.run[0]
        unit.touched = True
        w.touched[run.touched] = row
        run.touched += 1


def free(w: World, row: int) -> None:
    run = w.run[0]
    w.units[row].mode = c.FREE
    w.freed[run.freed] = row
    run.freed += 1
    touch(w, row)


def _decide(w: World, row: int) -> int:
    """The step that follows a unit's branch or loop."""
    unit = w.units[row]
    step = w.steps[unit.step]
    counter = unit.first_counter + step.counter
    if step.kind == c.COUNT_DOWN:
        w.counters[counter] -= 1
        return step.then if w.counters[counter] >= 0 else step.otherwise
    w.groups[unit.group].acting = row
    w.run[0].draw = step.visits
    step.visits += 1
    value = evaluate(w, step.formula)
    if step.kind == c.SET_COUNTER:
        w.counters[counter] = int(min(not_negative(w, step.formula, value) + 0.5, 1e15))
        return step.then
    if step.kind == c.BRANCH:
        return step.then if value != 0.0 else step.otherwise
    if not 0.0 <= value <= 1.0:
        fail(w, c.BAD_CHANCE, step.formula, value)
    return step.then if chance(w, step.site) < value else step.otherwise


def _lead(w: World, row: int) -> None:
    """Take a free unit to the next step at which it waits, or off the site."""
    unit = w.units[row]
    hops = 0
    while hops < MOST_HOPS:
        hops += 1
        step = w.steps[unit.step]
        if step.kind == c.WAIT:
            join_queues(w, row)
            return
        if step.kind != c.WRAP:
            unit.step = _decide(w, row)
        elif w.groups[unit.group].present:
            unit.step, unit.fresh = step.then, True
        else:
            unit.mode = c.AWAY
            return
    fail(w, c.EMPTY_CYCLE, unit.group, 0.0)


def lead_freed(w: World) -> None:
    run = w.run[0]
    for index in range(run.freed):
        if run.status == c.GOING:
            _lead(w, w.freed[index])
    run.freed = 0


def belongs_on_site(w: World, row: int, present: bool) -> bool:
    group = w.groups[row]
    if group.leaves != c.NONE and evaluate(w, group.leaves) != 0.0:
        return False
    return present or group.arrives == c.NONE or evaluate(w, group.arrives) != 0.0


def move_groups(w: World) -> None:
    """Let groups arrive and leave. A unit that is part-way through its cycle finishes it first."""
    for index in range(w.run[0].groups):
        group = w.groups[index]
        if belongs_on_site(w, index, group.present) == group.present:
            continue
        group.present = not group.present
        for row in range(group.first_unit, group.last_unit):
            unit = w.units[row]
            if group.present and unit.mode == c.AWAY:
                unit.step, unit.fresh, unit.off_at = group.entry, True, c.NONE
                free(w, row)
            elif not group.present and unit.mode == c.WAITING and unit.fresh:
                leave_queues(w, row)
                unit.mode = c.AWAY
                touch(w, row)


def _is_held(w: World, row: int) -> bool:
    unit = w.units[row]
    if w.groups[unit.group].held:
        return True
    step = w.steps[unit.step]
    for option in range(step.first_option, step.first_option + step.options):
        if not w.activities[w.needs[w.options[option].need].activity].held:
            return False
    return True


def _waiting_state(w: World, row: int) -> int:
    run, unit = w.run[0], w.units[row]
    if not run.on_shift or (run.holding and _is_held(w, row)):
        unit.off_at = c.NONE
        return c.SHUT_OFF if run.on_shift else c.OFF_SHIFT
    delay = w.groups[unit.group].shut_off_after
    if delay == c.NEVER:
        return c.IDLING
    if unit.off_at == c.NONE:
        unit.off_at = run.now + delay
    if run.now >= unit.off_at:
        return c.SHUT_OFF
    if not unit.timed:  # A timer that is left from an earlier wait sets the next one.
        unit.timed = True
        schedule(w, unit.off_at, 0, ~row)
    return c.IDLING


def show_touched(w: World) -> None:
    """Write one event for each unit that ends the instant in another state than it began in."""
    run = w.run[0]
    written, time = run.changes, run.origin + run.now
    for index in range(run.touched):
        row = w.touched[index]
        unit = w.units[row]
        unit.touched = False
        if unit.mode == c.BUSY:
            paused = not run.on_shift and w.activities[unit.activity].pauses
            state = c.OFF_SHIFT if paused else unit.state
        else:
            state = _waiting_state(w, row) if unit.mode == c.WAITING else c.OFF_SITE
        if state != unit.shown:
            unit.shown = state
            w.change_time[written] = time
            w.change_unit[written] = row
            w.change_state[written] = state
            written += 1
    run.changes, run.touched = written, 0
