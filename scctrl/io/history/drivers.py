"""Columns that explain sales: whether the item was in stock, and drivers such as prices."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.io.history import names
from scctrl.io.history.cells import bad_cell, distinct, is_blank, sample
from scctrl.io.history.numbers import (
    detect_decimal,
    flag,
    is_number,
    is_numeric,
    parse_numbers,
    readings,
)
from scctrl.io.history.periods import last_before_strays


def is_stock_flag(name: object, column: pd.Series) -> bool:
    """A column named like "in stock" may also hold how many are."""
    if names.stock_flag_sense(name) is None:
        return False
    values = [value for value in distinct(column)[1] if not is_blank(value)]
    return all(readings(v)[0] in (0, 1) if is_number(v) else flag(v) is not None for v in values)


def parse_in_stock(column: pd.Series) -> NDArray[np.float64]:
    """1 for in stock, 0 for out of it, and NaN for a blank."""
    flags = _yes_or_no(column)
    if np.isinf(flags).any():
        raise bad_cell(column, np.isinf(flags), "is not a yes/no. Correct it, or set --in-stock.")
    return 1 - flags if names.stock_flag_sense(column.name) is False else flags


def parse_driver(column: pd.Series, decimal: str | None) -> NDArray[np.float64]:
    """Numbers; or else yes/no, where the name of an event is a yes and a blank a no."""
    if column.dtype.kind in "iuf" or is_numeric(column) or not sample(column, 5):
        return parse_numbers(column, decimal or detect_decimal(column))
    return np.nan_to_num(_yes_or_no(column), posinf=1.0)


def known_ahead(
    frame: pd.DataFrame, free: Sequence[str], periods: NDArray, sales: str
) -> list[str]:
    """The columns of numbers or flags that have values after the last period with sales."""
    codes, values = distinct(frame[sales])
    sold = np.array([not is_blank(value) for value in values])[codes]
    if not sold.any():
        return []
    with_sales = np.unique(periods[sold])
    ahead = frame[~sold & (periods > with_sales[last_before_strays(with_sales)])]
    return [
        name
        for name in free
        if (cells := sample(ahead[name], 20)) and not names.is_code(name)
        if all(flag(cell) is not None for cell in cells)
    ]


def with_numeric_drivers(history: pd.DataFrame, drivers: Sequence[str]) -> pd.DataFrame:
    """A tidy history whose `in_stock` and named drivers are numbers, however they were written."""
    parsed = {
        name: parse_driver(history[name], None)
        for name in (*drivers, "promotion")
        if name in history
    }
    if "in_stock" in history:
        parsed["in_stock"] = parse_in_stock(history["in_stock"])
    history = history.copy(deep=False)
    for name, values in parsed.items():
        history[name] = values
    return history


def _yes_or_no(column: pd.Series) -> NDArray[np.float64]:
    """NaN for a blank, and infinity for anything else that is neither."""
    codes, values = distinct(column)
    flags = [np.nan if is_blank(value) else flag(value) for value in values]
    return np.array([np.inf if each is None else each for each in flags], float)[codes]
