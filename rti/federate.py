"""The client: one member of a federation."""

from collections.abc import Iterator, Sequence
from typing import Self

from rti.delivery import Delivery
from rti.errors import BROKER, FederationError, UsageError
from rti.inbox import Inbox
from rti.limits import NEVER
from rti.link import Link, as_link, as_names
from rti.model import ObjectModel, check_name
from rti.sender import Sender, ticks
from rti.session import Session
from rti.timing import Clock, Request

# A federate that neither listens nor is constrained grants itself its requests. Now and then it
# waits for the broker all the same, so that it cannot bury the broker in them.
_STEPS_PER_ROUND_TRIP = 256


class Federate(Sender):
    """Use it in a `with` block, and from one thread at a time.

    Entering joins the federation and waits at the start barrier. Leaving resigns. An exception that
    leaves the block fails the whole federation, with this federate's name and the error's text.

    With a `lookahead`, even 0, it regulates: its stamped events go in time order, and it holds the
    constrained federates back. A `constrained` one receives in time order, and is held back.
    """

    def __init__(
        self,
        name: str,
        link: Link | str,
        model: ObjectModel,
        *,
        publish: Sequence[str] = (),
        subscribe: Sequence[str] = (),
        lookahead: int | None = None,
        constrained: bool = False,
    ) -> None:
        check_name(name, "a federate")
        if name == BROKER:
            raise UsageError(f'A federate cannot be named "{BROKER}".')
        self.link, self.model = as_link(link), model
        self._publishes = [model[each] for each in as_names(publish)]
        self._subscribes = [model[each].name for each in as_names(subscribe)]
        lookahead = None if lookahead is None else ticks(lookahead, "A lookahead")
        super().__init__(name, Clock(0, lookahead, bool(constrained)))
        self._inbox = Inbox(model, self._clock.constrained)
        self._steps = 0

    # Membership

    def __enter__(self) -> Self:
        if self._joined is not None:
            raise UsageError(f'"{self.name}" has joined before. Make a new Federate.')
        link, clock = self.link, self._clock
        session = self._joined = self._connect()
        session.say(
            "join",
            link.federation,
            self.name,
            self.model.description,
            [declared.name for declared in self._publishes],
            self._subscribes,
            clock.lookahead,
            clock.constrained,
            list(link.expect),
        )
        try:
            (time,) = session.expect("start")
        except BaseException as error:
            self._fail(error)
            raise
        self._clock = Clock(time, clock.lookahead, clock.constrained)
        self._open_lanes(self._publishes)
        return self

    def _connect(self) -> Session:
        return Session(self.name, self.link, self._inbox)

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        try:
            if error is not None:
                self._fail(error)
                return
            session = self._ready()
            session.say("resign")
            session.expect("resigned")
            session.close()
        except BaseException as late:
            self._fail(late)
            raise
        finally:
            self._open_lanes(())

    def _fail(self, error: BaseException) -> None:
        if not isinstance(error, FederationError):
            what = f"failed: {type(error).__name__}: {error}".removesuffix(": ")
            if isinstance(error, KeyboardInterrupt):
                what = "was interrupted."
            error = FederationError(f'"{self.name}" {what}', self.name)
        if self._joined is not None:
            self._joined.fail(error)

    def synchronize(self, label: str, among: Sequence[str] = ()) -> None:
        """Wait until all members, or those of `among` that are members, have reached this point."""
        for name in (label, *as_names(among)):
            check_name(name, "a synchronisation point or a federate")
        session = self._ready()
        session.say("sync", label, list(as_names(among)))
        session.expect("synced")

    # Time

    @property
    def time(self) -> int:
        """The latest grant."""
        return self._clock.time

    @property
    def lookahead(self) -> int | None:
        return self._clock.lookahead

    @lookahead.setter
    def lookahead(self, lookahead: int) -> None:
        lookahead = ticks(lookahead, "A lookahead")
        if self._clock.lookahead is None:
            raise UsageError(f'"{self.name}" does not regulate. Give it a lookahead when it joins.')
        session = self._idle()
        self._clock.change_lookahead(lookahead)
        session.say("lookahead", lookahead)
        session.flush()

    def galt(self) -> int | None:
        """The lowest stamp that another regulating federate could still send, if there is one."""
        return self._bounds()[0]

    def lits(self) -> int | None:
        """The lowest stamp that this federate could still be given, if there is one."""
        stamps = (*self._bounds(), self._inbox.earliest)
        return min((stamp for stamp in stamps if stamp is not None), default=None)

    def _bounds(self) -> list[int | None]:
        session = self._ready()
        session.say("bounds")
        bounds: list[int | None] = session.expect("bounds")
        return bounds

    def advance(self, time: int, *, available: bool = False) -> Delivery:
        """Wait for all stamped up to `time` (TAR). With `available`, more may follow (TARA)."""
        return self._advance(time, False, available)

    def next_message(self, time: int, *, available: bool = False) -> Delivery:
        """As `advance`, but stop at the first stamp on the way (NMR, or with `available` NMRA)."""
        return self._advance(time, True, available)

    def _advance(self, time: int, next_message: bool, available: bool) -> Delivery:
        session, request = self._check_request(time, next_message, available)
        self._steps += 1
        if self._clock.constrained or self._subscribes or self._steps % _STEPS_PER_ROUND_TRIP == 0:
            self._open(session, request)
            return self.wait()
        self._clock.grant(request.time, request.available)
        session.say("step", request.time, request.available)
        session.post()
        return Delivery(request.time, [], self.model)

    def request(self, time: int, *, next_message: bool = False, available: bool = False) -> None:
        """Make any of the four requests without waiting. `poll` or `wait` gives the grant."""
        session, request = self._check_request(time, next_message, available)
        self._open(session, request)
        session.flush()

    def wait(self) -> Delivery:
        """Wait for the grant of the open request."""
        session, request = self._requested()
        session.say("wait")
        return self._granted(session.expect("grant"), request)

    def poll(self, timeout_s: float = 0.0) -> Delivery | None:
        """The grant of the open request, if it comes within so many seconds."""
        session, request = self._requested()
        delivery = session.poll("grant", timeout_s)
        return None if delivery is None else self._granted(delivery, request)

    def stream(self) -> Iterator[Delivery]:
        """All that is left, in portions of moderate size that never split an instant.

        This is one long advance to FOREVER, so a regulating federate can stamp nothing more. It
        ends when no other member publishes a class that this one subscribes to.
        """
        last = False
        while not last:
            session, clock = self._idle(), self._clock
            clock.floor = NEVER
            session.say("stream", self._inbox.earliest)
            delivery, last = session.expect("portion")
            clock.time = max(clock.time, delivery.time)
            yield delivery

    def _idle(self) -> Session:
        if (request := self._clock.request) is not None:
            raise UsageError(
                f'"{self.name}" has a request for {request.time} open. Wait for its grant first.'
            )
        return self._ready()

    def _check_request(
        self, time: int, next_message: bool, available: bool
    ) -> tuple[Session, Request]:
        time = ticks(time)
        if time < self._clock.time:
            raise UsageError(f'"{self.name}" is at time {self.time}, and cannot go back to {time}.')
        return self._idle(), Request(time, bool(next_message), bool(available))

    def _open(self, session: Session, request: Request) -> None:
        self._clock.request = request
        session.say("advance", *request, self._inbox.earliest)

    def _requested(self) -> tuple[Session, Request]:
        if self._clock.request is None:
            raise UsageError(f'"{self.name}" has no request open. Make one with request().')
        return self._ready(), self._clock.request

    def _granted(self, delivery: Delivery, request: Request) -> Delivery:
        self._clock.grant(delivery.time, request.available)
        return delivery
