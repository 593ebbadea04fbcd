"""What a learner is told about a structural forecast, free of the item's units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.forecasting.groups import Membership
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.structural import Parts
from scctrl.series.grids import faded_mean, lagged, periods_since

Index = NDArray[np.intp]


class Cells(NamedTuple):
    """Forecasts by item, origin and horizon from 0; it indexes the arrays of `Parts`."""

    item: Index
    origin: Index
    step: Index

    @property
    def target(self) -> Index:
        return self.origin + self.step + 1

    def chosen(self, which: NDArray) -> Cells:
        return Cells(*(part[which] for part in self))


@dataclass(frozen=True, eq=False)
class Features:
    """`offset` is added to both sides of every ratio, so that zero sales have one too."""

    parts: Parts
    rhythm: Rhythm
    drivers: int
    slow: Array
    offset: Array
    surprise: Array

    @classmethod
    def of(cls, parts: Parts, rhythm: Rhythm, drivers: int) -> Features:
        slow = np.nan_to_num(faded_mean(parts.cleaned, 2 / max(rhythm.year, 24)))
        offset = 0.1 * slow + 1e-100
        surprise = (parts.cleaned + offset) / (lagged(parts.mean[:, :, 0], 1) + offset)
        return cls(parts, rhythm, drivers, slow, offset, surprise)

    def base(self, cells: Cells) -> Array:
        return self.parts.mean[cells] + self.offset[cells.item, cells.origin]

    def group_surprises(self, groups: list[Membership]) -> list[Array]:
        """By group and period, the mean log of sales over forecast."""
        logs = np.log(np.clip(self.surprise, 0.01, 100))
        weight = ~np.isnan(logs) * np.sqrt(self.slow)
        total = np.nan_to_num(logs) * weight
        return [each.sums(total) / (each.sums(weight) + 1e-100) for each in groups]

    def table(self, cells: Cells, group_surprises: list[Array]) -> NDArray[np.float32]:
        """A row for each cell. `group_surprises` are by item."""
        parts, sales, now = self.parts, self.parts.cleaned, (cells.item, cells.origin)
        base, offset, then = self.base(cells), self.offset[now], (cells.item, cells.target)
        season, effect = parts.season[cells], parts.effect[cells]
        level = parts.mean[cells] / season / effect + offset

        def before(values: Array, period: Index) -> Array:
            known = (period >= 0) & (period <= cells.origin)
            return np.where(known, values[cells.item, np.where(known, period, 0)], np.nan)

        cycle = round(self.rhythm.cycles[-1]) if self.rhythm.cycles else 1
        amounts = [self.slow[now], faded_mean(sales, 0.25)[now]]
        amounts += [before(sales, cells.origin - lag) for lag in (0, 1)]
        amounts += [before(sales, cells.target - cycle + shift) for shift in (-1, 0, 1)]
        ratios = [season, effect, *((amount + offset) / base for amount in amounts)]
        ratios += [(parts.levels[*now, smoother] + offset) / level for smoother in (0, 2, 4, 6)]
        ratios += [index[then] / season for index in np.moveaxis(parts.seasons, 1, 0)[1:]]
        ratios += [before(self.surprise, cells.origin - lag) for lag in range(3)]

        unknown, sold = np.isnan(sales), sales > 0
        error = np.abs(sales - lagged(parts.mean[:, :, 0], 1))
        age = np.minimum(np.cumsum(np.cumsum(sold, axis=1) > 0, axis=1), self.rhythm.year)
        others = [
            np.log(base),
            faded_mean(np.where(unknown, np.nan, ~sold), 0.06)[now],
            cells.step,
            np.log1p(faded_mean(error, 0.08)[now] / (self.slow[now] + 1e-100)),
            np.log1p(periods_since(sold)[now]),
            np.log1p(age[now]),
            faded_mean(1.0 * unknown, 0.3)[now],
            *(each[now] for each in group_surprises),
            *(faded_mean(each, 0.3)[now] for each in group_surprises[1:]),
            *parts.regressors[*then, : 2 * self.drivers].T,
            *parts.regressors[*now, : self.drivers].T,
        ]
        logs = np.log(np.clip(ratios, 1e-3, 1e3))
        return np.column_stack([*others, *logs]).astype(np.float32)
