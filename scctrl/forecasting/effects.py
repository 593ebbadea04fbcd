"""What prices, promotions and the calendar do to sales."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.forecasting.groups import Membership
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import faded_mean

_LEVEL_ALPHA = 0.3
# Prior standard deviations of an effect on log sales, for one standard deviation of a regressor.
_DRIVER_SPREAD, _ECHO_SPREAD, _NEIGHBOUR_SPREAD, _CALENDAR_SPREAD = 0.12, 0.008, 0.03, 0.008
# How far a group may depart from the catalogue's effect, and an item from its groups'.
_LEAST_SPREAD, _SPREAD_PER_EFFECT, _ITEM_SPREAD = 0.012, 0.3, 0.6
_YEARS_REMEMBERED = 2.0
_LARGEST_LOG_EFFECT, _LARGEST_PRICE_CHANGE = 4.0, 1.2


@dataclass(frozen=True, eq=False)
class DriverCoding:
    """How drivers of any unit become changes of about unit size."""

    price_like: NDArray[np.bool_]
    scale: Array
    year: int

    @classmethod
    def of(cls, table: SalesTable, year: int) -> DriverCoding:
        given = np.moveaxis(table.drivers[:, : table.periods], -1, 0)
        price_like = np.array([_is_price_like(each[~np.isnan(each)]) for each in given], bool)
        unscaled = cls(price_like, np.ones(len(given)), year).changes(table)
        known = unscaled[:, : table.periods][~np.isnan(table.sales)]
        scale = known.std(axis=0) if len(known) else np.zeros(len(given))
        return cls(price_like, np.where(scale > 1e-9, scale, np.inf), year)

    def changes(self, table: SalesTable) -> Array:
        """A price counts in logs, against its usual value lately. A blank is the usual value."""
        result = np.zeros(table.drivers.shape)
        for k, price_like in enumerate(self.price_like):
            values = table.drivers[:, :, k]
            if price_like:
                logs = np.log(np.where(values > 0, values, np.nan))
                values = logs - faded_mean(logs, 2 / (self.year + 1))
                values = np.clip(values, -_LARGEST_PRICE_CHANGE, _LARGEST_PRICE_CHANGE)
            result[:, :, k] = np.nan_to_num(values) / self.scale[k]
        return result


@dataclass(frozen=True, eq=False)
class Regressors:
    """Each driver; its echo a period later; its mean in the item's groups; and the calendar."""

    coding: DriverCoding
    calendar: Array
    group_sums: list[Array]
    group_sizes: list[Array]

    @classmethod
    def of(
        cls, sample: SalesTable, coding: DriverCoding, groups: list[Membership], rhythm: Rhythm
    ) -> Regressors:
        changes = coding.changes(sample)
        sums = [each.sums(changes) for each in groups[1:]]
        sizes = [each.sums(~np.isnan(sample.drivers)) for each in groups[1:]]
        return cls(coding, rhythm.regressors[: changes.shape[1]], sums, sizes)

    def values(self, table: SalesTable, groups: list[Membership]) -> Array:
        now = self.coding.changes(table)
        echo = np.pad(now[:, :-1], [(0, 0), (1, 0), (0, 0)])
        neighbours = [
            2 * (sums / np.maximum(sizes, 1))[each.group]  # a mean swings less than its parts
            for sums, sizes, each in zip(self.group_sums, self.group_sizes, groups[1:], strict=True)
        ]
        calendar = np.broadcast_to(self.calendar, (len(now), *self.calendar.shape))
        return np.concatenate([now, echo, *neighbours, calendar], axis=2)

    @property
    def spreads(self) -> Array:
        each_driver = [_DRIVER_SPREAD, _ECHO_SPREAD, *[_NEIGHBOUR_SPREAD] * len(self.group_sums)]
        drivers = np.repeat(each_driver, len(self.coding.scale))
        return np.append(drivers, [_CALENDAR_SPREAD] * self.calendar.shape[1])


@dataclass(frozen=True, eq=False)
class PooledEffects:
    """By period, the catalogue's coefficients and each group's departure from them."""

    catalogue: Array
    departures: list[Array]
    memory: float

    @classmethod
    def of(
        cls, sales: Array, regressors: Array, spreads: Array, groups: list[Membership], year: int
    ) -> PooledEffects:
        data = _whitened(sales, regressors)
        memory = 1 - 1 / (_YEARS_REMEMBERED * max(year, 24))
        spread = np.tile(spreads, (sales.shape[1], 1))
        catalogue = _ridge(data, *groups[0].members(), np.zeros(spread.shape), spread, memory)[0]
        departures = [
            _ridge(data, *each.members(), catalogue, _spread_about(catalogue), memory) - catalogue
            for each in groups[1:]
        ]
        return cls(catalogue, departures, memory)

    def coefficients(self, sales: Array, regressors: Array, groups: list[Membership]) -> Array:
        """Each item's, as known after each period: shape (items, periods, regressors)."""
        pairs = zip(self.departures, groups[1:], strict=True)
        prior = self.catalogue + sum(departure[each.group] for departure, each in pairs)
        alone = np.arange(len(sales)), np.arange(len(sales) + 1)
        spread = _ITEM_SPREAD * _spread_about(self.catalogue)
        return _ridge(_whitened(sales, regressors), *alone, prior, spread, self.memory)


def multiplier(coefficients: Array, regressors: Array) -> Array:
    logs = (coefficients * regressors).sum(axis=-1)
    return np.exp(np.clip(logs, -_LARGEST_LOG_EFFECT, _LARGEST_LOG_EFFECT))


def _is_price_like(values: Array) -> bool:
    """Prices, but not flags or counts, are all but never zero."""
    return len(values) > 0 and bool(np.mean(values > 0) > 0.8 and values.min() >= 0)


def _spread_about(coefficients: Array) -> Array:
    return _LEAST_SPREAD + _SPREAD_PER_EFFECT * np.abs(coefficients)


def _whitened(sales: Array, regressors: Array) -> tuple[Array, Array, Array]:
    from scctrl.forecasting.effect_kernel import whiten

    x, (z, size) = np.zeros((*sales.shape, regressors.shape[2])), np.zeros((2, *sales.shape))
    whiten(np.ascontiguousarray(sales), regressors, _LEVEL_ALPHA, x, z, size)
    return x, z, size


def _ridge(
    whitened: tuple[Array, Array, Array],
    order: NDArray[np.int64],
    bounds: NDArray[np.int64],
    prior: Array,
    spread: Array,
    memory: float,
) -> Array:
    from scctrl.forecasting.effect_kernel import ridge_paths

    out = np.empty((len(bounds) - 1, *whitened[0].shape[1:]))
    ridge_paths(
        *whitened, order, bounds, np.broadcast_to(prior, out.shape).copy(), spread, memory, out
    )
    return out
