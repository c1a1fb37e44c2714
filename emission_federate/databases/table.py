"""The user's own table of factors as a database: the most specific row that fits wins."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import Field

from emission_federate.database import (
    Change,
    Database,
    Options,
    Rates,
    Step,
    Unknown,
    Use,
    load_change,
    load_step,
    needed_power_kw,
    stand_in,
    unit_of,
)
from emission_federate.databases.table_headers import FUEL
from emission_federate.databases.table_match import Matcher, duty_of, or_none
from emission_federate.databases.table_rows import Factor, FactorRow, has_rates, read_rows
from emission_federate.plausibility import is_too_much
from emission_federate.standards import stage_of, tier_of
from site_fom.catalogue import FUELS, TYPE_NAMES, find_type
from site_fom.duties import DUTIES
from site_fom.equipment import Equipment
from site_inputs import InputError, TableOptions, read_table, suggest
from site_inputs.errors import listed, quoted
from site_inputs.tables.cells import fold

_MOST_OPEN = 16


class FactorTableOptions(Options, TableOptions):
    file: str | None = Field(None, description="A CSV or Excel table of factors.")
    columns: dict[str, str] = Field(
        default_factory=dict,
        description="The table's own headers for our names, such as {type: Tipo, nox: FE1}.",
    )
    flat: bool = Field(
        False, description="Apply rates for each kWh or hp-hour at the average load, at every duty."
    )


class FactorTable(Database):
    options_model = FactorTableOptions
    options: FactorTableOptions
    by_name = True

    def __init__(
        self, options: FactorTableOptions, file: str, rows: list[FactorRow], warnings: list[str]
    ) -> None:
        super().__init__(options)
        self.source, self._rows, self._warnings = file, rows, warnings
        self.fuel_basis = f"the rates in {file}, or else its own"
        self._matcher = Matcher(rows)
        self._needs_fuel = any(f.per in ("L", "kg") for row in rows for f in row.factors.values())
        self.quantities = tuple(dict.fromkeys([FUEL] * self._needs_fuel + self._matcher.quantities))
        self._duties = list(dict.fromkeys(row.texts["duty"] for row in rows if "duty" in row.texts))
        self._reviewed: set[tuple[str, str, str]] = set()

    def duties(self, machine: Equipment) -> Sequence[str]:
        named = (row.texts.get("duty", "work") for _, row in self._matcher.fits(machine))
        return list(dict.fromkeys(["idle", "work", *named]))

    def review(self, fleet: Iterable[Equipment]) -> list[str]:
        fleet = list(fleet)
        for unit in fleet:
            key = (unit.name, unit.group, unit.kind)
            if key not in self._reviewed and unit.fuel not in ("none", "electric"):
                for duty in self.duties(unit):
                    self._matcher.winners(unit, duty)
                self._reviewed.add(key)
        return [*self._warnings, *self._strangers(fleet)]

    def _strangers(self, fleet: list[Equipment]) -> list[str]:
        """A misspelt name would hand its machine to a more general row without a word."""
        names = [name for unit in fleet for name in (unit.name, unit.group, unit.type) if name]
        present = set(map(fold, names))
        absent = {
            text: row
            for row in self._rows
            for role, text in row.texts.items()
            if role in ("unit", "group", "machine", "type")
            and fold(text) not in present
            and not (role in ("machine", "type") and find_type(text))
        }
        found = []
        if absent:
            hint = suggest(next(iter(absent)), [*names, *TYPE_NAMES]) if len(absent) == 1 else ""
            named = listed(map(quoted, absent), 6)
            found.append(f"{self.source} names {named}, but no machine here is so named.{hint}")
        for duty in self._duties:
            if duty not in DUTIES and "_" not in duty and (hint := suggest(duty, DUTIES)):
                found.append(f"{self.source} has a duty {quoted(duty)}, taken as a cycle.{hint}")
        own = [quoted(duty) for duty in self._duties if duty not in DUTIES]
        if own and "idle" not in self._duties:
            found.append(
                f'{self.source} has rates at {listed(own, 6)}, but none at "idle", which is the '
                "duty of a machine that waits. Add or rename a row, if waiting has its own rate."
            )
        return found

    def rates(self, machine: Equipment, use: Use) -> Rates:
        winners = self._matcher.winners(machine, use.duty)
        if not winners:
            raise Unknown(self._no_row(machine, use))
        per_h: dict[str, float] = {}
        per_l: dict[str, float] = {}
        steps: list[Step] = []
        changes: list[Change] = []
        gaps, warnings, instead = [], [], ""
        for quantity, row in winners.items():
            factor, name = row.factors[quantity], quantity.rpartition("_")[0]
            steps.append(Step(name, factor.written, "", _source(row)))
            try:
                amount = _amount(quantity, factor, machine)
                if factor.per == "kWh":
                    amount *= self._power_kw(row, machine, use, steps, changes)
            except Unknown as reason:
                gaps.append(str(reason))
                continue
            (per_l if factor.per in ("L", "kg") else per_h)[quantity] = amount
            if duty_of(row) == "work" and use.duty != "work" and factor.per == "h":
                instead = "work"
            elif factor.per == "kWh" and duty_of(row) != fold(use.duty) and not self.options.flat:
                instead = instead or stand_in(use)
            if quantity in per_h and is_too_much(quantity, amount, machine.power_kw):
                warnings.append(
                    f"Is {amount:,.4g} {unit_of(quantity)}/h of {name} right? Check the unit of "
                    f"{factor.written} at {Path(row.place).name}."
                )
        if self._needs_fuel and FUEL not in per_h:
            own = machine.own_rate(use.duty, use.load)
            if own is not None and machine.fuel_rate_unit == "L":
                per_h[FUEL] = own.per_h
                steps.append(Step("fuel", own.per_h, "L/h", own.basis))
                if own.estimated and use.load is None:
                    warnings.append(f'At duty "{use.duty}" its fuel is its {own.basis}.')
            else:
                gaps.append(
                    "Rates for each litre need its fuel: give a fuel column, a `fuel_rate` or a "
                    "`fallback`."
                )
        if len(winners) < len(self._matcher.quantities):
            gaps.append(f"The rows of {self.source} that fit it have no figure for some of them.")
        steps += _inferred(machine, winners.values())
        return Rates(
            per_h,
            list(dict.fromkeys(steps)),
            warnings,
            list(dict.fromkeys(changes)),
            per_l,
            instead,
            note=listed(dict.fromkeys(map(_source, winners.values()))),
            gap=" ".join(dict.fromkeys(gaps)),
        )

    def _power_kw(
        self, row: FactorRow, machine: Equipment, use: Use, steps: list[Step], changes: list[Change]
    ) -> float:
        """The power at which a rate for each kWh applies."""
        own_duty = duty_of(row) == fold(use.duty) and use.duty != "work"
        if self.options.flat:
            use = Use("work", use.year)
        average = use.load is None and (use.duty == "work" or stand_in(use))
        listed_load = row.load_factor
        if listed_load and use.load is None and (own_duty or (average and not machine.load_factor)):
            load = Step("load", listed_load, "of rated power", Path(row.place).name)
        else:
            load = load_step(machine, use)
            if average and listed_load and machine.load_factor != listed_load:
                changes.append(
                    Change("load_factor", f"{machine.load_factor:g}", f"{listed_load:g}")
                )
            elif average and not listed_load:
                changes += load_change(machine)
        steps += [Step("rated power", needed_power_kw(machine), "kW", "stated"), load]
        return needed_power_kw(machine) * float(load.value)

    def _no_row(self, machine: Equipment, use: Use) -> str:
        if self._matcher.fits(machine):
            return f"No row of {self.source} has rates for it at duty {quoted(use.duty)}."
        lacks = {
            "power": machine.power_kw,
            "model_year": machine.model_year,
            "type": machine.type,
            "tier": or_none(tier_of, machine),
            "stage": or_none(stage_of, machine),
        }
        used = {role for row in self._rows for role in (*row.texts, *row.spans)}
        missing = [f"`{role}`" for role, value in lacks.items() if value is None and role in used]
        remedy = f"Give its {listed(missing)}." if missing else "Add one, or give a `fallback`."
        return f"No row of {self.source} fits it. {remedy}"


def _source(row: FactorRow) -> str:
    return "; ".join(filter(None, [row.source, Path(row.place).name]))


def _inferred(machine: Equipment, rows: Iterable[FactorRow]) -> list[Step]:
    return [
        Step(role, row.texts[role], "", "not stated: it follows from its other data")
        for row in rows
        for role in ("tier", "stage")
        if role in row.texts and getattr(machine, role) is None
    ]


def _amount(quantity: str, factor: Factor, machine: Equipment) -> float:
    """The factor with any fuel in it counted in litres."""
    if factor.per != "kg" and (quantity != FUEL or factor.litres):
        return factor.amount
    if (density := FUELS[machine.fuel].density_kg_per_l) is None:
        raise Unknown(f"The density of {machine.fuel} is not known.")
    return factor.amount / density if quantity == FUEL else factor.amount * density


_open: dict[tuple[str, ...], FactorTable] = {}


def open_table(path: Path, options: FactorTableOptions, flags: TableOptions | None) -> FactorTable:
    """Read the file. A sweep gets the same object each time, with its rates already worked out.

    `flags` may have been meant for another file, so they settle only what this one leaves open.
    """
    flags = flags or TableOptions()
    reading = {name: getattr(options, name) for name in TableOptions.model_fields}
    reading |= {name: reading[name] or getattr(flags, name) for name in ("tons", "gallons")}
    table = read_table(path, TableOptions(**reading), fits=has_rates)
    if flags.decimal and not options.decimal and not table.decimal_marks:
        table.options = table.options.model_copy(update={"decimal": flags.decimal})
    key = (table.name, table.sha256, repr(table.options), repr(options))
    if key not in _open:
        try:
            rows, warnings = read_rows(table, options.columns)
        except InputError as error:
            if "--decimal" in error.message:
                error = InputError(f"{error.message} In a model: `decimal: comma`.", error.place)
            raise error from None
        if len(_open) >= _MOST_OPEN:
            _open.clear()
        _open[key] = FactorTable(options, Path(table.name).name, rows, warnings)
        _open[key].inputs = {table.path.name: table.sha256}
    return _open[key]
