"""The federate: hears an operation, and publishes its inventory and impacts."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from lca_federate import findings
from lca_federate.assessment import NAME, Assessment
from lca_federate.catalogue import Catalogue, draw_place, fuel_item
from lca_federate.datasets import DataSet, Reading, Unusable, version_order
from lca_federate.energy import hourly_use, use_warning
from lca_federate.feng_library import FENG, feng_materials
from lca_federate.heard_exhaust import Inbox
from lca_federate.section import DataFile, LcaSection
from rti import Federate, Link
from site_fom.catalogue import FUELS
from site_fom.equipment import Equipment
from site_fom.ledger import Ledger
from site_fom.objects import EventError, join_as_assessor
from site_fom.parts import ResultPart, publish
from site_fom.plan import Plan
from site_fom.sheet import Sheet
from site_inputs import Document, InputError, suggest
from site_inputs.errors import listed, quoted

_DEFAULT_LIBRARY_KEYS = ("grid", "fuel_sulfur_ppm", "haulage_euro", "exhaust")


@dataclass(frozen=True)
class LcaFederate:
    catalogue: Catalogue
    inputs: dict[str, str]  # The SHA-256 of each file.
    warnings: Sequence[str]
    uncertain: Sequence[str]
    exhaust_place: str
    name: str = NAME

    def require(self, databases: Iterable[str]) -> None:
        """Refuse to wait for the exhaust of a database that is not among those that will run."""
        wanted, names = self.catalogue.section.exhaust, list(databases)
        if wanted is not None and wanted not in names:
            raise InputError(
                f"lca.exhaust names {quoted(wanted)}, but the run's emission databases are "
                f"{listed(names) or 'none'}.{suggest(wanted, names)} Name one of them, or add it.",
                self.exhaust_place,
            )

    def check(self, equipment: Iterable[Equipment]) -> list[str]:
        """Warnings about the data and a fleet, before it runs."""
        fleet = [] if self.catalogue.section.exhaust else list(equipment)
        unrated = (one for one in fleet if one.fuel != "none" and not one.fuel_rates)
        gaps = dict.fromkeys(hourly_use(machine, "full", None).warning for machine in unrated)
        return [*self.warnings, *(use_warning(gap, "full", None, fleet) for gap in gaps if gap)]

    def run(self, link: Link, plan: Plan) -> None:
        source = self.catalogue.section.exhaust
        with join_as_assessor(link, self.name, subscribe=["Results"] if source else []) as federate:
            if source is None:
                for sheet in Ledger().sheets(federate):
                    publish(federate, self.assess(sheet, plan))
            else:
                for sheet, exhaust in _with_exhaust(federate, source):
                    publish(federate, self.assess(sheet, plan, exhaust))

    def assess(self, sheet: Sheet, plan: Plan, exhaust: ResultPart | None = None) -> ResultPart:
        assessment = Assessment(sheet, self.catalogue, plan, exhaust)
        part = assessment.part()
        part.warnings += [*self.warnings, *findings.unmet_names(sheet, self.catalogue)]
        part.details |= {"settings": findings.settings(self.catalogue), "inputs": self.inputs}
        if sheet.trace:
            part.details["factors"] = findings.factors(assessment, self.catalogue)
            part.details["changed_defaults"] = findings.changed_defaults(self.catalogue)
        return part


def _with_exhaust(federate: Federate, source: str) -> Iterator[tuple[Sheet, ResultPart]]:
    """Each sheet, once the emission federate has reported on all its runs."""
    ledger, inbox, waiting = Ledger(), Inbox(source), deque[Sheet]()
    for delivery in federate.stream():
        waiting += ledger.post(delivery)
        for event in delivery.events("Results"):
            inbox.receive(ResultPart.unpack(event.values["part"]))
        while waiting and inbox.covers(waiting[0]):
            sheet = waiting.popleft()
            yield sheet, inbox.take(sheet)
    ledger.close()
    if waiting:
        raise EventError(
            f"lca.exhaust names {quoted(source)}, but no federate of that name gave results for "
            "all the runs. Add that emission database, or take the key out."
        )


def _read(doc: Document, index: int, entry: DataFile) -> Reading:
    if entry.file == FENG:
        return feng_materials()
    from lca_federate.readers import read_data

    path = doc.folder / Path(entry.file)
    try:
        return read_data(path, entry)
    except InputError as error:
        if error.place == str(path):  # A fault of the whole file: say where the model names it.
            raise doc.error(("lca", "data", index), f"{entry.file}: {error.message}") from None
        raise


def _newest(datasets: Iterable[DataSet]) -> list[DataSet]:
    """A data set that comes in several versions or files counts once."""
    kept: dict[object, DataSet] = {}
    for dataset in datasets:
        old = kept.setdefault(dataset.uuid or dataset, dataset)
        if version_order(dataset.version) > version_order(old.version):
            kept[dataset.uuid] = dataset
    return list(kept.values())


def _refuse_conflicts(doc: Document, section: LcaSection, catalogue: Catalogue) -> None:
    if catalogue.is_feng:
        unusable = [name for name in _DEFAULT_LIBRARY_KEYS if name in section.model_fields_set]
        unusable += ["method"] if section.method != ["cml"] else []
        for name in (name for name in unusable if getattr(section, name) is not None):
            raise doc.error(
                ("lca", name),
                f"lca.{name} cannot change the library {FENG}, whose factors are finished CML "
                f"figures. Take it out, or use the default library with `data: [{FENG}]`.",
            )
    for name in section.items:
        try:
            catalogue.try_out(name)
        except Unusable as error:
            raise doc.error(("lca", "items", name), f"lca.items.{name}: {error}") from None
    for fuel in FUELS if section.exhaust else ():
        if fuel_item(fuel).kind == "fuel" and catalogue.replaces(fuel):
            raise doc.error(
                ("lca", "exhaust"),
                f"your data set for {fuel} includes burning it, and so does the exhaust of "
                f"{section.exhaust}. If it is the supply alone, name it {fuel}_supply.",
            )


@lru_cache(maxsize=32)
def _catalogue(section: LcaSection, readings: tuple[Reading, ...]) -> Catalogue:
    """The scenarios of a sweep share one, and so share the factors that it has worked out."""
    own = _newest(dataset for reading in readings for dataset in reading.datasets)
    return Catalogue(section, own)


def prepare(doc: Document) -> LcaFederate:
    """The federate for a model's `lca` section. Without one, it has the default library."""
    section = doc.validate(LcaSection, "lca")
    readings = tuple(_read(doc, index, entry) for index, entry in enumerate(section.data))
    catalogue = _catalogue(section, readings)
    _refuse_conflicts(doc, section, catalogue)
    files = zip(section.data, readings, strict=True)
    return LcaFederate(
        catalogue,
        inputs={entry.file: reading.sha256 for entry, reading in files if reading.sha256},
        warnings=[warning for reading in readings for warning in reading.warnings],
        uncertain=[
            draw_place(one) for reading in readings for one in reading.datasets if one.spreads
        ],
        exhaust_place=doc.place("lca", "exhaust"),
    )
