"""Some products' shops, with the depots above them and the terms of all."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from scctrl.advice.plan import tuning
from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.cover import Index
from scctrl.advice.plan.depots.forest import NONE, Forest
from scctrl.advice.plan.depots.routes import Routes
from scctrl.advice.plan.terms import NO_SUPPLIER, ItemTerms, TermSources
from scctrl.base.checks import Array, Mask
from scctrl.base.errors import ParameterError
from scctrl.series.calendar import Calendar
from scctrl.series.keys import item_text
from scctrl.series.panel import Panel


@dataclass(frozen=True, eq=False)
class Layout:
    """By item: those that sell, and then the other depots, which have no series in the `panel`.

    Attributes
    ----------
    routes : their rows of `Routes.table`.
    source : the place of the item that supplies it, or NONE.
    is_weighed : whether it sells, and has terms of its own or its neighbours', to buy for it by.
    """

    panel: Panel
    routes: pd.DataFrame
    source: Index
    terms: ItemTerms
    is_weighed: Mask
    aim: Aim

    @classmethod
    def of(
        cls, selling: Panel, routes: Routes, sources: TermSources, calendar: Calendar, aim: Aim
    ) -> Layout:
        """`selling` holds whole products."""
        rows = routes.with_depots_above(list(map(item_text, selling.items)))
        panel = selling.with_blank_items(rows.index[len(selling.items) :])
        source, sells = rows.index.get_indexer(rows["source"]), rows["sells"].to_numpy(bool)
        given, supplier = sources.given(panel, calendar), sources.suppliers(rows.index)
        supplier[pd.Index(supplier).isin(routes.locations)] = NO_SUPPLIER  # a depot is no vendor
        _fill_blanks(given, supplier, source, sells, aim.service_level)
        _check_review_periods(given["review_period"], source, rows.index)
        is_untimed = np.isnan(given["lead_time"] + given["review_period"])
        own = ItemTerms.of(given, supplier)
        _borrow_from_neighbours(given, source, sells)
        terms = ItemTerms.of(given, supplier)
        is_weighed = sells & terms.complete
        layout = cls(panel, rows, source, terms, is_weighed, aim)
        # Nothing can stand in for a depot's times, so those above it cannot order either.
        complete = own.complete & ~layout.any_below(is_untimed & layout.is_depot)
        return replace(layout, terms=replace(terms, complete=complete))

    @cached_property
    def sells(self) -> Mask:
        return self.routes["sells"].to_numpy(bool)

    @cached_property
    def is_depot(self) -> Mask:
        return _supplies_others(self.source)

    @cached_property
    def forest(self) -> Forest:
        return self._forest(self.terms)

    @cached_property
    def replayable_forest(self) -> Forest:
        return self._forest(self.terms.replayable)

    @property
    def horizon(self) -> int:
        """The periods that must be forecast."""
        forests = self.forest, self.replayable_forest
        return max(max(int(np.ceil(each.reach().max())), each.cover.horizon) for each in forests)

    @property
    def has_a_depot_as_dear(self) -> bool:
        """As all that it supplies, to hold stock at."""
        holding, dearest = self.terms.holding, np.zeros(len(self.source))
        supplied = np.flatnonzero(self.source != NONE)
        np.maximum.at(dearest, self.source[supplied], holding[supplied])
        return bool((holding >= dearest)[self.is_depot].any())

    def any_below(self, holds: Mask) -> Mask:
        """By item: whether it holds for one that it supplies, directly or not."""
        found, above = np.zeros(len(holds), bool), self.source[holds]
        while (above := above[above != NONE]).size:
            found[above] = True
            above = self.source[np.unique(above)]
        return found

    def _forest(self, terms: ItemTerms) -> Forest:
        is_served = self.is_weighed | self.any_below(self.is_weighed)
        return Forest.of(np.where(is_served, self.source, NONE), self.is_weighed, terms, self.aim)


def _supplies_others(source: Index) -> Mask:
    return np.isin(np.arange(len(source)), source)


def _check_review_periods(review_period: Array, source: Index, names: pd.Index) -> None:
    if (is_too_short := (review_period < 1) & (source != NONE)).any():
        item = is_too_short.argmax()
        raise ParameterError(
            f'Item "{names[item]}" has a review period of {review_period[item]:.2g} periods, but '
            "its depot ships once a period. Give it one period at least, or plan on shorter "
            "periods, such as daily sales."
        )


def _fill_blanks(
    given: dict[str, Array],
    supplier: NDArray[np.object_],
    source: Index,
    sells: Mask,
    service_level: float | None,
) -> None:
    """A depot's blank terms follow from its customers'. A service level sets the shortage costs."""
    holding, is_supplied = given["holding"], source != NONE
    is_shop = ~_supplies_others(source)

    def of_customers(values: ArrayLike, how: str) -> pd.Series:
        by_source = pd.Series(values)[is_supplied].groupby(source[is_supplied])
        return by_source.agg(how).reindex(range(len(source)))

    def fill(name: str, is_open: Mask, values: ArrayLike) -> None:
        np.copyto(given[name], values, where=is_open & np.isnan(given[name]))

    if service_level is not None:
        of_siblings = of_customers(np.where(is_shop, holding, np.nan), "mean").iloc[source]
        fill("holding", is_shop & is_supplied, of_siblings)
        fill("holding", is_shop, np.ones(len(source)))
    for depots in _lowest_first(source):
        fill("holding", depots, tuning.DEPOTS.holding_share * of_customers(holding, "mean"))
        fill("shortage", depots & ~sells, of_customers(given["shortage"], "max"))
        fill("unit_cost", depots, of_customers(given["unit_cost"], "median"))
        fill("min_order_value", depots, of_customers(given["min_order_value"], "max"))
        is_unnamed = supplier == NO_SUPPLIER
        names = pd.Series(supplier).mask(is_unnamed)
        agreed = of_customers(names, "first").where(of_customers(names, "nunique") == 1)
        np.copyto(supplier, agreed.fillna(NO_SUPPLIER), where=depots & is_unnamed)
    if service_level is not None:
        given["shortage"] = holding * service_level / (1 - service_level)


def _borrow_from_neighbours(given: dict[str, Array], source: Index, sells: Mask) -> None:
    """A shop that lacks a term gets no order, but its depot must still buy for its sales."""
    is_shop = sells & (source != NONE) & ~_supplies_others(source)
    for name in ("lead_time", "review_period", "holding", "shortage"):
        own = pd.Series(given[name][is_shop])
        given[name][is_shop] = own.fillna(own.groupby(source[is_shop]).transform("max"))


def _lowest_first(source: Index) -> list[Mask]:
    """The depots, each after all those below it."""
    height, above = np.zeros(len(source), int), source
    while (above := np.unique(above[above != NONE])).size:
        height[above] += 1
        above = source[above]
    return [height == each for each in range(1, height.max() + 1)]
