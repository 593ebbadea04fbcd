"""Read a user's own forecast."""

import re

import numpy as np
import pandas as pd

from scctrl.base.errors import HistoryError
from scctrl.io.history import Options, names
from scctrl.io.history.dates import bad_period, detect_time, parse_time
from scctrl.io.history.detect import table_decimal, time_candidates
from scctrl.io.history.keys import item_names
from scctrl.io.history.numbers import is_numeric, parse_numbers
from scctrl.io.history.options import quoted
from scctrl.io.history.places import about
from scctrl.io.keyed_table import FrameOrPath, KeyedTable
from scctrl.series.calendar import show
from scctrl.series.keys import Key, item_text

_NOT_THE_MEAN = re.compile(r"low|high|y|cutoff|index|column \d+|.*-(lo|hi)-[\d.]+", re.IGNORECASE)


def read_forecast(
    source: FrameOrPath, key: Key, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """Give item, period and mean, from those columns or from statsforecast's layout."""
    table = KeyedTable.open(source, "forecast", encoding)
    with about(table.where):
        frame = table.frame
        if frame.empty:
            raise HistoryError("It has no rows.")
        key_columns = _key_columns(table, key)
        free = [name for name in frame if name not in key_columns]
        named = table.find("period") or table.find("ds")
        time = (named,) if named else next(iter(time_candidates(frame, free)), None)
        if time is None:
            raise HistoryError(f'It needs a column "period" or "ds"; it has {quoted(frame)}.')
        column = _mean_column(table, [name for name in free if name not in time])
        means = parse_numbers(frame[column], decimal or table_decimal(frame[[column]]))
        periods = _periods([frame[name] for name in time])
        rows = pd.DataFrame({"item": _items(table, key_columns), "period": periods, "mean": means})
        if (twice := rows.duplicated(["item", "period"])).any():
            item, period, _ = rows[twice].iloc[0]
            raise HistoryError(f'Item "{item}" has two forecasts for {show(period)}.')
        return rows.dropna()


def _key_columns(table: KeyedTable, key: Key) -> list[str]:
    """The history's own key columns, or one column with its items' whole names."""
    own = {name: table.find(name) for name in key.columns}
    lacking = [name for name, found in own.items() if found is None]
    if own and not lacking:
        return list(filter(None, own.values()))
    if whole := table.find("item") or table.find("unique_id"):
        return [whole]
    if len(own) > 1:
        raise HistoryError(
            f"It has no column {quoted(lacking)}, by which the history names its items. "
            f"Its columns are {quoted(table.frame)}."
        )
    return [name for name in table.frame if names.is_item(name)]


def _items(table: KeyedTable, columns: list[str]) -> pd.Index:
    if len(columns) == 1 and not table.is_file:  # named just as the history's DataFrame does
        return pd.Index(map(item_text, table.frame[columns[0]]), dtype=object)
    return pd.Index(item_names(table.frame, columns, table.notes).tolist(), dtype=object)


def _mean_column(table: KeyedTable, free: list[str]) -> str:
    if named := table.find("mean") or table.find("forecast"):
        return named
    numbers = [name for name in free if is_numeric(table.frame[name]) and not names.time_unit(name)]
    likely = [name for name in numbers if not _NOT_THE_MEAN.fullmatch(name)] or numbers
    if len(likely) != 1:
        raise HistoryError(
            f'It needs one column of forecasts, or one named "mean"; it has {quoted(free)}.'
        )
    return likely[0]


def _periods(columns: list[pd.Series]) -> np.ndarray:
    form = detect_time(columns, Options())
    periods, valid = parse_time(columns, form)
    if not valid.all():
        raise bad_period(columns, ~valid, form)
    return periods
