"""Make one row per item and period: sum, move to a longer period, fill in."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history.options import MEASURES
from scctrl.series.calendar import Calendar, show

KEY = ["item", "period"]
COLUMNS = (*KEY, *MEASURES, "promotion", "lead_time", "in_stock")
MAX_FILLED_ROWS = 50_000_000
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_DAYS = {"day": 1, "week": 7, "month": 31, "quarter": 92, "year": 366}


def tidy(
    rows: pd.DataFrame,
    period: str | None,
    missing: str,
    pooled: bool,
    notes: list[str],
    partial: Any = None,
    meant: bool = False,
) -> pd.DataFrame:
    """Turn rows in the file's order into the sorted, tidy history.

    For a chunk, `partial` is what `cut_short` gave for the whole. Repeats may be `meant`.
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
        if missing == "zero":
            rows = fill_absent(rows, grid(rows["period"], period), notes)
    rows = rows.assign(item=pd.Index(labels).astype(str).take(rows["item"].to_numpy()))
    return in_order(rows).reset_index(drop=True)


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """The usual columns first, then any drivers."""
    return rows[list(dict.fromkeys([*(name for name in COLUMNS if name in rows), *rows]))]


def alphabetical(items: pd.Series) -> pd.Series:
    """The items as categories whose codes sort as their names do."""
    used = items.astype("category").cat.remove_unused_categories()
    return used.cat.reorder_categories(sorted(used.cat.categories))


def grid(periods: pd.Series, period: str | None) -> Calendar:
    """Give the calendar: that of --period if it was given, since gaps can mislead inference."""
    if period is None:
        return Calendar.infer(periods)
    first = periods.min().to_datetime64()
    if period in _MONTHS:
        return Calendar("month", _MONTHS[period], int(first.astype("datetime64[M]").astype(int)))
    return Calendar("day", _DAYS[period], int(first.astype("datetime64[D]").astype(int)))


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


def period_starts(days: NDArray, period: str) -> NDArray:
    """Give the first day of the period that each day lies in."""
    if period in _MONTHS:
        months = days.astype("datetime64[M]").astype(np.int64)
        starts = (months - months % _MONTHS[period]).astype("datetime64[M]")
    else:
        counts = days.astype("datetime64[D]").astype(np.int64)
        starts = (counts - (counts + 3) % _DAYS[period]).astype("datetime64[D]")  # to Monday
    return starts.astype("datetime64[ns]")


def _to_period(
    rows: pd.DataFrame, period: str, pooled: bool, notes: list[str], partial: Any
) -> pd.DataFrame:
    if partial is None:
        partial = cut_short(rows["period"], period, notes)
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


def cut_short(dates: pd.Series, period: str, notes: list[str]) -> list[np.datetime64]:
    """The first and last period, if the dates certainly cover only a part of them.

    Such a period looks like a collapse in sales, which would swamp every variance.
    """
    if dates.dtype.kind != "M":
        raise HistoryError(
            f"--period {period} needs dates, but the periods are plain numbers. "
            "Leave it out, or name a column of dates with --time."
        )
    try:
        source = Calendar.infer(dates)
    except HistoryError:
        source = grid(dates, "day")
    length = source.step * (28 if source.kind == "month" else 1)
    if length > _DAYS[period] and dates.nunique() > 3:
        raise HistoryError(
            f"The data are by {source.unit}, and cannot be split up by --period {period}."
        )
    if source.kind == "day" and source.step > 1 and period in _MONTHS:
        notes.append(
            f"Each {source.unit} counts in the {period} of its date, so {period}s hold unequal "
            "numbers of them, which adds variance."
        )
    ends = pd.DatetimeIndex([dates.min(), dates.max()])
    beyond = source.labels(source.positions(ends) + np.array([-1, 1]))
    inner, outer = period_starts(ends.to_numpy(), period), period_starts(beyond.to_numpy(), period)
    span = int(np.ptp(source.positions(ends))) + 1
    regular = dates.nunique() >= 0.8 * span
    long = len(np.unique(period_starts(dates.unique().to_numpy(), period))) > 4
    dropped = []
    for at, (which, verb) in enumerate((("first", "start"), ("last", "end"))):
        if inner[at] == outer[at]:
            fate = "is partial, and was left out" if regular and long else "may be partial"
            notes.append(f"The {which} {period} {fate}: the data {verb} on {show(ends[at])}.")
            dropped += [inner[at]] * (regular and long)
    return dropped


def fill_absent(rows: pd.DataFrame, calendar: Calendar, notes: list[str]) -> pd.DataFrame:
    """Add the absent periods between each item's first and last, with nothing sold or ordered."""
    items, positions = rows["item"].to_numpy(), calendar.positions(rows["period"])
    spans = np.ones(len(rows), np.int64)
    spans[:-1] = np.where(items[1:] == items[:-1], np.diff(positions), 1)
    total = int(spans.sum())
    if total == len(rows):
        return rows
    if total > MAX_FILLED_ROWS:
        raise HistoryError(
            f"--missing zero would make {total:,} rows, over the limit of {MAX_FILLED_ROWS:,}. "
            "Check the periods, or use a longer --period."
        )
    source = np.arange(len(rows)).repeat(spans)
    offset = np.arange(total) - (np.cumsum(spans) - spans)[source]
    filled = rows.iloc[source].reset_index(drop=True)
    filled["period"] = calendar.labels(positions[source] + offset)
    for name, value in {
        "sales": 0.0,
        "orders": 0.0,
        "inventory": np.nan,
        "promotion": False,
        "in_stock": np.nan,
        **dict.fromkeys(rows.columns.difference(COLUMNS), np.nan),
    }.items():
        if name in filled:
            filled[name] = filled[name].mask(offset > 0, value)
    notes.append(
        f"Filled in {counted(total - len(rows), 'absent ' + calendar.unit)} with zeros, "
        "between each item's first and last."
    )
    return filled


def start_of_month(history: pd.DataFrame) -> pd.DataFrame:
    """Label months, quarters and years by their first day, however the file labels them."""
    calendar = Calendar.infer(history["period"])
    if calendar.kind != "month" or calendar.day == 1:
        return history
    months = history["period"].to_numpy().astype("datetime64[M]")
    if calendar.day == 31 and calendar.step in (3, 12):
        months = months - np.timedelta64(calendar.step - 1, "M")
    return history.assign(period=months.astype("datetime64[ns]"))
