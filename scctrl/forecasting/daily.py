"""What only daily sales have: a weekly pattern, and days that do not count."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import TINY
from scctrl.forecasting import tuning
from scctrl.forecasting.closures import (
    closed_days,
    closed_each_year,
    closed_groups,
    in_a_break,
    sure_sales,
)
from scctrl.forecasting.groups import Membership
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.seasons import dispersion_by_neighbours
from scctrl.forecasting.table import SalesTable
from scctrl.forecasting.weekdays import WeekdayEvidence, Weekdays
from scctrl.series.grids import lagged, row_mean


class PooledDays(NamedTuple):
    """For each kind of group."""

    weekdays: list[Weekdays]
    closed: list[Mask]


class Days(NamedTuple):
    """The table with unknowns on its closed days; and the weekly index, by item and day."""

    table: SalesTable
    weekly: Array
    pooled: PooledDays | None

    @classmethod
    def of(
        cls,
        table: SalesTable,
        effect: Array,
        groups: list[Membership],
        rhythm: Rhythm,
        known: int,
        pooled: PooledDays | None,
    ) -> Days:
        if not (week := rhythm.week):
            return cls(table, np.ones(effect.shape), None)
        sales, adjusted = table.sales, table.sales[:, :known] / effect[:, :known]
        dispersion = _dispersion(adjusted, table.is_counted[:, known - 1], week)
        evidence = WeekdayEvidence.of(adjusted, effect, dispersion, week)
        weekdays = pooled.weekdays if pooled else evidence.pooled(groups)
        weekly = evidence.own(weekdays, groups).factor

        past = weekly[:, : table.periods]
        expected = sure_sales(sales, past, dispersion)
        of_groups = pooled.closed if pooled else closed_groups(sales, expected, groups)
        is_closed = closed_days(sales, expected, of_groups, groups)
        is_closed &= effect[:, : table.periods] >= tuning.CLOSURES.explained_below
        is_telling = (past >= tuning.WEEKDAYS.closed_below) & ~np.isnan(sales)
        dates = rhythm.holidays.anniversaries[: table.given.shape[1]]
        is_holiday = closed_each_year(is_closed[:, :known], is_telling[:, :known], dates)
        weekly[:, : len(dates)][is_holiday] = tuning.WEEKDAYS.smallest_index
        is_closed = in_a_break(is_closed, sales, known)
        is_closed |= weekly[:, : table.periods] < tuning.WEEKDAYS.closed_below
        return cls(table.without(is_closed), weekly, PooledDays(weekdays, of_groups))


def _dispersion(sales: Array, is_counted: Mask, week: int) -> Array:
    """By item, variance over mean. Days are compared with their own weekday."""
    a_week_after_a_sale = np.where(lagged(sales, week) > 0, sales, np.nan)
    stop_chance = row_mean(np.where(np.isnan(a_week_after_a_sale), np.nan, sales == 0))
    lump = row_mean(np.where(sales > 0, sales, np.nan)) * np.nan_to_num(stop_chance, nan=1)
    return np.fmax(np.fmax(dispersion_by_neighbours(sales, week), lump), is_counted) + TINY
