"""The tables that describe a network to the kernel.

A row is a NamedTuple in Python. `table` packs rows into a structured array, whose records have the
same names in the kernel. A register holds one number for each path.
"""

from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import Generic, NamedTuple, TypeVar, cast, get_type_hints

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array

T = TypeVar("T")
# Beyond this a value counts as overflowed; below it, sums of squares stay finite.
OVERFLOW = 1e100
# In the place of a register or a row that a node does not have.
ABSENT = -1


class Place(NamedTuple):
    """A register, or a ring of mask + 1 of them that holds a value for each recent period."""

    first: int
    mask: int = 0
    age: int = 0

    def older(self, periods: int) -> "Place":
        return Place(self.first, self.mask, self.age + periods)


def register_at(place: Place, t: int) -> int:
    """The register that a place means in period t."""
    return place.first + ((t - place.age) & place.mask)


class Span(NamedTuple):
    """Consecutive rows of another table."""

    first: int = 0
    end: int = 0


class TermPair(NamedTuple):
    """a x + b y. In pairs, a long sum waits for half as many additions."""

    a: float
    x: Place
    b: float
    y: Place


class LinearRow(NamedTuple):
    """Sets its target to the sum of its pairs."""

    target: Place
    pairs: Span


class Own(NamedTuple):
    """The registers that every node has."""

    # Deviations from the rest.
    demand: int
    stock: int
    wip: int
    outlook: int  # a forecast that the network supplies
    wanted: int  # the order, before the limits
    stop: int  # a would-be order, which must be positive
    market: int  # the markets' demand, in the node's units
    below: int  # the stock at the nodes below, and on its way to them
    echelon: int  # that, with its own
    # Real units.
    order: int
    lost: int
    opening_backlog: int
    undelivered: int  # what its suppliers owe, or have cancelled
    cancelled: int
    disrupted: int  # 1 while deliveries have stopped
    held_up: int  # what waits for them to resume


class Steady(NamedTuple):
    """A node at rest, in real units."""

    order: float
    demand: float
    stock: float
    market: float  # the total in the markets that it serves
    in_transit: float
    dust: float  # what is only rounding, and must not trigger an order


class Limits(NamedTuple):
    """By default there are none."""

    on: bool = False
    rounds: bool = False  # to a minimum or to batches, or down to nothing
    has_stop: bool = False
    loses_sales: bool = False
    rations: bool = False
    smallest: float = 0.0
    batch: float = 0.0
    largest: float = np.inf


class RuleTerms(NamedTuple):
    """Those of a rule with a reorder point, lots or a cap."""

    apply: bool = False
    least_gap: float = -np.inf
    lot: float = 0.0
    cap: float = np.inf


class Route(NamedTuple):
    """The places that an order passes, as deviations. Where nothing happens between two of them,
    they are one ring."""

    placed: Place
    sent: Place  # by the supplier
    delayed: Place  # past the pipeline's whole delay
    due: Place  # past its spread, or its drawn lead time
    received: Place  # past any disruption
    order_delay: int
    same_period: bool
    needs_all_parts: bool


class Luck(NamedTuple):
    lead_time_draw: int  # an input, or ABSENT
    calendar: Place  # what falls due in each coming period, in real units
    disruption_draw: int  # likewise
    stop_chance: float
    resume_chance: float


class StoreTerms(NamedTuple):
    decay: float
    yield_rate: float
    returns: Span


class Return(NamedTuple):
    sold: Place
    share: float


class Needs(NamedTuple):
    """Which sums are worth keeping: not a cost that has no price, nor a series a second time."""

    switching: bool
    in_transit: bool
    demand: bool  # or else it is that of its only customer
    market_from: int  # an earlier node that serves the same markets, or ABSENT


class NodeRow(NamedTuple):
    own: Own
    steady: Steady
    limits: Limits
    terms: RuleTerms
    route: Route
    luck: Luck
    store: StoreTerms
    sold: Place  # as a deviation; kept only if some comes back
    rule_rows: Span
    spread_rows: Span
    edges: Span
    supplies: Span
    markets: Span
    replay: int  # an input, or ABSENT
    review_period: int
    needs: Needs


class Edge(NamedTuple):
    """From a customer to its supplier."""

    customer: int  # its row, or ABSENT for a market
    seen: Place  # its order, as a deviation
    steady_order: float
    weight: float
    owed: int
    cancelled: int  # so far
    just_cancelled: int


class Action(IntEnum):
    """What a node may do in a period."""

    SPREAD = 0
    COLLECT = 1
    HOLD_UP = 2
    KEEP = 3
    OPEN = 4
    SHIP = 5
    LOOK_BELOW = 6
    PLACE = 7
    DISPATCH = 8
    BOOK = 9
    SELL = 10
    CENTRAL = 11  # for the whole network


class Task(NamedTuple):
    action: int
    node: int


class Tables(NamedTuple):
    schedule: Sequence[Task]
    nodes: Sequence[NodeRow]
    edges: Sequence[Edge]
    supplies: NDArray[np.int64]  # edges, by customer
    markets: NDArray[np.int64]  # registers, by the node that serves them
    returns: Sequence[Return]
    rows: Sequence[LinearRow]
    pairs: Sequence[TermPair]
    opening_rows: Span  # drawn demand and shared forecasts
    central_rows: Span  # a linear central controller, or what a nonlinear one reads


def table(kind: type, rows: Sequence[T]) -> Sequence[T]:
    return cast(Sequence[T], np.array(rows, _record(kind)))


@cache  # numba recognises a record quickly only by the identity of its dtype
def _record(kind: type) -> np.dtype[np.generic]:
    if not issubclass(kind, tuple):
        return np.dtype(kind)
    # Unsigned, so that the compiler need not ask whether a row is counted from the end.
    hints = dict.fromkeys(Span._fields, np.uint32) if kind is Span else get_type_hints(kind)
    fields = [(name, _record(each)) for name, each in hints.items()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


class Moments(NamedTuple, Generic[T]):
    """`shift` and `square` sum a series' deviations: during a run from `origin`, its first value,
    so that no digits cancel; after it from the centre that its variance is taken about."""

    origin: T
    shift: T
    square: T
    total: T


class Sums(NamedTuple, Generic[T]):
    """What is kept of a node over the counted periods. Early is their first half."""

    order: Moments[T]
    stock: Moments[T]
    demand: Moments[T]
    market: Moments[T]
    periods: T
    overflowed: T
    held: T
    short: T
    asked: T
    on_time: T
    in_stock: T
    placed: T
    switched: T
    in_transit: T
    early_periods: T
    early_stock: T
    early_order_square: T
    late_order_square: T
    last_order: T
    last_stock: T


_SERIES = Sums._fields.index("periods")
SUM_COUNT = len(Sums._fields) + _SERIES * (len(Moments._fields) - 1)


def named_sums(values: Sequence[T]) -> Sums[T]:
    """From `SUM_COUNT` values in a row."""
    size = len(Moments._fields)
    moments = [Moments(*values[k * size : (k + 1) * size]) for k in range(_SERIES)]
    return Sums._make([*moments, *values[_SERIES * size :]])


# The register of each sum.
SUM = named_sums(range(SUM_COUNT))


class Stretch(NamedTuple):
    """`inputs` has shape (signals, periods, strips, lanes). Only a part of the schedule is run
    where a period pauses for a user's controller."""

    start: int
    inputs: Array
    tasks: Span


class Recorded(NamedTuple):
    """A signal in real units is its register plus the offset."""

    place: Place
    offset: float


class Recording(NamedTuple):
    """`out` has shape (signals, periods, paths), and holds the periods from `start` on."""

    signals: Sequence[Recorded]
    out: Array
    start: int
    paths: Span


class Counting(NamedTuple):
    """`sums` has shape (strips, nodes, sums, lanes), or is empty."""

    sums: Array
    periods: Span
    share_a_mean: bool
