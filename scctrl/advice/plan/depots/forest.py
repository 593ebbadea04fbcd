"""Each product's locations as a tree, with the costs by which they bid for their supplier's stock.

A depot that sells gets a *counter*: a further customer, which sells from the depot's own shelf.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from scctrl.advice.plan import tuning
from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.cover import Cover, Index
from scctrl.advice.plan.terms import ItemTerms
from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import DUST
from scctrl.forecasting.distribution import Demand

NONE = -1
Value = TypeVar("Value", bound=np.generic)


class Tree(NamedTuple):
    """By node. All that lies below a node stands just before it, from `first` on.

    Attributes
    ----------
    shelf : the node whose stock it sells from.
    lead, part : the whole periods of its lead time, and the fraction of one more.
    every, window : its review period, rounded and rounded up.
    span : the periods of demand that the stock at and below it must cover.
    price : by step of a depot's prices too. What its customers would pay to have a unit now.
    chance : likewise: the step's share of the dearest price.
    dearest : the most that the node itself would pay.
    per_price : its holding costs, for each unit of a price.
    """

    first: Index
    parent: Index
    shelf: Index
    lead: Index
    part: Array
    every: Index
    window: Index
    span: Array
    price: Array
    chance: Array
    dearest: Array
    per_price: Array


@dataclass(frozen=True, eq=False)
class Forest:
    """By node. `item` is its place among the items, and `terms` are that item's, as given."""

    item: Index
    parent: Index
    first: Index
    is_counter: Mask
    given: ItemTerms
    aim: Aim

    @classmethod
    def of(cls, source: Index, sells: Mask, terms: ItemTerms, aim: Aim) -> Forest:
        """By item: the place of the one that supplies it, or NONE. Siblings keep their order."""
        customers: list[list[int]] = [[] for _ in range(len(source) + 1)]
        for item, supplier in enumerate(source):
            customers[supplier].append(item)
        # From the top down and from the last sibling back; the reverse has customers first.
        nodes: list[tuple[int, int, bool]] = []
        waiting = [(item, NONE, False) for item in customers[NONE]]
        while waiting:
            item, _, is_counter = node = waiting.pop()
            if customers[item] and not is_counter:
                waiting += [(each, len(nodes), False) for each in customers[item]]
                if sells[item]:
                    waiting.append((item, len(nodes), True))
            nodes.append(node)
        items, parents, counters = (np.array(each) for each in zip(*nodes[::-1], strict=True))
        parents = np.where(parents == NONE, NONE, len(nodes) - 1 - parents)
        first = np.arange(len(nodes))
        for customer in np.flatnonzero(parents != NONE):
            first[parents[customer]] = min(first[parents[customer]], first[customer])
        return cls(items, parents, first, counters, terms.take(items), aim)

    def __len__(self) -> int:
        return len(self.item)

    @cached_property
    def is_depot(self) -> Mask:
        return self.first < np.arange(len(self))

    @property
    def buys(self) -> Mask:
        """From outside."""
        return self.parent == NONE

    @cached_property
    def node(self) -> Index:
        """By item."""
        own = np.flatnonzero(~self.is_counter)
        return own[np.argsort(self.item[own])]

    def sold_at(self, by_item: NDArray[Value]) -> NDArray[Value]:
        """Figures about sales, by node. A depot's go to its counter."""
        by_node = by_item[self.item]
        by_node[self.is_depot] = 0
        return by_node

    def demand_at(self, by_item: Demand) -> Demand:
        return Demand._make(self.sold_at(part) for part in by_item)

    @cached_property
    def root(self) -> Index:
        roots = np.flatnonzero(self.buys)
        return roots[np.searchsorted(roots, np.arange(len(self)))]

    @cached_property
    def height(self) -> Index:
        """0 for a node that supplies nobody."""
        height = np.zeros(len(self), np.int64)
        for node in np.flatnonzero(~self.buys):
            height[self.parent[node]] = max(height[self.parent[node]], height[node] + 1)
        return height

    def upwards(self) -> Iterator[tuple[Index, Index]]:
        """The depots of each height, the lowest first; and their customers."""
        for height in range(1, self.height.max() + 1):
            are_served = (self.height[self.parent] == height) & ~self.buys
            yield np.flatnonzero(self.height == height), np.flatnonzero(are_served)

    def of_customers(self, values: Array | Mask) -> Array:
        """By depot, the sum over those that it supplies directly."""
        total = np.zeros(values.shape)
        np.add.at(total, self.parent[~self.buys], values[~self.buys])
        return total

    def summed(self, values: Array | Mask) -> Array:
        """Each node's values, plus those of all below it."""
        total = values.astype(float)
        for _, customers in self.upwards():
            np.add.at(total, self.parent[customers], total[customers])
        return total

    @cached_property
    def cover(self) -> Cover:
        """A depot ships at the ends of periods, so fractions of one are nothing to it."""
        given = self.given.cover
        lead_time = np.where(self.is_depot, np.floor(given.lead_time), given.lead_time)
        own = np.where(self.is_counter, 1.0, given.review_period)
        review_period = own.copy()
        for depots, customers in self.upwards():
            # Rounding must not bring one more of a customer's reviews into its cover.
            served = np.ceil(own[self.parent] / own - DUST) * np.maximum(np.rint(review_period), 1)
            review_period[depots] = np.minimum(np.ceil(own), self._most(served, customers))[depots]
        return Cover(lead_time * ~self.is_counter, review_period)

    @cached_property
    def terms(self) -> ItemTerms:
        """A unit that a node does not take lies at its supplier's. So to hold it costs only the
        difference, and to lack it costs the supplier's holding too (Clark and Scarf, 1960)."""
        given, below_own = self.given, 1 - tuning.DEPOTS.least_markup
        holding, shortage = given.holding.copy(), given.shortage.copy()
        at_supplier = np.zeros(len(self))
        for depots, customers in self.upwards():
            supplier = self.parent[customers]
            dearest = self._most(holding, customers)[depots]
            holding[depots] = np.minimum(holding[depots], below_own * dearest)
            at_supplier[customers] = np.minimum(holding[supplier], below_own * holding[customers])
            dearest = self._most(shortage + at_supplier, customers)[depots]
            shortage[depots] = dearest - holding[depots]
        return replace(
            given,
            cover=self.cover,
            holding=holding - at_supplier,
            shortage=shortage + at_supplier,
            min_order=np.where(self.is_counter, 0, given.min_order),
            batch_size=np.where(self.is_counter, 0, given.batch_size),
            max_stock=np.where(self.is_counter, np.inf, given.max_stock),
        )

    @cached_property
    def tree(self) -> Tree:
        terms, cover, prior = self.terms, self.cover, tuning.DEPOTS
        span, dearest = cover.end.copy(), terms.holding + terms.shortage
        for depots, customers in self.upwards():
            span[depots] += self._most(span, customers)[depots]
        lowest = logit(prior.cheapest_price * terms.holding / dearest)
        inner = expit(np.linspace(lowest, logit(prior.dearest_price), prior.prices - 1, axis=1))
        edges = np.pad(inner, [(0, 0), (1, 1)], constant_values=(0, 1))
        middle = (edges[:, 1:] + edges[:, :-1]) / 2
        middle[:, 0] = 0
        # A sale is lost once, but a backlog costs in every period.
        is_by_period = not self.aim.lost_sales or self.aim.service_level is not None
        return Tree(
            first=self.first,
            parent=self.parent,
            shelf=np.where(self.is_counter, self.parent, np.arange(len(self))),
            lead=cover.arrival_period,
            part=np.where(self.is_counter, 0, self.given.cover.lead_time % 1),
            every=cover.rounded.review_period.astype(np.int64),
            window=np.ceil(cover.review_period).astype(np.int64),
            span=span,
            price=np.ascontiguousarray(middle * dearest[:, None]),
            chance=np.ascontiguousarray(np.diff(edges)),
            dearest=terms.shortage,
            per_price=(cover.review_period if is_by_period else 1) / terms.holding,
        )

    @cached_property
    def way(self) -> Array:
        """The lead time to the furthest shop at or below each node."""
        way = self.cover.lead_time.copy()
        for depots, customers in self.upwards():
            way[depots] += self._most((way + 1) * ~self.is_counter, customers)[depots]
        return way

    def lots(self, is_counted: Mask) -> tuple[Array, Array]:
        """Each node's pack, and its smallest order; 0 if there is none."""
        terms = self.terms
        lot = np.where(terms.batch_size > 0, terms.batch_size, 1.0 * is_counted)
        packs = np.maximum(np.ceil(terms.min_order / np.where(lot > 0, lot, 1) - DUST), 1)
        return lot, np.where(lot > 0, packs * lot, terms.min_order)

    @cached_property
    def last_served(self) -> Index:
        """By node, the last time at which it can draw on today's purchases, in periods from now."""
        tree, last = self.tree, np.zeros(len(self), np.int64)
        for _, customers in reversed(list(self.upwards())):
            supplier = self.parent[customers]
            last[customers] = last[supplier] + tree.lead[supplier] + tree.window[supplier]
        return last

    def reach(self, ordering: Mask | None = None) -> Array:
        """By node that sells, how far ahead lies the last sale that today's orders must meet.

        Those are the orders of the nearest `ordering` node above it, or else the purchases.
        """
        tree, review = self.tree, np.zeros(len(self), np.int64)
        for _, customers in reversed(list(self.upwards())):
            supplier = self.parent[customers]
            last = review[supplier] + tree.lead[supplier] + tree.window[supplier]
            since_own = last % tree.every[customers]
            review[customers] = np.where(since_own < tree.window[supplier], last - since_own, last)
            if ordering is not None:
                review[ordering] = 0
        own_sales = review + self.given.cover.lead_time % 1
        return np.where(self.is_counter, own_sales, review + self.cover.end) * ~self.is_depot

    def _most(self, values: Array, customers: Index) -> Array:
        """By supplier, the largest among these customers."""
        most = np.zeros(len(self))
        np.maximum.at(most, self.parent[customers], values[customers])
        return most
