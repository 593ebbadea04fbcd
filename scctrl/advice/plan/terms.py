"""Times, costs, lots and suppliers, each one value or one by item."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scctrl.advice.plan.cover import Cover
from scctrl.base.checks import MAX_LEAD_TIME, Array, Mask, check_number
from scctrl.base.errors import HistoryError, ParameterError, suggest
from scctrl.series.calendar import Calendar
from scctrl.series.durations import in_periods
from scctrl.series.keys import item_text
from scctrl.series.panel import Panel

# One number, numbers by item name, or the name of a column of the history.
Term: TypeAlias = float | pd.Series | str


@dataclass(frozen=True, eq=False)
class InDays:
    """A term in calendar time: each unit of `amount` is so many days."""

    amount: Term
    per_unit: float = 1.0


class _Kind(NamedTuple):
    shown: str
    is_positive: bool = False
    is_time: bool = False

    @property
    def must_be(self) -> str:
        if self.is_time:
            least = int(self.is_positive)
            return f"a whole number of periods from {least} to {MAX_LEAD_TIME:,}, or a duration"
        return "a number above 0" if self.is_positive else "a number, 0 or more"


_KINDS = {
    "lead_time": _Kind("lead_time", is_time=True),
    "review_period": _Kind("review_period", is_positive=True, is_time=True),
    "overdue": _Kind("overdue", is_time=True),
    "holding": _Kind("holding cost", is_positive=True),
    "shortage": _Kind("shortage cost", is_positive=True),
    "min_order": _Kind("min_order"),
    "batch_size": _Kind("batch_size"),
    "max_stock": _Kind("max_stock"),
    "unit_cost": _Kind("unit_cost"),
    "min_order_value": _Kind("min_order_value"),
}
ONE_SUPPLIER, NO_SUPPLIER = "all", "(none)"


@dataclass(frozen=True, eq=False)
class ItemTerms:
    """By item. Where one is not `complete`, it has harmless stand-ins. A unit cost may be NaN."""

    cover: Cover
    overdue: Array
    holding: Array
    shortage: Array
    min_order: Array
    batch_size: Array
    max_stock: Array
    supplier: NDArray[np.object_]
    unit_cost: Array
    min_order_value: Array
    complete: Mask

    @classmethod
    def of(cls, given: Mapping[str, Array], supplier: NDArray[np.object_]) -> ItemTerms:
        lead_time, review_period = given["lead_time"], given["review_period"]
        cover = Cover(np.nan_to_num(lead_time), np.nan_to_num(review_period, nan=1.0))
        return cls(
            cover=cover,
            overdue=np.where(np.isnan(given["overdue"]), cover.lead_time, given["overdue"]),
            holding=np.nan_to_num(given["holding"], nan=1.0),
            shortage=np.nan_to_num(given["shortage"], nan=1.0),
            min_order=np.nan_to_num(given["min_order"]),
            batch_size=np.nan_to_num(given["batch_size"]),
            max_stock=np.nan_to_num(given["max_stock"], nan=np.inf),
            supplier=supplier,
            unit_cost=given["unit_cost"],
            min_order_value=np.nan_to_num(given["min_order_value"]),
            complete=~np.isnan(lead_time + review_period + given["holding"] + given["shortage"]),
        )

    @property
    def replayable(self) -> ItemTerms:
        return replace(self, cover=self.cover.rounded)

    def take(self, places: NDArray[np.intp]) -> ItemTerms:
        cover = Cover(self.cover.lead_time[places], self.cover.review_period[places])
        others = {name: each[places] for name, each in vars(self).items() if name != "cover"}
        return ItemTerms(cover, **others)


@dataclass(frozen=True, eq=False)
class TermSources:
    """Where each of the `ItemTerms` comes from. `supplier` is one name, or names by item.

    The `overrides` win for the items that have a value in them.
    """

    lead_time: Term | InDays
    holding: Term
    shortage: Term
    min_order: Term
    batch_size: Term
    review_period: Term | InDays | None = None
    overdue: Term | InDays | None = None
    max_stock: Term | None = None
    supplier: str | pd.Series | None = None
    unit_cost: Term | None = None
    min_order_value: Term | None = None
    overrides: Mapping[str, pd.Series | InDays] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, kind in _KINDS.items():
            if (term := getattr(self, name)) is not None:
                object.__setattr__(self, name, _checked(kind, term))
        if isinstance(self.supplier, Mapping | pd.Series):
            object.__setattr__(self, "supplier", _by_item("supplier", self.supplier))
        if self.min_order_value is not None and self.unit_cost is None:
            raise ParameterError("min_order_value needs a unit_cost, to value the orders.")

    @property
    def columns(self) -> list[str]:
        terms = (getattr(self, name) for name in _KINDS)
        amounts = (term.amount if isinstance(term, InDays) else term for term in terms)
        return [amount for amount in amounts if isinstance(amount, str)]

    @property
    def has_purchases(self) -> bool:
        return self.supplier is not None or self.unit_cost is not None

    def overridden_by(self, overrides: Mapping[str, pd.Series | InDays]) -> TermSources:
        unset = {name: _blank_of(name) for name in overrides if getattr(self, name) is None}
        return replace(self, overrides=overrides, **unset)

    def of_items(self, panel: Panel, calendar: Calendar) -> ItemTerms:
        return ItemTerms.of(self.given(panel, calendar), self.suppliers(_names(panel)))

    def given(self, panel: Panel, calendar: Calendar) -> dict[str, Array]:
        """By term and item; NaN where there is none."""
        names, found = _names(panel), {}
        for name, kind in _KINDS.items():
            term = _blank_of(name) if getattr(self, name) is None else getattr(self, name)
            found[name] = _values(kind, term, names, panel, calendar)
            if name in self.overrides:
                first = _values(kind, self.overrides[name], names, panel, calendar)
                found[name] = np.where(np.isnan(first), found[name], first)
        return found

    def suppliers(self, names: pd.Index) -> NDArray[np.object_]:
        if not isinstance(self.supplier, pd.Series):
            name = ONE_SUPPLIER if self.supplier is None else item_text(self.supplier)
            return np.full(len(names), name, object)
        given = self.supplier.reindex(names)
        texts = ("" if pd.isna(each) else item_text(each).strip() for each in given)
        return np.array([text or NO_SUPPLIER for text in texts], object)


def for_no_item() -> pd.Series:
    return pd.Series(dtype=float)


def _blank_of(name: str) -> Term:
    return 1.0 if name == "review_period" else for_no_item()


def _names(panel: Panel) -> pd.Index:
    return pd.Index(map(item_text, panel.items), dtype=object)


def _values(
    kind: _Kind, term: Term | InDays, names: pd.Index, panel: Panel, calendar: Calendar
) -> Array:
    if isinstance(term, InDays):
        amounts = _values(kind._replace(is_time=False), term.amount, names, panel, calendar)
        periods = in_periods(amounts * term.per_unit, calendar, kind.shown)
        if (periods > MAX_LEAD_TIME).any():
            raise ParameterError(
                f'Item "{names[np.nanargmax(periods)]}": {kind.shown} must be at most '
                f"{MAX_LEAD_TIME:,} periods; got {np.nanmax(periods):g}."
            )
        return periods
    if isinstance(term, str):
        if term not in panel.series:
            raise HistoryError(
                f"Give {kind.shown}: neither the stock nor the history has a column of numbers "
                f'"{term}".{suggest(term, panel.series)}'
            )
        term = pd.Series(panel.cells.last_known(panel.series[term]), names)
        _check_items(kind, term)
    by_item = term.reindex(names) if isinstance(term, pd.Series) else term
    return np.broadcast_to(np.asarray(by_item, float), len(names)).copy()


def _checked(kind: _Kind, term: object) -> Term | InDays:
    if isinstance(term, InDays):
        amount = _checked_amount(kind._replace(is_time=False), term.amount)
        return replace(term, amount=amount)
    return _checked_amount(kind, term)


def _checked_amount(kind: _Kind, term: object) -> Term:
    if isinstance(term, str):
        return term
    if isinstance(term, Mapping | pd.Series):
        given = _by_item(kind.shown, term)
        numbers = pd.to_numeric(given, errors="coerce").astype(float)
        is_text = numbers.isna() & given.notna()
        if is_text.any():
            item = is_text.idxmax()
            raise ParameterError(
                f'Item "{item}": {kind.shown} must be a number; got {given[item]!r}.'
            )
        _check_items(kind, numbers)
        return numbers
    number = check_number(kind.shown, term, 0, exclusive=kind.is_positive)
    if kind.is_time and (number % 1 or number > MAX_LEAD_TIME):
        raise ParameterError(f'{kind.shown} must be {kind.must_be} such as "10d"; got {number:g}.')
    return number


def _by_item(shown: str, term: Mapping[object, object] | pd.Series) -> pd.Series:
    given = pd.Series(term).rename(index=item_text)
    if given.index.has_duplicates:
        item = given.index[given.index.duplicated()][0]
        raise ParameterError(f'Item "{item}" has two values of {shown}. Keep one.')
    return given


def _check_items(kind: _Kind, values: pd.Series) -> None:
    wrong = (values < 0) | np.isinf(values) | ((values == 0) & kind.is_positive)
    if kind.is_time:
        wrong |= (values > MAX_LEAD_TIME) | (values % 1 > 0)
    if wrong.any():
        item, value = wrong.idxmax(), values[wrong].iloc[0]
        raise ParameterError(f'Item "{item}": {kind.shown} must be {kind.must_be}; got {value:g}.')
