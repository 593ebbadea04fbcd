"""Read a user's own forecast."""

import re
from typing import Any

import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import Options, names
from scctrl.io.history.dates import bad_period, detect_time, parse_time
from scctrl.io.history.detect import table_decimal, time_candidates
from scctrl.io.history.numbers import is_numeric, parse_numbers
from scctrl.io.history.options import quoted
from scctrl.io.history.places import about
from scctrl.io.keyed_table import KeyedTable
from scctrl.series.calendar import show
from scctrl.series.keys import Key

_NOT_THE_MEAN = re.compile(r"low|high|y|cutoff|index|column \d+|.*-(lo|hi)-[\d.]+", re.IGNORECASE)


def read_forecast(
    source: Any, key: Key, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """Give item, period and mean, from those columns or from statsforecast's layout."""
    table = KeyedTable.open(source, "forecast", encoding)
    with about(table.where):
        frame, key_columns = table.frame, table.key_columns(key)
        if frame.empty:
            raise HistoryError("It has no rows.")
        free = [name for name in frame if name not in key_columns]
        named = table.find("period") or table.find("ds")
        time = (named,) if named else next(iter(time_candidates(frame, free)), None)
        if time is None:
            raise HistoryError(f'It needs a column "period" or "ds"; it has {quoted(frame)}.')
        column = _mean_column(table, [name for name in free if name not in time])
        means = parse_numbers(frame[column], decimal or table_decimal(frame[[column]]))
        periods = _periods([frame[name] for name in time])
        rows = pd.DataFrame(
            {"item": table.items(frame, key_columns), "period": periods, "mean": means}
        )
        for row in rows[rows.duplicated(["item", "period"])].head(1).itertuples():
            raise HistoryError(f'Item "{row.item}" has two forecasts for {show(row.period)}.')
        return rows.dropna()


def _mean_column(table: KeyedTable, free: list[Any]) -> Any:
    if named := table.find("mean") or table.find("forecast"):
        return named
    numbers = [name for name in free if is_numeric(table.frame[name]) and not names.time_unit(name)]
    likely = [name for name in numbers if not _NOT_THE_MEAN.fullmatch(name)] or numbers
    if len(likely) != 1:
        raise HistoryError(
            f'It needs one column of forecasts, or one named "mean"; it has {quoted(free)}.'
        )
    return likely[0]


def _periods(columns: list[pd.Series]) -> Any:
    form = detect_time(columns, Options())
    periods, valid = parse_time(columns, form)
    if not valid.all():
        raise bad_period(columns, ~valid, form)
    return periods
