"""Play a forest's shipments and purchases over some periods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.depots.forest import Forest
from scctrl.advice.plan.depots.orders import Orders, Rest
from scctrl.advice.plan.depots.prospect import Prospect
from scctrl.advice.plan.depots.states import after_selling, after_shipping
from scctrl.advice.plan.depots.together import correlation_between_shops
from scctrl.advice.plan.replay import Replay
from scctrl.base.checks import Array, Mask
from scctrl.forecasting.forecaster import Forecasts
from scctrl.forecasting.table import SalesTable


class Record(NamedTuple):
    """By node and period.

    Attributes
    ----------
    asked, order : what it wanted at the period's end, and what it got.
    stock, short : after the shipments; and the sales that were not met.
    safety_stock, feedforward : as in `Plan.backtest`.
    """

    asked: Array
    order: Array
    stock: Array
    short: Array
    safety_stock: Array
    feedforward: Array


@dataclass(eq=False)
class Course:
    """One rule's stock as the periods pass, and its record."""

    forest: Forest
    opening: Array
    record: Record

    @classmethod
    def starting(cls, forest: Forest, opening: Array, periods: int) -> Course:
        return cls(forest, opening, Record(*np.zeros((len(Record._fields), len(forest), periods))))

    def carry_out(self, t: int, asked: Array, granted: Array, sales: Array) -> None:
        """The orders at the end of period t, and then the next period's sales."""
        state, record = after_shipping(self.forest, self.opening, granted), self.record
        record.asked[:, t], record.order[:, t], record.stock[:, t] = asked, granted, state[:, 0]
        if t + 1 < sales.shape[1]:
            self.opening, record.short[:, t + 1] = after_selling(
                self.forest, state, sales[:, t + 1]
            )


@dataclass(frozen=True, eq=False)
class Rerun:
    """From the end of a first period. `replay` is by node, with the terms as they were given.

    `history` has all the periods' sales, by node.
    """

    forest: Forest
    replay: Replay
    history: Array
    together: Array

    @classmethod
    def of(cls, forest: Forest, table: SalesTable, forecasts: Forecasts, end: int) -> Rerun:
        """From the forecasts' first origin, up to `end` periods of the table."""
        history, origins = forest.sold_at(table.sales[:, :end]), np.s_[: end - forecasts.first]
        demand = forest.demand_at(forecasts.demand.at(origins))
        has_begun = np.logical_or.accumulate(~np.isnan(history), axis=1)[:, forecasts.first :]
        demand = demand.only(has_begun)
        terms = replace(forest.given, cover=forest.cover)
        replay = Replay(history[:, forecasts.first :], demand, forecasts.shape, terms, forest.aim)
        return cls(forest, replay, history, correlation_between_shops(forest, forecasts))

    @cached_property
    def sales(self) -> Array:
        return self.replay.sales_or_guesses()

    @cached_property
    def scored(self) -> Mask:
        """Once the first purchase can be sold, and one could have arrived that knew of the shop."""
        forest, is_known = self.forest, ~np.isnan(self.history) & ~self.forest.is_depot[:, None]
        way, periods = forest.way[forest.root, None], self.sales.shape[1]
        age = np.cumsum(np.logical_or.accumulate(is_known, axis=1), axis=1)
        counts = (is_known & (age > way + 1))[:, -periods:] & (np.arange(periods) > way)
        return forest.summed(counts & (forest.given.complete | ~forest.buys)[:, None]) > 0

    def play(self, gains: Sequence[float]) -> list[Record]:
        forest, replay, periods = self.forest, self.replay, self.sales.shape[1]
        power, courses, nothing = tuning.DEPOTS.replay_paths, list[Course](), np.zeros(len(forest))
        for t in range(periods):
            if not (t % forest.tree.every[~forest.is_counter] == 0).any():
                for course in courses:
                    course.carry_out(t, nothing, nothing, self.sales)
                continue
            prospect = Prospect.of(
                forest, replay.at(t).demand, replay.shape, self.together, t, power
            )
            if not courses:
                courses = [Course.starting(forest, _at_rest(prospect, g), periods) for g in gains]
            for gain, course in zip(gains, courses, strict=True):
                orders = Orders.of(prospect, course.opening, gain, power)
                position = forest.summed(course.opening.sum(axis=1))
                own_gain = np.where(forest.buys, gain, 1.0) * (t % forest.tree.every == 0)
                course.record.feedforward[:, t] = orders.own.wanted[:, 0] + own_gain * position
                course.record.safety_stock[:, t] = orders.own.safety_stock[:, 0]
                course.carry_out(t, orders.own.order[:, 0], orders.granted, self.sales)
        return [course.record for course in courses]

    def bullwhip(self, orders: Array, among: Mask, demand: Array | None = None) -> float:
        """By default against the sales at and below each node."""
        sales = self.forest.summed(self.sales) if demand is None else demand
        return replace(self.replay, sales=sales).bullwhip(orders, self.scored & among[:, None])


def _at_rest(prospect: Prospect, gain: float) -> Array:
    forest, opening = prospect.forest, Rest.of(prospect, gain).opening
    if (are_alone := forest.buys & ~forest.is_depot).any():
        opening[are_alone] = prospect.now.at_rest(gain)[are_alone]
    return opening
