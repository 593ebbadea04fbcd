"""What a learner is told about a structural forecast. But for its size, all are ratios."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.base.tolerances import TINY
from scctrl.forecasting import tuning
from scctrl.forecasting.groups import Membership, say_by_rank
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.structural import Parts
from scctrl.series.grids import faded_mean, periods_since
from scctrl.series.ragged import divide

Index = NDArray[np.intp]
Columns = dict[str, NDArray[np.float32]]
_LARGEST_RATIO = 1e3


class Cells(NamedTuple):
    """Some forecasts. It indexes the arrays of `Parts`, whose origins count from their first."""

    item: Index
    origin: Index
    step: Index

    def chosen(self, which: NDArray) -> Cells:
        return Cells(*(part[which] for part in self))


@dataclass(frozen=True, eq=False)
class Features:
    parts: Parts
    rhythm: Rhythm
    groups: list[Membership]

    @cached_property
    def pliancy(self) -> Array:
        """The share of the variance that is not counting noise, which nothing can foresee."""
        parts = self.parts
        counting = (
            divide(parts.mean, parts.spread**2)
            * (parts.is_counted * (1 + parts.of_level))[:, :, None]
        )
        # Nor can it foresee on which side of a week's end a season ends.
        foreseeable = (1 - counting) * ~parts.may_overrun * (1 - parts.steady[:, :, None])
        return np.fmax(foreseeable, tuning.LEARNING.least_pliancy)

    @cached_property
    def usual(self) -> Array:
        """The item's mean sales, by period."""
        return np.nan_to_num(faded_mean(self.parts.cleaned, 2 / self.rhythm.pace.recent))

    @cached_property
    def yearly(self) -> Array:
        """Its mean of the last year or two, in which sales may find their way back."""
        return np.nan_to_num(
            faded_mean(self.parts.cleaned, 1 / max(self.rhythm.year, self.rhythm.pace.recent))
        )

    @cached_property
    def surprise(self) -> Array:
        """For the latest periods, the log of sales over their forecast."""
        latest = np.s_[:, -self.parts.expected.shape[1] :]
        offset = tuning.LEARNING.offset * self.usual[latest]
        return _log_ratio(self.parts.cleaned[latest] + offset, self.parts.expected + offset)

    def group_surprises(self) -> list[Array]:
        """For each kind of group, by group and period."""
        say = np.sqrt(say_by_rank(self.usual[:, self.parts.first]))[:, None]
        weight = ~np.isnan(self.surprise) * say
        total = np.nan_to_num(self.surprise) * weight
        return [each.sums(total) / (each.sums(weight) + TINY) for each in self.groups]

    def columns(self, cells: Cells, group_surprises: list[Array]) -> Columns:
        parts, prior, sales = self.parts, tuning.LEARNING, self.parts.cleaned
        origin, own = cells.origin + parts.first, (cells.item, cells.origin)
        target = origin + cells.step + 1
        now, then = (cells.item, origin), (cells.item, target)
        offset = prior.offset * self.usual[now]
        mean, season, effect = parts.mean[cells], parts.season[cells], parts.effect[then]

        def at(values: Array, period: Index) -> Array:
            """`values` end with the last period. NaN for one that is not known at the origin."""
            column = period - (sales.shape[1] - values.shape[1])
            is_known = (column >= 0) & (period <= origin)
            return np.where(is_known, values[cells.item, column * is_known], np.nan)

        def against_forecast(amount: Array) -> Array:
            return _log_ratio(amount + offset, mean + offset)

        is_unknown, sold = np.isnan(sales), sales > 0
        age = np.cumsum(np.logical_or.accumulate(sold, axis=1), axis=1)
        columns = {
            "size": np.log(mean + offset + TINY),
            "zero_share": faded_mean(np.where(is_unknown, np.nan, ~sold), prior.slow_alpha)[now],
            "roughness": _log_ratio(parts.spread[cells] + offset, mean + offset),
            "correlation": parts.correlation[own],
            "pliancy": self.pliancy[cells],
            "step": cells.step,
            "since_sale": np.log1p(periods_since(sold)[now]),
            "age": np.log1p(np.minimum(age[now], self.rhythm.pace.recent)),
            "unknown_share": faded_mean(1.0 * is_unknown, prior.fast_alpha)[now],
            "season": np.log(season),
            "effect": np.log(effect),
            "slow_mean": against_forecast(self.usual[now]),
            "year_mean": against_forecast(self.yearly[now] * season * effect),
            "fast_mean": against_forecast(faded_mean(sales, prior.fast_alpha)[now]),
            "surprise_size": at(faded_mean(np.abs(self.surprise), prior.fast_alpha), origin),
        }
        if self.rhythm.week:
            week = self.rhythm.week
            same_weekday = target - week * (1 + cells.step // week)
            columns["weekday"] = target % week
            columns["weekday_surprise"] = at(self.surprise, same_weekday)
            columns["week_surprise"] = at(faded_mean(self.surprise, 1 / week), origin)
        for lag in range(2):
            columns[f"sales_{lag}"] = against_forecast(at(sales, origin - lag))
        for lag in range(3):
            columns[f"surprise_{lag}"] = at(self.surprise, origin - lag)
        a_year = self.rhythm.year - self.rhythm.year % (self.rhythm.week or 1)  # in whole weeks
        for shift in (-1, 0, 1):
            earlier = at(sales, target - a_year + shift)
            columns[f"a_year_before_{shift}"] = against_forecast(earlier)
        for place, (name, smoother) in enumerate(tuning.SMOOTHERS.items()):
            if smoother.is_feature:
                level = parts.levels[*own, place]
                columns[f"level_{name}"] = against_forecast(level * season * effect)
        for kind, index in parts.indices._asdict().items():
            if kind != "none":
                columns[f"index_{kind}"] = _log_ratio(index[then], season)
        for k, (surprise, each) in enumerate(zip(group_surprises, self.groups, strict=True)):
            columns[f"group_{k}"] = at(surprise[each.group], origin)
            # The catalogue's swings are few, and would be learned by heart, unless they are days'.
            if k or self.rhythm.week:
                slowly = faded_mean(surprise, prior.fast_alpha)
                columns[f"group_{k}_lately"] = at(slowly[each.group], origin)
        for k, driver in enumerate(parts.drivers):
            usual = faded_mean(driver.change[:, : sales.shape[1]], prior.slow_alpha)[now]
            columns[f"driver_{k}"] = driver.change[then] - usual
            columns[f"driver_{k}_before"] = driver.change[cells.item, target - 1] - usual
            columns[f"driver_{k}_now"] = driver.change[now] - usual
        return {name: values.astype(np.float32) for name, values in columns.items()}


def _log_ratio(top: Array, bottom: Array) -> Array:
    ratio = (top + TINY) / (bottom + TINY)
    return np.log(np.clip(ratio, 1 / _LARGEST_RATIO, _LARGEST_RATIO))
