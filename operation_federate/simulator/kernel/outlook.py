"""Telling a run that is exhausted from one that waits, and an endless run from a long one."""

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.activities import gates_are_open, note_progress
from operation_federate.simulator.kernel.evaluate import evaluate, fail
from operation_federate.simulator.kernel.records import World
from operation_federate.simulator.kernel.units import belongs_on_site

# Conditions on the hour and the weekday recur within a week, or two if the clocks change.
LOOK_AHEAD = 15 * c.US_PER_DAY


def _would_have_units(w: World, row: int) -> bool:
    """Whether an activity has its units once groups have come and gone as they are expected to."""
    activity = w.activities[row]
    for index in range(activity.first_need, activity.last_need):
        need = w.needs[index]
        group = w.groups[need.group]
        if need.waiting >= need.number:
            if not group.expected and w.units[w.tickets[need.head].unit].fresh:
                return False
            continue
        arrives = group.expected and not group.present and need.opens_cycle
        if not arrives or group.last_unit - group.first_unit < need.number:
            return False
    return True


def _anything_could_happen(w: World, now: int) -> bool:
    run = w.run[0]
    for row in range(run.groups):
        group = w.groups[row]
        group.expected = belongs_on_site(w, row, group.expected)
        if group.watched and group.expected != group.present and run.now > now:
            return True
    for row in range(run.activities):
        if _would_have_units(w, row) and gates_are_open(w, row):
            return True
    return run.stop_when != c.NONE and evaluate(w, run.stop_when) != 0.0


def next_hope(w: World) -> int:
    """With nothing under way, when the clock or a release could next let something happen."""
    run = w.run[0]
    now, period, alarm = run.now, run.period, run.alarm
    for row in range(run.groups):
        w.groups[row].expected = w.groups[row].present
    found = c.NEVER
    while run.status == c.GOING:
        run.alarm = c.NEVER
        if _anything_could_happen(w, now):
            found = run.now
            break
        end = w.periods[run.period].end
        run.now = min(run.alarm, end)
        if run.now > max(now, run.horizon, run.last_holiday) + LOOK_AHEAD:
            break
        if run.now == end:
            if run.period + 1 == run.periods:
                run.status = c.NEEDS_DAYS
                break
            run.period += 1
            run.on_shift = w.periods[run.period].on_shift
    run.now, run.period, run.alarm = now, period, alarm
    run.on_shift = w.periods[period].on_shift
    return found


def watch_progress(w: World) -> None:
    """Give up on a run whose last `patience` starts have brought its end no nearer."""
    run = w.run[0]
    if run.starts - run.starts_before > run.patience // 2:
        fail(w, c.ZERO_TIME, c.NONE, 0.0)
        return
    awaited = run.stop_time != c.NEVER or run.horizon > run.now
    for index in range(run.due):
        awaited |= w.due[index].item >= 0 and w.due[index].order <= run.progress
    if awaited:
        note_progress(w)
    else:
        fail(w, c.NO_PROGRESS, c.NONE, 0.0)
