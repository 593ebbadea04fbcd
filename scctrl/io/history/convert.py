"""Apply a detected spec to a table."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.errors import HistoryError
from scctrl.base.wording import counted
from scctrl.io.history import names
from scctrl.io.history.cells import TOTAL_LABEL, TOTAL_WORD, distinct, label
from scctrl.io.history.dates import bad_period, parse_time
from scctrl.io.history.detect import Spec
from scctrl.io.history.drivers import parse_driver, parse_in_stock
from scctrl.io.history.keys import NO_KEY, item_names
from scctrl.io.history.numbers import is_number, parse_flags, parse_numbers, readings
from scctrl.io.history.options import quoted
from scctrl.series.keys import JOIN


def to_rows(frame: pd.DataFrame, spec: Spec, notes: list[str]) -> pd.DataFrame:
    """Give item, period and quantities for each row of data, in the file's order."""
    if absent := [name for name in spec.columns if name not in frame.columns]:
        raise HistoryError(f"The columns {quoted(absent)} are missing.")
    frame, periods, headings = _data_rows(frame, spec, notes)
    items = item_names(frame, spec.item, notes)
    if periods is None:
        periods = pd.Series(items.codes).groupby(items.codes).cumcount().to_numpy(np.int64) + 1
    rows = pd.DataFrame({"item": items, "period": periods})
    shared = rows.duplicated(keep=False).to_numpy()
    if headings and shared.mean() > 0.5 and not spec.period and not spec.pooled:
        raise HistoryError(
            f"The periods start again below the heading in row {headings[0]}, so the rows seem to "
            "be several tables. Put the headings in a column, and name it with --item."
        )
    if shared.any():
        totals = _subtotals(frame.drop(columns=list(spec.columns)), rows, shared)
        note_skipped(frame, totals, "of totals", notes)
        frame, rows = frame[~totals], rows[~totals].reset_index(drop=True)
    if spec.time_format.kind in ("number", "parts") and spec.time:
        check_year_end(rows, spec.time[-1])
    if spec.time_format.kind == "serial":
        notes.append(f'The numbers in "{spec.time[0]}" were read as spreadsheet dates.')
    for role, column in spec.measures:
        rows[role] = parse_numbers(frame[column], spec.decimal)
    for column in spec.lead_time:
        rows["lead_time"] = parse_numbers(frame[column], spec.decimal)
    if spec.promotion:
        rows["promotion"] = np.any([parse_flags(frame[name]) for name in spec.promotion], axis=0)
    for column in spec.in_stock:
        rows["in_stock"] = parse_in_stock(frame[column])
    for name, column in spec.drivers:
        rows[name] = parse_driver(frame[column], spec.decimal)
    return _stack(frame, rows, spec, notes) if spec.across else rows


def _subtotals(unread: pd.DataFrame, rows: pd.DataFrame, shared: NDArray) -> NDArray[np.bool_]:
    """Find rows that say "Total" outside the key, and would be summed with their own parts."""
    text = [n for n in unread if unread[n].dtype.kind == "O" and not names.is_per_row(n)]
    totals = np.zeros(len(rows), bool)
    totals[shared] = matching(
        unread.loc[shared, text], lambda v: isinstance(v, str) and TOTAL_LABEL.fullmatch(v)
    )
    if totals.any():
        parts = pd.Series(~totals).groupby([rows["item"], rows["period"]], observed=True)
        totals &= parts.transform("any").to_numpy()
    return totals


def stacked(frame: pd.DataFrame) -> pd.Series:
    """Give all cells, row after row, indexed by row number and column name."""
    index = pd.MultiIndex.from_product([frame.index, frame.columns])
    cells = frame.to_numpy().ravel()
    return pd.Series(cells, index, dtype=cells.dtype)


def _stack(frame: pd.DataFrame, rows: pd.DataFrame, spec: Spec, notes: list[str]) -> pd.DataFrame:
    columns = list(spec.across)
    if totals := [name for name in columns if TOTAL_LABEL.fullmatch(str(name))]:
        if spec.pooled and len(totals) < len(columns):
            columns = [name for name in columns if name not in totals]
        fate = "left out of the sum" if spec.pooled else "read as an item of its own"
        notes.append(f"The column {quoted(totals)} was {fate}.")
    keys = rows["item"].cat
    if spec.pooled:
        items = pd.Categorical([NO_KEY]).repeat(len(rows) * len(columns))
    else:
        prefixes = [f"{key}{JOIN}" if spec.item else "" for key in keys.categories]
        labels = pd.Index([f"{p}{name}" for p in prefixes for name in columns], dtype=object)
        codes = keys.codes.to_numpy(np.intp)[:, None] * len(columns) + np.arange(len(columns))
        items = pd.Categorical.from_codes(codes.ravel(), labels)
    empty = 0.0 if spec.missing == "zero" else np.nan
    sales = parse_numbers(stacked(frame[columns]), spec.decimal, empty)
    rows = rows.iloc[np.arange(len(rows)).repeat(len(columns))].reset_index(drop=True)
    return rows.assign(item=items, sales=sales)


def matching(frame: pd.DataFrame, test: Any) -> NDArray[np.bool_]:
    """Tell for each row whether any of its non-empty cells passes `test`."""
    found = np.zeros(len(frame), bool)
    for _, column in frame.items():
        codes, values = distinct(column)
        found |= np.array([value is not None and bool(test(value)) for value in values])[codes]
    return found


def note_skipped(frame: pd.DataFrame, skipped: NDArray, what: str, notes: list[str]) -> None:
    if skipped.any():
        row = frame[skipped].iloc[0]
        cells = sorted(map(label, row.dropna()), key=lambda text: not TOTAL_WORD.search(text))
        example = f" ({quoted(cells[:1])})" if cells else ""
        notes.append(
            f"Skipped {counted(skipped.sum(), 'row')} {what}, from row {row.name}{example}."
        )


def _data_rows(
    frame: pd.DataFrame, spec: Spec, notes: list[str]
) -> tuple[pd.DataFrame, NDArray | None, list[Any]]:
    """Drop totals and remarks; give the rest, their periods, and the remarks among them."""
    quantities = [*(column for _, column in spec.measures), *spec.across]
    totals = matching(frame[list(spec.item)], lambda v: TOTAL_LABEL.fullmatch(label(v)))
    if totals.all():
        totals[:] = False
    remarks = np.zeros(len(frame), bool)
    periods = None
    if spec.time:
        columns = [frame[name] for name in spec.time]
        periods, valid = parse_time(columns, spec.time_format)
        if not valid.all():
            odd = frame[~valid]
            remarks[~valid] = ~matching(odd[quantities], is_number)
            totals[~valid] |= _are_totals(odd, frame[valid], spec, quantities)
            if (wrong := ~valid & ~totals & ~remarks).any() or not valid.any():
                raise bad_period(columns, wrong, spec.time_format)
    elif len(frame.columns) > 1:
        totals |= matching(frame, lambda v: isinstance(v, str) and TOTAL_LABEL.fullmatch(v))
        # Only at the end: higher up, such a row may be a period with no value.
        numbers = np.flatnonzero(matching(frame[quantities], is_number))
        if len(numbers):
            tail = frame.iloc[numbers[-1] + 1 :]
            remarks[numbers[-1] + 1 :] = tail.notna().sum(axis=1) == 1
    remarks &= ~totals
    note_skipped(frame, totals, "of totals", notes)
    note_skipped(frame, remarks, "with no period or quantity", notes)
    keep = ~(totals | remarks)
    if keep.all():
        return frame, periods, []
    inside = remarks & (np.arange(len(frame)) < np.flatnonzero(keep).max(initial=0))
    return frame[keep], None if periods is None else periods[keep], list(frame.index[inside])


def _are_totals(
    odd: pd.DataFrame, data: pd.DataFrame, spec: Spec, quantities: list[str]
) -> NDArray[np.bool_]:
    """Among rows with no period, tell those that say "total" or are the sum of the rest."""
    time = odd[list(spec.time)]
    undated = time.isna().all(axis=1).to_numpy()
    totals = matching(time, lambda v: TOTAL_WORD.search(label(v)))
    totals |= undated & matching(odd, lambda v: TOTAL_LABEL.fullmatch(label(v)))
    # "Colgate Total" is a product, and "North Total" a subtotal only if North exists.
    for name in spec.item:
        known = {label(value) for value in distinct(data[name])[1]}
        for at, value in enumerate(map(label, odd[name])):
            if undated[at] and value not in known and TOTAL_WORD.search(value):
                totals[at] = True
    if undated[-1] and len(data) > 1 and odd.index[-1] > data.index[-1]:
        last = readings(distinct(odd[quantities[0]].iloc[-1:])[1][0])[spec.decimal == ","]
        whole = np.nansum(parse_numbers(data[quantities[0]], spec.decimal))
        totals[-1] |= last is not None and bool(np.isclose(last, whole, rtol=1e-9))
    return totals


def check_year_end(rows: pd.DataFrame, name: Any) -> None:
    """Refuse periods that run over New Year with no new year, which sorting would scramble."""
    periods = rows["period"]
    if periods.dtype.kind == "M":  # a fiscal year beside calendar months
        periods = periods.dt.year * 12 + periods.dt.month
        january = periods % 12 == 1
    elif periods.between(1, 53).all() and names.time_unit(name) != "period":
        january = periods == 1
    else:
        return
    steps = periods.groupby(rows["item"], observed=True).diff()
    back = steps < 0
    wraps = steps.isin((-11, -51, -52)) & january
    in_order = back.any() and back.equals(wraps) and (steps > 0).sum() >= back.sum()
    if in_order and not rows.duplicated(["item", "period"]).any():
        raise HistoryError(
            f'The periods in "{name}" run over the end of a year, but no new year starts. '
            "Give each its calendar year, and name both columns with --time."
        )
