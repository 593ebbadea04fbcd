"""Lead times, costs and lots, each one value or one by item."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.base.checks import MAX_LEAD_TIME, Array, check_lead_time, check_number
from scctrl.base.errors import HistoryError, ParameterError, suggest
from scctrl.series.keys import item_text
from scctrl.series.panel import Panel

# One number, numbers by item name, or the name of a column of the history.
Term: TypeAlias = float | pd.Series | str
_MUST_BE = {
    "lead_time": f"a whole number of periods from 0 to {MAX_LEAD_TIME:,}",
    "holding": "a number above 0",
    "shortage": "a number above 0",
    "min_order": "a number, 0 or more",
    "batch_size": "a number, 0 or more",
}
_SHOWN = {"holding": "holding cost", "shortage": "shortage cost"}


@dataclass(frozen=True, eq=False)
class ItemTerms:
    """By item. Where one is not `complete`, it has harmless stand-ins."""

    lead_time: NDArray[np.int64]
    holding: Array
    shortage: Array
    min_order: Array
    batch_size: Array
    complete: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class TermSources:
    """Where each of the `ItemTerms` comes from."""

    lead_time: Term
    holding: Term
    shortage: Term
    min_order: Term
    batch_size: Term

    def __post_init__(self) -> None:
        for name in _MUST_BE:
            object.__setattr__(self, name, _checked(name, getattr(self, name)))

    @property
    def columns(self) -> list[str]:
        return [term for term in vars(self).values() if isinstance(term, str)]

    def of_items(self, panel: Panel) -> ItemTerms:
        names = pd.Index(map(item_text, panel.items), dtype=object)
        values = {}
        for entry in fields(self):
            term = getattr(self, entry.name)
            if isinstance(term, str):
                if term not in panel.series:
                    raise HistoryError(
                        f"Give {_SHOWN.get(entry.name, entry.name)}: neither the stock nor the "
                        f'history has a column of numbers "{term}".{suggest(term, panel.series)}'
                    )
                term = pd.Series(panel.cells.last_known(panel.series[term]), names)
                _check_items(entry.name, term)
            by_item = term.reindex(names) if isinstance(term, pd.Series) else term
            values[entry.name] = np.broadcast_to(np.asarray(by_item, float), len(names))
        complete = ~np.isnan(values["lead_time"] + values["holding"] + values["shortage"])
        return ItemTerms(
            np.nan_to_num(values["lead_time"]).astype(np.int64),
            np.nan_to_num(values["holding"], nan=1.0),
            np.nan_to_num(values["shortage"], nan=1.0),
            np.nan_to_num(values["min_order"]),
            np.nan_to_num(values["batch_size"]),
            complete,
        )


def _checked(name: str, term: object) -> Term:
    shown = _SHOWN.get(name, name)
    if isinstance(term, str):
        return term
    if not isinstance(term, Mapping | pd.Series):
        if name == "lead_time":
            return check_lead_time(term)
        return check_number(shown, term, 0, exclusive=name in _SHOWN)
    given = pd.Series(term).rename(index=item_text)
    if given.index.has_duplicates:
        item = given.index[given.index.duplicated()][0]
        raise ParameterError(f'Item "{item}" has two values of {shown}. Keep one.')
    numbers = pd.to_numeric(given, errors="coerce").astype(float)
    is_text = numbers.isna() & given.notna()
    if is_text.any():
        item = is_text.idxmax()
        raise ParameterError(f'Item "{item}": {shown} must be a number; got {given[item]!r}.')
    _check_items(name, numbers)
    return numbers


def _check_items(name: str, values: pd.Series) -> None:
    wrong = (values < 0) | np.isinf(values) | ((values == 0) & (name in _SHOWN))
    if name == "lead_time":
        wrong |= (values > MAX_LEAD_TIME) | (values % 1 > 0)
    if wrong.any():
        item, value = wrong.idxmax(), values[wrong].iloc[0]
        raise ParameterError(
            f'Item "{item}": {_SHOWN.get(name, name)} must be {_MUST_BE[name]}; got {value:g}.'
        )
