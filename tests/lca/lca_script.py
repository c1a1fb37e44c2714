"""A source of events that plays a few written lines, so that tests need no simulator."""

from dataclasses import dataclass, field

from lca_federate.federate import prepare
from site_fom.duties import US_PER_HOUR
from site_fom.equipment_spec import EquipmentSpec
from site_fom.objects import join_as_source, register_equipment, start_runs
from site_fom.plan import Plan
from site_inputs import Document
from sitefed.derived import drop_unknown
from sitefed.federation.threads import run_in_process

DOZER = {"type": "dozer", "power": "410 hp", "model_year": 2005}


@dataclass
class Script:
    """`work`: each machine's (activity, duty, hours). `uses`: (activity, item, amount, unit)."""

    fleet: dict = field(default_factory=dict)
    work: dict = field(default_factory=dict)
    uses: list = field(default_factory=list)
    growth: float = 0.0  # Each replication lasts this much longer than the first.
    name = "script"
    uncertain = ()

    def events(self, stretch):
        for unit, spells in self.work.items():
            hours = 0.0
            for activity, duty, length, *load in [*spells, ("away", "off", 0)]:
                values = {"unit": unit, "activity": activity, "duty": duty}
                yield hours * stretch, "StateChange", values | ({"load": load[0]} if load else {})
                hours += length
        for activity, item, amount, unit, *waste in self.uses:
            values = {"activity": activity, "item": item, "unit": unit, "amount": float(amount)}
            yield 1, "Consumption", values | {"waste": float(sum(waste))}

    def run(self, link, plan):
        units = [
            EquipmentSpec(**spec).unit(name, name.split("-")[0])
            for name, spec in self.fleet.items()
        ]
        with join_as_source(link, self.name) as federate:
            register_equipment(federate, units)
            start = 0
            for replication in plan.replications:
                start_runs(federate, [start], [replication], seed=plan.seed, trace=plan.trace)
                time = start
                events = self.events(1 + self.growth * replication)
                for hours, name, values in sorted(events, key=lambda event: event[0]):
                    time = start + round(hours * US_PER_HOUR)
                    federate.send(name, time, **values)
                federate.send("RunEnd", time, reason="done")
                start = time + 1


class Outcome:
    """Indexing gives an LCA metric of the first replication."""

    def __init__(self, samples):
        self.unknown = drop_unknown(samples)
        self.metrics, self.units = samples.metrics, samples.units
        self.incomplete, self.details = samples.incomplete, samples.details["lca"]
        self.warnings = "\n".join(samples.warnings)

    def __getitem__(self, name):
        return float(self.metrics[f"lca.{name}"][0])

    def lacks(self, name):
        return (self.incomplete | self.unknown).get(f"lca.{name}", [])

    def parts(self, name):
        prefix = f"lca.{name}."
        return {
            metric.removeprefix(prefix): float(values[0])
            for metric, values in self.metrics.items()
            if metric.startswith(prefix)
        }


def member(**section):
    return prepare(Document.from_data({"lca": section}))


def assess(script, plan=None, others=(), **section):
    members = [script, member(**section), *others]
    return Outcome(run_in_process(members, plan or Plan(trace=True), ["lca"]))


def using(item, amount, unit, *waste, **section):
    return assess(Script(uses=[("build", item, amount, unit, *waste)]), **section)


def running(spec, *spells, **section):
    return assess(Script({"machine": spec}, {"machine": list(spells)}), **section)
