"""How long a network must run, to forget its start and to meet its rare stock-outs."""

import math
from typing import NamedTuple

from scctrl.base.errors import ParameterError
from scctrl.base.tolerances import DUST
from scctrl.design.tune_result import recovery_periods
from scctrl.design.waiting import tuning
from scctrl.design.waiting.shedding import shedding_suppliers
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node, is_disrupted
from scctrl.network.resting import Rest, resting
from scctrl.policies.position_rules import nonlinear_terms

# An exponential's time constants, to lose 95% of a shock.
_TO_FORGET = -math.log(0.05)


class RunLength(NamedTuple):
    warmup: int
    periods: int  # with the warm-up


def run_length(compiled: CompiledNetwork, fewest: float = 0) -> RunLength | None:
    """It counts at least `fewest` periods. None if the network settles too slowly to be run."""
    settling = max(_settling_periods(compiled).values())
    if settling > tuning.SLOWEST_SETTLING:
        return None
    wanted = max(tuning.COUNTED_SETTLINGS * settling, tuning.FEWEST_PERIODS, fewest)
    counted = math.ceil(min(wanted, tuning.MOST_PERIODS))
    cycle = math.lcm(*(node.review_period for node in compiled.nodes.values()))
    if cycle <= counted:  # each phase then counts alike
        counted = math.ceil(counted / cycle) * cycle
    warmup = math.ceil(tuning.WARMUP_SETTLINGS * settling)
    return RunLength(warmup, warmup + counted)


def search_length(compiled: CompiledNetwork, cost_ratio: float) -> RunLength:
    """The rarer side of the best level has about one period in `cost_ratio`."""
    fewest = tuning.RARE_PERIODS * cost_ratio / tuning.PATHS
    if fewest > tuning.MOST_PERIODS:
        most = tuning.MOST_PERIODS * tuning.PATHS / tuning.RARE_PERIODS
        raise ParameterError(
            f"A shortage cost and a holding cost differ {cost_ratio:,.0f}-fold, so a simulation "
            f"would too seldom meet the periods that decide a level. Keep them within {most:,.0f}."
        )
    length = run_length(compiled, fewest)
    if length is None:
        periods = _settling_periods(compiled)
        slow = next(name for name in periods if periods[name] > tuning.SLOWEST_SETTLING)
        raise ParameterError(
            f'"{slow}" takes over {tuning.SLOWEST_SETTLING:,} periods to settle, too long to tune '
            "by simulation. Give a capacity more room above the mean demand, leave out a large "
            "initial_stock, or use a longer period."
        )
    return length


def demand_std(compiled: CompiledNetwork, name: str, flow: float) -> float:
    """Of a period's demand in the markets below a node, scaled to its mean flow."""
    markets, served = compiled.markets, compiled.served[name]
    return float(flow * math.sqrt(markets.total_variance(served)) / markets.means[served].sum())


def _settling_periods(compiled: CompiledNetwork) -> dict[str, float]:
    """By node, a rough time for it and all below it. Delays add up along a chain."""
    markets, shedding = compiled.markets, shedding_suppliers(compiled)
    periods = {}
    for name in markets.names:
        system = markets.source(name).system
        periods[name] = _TO_FORGET / (1 - system.radius) if len(system) else 0.0
    for name, rest in resting(compiled, markets.means, linear=False).items():
        node = compiled.nodes[name]
        own = _own(compiled, node, rest, may_queue=not (node.lost_sales or name in shedding))
        periods[name] = max(periods[each] for each in node.serves) + own
    return {name: periods[name] for name in compiled.nodes}


def _own(compiled: CompiledNetwork, node: Node, rest: Rest, may_queue: bool) -> float:
    verdict, plant = compiled.verdicts[node.name], compiled.loops[node.name].plant
    periods: float = plant.memory + node.review_period
    if verdict.restores_stock and verdict.stable:
        periods = max(periods, recovery_periods(verdict))
    if node.disruption and is_disrupted(node) and node.disruption[1]:
        periods += _TO_FORGET / node.disruption[1]
    if rest.order <= 0:
        return periods
    terms, variance = nonlinear_terms(node.policy), demand_std(compiled, node.name, rest.order) ** 2
    # Only demand wears off a lot, or an opening stock above the level, and it may come seldom.
    lot = max(node.batch_size or 0, node.min_order, terms.least_gap if terms else 0)
    opening = rest.stock if node.initial_stock is None else node.initial_stock
    if not compiled.nodes.keys().isdisjoint(node.serves):
        opening = max(opening, 0)
    surplus = abs(opening - rest.stock) + sum(node.initial_orders or ())
    periods += (lot + surplus) / rest.order + variance / rest.order**2
    # Behind a capacity, what is still to be ordered is a queue. With too little room it
    # soon shows that it diverges, but with none at all it only wanders off.
    largest = min(node.largest_order, terms.cap if terms else math.inf)
    room = largest / node.review_period - rest.order
    if may_queue and abs(room) <= DUST * rest.order:
        return math.inf
    if may_queue and room > 0:
        periods += variance / room**2 + surplus / room
    return periods
