"""The result of `plan`."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scctrl.advice.plan.backtest import FIGURES
from scctrl.advice.plan.decision import Outlook
from scctrl.advice.plan.job import Fitted, largest_first
from scctrl.advice.plan.purchases import Purchase
from scctrl.advice.plan.remarks import named_in_notes
from scctrl.advice.plan.rows import OUTLOOK
from scctrl.base.checks import Array
from scctrl.base.errors import HistoryError, ParameterError, suggest
from scctrl.base.wording import counted, listed
from scctrl.series.calendar import show
from scctrl.series.outcome import CatalogueResult, tallied, unpacked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from scctrl.network.echelon import Echelon
    from scctrl.network.network import Network


class Plan(CatalogueResult):
    """The result of `plan`. docs/planners.md explains the columns of its `summary`."""

    @property
    def orders(self) -> pd.Series:
        """What to order now, by item. NaN where the stock or the history is unknown."""
        return self.summary["order"]

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """Item, period, mean, and the 90% band from low to high, through the covered periods."""
        return self._outlook(self.summary.index).drop(columns="flow")

    @property
    def purchases(self) -> pd.DataFrame:
        """By supplier: lines, units, value, its minimum, and a note on what was done about that.

        Empty without a `supplier` or a `unit_cost`.
        """
        purchases = self._outcome.job.purchases
        if purchases is None:
            return pd.DataFrame([], pd.Index([], object, name="supplier"), Purchase._fields)
        return purchases.table.copy()

    @property
    def frontier(self) -> pd.DataFrame:
        """By gain, the backtest's cost, service, stock and bullwhip. Empty without a backtest."""
        if self._fitted.backtest is None:
            return pd.DataFrame([], pd.Index([], float, name="gain"), FIGURES, float)
        return self._fitted.backtest.frontier.copy()

    def echelon(self, item: Hashable) -> Echelon:
        """The item's feedback loop, from surprises in demand to corrections of the orders.

        The forecast and the safety stock are feedforward: they add to its controller's output,
        and cannot move a pole. A review period is rounded to whole periods.
        """
        from scctrl.network.echelon import Echelon
        from scctrl.policies.forecasts import Mean
        from scctrl.policies.order_up_to import OrderUpTo

        row = self._row(item)
        options = {"safety_stock": row.safety_stock, "lost_sales": self._outcome.job.aim.lost_sales}
        if (review_period := round(row.get("review_period", 1))) > 1:
            # A linear rule orders one period's flow, and its share of the gap must bring the rest.
            rate = row.forecast / (row.lead_time + row.review_period)
            options["safety_stock"] += rate * (review_period - 1) / row.gain
            options["review_period"] = review_period
        return Echelon(
            OrderUpTo(Mean(), float(row.gain)), float(row.lead_time), str(item), **options
        )

    def network(self, product: Hashable | None = None) -> Network:
        """A product's feedback loops, under the errors of its forecasts.

        Its nodes are named after the locations, and its markets as "north sales". Their means are
        those of the forecasts, and their variances and correlation those of the errors. As in
        `echelon`, changes in the forecasts are feedforward. A lone product needs no name.
        """
        raise ParameterError("This plan has no network. Give plan one, as network=.")

    def backtest(self, item: Hashable) -> pd.DataFrame:
        """The item's latest periods, as a plan that knew only the earlier ones would have run them.

        Returns
        -------
        DataFrame by period
            `sales` and its `forecast` of a period before; the `order` placed at the period's end;
            the closing `inventory`; the units `short`; the `safety_stock`; and the order's
            `feedforward`, which is all but the gain times the inventory position.
        """
        self._row(item)
        if self._fitted.backtest is None:
            raise ParameterError("This plan has no backtest: it is off, or the history is short.")
        return self._outcome.job.backtest_of(self._outcome.history, item)

    def plot(self, item: Hashable | None = None, ax: Axes | None = None) -> Axes:
        """Draw an item's sales, forecast and projected stock; by default the largest order's."""
        from scctrl.report.plan_plots import plot_outlook

        name = largest_first(self._outcome.rows).index[0] if item is None else item
        row, grid = self._row(name), self._fitted.grid
        sales, outlook = self._past_and_outlook(name)
        shown = max(min(2 * self._fitted.method.forecaster.rhythm.year, 13 * grid.horizon), 24)
        past = pd.Series(sales, grid.labels[: grid.periods]).tail(shown)
        own = Outlook(*(outlook[field].to_numpy() for field in Outlook._fields))
        stock = own.stock(row.order, row.lead_time, self._outcome.job.aim.lost_sales)
        return plot_outlook(past, outlook.assign(stock=stock), row, ax)

    @property
    def _fitted(self) -> Fitted:
        return self._outcome.job.fitted

    def _row(self, item: Hashable) -> pd.Series:
        rows = self._outcome.rows
        if item not in rows.index:
            raise HistoryError(f'The plan has no item "{item}".{suggest(item, rows.index[:5000])}')
        row = rows.iloc[rows.index.get_loc(item)]
        if np.isnan(row.gain):
            raise HistoryError(f'Item "{item}" has no plan. {row.note}')
        return row

    def _past_and_outlook(self, item: Hashable) -> tuple[Array, pd.DataFrame]:
        sales = self._fitted.grid.table(self._outcome.history.item(item)).sales[0]
        return sales, self._outlook(pd.Index([item], tupleize_cols=False))

    def _outlook(self, items: pd.Index) -> pd.DataFrame:
        cells = self._outcome.details[OUTLOOK].loc[items]
        lengths = np.array([len(unpacked(cell)) for cell in cells]) // len(Outlook._fields)
        steps = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        values = unpacked(b"".join(cells)).reshape(-1, len(Outlook._fields))
        periods = self._fitted.grid.labels[self._fitted.grid.periods + steps]
        columns = dict(zip(Outlook._fields, values.T, strict=True))
        return pd.DataFrame({"item": items.repeat(lengths), "period": periods, **columns})

    def _table(self) -> pd.DataFrame:
        shown = [
            "action",
            "supplier",
            "order",
            "cut",
            "value",
            "for_period",
            "forecast",
            "safety_stock",
        ]
        return self._outcome.rows.filter([*shown, "stockout_chance", "note"])

    def _notes(self) -> list[str]:
        fitted, grid, rows = self._fitted, self._fitted.grid, self._outcome.rows
        now = show(grid.labels[grid.periods - 1])
        ahead, used = map(show, grid.labels[grid.periods :]), tallied(self._outcome.tally, "period")
        *earlier, arrival = [each for each in ahead if each in used] or [show(grid.labels[-1])]
        notes = [
            f"The orders are placed at the end of the {grid.calendar.unit} {now}, and are for "
            + (f"periods up to {arrival}, by lead time." if earlier else f"{arrival}."),
            *fitted.warnings,
            *fitted.notes,
        ]
        if grid.drivers:
            notes.append(f"Drivers: {listed(list(grid.drivers), 12)}.")
        if "promotion" in grid.drivers:
            notes.append("A promotion is foreseen only where a row after the last sale marks it.")
        if grid.given is not None:
            notes.append(
                "Your forecast replaces ours. The buffer and any backtest rest on it in the past "
                "periods that it covers, and on ours in the others."
            )
        for remark, column in named_in_notes(grid).items():
            if count := self._outcome.tally[remark]:
                names = [f'"{name}"' for name in rows.index[self._outcome.details[column]][:20]]
                which = f": {listed(names, 20, count)}" if names else ""
                notes.append(f"{remark} That concerns {counted(count, 'item')}{which}.")
        return notes
