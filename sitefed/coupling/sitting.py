"""One program's time in a federation, be it the program's own or one that it joins."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from operation_federate.adapters import values
from operation_federate.adapters.reporter import Reporter
from rti import FederationError, Link
from site_fom.plan import Plan
from site_inputs import InputError
from sitefed.coupling.environment import Seat, seat_at

if TYPE_CHECKING:
    from sitefed.models import Model
    from sitefed.result import Result
    from sitefed.study import Databases


@dataclass
class Sitting:
    """Without a link, it hosts the assessors itself, and has a `result` afterwards."""

    link: Link | None
    name: str | None = None
    role: str | None = None
    seed: int = 1
    replications: int | None = None  # If given, so many must be run.
    model: "Model | None" = None
    db: "Databases" = ()
    overrides: Mapping[str, Any] = field(default_factory=dict)
    result: "Result | None" = None

    @contextmanager
    def open(self, **clock: Any) -> Iterator[tuple[Seat, Reporter]]:
        """`clock` is the time unit, start and zone."""
        if type(self.seed) is not int or not 0 <= self.seed < 2**63:
            raise InputError(f"The seed is {self.seed!r}. Give a whole number from 0 to 2^63 - 1.")
        name = None if self.name is None else values.text(self.name, "the name")
        if self.link is not None:
            seat = self._bound(seat_at(self.link, name, self.role, self.seed))
            with (reporter := seat.reporter(**clock)):
                yield seat, reporter
            return
        if self.role not in (None, "operation"):
            raise InputError(
                f"a {self.role} takes part in another's runs. Name it under `federates` in a "
                "model, or give it the address of a broker."
            )
        from sitefed.coupling.host import Host
        from sitefed.models import open_model

        document = open_model(self.model or {}, self.overrides)
        title = name or str(document.data.get("name") or "Operation")
        seat = self._bound(Seat("operation", Link("memory"), plan=Plan(self.seed, trace=True)))
        seat.reporter(**clock)  # For its errors, before any thread starts.
        host = Host(title, document, self.db, seat.plan)
        seat = replace(seat, link=host.start())
        try:
            with (reporter := seat.reporter(**clock)):
                yield seat, reporter
        except BaseException as error:
            cause = host.failure()
            if cause and isinstance(error, FederationError):
                raise cause from None
            raise
        self.result = replace(host.wait(), overrides=dict(self.overrides))

    def _bound(self, seat: Seat) -> Seat:
        if seat.binding or self.replications is None:
            return seat
        count = values.whole(self.replications, "the number of replications", 1, 10**6)
        return replace(seat, plan=replace(seat.plan, replications=range(count)), binding=True)
