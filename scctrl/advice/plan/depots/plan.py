"""The result of `plan` with a network."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scctrl.advice.plan.depots.loops import LOOP, Loop
from scctrl.advice.plan.plan import Plan
from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError, ParameterError, suggest
from scctrl.base.wording import listed
from scctrl.series.keys import item_text
from scctrl.series.outcome import unpacked

if TYPE_CHECKING:
    from scctrl.network.echelon import Echelon
    from scctrl.network.network import Network


class NetworkPlan(Plan):
    def network(self, product: Hashable | None = None) -> Network:
        from scctrl.advice.plan.depots.as_network import network_of

        routes, name = self._routes, self._product_named(product)
        routes, places = routes[routes["product"] == name], self._places
        if not routes.index.isin(places.index).all():
            raise HistoryError(f'The rows of "{name}" went to the output file, not into memory.')
        cells = self._outcome.details[LOOP].iloc[places[routes.index]]
        lost_sales = self._outcome.job.aim.lost_sales
        return network_of(name, routes, cells, lost_sales)

    def echelon(self, item: Hashable) -> Echelon:
        from scctrl.network.echelon import Echelon
        from scctrl.policies.forecasts import Mean
        from scctrl.policies.order_up_to import OrderUpTo

        self._row(item)
        own, lost_sales = self._loop(item), self._outcome.job.aim.lost_sales
        return Echelon(
            OrderUpTo(Mean(), float(own.gain)),
            float(own.lead_time),
            str(item),
            safety_stock=float(own.safety_stock),
            review_period=int(own.review_period),
            lost_sales=bool(lost_sales and self._routes["sells"][item_text(item)]),
        )

    @property
    def _routes(self) -> pd.DataFrame:
        return self._outcome.job.routes.table

    @cached_property
    def _places(self) -> pd.Series:
        """Of the rows, by the items' names as text."""
        names = pd.Index(map(item_text, self._outcome.rows.index), dtype=object)
        return pd.Series(np.arange(len(names)), names)

    def _product_named(self, product: Hashable | None) -> str:
        products = list(self._routes["product"].unique())
        if len(products) == 1 and product is None:
            return products[0]
        if product is None:
            names = [f'"{name}"' for name in products[:4]]
            raise ParameterError(f"Name the product: {listed(names, 4, len(products))}.")
        if (name := item_text(product)) not in products:
            raise HistoryError(f'The plan has no product "{name}".{suggest(name, products[:5000])}')
        return name

    def _loop(self, item: Hashable) -> Loop:
        return Loop(*unpacked(self._outcome.details[LOOP].iloc[self._places[item_text(item)]]))

    def _past_and_outlook(self, item: Hashable) -> tuple[Array, pd.DataFrame]:
        """A depot's are the sums of those at and below it."""
        name, routes = item_text(item), self._routes
        routes, below = routes[routes["product"] == routes["product"][name]], [name]
        for each in below:
            below += list(routes.index[routes["source"] == each])
        if len(below) == 1:
            return super()._past_and_outlook(item)
        panel = self._outcome.history.family(routes["product"][name])
        panel = panel.take(np.flatnonzero(panel.items.map(item_text).isin(below)))
        sales = pd.DataFrame(self._fitted.grid.table(panel).sales).sum(min_count=1).to_numpy()

        shops, together = self._outlook(panel.items), self._loop(item).together
        by_period = shops.groupby("period")
        outlook = by_period[["mean"]].sum()[by_period.size() == by_period.size().max()]
        for end, sign in (("low", -1), ("high", 1)):
            width = (shops[end] - shops["mean"]).abs()
            linear, squared = ((width**power).groupby(shops.period).sum() for power in (1, 2))
            pooled = np.sqrt(together * linear**2 + (1 - together) * squared)
            outlook[end] = (outlook["mean"] + sign * pooled).clip(lower=0)
        return sales, outlook.assign(flow=np.nan).reset_index()
