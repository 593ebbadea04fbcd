"""What the person who ordered could see in each period."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scctrl.base.checks import Array

_LONGEST_GUESS = 52
_LEAST_PAIRS = 6
_RECOVERY = 10  # periods after unknown sales, in which the forecast is unknown too
_HANDICAP = 0.4  # standard errors, for each period of lag
_CLEAR_MATCH = 0.5  # the correlation between receipts and the orders that they follow


@dataclass(frozen=True)
class Record:
    """One item's series, with NaN for what is unknown."""

    sales: Array
    orders: Array
    stock: Array
    on_order: Array | None

    @property
    def receipts(self) -> Array:
        return self.stock - _lagged(self.stock) + self.sales

    def likely_lead_time(self) -> tuple[int, bool] | None:
        """The lag at which receipts follow orders best, and whether they clearly do."""
        receipts, matches = self.receipts, {}
        for lead_time in range(min(len(receipts) // 3, _LONGEST_GUESS + 1)):
            earlier = _lagged(self.orders, lead_time + 1)
            both = ~np.isnan(earlier + receipts)
            if both.sum() >= _LEAST_PAIRS and np.ptp(earlier[both]) and np.ptp(receipts[both]):
                matches[lead_time] = round(np.corrcoef(earlier[both], receipts[both])[0, 1], 9)
        if not matches:
            return None
        # Among many lags one matches by luck, so a longer one must match better.
        handicap = _HANDICAP / len(receipts) ** 0.5
        strength = {
            lag: np.arctanh(match * (1 - 1e-9)) - handicap * lag for lag, match in matches.items()
        }
        best = max(strength, key=lambda lag: strength[lag])
        return best, matches[best] >= _CLEAR_MATCH

    def with_sales_from_stock(self, lead_time: int) -> "Record":
        """Where orders arrive on time, the stock around one missing sales figure gives it."""
        due, sales = _lagged(self.orders, lead_time + 1), self.sales.copy()
        misses = np.abs(due - self.receipts)
        on_time = misses[~np.isnan(misses)] <= 0.1 * np.nanstd(self.orders)
        if not np.isnan(sales).any() or len(on_time) < _LEAST_PAIRS or on_time.mean() < 0.95:
            return self
        for first, last in pairwise(np.flatnonzero(~np.isnan(self.stock))):
            span = sales[first + 1 : last + 1]
            if np.isnan(span).sum() == 1:
                left = self.stock[first] + due[first + 1 : last + 1].sum() - self.stock[last]
                span[np.isnan(span)] = left - np.nansum(span)
        return replace(self, sales=sales)

    @property
    def has_gaps(self) -> bool:
        known = np.flatnonzero(~np.isnan(self.sales))
        return bool((np.diff(known) > 1).any())

    def telling_orders(self) -> Array:
        """Without those just after unknown sales, unless that would leave under a third."""
        unsure = np.convolve(np.isnan(self.sales), np.ones(_RECOVERY + 1))[: len(self.sales)] > 0
        kept = np.where(unsure, np.nan, self.orders)
        return (
            kept if 3 * np.isfinite(kept).sum() >= np.isfinite(self.orders).sum() else self.orders
        )

    def views(self, lead_time: int) -> dict[str, Array]:
        """The controller's four inputs, for each way to count the goods on order.

        Late goods stay on order, as the balance has it. Goods that never come drop out, as
        they do from the recent orders.
        """
        if self.on_order is not None:
            counts = {"recorded": self._recorded_before_ordering(self.on_order)}
        else:
            recent = self._recent_orders(lead_time)
            counts = {"balance": self._balance(recent), "recent orders": recent}
            agree = np.abs(counts["balance"] - recent) <= 1e-9 * np.nanmax(np.abs(self.orders))
            if (agree | np.isnan(counts["balance"] + recent)).all():
                del counts["recent orders"]
        last_order = _lagged(self.orders)
        return {
            how: np.column_stack([self.sales, self.stock, wip, last_order])
            for how, wip in counts.items()
        }

    def _recent_orders(self, lead_time: int) -> Array:
        padded = np.concatenate([np.full(lead_time, np.nan), self.orders])
        return sliding_window_view(padded, lead_time)[: len(self.orders)].sum(axis=1)

    def _balance(self, recent: Array) -> Array:
        """Orders less receipts. Each run without a gap is pinned to its first recent orders."""
        change = _lagged(self.orders) - self.receipts
        running, run = np.nancumsum(change), np.cumsum(np.isnan(change))
        known = np.flatnonzero(~np.isnan(recent))
        runs, first = np.unique(run[known], return_index=True)
        offsets = np.full(run[-1] + 1, np.nan)
        offsets[runs] = (recent - running)[known[first]]
        return running + offsets[run]

    def _recorded_before_ordering(self, on_order: Array) -> Array:
        """A file may count the period's own order, which was not yet there to be seen."""
        ordered = on_order - _lagged(on_order) + self.receipts
        misses = [np.nansum(np.abs(ordered - each)) for each in (self.orders, _lagged(self.orders))]
        return on_order - self.orders if misses[0] <= misses[1] else on_order


def _lagged(values: Array, periods: int = 1) -> Array:
    return np.concatenate([np.full(periods, np.nan), values])[: len(values)]
