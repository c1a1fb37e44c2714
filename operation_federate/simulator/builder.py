"""From the validated sections of a model file to a blueprint."""

from dataclasses import replace

from operation_federate.simulator.blueprint import ActivityDesign, Blueprint, Flow, GroupDesign
from operation_federate.simulator.calendars import UNDATED, read_calendar
from operation_federate.simulator.correlation import correlate
from operation_federate.simulator.cycles import read_cycle
from operation_federate.simulator.formulas import FIXED, Formulas, Parsed, Scope
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.evaluate import ticks
from operation_federate.simulator.kernel.layout import to_table
from operation_federate.simulator.kernel.records import (
    Activity,
    Amount,
    Group,
    Need,
    Option,
    Run,
    Step,
    Stock,
)
from operation_federate.simulator.spec import (
    MOST_UNITS,
    ActivitySpec,
    Expression,
    GroupSpec,
    OperationSpec,
    StopSpec,
    Use,
)
from operation_federate.simulator.terms import BARE_CLOCK, DRAWS, RECURRING, STATE, Term, thresholds
from site_fom.duties import DUTIES, RESERVED_ACTIVITIES, UNKNOWN
from site_inputs import Document, UnitError, convert, suggest
from site_inputs.errors import listed, quoted
from site_inputs.validation import Keys, dotted

TIME_UNITS = {"s": 1e6, "min": 60e6, "h": 3600e6, "d": 86400e6}
MOST_DUTIES = 1000


class Builder:
    def __init__(self, doc: Document, spec: OperationSpec) -> None:
        self.doc, self.spec = doc, spec
        self._check_names()
        self.formulas = Formulas(doc, spec)
        self.stock_units: dict[str, str] = {}
        self.duties = {"off": 0, "idle": 1}
        self.needs: list[Need] = []
        self.amounts: list[Amount] = []
        self.flows: list[Flow] = []
        self.product_units: dict[str, str] = {}
        self.durations: dict[str, Parsed] = {}
        self.conditions: list[Term] = []
        self.warnings: list[str] = []
        self.stocks = {
            name: self._stock(("stocks", name), name, given) for name, given in spec.stocks.items()
        }
        self.groups = {name: self._group(name, group) for name, group in spec.equipment.items()}
        self.users: dict[str, list[str]] = {name: [] for name in spec.activities}
        for name, group in self.groups.items():
            for activity in group.cycle.activities:
                self.users[activity].append(name)
        self.activities = {
            name: self._activity(name, activity) for name, activity in spec.activities.items()
        }

    def _check_names(self) -> None:
        spec = self.spec
        for name in RESERVED_ACTIVITIES:
            if name in spec.activities:
                message = (
                    f"results use {quoted(name)} for a state of their own. Rename the activity."
                )
                raise self.doc.error(("activities", name), message)
        stocks: list[Keys] = [("stocks", name) for name in spec.stocks]
        for group, given in spec.equipment.items():
            stocks += [("equipment", group, "carries", name) for name in given.carries]
        for keys in stocks:
            clash = "parameter" if keys[-1] in spec.parameters else "stock of the site"
            if keys[-1] in spec.parameters or (len(keys) > 2 and keys[-1] in spec.stocks):
                raise self.doc.error(keys, f"{quoted(keys[-1])} is also a {clash}. Rename one.")

    def _stock(self, keys: Keys, name: str, given: Expression) -> int:
        parsed = self.formulas.read(keys, given, refuse=STATE, with_unit=True)
        unit = self.stock_units.setdefault(name, parsed.unit)
        return self.formulas.add(self._in_stock_unit(parsed, name, unit), amount=True)

    def _in_stock_unit(self, parsed: Parsed, stock: str, unit: str) -> Parsed:
        if parsed.unit and not unit:
            raise parsed.label.error(f"{stock} has no unit. Give it one, or leave this one out.")
        return self.formulas.in_unit(parsed, unit)

    def _condition(self, keys: Keys, given: Expression | None, refuse: int = 0) -> int:
        if given is None:
            return c.NONE
        parsed = self.formulas.read(keys, given, refuse=DRAWS | BARE_CLOCK | refuse)
        self.conditions.append(parsed.term)
        return self.formulas.add(parsed)

    def _time(self, keys: Keys, given: Expression, scope: Scope | None = None) -> Parsed:
        refuse = FIXED if scope is None else 0
        parsed = self.formulas.read(keys, given, scope, refuse=refuse, with_unit=True)
        parsed = self.formulas.in_unit(parsed, self.spec.time_unit)
        if not 0 <= parsed.term.value * TIME_UNITS[self.spec.time_unit] <= c.LONGEST:
            label = parsed.label
            raise label.error(f"it must be from 0 to {c.LONGEST_YEARS} years.{label.as_range}")
        return parsed

    def _fixed_time(self, keys: Keys, given: Expression | None) -> int:
        if given is None:
            return c.NEVER
        return ticks(self._time(keys, given).term.value * TIME_UNITS[self.spec.time_unit])

    def _carried_by(self, groups: list[str]) -> dict[str, Term | None]:
        names: dict[str, Term | None] = {}
        for group in groups:
            for index, name in enumerate(self.spec.equipment[group].carries):
                term = Term(c.OWN_STOCK, (), self.formulas.groups[group], index, STATE)
                names[name] = None if name in names else term
        return names

    def _group(self, name: str, spec: GroupSpec) -> GroupDesign:
        keys = ("equipment", name)
        carries = {
            stock: self._stock((*keys, "carries", stock), stock, given)
            for stock, given in spec.carries.items()
        }
        cycle = read_cycle(
            self.doc, self.formulas, name, spec.cycle, Scope(self._carried_by([name]))
        )
        branches = (step.formula for step in cycle.steps if step.kind == c.BRANCH)
        self.conditions += [self.formulas.terms[formula] for formula in branches]
        delay = spec.shut_off_after
        row = Group(
            entry=0,
            arrives=self._condition((*keys, "arrives"), spec.arrives, RECURRING),
            leaves=self._condition((*keys, "leaves"), spec.leaves, RECURRING),
            shut_off_after=self._fixed_time(("shut_off_after",), self.spec.shut_off_after)
            if delay is None
            else self._fixed_time((*keys, "shut_off_after"), delay),
            own_stocks=len(carries),
        )
        count = self.formulas.whole((*keys, "count"), spec.count, 0, MOST_UNITS)
        return GroupDesign(self.doc.place(*keys), spec.unit(name, name), count, cycle, row, carries)

    def _duty(self, keys: Keys, duty: str, group: str) -> int:
        if duty == UNKNOWN or not duty.strip() or len(self.duties) > MOST_DUTIES:
            raise self.doc.error(keys, f"{quoted(duty)} cannot be a duty. Use {', '.join(DUTIES)}.")
        machine = self.groups[group].machine
        is_known = duty in (*DUTIES, *machine.fuel_rates, *machine.breathing)
        if not is_known and "_" not in duty and (hint := suggest(duty, DUTIES)):
            self.warnings.append(
                f"{self.doc.place(*keys)}: the duty {quoted(duty)} is taken for a named duty "
                f"cycle, at the machine's average load.{hint}"
            )
        return self.duties.setdefault(duty, len(self.duties))

    def _crew(self, name: str, spec: ActivitySpec, design: ActivityDesign) -> None:
        keys, users = ("activities", name), self.users[name]
        duties = spec.duty if isinstance(spec.duty, dict) else dict.fromkeys(users, spec.duty)
        for key, groups in (("duty", duties), ("needs", spec.needs)):
            for group in groups:
                if group not in users:
                    hint = suggest(group, users) or " Name it in a group's cycle."
                    if group in self.groups:
                        hint = f" Add {name} to its cycle."
                    message = f"{quoted(group)} is not a group that takes part in {name}.{hint}"
                    raise self.doc.error((*keys, key, group), message)
        index = self.formulas.activities[name]
        for group in users:
            number = self.formulas.whole((*keys, "needs", group), spec.needs.get(group, 1), 1)
            design.needs[group], design.duties[group] = number, duties.get(group, "work")
            duty = self._duty((*keys, "duty", group), design.duties[group], group)
            state = (c.FIRST_ACTIVITY + index) * c.STATE_BASE + duty
            opens = name in self.groups[group].cycle.first_activities
            self.needs.append(Need(index, self.formulas.groups[group], number, state, opens))

    def _transfer(self, keys: Keys, given: Expression, scope: Scope, kind: int) -> int:
        name = str(keys[-1])
        if name not in self.stocks and (name not in scope.names or name not in self.stock_units):
            hint = suggest(name, self.stocks) or f' Add "{name}: 0" to stocks.'
            if name in self.stock_units:
                hint = " It is carried by a group that does not take part."
            message = f"{dotted(keys[:-1])} names {quoted(name)}, which is not a stock.{hint}"
            raise self.doc.error(keys, message)
        refuse = BARE_CLOCK if kind == c.TAKE else 0
        parsed = self.formulas.read(keys, given, scope, refuse=refuse, with_unit=True)
        parsed = self._in_stock_unit(parsed, name, self.stock_units[name])
        formula = self.formulas.add(parsed, amount=True)
        if name in self.stocks:
            self.amounts.append(Amount(kind, formula, self.formulas.stocks[name]))
        elif own := scope.names[name]:
            self.amounts.append(Amount(kind, formula, int(own.value), own.row))
        else:
            raise parsed.label.error(
                f"several units of this activity carry {name}, so it is not clear whose is meant. "
                "Rename one, or use a stock of the site."
            )
        return formula

    def _flow(self, keys: Keys, given: Expression | Use, scope: Scope) -> None:
        use = given if isinstance(given, Use) else Use(amount=given)
        at = (*keys, "amount") if isinstance(given, Use) else keys
        parsed = self.formulas.read(at, use.amount, scope, with_unit=True)
        if use.unit and parsed.unit:
            raise parsed.label.error("its unit is also given as `unit`. Keep one of the two.")
        _, activity, key, item = map(str, keys)
        unit = use.unit or parsed.unit
        if key == "produces":
            first = self.product_units.setdefault(item, unit)
            if bool(first) != bool(unit):
                raise parsed.label.error(f"{item} is produced with and without a unit. Use one.")
            parsed, unit = self.formulas.in_unit(parsed, first), first
        else:
            try:
                convert(1.0, unit, unit)
            except UnitError as error:
                raise parsed.label.error(str(error)) from None
        self.amounts.append(Amount(c.FLOW, self.formulas.add(parsed, amount=True), len(self.flows)))
        self.flows.append(Flow(activity, item, unit, key == "produces"))
        if use.wastage is not None:
            wastage = self.formulas.read((*keys, "wastage"), use.wastage, scope)
            if wastage.term.value > 1:
                raise wastage.label.error("it is a fraction of the amount. Write 5% as 0.05 or 5%.")
            self.amounts.append(Amount(c.WASTAGE, self.formulas.add(wastage, amount=True), 0))

    def _activity(self, name: str, spec: ActivitySpec) -> ActivityDesign:
        keys, formulas, calendar = ("activities", name), self.formulas, self.spec.calendar
        row = Activity(c.NONE, first_need=len(self.needs), first_take=len(self.amounts))
        design = ActivityDesign(self.doc.place(*keys), row)
        self._crew(name, spec, design)
        crew = [group for group, number in design.needs.items() for _ in range(min(number, 2))]
        scope = Scope(self._carried_by(crew))
        for stock, given in spec.takes.items():
            design.takes[stock] = self._transfer((*keys, "takes", stock), given, scope, c.TAKE)
            self.conditions.append(formulas.terms[design.takes[stock]])
        scope.taken = {
            stock: Term(c.TAKEN, row=row.first_take + index, traits=STATE)
            for index, stock in enumerate(spec.takes)
        }
        duration = self.durations[name] = self._time((*keys, "duration"), spec.duration, scope)
        row.duration, row.first_give = formulas.add(duration, amount=True), len(self.amounts)
        scope.names = {"duration": Term(c.DURATION, traits=STATE), **scope.names}
        for stock, given in spec.gives.items():
            design.gives[stock] = self._transfer((*keys, "gives", stock), given, scope, c.GIVE)
        for key, flows in (("consumes", spec.consumes), ("produces", spec.produces)):
            for item, use in flows.items():
                self._flow((*keys, key, item), use, scope)
        row.last_need, row.last_amount = len(self.needs), len(self.amounts)
        row.when = self._condition((*keys, "when"), spec.when)
        row.priority = formulas.read((*keys, "priority"), spec.priority, refuse=FIXED).term.value
        if spec.at_once is not None:
            row.at_once = formulas.whole((*keys, "at_once"), spec.at_once, 0)
        row.gated = bool(spec.takes) or row.when != c.NONE or row.at_once != c.NEVER
        if not row.gated and not design.needs:
            named = [other for other, users in self.users.items() if users]
            raise self.doc.error(
                keys,
                f"no cycle names {quoted(name)}, and nothing limits how often it starts. Add it "
                f"to a cycle, or give it `takes` or `at_once`.{suggest(name, named)}",
            )
        rule = spec.in_progress or (calendar.in_progress if calendar else "pause")
        row.anytime, row.pauses = spec.anytime, rule == "pause" and not spec.anytime
        return design

    def _stop(self, run: Run, spec: StopSpec) -> str:
        """Enter the stop, and give it in words."""
        counts, words = [], []
        for name, given in spec.count.items():
            keys = ("stop", "count", name)
            if name not in self.activities:
                message = f"the stop counts {quoted(name)}, which is not an activity."
                raise self.doc.error(keys, message + suggest(name, self.activities))
            target = self.activities[name].row.target = self.formulas.whole(keys, given, 0)
            counts.append(f"{name} has been done {target:,} time{'s' * (target != 1)}")
        run.counted, run.patience = bool(counts), spec.give_up_after or 0
        run.stop_time = self._fixed_time(("stop", "time"), spec.time)
        run.stop_when = self._condition(("stop", "when"), spec.when)
        if counts:
            words.append(f"when {listed(counts)}")
        if spec.when is not None:
            words.append(f"when {self.formulas.labels[run.stop_when].text}")
        if spec.time is not None:
            words.append(f"after {run.stop_time / run.time_unit:,.10g} {self.spec.time_unit}")
        return ", or ".join(words) or "when nothing more can happen"

    def _steps(self) -> tuple[list[Step], list[Option]]:
        """All the cycles in one table."""
        needs = {(need.activity, need.group): row for row, need in enumerate(self.needs)}
        steps: list[Step] = []
        options: list[Option] = []
        for group, design in enumerate(self.groups.values()):
            first = design.row.entry = len(steps)
            for row, step in enumerate(design.cycle.steps):
                own = design.cycle.options.get(row, [])
                moved = replace(step, first_option=len(options), options=len(own))
                moved.then, moved.otherwise = first + step.then, first + step.otherwise
                steps.append(moved)
                for name, then in own:
                    options.append(
                        Option(needs[self.formulas.activities[name], group], first + then)
                    )
        return steps, options

    def _watch(self) -> dict[str, float]:
        """How far each stock, and each activity's count, may rise and still matter to the end."""
        stocks, groups = list(self.stocks), list(self.groups.values())
        rows = [design.row for design in self.activities.values()]
        for row in rows:
            row.watched = row.target
        watched = dict.fromkeys(self.stock_units, 0.0)
        for term, level in (pair for root in self.conditions for pair in thresholds(root)):
            if term.operation == c.COMPLETED:
                rows[term.row].watched = max(rows[term.row].watched, level)
            elif term.operation == c.QUEUED:
                groups[term.row].row.watched = True
            elif term.operation in (c.STOCK, c.OWN_STOCK):
                is_own = term.operation == c.OWN_STOCK
                name = (
                    list(groups[term.row].carries)[int(term.value)] if is_own else stocks[term.row]
                )
                watched[name] = max(watched[name], level)
        return watched

    def blueprint(self) -> Blueprint:
        doc, spec, formulas = self.doc, self.spec, self.formulas
        run = Run(time_unit=TIME_UNITS[spec.time_unit])
        stop_text = self._stop(run, spec.stop or StopSpec())
        calendar = read_calendar(doc, spec.calendar) if spec.calendar else None
        weights = correlate(doc, formulas, spec.correlations, self.durations)
        steps, options = self._steps()
        watched, first_column = self._watch(), c.FIRST_COUNT + len(self.activities)
        uncertain = {formulas.site_names[row]: row for row in sorted(formulas.drawn)}
        parameters = {name: formulas.add(parsed) for name, parsed in formulas.named.items()}
        activities = [design.row for design in self.activities.values()]
        rows = {
            "code": formulas.code,
            "formulas": formulas.rows,
            "sites": formulas.sites,
            "weights": weights,
            "parameters": formulas.parameters,
            "values": formulas.values,
            "amounts": self.amounts,
            "activities": activities,
            "needs": self.needs,
            "steps": steps,
            "options": options,
            "stocks": [
                Stock(formula, first_column + index, watched=watched[name])
                for index, (name, formula) in enumerate(self.stocks.items())
            ],
            "stack": [0.0] * max(term.size for term in formulas.terms),
            "ready": [0] * len(activities),
        }
        tables = {name: to_table(name, table) for name, table in rows.items()}  # type: ignore[arg-type]
        for name in ("formulas", "sites", "parameters", "activities", "steps", "stocks"):
            setattr(run, name, len(tables[name]))
        run.groups = len(self.groups)
        run.amounts_each = max(row.last_amount - row.first_give for row in activities)
        run.results_each = first_column + len(self.stock_units)
        run.phased = any(max(g.row.arrives, g.row.leaves) != c.NONE for g in self.groups.values())
        run.carrying = len(self.stock_units) > len(self.stocks)
        run.last_holiday = min(calendar.last_holiday_us, c.LONGEST) if calendar else 0
        needs_days = formulas.needs_days or (calendar is not None and calendar.has_time_off)
        return Blueprint(
            title=spec.name or doc.path.stem,
            place=doc.place(),
            time_unit=spec.time_unit,
            calendar=calendar,
            days=(calendar or UNDATED) if needs_days else None,
            groups=self.groups,
            fleet=spec.fleet,
            activities=self.activities,
            stocks=self.stocks,
            stock_units=self.stock_units,
            watched_stocks=watched,
            parameters=parameters,
            duties=tuple(self.duties),
            flows=self.flows,
            labels=formulas.labels,
            terms=formulas.terms,
            site_labels=formulas.site_labels,
            uncertain=uncertain,
            random=bool(uncertain) or any(step.kind == c.CHANCE for step in steps),
            stop_place=doc.place("stop"),
            stop_text=stop_text,
            warnings=self.warnings,
            run=run,
            tables=tables,
        )
