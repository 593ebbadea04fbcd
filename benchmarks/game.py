"""An ordering game: replay recorded sales against a policy, and add up what its orders cost.

Recorded sales stand for demand, and the policy learns them whatever it had in stock. Demand
that finds no stock is lost. Only numpy and pandas are needed, so that the peers can play too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
# The columns that are known only once their period is over.
OBSERVED = ("sales", "in_stock")
# An item must have a record in this many latest periods; their mean sets its opening stock.
RECENT = 8


@dataclass(frozen=True)
class Rules:
    """The terms of a game. Every duration is in periods.

    Parameters
    ----------
    season
        7 for days, 12 for months, 52 for weeks.
    length
        The periods played, which are the last of the table.
    lead_time
        An order placed just before period t can be sold in period t + lead_time.
    review_period
        From one order to the next.
    holding, shortage
        The cost of a unit left at the end of a period, and of a unit lost.
    least_history
        An item with fewer records before the start does not play.
    """

    season: int
    length: int
    lead_time: int
    review_period: int = 1
    holding: float = 0.2
    shortage: float = 1.0
    least_history: int = 12

    @property
    def horizon(self) -> int:
        """From a decision to the last period that its order has to cover."""
        return self.lead_time + self.review_period


class Stock(NamedTuple):
    """A row an item. `due[:, k]` can be sold k periods after the coming one."""

    on_hand: Array
    due: Array


# Takes the number of the coming period and the stock, and gives an order for each item.
Policy = Callable[[int, Stock], Array]


@dataclass(frozen=True)
class Outcome:
    """`orders` is by item and decision; the others by item and period, from the first arrival."""

    rules: Rules
    orders: Array
    demand: Array
    left: Array
    lost: Array

    @property
    def cost(self) -> float:
        return float(self.rules.holding * self.left.sum() + self.rules.shortage * self.lost.sum())

    @property
    def fill_rate(self) -> float:
        return float(1 - self.lost.sum() / self.demand.sum())

    @property
    def in_stock(self) -> float:
        """The share of periods in which an item lost no sale."""
        return float((self.lost == 0).mean())


class Game:
    """The last `rules.length` periods of a table, for the items that have sales in all of them.

    The table has the columns item, period and sales, and perhaps in_stock. Any other column is
    a driver, known as far ahead as an order reaches. Negative sales, or returns, count as none.

    Attributes
    ----------
    table : DataFrame
        The rows of the items that play.
    items, periods : Index
        The labels of the arrays' rows and columns.
    demand : array
        The sales; NaN where there is no record.
    observed : array
        The same, and also NaN where the record says that the item was out of stock.
    drivers : dict of arrays
    start : int
        The number of the first period played.
    opening : Stock
        One period's recent sales on hand, and as much due in each period of the lead time.
    """

    def __init__(self, table: pd.DataFrame, rules: Rules) -> None:
        self.rules = rules
        self.periods = pd.Index(table["period"].unique()).sort_values()
        self.start = len(self.periods) - rules.length
        if self.start < 1 or rules.length < rules.horizon:
            raise ValueError(
                f"A game must last from {rules.horizon} to {len(self.periods) - 1} periods with "
                f"this table and lead time; got {rules.length}."
            )
        table = table.assign(sales=table["sales"].clip(lower=0))
        self.items = self._players(table)
        self.table = table[table["item"].isin(self.items)]

        self.demand = self._by_item_and_period("sales")
        self.observed = self.demand.copy()
        if "in_stock" in table:
            self.observed[self._by_item_and_period("in_stock") == 0] = np.nan
        names = [name for name in table if name not in ("item", "period", *OBSERVED)]
        self.drivers = {name: self._by_item_and_period(name) for name in names}

        self.whole_units = bool(np.allclose(self.demand[~np.isnan(self.demand)] % 1, 0))
        usual = self.in_units(np.nanmean(self.demand[:, : self.start][:, -RECENT:], axis=1))
        self.opening = Stock(usual, np.outer(usual, np.ones(rules.lead_time)))

    @property
    def decisions(self) -> range:
        """The periods before which an order is placed: those whose horizon is within the game."""
        last = len(self.periods) - self.rules.horizon
        return range(self.start, last + 1, self.rules.review_period)

    def history(self, period: int) -> pd.DataFrame:
        """What a policy may know just before this period: past rows, and the drivers ahead."""
        reach = period + self.rules.horizon if self.drivers else period
        known = self.table[self.table["period"].isin(self.periods[:reach])]
        over = known["period"].isin(self.periods[:period])
        return known.assign(**{name: known[name].where(over) for name in OBSERVED if name in known})

    def play(self, policy: Policy) -> Outcome:
        """The periods that only the opening stock can serve are played, but not scored."""
        lead_time, length = self.rules.lead_time, self.rules.length
        demand = self.demand[:, self.start :]
        arrivals = np.zeros((len(self.items), lead_time + length))
        arrivals[:, :lead_time] = self.opening.due
        left, lost = np.zeros_like(demand), np.zeros_like(demand)
        on_hand = self.opening.on_hand
        for step in range(length):
            if self.start + step in self.decisions:
                stock = Stock(on_hand.copy(), arrivals[:, step : step + lead_time].copy())
                arrivals[:, step + lead_time] = self._accepted(policy(self.start + step, stock))
            balance = on_hand + arrivals[:, step] - demand[:, step]
            left[:, step], lost[:, step] = np.maximum(balance, 0), np.maximum(-balance, 0)
            on_hand = left[:, step]
        orders = arrivals[:, np.array(self.decisions) - self.start + lead_time]
        scored = np.s_[:, lead_time:]
        return Outcome(self.rules, orders, demand[scored], left[scored], lost[scored])

    def in_units(self, amounts: Array) -> Array:
        return np.round(amounts) if self.whole_units else amounts

    def _players(self, table: pd.DataFrame) -> pd.Index:
        recorded = table.pivot(index="item", columns="period", values="sales").notna()
        past, played = recorded.iloc[:, : self.start], recorded.iloc[:, self.start :]
        established = past.sum(axis=1) >= self.rules.least_history
        active = past.iloc[:, -RECENT:].any(axis=1)
        return recorded.index[established & active & played.all(axis=1)]

    def _by_item_and_period(self, column: str) -> Array:
        wide = self.table.pivot(index="item", columns="period", values=column)
        return wide.reindex(index=self.items, columns=self.periods).to_numpy(float)

    def _accepted(self, orders: Array) -> Array:
        if not np.isfinite(orders).all():
            raise ValueError("The policy must give a finite order for every item; 0 orders none.")
        return self.in_units(np.maximum(orders, 0))
