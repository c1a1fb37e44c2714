"""From a model's `federates` section and the command line to the members of a study."""

import hashlib
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from emission_federate.federate import EmissionFederate
from emission_federate.meter import Meter
from operation_federate.adapters.budget import BudgetManager
from operation_federate.adapters.fmu import FmuFederate
from operation_federate.adapters.fmu_spec import FmuSpec, wire
from operation_federate.simulator import Operation, prepare
from operation_federate.simulator.live import ManagedOperation
from operation_federate.simulator.spec import OTHER_SECTIONS
from site_fom.plan import Member
from site_inputs import Document, InputError, suggest
from site_inputs.errors import listed, quoted
from site_inputs.validation import Keys
from sitefed.coupling.program import Program, executable
from sitefed.coupling.section import KINDS, BudgetSpec, ProgramSpec, Spec
from sitefed.study import Databases, Source, Study

SECTION = "federates"
_NAME = re.compile(r"[^\W\d][\w-]{0,63}")
_MOST_HASHED_BYTES = 64 << 20


def _with_flags(document: Document, texts: Iterable[str]) -> tuple[Document, set[str]]:
    """The document with the commands of --federate, which keep a named program's other keys."""
    typed: set[str] = set()
    for text in texts:
        name, _, command = (part.strip() for part in text.partition("="))
        if not _NAME.fullmatch(name) or not command or name in typed:
            message = 'write NAME=COMMAND once for each, as in "pump=python pump.py".'
            raise InputError(message, f"--federate {text}")
        typed.add(name)
        document = document.with_flag(f"--federate {name}", f"{SECTION}.{name}.command", command)
    return document, typed


def _specs(document: Document) -> dict[str, Spec]:
    section = document.data[SECTION]
    if not isinstance(section, dict):
        raise document.error(SECTION, "give each federate under its name: {pump: {command: ...}}.")
    specs = {}
    for name, entry in section.items():
        keys = (SECTION, name)
        if not _NAME.fullmatch(name) or name == "broker":
            message = f"{quoted(name)} cannot name a federate. Use letters, digits, _ and -."
            raise document.error(keys, message)
        kinds = [key for key in KINDS if isinstance(entry, dict) and key in entry]
        if len(kinds) != 1:
            near = [suggest(key, KINDS) for key in entry] if isinstance(entry, dict) else []
            hint = "" if kinds else max(near, default="")
            raise document.error(keys, f"{name} needs exactly one of {listed(KINDS)}.{hint}")
        specs[name] = document.validate(KINDS[kinds[0]], *keys)
    return specs


class _Assembly:
    def __init__(self, document: Document, typed: Collection[str]) -> None:
        self._document, self._typed = document, typed
        self.specs = _specs(document)
        self._metered: dict[str, None] = {}
        self._databases: dict[str, EmissionFederate] = {}
        self._simulator: Operation | None = None
        self._inputs: dict[str, str] = {}

    def _error(self, keys: Keys, message: str) -> InputError:
        return self._document.error((SECTION, *keys), message)

    def _among(self, keys: Keys, what: str, name: str, known: Collection[str]) -> None:
        if name not in known:
            hint = suggest(name, known) or f" There are {listed(known) or 'none'}."
            raise self._error(keys, f"there is no {what} {quoted(name)}.{hint}")

    def ask_consent(self) -> None:
        for name, spec in self.specs.items():
            if not isinstance(spec, BudgetSpec) and name not in self._typed:
                code = spec.fmu if isinstance(spec, FmuSpec) else " ".join(spec.command)
                raise self._error(
                    (name,),
                    f"{name} would run {quoted(code)}, which can do anything that you can. If you "
                    "trust this model and all that it names, add --allow-code (allow_code=True).",
                )

    def _leader(self) -> str | None:
        """The federate that is the operation, unless our simulator is."""
        data = self._document.data
        leaders = [
            name
            for name, spec in self.specs.items()
            if getattr(spec, "role", None) == "operation" or getattr(spec, "duration", None)
        ]
        if "activities" in data or "equipment" in data:
            if leaders:
                message = "the model's own activities are the operation, and there can be only one."
                raise self._error((leaders[0],), f"{message} Make {leaders[0]} a guest.")
            return None
        leaders = leaders or [
            name
            for name, spec in self.specs.items()
            if isinstance(spec, ProgramSpec) and spec.role is None
        ]
        if len(leaders) != 1:
            raise self._error(
                (),
                "the model has no activities, so one federate must be the operation. Give one "
                "program `role: operation`, or one FMU a `duration`.",
            )
        for key in data:
            if key not in ("name", *OTHER_SECTIONS):
                hint = suggest(key, ("name", "activities", *OTHER_SECTIONS)) or " Leave it out."
                message = f"{quoted(key)} has no effect, since {leaders[0]} is the operation.{hint}"
                raise self._document.error(key, message)
        return leaders[0]

    def study(self, db: Databases) -> Study:
        document, leader = self._document, self._leader()
        source: Source
        if leader is None:
            source = self._simulator = prepare(document)
        else:
            title = str(document.data.get("name") or leader)
            source = replace(self._foreign(leader, "operation"), title=title)
        study = Study.around(source, document, db)
        self._databases = {m.name: m for m in study.assessors if isinstance(m, EmissionFederate)}
        others: list[Member] = []
        for name, spec in self.specs.items():
            if name != leader:
                others.append(self._member(name, spec))
            elif isinstance(spec, ProgramSpec) and spec.totals:
                raise self._error((name, "totals"), "only a guest or a manager hears totals.")
        if any(isinstance(m, BudgetManager) or getattr(m, "role", "") == "manager" for m in others):
            assert self._simulator
            source = ManagedOperation.of(self._simulator)
        meters = [Meter(self._databases[name]) for name in self._metered]
        return replace(
            study,
            source=source,
            inputs={**study.inputs, **self._inputs},
            runs_code=not all(isinstance(spec, BudgetSpec) for spec in self.specs.values()),
        ).with_members(*meters, *others)

    def _member(self, name: str, spec: Spec) -> Member:
        role = "manager" if isinstance(spec, BudgetSpec) else getattr(spec, "role", None) or "guest"
        if role == "manager" and self._simulator is None:
            message = f"{name} can hold only the model's own activities, and it has none."
            raise self._error((name,), message)
        first = next(iter(self._databases), "")
        if isinstance(spec, BudgetSpec):
            return self._budget(name, spec, spec.database or first)
        if isinstance(spec, FmuSpec):
            self._check_followed(name, spec)
        else:
            usual = [first] if role == "manager" else []
            for database in usual if spec.totals is None else spec.totals:
                self._meter((name, "totals"), database)
        return self._foreign(name, role)

    def _meter(self, keys: Keys, database: str, quantities: Iterable[str] = ()) -> None:
        self._among(keys, "database in this run", database, self._databases)
        for quantity in quantities:
            known = self._databases[database].book.quantities
            self._among(keys, f"quantity of {database}", quantity, known)
        self._metered[database] = None

    def _budget(self, name: str, spec: BudgetSpec, database: str) -> BudgetManager:
        assert self._simulator
        self._meter((name, "database"), database)
        self._meter((name, "daily_budget"), database, spec.daily_budget)
        blueprint, hold = self._simulator.blueprint, spec.hold
        for group in hold.groups:
            self._among((name, "hold", "groups"), "group", group, blueprint.groups)
        for activity in hold.activities:
            self._among((name, "hold", "activities"), "activity", activity, blueprint.activities)
        return BudgetManager(name, database, spec.daily_budget, hold.groups, hold.activities)

    def _check_followed(self, name: str, spec: FmuSpec) -> None:
        """Names can be checked beforehand only if no program may add to them."""
        for variable, source in spec.inputs.items():
            if source.today:
                database, _, quantity = source.today.rpartition(".")
                self._meter((name, "inputs", variable), database, [quantity])
        operation = self._simulator
        if operation is None or any(isinstance(s, ProgramSpec) for s in self.specs.values()):
            return
        fmus = [n for n, s in self.specs.items() if isinstance(s, FmuSpec) and s.equipment]
        units = [*(unit.name for unit in operation.equipment), *(n for n in fmus if n != name)]
        items = [item for _, item, _, produced in operation.blueprint.flows if produced]
        if spec.unit:
            self._among((name, "unit"), "unit", spec.unit, units)
        for variable, source in spec.inputs.items():
            keys = (name, "inputs", variable)
            for what, wanted, known in (
                ("group or unit", source.units, [*operation.counts, *units]),
                ("activity", None if source.units in fmus else source.doing, operation.activities),
                ("unit", source.activity_of, units),
                ("product", source.produced, items),
            ):
                if wanted:
                    self._among(keys, what, wanted, known)

    def _foreign(self, name: str, role: str) -> Program | FmuFederate:
        spec = self.specs[name]
        if isinstance(spec, FmuSpec):
            wiring = wire(self._document, (SECTION, name), spec)
            self._inputs[Path(spec.fmu).name] = wiring.sha256
            return FmuFederate(name, wiring)
        assert isinstance(spec, ProgramSpec)
        folder = (Path() if name in self._typed else self._document.folder).absolute()
        try:
            executable(spec.command[0], folder)
        except ValueError as error:
            raise self._error((name, "command"), str(error)) from None
        self._inputs |= _hashes(spec.command, folder)
        options = (spec.gateway, spec.parameters, spec.join_timeout, spec.random)
        return Program(name, spec.command, folder, role, *options)


def _hashes(command: Sequence[str], folder: Path) -> dict[str, str]:
    """Of the files that a command names, such as its script."""
    found = {}
    for path in (folder / word for word in command):
        try:
            if path.is_file() and path.stat().st_size <= _MOST_HASHED_BYTES:
                found[path.name] = hashlib.sha256(path.read_bytes()).hexdigest()
        except OSError:
            continue  # It is an argument of some other kind.
    return found


def coupled_study(
    document: Document, db: Databases, *, allow_code: bool, federates: Sequence[str]
) -> Study:
    """The study of a model that has federates. A command that the user typed needs no consent."""
    document, typed = _with_flags(
        document, [federates] if isinstance(federates, str) else federates
    )
    assembly = _Assembly(document, typed)
    if not allow_code:
        assembly.ask_consent()
    return assembly.study(db)
