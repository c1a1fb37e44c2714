"""The kernel's tables. A field that names a row of another table holds its index, or NONE."""

from dataclasses import dataclass
from typing import Annotated

from operation_federate.simulator.kernel.codes import NEVER, NONE

Bits = Annotated[int, "unsigned"]


@dataclass(slots=True)
class Run:
    """The one row of settings and of state that belongs to nothing else. Times are microseconds."""

    groups: int = 0
    activities: int = 0
    sites: int = 0
    formulas: int = 0
    parameters: int = 0
    stocks: int = 0  # Those of the site; the units' own come after them.
    all_stocks: int = 0
    steps: int = 0
    units: int = 0
    periods: int = 0
    time_unit: float = 0.0
    amounts_each: int = 0  # The room that an instance has for its amounts.
    results_each: int = 0
    counted: bool = False  # The stop names counts.
    stop_time: int = NEVER
    stop_when: int = NONE
    phased: bool = False  # Some group arrives or leaves.
    carrying: bool = False  # Some group has stocks of its own.
    holding: bool = False  # Something is held.
    last_holiday: int = 0
    patience: int = 0  # Starts in a row that may bring the end no nearer.
    most_starts: int = 0

    seed: Bits = 0
    replication: int = 0
    last_replication: int = 0
    screening: bool = False
    pin_row: int = 0
    until: int = NEVER  # On the federation's clock, like `origin`.
    starts_left: int = 0  # Before `advance` returns, so that its caller keeps control.
    change_room: int = 0
    flow_room: int = 0
    result_room: int = 0

    status: int = 0
    culprit: int = NONE
    found: float = 0.0
    changes: int = 0
    flows: int = 0
    results: int = 0

    open: bool = False
    origin: int = 0
    now: int = 0
    period: int = 0
    on_shift: bool = True
    shift_time: int = 0
    alarm: int = NEVER  # When a condition on the clock may next change.
    horizon: int = 0  # The latest such moment that does not recur.
    hope: int = 0  # Before this, the run is known not to be exhausted.
    ran_dry: bool = False
    short: int = 0  # Counts of the stop that are not yet reached.
    running: int = 0
    starts: int = 0
    starts_before: int = 0  # The value of `starts` when this instant began.
    progress: int = 0  # The value of `starts` at the last progress.
    due: int = 0
    ready: int = 0
    freed: int = 0
    touched: int = 0
    spare: int = NONE  # The first unused instance.
    instances: int = 0
    salt: Bits = 0  # The replication, as its streams see it.
    draw: Bits = 0  # Which number of its stream each site gives.
    duration: float = 0.0


@dataclass(slots=True)
class Instruction:
    operation: int
    row: int = 0
    value: float = 0.0


@dataclass(slots=True)
class Formula:
    code: int  # NONE for a constant.
    value: float = 0.0
    random: bool = False
    uses: int = 0
    negatives: int = 0
    often_negative: bool = False


@dataclass(slots=True)
class Site:
    """A place that draws random numbers."""

    key: Bits
    kind: int
    arguments: int  # How many there are.
    constants: int = NONE  # Where in `values` they lie; NONE if they come on the stack.
    memo: int = NONE  # Where in `values` its quantiles are remembered.
    once: bool = False  # The same number throughout a replication.
    first_weight: int = 0
    last_weight: int = 0
    pins: int = NONE
    stream: Bits = 0


@dataclass(slots=True)
class Weight:
    """An entry of the Cholesky factor that correlates a site with those before it."""

    site: int
    value: float


@dataclass(slots=True)
class Parameter:
    formula: int
    slot: int


@dataclass(slots=True)
class Stock:
    initial: int
    column: int  # Units' own stocks of one name share a column of the results.
    owner: int = 0  # Which unit of its group.
    watched: float = 0.0  # Up to this level, a rise may change a condition.
    level: float = 0.0
    error: float = 0.0  # What rounding has lost from `level`.
    lowest: float = 0.0
    highest: float = 0.0


@dataclass(slots=True)
class Amount:
    kind: int
    formula: int
    target: int  # A stock, a flow, or which of a unit's own stocks.
    group: int = NONE  # Whose own stock.
    value: float = 0.0


@dataclass(slots=True)
class Activity:
    duration: int
    priority: float = 0.0
    when: int = NONE
    at_once: int = NEVER
    first_need: int = 0
    last_need: int = 0
    first_take: int = 0
    first_give: int = 0
    last_amount: int = 0
    gated: bool = False  # It has a condition, a limit or something to take.
    anytime: bool = False
    pauses: bool = False
    watched: float = 0.0  # Likewise for its count, which the stop may watch too.
    target: int = 0
    held: bool = False
    blocked: bool = False  # It is held, or a group that it needs is.
    missing: int = 0  # Needs that are not met.
    listed: bool = False  # It is in the `ready` table.
    started: int = 0
    completed: int = 0
    last_start: int = 0  # The value of `Run.starts` then.


@dataclass(slots=True)
class Need:
    """So many units of a group for an activity, and the queue of those that wait for it."""

    activity: int
    group: int
    number: int
    state: int
    opens_cycle: bool  # A unit may wait for it as soon as it arrives.
    waiting: int = 0
    head: int = NONE
    tail: int = NONE


@dataclass(slots=True)
class Step:
    kind: int
    then: int = NONE
    otherwise: int = NONE
    formula: int = NONE
    site: int = NONE
    counter: int = 0
    first_option: int = 0
    options: int = 0
    visits: int = 0


@dataclass(slots=True)
class Option:
    """An activity that a step waits for, and the step that follows it."""

    need: int
    then: int


@dataclass(slots=True)
class Group:
    entry: int
    arrives: int = NONE
    leaves: int = NONE
    shut_off_after: int = NEVER
    own_stocks: int = 0
    first_unit: int = 0
    last_unit: int = 0
    held: bool = False
    watched: bool = False  # A condition reads how many of it wait.
    present: bool = True
    expected: bool = True  # To be present, at the time that is being looked ahead to.
    stranded: bool = False  # In some run, a unit that was to leave could not finish its cycle.
    waiting: int = 0
    acting: int = NONE  # The unit whose own stocks a formula reads.


@dataclass(slots=True)
class Unit:
    group: int
    first_ticket: int
    first_counter: int
    first_stock: int
    mode: int = 0
    step: int = 0
    fresh: bool = True  # It has done nothing yet in this round of its cycle.
    activity: int = NONE  # While busy.
    state: int = 0
    shown: int = NONE
    touched: bool = False
    mate: int = NONE  # The next unit in the same instance.
    off_at: int = NONE
    timed: bool = False


@dataclass(slots=True)
class Ticket:
    """A unit's place in one queue. It holds one for each option of its step."""

    unit: int
    since: int = 0
    then: int = NONE
    before: int = NONE
    after: int = NONE


@dataclass(slots=True)
class Instance:
    activity: int = NONE
    unit: int = NONE
    next_spare: int = NONE


@dataclass(slots=True)
class Due:
    """An entry of the heap: the end of an instance, or (as ~unit) an idle timer."""

    time: int = 0
    order: int = 0
    item: int = 0


@dataclass(slots=True)
class Period:
    """A stretch of one day that is wholly on or off shift, with one offset from UTC."""

    end: int
    on_shift: bool
    reopens: int
    midnight: int  # When the clock on the wall would have shown 00:00.
    day: int
    weekday: int


@dataclass(slots=True)
class World:
    """Everything that the kernel reads and writes."""

    run: list[Run]
    code: list[Instruction]
    formulas: list[Formula]
    sites: list[Site]
    weights: list[Weight]
    parameters: list[Parameter]
    stocks: list[Stock]
    amounts: list[Amount]
    activities: list[Activity]
    needs: list[Need]
    steps: list[Step]
    options: list[Option]
    groups: list[Group]
    units: list[Unit]
    tickets: list[Ticket]
    instances: list[Instance]
    due: list[Due]
    periods: list[Period]
    values: list[float]
    stack: list[float]
    pins: list[float]
    carried: list[float]  # The amounts of running instances.
    counters: list[int]
    ready: list[int]  # Activities that may have all their units.
    freed: list[int]  # Units to be led to their next step.
    touched: list[int]  # Units whose state may have changed in this instant.
    change_time: list[int]
    change_unit: list[int]
    change_state: list[int]
    flow_time: list[int]
    flow_row: list[int]
    flow_amount: list[float]
    flow_waste: list[float]
    run_start: list[int]
    run_end: list[int]
    results: list[float]
