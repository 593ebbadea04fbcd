"""Tell order lines, which list only what was sold, from a panel with gaps.

The evidence is counts, which add up over chunks, so that chunks cannot change the verdict.
"""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError
from scctrl.series.calendar import Calendar, closed_weekdays, days_of

# A report by day has a zero where a sale was returned. With more than this share, it lists zeros.
_MOST_ZEROS = 0.05
# Fewer gaps or repeats than this are accidents, however short the file.
_FEWEST_SIGNS = 5
# Overlapping exports repeat a few rows too.
_SHARE_OF_REPEATS = 0.1
# An item is a slow mover if this share of its rows follow a gap. An outage or an off-season is
# one gap, however long.
_SLOW_SHARE_OF_GAPS = 0.4
# Real panels have up to a tenth of such items.
_SHARE_OF_SLOW_MOVERS = 0.25
# Counts that are often 1 are also 0 at least a fifth as often, unless the zeros were left out.
_SHARE_OF_ONES, _FEWEST_ONES, _ONES_PER_ZERO = 0.1, 10, 10
# With so many ones and not one zero, a smaller share of them will do.
_SMALL_SHARE_OF_ONES, _MANY_ONES = 0.02, 40
# Dates keep a rhythm if most steps are this near to the usual one, as months' last Fridays are.
_NEAR_USUAL_STEP, _SHARE_NEAR_USUAL_STEP = 0.26, 0.6


def count_rows(sales: Array) -> Counter[str]:
    """What can be counted on any part of the rows."""
    kinds = {
        "figures": ~np.isnan(sales),
        "zeros": sales == 0,
        "ones": np.abs(sales) == 1,
        "negative": sales < 0,
        "positive": sales > 0,
    }
    counts = Counter({kind: int(rows.sum()) for kind, rows in kinds.items()})
    for sign in ("negative", "positive"):  # in whole units, which add up in any order
        counts[f"{sign} units"] = int(np.ceil(np.abs(sales[kinds[sign]]).clip(0, 1e9)).sum())
    return counts


def count_steps(rows: pd.DataFrame, ticks: pd.Series) -> Counter[str]:
    """What needs all of an item's rows. `ticks` are from `ticks_of`."""
    items, width = pd.factorize(rows["item"])[0].astype(np.int64), int(ticks.max()) + 1
    own = ticks.to_numpy()[ticks.index.get_indexer(pd.Index(rows["period"]))]
    places = np.sort(items * width + own)
    owner, step = (places // width)[1:], np.diff(places)
    same = owner == (places // width)[:-1]
    steps, gaps = (np.bincount(owner, same & (step > least)) for least in (0, 1))
    return Counter(
        repeats=int((step == 0).sum()),
        gaps=int(gaps.sum()),
        movers=int((steps > 0).sum()),
        slow_movers=int(((gaps > 0) & (gaps >= _SLOW_SHARE_OF_GAPS * steps)).sum()),
    )


def ticks_of(periods: pd.Index) -> pd.Series:
    """By each of the sorted periods, a count that skips where all items lack an open period."""
    return pd.Series(np.cumsum(np.append(0, 1 + _holes(periods))), periods)


def _holes(periods: pd.Index) -> NDArray[np.bool_]:
    try:
        calendar = Calendar.infer(periods)
    except HistoryError:
        steps = np.diff(days_of(periods)).astype(np.int64)
        return (steps > np.gcd.reduce(steps)) & _are_scattered(steps)
    positions = calendar.positions(periods)
    if calendar.is_daily:
        days = days_of(periods)
        opens = ~np.isin(np.arange(7), closed_weekdays(days))
        positions = np.busday_count(days[0], days, weekmask=opens.tolist())
    steps = np.diff(positions)
    return steps > max(np.gcd.reduce(steps), 1)


def _are_scattered(steps: NDArray[np.int64]) -> bool:
    usual = np.median(steps)
    near = np.abs(steps - usual) <= _NEAR_USUAL_STEP * usual
    return bool(near.mean() < _SHARE_NEAR_USUAL_STEP)


def lists_zeros(counts: Counter[str]) -> bool:
    return counts["zeros"] > _MOST_ZEROS * counts["figures"]


def sign_of_lines(counts: Counter[str], is_pooled: bool) -> str | None:
    """Why the rows are order lines, if they are. `is_pooled`: an item sums several series."""
    rows, ones = counts["figures"], counts["ones"]
    if lists_zeros(counts):
        return None
    if not is_pooled and counts["repeats"] >= max(_SHARE_OF_REPEATS * rows, _FEWEST_SIGNS):
        return "an item often has several rows in a period"
    are_slow = counts["slow_movers"] >= _SHARE_OF_SLOW_MOVERS * counts["movers"]
    are_small = ones >= max(_SHARE_OF_ONES * rows, _FEWEST_ONES, _ONES_PER_ZERO * counts["zeros"])
    are_small |= not counts["zeros"] and ones >= max(_SMALL_SHARE_OF_ONES * rows, _MANY_ONES)
    if counts["gaps"] >= _FEWEST_SIGNS and (are_slow or are_small):
        return "only periods with sales are listed"
    return None
