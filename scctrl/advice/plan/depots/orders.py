"""One round of decisions: what each depot ships, and what it orders."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.depots.prospect import Prospect
from scctrl.advice.plan.depots.resting import resting_stock
from scctrl.advice.plan.depots.sharing import Sharing
from scctrl.advice.plan.depots.states import after_shipping, before_shipping, with_counters
from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST

if TYPE_CHECKING:
    from scctrl.advice.plan.decision_kernel import Arrival
    from scctrl.advice.plan.depots.bid_kernel import Bids
    from scctrl.advice.plan.replay_kernel import Played


@dataclass(frozen=True, eq=False)
class Orders:
    """By node: what it would order from a supplier that had plenty, and what it is `granted`."""

    own: Played
    granted: Array
    bids: Bids

    @classmethod
    def of(cls, prospect: Prospect, opening: Array, gain: float, power: int) -> Orders:
        """The shops decide on 2^power paths."""
        from scctrl.advice.plan.depots.bid_kernel import Bids, fill_bid

        forest, now, prior = prospect.forest, prospect.now, tuning.DEPOTS
        is_due = prospect.period % forest.tree.every == 0
        opening = with_counters(forest, opening, now.demand.mean[:, 0, 0], is_due)
        own = now.play(gain, opening, power=power, among=is_due)
        bids = Bids(*np.zeros((len(Bids._fields), len(forest), prior.rungs + 1)))
        sharing = Sharing(prospect, opening, own.order[:, 0], bids, np.zeros(len(forest)), power)
        for depots, customers in forest.upwards():
            sharing.share(customers)
            state, rule = after_shipping(forest, opening, sharing.granted), now.depots_rule(gain)
            for n, arrival in _decide(prospect, depots[is_due[depots]], state, gain, own):
                if not forest.buys[n]:
                    fill_bid(
                        arrival, n, own.order[n, 0], forest.tree, now.by_step, rule, prior, bids
                    )
                    bids.chance[n] = chance_of_cuts(prospect, arrival, bids.amount[n])
        return cls(own, np.where(forest.buys, own.order[:, 0], sharing.granted), bids)

    @property
    def cut(self) -> Array:
        return self.own.order[:, 0] - self.granted


@dataclass(frozen=True, eq=False)
class Rest:
    """By node: the usual stock; and for a depot, its answer to that, and its `position` with all
    below it."""

    opening: Array
    own: Played
    position: Array

    @classmethod
    def of(cls, prospect: Prospect, gain: float) -> Rest:
        from scctrl.advice.plan.replay_kernel import Played

        forest, future, nodes = prospect.forest, prospect.future, len(prospect.forest)
        own, position = Played(*np.zeros((len(Played._fields), nodes, 1))), np.zeros(nodes)
        roots, buffer = np.flatnonzero(forest.buys & forest.is_depot), np.zeros(nodes)
        is_counted = future.unit > 0
        for depots, _ in forest.upwards():
            state = resting_stock(forest, future, 0, depots)
            # With lost sales, the level depends a little on the stock.
            for _ in range(2 if future.lost_sales else 1):
                state[depots, 0] = buffer[depots]
                position[depots] = forest.summed(state.sum(axis=1))[depots]
                for n, _ in _decide(prospect, depots, state, gain, own):
                    buffer[n] += own.safety_stock[n, 0] - own.projected[n, 0]
                buffer = np.maximum(np.where(is_counted, buffer.round(), buffer), 0)
        state = resting_stock(forest, future, 0, roots)
        state[roots, 0] = buffer[roots]
        return cls(before_shipping(forest, state), own, position)


def chance_of_cuts(prospect: Prospect, arrival: Arrival, orders: Array) -> Array:
    """For each order, that some customer gets less than it wants in the last covered period."""
    weight = prospect.future.weight
    need = (arrival.need[-1] - DUST * arrival.demand)[: len(weight)]
    return np.minimum(((need > orders[:, None]) * weight).sum(axis=1), 1.0)


def _decide(
    prospect: Prospect, depots: Index, state: Array, gain: float, out: Played
) -> Iterator[tuple[int, Arrival]]:
    """Each depot and its paths, once its order is in `out`. What is projected is its own stock."""
    from scctrl.advice.plan.replay_kernel import decide_now

    tree, demand, rule = prospect.forest.tree, prospect.now.by_step, prospect.now.depots_rule(gain)
    for n, arrival in prospect.arrivals(depots, state):
        stock = prospect.stock_at_arrival(n) + state[n, 1 + tree.lead[n]]
        out.projected[n], out.room[n] = stock, rule.max_stock[n] - stock
        decide_now(arrival, demand, n, tree.lead[n] + tree.window[n], rule, out)
        out.stockout_chance[n] = chance_of_cuts(prospect, arrival, out.order[n])
        yield n, arrival
