"""Play the ordering rule over some periods."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from scctrl.advice.plan import tuning
from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.paths import Paths, paths_over
from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Array, Mask
from scctrl.base.normal import normal_loss
from scctrl.forecasting.distribution import Demand, Shape
from scctrl.series.grids import lagged

if TYPE_CHECKING:
    from scctrl.advice.plan.decision_kernel import Arrival, Rule
    from scctrl.advice.plan.replay_kernel import Played


@dataclass(frozen=True, eq=False)
class Replay:
    """Some periods' sales, the forecasts made at the end of each, and what the orders are for."""

    sales: Array
    demand: Demand
    shape: Shape
    terms: ItemTerms
    aim: Aim

    @cached_property
    def by_step(self) -> Demand:
        return self.terms.cover.by_step(self.demand)

    @property
    def scored(self) -> Mask:
        """The periods with known sales that the rule's own orders had to serve."""
        served = np.arange(self.sales.shape[1]) > self.terms.cover.lead_time[:, None]
        return ~np.isnan(self.sales) & served & self.terms.complete[:, None]

    def at(self, origin: int) -> Self:
        one = np.s_[origin : origin + 1]
        return replace(self, sales=self.sales[:, one], demand=self.demand.at(one))

    def rule(self, gain: float) -> Rule:
        from scctrl.advice.plan.decision_kernel import Rule

        terms, cover = self.terms, self.terms.cover
        risk = terms.holding / (terms.holding + terms.shortage)
        score = ndtri(terms.shortage / (terms.shortage + terms.holding * cover.review_period))
        return Rule(
            lead_time=cover.lead_time,
            review_period=cover.review_period,
            cost_ratio=terms.shortage / terms.holding,
            score=score,
            loss=normal_loss(score),
            min_order=terms.min_order,
            batch_size=terms.batch_size,
            max_stock=terms.max_stock,
            risk=np.full_like(risk, np.nan) if self.aim.service_level is None else risk,
            gain=np.full_like(risk, gain),
            unseen=tuning.LOTS.stay_by_lead_time * cover.lead_time,
            per_doubt=np.full_like(risk, tuning.LOTS.stay_by_doubt),
            lost_sales=bool(self.aim.lost_sales),
            prior=tuning.LOTS,
        )

    def batches(
        self, power: int | None = None, among: Mask | None = None
    ) -> Iterator[tuple[NDArray[np.intp], Paths, Arrival]]:
        """The items that share their steps, with 2^power paths and room to run them."""
        from scctrl.advice.plan.decision_kernel import Arrival

        prior, cover = tuning.SAMPLING, self.terms.cover
        if power is None:
            power = prior.order_paths if self.sales.shape[1] == 1 else prior.replay_paths
        items = np.arange(len(cover.steps)) if among is None else np.flatnonzero(among)
        spans, arrivals = cover.steps[items], cover.arrival[items]
        for steps, first in sorted(set(zip(spans, arrivals, strict=True))):
            paths, (stock, demand, level) = paths_over(steps, power), np.empty((3, 2**power))
            room = Arrival(stock, demand, np.empty((steps - first, 2**power)), level, paths.weight)
            yield items[(spans == steps) & (arrivals == first)], paths, room

    def play(
        self,
        gain: float,
        opening: Array | None = None,
        recorded: Array | None = None,
        power: int | None = None,
        among: Mask | None = None,
    ) -> Played:
        """`opening` has a row of stock and dues for each item; by default they are at rest."""
        from scctrl.advice.plan.replay_kernel import Played, play

        shape, rule, sales = self.sales.shape, self.rule(gain), self.sales_or_guesses()
        opening = self.at_rest(gain) if opening is None else np.array(opening, order="C")
        recorded = np.full(shape, np.nan) if recorded is None else np.array(recorded, order="C")
        out = Played(*np.zeros((len(Played._fields), *shape)))
        for items, paths, room in self.batches(power, among):
            play(items, sales, self.by_step, self.shape, paths, rule, opening, recorded, room, out)
        return out

    def at_rest(self, gain: float) -> Array:
        """The safety stock on hand, and each earlier order as large as its cycle's forecast."""
        first = self.at(0)
        cover, opening = self.terms.cover, np.zeros(self.terms.cover.edges.shape)
        item, step = np.nonzero(np.arange(cover.steps.max()) < cover.arrival[:, None])
        every = cover.rounded.review_period.astype(int)[item]
        delivered = step - (step - cover.arrival[item]) % every
        has_arrived = (delivered < 0) | ((delivered == 0) & (cover.lead_time[item] % 1 > 0))
        column = np.where(has_arrived, 0, 1 + delivered)
        np.add.at(opening, (item, column), first.by_step.mean[item, 0, step])
        working_stock = opening[:, 0].copy()
        # With lost sales, the safety stock depends a little on the stock.
        for _ in range(2 if self.aim.lost_sales else 1):
            buffer = first.play(gain, opening).safety_stock[:, 0]
            opening[:, 0] = working_stock + (
                np.maximum(buffer, 0) if self.aim.lost_sales else buffer
            )
        return np.where(first.demand.is_counted, opening.round(), opening)

    def bullwhip(self, orders: Array, counts: Mask) -> float:
        """The squared ratio of the items' summed standard deviations, cycle by cycle."""
        every, period = (
            self.terms.cover.review_period.astype(int)[:, None],
            np.arange(counts.shape[1]),
        )
        is_review = counts & (period % every == 0)

        def in_last_cycle(values: Array) -> Array:
            running = np.pad(np.cumsum(values, axis=1), [(0, 0), (1, 0)])
            earlier = np.take_along_axis(running, np.maximum(period + 1 - every, 0), axis=1)
            return np.where(every == 1, values, running[:, 1:] - earlier)

        def swing(values: Array) -> float:
            summed = np.ma.array(in_last_cycle(values), mask=~is_review)
            return float(summed.std(axis=1).filled(0).sum())

        of_sales = swing(self.sales_or_guesses())
        return (swing(orders) / of_sales) ** 2 if of_sales else np.nan

    def sales_or_guesses(self) -> Array:
        """Where sales are unknown, their forecast stands in."""
        mean = self.demand.mean[:, :, 0]
        guess = lagged(np.where(self.demand.is_counted, mean.round(), mean), 1)
        return np.ascontiguousarray(
            np.nan_to_num(np.where(np.isnan(self.sales), guess, self.sales))
        )
