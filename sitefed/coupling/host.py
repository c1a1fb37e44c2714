"""A federation inside this process, with the seat of the operation left free for the caller."""

import queue
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

from rti import Link
from site_fom.equipment import Equipment
from site_fom.plan import Plan
from site_inputs import Document
from sitefed.result import Result, conclude
from sitefed.samples import Samples
from sitefed.statistics.questions import Questions
from sitefed.study import Databases, Study


@dataclass(frozen=True)
class _FreeSeat:
    title: str
    links: queue.SimpleQueue[Link | None] = field(default_factory=queue.SimpleQueue)
    name: str = "operation"
    random: bool = True
    year: int | None = None
    equipment: Sequence[Equipment] = ()
    uncertain: Sequence[str] = ()

    def run(self, link: Link, plan: Plan) -> None:
        self.links.put(link)


class Host:
    """The assessors of a document's `emissions`, `lca` and `limits`, in threads."""

    def __init__(self, title: str, document: Document, db: Databases, plan: Plan) -> None:
        self._seat, self._plan = _FreeSeat(title), plan
        self.study = Study.around(self._seat, document, db)
        self._questions = Questions.read(document)
        self._outcome: Samples | Exception | None = None
        self._thread = threading.Thread(target=self._execute, daemon=True)

    def _execute(self) -> None:
        try:
            self._outcome = self.study.execute(self._plan, in_process=True)
        except Exception as error:
            self._outcome = error
            self._seat.links.put(None)

    def start(self) -> Link:
        """The link by which to join, as `operation`."""
        self._thread.start()
        if (link := self._seat.links.get()) is None:
            self.wait()
        assert link is not None
        return link

    def failure(self) -> Exception | None:
        """Wait for the federation's end, and give its first cause if it failed."""
        while self._thread.is_alive():
            self._thread.join(0.1)  # Short waits, since on Windows a long one holds up Ctrl-C.
        return self._outcome if isinstance(self._outcome, Exception) else None

    def wait(self) -> Result:
        if failure := self.failure():
            raise failure
        assert isinstance(self._outcome, Samples)
        return self._questions.answer(conclude(self.study, self._plan.seed, self._outcome))
