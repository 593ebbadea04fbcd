"""The time that an order must cover: from its arrival to that of the next one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.base.tolerances import DECIMALS, TINY
from scctrl.forecasting.distribution import Demand

Index = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Cover:
    """By item, in periods from now.

    Time ahead is cut into *steps* of one period, laid so that the order arrives at the start of
    one. With whole lead times they are the periods; otherwise the first and last may be shorter.
    """

    lead_time: Array
    review_period: Array

    @cached_property
    def end(self) -> Array:
        return np.round(self.lead_time + self.review_period, DECIMALS)

    @cached_property
    def arrival(self) -> Index:
        """The step for which the order arrives."""
        return np.ceil(self.lead_time).astype(np.int64)

    @cached_property
    def steps(self) -> Index:
        return self.arrival + np.ceil(self.review_period).astype(np.int64)

    @property
    def arrival_period(self) -> Index:
        return np.floor(self.lead_time).astype(np.int64)

    @property
    def rounded(self) -> Cover:
        """With reviews at the ends of periods, as a replay needs them."""
        return Cover(self.lead_time, np.maximum(np.rint(self.review_period), 1))

    @property
    def horizon(self) -> int:
        """The periods that must be forecast."""
        return int(np.ceil(np.maximum(self.end, self.rounded.end)).max())

    @cached_property
    def edges(self) -> Array:
        """By item, when each step starts and the last one ends."""
        starts = (self.lead_time - self.arrival)[:, None] + np.arange(self.steps.max() + 1)
        return np.clip(starts, 0, self.end[:, None])

    def shares(self, periods: int) -> Array:
        """By item and period ahead, how much of it lies before the end."""
        return np.clip(self.end[:, None] - np.arange(periods), 0, 1)

    def step_at(self, item: Index, time: Array) -> Index:
        shifted = time + self.arrival[item] - self.lead_time[item]
        return np.floor(np.round(shifted, DECIMALS)).astype(np.int64)

    def by_step(self, demand: Demand) -> Demand:
        """From forecasts by period. Within a period, demand is taken to come evenly."""
        if not (self.lead_time % 1 + self.review_period % 1).any():
            return demand
        start, stop, last = self.edges[:, :-1], self.edges[:, 1:], demand.mean.shape[2] - 1
        period = np.floor(start).astype(np.int64)
        length = np.round(stop - start, DECIMALS)[:, None]
        in_next = np.maximum(stop - period - 1, 0)[:, None]

        def at(values: Array, periods: Index) -> Array:
            return np.take_along_axis(values, np.minimum(periods, last)[:, None], axis=2)

        def summed(values: Array) -> Array:
            return (length - in_next) * at(values, period) + in_next * at(values, period + 1)

        mean, variance = summed(demand.mean), summed(demand.spread**2)
        # A part of a period has less than its share of an error that lasts.
        lasting = demand.correlation[:, :, None] * (1 - length)
        counting = np.minimum(variance, mean) * demand.is_counted[:, :, None]
        variance = np.maximum(variance * (length / (length + lasting + TINY)), counting)
        later = at(demand.later, period + (in_next[:, 0] > 0))
        return Demand.of(mean, np.sqrt(variance), later, demand.correlation, demand.is_counted)
