"""Play the ordering rule over a stretch of periods."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.forecasting.forecaster import Forecasts
from scctrl.forecasting.table import SalesTable
from scctrl.forecasting.uncertainty import roughness


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some periods' sales, and the forecasts made at the end of each."""

    sales: Array
    mean: Array
    spread: Array
    whole: NDArray[np.bool_]

    @classmethod
    def of(cls, table: SalesTable, forecasts: Forecasts, first: int, end: int) -> Stretch:
        whole = ~np.logical_or.accumulate(table.sales % 1 > 0, axis=1)
        parts: tuple[NDArray, ...] = table.sales, forecasts.mean, forecasts.spread, whole
        return cls(*(np.ascontiguousarray(part[:, first:end]) for part in parts))

    def head(self, items: int) -> Stretch:
        return Stretch(
            self.sales[:items], self.mean[:items], self.spread[:items], self.whole[:items]
        )

    def classes(self, lead_times: NDArray[np.int64]) -> NDArray[np.intp]:
        """How rough each forecast for an arrival period is."""
        arrival = np.arange(len(self.sales)), slice(None), lead_times
        return roughness(self.mean[arrival], self.spread[arrival])


@dataclass(frozen=True, eq=False)
class OrderRule:
    """The rule's settings by item; `factor`, the safety stock in spreads, also by period."""

    lead_time: NDArray[np.int64]
    stretch: Array
    gain: float
    factor: Array
    lost_sales: bool
    min_order: Array | float = 0.0
    batch_size: Array | float = 0.0


class Played(NamedTuple):
    """By item and period. `cover` is the arrival period's supply over its forecast, in spreads."""

    order: Array
    stock: Array
    short: Array
    safety_stock: Array
    cover: Array


def play(
    periods: Stretch, rule: OrderRule, opening: Array | None = None, recorded: Array | None = None
) -> Played:
    """`opening` has a row of stock and dues for each item; by default they are at rest."""
    from scctrl.advice.plan import kernel

    shape = periods.sales.shape
    settings = rule.lead_time, rule.stretch, rule.gain, rule.min_order, rule.batch_size
    terms = np.column_stack([np.broadcast_to(each, shape[0]) for each in settings]).astype(float)
    out = np.empty((len(Played.__annotations__), *shape))
    kernel.play(
        periods.sales,
        periods.mean,
        periods.spread,
        periods.whole,
        np.broadcast_to(rule.factor, shape).astype(float, order="C"),
        terms,
        rule.lost_sales,
        at_rest(periods, rule) if opening is None else np.ascontiguousarray(opening),
        np.full(shape, np.nan) if recorded is None else np.ascontiguousarray(recorded),
        out,
    )
    return Played(*out)


def at_rest(periods: Stretch, rule: OrderRule) -> Array:
    """The safety stock on hand, and the forecasts on order."""
    first = Stretch(*(np.ascontiguousarray(part[:, :1]) for part in vars(periods).values()))
    factor = np.broadcast_to(rule.factor, periods.sales.shape)[:, :1]
    opening = np.column_stack([np.zeros(len(first.sales)), first.mean[:, 0]])
    for _ in range(2):  # with lost sales, the safety stock depends a little on the stock
        safety_stock = play(first, replace(rule, factor=factor), opening).safety_stock[:, 0]
        opening[:, 0] = np.maximum(safety_stock, 0) if rule.lost_sales else safety_stock
    return np.where(first.whole, opening.round(), opening)


def scored(periods: Stretch, lead_times: NDArray[np.int64]) -> NDArray[np.bool_]:
    """The periods with known sales that the rule's own orders had to serve."""
    return ~np.isnan(periods.sales) & (np.arange(periods.sales.shape[1]) > lead_times[:, None])


def bullwhip(sales: Array, orders: Array, counts: NDArray[np.bool_]) -> float:
    """The squared ratio of the items' summed standard deviations."""

    def swing(values: Array) -> float:
        return float(np.ma.array(values, mask=~counts).std(axis=1).filled(0).sum())

    return (swing(orders) / swing(sales)) ** 2 if swing(sales) else np.nan
