"""A depot's order and its bid, from what the locations below it will want."""

import numpy as np
from numpy.typing import NDArray

from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.decision_kernel import Arrival, Rule, cycle_of, stockout_chance
from scctrl.advice.plan.depots.bid_kernel import Bids, fill_bid, fill_levels, stakes_in_lots
from scctrl.advice.plan.depots.forest import NONE, Tree
from scctrl.advice.plan.depots.future_kernel import Future, Run, foresee
from scctrl.advice.plan.replay_kernel import Played, decide
from scctrl.advice.plan.tuning import Depots
from scctrl.base.checks import Array
from scctrl.base.jit import compiled, internal
from scctrl.base.tolerances import DUST, TINY
from scctrl.forecasting.distribution import Demand


@internal
def meet_customers(
    depot: int, t: int, opening: Array, tree: Tree, future: Future, demand: Demand, run: Run, out: Arrival
) -> None:
    """The paths that the depot's order at time t will meet: those of the sales, at each price."""
    lead, rows, paths = tree.lead[depot], tree.window[depot], len(future.weight)
    need = out.need
    foresee(depot, t, opening, tree, future, run, need)
    flow = cycle_of(demand, depot, t, lead, lead + rows).mean
    revision = run.revision[depot - tree.first[depot]]
    for row in range(1, rows if future.lost_sales else 0):
        for j in range(need.shape[1]):
            need[row, j] = max(need[row, j], need[row - 1, j])
    for k in range(tree.price.shape[1]):
        for s in range(paths):
            j = k * paths + s
            out.level[j] = max(1 + revision[s] * rows / (tree.span[depot] * flow + TINY), DUST)
            out.demand[j] = flow * out.level[j]
            out.stock[j] = out.demand[j] - need[rows - 1, j]
            out.weight[j] = tree.chance[depot, k] * future.weight[s]


@internal
def chance_of_cuts(arrival: Arrival, future: Future, order: float) -> float:
    """That some customer gets less than it wants, in the last covered period."""
    need, chance = arrival.need[-1], 0.0
    for s in range(len(future.weight)):
        chance += future.weight[s] * (need[s] > order + DUST * arrival.demand[s])
    return min(chance, 1.0)


@compiled
def price_steps(
    depots: Index, opening: Array, tree: Tree, future: Future, run: Run, out: NDArray[np.int64]
) -> None:
    """By depot, period of its lead time and path: the step of the price at which it shares."""
    no_rows = np.empty((0, 0))
    for place, depot in enumerate(depots):
        foresee(depot, 0, opening, tree, future, run, no_rows)
        for t in range(tree.lead[depot]):
            for s in range(out.shape[2]):
                out[place, t, s] = run.steps[t, s]


@compiled
def depot_orders(
    depots: Index,
    t: int,
    opening: Array,
    tree: Tree,
    future: Future,
    demand: Demand,
    rule: Rule,
    prior: Depots,
    run: Run,
    room: Arrival,
    out: Played,
    bids: Bids,
) -> None:
    """`out.projected` is the depot's own stock when the order arrives."""
    for n in depots:
        arrival = Arrival(room.stock, room.demand, room.need[: tree.window[n]], room.level, room.weight)
        meet_customers(n, t, opening, tree, future, demand, run, arrival)
        lead, steps = tree.lead[n], tree.lead[n] + tree.window[n]
        stock = opening[n, 1 + lead]
        for s in range(len(future.weight)):
            stock += future.weight[s] * run.stock[n - tree.first[n], s]
        out.projected[n, t], out.room[n, t] = stock, rule.max_stock[n] - stock
        decide(arrival, demand, n, t, steps, rule, out)
        out.stockout_chance[n, t] = chance_of_cuts(arrival, future, out.order[n, t])
        if tree.parent[n] != NONE:
            stakes, least = stakes_in_lots(demand, n, t, lead, steps, rule)
            lot, order = max(rule.batch_size[n], stakes.unit), out.order[n, t]
            fill_bid(arrival, stakes, n, order, least, lot, tree.per_price[n], prior, bids)
            for rung in range(prior.rungs + 1):
                bids.chance[n, rung] = chance_of_cuts(arrival, future, bids.amount[n, rung])


@compiled
def depot_levels(
    depots: Index,
    t: int,
    opening: Array,
    position: Array,
    tree: Tree,
    future: Future,
    demand: Demand,
    rule: Rule,
    prior: Depots,
    run: Run,
    room: Arrival,
) -> None:
    """Fill in `future.level` at time t, for depots that have a supplier."""
    for n in depots:
        arrival = Arrival(room.stock, room.demand, room.need[: tree.window[n]], room.level, room.weight)
        meet_customers(n, t, opening, tree, future, demand, run, arrival)
        lead, prices = tree.lead[n], tree.price[tree.parent[n]]
        stakes, least = stakes_in_lots(demand, n, t, lead, lead + tree.window[n], rule)
        out = future.level[n, t]
        fill_levels(arrival, stakes, least, position[n], prices, tree.per_price[n], prior, out)
