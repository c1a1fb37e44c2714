"""The event loop: instants, shifts, and the beginning and end of each replication.

At one instant, everything due ends; the calendar turns; freed units find their next step; groups
come and go; the stop is tested; and one activity starts. That repeats until none can start. The
loop may return before any of these, and takes up the same instant when it is called again.
"""

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.activities import (
    choose,
    finish,
    start,
)
from operation_federate.simulator.kernel.evaluate import evaluate, fail, not_negative
from operation_federate.simulator.kernel.numerics import mix
from operation_federate.simulator.kernel.outlook import next_hope, watch_progress
from operation_federate.simulator.kernel.queues import list_as_ready, reorder, take_due
from operation_federate.simulator.kernel.records import World
from operation_federate.simulator.kernel.units import (
    free,
    lead_freed,
    move_groups,
    show_touched,
    touch,
)

PATIENCES_IN_AN_INSTANT = 20  # Even with progress.


def _fill_stock(w: World, row: int) -> None:
    stock = w.stocks[row]
    w.run[0].draw = stock.owner
    stock.level = not_negative(w, stock.initial, evaluate(w, stock.initial))
    stock.lowest = stock.highest = stock.level
    stock.error = 0.0


def _seed(w: World) -> None:
    """Give each site its stream for the replication, and draw the uncertain parameters."""
    run = w.run[0]
    run.salt = 0 if run.screening else run.replication
    salt = mix(mix(run.seed) ^ run.salt)
    for row in range(run.sites):
        w.sites[row].stream = mix(w.sites[row].key ^ salt)
    for row in range(run.parameters):
        w.values[w.parameters[row].slot] = evaluate(w, w.parameters[row].formula)
    for row in range(run.stocks):
        _fill_stock(w, row)


def begin(w: World) -> None:
    """Set up the next replication."""
    run = w.run[0]
    run.open, run.ran_dry, run.on_shift = True, False, w.periods[0].on_shift
    run.now = run.period = run.shift_time = run.hope = run.horizon = 0
    run.running = run.starts = run.starts_before = run.progress = 0
    run.due = run.ready = run.freed = run.touched = run.short = 0
    run.alarm = c.NEVER
    _seed(w)
    run.spare = 0
    for row in range(run.instances):
        w.instances[row].next_spare = row + 1 if row + 1 < run.instances else c.NONE
    for row in range(run.steps):
        w.steps[row].visits = 0
    for row in range(run.activities):
        activity = w.activities[row]
        activity.started = activity.completed = activity.last_start = 0
        activity.missing, activity.listed = activity.last_need - activity.first_need, False
        run.short += int(activity.target > 0)
        if activity.missing == 0:
            list_as_ready(w, row)
        for index in range(activity.first_need, activity.last_need):
            need = w.needs[index]
            need.waiting, need.head, need.tail = 0, c.NONE, c.NONE
    for index in range(run.groups):
        group = w.groups[index]
        group.waiting, group.present = 0, group.arrives == c.NONE
        for row in range(group.first_unit, group.last_unit):
            unit = w.units[row]
            unit.step, unit.fresh, unit.shown, unit.off_at = group.entry, True, c.NONE, c.NONE
            unit.mode, unit.touched, unit.timed = c.AWAY, False, False
            for stock in range(unit.first_stock, unit.first_stock + group.own_stocks):
                _fill_stock(w, stock)
            touch(w, row)
            if group.present:
                free(w, row)


def _end(w: World, reason: int) -> None:
    run = w.run[0]
    first = run.results * run.results_each
    for index in range(first, first + run.results_each):
        w.results[index] = 0.0
    w.results[first + c.REASON] = reason
    w.results[first + c.SHIFT_HOURS] = float(run.shift_time) / c.US_PER_HOUR
    w.results[first + c.RAN_DRY] = 1.0 if run.ran_dry else 0.0
    for row in range(run.activities):
        w.results[first + c.FIRST_COUNT + row] = w.activities[row].completed
    for row in range(run.all_stocks):
        w.results[first + w.stocks[row].column] += w.stocks[row].level
    for row in range(run.formulas):
        formula = w.formulas[row]
        formula.often_negative |= 100 * formula.negatives > formula.uses
        formula.uses = formula.negatives = 0
    for index in range(run.groups):
        group = w.groups[index]
        if reason == c.BY_EXHAUSTION and not group.present and group.waiting > 0:
            group.stranded = True
    w.run_start[run.results] = run.origin
    w.run_end[run.results] = run.origin + run.now
    run.results += 1
    run.replication += 1
    run.pin_row += 1
    run.origin += run.now + 1
    run.open, run.now = False, 0


def _turn_period(w: World) -> None:
    run = w.run[0]
    run.period += 1
    period = w.periods[run.period]
    if period.on_shift == run.on_shift:
        return
    run.on_shift = period.on_shift
    for row in range(run.units):
        touch(w, row)
    if not period.on_shift:
        for index in range(run.due):
            entry = w.due[index]
            if entry.item >= 0 and w.activities[w.instances[entry.item].activity].pauses:
                entry.time += period.reopens - run.now
        reorder(w)


def _settle(w: World) -> bool:
    """Work through the present instant. False if the replication ended or the loop must return."""
    run = w.run[0]
    while run.status == c.GOING:
        while run.due > 0 and w.due[0].time <= run.now:
            if run.flows > run.flow_room:
                run.status = c.FULL
                return False
            item = take_due(w)
            if item >= 0:
                finish(w, item)
            else:
                w.units[~item].timed = False
                touch(w, ~item)
        if run.now >= w.periods[run.period].end:
            if run.period + 1 == run.periods:
                run.status = c.NEEDS_DAYS
                return False
            _turn_period(w)
        run.alarm = c.NEVER
        if run.freed > 0:
            lead_freed(w)
        if run.phased:
            move_groups(w)
            lead_freed(w)
        if run.counted and run.short == 0:
            _end(w, c.BY_COUNT)
            return False
        met = run.stop_when != c.NONE and evaluate(w, run.stop_when) != 0.0
        if met or run.now >= run.stop_time:
            _end(w, c.BY_CONDITION if met else c.BY_TIME)
            return False
        row = choose(w) if run.ready > 0 else c.NONE
        if row == c.NONE or run.status != c.GOING:
            break
        if run.spare == c.NONE:
            fail(w, c.NEEDS_INSTANCES, row, 0.0)
        elif run.starts_left == 0:
            run.status = c.FULL
        elif run.starts - run.progress > run.patience:
            watch_progress(w)
        elif run.starts - run.starts_before > PATIENCES_IN_AN_INSTANT * run.patience:
            fail(w, c.ZERO_TIME, c.NONE, 0.0)
        elif run.starts >= run.most_starts:
            fail(w, c.TOO_MANY, c.NONE, 0.0)
        else:
            run.starts_left -= 1
            start(w, row)
    return run.status == c.GOING


def _move_on(w: World) -> None:
    """Close the instant and set the clock to the next, or end a run that is exhausted."""
    run = w.run[0]
    if run.running > 0:
        run.hope = 0
    elif run.now >= run.hope:
        hope = next_hope(w)
        if run.status != c.GOING:
            return
        if hope == c.NEVER and run.stop_time == c.NEVER:
            _end(w, c.BY_EXHAUSTION)
            return
        run.hope, run.ran_dry = hope, hope == c.NEVER
    show_touched(w)
    following = min(run.alarm, w.periods[run.period].end, run.stop_time, run.until - run.origin)
    if run.due > 0 and w.due[0].time < following:
        following = w.due[0].time
    if following > c.LONGEST:
        fail(w, c.TOO_LONG, c.NONE, 0.0)
        return
    if run.on_shift:
        run.shift_time += following - run.now
    run.now, run.starts_before = following, run.starts


def advance(w: World) -> None:
    """Run until `run.status` gives a reason not to."""
    run = w.run[0]
    run.status = c.GOING
    while run.status == c.GOING:
        if run.replication == run.last_replication:
            run.status = c.FINISHED
        elif run.changes > run.change_room or run.results == run.result_room:
            run.status = c.FULL
        elif run.origin + run.now >= run.until:
            run.status = c.PAUSED
        elif not run.open:
            begin(w)
        elif _settle(w):
            _move_on(w)
