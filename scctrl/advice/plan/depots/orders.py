"""One round of decisions: what each depot ships, and what it orders."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.depots.prospect import Prospect
from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST, TINY

if TYPE_CHECKING:
    from scctrl.advice.plan.depots.bid_kernel import Bids
    from scctrl.advice.plan.replay_kernel import Played


@dataclass(frozen=True, eq=False)
class Orders:
    """By node. `opening` has the stock and what is due in each step of its cover.

    `own` is what each would order from a supplier that had plenty, and `granted` what it gets.
    """

    prospect: Prospect
    opening: Array
    own: Played
    bids: Bids
    granted: Array

    @classmethod
    def of(cls, prospect: Prospect, opening: Array, gain: float, power: int) -> Orders:
        from scctrl.advice.plan.depots.bid_kernel import Bids, shop_bids
        from scctrl.advice.plan.depots.depot_kernel import depot_orders

        forest, prior, now = prospect.forest, tuning.DEPOTS, prospect.now
        tree, future = forest.tree, prospect.future
        is_due = prospect.period % tree.every == 0
        seen = opening.copy()
        counters = np.flatnonzero(forest.is_counter)
        seen[counters, 0] = np.minimum(opening[forest.parent[counters], 0], 0)
        seen[counters, 1] = opening[forest.parent[counters], 1]
        own = now.play(np.where(forest.buys, gain, 1.0), seen, power=power, among=is_due & ~forest.is_depot)
        bids = Bids(*np.zeros((len(Bids._fields), len(forest), prior.rungs + 1)))
        wanted, rule = own.order[:, 0], prospect.rule(gain, of_depots=False)
        for shops, paths, room in now.batches(min(power, prior.order_paths), (wanted > 0) & ~forest.buys):
            shop_bids(shops, tree, now.by_step, now.shape, paths, rule, prior, seen, wanted, room, bids)
        orders = cls(prospect, opening, own, bids, np.zeros(len(forest)))
        rule = prospect.rule(gain, of_depots=True)
        for depots, customers in forest.upwards():
            orders._share(depots, customers)
            own_terms = tree, future, now.by_step, rule, prior, *prospect.room
            depot_orders(depots[is_due[depots]], 0, orders.after_shipping(depots), *own_terms, own, bids)
        orders.granted[forest.buys] = wanted[forest.buys]
        return orders

    def after_shipping(self, depots: Index) -> Array:
        """By node, the stock and what arrives in each period."""
        forest, tree = self.prospect.forest, self.prospect.forest.tree
        state = self.opening.copy()
        has_short_step = forest.cover.arrival > tree.lead
        state[has_short_step, 0] += state[has_short_step, 1]
        state[has_short_step, 1:] = np.pad(state[has_short_step, 2:], [(0, 0), (0, 1)])
        shipped = np.flatnonzero(~forest.buys & ~forest.is_counter)
        state[shipped, 1 + tree.lead[shipped]] += self.granted[shipped]
        np.subtract.at(state[:, 0], forest.parent[shipped], self.granted[shipped])
        return state

    def _share(self, depots: Index, customers: Index) -> None:
        forest, prior, bids = self.prospect.forest, tuning.DEPOTS, self.bids
        on_hand = np.maximum(self.opening[:, 0], 0)
        high = self._fill(customers, bids.price, on_hand)
        low, enough = 0 * high, np.maximum(prior.close_enough * high, self.prospect.future.unit)
        trial, price = high, bids.price.copy()
        is_open = np.zeros(len(forest), bool)
        is_open[depots] = (high[depots] > 0) & (forest.tree.lead[depots] > 0)
        for _ in range(prior.rounds):
            if not is_open.any():
                break
            theirs = customers[is_open[forest.parent[customers]]]
            price[theirs] = self._net_prices(np.flatnonzero(is_open), theirs)
            answer = self._fill(theirs, np.where(price > 0, price, -np.inf), on_hand)
            is_close = np.abs(answer - trial) <= enough
            low = np.where(is_open, np.maximum(low, np.minimum(answer, trial)), low)
            high = np.where(is_open, np.minimum(high, np.maximum(answer, trial)), high)
            is_open &= ~is_close
            trial = (low + high) / 2
            is_settled = high - low <= enough
            self._fill(customers[is_open[forest.parent[customers]]], price, trial)
            is_open &= ~is_settled

    def _fill(self, customers: Index, price: Array, budget: Array) -> Array:
        """Grant the dearest rungs first. Gives what each depot has granted."""
        from scctrl.advice.plan.depots.sharing_kernel import fill_in_turn

        forest, future, amount = self.prospect.forest, self.prospect.future, self.bids.amount
        place, rung = np.nonzero((np.diff(amount[customers]) > 0) & (price[customers, 1:] > -np.inf))
        nodes, rung = customers[place], rung + 1
        tops = amount[nodes, rung]
        # At the same price, all get the same share of what they want.
        share = tops / amount[nodes, -1] * 1e-6 * forest.tree.price[forest.parent[nodes], -1]
        turn = np.argsort(share - price[nodes, rung], kind="stable")
        self.granted[customers] = 0
        own = forest.parent, future.lot, future.least, budget.copy()
        fill_in_turn(nodes[turn], tops[turn], *own, self.granted)
        return np.bincount(forest.parent[customers], self.granted[customers], len(forest))

    def _net_prices(self, depots: Index, customers: Index) -> Array:
        """The bids, less what those units would be worth later, after the shipments as granted."""
        from scctrl.advice.plan.depots.depot_kernel import price_steps
        from scctrl.advice.plan.depots.sharing_kernel import regrets

        prospect, prior, bids = self.prospect, tuning.DEPOTS, self.bids
        forest, future, tree = prospect.forest, prospect.future, prospect.forest.tree
        steps = np.zeros((len(depots), tree.lead[depots].max(), len(future.weight)), np.int64)
        state = self.after_shipping(depots)
        price_steps(depots, state, tree, future, prospect.room[0], steps)
        place = np.zeros(len(forest), np.int64)
        place[depots] = np.arange(len(depots))
        position = forest.summed(self.opening.sum(axis=1))
        regret, weight = np.zeros(bids.price.shape), future.weight[: prior.regret_paths]
        regrets(customers, place, bids.amount, position, steps, weight / weight.sum(), tree, future, regret)
        net = bids.price[customers] - prior.regret * regret[customers]
        if future.lost_sales and forest.aim.service_level is None:
            edges = np.pad(np.cumsum(tree.chance[depots], axis=1), [(0, 0), (1, 0)])
            holding, value = forest.terms.holding[depots, None], np.zeros(steps[:, 0].shape)
            dearest = holding + forest.terms.shortage[depots, None]
            for t in reversed(range(steps.shape[1])):
                sold = np.take_along_axis(edges, steps[:, t], axis=1)
                value = (sold * dearest - holding + (1 - sold) * value) * (t < tree.lead[depots, None])
            worth = np.maximum(value @ future.weight, 0)[place[forest.parent[customers]], None]
            net -= prior.resale * worth * bids.sold[customers]
        return np.minimum.accumulate(net, axis=1)
