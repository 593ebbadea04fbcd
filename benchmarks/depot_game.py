"""The ordering game with a depot for each product, between the outside and the shops.

Items are named "location / product". Before each period a policy ships from the depots' stock on
hand, and buys for the depots. Goods in transit cost nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from game import Array, Game, Outcome, Rules, Stock
from public_sales import KEY_SEPARATOR

# What a depot has on hand at the start, in periods of its shops' recent sales.
OPENING_COVER = 1.5
# Fractional shipments that empty a depot may add up to a little more than it had.
ROUNDING_SLACK = 1e-6


@dataclass(frozen=True, kw_only=True)
class DepotRules(Rules):
    """`lead_time` and the costs are the shops'. There is a decision before every period.

    Parameters
    ----------
    length
        The periods at the end of the table. The last `transit` of them are only looked ahead to.
    depot_lead_time
        A purchase made just before period t can be shipped before period t + 1 + depot_lead_time.
    depot_holding
        The cost of a unit that a depot keeps after shipping.
    """

    depot_lead_time: int
    depot_holding: float = 0.1

    @property
    def transit(self) -> int:
        """From a purchase to the first period in which it can be sold."""
        return self.depot_lead_time + 1 + self.lead_time

    @property
    def horizon(self) -> int:
        return self.transit + 1


class Decision(NamedTuple):
    """`shipments` are by item, and `purchases` by product."""

    shipments: Array
    purchases: Array


# Takes the number of the coming period, the shops' stock and the depots'. A depot's `due[:, k]`
# arrives k periods after the coming one, too late for that period's shipments.
DepotPolicy = Callable[[int, Stock, Stock], Decision]


@dataclass(frozen=True)
class DepotOutcome(Outcome):
    """`orders` are the shipments. `purchases` is by product and decision, and `kept` by product
    and scored period. `holding` and `shortage` are by item."""

    rules: DepotRules
    purchases: Array
    kept: Array
    holding: Array
    shortage: Array

    @property
    def cost(self) -> float:
        in_shops = self.holding @ self.left.sum(axis=1) + self.shortage @ self.lost.sum(axis=1)
        return float(in_shops + self.rules.depot_holding * self.kept.sum())


class DepotGame(Game):
    """A game in which the shops get only what their depot has.

    Attributes
    ----------
    locations, products : Index
        Their names.
    location, product : array
        Each item's place among those.
    lead_times, holding, shortage : array
        By item.
    first_scored : int
        The number of the first period that counts: that in which a first purchase can be sold.
    """

    rules: DepotRules

    def __init__(self, table: pd.DataFrame, rules: DepotRules) -> None:
        super().__init__(table, rules)
        names = self.items.str.split(KEY_SEPARATOR, n=1)
        self.location, self.locations = pd.factorize(names.str[0])
        self.product, self.products = pd.factorize(names.str[1])
        self.lead_times = np.full(len(self.items), rules.lead_time)
        self.holding = np.full(len(self.items), rules.holding)
        self.shortage = np.full(len(self.items), rules.shortage)
        self.first_scored = self.start + rules.transit

    @property
    def depot_opening(self) -> Stock:
        """By product. What the shops have on hand is due in each period of the lead time."""
        usual = self.by_product(self.opening.on_hand)
        due = np.outer(usual, np.ones(self.rules.depot_lead_time))
        return Stock(np.floor(OPENING_COVER * usual), due)

    def by_product(self, amounts: Array) -> Array:
        """Sums over the shops. The first axis is the items', and becomes the products'."""
        if amounts.ndim == 1:
            return np.bincount(self.product, amounts, len(self.products))
        totals = np.zeros((len(self.products), *amounts.shape[1:]))
        np.add.at(totals, self.product, amounts)
        return totals

    def play(self, policy: DepotPolicy) -> DepotOutcome:
        steps, items = len(self.decisions), np.arange(len(self.items))
        shop_lead, depot_lead = self.rules.lead_time, self.rules.depot_lead_time
        demand = self.demand[:, self.start : self.start + steps]
        (on_hand, due), (in_depot, depot_due) = self.opening, self.depot_opening
        arrivals, receipts = (np.pad(each, [(0, 0), (0, steps)]) for each in (due, depot_due))
        shipped, left, lost = (np.zeros_like(demand) for _ in range(3))
        kept = np.zeros((len(self.products), steps))
        for step, period in enumerate(self.decisions):
            shops = Stock(on_hand.copy(), arrivals[:, step : step + shop_lead].copy())
            depots = Stock(in_depot.copy(), receipts[:, step : step + depot_lead].copy())
            shipments, purchases = map(self._accepted, policy(period, shops, depots))
            shipped[:, step], kept[:, step] = shipments, self._kept(in_depot, shipments)
            arrivals[items, step + self.lead_times] += shipments
            receipts[:, step + depot_lead] = purchases
            balance = on_hand + arrivals[:, step] - demand[:, step]
            left[:, step], lost[:, step] = np.maximum(balance, 0), np.maximum(-balance, 0)
            on_hand, in_depot = left[:, step], kept[:, step] + receipts[:, step]
        scored = np.s_[:, self.first_scored - self.start :]
        return DepotOutcome(
            self.rules,
            shipped,
            demand[scored],
            left[scored],
            lost[scored],
            purchases=receipts[:, depot_lead:],
            kept=kept[scored],
            holding=self.holding,
            shortage=self.shortage,
        )

    def _kept(self, in_depot: Array, shipments: Array) -> Array:
        rest = in_depot - self.by_product(shipments)
        if (overdrawn := rest < -ROUNDING_SLACK * (1 + in_depot)).any():
            place = overdrawn.argmax()
            raise ValueError(
                f'The depot of "{self.products[place]}" has {in_depot[place]:g} on hand, and '
                f"cannot ship {in_depot[place] - rest[place]:g}."
            )
        return np.maximum(rest, 0)


class PublishedGame(DepotGame):
    """Favorita's stores under the terms of Alvo, Russo and Kanoria, "Neural Inventory Control in
    Networks via Hindsight Differentiable Policy Optimization".

    Each store has its own lead time and holding cost, and each item its own shortage cost, drawn
    with their seeds. All stock starts at zero. Every week is played, and the first do not count.
    """

    WARM_UP = 16

    def __init__(self, table: pd.DataFrame, rules: DepotRules) -> None:
        super().__init__(table, rules)
        seeded, stores = np.random.RandomState, len(self.locations)
        self.lead_times = seeded(41).randint(2, 6, stores)[self.location]
        self.holding = seeded(73).uniform(0.7, 1.3, stores)[self.location]
        shortage = seeded(28).uniform(6.3, 11.7, (len(self.products), stores))
        self.shortage = shortage[self.product, self.location]
        self.rules = replace(rules, lead_time=int(self.lead_times.max()))
        nothing = np.zeros(len(self.items))
        self.opening = Stock(nothing, np.outer(nothing, np.ones(self.rules.lead_time)))
        self.first_scored = self.start + self.WARM_UP

    @property
    def decisions(self) -> range:
        return range(self.start, len(self.periods))
