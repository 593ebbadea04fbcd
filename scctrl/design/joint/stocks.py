"""The mean stock of each node, as the settings and the safety stocks that are tuned move it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from scctrl.base.checks import Array
from scctrl.base.frozen import FrozenDict
from scctrl.base.tolerances import DUST
from scctrl.design.joint.choices import Choices, Group
from scctrl.design.joint.prices import MAX_SAFETY_FACTOR, Prices, stock_std
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node
from scctrl.network.resting import aim, resting
from scctrl.policies.rule import Policy


class MeanStocks:
    """A tuned node with holding and shortage costs is `free`: it gets its best safety stock.

    Any other keeps its own, and its stock moves with its rule's `equilibrium_stock`. One node's
    stock may move another's: it counts in an echelon's level, and what decays must be ordered.
    """

    def __init__(self, choices: Choices, prices: Prices) -> None:
        self._choices, self._prices, compiled = choices, prices, choices.compiled
        self._row = {name: i for i, name in enumerate(compiled.nodes)}
        tuned = np.array([name in choices.places for name in compiled.nodes])
        self.free = tuned & (prices.holding > 0) & (prices.shortage > 0)
        self._factors = {selfish: prices.safety_factors(selfish) for selfish in (False, True)}
        self._rest = resting(compiled, compiled.markets.means, linear=True)
        self._given = np.array([each.stock for each in self._rest.values()])
        self._moves = np.eye(len(tuned))
        self._shifts: dict[str, Array] = {}  # by candidate, where the settings move the stock
        if prices.in_money:
            self._moves = self._stock_moves()
            for group in choices.groups:
                self._add_shifts(group)
        self._moves_others = self.free & self._moves[~self.free].any(axis=0)

    def at(self, x: Array, variances: Array, selfish: bool) -> Array:
        """A `selfish` node sets its safety stock for its own costs alone."""
        if not self._prices.in_money:
            return self._given
        shifts = np.where(self.free, self._factors[selfish] * stock_std(variances) - self._given, 0)
        for name in self._shifts:
            shifts[self._row[name]] = self._shift(name, x[self._choices.places[name]])
        stock = self._given + self._moves @ shifts
        return stock if selfish or not self._moves_others.any() else self._shared(variances, stock)

    def slope(self, x: Array, variances: Array, stock: Array, rows: list[int]) -> Array:
        """Of the cost of some nodes, by the settings, through the stocks that these move."""
        slope = np.zeros(len(x))
        if not self._shifts:
            return slope
        counted = np.bincount(rows, minlength=len(stock)).astype(float)
        by_shift = self._prices.stock_slopes(variances, stock, counted) @ self._moves
        for name in self._shifts:
            place, row = self._choices.places[name], self._row[name]
            moved, widths = self._choices.group_of[name].space.nudged(x[place, None])
            up, down = np.split(np.array([self._shift(name, p) for p in moved[:, 0, 1:].T]), 2)
            slope[place] = counted[row] * by_shift[row] * (up - down) / widths[0]
        return slope

    def of_candidates(self, names: list[str], variances: Array, stock: Array) -> Array:
        """Shape (candidates, names), for some nodes of one group, with all else at `stock`."""
        rows = [self._row[name] for name in names]
        best = self._factors[True][rows] * stock_std(variances)
        result = np.where(self.free[rows], best, stock[rows])
        for column, name in enumerate(names):
            if name in self._shifts:
                result[:, column] = self._given[self._row[name]] + self._shifts[name]
        return result

    def stocked(self, compiled: CompiledNetwork, stock: Array) -> CompiledNetwork:
        """With the safety stocks at which the free nodes rest at `stock`."""
        # One pass is not enough where decay raises the demand on a rule that stocks by its demand.
        for _ in range(self.free.sum()):
            rests = resting_stock(compiled)
            if np.allclose(rests[self.free], stock[self.free], rtol=DUST, atol=0):
                break
            lacking = ((stock - rests) * self.free).tolist()
            compiled = _with_more_stock(compiled, dict(zip(compiled.nodes, lacking, strict=True)))
        return compiled

    def _shared(self, variances: Array, stock: Array) -> Array:
        """With the free stocks that move others at the best for all. The cost is convex in them."""
        prices, chosen, everyone = self._prices, self._moves_others, np.ones(len(stock))
        std = stock_std(variances)[chosen]
        start, by_factor = stock[chosen] / std, self._moves[:, chosen] * std
        unit = (prices.holding + prices.shortage)[chosen] @ std

        def cost(factors: Array) -> tuple[float, Array]:
            moved = stock + by_factor @ (factors - start)
            slope = prices.stock_slopes(variances, moved, everyone) @ by_factor
            return prices.costs(variances, moved).sum() / unit, slope / unit

        bounds = [(-MAX_SAFETY_FACTOR, MAX_SAFETY_FACTOR)] * len(start)
        options = {"ftol": 1e-15, "gtol": 1e-8}  # finite differences are taken of the result
        found = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return stock + by_factor @ (found.x - start)

    def _stock_moves(self) -> Array:
        """Each stock, by a shift of each node's own. A free node stays where it is put."""
        compiled = self._choices.compiled
        moves = np.eye(len(self._given))
        for name in self._choices.places:
            if compiled.nodes[name].decay or name in compiled.counted_below:
                row = self._row[name]
                step = 1 + abs(self._given[row])
                change = resting_stock(_with_more_stock(compiled, {name: step})) - self._given
                moves[:, row] = change / change[row]
        return moves @ np.linalg.inv(np.where(self.free[:, None], moves, np.eye(len(moves))))

    def _add_shifts(self, group: Group) -> None:
        names = [name for name in group.names if not self.free[self._row[name]]]
        if not (names and group.space.open):
            return
        policies = [group.space.policy(point) for point in group.candidates.T]
        for name in names:
            shifts = np.array([self._shift_under(name, policy) for policy in policies])
            if shifts.any():
                self._shifts[name] = shifts

    def _shift(self, name: str, point: Array) -> float:
        return self._shift_under(name, self._choices.group_of[name].space.policy(point))

    def _shift_under(self, name: str, policy: Policy) -> float:
        compiled = self._choices.compiled
        steady = compiled.loops[name].plant, self._rest[name].demand
        return aim(policy, *steady) - aim(compiled.nodes[name].policy, *steady)


def resting_stock(compiled: CompiledNetwork) -> Array:
    rest = resting(compiled, compiled.markets.means, linear=True)
    return np.array([each.stock for each in rest.values()])


def _with_more_stock(compiled: CompiledNetwork, more: Mapping[str, float]) -> CompiledNetwork:
    """No loop depends on a safety stock, so nothing is compiled again."""
    nodes: dict[str, Node] = dict(compiled.nodes)
    for name, amount in more.items():
        if amount:
            nodes[name] = replace(nodes[name], safety_stock=nodes[name].safety_stock + amount)
    return replace(compiled, nodes=FrozenDict(nodes))
