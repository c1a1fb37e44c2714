"""The heap of what is due, and the queues in which units wait."""

from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.records import World


def _place(w: World, hole: int, time: int, order: int, item: int) -> None:
    """Put an entry into a hole of the heap, or as far above it as it belongs."""
    due = w.due
    entry = due[hole]
    while hole > 0:
        hole = (hole - 1) >> 1
        parent = due[hole]
        if parent.time < time or (parent.time == time and parent.order <= order):
            break
        entry.time, entry.order, entry.item = parent.time, parent.order, parent.item
        entry = parent
    entry.time, entry.order, entry.item = time, order, item


def schedule(w: World, time: int, order: int, item: int) -> None:
    run = w.run[0]
    run.due += 1
    _place(w, run.due - 1, time, order, item)


def take_due(w: World) -> int:
    """Remove the earliest entry. The hole sinks to the bottom, which needs no hard guesses."""
    run, due = w.run[0], w.due
    item = due[0].item
    run.due -= 1
    size, hole, child = run.due, 0, 1
    while child < size:
        left, right = due[child], due[child + 1]  # At worst, `right` is the entry that moves.
        child += int(
            (right.time < left.time) | ((right.time == left.time) & (right.order < left.order))
        )
        entry, earlier = due[hole], due[child]
        entry.time, entry.order, entry.item = earlier.time, earlier.order, earlier.item
        hole, child = child, 2 * child + 1
    if hole < size:
        last = due[size]
        _place(w, hole, last.time, last.order, last.item)
    return item


def reorder(w: World) -> None:
    """Restore the heap after times in it have changed."""
    for index in range(w.run[0].due):
        entry = w.due[index]
        _place(w, index, entry.time, entry.order, entry.item)


def list_as_ready(w: World, row: int) -> None:
    activity = w.activities[row]
    if not activity.listed:
        run = w.run[0]
        activity.listed = True
        w.ready[run.ready] = row
        run.ready += 1


def join_queues(w: World, row: int) -> None:
    """Let a unit wait for each option of its step."""
    unit = w.units[row]
    step = w.steps[unit.step]
    unit.mode = c.WAITING
    w.groups[unit.group].waiting += 1
    for index in range(step.options):
        option = w.options[step.first_option + index]
        need, number = w.needs[option.need], unit.first_ticket + index
        ticket = w.tickets[number]
        ticket.since, ticket.then = w.run[0].now, option.then
        ticket.before, ticket.after = need.tail, c.NONE
        if need.tail == c.NONE:
            need.head = number
        else:
            w.tickets[need.tail].after = number
        need.tail = number
        need.waiting += 1
        if need.waiting == need.number:
            activity = w.activities[need.activity]
            activity.missing -= 1
            if activity.missing == 0:
                list_as_ready(w, need.activity)


def leave_queues(w: World, row: int) -> None:
    unit = w.units[row]
    step = w.steps[unit.step]
    w.groups[unit.group].waiting -= 1
    for index in range(step.options):
        need = w.needs[w.options[step.first_option + index].need]
        ticket = w.tickets[unit.first_ticket + index]
        if ticket.before == c.NONE:
            need.head = ticket.after
        else:
            w.tickets[ticket.before].after = ticket.after
        if ticket.after == c.NONE:
            need.tail = ticket.before
        else:
            w.tickets[ticket.after].before = ticket.before
        if need.waiting == need.number:
            w.activities[need.activity].missing += 1
        need.waiting -= 1


def next_arrival(w: World, row: int, after: int) -> tuple[int, int]:
    """The earliest arrival later than `after` among an activity's units, and how many share it."""
    activity = w.activities[row]
    earliest, units = c.NEVER, 0
    for index in range(activity.first_need, activity.last_need):
        need = w.needs[index]
        number = need.head
        for _ in range(need.number):
            ticket = w.tickets[number]
            if after < ticket.since < earliest:
                earliest, units = ticket.since, 1
            elif ticket.since == earliest:
                units += 1
            number = ticket.after
    return earliest, units


def goes_before(w: World, one: int, other: int) -> bool:
    """By priority, then by the units' arrivals from the earliest on, then by file order."""
    if w.activities[one].priority != w.activities[other].priority:
        return w.activities[one].priority > w.activities[other].priority
    now, after = w.run[0].now, -1
    while True:
        mine, my_units = next_arrival(w, one, after)
        theirs, their_units = next_arrival(w, other, after)
        if mine >= now and theirs >= now:
            return one < other
        if mine != theirs:
            return mine < theirs
        if my_units != their_units:
            return my_units > their_units
        after = mine
