"""Today's orders for some items, and the sums behind them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scctrl.advice.plan.replay import Replay
from scctrl.base.checks import Array, Mask

if TYPE_CHECKING:
    from scctrl.advice.plan.replay_kernel import Played

_BELOW_LEVEL = 0.01  # the min of goods that are not counted lies this share below their level


class Outlook(NamedTuple):
    """By period ahead: the forecast, the ends of its band, and the projected stock."""

    mean: Array
    low: Array
    high: Array
    stock: Array


class Working(NamedTuple):
    """What adds up to the order.

    Attributes
    ----------
    lost_before : minus the sales that will be lost before it arrives.
    less_buffer : the change in the safety stock, since the stock is not at its usual level.
    gain, surplus, lots : the changes by a gain below 1, by not ordering less than nothing, and by
        whole units, minimums and packs.
    """

    forecast: Array
    safety_stock: Array
    on_hand: Array
    on_order: Array
    lost_before: Array
    less_buffer: Array
    gain: Array
    surplus: Array
    lots: Array


@dataclass(frozen=True, eq=False)
class Decision:
    """Arrays are by item, and then by period ahead.

    Attributes
    ----------
    now : of the last period alone.
    stated : the forecasts as they are shown.
    in_file : the stock on hand, NaN if unknown, and then what is due in each period.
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
    def needed(self) -> Mask:
        """The periods up to the order's arrival."""
        return np.arange(self.mean.shape[1]) <= self.now.terms.lead_time[:, None]

    @property
    def has_stock(self) -> Mask:
        return ~np.isnan(self.in_file[:, 0])

    @property
    def order(self) -> Array:
        return np.where(self.has_stock, self.run.order[:, 0], np.nan)

    @property
    def on_order(self) -> Array:
        return np.where(self.has_stock, self.in_file[:, 1:].sum(axis=1), np.nan)

    @property
    def supply(self) -> Array:
        return self.opening[:, 0] + self.on_order

    @property
    def forecast(self) -> Array:
        return (self.stated * self.needed).sum(axis=1)

    @property
    def level(self) -> Array:
        """The position that an order makes up, from a stock at rest."""
        return (self.mean * self.needed).sum(axis=1) + self.usual.safety_stock[:, 0]

    def min_and_max(self) -> tuple[Array, Array]:
        """Reviewed every period, stock is topped up as soon as the position is below the level."""
        terms, is_counted = self.now.terms, self.now.demand.is_counted[:, 0]
        level = np.maximum(np.where(is_counted, self.level.round(), self.level), 0)
        point = np.maximum(level - np.where(is_counted, 1, _BELOW_LEVEL * level), 0)
        lot = np.maximum(terms.min_order, terms.batch_size)
        return point, np.maximum(level, point + lot) * (level > 0)

    def working(self) -> Working:
        run, wanted = self.run, self.run.wanted[:, 0]
        in_its_period = self.mean[np.arange(len(wanted)), self.now.terms.lead_time]
        before = (self.mean * self.needed).sum(axis=1) - in_its_period
        at_gain_1 = in_its_period + run.safety_stock[:, 0] - run.projected[:, 0]
        return Working(
            forecast=self.forecast,
            safety_stock=self.level - self.forecast,
            on_hand=-self.opening[:, 0],
            on_order=-self.on_order,
            lost_before=self.supply - before - run.projected[:, 0],
            less_buffer=run.safety_stock[:, 0] - self.usual.safety_stock[:, 0],
            gain=wanted - at_gain_1,
            surplus=np.maximum(-wanted, 0),
            lots=self.order - np.maximum(wanted, 0),
        )

    def outlook(self) -> Outlook:
        low, high = (end[:, 0] for end in self.now.shape.band(self.now.demand))
        stated = self.stated
        return Outlook(stated, np.minimum(low, stated), np.maximum(high, stated), self._projected())

    def _projected(self) -> Array:
        """The closing stock in each period ahead, if sales equal the forecast."""
        arriving, projected = self.opening[:, 1:].copy(), np.empty(self.mean.shape)
        arriving[np.arange(len(arriving)), self.now.terms.lead_time] = self.order
        stock = np.where(self.has_stock, self.opening[:, 0], np.nan)
        for step in range(projected.shape[1]):
            stock = stock + arriving[:, step] - self.mean[:, step]
            stock = projected[:, step] = np.maximum(stock, 0) if self.now.aim.lost_sales else stock
        return projected
