"""Turn drivers of any kind and unit into regressors of about unit size."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scctrl.base.checks import Array, Mask
from scctrl.forecasting import tuning
from scctrl.forecasting.groups import Membership
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import row_mean


class Coded(NamedTuple):
    """By item and period: a driver's departure from the item's usual value, in units."""

    change: Array
    out_of_range: Mask


@dataclass(frozen=True)
class DriverCoding:
    """How one driver is read, from its values in the first `known` periods.

    Attributes
    ----------
    unit : a usual departure; infinite if it never varied.
    low, high : the departures that the catalogue has seen.
    """

    known: int
    in_logs: bool
    blank_is_zero: bool
    is_flag: bool
    unit: float = np.inf
    low: float = 0.0
    high: float = 0.0

    @classmethod
    def fit(cls, values: Array, sales: Array) -> DriverCoding:
        known, prior = sales.shape[1], tuning.DRIVERS
        past = np.where(np.isnan(sales), np.nan, values[:, :known])
        seen = past[~np.isnan(past)]
        is_flag = bool(np.isin(seen, (0, 1)).all())
        blank_is_zero = is_flag or bool(np.mean(seen == 0) >= prior.zero_share)
        in_logs = not blank_is_zero and _is_far_from_zero(past)
        blank = cls(known, in_logs, blank_is_zero, is_flag)
        change = blank._departures(values, sales)
        low, high = _range_seen(change, sales)
        varied = high - low > 1e-9 * np.abs(seen).max(initial=0) ** (not in_logs)
        if not varied.any():
            return blank
        swing = np.sqrt(row_mean(np.where(np.isnan(sales), np.nan, change[:, :known]) ** 2))
        unit = np.median(np.maximum(swing, prior.least_unit * (high - low))[varied])
        lowest = np.quantile(low[varied], prior.odd_items, method="higher")
        highest = np.quantile(high[varied], 1 - prior.odd_items, method="lower")
        return cls(known, in_logs, blank_is_zero, is_flag, unit, lowest, highest)

    @property
    def has_varied(self) -> bool:
        return bool(np.isfinite(self.unit))

    def coded(self, values: Array, sales: Array) -> Coded:
        """Held to the range that the item or the catalogue has seen."""
        change = self._departures(values, sales[:, : self.known])
        low, high = _range_seen(change, sales[:, : self.known])
        low, high = np.minimum(low, self.low)[:, None], np.maximum(high, self.high)[:, None]
        if self.is_flag:  # any item may meet either value
            usual = self._usual(self._read(values), sales[:, : self.known])
            low, high = -usual, 1 - usual
        held = np.clip(change, low, high)
        far = np.abs(change - held) > tuning.DRIVERS.notable_excess * (high - low)
        return Coded(held / self.unit, far & self.has_varied)

    def _read(self, values: Array) -> Array:
        if self.in_logs:  # zero or less lies below any range
            return np.log(np.maximum(values, np.finfo(float).tiny))
        return np.nan_to_num(values) if self.blank_is_zero else values

    def _usual(self, read: Array, sales: Array) -> Array:
        """The item's mean; or its first value, if it has not been sold yet."""
        mean = row_mean(np.where(np.isnan(sales), np.nan, read[:, : self.known]))
        first = read[np.arange(len(read)), np.argmax(~np.isnan(read), axis=1)]
        return np.where(np.isnan(mean), first, mean)[:, None]

    def _departures(self, values: Array, sales: Array) -> Array:
        if self.in_logs:  # a price of zero in the past is a blank
            is_past = np.arange(values.shape[1]) < self.known
            values = np.where(is_past & (values <= 0), np.nan, values)
        read = self._read(values)
        return np.nan_to_num(read - self._usual(read, sales))


class Regressors(NamedTuple):
    """By item and period, those ahead included.

    Attributes
    ----------
    values : with a last axis for the regressors.
    spreads : the prior standard deviation of each regressor's effect.
    bends : for each regressor that is a bend, the one that it bends.
    drivers : each driver alone.
    """

    values: Array
    spreads: Array
    bends: dict[int, int]
    drivers: list[Coded]


@dataclass(frozen=True, eq=False)
class DriverModel:
    """Each driver; its bends; its echo a period later; its mean in the item's groups; and the
    calendar. `group_means` are by driver, then by kind of group."""

    codings: list[DriverCoding]
    group_means: list[list[Array]]
    rhythm: Rhythm

    @classmethod
    def fit(
        cls, sample: SalesTable, known: int, groups: list[Membership], rhythm: Rhythm
    ) -> DriverModel:
        codings, group_means = [], []
        for values in np.moveaxis(sample.drivers, 2, 0):
            codings.append(DriverCoding.fit(values, sample.sales[:, :known]))
            change, given = codings[-1].coded(values, sample.sales).change, ~np.isnan(values)
            group_means.append(
                [each.sums(change * given) / np.maximum(each.sums(given), 1) for each in groups[1:]]
            )
        return cls(codings, group_means, rhythm)

    def regressors(self, table: SalesTable, groups: list[Membership]) -> Regressors:
        prior, bend, shape = tuning.EFFECTS, tuning.DRIVERS.bend_at, table.given.shape
        by_date, holidays = self.rhythm.regressors.T, self.rhythm.holidays.movable.T
        columns = [(each[: shape[1]], prior.calendar_spread) for each in by_date]
        columns += [(each[: shape[1]], prior.holiday_spread) for each in holidays]
        drivers, bends = [], {}
        for k, (coding, group_means) in enumerate(zip(self.codings, self.group_means, strict=True)):
            drivers.append(coding.coded(table.drivers[:, :, k], table.sales))
            change = drivers[-1].change
            straight = len(columns)
            columns.append((change, prior.driver_spread))
            columns.append((np.pad(change[:, :-1], [(0, 0), (1, 0)]), prior.echo_spread))
            if not coding.is_flag:
                for beyond in (np.maximum(change - bend, 0), np.minimum(change + bend, 0)):
                    bends[len(columns)] = straight
                    columns.append((beyond, prior.bend_spread))
            for means, each in zip(group_means, groups[1:], strict=True):
                around = tuning.DRIVERS.neighbour_gain * means[each.group]
                columns.append((around, prior.neighbour_spread))
        values = np.empty((*shape, len(columns)))
        for k, (column, _) in enumerate(columns):
            values[:, :, k] = column
        return Regressors(values, np.array([spread for _, spread in columns]), bends, drivers)


def _is_far_from_zero(past: Array) -> bool:
    """As prices are: a change in them counts as a share."""
    usual = row_mean(past)[:, None]
    if (past < 0).any() or not (usual > 0).any():
        return False
    low = np.mean((past < tuning.DRIVERS.log_floor * usual)[~np.isnan(past)])
    return bool(low < tuning.DRIVERS.odd_items)


def _range_seen(change: Array, sales: Array) -> tuple[Array, Array]:
    seen = np.where(np.isnan(sales), 0, change[:, : sales.shape[1]])
    return seen.min(axis=1, initial=0), seen.max(axis=1, initial=0)
