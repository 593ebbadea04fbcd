"""Apply a detected spec to a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history.cells import note_skipped, says_total
from scctrl.io.history.clutter import check_one_table, data_rows, named_totals, summed_items
from scctrl.io.history.drivers import parse_driver, parse_in_stock
from scctrl.io.history.keys import NO_KEY, item_names
from scctrl.io.history.labels import label_columns
from scctrl.io.history.numbers import parse_flags, parse_numbers, parse_quantities
from scctrl.io.history.options import quoted
from scctrl.io.history.periods import check_year_end
from scctrl.io.history.retail import RETAIL_WEEKS
from scctrl.io.history.spec import Spec
from scctrl.io.history.subtotals import KEEP_TOTALS, find_subtotals
from scctrl.io.history.verdict import without_empty_cells
from scctrl.series.keys import JOIN


def to_rows(
    frame: pd.DataFrame,
    spec: Spec,
    notes: list[str],
    is_report: bool = False,
    labels: Sequence[str] = (),
) -> pd.DataFrame:
    """Give item, period and quantities for each row of data, by its number in the file.

    Only in a report, a text file or a sheet, does a row have neighbours whose sum it may be.
    """
    if absent := [name for name in spec.columns if name not in frame.columns]:
        raise HistoryError(f"The columns {quoted(absent)} are missing.")
    frame, periods, headings = data_rows(frame, spec, notes, is_report)
    items = item_names(frame, spec.item, notes)
    if periods is None:
        periods = pd.Series(items.codes).groupby(items.codes).cumcount().to_numpy(np.int64) + 1
    rows = pd.DataFrame({"item": items, "period": periods}, frame.index)
    if len(headings) and not (spec.period or spec.pooled or spec.order_number):
        check_one_table(rows, headings)
    shared, unread = rows.duplicated(keep=False).to_numpy(), frame.drop(columns=list(spec.columns))
    drops_totals = "totals" not in spec.keep
    if drops_totals and shared.any() and (totals := named_totals(unread, rows, shared)).any():
        note_skipped(frame, totals, "of totals", notes, KEEP_TOTALS)
        frame, rows, shared, unread = (each[~totals] for each in (frame, rows, shared, unread))
    if spec.time_format.kind in ("number", "parts") and spec.time:
        check_year_end(rows, spec.time[-1])
    if spec.time_format.retail:
        notes.append(RETAIL_WEEKS)
    if spec.time_format.kind == "serial":
        notes.append(f'The numbers in "{spec.time[0]}" were read as spreadsheet dates.')
    rows = rows.assign(**_values(frame, spec, notes), **label_columns(frame, labels))
    if spec.across:
        return _stack(frame, rows, spec, notes, drops_totals and is_report)
    if drops_totals and is_report and not (spec.count_rows or spec.order_number):
        return rows[~summed_items(unread, rows, shared, notes)]
    return rows


def stacked(frame: pd.DataFrame) -> pd.Series:
    """Give all cells, row after row, indexed by row number and column name."""
    index = pd.MultiIndex.from_product([frame.index, frame.columns])
    cells = frame.to_numpy().ravel()
    return pd.Series(cells, index, dtype=cells.dtype)


def _values(frame: pd.DataFrame, spec: Spec, notes: list[str]) -> dict[str, np.ndarray]:
    values = {"sales": np.ones(len(frame))} if spec.count_rows else {}
    for role, column in spec.measures:
        values[role] = parse_quantities(frame[column], spec.decimal, np.nan, spec.blank, notes)
    for column in spec.lead_time:
        values["lead_time"] = parse_numbers(frame[column], spec.decimal)
    if spec.promotion:
        values["promotion"] = np.any([parse_flags(frame[name]) for name in spec.promotion], axis=0)
    for column in spec.in_stock:
        values["in_stock"] = parse_in_stock(frame[column])
    for name, column in spec.drivers:
        values[name] = parse_driver(frame[column], spec.decimal)
    return values


def _stack(
    frame: pd.DataFrame, rows: pd.DataFrame, spec: Spec, notes: list[str], drops_sums: bool
) -> pd.DataFrame:
    columns, empty = np.array(spec.across, object), 0.0 if spec.missing == "zero" else np.nan
    sales = parse_quantities(stacked(frame[columns]), spec.decimal, empty, spec.blank, notes)
    sales, kept = sales.reshape(len(frame), len(columns)), np.ones(len(columns), bool)
    if drops_sums:
        # A total that comes first is a published series of its own, unless all are summed.
        kept = ~find_subtotals(sales.T, list(columns), "column", notes, leading=spec.pooled).dropped
    named = kept & np.array([says_total(name) for name in columns])
    if named.any():
        left_out = spec.pooled and "totals" not in spec.keep and (kept & ~named).any()
        kept &= ~(named & left_out)
        fate = "left out of the sum" if left_out else "read as an item of its own"
        notes.append(f"The column {quoted(columns[named])} was {fate}.")
    columns, keys = columns[kept], rows["item"].cat
    if spec.pooled:
        items = pd.Categorical([NO_KEY]).repeat(len(rows) * len(columns))
    else:
        prefixes = [f"{key}{JOIN}" if spec.item else "" for key in keys.categories]
        labels = pd.Index([f"{p}{name}" for p in prefixes for name in columns], dtype=object)
        codes = keys.codes.to_numpy(np.intp)[:, None] * len(columns) + np.arange(len(columns))
        items = pd.Categorical.from_codes(codes.ravel(), labels)
    rows = rows.iloc[np.arange(len(rows)).repeat(len(columns))]
    rows = rows.assign(item=items, sales=sales[:, kept].ravel())
    return without_empty_cells(rows, frame[columns].isna().to_numpy().ravel(), spec.missing)
