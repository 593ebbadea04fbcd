"""Make one row per item and period: sum, and move to a longer period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.wording import counted
from scctrl.io.history.options import MEASURES
from scctrl.io.history.periods import period_starts
from scctrl.series.calendar import Calendar, show

KEY = ["item", "period"]
COLUMNS = (*KEY, *MEASURES, "promotion", "lead_time", "in_stock")


def tidy(
    rows: pd.DataFrame,
    period: str | None,
    partial: Sequence[np.datetime64],
    notes: list[str],
    *,
    pooled: bool,
    meant: bool = False,
) -> pd.DataFrame:
    """Turn rows in the file's order into the sorted, tidy history.

    The `partial` periods are left out. Repeats may be `meant`, as in order lines.
    """
    items = alphabetical(rows["item"])
    labels = items.cat.categories.to_numpy(object)
    # Work on codes in the items' alphabetical order; text is slow to sort and group.
    rows = rows.assign(item=items.cat.codes.astype(np.int64))
    if len(rows):
        if period:
            rows = _to_period(rows, period, pooled, notes, partial)
        else:
            rows = _sum_repeats(rows, labels, meant, notes)
    rows = rows.assign(item=pd.Index(labels).astype(str).take(rows["item"].to_numpy()))
    return in_order(rows).reset_index(drop=True)


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """The usual columns first, then any drivers."""
    return rows[list(dict.fromkeys([*(name for name in COLUMNS if name in rows), *rows]))]


def alphabetical(items: pd.Series) -> pd.Series:
    """The items as categories whose codes sort as their names do."""
    used = items.astype("category").cat.remove_unused_categories()
    return used.cat.reorder_categories(sorted(used.cat.categories))


def _aggregate(rows: pd.DataFrame, last_inventory: bool, notes: list[str]) -> pd.DataFrame:
    groups = rows.groupby(KEY, sort=True)
    sizes = groups.size()
    result = {}
    for name in rows.columns.drop(KEY):
        if name == "promotion":
            result[name] = groups[name].any()
        elif name == "lead_time":
            result[name] = groups[name].max()
        elif name == "in_stock":
            result[name] = groups[name].min()
        elif name not in MEASURES:
            result[name] = groups[name].mean()
        elif name == "inventory" and last_inventory:
            result[name] = groups[name].last()
        else:
            known = groups[name].count()
            result[name] = groups[name].sum().where(known == sizes)
            if partial := ((known > 0) & (known < sizes)).sum():
                notes.append(
                    f"Left {counted(partial, 'sum')} of {name} blank, because a part was blank."
                )
    return pd.DataFrame(result).reset_index()


def _sum_repeats(
    rows: pd.DataFrame, labels: NDArray, meant: bool, notes: list[str]
) -> pd.DataFrame:
    shared = rows.duplicated(KEY, keep=False)
    if not shared.any():
        return rows.sort_values(KEY)
    repeats = rows[shared]
    if meant:
        summed = _aggregate(rows, False, notes)
        notes.append(f"{counted(len(rows), 'row')} were summed into {len(summed):,}, by period.")
        return summed
    copies = repeats.duplicated().sum()
    notes.append(
        f"{counted(len(repeats), 'row')} that share an item and a period were summed into "
        f'{len(repeats.drop_duplicates(KEY)):,}, first "{labels[repeats["item"].iloc[0]]}" in '
        f"{show(repeats['period'].iloc[0])}"
        + (f"; {copies:,} of them had the same values as another" if copies else "")
        + ". If they are different items, name the columns that tell them apart with --item."
    )
    return _aggregate(rows, False, notes)


def _to_period(
    rows: pd.DataFrame,
    period: str,
    pooled: bool,
    notes: list[str],
    partial: Sequence[np.datetime64],
) -> pd.DataFrame:
    rows = rows[~np.isin(period_starts(rows["period"].to_numpy(), period), partial)]
    count = len(rows)
    if count and rows["period"].iloc[0] > rows["period"].iloc[-1]:
        rows = rows.iloc[::-1]  # newest first, so a day's closing stock is its first row
    blanks: list[str] = []
    if pooled and "inventory" in rows:
        rows = _aggregate(rows, False, [])
        blanks.append("Inventory adds up the rows of one date, and is blank if any of them is.")
    rows = rows.sort_values("period", kind="stable")
    rows = _aggregate(
        rows.assign(period=period_starts(rows["period"].to_numpy(), period)), True, blanks
    )
    if len(rows) < count:
        stock = "; inventory is the last value in each" if "inventory" in rows else ""
        notes.append(f"{counted(count, 'row')} were summed into {len(rows):,} by {period}{stock}.")
    notes += blanks
    return rows


def start_of_month(history: pd.DataFrame, calendar: Calendar) -> tuple[pd.DataFrame, Calendar]:
    """Label months, quarters and years by their first day, however the file labels them."""
    if calendar.kind != "month" or calendar.day == 1:
        return history, calendar
    back = calendar.step - 1 if calendar.day == 31 and calendar.step in (3, 12) else 0
    first_days = replace(calendar, origin=calendar.origin - back, day=1)
    periods = first_days.labels(calendar.positions(history["period"]))
    return history.assign(period=periods), first_days
