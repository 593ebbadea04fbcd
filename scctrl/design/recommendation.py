"""A setting, a safety stock and a backtest for each item of a history."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from scctrl.blocks.forecasts import ExponentialSmoothing
from scctrl.blocks.policies.apiobpcs import APIOBPCS
from scctrl.blocks.policies.order_up_to import OrderUpTo
from scctrl.checks import Array
from scctrl.design import backtest
from scctrl.design.selection import Candidates, setting
from scctrl.panel import Panel
from scctrl.ragged import Ragged, divide

RULES = ("recommended", "guideline", "order_up_to", "actual")
SETTINGS = ["alpha", "persistence", "gain"]
POOL_SIZE = 1000
MOST_PERIODS = 1040
SHORTEST_BACKTEST = 4
# Syntetos and Boylan's cut-off: sales come on average more than 1.32 periods apart.
_INTERMITTENT = 1.32


@dataclass(frozen=True, eq=False)
class Sales:
    """Items' known periods, closed up; with the orders and inventory recorded in them."""

    cells: Ragged
    values: Array
    records: Mapping[str, Array]

    @classmethod
    def of(cls, panel: Panel) -> Sales:
        series = panel.with_receipts()[0]
        records: dict[str, Array] = {k: series[k] for k in ("orders", "inventory") if k in series}
        records["place"] = panel.cells.age.astype(float)
        known = ~np.isnan(series["sales"])
        from_end = panel.cells.sum(known)[panel.cells.owner] - panel.cells.rank(known)
        return cls(panel.cells, series["sales"], records).kept(known & (from_end <= MOST_PERIODS))

    @property
    def backtest_periods(self) -> Any:
        quarter = self.cells.lengths // 4
        return np.where(quarter >= SHORTEST_BACKTEST, quarter, 0)

    @property
    def in_backtest(self) -> Any:
        return self.cells.age >= (self.cells.lengths - self.backtest_periods)[self.cells.owner]

    @property
    def intermittent(self) -> Any:
        return self.cells.lengths > _INTERMITTENT * self.cells.sum(self.values > 0)

    def earlier(self) -> Sales:
        return self.kept(~self.in_backtest)

    def kept(self, cells: Any, items: Any = slice(None)) -> Sales:
        records = {name: values[cells] for name, values in self.records.items()}
        return Sales(Ragged.of(self.cells.sum(cells)[items]), self.values[cells], records)

    def of_items(self, chosen: Any) -> Sales:
        return self.kept(chosen[self.cells.owner], chosen)


@dataclass(frozen=True)
class Sample:
    """The series that are pooled: those whose names hash lowest, so however they were chunked."""

    series: Mapping[tuple[int, str], Array]
    lead_times: frozenset[int]

    @classmethod
    def of(cls, panel: Panel, lead_times: Array) -> Sample:
        sales = Sales.of(panel)
        keys = [(zlib.crc32(str(name).encode(errors="replace")), str(name)) for name in panel.items]
        usable = np.flatnonzero(sales.cells.varies(sales.values) & (sales.backtest_periods > 0))
        first = sorted(usable.tolist(), key=keys.__getitem__)[:POOL_SIZE]
        series = {keys[i]: sales.values[sales.cells.part(i)].copy() for i in first}
        return cls(series, frozenset(lead_times[~np.isnan(lead_times)].astype(int).tolist()))

    def __add__(self, other: Sample) -> Sample:
        both = {**self.series, **other.series}
        return Sample(
            {k: both[k] for k in sorted(both)[:POOL_SIZE]}, self.lead_times | other.lead_times
        )

    def pools(self, order_weight: float) -> dict[int, Array]:
        """By lead time, evidence of shape (all periods or earlier, regular or not, settings)."""
        rows = [self.series[key] for key in sorted(self.series)]
        whole = Sales(Ragged.of([len(row) for row in rows]), np.concatenate([[], *rows]), {})
        groups = [
            [s.of_items(s.intermittent == kind) for kind in (0, 1)]
            for s in (whole, whole.earlier())
        ]
        return {
            lead_time: np.array(
                [
                    [Candidates.of(lead_time, order_weight).pooled(g.cells, g.values) for g in pair]
                    for pair in groups
                ]
            )
            for lead_time in sorted(self.lead_times)
        }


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
