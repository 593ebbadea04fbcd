"""The ordering rule, with its gain and buffers fitted to the recent past."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from scctrl.advice.plan.buffer import Buffer
from scctrl.advice.plan.replay import OrderRule, Stretch, bullwhip, play, scored
from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Array, check_number
from scctrl.base.errors import ParameterError

GAINS = (1.0, 0.8, 0.6, 0.4, 0.3, 0.2, 0.1)
_ITEMS_REPLAYED, _FEWEST_ITEMS_REPLAYED = 3000, 200


@dataclass(frozen=True)
class Aim:
    """What the orders are to achieve. Without a service level, that is the least cost."""

    service_level: float | None
    lost_sales: bool
    gain: float | None
    max_bullwhip: float | None

    def __post_init__(self) -> None:
        if self.service_level is not None:
            check_number("service_level", self.service_level, 0, 1, exclusive=True)
        if self.lost_sales not in (True, False):
            raise ParameterError(f"lost_sales must be true or false; got {self.lost_sales!r}.")
        if self.gain is not None and self.max_bullwhip is not None:
            raise ParameterError("Give gain or max_bullwhip, not both.")
        if self.gain is not None and not 0 < check_number("gain", self.gain) <= 1:
            raise ParameterError(f"gain must be above 0 and at most 1; got {self.gain:g}.")
        if self.max_bullwhip is not None:
            check_number("max_bullwhip", self.max_bullwhip, 0, exclusive=True)


@dataclass(frozen=True, eq=False)
class Planner:
    """The rule at one gain, with a buffer for each lead time."""

    aim: Aim
    gain: float
    buffers: Mapping[int, Buffer]

    @classmethod
    def at_gain(cls, recent: Stretch, lead_times: Iterable[int], aim: Aim, gain: float) -> Planner:
        wanted = sorted(lead_times)
        few = recent.head(max(_ITEMS_REPLAYED // len(wanted), _FEWEST_ITEMS_REPLAYED))
        lost_sales = bool(aim.lost_sales)
        return cls(
            aim, gain, {each: Buffer.replayed(few, each, gain, lost_sales) for each in wanted}
        )

    @classmethod
    def fit(cls, recent: Stretch, terms: ItemTerms, lead_times: Iterable[int], aim: Aim) -> Planner:
        """Under a cap, at the highest gain whose loop and whose replay both keep within it."""
        if aim.max_bullwhip is None:
            return cls.at_gain(recent, lead_times, aim, aim.gain or 1.0)
        highest = min(np.floor(2e4 * aim.max_bullwhip / (1 + aim.max_bullwhip)) / 1e4, 1.0) or 1e-4
        tried = {}
        for gain in [highest, *(each for each in np.arange(9, 0, -1) / 10 if each < highest)]:
            planner = cls.at_gain(recent, lead_times, aim, float(gain))
            tried[planner] = planner.bullwhip(recent, terms)
            if not tried[planner] > aim.max_bullwhip:
                return planner
        return min(tried, key=tried.__getitem__)

    def bullwhip(self, periods: Stretch, terms: ItemTerms) -> float:
        counts = scored(periods, terms.lead_time) & terms.complete[:, None]
        return bullwhip(periods.sales, play(periods, self.rule(periods, terms)).order, counts)

    def rule(self, periods: Stretch, terms: ItemTerms) -> OrderRule:
        classes = periods.classes(terms.lead_time)
        stretch, factor = np.ones(len(classes)), np.zeros(classes.shape)
        for lead_time, buffer in self.buffers.items():
            own = terms.lead_time == lead_time
            stretch[own] = buffer.stretch
            if self.aim.service_level is None:
                factor[own] = buffer.cheapest(terms.shortage[own] / terms.holding[own])[:, None]
            else:
                factor[own] = buffer.serving(self.aim.service_level)[classes[own]]
        lost_sales, lots = bool(self.aim.lost_sales), (terms.min_order, terms.batch_size)
        return OrderRule(terms.lead_time, stretch, self.gain, factor, lost_sales, *lots)

    def stockout_chance(self, now: Stretch, terms: ItemTerms, cover: Array) -> Array:
        classes, chance = now.classes(terms.lead_time)[:, 0], np.full(len(cover), np.nan)
        for lead_time, buffer in self.buffers.items():
            own = terms.lead_time == lead_time
            chance[own] = buffer.stockout_chance(cover[own], classes[own])
        return chance
