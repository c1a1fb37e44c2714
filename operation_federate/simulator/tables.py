"""The kernel's tables for one fleet and one plan."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from operation_federate.simulator.blueprint import Blueprint
from operation_federate.simulator.calendars import period_table
from operation_federate.simulator.kernel import codes as c
from operation_federate.simulator.kernel.layout import DTYPES, Table, to_table
from operation_federate.simulator.kernel.machine import Machine
from operation_federate.simulator.kernel.numerics import ALL_BITS, WHOLE
from operation_federate.simulator.kernel.records import Group, Stock, Ticket, Unit
from site_fom.plan import Plan
from site_inputs import InputError

BLOCK = 1 << 16  # Rows of output, after which the kernel hands them over.
FIRST_DAYS = 64
PATIENCE, PATIENCE_PER_UNIT = 100_000, 100
MOST_PATIENCES = 500
MOST_FLEET_ROWS = 2_000_000


def _fleet(blueprint: Blueprint, counts: Mapping[str, int]) -> dict[str, Table]:
    groups: list[Group] = []
    units: list[Unit] = []
    tickets: list[Ticket] = []
    stocks: list[Stock] = []
    counters, first_stock = 0, len(blueprint.stocks)
    first_column = c.FIRST_COUNT + len(blueprint.activities)
    columns = {name: first_column + index for index, name in enumerate(blueprint.stock_units)}
    for index, (name, design) in enumerate(blueprint.groups.items()):
        groups.append(
            replace(design.row, first_unit=len(units), last_unit=len(units) + counts[name])
        )
        options = max(map(len, design.cycle.options.values()))
        if (
            len(tickets) + len(stocks) + counts[name] * (options + len(design.carries))
            > MOST_FLEET_ROWS
        ):
            message = "the fleet has too many units for so many options and carried stocks."
            raise InputError(message, design.place)
        for number in range(counts[name]):
            units.append(Unit(index, len(tickets), counters, first_stock + len(stocks)))
            tickets += [Ticket(len(units) - 1)] * options
            counters += design.cycle.counters
            for stock, formula in design.carries.items():
                stocks.append(
                    Stock(formula, columns[stock], number, blueprint.watched_stocks[stock])
                )
    tables = {
        "groups": to_table("groups", groups),
        "units": to_table("units", units),
        "tickets": to_table("tickets", tickets),
        "counters": np.zeros(counters, np.int64),
    }
    if stocks:
        tables["stocks"] = np.concatenate([blueprint.tables["stocks"], to_table("stocks", stocks)])
    return tables


def _pin(blueprint: Blueprint, plan: Plan, sites: Table) -> Table:
    pins = [np.zeros(0)]
    for place, quantiles in plan.pinned.items():
        if place in blueprint.uncertain:  # The others belong to other federates.
            if len(quantiles) != len(plan.replications):
                raise ValueError(f"{place} needs one pinned quantile for each replication")
            sites["pins"][blueprint.uncertain[place]] = (len(pins) - 1) * len(quantiles)
            pins.append(np.clip(quantiles, 0.5 / WHOLE, 1 - 0.5 / WHOLE))
    return np.concatenate(pins)


def assemble(blueprint: Blueprint, counts: Mapping[str, int], plan: Plan) -> Machine:
    if plan.replications.step != 1:
        raise ValueError("a plan's replications must follow one another")
    # Copied as bytes, since NumPy copies records field by field.
    tables = {
        name: np.frombuffer(bytearray(table.data), DTYPES[name])
        for name, table in blueprint.tables.items()
    }
    tables |= _fleet(blueprint, counts)
    tables["periods"] = period_table(blueprint.days, FIRST_DAYS)
    tables["pins"] = _pin(blueprint, plan, tables["sites"])

    run, units = replace(blueprint.run), len(tables["units"])
    run.units, run.all_stocks, run.periods = units, len(tables["stocks"]), len(tables["periods"])
    run.instances = units + 1
    run.replication = plan.replications.start
    run.last_replication = run.replication + len(plan.replications)
    run.seed, run.screening = plan.seed & ALL_BITS, bool(plan.pinned)
    run.patience = run.patience or PATIENCE + PATIENCE_PER_UNIT * units
    run.most_starts = MOST_PATIENCES * max(run.patience, PATIENCE)
    run.change_room, run.flow_room = BLOCK, BLOCK if blueprint.flows else 0
    run.result_room = max(1, min(len(plan.replications), 4 * BLOCK // run.results_each))
    lengths = {
        "instances": run.instances,
        "carried": run.instances * run.amounts_each,
        "due": run.instances + units,
        "results": run.result_room * run.results_each,
    }
    for names, length in (
        (("freed", "touched"), units),
        (("change_time", "change_unit", "change_state"), run.change_room + units),
        (("flow_time", "flow_row", "flow_amount", "flow_waste"), run.flow_room + run.amounts_each),
        (("run_start", "run_end"), run.result_room),
    ):
        lengths |= dict.fromkeys(names, length)
    for name, length in lengths.items():
        tables[name] = (np.zeros if DTYPES[name].names else np.empty)(length, DTYPES[name])
    return Machine(run, tables)
