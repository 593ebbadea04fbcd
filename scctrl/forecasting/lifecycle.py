"""Tell an off-season from an item's end, and when a history stops in mid-period."""

from dataclasses import replace

import numpy as np
from scipy.special import betaln

from scctrl.base.checks import Array, Mask
from scctrl.forecasting import tuning
from scctrl.forecasting.rhythm import Rhythm, periods_in_year
from scctrl.forecasting.table import SalesTable
from scctrl.series.calendar import Calendar
from scctrl.series.grids import faded_sum, lagged, led, periods_since, periods_until
from scctrl.series.ragged import divide


def with_off_seasons(table: SalesTable, rhythm: Rhythm, known: int) -> SalesTable:
    closed = _off_season(table.reported, rhythm, known)
    sales = np.ascontiguousarray(np.where(closed, 0.0, table.sales))
    return replace(table, sales=sales, reported=table.reported | closed)


def _off_season(reported: Mask, rhythm: Rhythm, known: int) -> Mask:
    """The periods without a row that sold nothing: a long absence that recurs from year to year.

    It is told from the first `known` periods, and later ones follow the year before.
    """
    absent = ~reported & np.logical_or.accumulate(reported, axis=1)
    past = reported[:, :known]
    length = periods_since(past) + periods_until(past) - 1
    is_long = absent[:, :known] & (length >= rhythm.pace.pause)
    found = np.zeros(reported.shape, bool)
    if not is_long.any():
        return found
    away = np.where(past | absent[:, :known], is_long, np.nan)
    others = np.array([lagged(away, rhythm.year), led(away, rhythm.year)])
    absence = np.cumsum(past).reshape(past.shape)  # a number for each run without rows
    recurring, comparable = (
        np.bincount(absence[is_long], each.sum(axis=0)[is_long], absence.max() + 1)[absence]
        for each in (others == 1, ~np.isnan(others))
    )
    found[:, :known] = is_long & (2 * recurring >= np.maximum(comparable, rhythm.pace.pause))
    return found | (
        absent & (lagged(found, rhythm.year) == 1) & (np.arange(reported.shape[1]) >= known)
    )


def with_wait_before_first_sale(sales: Array, calendar: Calendar) -> Array:
    """Order lines start with a sale, whenever the item was first on offer. So it is taken to have
    waited for that one as long as for its others; and the fewer those are, the longer."""
    sold = sales > 0
    first, count = np.argmax(sold, axis=1), np.maximum(sold.sum(axis=1), 1)
    usual_gap = (sales.shape[1] - first) / count
    unproven = tuning.LIFECYCLE.first_wait * periods_in_year(calendar) / count**2
    before = first[:, None] - np.arange(sales.shape[1])
    waited = (before > 0) & (before <= np.rint(usual_gap - 1 + unproven)[:, None])
    return np.where(waited & np.isnan(sales), 0.0, sales)


def has_died(table: SalesTable, rhythm: Rhythm) -> Mask:
    """By item and origin: its rows have ended, or it has sold nothing for improbably long.

    A pause like one that it has come back from before, such as an off-season, is not the end.
    """
    sales = table.sales
    prior, shortest, sold = tuning.LIFECYCLE, rhythm.pace.pause, sales > 0
    a_year = max(rhythm.year, 2 * shortest)
    last_sale = np.arange(sales.shape[1]) - periods_since(sold)
    at_last_sale = np.arange(len(sold))[:, None], np.maximum(last_sale, 0)
    has_sold = last_sale >= 0
    zeros = np.cumsum(sales == 0, axis=1)
    pause = zeros - np.where(has_sold, zeros[at_last_sale], 0)
    ended_pauses = np.where(sold[:, 1:] & has_sold[:, :-1], pause[:, :-1], 0)
    longest = np.maximum.accumulate(np.pad(ended_pauses, [(0, 0), (1, 0)]), axis=1)
    alpha = 1 / (prior.memory * a_year)
    selling, idle = (
        faded_sum(each.astype(float), alpha)[at_last_sale] + 0.5 for each in (sold, sales == 0)
    )
    # Minus the log of the chance of such a pause, had it gone on selling as often as before.
    surprise, is_long = np.zeros(sales.shape), pause >= shortest
    selling, idle = selling[is_long], idle[is_long]
    surprise[is_long] = betaln(selling, idle) - betaln(selling, idle + pause[is_long])
    unlikely = surprise >= np.where(pause >= a_year, prior.surprise_after_a_year, prior.surprise)
    unlike_before = is_long & (pause > prior.over_longest_pause * longest)
    stopped = unlike_before & (
        unlikely | ~has_sold | (pause >= prior.years_without_a_sale * a_year)
    )
    return stopped | (periods_since(table.reported) >= shortest)


def looks_partial(table: SalesTable, expected: Array) -> bool:
    """Whether the last period sold far less, or lists far fewer items, than is usual.

    `expected` has the forecasts of the latest periods, each made a period before.
    """
    prior = tuning.LIFECYCLE
    if table.periods <= prior.fewest_periods + 1:
        return False
    rows = table.reported.sum(axis=0)
    if rows[-2] >= prior.fewest_items and rows[-1] < rows[-1 - prior.fewest_periods : -1].min() / 2:
        return True
    sales = table.sales[:, -expected.shape[1] :]
    both = ~np.isnan(sales + expected)
    shares = divide(*(np.where(both, each, 0).sum(axis=0) for each in (sales, expected)))
    earlier = shares[:-1][~np.isnan(shares[:-1])]
    if len(earlier) < prior.fewest_periods:
        return False
    usual = np.median(earlier)
    deviation = np.median(np.abs(earlier - usual))
    low = min(prior.partial_share * usual, usual - prior.partial_deviations * deviation)
    return bool(shares[-1] < low <= shares[-2])
