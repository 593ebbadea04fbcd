"""A setting, a safety stock and a backtest for each item of a history."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from scctrl.advice.recommend import backtest
from scctrl.advice.recommend.sales import Sales
from scctrl.advice.recommend.selection import Candidates, setting
from scctrl.base.checks import Array
from scctrl.policies.apiobpcs import APIOBPCS
from scctrl.policies.forecasts import ExponentialSmoothing
from scctrl.policies.order_up_to import OrderUpTo
from scctrl.series.ragged import divide

RULES = ("recommended", "guideline", "order_up_to", "actual")
SETTINGS = ["alpha", "persistence", "gain"]


@dataclass(frozen=True, eq=False)
class Advisor:
    """Recommends for the items that share a lead time."""

    lead_time: int
    order_weight: float
    service_level: float
    pool: Array

    def rows(self, sales: Sales) -> pd.DataFrame:
        chosen, own = self._choose(sales, self.pool[0])
        cells, tested = sales.cells, sales.backtest_periods > 0
        columns: dict[str, Any] = {
            **dict(zip(SETTINGS, chosen.T, strict=True)),
            "safety_stock": self._safety_stock(sales, policies_of(chosen)),
            "mean_sales": cells.mean(sales.values),
            "periods": cells.lengths,
            "basis": np.where(own, "own and pooled", "pooled"),
            "intermittent": sales.intermittent,
            "backtest_periods": sales.backtest_periods,
        }
        earlier = self._choose(sales.earlier(), self.pool[1])[0]
        for name, values in zip(SETTINGS, earlier.T, strict=True):
            columns[f"tested_{name}"] = np.where(tested, values, np.nan)
        window = np.where(sales.in_backtest, 1.0, np.nan)
        columns["backtest_sales"] = cells.sum(np.maximum(sales.values, 0) * window)
        for rule, orders, inventory, target in self.runs(sales, policies_of(earlier)):
            result = backtest.figures(cells, sales.values, orders * window, inventory * window)
            if rule == "actual" and "inventory" in sales.records:
                # Recorded sales are what was served, so they cannot show a shortage.
                for name in ("fill_rate", "in_stock_share"):
                    result[name][cells.sum(inventory * window < 0) == 0] = np.nan
            elif rule != "actual":
                spread = cells.mean((inventory * window - target[cells.owner]) ** 2)
                result["score"] = self.order_weight * result["order_variance"] + spread
            columns |= {f"{rule}_{name}": values for name, values in result.items()}
        today = np.where(
            np.isnan(columns["actual_order_variance"]),
            *(columns[f"{r}_order_variance"] for r in RULES[2:]),
        )
        columns["swing_saved"] = np.sqrt(today) - np.sqrt(columns["recommended_order_variance"])
        columns["score_against_guideline"] = divide(
            columns["recommended_score"], columns["guideline_score"]
        )
        return pd.DataFrame(columns)

    def runs(self, sales: Sales, tested: list[Any]) -> Iterator[tuple[str, Array, Array, Array]]:
        """Each rule's orders, inventory and safety stock, all set before the backtest."""
        earlier, cells = sales.earlier(), sales.cells
        start = earlier.cells.mean(earlier.values)
        baselines = APIOBPCS.guideline(self.lead_time), OrderUpTo(ExponentialSmoothing(0.3))
        for rule, policies in zip(
            RULES, [tested, *([p] * len(cells) for p in baselines)], strict=False
        ):
            stock = self._safety_stock(earlier, policies)
            orders, inventory = backtest.run_rules(
                cells, sales.values, policies, self.lead_time, start
            )
            yield rule, orders, inventory + stock[cells.owner], stock
        orders = sales.records.get("orders", np.full(len(sales.values), np.nan))
        recorded = sales.records.get("inventory")
        yield (
            RULES[-1],
            orders,
            self._replayed(sales, orders, stock) if recorded is None else recorded,
            stock,
        )

    def _replayed(self, sales: Sales, orders: Array, opening: Array) -> Array:
        """The stock that the real orders give, if the backtest opens with order-up-to's."""
        cells, window = sales.cells, sales.in_backtest
        change = np.where(window, cells.lagged(orders, self.lead_time + 1) - sales.values, 0.0)
        return (
            cells.running_sum(change)
            + np.where(cells.sum(np.isnan(change)), np.nan, opening)[cells.owner]
        )

    def _choose(self, sales: Sales, pool: Array) -> tuple[Array, Any]:
        candidates = Candidates.of(self.lead_time, self.order_weight)
        return candidates.choose(sales.cells, sales.values, pool[sales.intermittent.astype(int)])

    def _safety_stock(self, sales: Sales, policies: list[Any]) -> Array:
        return backtest.safety_stock(
            sales.cells, sales.values, policies, self.lead_time, self.service_level
        )


def policies_of(settings: Array) -> list[Any]:
    distinct, which = np.unique(settings, axis=0, return_inverse=True)
    policies = [setting(*row) for row in distinct.tolist()]
    return [policies[i] for i in which.ravel()]
