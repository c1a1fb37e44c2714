"""Machines, rates and small federations for the emission tests."""

from dataclasses import dataclass

import numpy as np

from emission_federate.federate import prepare
from site_fom.duties import US_PER_HOUR
from site_fom.equipment_spec import EquipmentSpec
from site_fom.objects import join_as_source, register_equipment, start_runs
from site_fom.plan import Plan
from site_inputs import Document
from sitefed.federation.threads import run_in_process

HP = 0.74569987158227022


def machine(name="m", group=None, **keys):
    return EquipmentSpec.model_validate(keys).unit(name, group or name)


def members(emissions=None, databases=()):
    return prepare(Document.from_data({"emissions": emissions}), [str(db) for db in databases])


def book(database, **options):
    return members({str(database): options})[0].book


def answer(database, unit, duty="work", load=None, **options):
    return book(database, **options).answer(unit, duty, load, 2026)


def rates(database, unit, duty="work", load=None, **options):
    return answer(database, unit, duty, load, **options).per_h


@dataclass
class Timesheet:
    """A source whose changes are (hour, unit, activity, duty) or that with a load."""

    fleet: list
    changes: list
    end_h: float
    start: str = ""
    timed: bool = True
    name = "operation"
    uncertain = ()

    def run(self, link, plan):
        span = round(self.end_h * US_PER_HOUR)
        with join_as_source(link, self.name) as federate:
            register_equipment(federate, self.fleet)
            for index, replication in enumerate(plan.replications):
                origin = index * (span + 1)
                keys = {"start": self.start, "timed": self.timed, "trace": plan.trace}
                start_runs(federate, [origin], np.array([replication]), **keys)
                for hour, unit, activity, duty, *load in sorted(self.changes, key=lambda c: c[0]):
                    values = {"unit": unit, "activity": activity, "duty": duty}
                    values |= {"load": load[0]} if load else {}
                    federate.send("StateChange", origin + round(hour * US_PER_HOUR), **values)
                federate.send("RunEnd", origin + span, reason="done")


def run(source, emissions=None, databases=(), replications=1, trace=True):
    assessors = members(emissions, databases)
    plan = Plan(replications=range(replications), trace=trace)
    return run_in_process([source, *assessors], plan, [member.name for member in assessors])


def one_after_another(fleet, spells):
    """A timesheet of totals, from (unit, activity, duty, hours)."""
    changes, clock = [], {unit.name: 0.0 for unit in fleet}
    for unit, activity, duty, hours in spells:
        changes.append((clock[unit], unit, activity, duty))
        clock[unit] += hours
    changes += [(hour, unit, "away", "off") for unit, hour in clock.items()]
    return Timesheet(fleet, changes, max(clock.values()), timed=False)
