"""Drop the totals and remarks among a long table's rows."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.checks import Mask
from scctrl.base.errors import HistoryError
from scctrl.io.history import names
from scctrl.io.history.cells import TOTAL_WORD, distinct, label, matching, note_skipped, says_total
from scctrl.io.history.dates import bad_period, parse_time
from scctrl.io.history.keys import group_codes, label_codes
from scctrl.io.history.numbers import is_number, is_numeric, loose_numbers
from scctrl.io.history.spec import Spec
from scctrl.io.history.subtotals import KEEP_TOTALS, find_subtotals, undated_totals

# Beyond a few cells, a table that is mostly absent is no report with subtotals.
_FEW_CELLS, _MOST_CELLS = 2_000_000, 20_000_000


def data_rows(
    frame: pd.DataFrame, spec: Spec, notes: list[str], is_report: bool
) -> tuple[pd.DataFrame, NDArray | None, NDArray]:
    """Give the rows of data, their periods, and the numbers of the remarks between them."""
    totals = np.zeros(len(frame), bool)
    if "totals" not in spec.keep:
        totals = matching(frame[list(spec.item)], says_total)
        totals &= not totals.all()
    remarks, periods = np.zeros(len(frame), bool), None
    if spec.time:
        columns = [frame[name] for name in spec.time]
        periods, dated = parse_time(columns, spec.time_format)
        if not dated.all():
            remarks[~dated] = ~_could_be_data(frame[~dated], spec)
            totals[~dated] |= _say_total(frame[~dated], frame[dated], spec)
            if is_report and spec.quantities and (~dated & ~totals & ~remarks).any():
                totals |= _undated_sums(frame, dated & ~totals, spec)
            if (wrong := ~dated & ~totals & ~remarks).any() or not dated.any():
                raise bad_period(columns, wrong, spec.time_format)
    elif len(frame.columns) > 1:
        if "totals" not in spec.keep:
            totals |= matching(frame, says_total)
        remarks = footnotes(frame, matching(frame[spec.quantities], is_number))
    remarks &= ~totals
    by_name_alone = periods is None or (totals & dated).any()
    note_skipped(frame, totals, "of totals", notes, KEEP_TOTALS if by_name_alone else "")
    note_skipped(frame, remarks, "with no period or quantity", notes)
    keep = ~(totals | remarks)
    if keep.all():
        return frame, periods, np.zeros(0, int)
    between = remarks & (np.cumsum(keep) > 0) & (np.cumsum(keep) < keep.sum())
    if between.any() and _holds_headings(frame.iloc[:, 0], remarks, keep):
        between[:] = False
    return frame[keep], None if periods is None else periods[keep], frame.index[between].to_numpy()


def footnotes(frame: pd.DataFrame, has_figure: Mask) -> Mask:
    """Rows of one cell below the last figure. Higher up, they may be data that lack a value."""
    if not has_figure.any():
        return np.zeros(len(frame), bool)
    is_below = np.arange(len(frame)) > np.flatnonzero(has_figure)[-1]
    return np.asarray(is_below & (frame.notna().to_numpy().sum(axis=1) == 1))


def _holds_headings(column: pd.Series, remarks: Mask, data: Mask) -> bool:
    """Whether the headings were filled down into the column, where they can be read or not."""
    return bool(column[data].isin(column[remarks].dropna()).all())


def check_one_table(rows: pd.DataFrame, headings: NDArray) -> None:
    """Refuse rows whose items and periods start again under each heading."""
    once = (
        rows[["item", "period"]]
        .assign(block=np.searchsorted(headings, rows.index))
        .drop_duplicates()
    )
    if once.duplicated(["item", "period"], keep=False).mean() > 0.5:
        raise HistoryError(
            f"The periods start again below the heading in row {headings[0]}, so the rows seem to "
            "be several tables. Put the headings in a column, and name it with --item."
        )


def named_totals(unread: pd.DataFrame, rows: pd.DataFrame, shared: Mask) -> Mask:
    """Find rows that say "Total" outside the key, and would be summed with their own parts."""
    text = [n for n in unread if unread[n].dtype.kind == "O" and not names.is_per_row(n)]
    totals = np.zeros(len(rows), bool)
    totals[shared] = matching(unread.loc[shared, text], says_total)
    if totals.any():
        parts = pd.Series(~totals, rows.index).groupby(
            [rows["item"], rows["period"]], observed=True
        )
        totals &= parts.transform("any").to_numpy()
    return totals


def summed_items(unread: pd.DataFrame, rows: pd.DataFrame, shared: Mask, notes: list[str]) -> Mask:
    """Find the rows of series that are sums of their neighbours.

    Where rows share an item and a period, the columns that are not read tell the series apart.
    """
    telling = list(unread) if shared.any() else []
    text = [n for n in telling if not (names.is_per_row(n) or is_numeric(unread[n]))]
    coded = [(rows["item"].cat.codes.to_numpy(np.intp), rows["item"].cat.categories.to_numpy())]
    coded += [label_codes(unread[name]) for name in text]
    series, when = (
        group_codes([codes for codes, _ in coded], len(rows)),
        pd.factorize(rows["period"])[0],
    )
    shape = series.max(initial=0) + 1, when.max(initial=0) + 1
    if shape[0] < 3 or shape[0] * shape[1] > min(max(_FEW_CELLS, 4 * len(rows)), _MOST_CELLS):
        return np.zeros(len(rows), bool)
    cells = np.bincount(series * shape[1] + when, np.nan_to_num(rows["sales"]), shape[0] * shape[1])
    first = np.empty(shape[0], np.intp)
    first[series[::-1]] = np.arange(len(rows))[::-1]
    labels = [
        " ".join(parts) for parts in zip(*(own[codes[first]] for codes, own in coded), strict=True)
    ]
    return find_subtotals(cells.reshape(shape).astype(float), labels, "item", notes).dropped[series]


def _could_be_data(undated: pd.DataFrame, spec: Spec) -> Mask:
    if spec.count_rows:
        return (undated.notna().sum(axis=1) > 1).to_numpy()
    return matching(undated[spec.quantities], is_number)


def _say_total(odd: pd.DataFrame, data: pd.DataFrame, spec: Spec) -> Mask:
    """Among rows with no period, tell those that say "total"."""
    time = odd[list(spec.time)]
    undated = time.isna().all(axis=1).to_numpy()
    totals = matching(time, lambda v: TOTAL_WORD.search(label(v)))
    totals |= undated & matching(odd, says_total)
    # "Colgate Total" is a product, and "North Total" a subtotal only if North exists.
    for name in spec.item:
        known = {label(value) for value in distinct(data[name])[1]}
        for at, value in enumerate(map(label, odd[name])):
            if undated[at] and value not in known and TOTAL_WORD.search(value):
                totals[at] = True
    return totals


def _undated_sums(frame: pd.DataFrame, dated: Mask, spec: Spec) -> Mask:
    others = frame.drop(columns=[*spec.quantities, *spec.time])
    groups = [pd.factorize(others[name])[0] for name in others]
    return undated_totals(loose_numbers(frame[spec.quantities[0]], spec.decimal), dated, groups)
