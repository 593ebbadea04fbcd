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
from scctrl.io.questions import UnclearError

# "Oct 15" and "10/15" have no year, and would be taken for months.
_SHAPES = ("date", "triple", "number", "counter", "week", "month", "pair")
# How systems write that there is no date.
_NO_DATE = ("0000", "0001", "1753", "1899", "1900", "9999")


class Times(NamedTuple):
    """`times` are dates or whole numbers; if there is a `doubt`, as its guess has them."""

    times: pd.Series
    unreadable: Mask
    doubt: UnclearError | None = None


def read_times(
    column: pd.Series, date_order: str | None = None, others: Sequence[pd.Series] = ()
) -> Times:
    """`others` are further columns of dates, which may show whether the day comes first."""
    codes, values = distinct(column)
    is_empty = np.array([is_no_date(value) for value in values])[codes]
    usable = np.isin([_shape(value) for value in values], _SHAPES)[codes] & ~is_empty
    cells = column[usable]
    form, doubt = _form(cells, date_order, others) if usable.any() else (None, None)
    if form is None:
        return Times(pd.Series(pd.NaT, column.index, "datetime64[ns]"), ~is_empty)
    periods, valid = parse_time([cells], form)
    usable[usable] = valid
    read = pd.Series(periods[valid], column.index[usable])
    read = read.astype("Int64") if form.kind == "number" else read
    return Times(read.reindex(column.index), ~usable & ~is_empty, doubt)


def _form(
    cells: pd.Series, date_order: str | None, others: Sequence[pd.Series]
) -> tuple[TimeFormat | None, UnclearError | None]:
    try:
        return detect_time([cells], Options(date_order=date_order)), None
    except UnclearError as doubt:
        if doubt.keyword != "date_order":
            return None, None
        hints = [each[each.map(_shape) == "triple"] for each in map(pd.Series.dropna, others)]
        if hints and (pooled := _form(pd.concat([cells, *hints]).rename(cells.name), None, ()))[0]:
            return pooled
        return _form(cells, doubt.guess[0], ())[0], doubt
    except HistoryError:
        return None, None


def _shape(value: object) -> str:
    parts = split(value)
    return parts.shape if parts else ""


def is_no_date(value: object) -> bool:
    text = label(value)
    is_placeholder = len(text) >= 8 and (text.startswith(_NO_DATE) or text.endswith(_NO_DATE))
    return is_blank(value) or is_placeholder
