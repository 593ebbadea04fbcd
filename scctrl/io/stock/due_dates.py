"""Read an export's dates so that a bad cell spoils only itself."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from scctrl.base.checks import Mask
from scctrl.base.errors import HistoryError
from scctrl.io.history.cells import distinct, is_blank, label
from scctrl.io.history.date_text import split
from scctrl.io.history.dates import TimeFormat, detect_time, parse_time
from scctrl.io.history.options import Options

# "Oct 15" and "10/15" have no year, and would be taken for months.
_SHAPES = ("date", "triple", "number", "counter", "week", "month", "pair")
# How systems write that there is no date.
_NO_DATE = ("0000", "0001", "1753", "1899", "1900", "9999")


class Times(NamedTuple):
    """`times` are dates, or whole numbers. `unclear` is a cell whose day could be its month."""

    times: pd.Series
    unreadable: Mask
    unclear: str | None = None


def read_times(
    column: pd.Series, date_order: str | None = None, others: Sequence[pd.Series] = ()
) -> Times:
    """`others` are further columns of dates, which may show whether the day comes first."""
    codes, values = distinct(column)
    is_empty = np.array([_is_empty(value) for value in values])[codes]
    shapes = np.array([_shape(value) for value in values])[codes]
    usable = np.isin(shapes, _SHAPES) & ~is_empty
    times = pd.Series(pd.NaT, column.index, "datetime64[ns]")
    if not usable.any():
        return Times(times, ~is_empty)
    cells, unclear = column[usable], None
    form = _form(cells, date_order)
    if form is None and (shapes[usable] == "triple").any():
        hints = [
            other[[_shape(cell) == "triple" for cell in other]]
            for other in map(pd.Series.dropna, others)
        ]
        form = _form(pd.concat([cells, *hints]), date_order)
        if form is None:
            unclear = label(cells[shapes[usable] == "triple"].iloc[0])
            form = _form(cells, likely_order(unclear))
    if form is None:
        return Times(times, ~is_empty)
    periods, valid = parse_time([cells], form)
    usable[usable] = valid
    read = pd.Series(periods[valid], column.index[usable])
    read = read.astype("Int64") if form.kind == "number" else read
    return Times(read.reindex(column.index), ~usable & ~is_empty, unclear)


def likely_order(cell: str) -> str:
    """Slashes are most often American, and other marks are not."""
    return "mdy" if "/" in cell else "dmy"


def _form(cells: pd.Series, date_order: str | None) -> TimeFormat | None:
    try:
        return detect_time([cells], Options(date_order=date_order))
    except HistoryError:
        return None


def _shape(value: object) -> str:
    parts = split(value)
    return parts.shape if parts else ""


def _is_empty(value: object) -> bool:
    text = label(value)
    is_placeholder = len(text) >= 8 and (text.startswith(_NO_DATE) or text.endswith(_NO_DATE))
    return is_blank(value) or is_placeholder
