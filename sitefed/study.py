"""A federation that is ready to run: every file read and every input checked."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from site_fom.equipment import Equipment
from site_fom.parts import TAKEN_NAMES
from site_fom.plan import Member, Plan
from site_inputs import Document, InputError
from sitefed.federation.collector import Progress
from sitefed.models import Model, open_model
from sitefed.samples import Samples

Databases = Sequence[str | os.PathLike[str]] | str | os.PathLike[str]


class Source(Member, Protocol):
    """A member that publishes an operation."""

    @property
    def title(self) -> str: ...

    @property
    def equipment(self) -> Sequence[Equipment]:
        """The fleet, as far as it is known before the run."""

    @property
    def random(self) -> bool: ...

    @property
    def year(self) -> int | None:
        """That in which it starts, if it has a date."""


@dataclass(frozen=True)
class Study:
    """Picklable and in need of no file, so that any process on any host can run it."""

    name: str
    source: Source | None  # None where the events come from a federate that others start.
    assessors: tuple[Member, ...]
    others: tuple[Member, ...] = ()  # Such as a recorder.
    inputs: Mapping[str, str] = field(default_factory=dict)  # SHA-256 by file name.
    overrides: Mapping[str, Any] = field(default_factory=dict)
    runs_code: bool = False  # Some member runs a user's program or FMU.

    @staticmethod
    def load(
        model: Model,
        values: Mapping[str, Any] | None = None,
        db: Databases = (),
        *,
        allow_code: bool = False,
        federates: Sequence[str] | None = (),
    ) -> "Study":
        """The study of a model, with its own federates and any given as NAME=COMMAND.

        Loading runs no code. Without `allow_code`, it refuses a model that names some.
        """
        document = open_model(model, values)
        if federates or document.data.get("federates"):
            from sitefed.coupling.assembly import coupled_study

            study = coupled_study(document, db, allow_code=allow_code, federates=federates or ())
        else:
            from operation_federate.simulator import prepare

            study = Study.around(prepare(document), document, db)
        return replace(study, overrides=dict(values or {}))

    @staticmethod
    def around(
        source: Source | None, document: Document, db: Databases = (), **emission_options: Any
    ) -> "Study":
        """The study of any source, assessed as the document's `emissions` and `lca` say."""
        from emission_federate import federate as emission_federate
        from lca_federate import federate as lca_federate

        databases = [db] if isinstance(db, str | os.PathLike) else db
        emission = emission_federate.prepare(
            document, [os.fspath(name) for name in databases], **emission_options
        )
        lca = lca_federate.prepare(document)
        lca.require([member.name for member in emission])
        if source is not None:
            for member in emission:  # For its errors. It gives its warnings when it runs.
                member.check(source.equipment, source.year)
        inputs = {document.path.name: document.sha256} if document.data else {}
        study = Study(
            name=document.path.stem if source is None else source.title,
            source=source,
            assessors=(*emission, lca),
            inputs=inputs | dict(getattr(source, "inputs", {})),
        )
        return study.with_members()

    def with_members(self, *others: Member) -> "Study":
        """The same study with further members."""
        study, names = replace(self, others=(*self.others, *others)), set(TAKEN_NAMES)
        for member in study.members:
            if member.name in names:
                raise InputError(
                    f'The name "{member.name}" is taken. Rename that file or federate.'
                )
            names.add(member.name)
        return study

    @property
    def members(self) -> list[Member]:
        return [*([] if self.source is None else [self.source]), *self.assessors, *self.others]

    @property
    def uncertain(self) -> list[str]:
        """The places whose draws a plan may pin."""
        return [place for member in self.members for place in member.uncertain]

    @property
    def random(self) -> bool:
        """Whether replications may differ."""
        if self.source is None or self.source.random or self.uncertain:
            return True
        return any(getattr(member, "random", False) for member in self.others)

    def execute(
        self, plan: Plan, *, in_process: bool = False, progress: Progress | None = None
    ) -> Samples:
        """Run one federation. Users' code always gets processes: it may crash, or never end."""
        assessors = [member.name for member in self.assessors]
        if in_process and not self.runs_code:
            from sitefed.federation.threads import run_in_process

            return run_in_process(self.members, plan, assessors, progress)
        from sitefed.federation.processes import run_in_processes

        return run_in_processes(self.members, plan, assessors, progress, foreign=self.runs_code)
