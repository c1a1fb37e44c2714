"""What can be told of a model without running it: what never starts, and what never ends."""

from collections.abc import Mapping

from operation_federate.simulator.blueprint import ActivityDesign, Blueprint
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.activities import CRUMB
from operation_federate.simulator.terms import Term, simplify
from site_inputs import InputError
from site_inputs.errors import listed


class _Reach:
    """Grows the set of activities that may start. Whatever it leaves out certainly cannot."""

    def __init__(self, blueprint: Blueprint, counts: Mapping[str, int]) -> None:
        self.blueprint, self.counts = blueprint, counts
        self.activities, self.stocks = list(blueprint.activities), list(blueprint.stocks)
        self.possible: set[str] = set()
        self.given: set[str] = set()
        self.changed: set[str] = set()
        # For each group, the activities that its units get to, with the steps that follow them.
        self.awaited: dict[str, dict[str, list[int]]] = {name: {} for name in blueprint.groups}
        self.visited: set[tuple[str, int]] = set()
        for name in blueprint.groups:
            self._walk(name, 0)
        known = -1
        while known < len(self.possible):
            known = len(self.possible)
            for name, design in blueprint.activities.items():
                if name not in self.possible and not self.obstacle(name):
                    self.possible.add(name)
                    self.given.update(design.gives)
                    self.changed.update(design.gives, design.takes)
                    for group in design.needs:
                        for step in self.awaited[group][name].copy():
                            self._walk(group, step)

    def _walk(self, group: str, first: int) -> None:
        cycle, ahead = self.blueprint.groups[group].cycle, [first]
        while ahead:
            for step in cycle.waits_from(ahead.pop()):
                if (group, step) not in self.visited:
                    self.visited.add((group, step))
                    for name, then in cycle.options[step]:
                        self.awaited[group].setdefault(name, []).append(then)
                        ahead += [then] if name in self.possible else []

    def _frozen(self, term: Term) -> float | None:
        if term.operation in (c.COMPLETED, c.RUNNING):
            return None if self.activities[term.row] in self.possible else 0.0
        if term.operation == c.STOCK and self.stocks[term.row] not in self.changed:
            return self.value(self.blueprint.stocks[self.stocks[term.row]])
        return None

    def value(self, formula: int) -> float | None:
        """A formula's value, if nothing that may start can change it."""
        if formula == c.NONE:
            return None
        return simplify(self.blueprint.terms[formula], self._frozen).constant

    def _absence(self, group: str, number: int) -> str:
        row = self.blueprint.groups[group].row
        if self.counts[group] < number:
            return f"it needs {number} of {group}, whose count is {self.counts[group]}"
        if self.value(row.arrives) == 0:
            return f"{group} never arrives"
        return f"{group} leaves before it can work" if self.value(row.leaves) else ""

    def obstacle(self, name: str) -> str:
        design = self.blueprint.activities[name]
        for group, number in design.needs.items():
            if absence := self._absence(group, number):
                return absence
        for stock, formula in design.takes.items():
            if stock in self.blueprint.stocks and stock not in self.given:
                held, wanted = self.value(self.blueprint.stocks[stock]), self.value(formula)
                if held is not None and wanted is not None and held < wanted * (1 - CRUMB):
                    return (
                        f"it takes {wanted:g} of {stock}, which holds {held:g}, and nothing that "
                        "can start gives more"
                    )
        if design.row.at_once == 0:
            return "its at_once is 0"
        if self.value(design.row.when) == 0:
            return f"its condition, {self.blueprint.labels[design.row.when].text}, never holds"
        for group in design.needs:
            if name not in self.awaited[group]:
                stuck = [other for other in self.awaited[group] if other not in self.possible]
                return f"{group} never gets to it, but waits for {listed(stuck)}"
        return ""


def never_starting(blueprint: Blueprint, counts: Mapping[str, int]) -> dict[str, str]:
    """Each activity that can never start, with the reason."""
    reach = _Reach(blueprint, counts)
    return {name: reach.obstacle(name) for name in reach.activities if name not in reach.possible}


def _is_unhindered(design: ActivityDesign) -> bool:
    return not design.takes and design.row.when == c.NONE and set(design.needs.values()) <= {1}


def _circling(blueprint: Blueprint, never: Mapping[str, str]) -> list[str]:
    """Activities that certainly go on for ever: plain cycles that nothing can hold up."""
    endless = {
        name
        for name, design in blueprint.activities.items()
        if name not in never and _is_unhindered(design)
    }
    known = -1
    while known != len(endless):
        known = len(endless)
        for group in blueprint.groups.values():
            names = group.cycle.activities
            is_plain = len(names) == len(group.cycle.options) == len(group.cycle.steps) - 1
            is_plain &= all(len(options) == 1 for options in group.cycle.options.values())
            stays = group.row.arrives == group.row.leaves == c.NONE
            if not (is_plain and stays and endless.issuperset(names)):
                endless.difference_update(names)
    return [name for name in blueprint.activities if name in endless]


def refuse_endless(blueprint: Blueprint, never: Mapping[str, str]) -> None:
    run = blueprint.run
    if run.stop_time != c.NEVER or run.stop_when != c.NONE:
        return
    hopeless = [name for name in never if blueprint.activities[name].row.target]
    if (run.counted and not hopeless) or not (circling := _circling(blueprint, never)):
        return
    if hopeless:
        raise InputError(
            f"the run can never end. The stop counts {hopeless[0]}, which can never start: "
            f"{never[hopeless[0]]}. Meanwhile {listed(circling)} would go on for ever.",
            blueprint.stop_place,
        )
    raise InputError(
        f"the run can never end: {listed(circling)} would go on for ever. Add a stop, such as "
        f'"stop: {{count: {{{circling[-1]}: 100}}}}", or let an activity take from a stock.',
        blueprint.activities[circling[0]].place,
    )
