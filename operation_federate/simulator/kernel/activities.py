"""Starting and ending the instances of activities."""

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.evaluate import evaluate, fail, not_negative, ticks
from operation_federate.simulator.kernel.queues import goes_before, leave_queues, schedule
from operation_federate.simulator.kernel.records import World
from operation_federate.simulator.kernel.units import free, touch

# The share of an amount that rounding may leave missing or left over.
CRUMB = 1e-9


def note_progress(w: World) -> None:
    run = w.run[0]
    run.progress = run.starts


def _change_stock(w: World, row: int, amount: float) -> None:
    """Add with compensation, so that a million small loads sum as they would on paper."""
    stock = w.stocks[row]
    total = stock.level + amount
    seen = total - stock.level
    error = stock.error + ((stock.level - (total - seen)) + (amount - seen))
    stock.level = total + error
    stock.error = error - (stock.level - total)
    if stock.level <= -CRUMB * amount:
        stock.level = stock.error = 0.0
    if stock.level < stock.lowest:
        stock.lowest = stock.level
        note_progress(w)
    elif stock.level > stock.highest and stock.highest < stock.watched:
        stock.highest = stock.level
        note_progress(w)


def _name_actors(w: World, row: int) -> None:
    """Let an activity's formulas read what the units at the head of its queues carry."""
    activity = w.activities[row]
    for index in range(activity.first_need, activity.last_need):
        need = w.needs[index]
        group = w.groups[need.group]
        group.acting = group.first_unit if need.head == c.NONE else w.tickets[need.head].unit


def gates_are_open(w: World, row: int) -> bool:
    """Whether an activity could start, given its units and apart from any hold."""
    activity = w.activities[row]
    if not (w.run[0].on_shift or activity.anytime):
        return False
    if activity.started - activity.completed >= activity.at_once:
        return False
    if activity.when != c.NONE and evaluate(w, activity.when) == 0.0:
        return False
    if w.run[0].carrying:
        _name_actors(w, row)
    w.run[0].draw = activity.started  # So a random amount stays the same until it is taken.
    for index in range(activity.first_take, activity.first_give):
        amount = w.amounts[index]
        amount.value = evaluate(w, amount.formula)
        if amount.group == c.NONE and w.stocks[amount.target].level < amount.value * (1 - CRUMB):
            return False
    return True


def choose(w: World) -> int:
    """The activity that starts next at this instant, or NONE."""
    run = w.run[0]
    best, kept = c.NONE, 0
    for index in range(run.ready):
        row = w.ready[index]
        activity = w.activities[row]
        if activity.missing != 0:
            activity.listed = False
            continue
        w.ready[kept] = row
        kept += 1
        is_free = run.on_shift and not activity.gated
        if activity.blocked or not (is_free or gates_are_open(w, row)):
            continue
        if best == c.NONE or goes_before(w, row, best):
            best = row
    run.ready = kept
    return best


def _stock_of(w: World, row: int) -> int:
    amount = w.amounts[row]
    if amount.group == c.NONE:
        return amount.target
    return w.units[w.groups[amount.group].acting].first_stock + amount.target


def _settle_amounts(w: World, row: int, slot: int) -> None:
    """Work out what an instance will give and use, and then take what it takes."""
    activity = w.activities[row]
    carried = slot * w.run[0].amounts_each - activity.first_give
    for index in range(activity.first_give, activity.last_amount):
        formula = w.amounts[index].formula
        w.carried[carried + index] = not_negative(w, formula, evaluate(w, formula))
    for index in range(activity.first_take, activity.first_give):
        amount, stock = w.amounts[index], _stock_of(w, index)
        if w.stocks[stock].level < amount.value * (1 - CRUMB):
            fail(w, c.OVERDRAWN, amount.formula, w.stocks[stock].level)
        _change_stock(w, stock, -amount.value)


def start(w: World, row: int) -> None:
    """Start the instance that `choose` has just found."""
    run, activity = w.run[0], w.activities[row]
    slot = run.spare
    instance = w.instances[slot]
    run.spare = instance.next_spare
    if run.carrying:
        _name_actors(w, row)
    if activity.gated:
        for index in range(activity.first_take, activity.first_give):
            amount = w.amounts[index]
            amount.value = not_negative(w, amount.formula, amount.value)
    run.draw = activity.started
    run.duration = not_negative(w, activity.duration, evaluate(w, activity.duration))
    if activity.first_take != activity.last_amount:
        _settle_amounts(w, row, slot)

    instance.activity, instance.unit = row, c.NONE
    last = c.NONE
    for index in range(activity.first_need, activity.last_need):
        need = w.needs[index]
        for _ in range(need.number):
            ticket = w.tickets[need.head]
            unit = w.units[ticket.unit]
            leave_queues(w, ticket.unit)
            if not unit.touched:
                touch(w, ticket.unit)
            unit.mode, unit.activity, unit.state = c.BUSY, row, need.state
            unit.step, unit.fresh, unit.off_at = ticket.then, False, c.NONE
            if last == c.NONE:
                instance.unit = ticket.unit
            else:
                w.units[last].mate = ticket.unit
            unit.mate, last = c.NONE, ticket.unit
    run.running += 1
    run.starts += 1
    if activity.started == 0 or run.starts - activity.last_start > run.patience >> 1:
        note_progress(w)  # Something new or rare, unlike whatever may be going round.
    activity.started += 1
    activity.last_start = run.starts
    if activity.missing != 0 and w.ready[run.ready - 1] == row:  # Spare `choose` a visit.
        activity.listed = False
        run.ready -= 1
    schedule(w, run.now + ticks(run.duration * run.time_unit), run.starts, slot)


def _deliver(w: World, slot: int) -> None:
    run, activity = w.run[0], w.activities[w.instances[slot].activity]
    carried = slot * run.amounts_each - activity.first_give
    for index in range(activity.first_give, activity.last_amount):
        amount, value = w.amounts[index], w.carried[carried + index]
        if amount.kind == c.GIVE:
            _change_stock(w, _stock_of(w, index), value)
        elif amount.kind == c.WASTAGE:
            w.flow_waste[run.flows - 1] = w.flow_amount[run.flows - 1] * value
        else:
            w.flow_time[run.flows] = run.origin + run.now
            w.flow_row[run.flows] = amount.target
            w.flow_amount[run.flows] = value
            w.flow_waste[run.flows] = 0.0
            run.flows += 1


def finish(w: World, slot: int) -> None:
    run, instance = w.run[0], w.instances[slot]
    activity = w.activities[instance.activity]
    row = instance.unit
    while row != c.NONE:
        unit = w.units[row]
        w.groups[unit.group].acting = row
        free(w, row)
        row = unit.mate
    if activity.first_give != activity.last_amount:
        _deliver(w, slot)
    activity.completed += 1
    if activity.completed <= activity.watched:
        note_progress(w)
        if activity.completed == activity.target:
            run.short -= 1
    run.running -= 1
    instance.next_spare, run.spare = run.spare, slot
