"""Today's shipments and purchases, and the sums behind them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.decision import Decision, Outlook, Working
from scctrl.advice.plan.depots.forest import Forest
from scctrl.advice.plan.depots.orders import Orders, Rest, chance_of_cuts
from scctrl.advice.plan.depots.prospect import Prospect
from scctrl.advice.plan.depots.states import after_shipping
from scctrl.advice.plan.depots.together import correlation_between_shops
from scctrl.advice.plan.replay import Replay
from scctrl.advice.plan.rows import Batch
from scctrl.base.checks import Array, Mask

if TYPE_CHECKING:
    from scctrl.advice.plan.ladder_kernel import Prices

_ROUNDING = 1e-5  # of an order that is not in whole units: a smaller cut is none


@dataclass(frozen=True, eq=False)
class NetworkDecision(Decision):
    """A depot's forecast and level count all the sales and all the stock at and below it.

    What is inherited is by item; the `prospect`, the `orders` and the `rest` are by node.
    """

    prospect: Prospect
    orders: Orders
    rest: Rest

    @classmethod
    def in_forest(cls, forest: Forest, batch: Batch) -> NetworkDecision:
        from scctrl.advice.plan.replay_kernel import Played

        gain, forecasts, in_file = batch.method.gain, batch.forecasts, batch.supply.opening
        is_known = batch.has_figures[:, None]
        sales = forecasts.demand.only(is_known)
        own, together = forest.demand_at(sales), correlation_between_shops(forest, forecasts)
        prospect = Prospect.of(forest, own, forecasts.shape, together, 0, tuning.DEPOTS.order_paths)
        rest, points, node = Rest.of(prospect, gain), prospect.now, forest.node

        resting = np.where(forest.is_depot[:, None], rest.opening, points.at_rest(gain))
        opening = np.where(np.isnan(in_file[forest.item, :1]), resting, in_file[forest.item])
        if forest.aim.lost_sales:
            opening[:, 0] = np.maximum(opening[:, 0], 0)
        orders = Orders.of(prospect, opening, gain, tuning.SAMPLING.order_paths)
        usual = points.play(gain, resting)
        for of_all, of_depots in zip(usual, rest.own, strict=True):
            of_all[forest.is_depot] = of_depots[forest.is_depot]

        flows = prospect.flows.demand
        sales = sales._replace(
            later=flows.later[node, :, : prospect.horizon], is_counted=flows.is_counted[node]
        )
        now = Replay(
            points.sales[node], sales, forecasts.shape, forest.terms.take(node), forest.aim
        )
        run, usual = (Played._make(part[node] for part in each) for each in (orders.own, usual))
        stated = forecasts.stated[:, 0] * is_known
        return cls(now, stated, in_file, opening[node], run, usual, prospect, orders, rest)

    @property
    def forest(self) -> Forest:
        return self.prospect.forest

    @cached_property
    def is_depot(self) -> Mask:
        return self.forest.is_depot[self.forest.node]

    @cached_property
    def source_has_stock(self) -> Mask:
        """Whether its depot's stock is known. The outside's is."""
        forest = self.forest
        return (self.has_stock[forest.item[forest.parent]] | forest.buys)[forest.node]

    @property
    def order(self) -> Array:
        granted = self.orders.granted[self.forest.node]
        return np.where(self.has_stock & self.source_has_stock, granted, np.nan)

    @property
    def cut(self) -> Array:
        cut = self.asked - self.order
        return np.where(cut < _ROUNDING * self.asked, 0, cut)

    @cached_property
    def source_is_short(self) -> Mask:
        """Whether its depot has less than all its customers ask for."""
        forest = self.forest
        total = forest.of_customers(self.orders.own.order[:, 0])
        return (total > self.opening[forest.item, 0])[forest.parent][forest.node]

    @cached_property
    def stockout_chance(self) -> Array:
        """With what it is granted."""
        from scctrl.advice.plan.depots.bid_kernel import Bids

        forest, orders = self.forest, self.orders
        chance, is_cut = orders.own.stockout_chance[:, 0].copy(), orders.cut > 0
        for n in np.flatnonzero(is_cut & forest.is_depot):
            chance[n] = np.interp(orders.granted[n], orders.bids.amount[n], orders.bids.chance[n])
        bids, opening = Bids._make(map(np.zeros_like, orders.bids)), self.opening[forest.item]
        power = tuning.SAMPLING.order_paths
        self.prospect.now.fill_bids(is_cut, opening, orders.granted, power, bids)
        return np.where(is_cut & ~forest.is_depot, bids.chance[:, -1], chance)[forest.node]

    @cached_property
    def stock_below(self) -> Array:
        """At the locations that it supplies, directly or not, and on its way to them."""
        forest, own = self.forest, self.opening.sum(axis=1)
        return forest.summed(own[forest.item] * ~forest.is_counter)[forest.node] - own

    @cached_property
    def demand_before(self) -> Array:
        """For a depot: all of its usual position that is not on its own shelf when the order
        arrives."""
        gone = self.rest.position[self.forest.node] - self.usual.projected[:, 0]
        return np.where(self.is_depot, gone, super().demand_before)

    @property
    def demand(self) -> Array:
        tree, node = self.forest.tree, self.forest.node
        until, lead = self.prospect.flows.until, tree.lead[node]
        covered = until[node, lead + tree.window[node]] - until[node, lead]
        return np.where(self.is_depot, self.demand_before + covered, super().demand)

    @property
    def forecast(self) -> Array:
        return self.through_cover(self.stated)

    def through_cover(self, sales: Array) -> Array:
        """From sales by item and period ahead: all up to the last that its order must meet."""
        forest, sums = self.forest, np.zeros(len(self.forest))
        for height in range(forest.height.max() + 1):
            are_level = forest.height == height
            shares = np.clip(forest.reach(are_level)[:, None] - np.arange(sales.shape[1]), 0, 1)
            sums[are_level] = forest.summed((forest.sold_at(sales) * shares).sum(axis=1))[are_level]
        return sums[forest.node]

    @property
    def shortfall(self) -> Array:
        node = self.forest.node
        before = self.prospect.flows.until[node, self.forest.tree.lead[node]]
        at_depot = super().shortfall - self.demand_before + before - self.stock_below
        return np.where(self.is_depot, at_depot, super().shortfall)

    def largest_sale(self, sales: Array) -> Array:
        """A depot may have to fill the whole way to its shops."""
        forest, tree = self.forest, self.forest.tree
        below = forest.summed(forest.sold_at(np.nan_to_num(sales))).max(axis=1)
        of_depots = (below * tree.span / tree.window)[forest.node]
        return np.where(self.is_depot, of_depots, super().largest_sale(sales))

    def prices(self, amount: Array) -> Prices:
        """Only for what is bought from outside."""
        from scctrl.advice.plan.ladder_kernel import Prices, price, price_rungs

        forest, prospect, points = self.forest, self.prospect, self.prospect.now
        opening, amount = self.opening[forest.item], amount[forest.item]
        out, rule = Prices(*np.zeros((len(Prices._fields), *amount.shape))), points.rule(1.0)
        for shops, paths, room in points.batches(among=forest.buys):
            price(shops, points.by_step, points.shape, paths, rule, opening, amount, room, out)
        state = after_shipping(forest, opening, self.orders.granted * ~forest.buys)
        rule = points.depots_rule(1.0)
        for n, arrival in prospect.arrivals(np.flatnonzero(forest.buys & forest.is_depot), state):
            price_rungs(arrival, points.by_step, n, forest.cover.steps[n], rule, amount, out)
            out.chance[n] = chance_of_cuts(prospect, arrival, amount[n])
        return Prices._make(each[forest.node] for each in out)

    def working(self) -> Working:
        own = super().working()
        # A depot orders less by what will be lost on the way, as far as its forecasts show that.
        unusual = own.less_buffer + own.lost_before + self.stock_below
        lost = np.clip(unusual, -np.maximum(self.shortfall, 0) * self.forest.aim.lost_sales, 0)
        return own._replace(
            below=-self.stock_below,
            lost_before=np.where(self.is_depot, lost, own.lost_before),
            less_buffer=np.where(self.is_depot, unusual - lost, own.less_buffer),
            cut=-self.cut,
        )

    def outlook(self) -> Outlook:
        """Of its own sales. The stock is projected for a shop, through its covered periods."""
        own = super().outlook()
        return own._replace(flow=np.where(self.needed & ~self.is_depot[:, None], own.flow, np.nan))
