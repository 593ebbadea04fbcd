"""Play the ordering rule over some periods."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from scctrl.advice.plan import tuning
from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.paths import paths_over
from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Array, Mask
from scctrl.base.normal import normal_loss
from scctrl.forecasting.distribution import Demand, Shape

if TYPE_CHECKING:
    from scctrl.advice.plan.replay_kernel import Played


@dataclass(frozen=True, eq=False)
class Replay:
    """Some periods' sales, the forecasts made at the end of each, and what the orders are for."""

    sales: Array
    demand: Demand
    shape: Shape
    terms: ItemTerms
    aim: Aim

    @property
    def scored(self) -> Mask:
        """The periods with known sales that the rule's own orders had to serve."""
        served = np.arange(self.sales.shape[1]) > self.terms.lead_time[:, None]
        return ~np.isnan(self.sales) & served & self.terms.complete[:, None]

    def play(
        self, gain: float, opening: Array | None = None, recorded: Array | None = None
    ) -> Played:
        """`opening` has a row of stock and dues for each item; by default they are at rest."""
        from scctrl.advice.plan.decision_kernel import Rule
        from scctrl.advice.plan.replay_kernel import Played, play

        terms, level, shape = self.terms, self.aim.service_level, self.sales.shape
        score = ndtri(terms.shortage / (terms.shortage + terms.holding))
        rule = Rule(
            cost_ratio=terms.shortage / terms.holding,
            score=score,
            loss=normal_loss(score),
            min_order=terms.min_order,
            batch_size=terms.batch_size,
            risk=np.nan if level is None else 1 - level,
            gain=float(gain),
            lost_sales=bool(self.aim.lost_sales),
            prior=tuning.LOTS,
        )
        opening = self.at_rest(gain) if opening is None else np.array(opening, order="C")
        recorded = np.full(shape, np.nan) if recorded is None else np.array(recorded, order="C")
        sales = np.array(self.sales, order="C")
        out = Played(*np.zeros((len(Played._fields), *shape)))
        power = tuning.SAMPLING.order_paths if shape[1] == 1 else tuning.SAMPLING.replay_paths
        for lead_time in np.unique(terms.lead_time):
            items = np.flatnonzero(terms.lead_time == lead_time)
            paths = paths_over(lead_time + 1, power)
            play(items, sales, self.demand, self.shape, paths, rule, opening, recorded, out)
        return out

    def at_rest(self, gain: float) -> Array:
        """The safety stock on hand, and the forecasts on order."""
        first = Replay(
            self.sales[:, :1], self.demand.at(np.s_[:1]), self.shape, self.terms, self.aim
        )
        opening = np.column_stack([np.zeros(len(first.sales)), first.demand.mean[:, 0]])
        # With lost sales, the safety stock depends a little on the stock.
        for _ in range(2 if self.aim.lost_sales else 1):
            safety_stock = first.play(gain, opening).safety_stock[:, 0]
            opening[:, 0] = np.maximum(safety_stock, 0) if self.aim.lost_sales else safety_stock
        return np.where(first.demand.is_counted, opening.round(), opening)


def bullwhip(sales: Array, orders: Array, counts: Mask) -> float:
    """The squared ratio of the items' summed standard deviations."""

    def swing(values: Array) -> float:
        return float(np.ma.array(values, mask=~counts).std(axis=1).filled(0).sum())

    return (swing(orders) / swing(sales)) ** 2 if swing(sales) else np.nan
