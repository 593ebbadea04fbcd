"""Share each depot's stock among its customers, and hold back what is worth more later."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.depots.prospect import Prospect
from scctrl.advice.plan.depots.states import after_shipping
from scctrl.base.checks import Array

if TYPE_CHECKING:
    from scctrl.advice.plan.depots.bid_kernel import Bids

_TIE = 1e-6  # of a depot's dearest price: too little to matter but between equal bids


@dataclass(frozen=True, eq=False)
class Sharing:
    """By node. It fills in what is `granted`, and the shops' `bids`, on 2^power paths."""

    prospect: Prospect
    opening: Array
    wanted: Array
    bids: Bids
    granted: Array
    power: int

    def share(self, customers: Index) -> None:
        """Among all the customers of some depots.

        What later periods will pay depends on how much is shipped now, so that amount is found by
        bisection: the less is shipped, the less is worth holding back.
        """
        forest, prior = self.prospect.forest, tuning.DEPOTS
        on_hand, supplier = np.maximum(self.opening[:, 0], 0), forest.parent[customers]
        are_asked = np.isin(np.arange(len(forest)), customers) & (self.wanted > 0)
        power = min(self.power, prior.order_paths)
        self.prospect.now.fill_bids(are_asked, self.opening, self.wanted, power, self.bids)
        price = self.bids.price.copy()
        high = trial = self._fill(customers, price, on_hand)
        low, enough = 0 * high, np.maximum(prior.close_enough * high, self.prospect.future.unit)
        is_open = (high > 0) & (forest.tree.lead > 0)
        for _ in range(prior.rounds):
            if not is_open.any():
                break
            theirs = customers[is_open[supplier]]
            price[theirs] = self._net_prices(theirs)
            answer = self._fill(theirs, np.where(price > 0, price, -np.inf), on_hand)
            low = np.where(is_open, np.maximum(low, np.minimum(answer, trial)), low)
            high = np.where(is_open, np.minimum(high, np.maximum(answer, trial)), high)
            is_open &= np.abs(answer - trial) > enough
            trial = (low + high) / 2
            self._fill(customers[is_open[supplier]], price, trial)
            is_open &= high - low > enough

    def _fill(self, customers: Index, price: Array, budget: Array) -> Array:
        """Grant the dearest rungs first. Gives what each depot has granted."""
        from scctrl.advice.plan.depots.sharing_kernel import fill_in_turn

        forest, future, amount = self.prospect.forest, self.prospect.future, self.bids.amount
        is_bid = (np.diff(amount[customers]) > 0) & (price[customers, 1:] > -np.inf)
        place, below = np.nonzero(is_bid)
        nodes, tops = customers[place], amount[customers[place], below + 1]
        # At the same price, all get the same share of what they want.
        share = tops / amount[nodes, -1] * _TIE * forest.tree.price[forest.parent[nodes], -1]
        turn = np.argsort(share - price[nodes, below + 1], kind="stable")
        self.granted[customers] = 0
        lots = forest.parent, future.lot, future.least
        fill_in_turn(nodes[turn], tops[turn], *lots, budget.copy(), self.granted)
        total = np.bincount(forest.parent[customers], self.granted[customers], len(forest))
        return total.astype(float)

    def _net_prices(self, customers: Index) -> Array:
        """The bids, less what those units would be worth later, after the shipments as granted."""
        from scctrl.advice.plan.depots.sharing_kernel import add_regrets, later_steps

        forest, future, bids = self.prospect.forest, self.prospect.future, self.bids
        state, tree = after_shipping(forest, self.opening, self.granted), forest.tree
        before = forest.summed(after_shipping(forest, self.opening, 0 * self.granted).sum(axis=1))
        after = before + self.granted * ~forest.is_counter
        weight = future.weight[: tuning.DEPOTS.regret_paths]
        weight = weight / weight.sum()
        regret, resale = np.zeros(bids.price.shape), np.zeros(len(forest))
        for depot in np.unique(forest.parent[customers]):
            steps = np.zeros((tree.lead[depot], len(weight)), np.int64)
            later_steps(depot, state[depot], after, tree, future, steps)
            if steps.any():
                add_regrets(depot, steps, bids.amount, before, weight, tree, future, regret)
                resale[depot] = self._resale(depot, steps, weight)
        net = bids.price - regret - resale[forest.parent, None] * bids.sold
        return np.minimum.accumulate(net[customers], axis=1)

    def _resale(self, depot: int, steps: Index, weight: Array) -> float:
        """What a unit that is kept would save before the depot's order comes.

        A unit that is sold now cannot save a later sale too. A backlog is only put off.
        """
        forest = self.prospect.forest
        if not forest.aim.lost_sales or forest.aim.service_level is not None:
            return 0.0
        price_of_one_more = np.append(0, forest.tree.price[depot])[steps]
        holding = forest.terms.holding[depot] * np.arange(1, len(steps) + 1)
        return max(float(((price_of_one_more * weight).sum(axis=1) - holding).max()), 0.0)
