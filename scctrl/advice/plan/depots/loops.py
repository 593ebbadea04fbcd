"""A product's plan as a `Network`: the feedback loops that its forecasts feed forward into."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from scctrl.advice.plan.depots.decision import NetworkDecision
from scctrl.advice.plan.depots.layout import Layout
from scctrl.advice.plan.depots.routes import OUTSIDE
from scctrl.base.checks import Array, Mask
from scctrl.base.errors import HistoryError
from scctrl.demand.var1 import VAR1
from scctrl.network.network import Network
from scctrl.network.node import Costs
from scctrl.policies.forecasts import Mean
from scctrl.policies.order_up_to import OrderUpTo
from scctrl.series.outcome import unpacked

LOOP = "_loop"


class Loop(NamedTuple):
    """By item, as if sales went on at the mean of their forecasts.

    Attributes
    ----------
    mean, spread : of a period's own sales, and of the error in their forecast.
    together : the correlation between the errors of its tree's shops.
    safety_stock : its own, without that of the locations below it.
    turn : sorts each item after all those below it.
    is_known : 0 where its terms are only stand-ins.
    """

    mean: Array
    spread: Array
    together: Array
    safety_stock: Array
    lead_time: Array
    review_period: Array
    gain: Array
    holding: Array
    shortage: Array
    min_order: Array
    batch_size: Array
    turn: Array
    is_known: Array

    @classmethod
    def of(cls, layout: Layout, decision: NetworkDecision, needed: Mask, gain: float) -> Loop:
        forest, terms, node = decision.forest, layout.terms, decision.forest.node
        shares = needed / np.maximum(needed.sum(axis=1, keepdims=True), 1)
        mean = (decision.mean * shares).sum(axis=1)
        spread = np.sqrt((decision.now.demand.spread[:, 0] ** 2 * shares).sum(axis=1))
        flow, every = forest.summed(forest.sold_at(mean))[node], forest.tree.every[node]
        gains, lead_time = np.where(forest.buys[node], gain, 1.0), forest.cover.lead_time[node]
        steady = np.repeat(mean[:, None], needed.shape[1], axis=1)
        level = (
            decision.level - decision.through_cover(decision.mean) + decision.through_cover(steady)
        )
        # A linear rule orders one period's flow, and its share of the gap must bring the rest.
        level += flow * (every - 1) * (1 / gains - 1)
        supplied = np.flatnonzero(~forest.buys[node])
        below = np.bincount(layout.source[supplied], level[supplied], len(level))
        return cls(
            mean=mean,
            spread=spread,
            together=decision.prospect.flows.together[node],
            safety_stock=level - below - flow * (lead_time + 1),
            lead_time=lead_time,
            review_period=every.astype(float),
            gain=gains,
            holding=terms.holding,
            shortage=terms.shortage * layout.sells,
            min_order=terms.min_order,
            batch_size=terms.batch_size,
            turn=forest.height[node].astype(float),
            is_known=(terms.complete | layout.is_weighed).astype(float),
        )


def network_of(product: str, routes: pd.DataFrame, cells: pd.Series, lost_sales: bool) -> Network:
    """`routes` has the rows of the product's items, and `cells` their loops."""
    loops = pd.DataFrame(map(unpacked, cells), routes.index, Loop._fields)
    if not loops["is_known"].all():
        item = loops["is_known"].idxmin()
        raise HistoryError(f'Item "{item}" lacks a lead time or a cost, so its loop is unknown.')
    table = routes.join(loops).sort_values(["turn", "location"])
    table["market"] = table["location"] + " sales"
    network = Network(_errors(table), product)
    for row in table.itertuples():
        customers = list(table["location"][table["source"] == row.Index])
        network.add(
            row.location,
            OrderUpTo(Mean(), row.gain),
            row.lead_time,
            [row.market, *customers] if row.sells else customers,
            safety_stock=row.safety_stock,
            review_period=int(row.review_period),
            stock_signal="echelon" if customers else "own",
            lost_sales=bool(lost_sales and row.sells),
            min_order=row.min_order,
            batch_size=row.batch_size or None,
            costs=Costs(row.holding, row.shortage),
        )
    return network


def _errors(table: pd.DataFrame) -> VAR1:
    """Surprises are independent over time, and go together within a tree."""
    root = pd.Series(table.index, table.index)
    while (above := root.map(table["source"])).ne(OUTSIDE).any():
        root = root.where(above == OUTSIDE, above)
    sellers = table[table["sells"]]
    tree, spread = pd.factorize(root[sellers.index])[0], sellers["spread"].to_numpy()
    correlation = (tree[:, None] == tree) * sellers["together"].to_numpy()
    np.fill_diagonal(correlation, 1)
    covariance = correlation * np.outer(spread, spread)
    return VAR1(0 * covariance, covariance, sellers["mean"].to_numpy(), list(sellers["market"]))
