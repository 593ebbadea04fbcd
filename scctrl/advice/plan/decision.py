"""Today's orders for some items, and the sums behind them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scctrl.advice.plan.replay import Replay
from scctrl.base.checks import Array, Mask

if TYPE_CHECKING:
    from scctrl.advice.plan.ladder_kernel import Prices
    from scctrl.advice.plan.replay_kernel import Played

_BELOW_LEVEL = 0.01  # the min of goods that are not counted lies this share below their level


class Outlook(NamedTuple):
    """By period ahead: the forecast and the ends of its band; and the `flow` into stock if sales
    equal the forecast, from none, and without the order."""

    mean: Array
    low: Array
    high: Array
    flow: Array

    def stock(self, order: float, lead_time: float, lost_sales: bool) -> Array:
        """One item's closing stock, with the order."""
        balance = np.cumsum(self.flow + order * (np.arange(len(self.flow)) == int(lead_time)))
        lost = -np.minimum.accumulate(np.minimum(balance, 0))
        return balance + lost if lost_sales else balance


class Working(NamedTuple):
    """What adds up to the order, before a supplier's minimum.

    Attributes
    ----------
    lost_before : minus the sales that will be lost before it arrives.
    less_buffer : the change in the safety stock, since the stock is not at its usual level.
    gain, surplus, ceiling, lots : the changes by a gain below 1, by not ordering less than
        nothing, by the ceiling on stock, and by whole units, minimums and packs.
    below, cut : minus the stock at the locations that it supplies, and what its depot withholds.
    """

    forecast: Array
    safety_stock: Array
    on_hand: Array
    on_order: Array
    lost_before: Array
    less_buffer: Array
    gain: Array
    surplus: Array
    ceiling: Array
    lots: Array
    below: Array
    cut: Array


@dataclass(frozen=True, eq=False)
class Decision:
    """Arrays are by item, and then by period ahead.

    Attributes
    ----------
    now : of the last period alone.
    stated : the forecasts as they are shown.
    in_file : the stock on hand, NaN if unknown, and then what is due in each step.
    opening : the same, as it is planned from: at rest where it is unknown.
    run, usual : the rule's answer to that stock, and to a stock at rest.
    """

    now: Replay
    stated: Array
    in_file: Array
    opening: Array
    run: Played
    usual: Played

    @classmethod
    def of(cls, now: Replay, gain: float, stated: Array, in_file: Array) -> Decision:
        resting = now.at_rest(gain)
        opening = np.where(np.isnan(in_file[:, :1]), resting, in_file)
        if now.aim.lost_sales:
            opening[:, 0] = np.maximum(opening[:, 0], 0)
        usual = now.play(gain, resting)
        run = usual if np.array_equal(opening, resting) else now.play(gain, opening)
        return cls(now, stated, in_file, opening, run, usual)

    @property
    def mean(self) -> Array:
        return self.now.demand.mean[:, 0]

    @cached_property
    def shares(self) -> Array:
        return self.now.terms.cover.shares(self.mean.shape[1])

    @property
    def needed(self) -> Mask:
        """The periods up to the last covered one."""
        return self.shares > 0

    @property
    def demand(self) -> Array:
        """Through the covered periods."""
        return (self.mean * self.shares).sum(axis=1)

    @cached_property
    def demand_before(self) -> Array:
        """Up to the order's arrival."""
        periods = self.now.terms.cover.lead_time[:, None] - np.arange(self.mean.shape[1])
        return (self.mean * np.clip(periods, 0, 1)).sum(axis=1)

    @property
    def shortfall(self) -> Array:
        """Of the stock and what is due before the order, against the demand until then."""
        in_time = np.arange(self.opening.shape[1]) <= self.now.terms.cover.arrival[:, None]
        before = (self.opening * in_time).sum(axis=1)
        return np.where(self.has_stock, self.demand_before - before, np.nan)

    @property
    def has_stock(self) -> Mask:
        return ~np.isnan(self.in_file[:, 0])

    @property
    def stockout_chance(self) -> Array:
        return self.run.stockout_chance[:, 0]

    @property
    def asked(self) -> Array:
        """Of a supplier that has plenty."""
        return np.where(self.has_stock, self.run.order[:, 0], np.nan)

    @property
    def order(self) -> Array:
        return self.asked

    @property
    def on_order(self) -> Array:
        due = self.in_file[:, 1:].sum(axis=1)
        return np.where(self.has_stock | (due > 0), due, np.nan)

    @property
    def supply(self) -> Array:
        return self.opening[:, 0] + np.where(self.has_stock, self.on_order, np.nan)

    @property
    def forecast(self) -> Array:
        return (self.stated * self.shares).sum(axis=1)

    @property
    def level(self) -> Array:
        """The position that an order makes up, from a stock at rest."""
        return self.demand + self.usual.safety_stock[:, 0]

    def largest_sale(self, sales: Array) -> Array:
        """Of one period, among those that its orders meet."""
        return np.nan_to_num(sales).max(axis=1)

    def prices(self, amount: Array) -> Prices:
        """Of rising orders, by item."""
        from scctrl.advice.plan.ladder_kernel import Prices, price

        now, prices = self.now, Prices(*np.zeros((len(Prices._fields), *amount.shape)))
        for items, paths, room in now.batches():
            own = now.by_step, now.shape, paths, now.rule(1.0), self.opening
            price(items, *own, amount, room, prices)
        return prices

    def min_and_max(self) -> tuple[Array, Array]:
        """At each review, stock is topped up as soon as the position is below the level."""
        terms, is_counted = self.now.terms, self.now.demand.is_counted[:, 0]
        highest = terms.max_stock + self.demand_before
        level = np.clip(self.level, 0, highest)
        level = np.where(is_counted, level.round(), level)
        point = np.maximum(level - np.where(is_counted, 1, _BELOW_LEVEL * level), 0)
        lot = np.maximum(terms.min_order, terms.batch_size)
        most = np.maximum(level, np.minimum(point + lot, np.floor(highest)))
        return np.clip(point, 0, np.maximum(most - lot, 0)), most * (level > 0)

    def working(self) -> Working:
        run, wanted = self.run, self.run.wanted[:, 0]
        covered, held_back = self.demand - self.demand_before, run.held_back[:, 0]
        at_gain_1 = covered + run.safety_stock[:, 0] - run.projected[:, 0]
        return Working(
            forecast=self.forecast,
            safety_stock=self.level - self.forecast,
            on_hand=-self.opening[:, 0],
            on_order=-self.on_order,
            lost_before=self.supply - self.demand_before - run.projected[:, 0],
            less_buffer=run.safety_stock[:, 0] - self.usual.safety_stock[:, 0],
            gain=wanted - at_gain_1,
            surplus=np.maximum(-wanted, 0),
            ceiling=-held_back,
            lots=self.asked + held_back - np.maximum(wanted, 0),
            below=np.zeros_like(wanted),
            cut=np.zeros_like(wanted),
        )

    def outlook(self) -> Outlook:
        low, high = (end[:, 0] for end in self.now.shape.band(self.now.demand))
        stated, flow, cover = self.stated, -self.mean, self.now.terms.cover
        item, step = np.nonzero(self.opening[:, 1:])
        np.add.at(flow, (item, cover.edges[item, step].astype(int)), self.opening[item, 1 + step])
        flow[:, 0] += self.opening[:, 0]
        return Outlook(stated, np.minimum(low, stated), np.maximum(high, stated), flow)
