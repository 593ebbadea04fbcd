"""The figures of each item's feedback loop, which its row keeps for `Plan.network`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scctrl.advice.plan.depots.decision import NetworkDecision
from scctrl.advice.plan.depots.layout import Layout
from scctrl.base.checks import Array, Mask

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
