"""Tell when an item has stopped selling for good, and when a history stops in mid-period."""

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import faded_mean, lagged, periods_since
from scctrl.series.ragged import divide


def has_died(table: SalesTable, year: int) -> NDArray[np.bool_]:
    """By item and origin: its rows have ended, or it has sold nothing for improbably long.

    A pause like one that it has come back from before, such as an off-season, is not the end.
    """
    shortest, sold = max(year // 4, 6), table.sales > 0
    last_sale = np.arange(table.periods) - periods_since(sold)
    at_last_sale = np.arange(len(sold))[:, None], np.maximum(last_sale, 0)
    has_sold = last_sale >= 0
    zeros = np.cumsum(table.sales == 0, axis=1)
    pause = zeros - np.where(has_sold, zeros[at_last_sale], 0)
    ended_pauses = np.where(sold[:, 1:] & has_sold[:, :-1], pause[:, :-1], 0)
    longest = np.maximum.accumulate(np.pad(ended_pauses, [(0, 0), (1, 0)]), axis=1)
    share = faded_mean(np.where(np.isnan(table.sales), np.nan, sold), 1 / max(year, 12))
    # Minus the log of the chance of such a pause, had it gone on selling as often as before.
    surprise = -pause * np.log1p(-np.clip(np.nan_to_num(share[at_last_sale]), 0, 0.95))
    unlikely = (surprise >= 9) | ((surprise >= 4) & (pause >= max(year, 12)))
    stopped = (pause >= shortest) & (pause > 1.5 * longest) & (unlikely | ~has_sold)
    return stopped | (pause >= 2 * max(year, 12)) | (periods_since(table.listed) >= shortest)


def looks_partial(table: SalesTable, mean: Array) -> bool:
    """Whether the last period sold far less, or lists far fewer items, than is usual."""
    if table.periods < 6:
        return False
    listed = table.listed.sum(axis=0)
    if listed[-2] >= 5 and listed[-1] < listed[-5:-1].min() / 2:
        return True
    expected = lagged(mean[:, :, 0], 1)
    both = ~np.isnan(table.sales + expected)
    shares = divide(*(np.where(both, each, 0).sum(axis=0) for each in (table.sales, expected)))
    earlier = shares[-27:-1][~np.isnan(shares[-27:-1])]
    if len(earlier) < 4:
        return False
    usual = np.median(earlier)
    low = min(0.75 * usual, usual - 6 * np.median(np.abs(earlier - usual)))
    return bool(shares[-1] < low <= shares[-2])
