"""Which nodes of a run have no steady state, and why."""

import math
from enum import StrEnum
from typing import NamedTuple

from scctrl.base.tolerances import DUST
from scctrl.network.node import Node, is_disrupted
from scctrl.network.open_network import signal_label
from scctrl.policies.rule import INVENTORY
from scctrl.simulation.layout import Moments, Sums
from scctrl.simulation.program import Program

# Swings grow if the second half of a run has this many times the first half's squares: ten times
# the amplitude, which no cycle that the limits hold comes near.
_GROWTH = 100.0
# Orders that cannot be negative average what is needed, however they burst, unless they run away.
_EXCESS = 10.0
# Where no analysis can tell, swings must also reach so many times what an order has to cover. A
# rare large lot, or a build-up for a peak, stays far below that.
_RUNAWAY = 100.0
# Along a straight line, the means of the halves differ by √3 standard deviations, and the last
# value lies half as far again. These leave room for noise, but not for a move that has ended.
_TREND_DEVIATIONS, _TREND_GOES_ON = 1.4, 0.25
# In a shorter run, a rule's first answer to a step looks like a trend.
_FEWEST_CYCLES = 8


class Cause(StrEnum):
    SWINGS = "swings"  # an unstable rule, there or at a customer
    CAPACITY = "capacity"  # its largest order is too small
    STOPPED = "stopped"  # a disruption that never ends
    DRIFT = "drift"  # a rule that does not bring its stock back
    STARVED = "starved"  # a constrained supplier that cannot keep up


class Course(NamedTuple):
    """How a node fared over all paths. Early and late are the halves of the counted periods."""

    periods: float
    overflowed: bool
    mean_demand: float
    demand_deviation: float
    mean_order: float
    early_order_square: float
    late_order_square: float
    late_order_swing: float  # as a root mean square
    early_stock: float
    late_stock: float
    last_stock: float
    stock_deviation: float

    @classmethod
    def of(cls, sums: Sums[float], paths: int) -> "Course":
        def deviation(series: Moments[float]) -> float:
            shift = series.shift / sums.periods
            return math.sqrt(abs(series.square / sums.periods - shift * shift))

        early_stock, late_periods = (
            sums.early_stock / sums.early_periods,
            sums.periods - sums.early_periods,
        )
        return cls(
            periods=sums.periods / paths,
            overflowed=sums.overflowed > 0,
            mean_demand=sums.demand.total / sums.periods,
            demand_deviation=deviation(sums.demand),
            mean_order=sums.order.total / sums.periods,
            early_order_square=sums.early_order_square,
            late_order_square=sums.late_order_square,
            late_order_swing=math.sqrt(abs(sums.late_order_square) / max(late_periods, 1)),
            early_stock=early_stock,
            late_stock=(sums.stock.total - sums.early_stock) / late_periods
            if late_periods
            else early_stock,
            last_stock=sums.last_stock / paths,
            stock_deviation=deviation(sums.stock),
        )


def diverging(program: Program, courses: dict[str, Course]) -> dict[str, Cause]:
    """The cause for each node that diverges, downstream first."""
    nodes, causes = program.compiled.nodes, {}
    for name, node in nodes.items():
        inherits = any(customer in causes for customer in node.serves)
        if inherits or courses[name].overflowed or _swings_grow(program, node, courses[name]):
            causes[name] = Cause.SWINGS
    for name, node in reversed(list(nodes.items())):
        if name not in causes and (cause := _piles_up(program, node, courses[name], causes)):
            causes[name] = cause
    return {name: causes[name] for name in nodes if name in causes}


def _swings_grow(program: Program, node: Node, course: Course) -> bool:
    """Limits often hold an unstable rule, so with them growth must show."""
    name = node.name
    grows = course.late_order_square > _GROWTH * course.early_order_square
    demand = math.hypot(course.mean_demand, course.demand_deviation)
    needed = max(program.flow[name], demand / node.yield_rate)
    if _is_opaque(program, node):
        return grows and course.late_order_swing > _RUNAWAY * _cycle(program, node) * needed > 0
    if not program.is_unstable(name):
        return False
    if program.linear:
        return True
    if not program.plants[name].is_drawn:
        return grows
    # Bad luck comes in rare bursts, so their size counts, and not the half in which they fall.
    excessive = course.mean_order > _EXCESS * needed
    return excessive and (grows or course.periods >= _FEWEST_CYCLES * _cycle(program, node))


def _is_opaque(program: Program, node: Node) -> bool:
    """Whether a user's controller places its orders, and only the run can show what that does."""
    is_known = node.name in program.verdicts or node.name in program.replayed
    return not (is_known or program.terms_of(node))


def _piles_up(
    program: Program, node: Node, course: Course, causes: dict[str, Cause]
) -> Cause | None:
    """Why its stock or its backlog grows without end, if one does."""
    if program.linear and node.decay:  # there a backlog decays too
        return None
    backlogs = program.linear or not node.lost_sales
    needed = course.mean_demand * (1 - program.plants[node.name].returned)
    if backlogs and needed > _most_usable(program, node) * (1 + DUST):
        return Cause.CAPACITY
    if backlogs and needed > 0 and _stops_for_good(node):
        return Cause.STOPPED
    trend = _trend(program, node, course)
    if trend < 0 and program.constrained:
        nodes, suppliers = program.compiled.nodes, program.compiled.suppliers[node.name]
        if any(each in causes or nodes[each].lost_sales for each in suppliers):
            return Cause.STARVED
    if node.name in program.replayed:
        return None
    if backlogs and _must_drift(program, node, course):
        return Cause.DRIFT
    can_go_on = trend < 0 or (trend > 0 and not node.decay)
    return Cause.DRIFT if can_go_on and _may_drift(program, node) else None


def _most_usable(program: Program, node: Node) -> float:
    """What its largest orders bring in a period."""
    if node.name in program.replayed:
        return math.inf
    terms = program.terms_of(node)
    largest = terms.cap if terms else math.inf
    if not program.linear:
        largest = max(largest, node.min_order)
        if node.batch_size and largest < math.inf:
            largest = math.ceil(largest / node.batch_size - DUST) * node.batch_size
        largest = min(largest, node.largest_order)
    return node.yield_rate * largest / node.review_period


def _stops_for_good(node: Node) -> bool:
    return node.disruption is not None and is_disrupted(node) and not node.disruption[1]


def _must_drift(program: Program, node: Node, course: Course) -> bool:
    """Whether its stock has moved, and has no bound even in the linear model."""
    verdict, plant = program.verdicts.get(node.name), program.plants[node.name]
    # Level production may well suit a given series, such as a season.
    may_suit = not program.drawn and plant.conserves and node.review_period == 1
    moved = course.stock_deviation > DUST * abs(course.mean_demand)
    # A rule that stops when its stock suffices looks at more than its linear model does.
    if may_suit or not moved or verdict is None or program.rows[node.name].limits.has_stop:
        return False
    return verdict.stable and not verdict.inventory_bounded


def _may_drift(program: Program, node: Node) -> bool:
    """Whether something can take from its stock, or add to it, and the rule would not make up."""
    verdict = program.verdicts.get(node.name)
    if verdict is None:
        return _is_opaque(program, node)  # a rule on the position always makes up
    if not verdict.inventory_bounded:
        return True
    if _reads_stock(program, node) and verdict.restores_stock:
        return False
    if is_disrupted(node):
        return True
    waits = program.constrained and program.compiled.suppliers[node.name]
    limited = node.capacity or node.batch_size or node.min_order or node.decay or waits
    return bool(limited and not program.linear)


def _reads_stock(program: Program, node: Node) -> bool:
    """Otherwise only decay restores it, which with limits on acts on a surplus but no backlog."""
    if program.central and node.name in program.controlled:
        return signal_label(node.name, "position") in program.central.inputs
    law = program.compiled.loops[node.name].law
    return bool(law.B[:, INVENTORY].any() or law.D[0, INVENTORY])


def _cycle(program: Program, node: Node) -> float:
    """The periods that an order must cover."""
    return program.plants[node.name].lead_time + node.review_period


def _trend(program: Program, node: Node, course: Course) -> int:
    """1 if its stock rose steadily to the end of the run, -1 if its backlog did, or else 0."""
    change = course.late_stock - course.early_stock
    sign = 1 if change > 0 else -1
    cycle = _cycle(program, node)
    if course.periods < _FEWEST_CYCLES * cycle:
        return 0
    is_large = min(abs(change), sign * course.last_stock) > cycle * abs(course.mean_demand)
    is_steady = abs(change) > _TREND_DEVIATIONS * course.stock_deviation
    goes_on = sign * (course.last_stock - course.late_stock) > _TREND_GOES_ON * abs(change)
    return sign if is_large and is_steady and goes_on else 0
