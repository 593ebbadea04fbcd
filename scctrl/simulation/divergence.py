"""Which nodes of a run have no steady state, and why."""

import math
from enum import StrEnum

from scctrl.network.node import Node, is_disrupted
from scctrl.policies.controller import is_linear
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.policies.position_rules import nonlinear_terms
from scctrl.policies.rule import INVENTORY
from scctrl.simulation.layout import DUST
from scctrl.simulation.program import Program
from scctrl.simulation.sums import Course

# Swings grow if the second half of a run has this many times the first half's squares: ten times
# the amplitude, which no cycle that the limits hold comes near.
_GROWTH = 100.0
# Orders that cannot be negative average what is needed, however they burst, unless they run away.
_EXCESS = 10.0
# Along a straight line, the means of the halves differ by √3 standard deviations, and the last
# value lies half as far again. These leave room for noise, but not for a move that has ended.
_TREND_DEVIATIONS, _TREND_GOES_ON = 1.4, 0.25


class Cause(StrEnum):
    SWINGS = "swings"  # an unstable rule, there or at a customer
    CAPACITY = "capacity"  # its largest order is too small
    STOPPED = "stopped"  # a disruption that never ends
    DRIFT = "drift"  # a rule that does not bring its stock back
    STARVED = "starved"  # a constrained supplier that cannot keep up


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
    if not program.is_unstable(name):
        return False
    if program.linear:
        return True
    if not program.compiled.loops[name].plant.is_drawn:
        return course.late_order_square > _GROWTH * course.early_order_square
    # Bad luck comes in rare bursts, and the half in which one falls says nothing.
    demand = math.hypot(course.mean_demand, course.demand_deviation)
    return course.mean_order > _EXCESS * max(program.flow[name], demand / node.yield_rate)


def _piles_up(
    program: Program, node: Node, course: Course, causes: dict[str, Cause]
) -> Cause | None:
    """Why its stock or its backlog grows without end, if one does."""
    if program.linear and node.decay:  # there a backlog decays too
        return None
    backlogs = program.linear or not node.lost_sales
    needed = course.mean_demand * (1 - program.compiled.loops[node.name].plant.returned)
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
    terms = nonlinear_terms(node.policy)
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
    verdict, plant = program.compiled.verdicts[node.name], program.compiled.loops[node.name].plant
    # Level production may well suit a given series, such as a season.
    may_suit = not program.drawn and plant.conserves and node.review_period == 1
    moved = course.stock_deviation > DUST * abs(course.mean_demand)
    if may_suit or not moved or not is_linear(node.policy):
        return False
    return verdict.stable and not verdict.inventory_bounded


def _may_drift(program: Program, node: Node) -> bool:
    """Whether something can take from its stock, or add to it, and the rule would not make up."""
    if not is_linear(node.policy):
        return isinstance(node.policy, NonlinearPolicy)
    verdict, law = program.compiled.verdicts[node.name], program.compiled.loops[node.name].law
    if not verdict.inventory_bounded:
        return True
    # With limits on, decay restores a surplus but no backlog.
    reads_stock = law.B[:, INVENTORY].any() or law.D[0, INVENTORY]
    leaks = node.capacity or node.batch_size or node.min_order or node.decay
    return bool(leaks and not program.linear and not (reads_stock and verdict.restores_stock))


def _trend(program: Program, node: Node, course: Course) -> int:
    """1 if its stock rose steadily to the end of the run, -1 if its backlog did, or else 0."""
    change = course.late_stock - course.early_stock
    sign = 1 if change > 0 else -1
    cycle = program.compiled.loops[node.name].plant.lead_time + node.review_period
    is_large = min(abs(change), sign * course.last_stock) > cycle * abs(course.mean_demand)
    is_steady = abs(change) > _TREND_DEVIATIONS * course.stock_deviation
    goes_on = sign * (course.last_stock - course.late_stock) > _TREND_GOES_ON * abs(change)
    return sign if is_large and is_steady and goes_on else 0
