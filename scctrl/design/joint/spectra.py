"""The same landscape on one grid of frequencies, with its gradient from one pass back down.

It needs each node's response to depend on its own settings alone.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from scctrl.analysis.frequency_grid import FrequencyGrid
from scctrl.analysis.propagation import power, squared_modulus
from scctrl.base.checks import Array
from scctrl.design.joint.choices import Choices, Group
from scctrl.design.joint.landscape import Landscape, change_gain
from scctrl.design.joint.prices import CHANGE, INVENTORY, LEAST, ORDER, Prices
from scctrl.design.responses import responses
from scctrl.linear.matrices import Complex

# A resonance may fall between the frequencies. A setting counts only if they see this much of it.
_RESOLUTION = 1e-3


@dataclass(frozen=True, eq=False)
class _Pass:
    """Arrays of shape (nodes, frequencies). A pull is the cost's derivative by a conjugate."""

    cost: float
    value: float
    variances: Array
    stock: Array
    demand_power: Array  # each frequency's part of the variance of a node's demand
    order_price: Array  # of |order gain|², to the node itself
    inventory_price: Array
    upstream_price: Array  # of |order gain|², to the nodes above; exact where paths never rejoin
    upstream_pull: Complex


class SpectralLandscape(Landscape):
    def __init__(self, choices: Choices, prices: Prices) -> None:
        super().__init__(choices, prices)
        compiled, nodes = self.compiled, self.compiled.nodes
        self.starts = int(np.clip(200 // len(choices.places), 3, 40))
        self._groups = [group for group in choices.groups if group.space.open]
        self._omega, self._weights = self._quadrature()
        self._candidates = {
            group: self._responses(group, group.candidates) for group in self._groups
        }
        self._tables = {
            g: (squared_modulus(c[0]), squared_modulus(c[1])) for g, c in self._candidates.items()
        }
        self._place_of = {
            group: {point.tobytes(): place for place, point in enumerate(group.candidates.T)}
            for group in self._groups
        }
        self._fixed = np.zeros((2, len(nodes), len(self._omega)), complex)
        start = self.compiled_at(choices.box.mean(axis=1))
        for name in nodes:
            if not len(choices.places.get(name, ())):
                self._fixed[:, self.row[name]] = start.loops[name].response(self._omega)[:, 0]
        self._markets: dict[str, Complex] = {}
        for source in compiled.markets.sources:
            names = [compiled.markets.names[market] for market in source.markets]
            self._markets |= dict(zip(names, source.from_noise.response(self._omega), strict=True))
        self._links = {
            name: [self._link(name, *each) for each in node.serves.items()]
            for name, node in nodes.items()
        }
        self._flow = compiled.flows(np.ones(len(compiled.markets.names)))
        self._latest_key: object = None
        self._latest: tuple[Complex, _Pass] | None = None

    def value(self, x: Array, selfish: list[str] | None = None) -> float:
        if not (priced := self._priced(x, selfish)):
            return math.inf
        gains, found = priced
        return found.value + self._penalty(gains[0], selfish)[0]

    def _priced(self, x: Array, selfish: list[str] | None) -> tuple[Complex, _Pass] | None:
        """Kept for the latest point, since a search scans each level from the one it has valued."""
        key = x.tobytes(), selfish, self.calming
        if key != self._latest_key:
            gains, _ = self._gains(x, with_slopes=False)
            self._latest = None if gains is None else (gains, self._pass(x, gains, selfish))
            self._latest_key = key
        return self._latest

    def value_and_slope(self, x: Array, selfish: list[str] | None = None) -> tuple[float, Array]:
        gains, slopes = self._gains(x, with_slopes=True)
        if gains is None:
            return math.inf, np.zeros(len(x))
        found, (penalty, penalty_pull) = (
            self._pass(x, gains, selfish),
            self._penalty(gains[0], selfish),
        )
        pulls = [
            found.order_price * gains[0] + found.upstream_pull,
            found.inventory_price * gains[1],
        ]
        pull = np.array(pulls) / found.cost
        pull[0] += penalty_pull
        slope = (
            self.stocks.slope(x, found.variances, found.stock, self.counted(selfish)) / found.cost
        )
        for name in selfish or slopes:
            inner = np.einsum("ksf,kf->s", slopes[name], pull[:, self.row[name]].conj())
            slope[self.choices.places[name]] += 2 * inner.real
        return found.value + penalty, slope

    def scanned(self, x: Array, level: list[str], selfish: bool) -> Array:
        """Variances are quadratic in one node's response, so products price all its candidates."""
        if not (priced := self._priced(x, level if selfish else None)):
            return x
        (gains, found), x = priced, x.copy()
        for group in self._groups:
            names = [name for name in level if self.choices.group_of[name] is group]
            if not names:
                continue
            rows = [self.row[name] for name in names]
            (order, _, usable), (order_power, _) = self._candidates[group], self._tables[group]
            from_the_rest = found.upstream_pull[rows] - found.upstream_price[rows] * gains[0, rows]
            costs = self._costs_by_power(group, names, found)
            costs += 2 * (order @ from_the_rest.conj().T).real
            if self.capped:
                over = np.maximum(order_power.max(axis=1) ** 0.5 / self.cap - 1, 0)
                costs += 100 * self.stiffness * found.cost * over[:, None] ** 2
            costs[~usable] = np.inf
            for name, best in zip(names, costs.argmin(axis=0), strict=True):
                x[self.choices.places[name]] = group.candidates[:, best]
        return x

    def _costs_by_power(self, group: Group, names: list[str], found: _Pass) -> Array:
        """Shape (candidates, names): the part that does not depend on the phase of the orders."""
        rows, (order_power, stock_power) = [self.row[name] for name in names], self._tables[group]
        # A cost that is linear or concave in the variances falls at least as its slopes promise.
        is_concave = not self.prices.in_money or self.stocks.free[rows].all()
        if is_concave and not self.calming:
            on_orders = order_power @ (found.order_price + found.upstream_price)[rows].T
            return on_orders + stock_power @ found.inventory_price[rows].T
        demand = found.demand_power[rows]
        by_order = [demand, demand * change_gain(self._omega), found.upstream_price[rows]]
        order, change, above = np.hsplit(order_power @ np.vstack(by_order).T, 3)
        variances = np.stack([order, stock_power @ demand.T, change], axis=-1)
        stock = self.stocks.of_candidates(names, variances, found.stock)
        wild = found.cost * self.calming * self.wildness(variances, rows) ** 2
        return self.prices.only(rows).costs(variances, stock) + wild + above

    def _quadrature(self) -> tuple[Array, Array]:
        """Fine enough for the demand, the fixed nodes, and the slowest candidate."""
        compiled, memory = self.compiled, 1.0
        for group in self._groups:
            found = group.screened.memory
            memory = max(memory, found[np.isfinite(found)].max(initial=0))
        poles = [np.array([math.exp(-1 / min(memory, 1e6)), -0.9], complex)]
        poles += [source.system.poles for source in compiled.markets.sources]
        poles += [
            loop.order.poles for n, loop in compiled.loops.items() if n not in self.choices.places
        ]
        poles += [loop.plant.poles for loop in compiled.loops.values()]
        longest = max(loop.memory for loop in compiled.loops.values())
        ripple = 2 * longest + max(len(source.system) for source in compiled.markets.sources)
        if any(group.space.whole.any() for group in self._groups):
            ripple += 60  # a whole setting may be a window longer than today's
        return FrequencyGrid(np.concatenate(poles), ripple).quadrature

    def _link(self, name: str, customer: str, weight: float) -> tuple[str, Any, Any]:
        """A customer, its drivers' rows among the node's, and the gain on the way."""
        drivers, node = self.compiled.drivers, self.compiled.nodes.get(customer)
        rows = np.searchsorted(drivers[name], drivers[customer])
        gain = (
            weight * np.exp(-1j * node.order_delay * self._omega)
            if node and node.order_delay
            else weight
        )
        return customer, rows if len(rows) < len(drivers[name]) else slice(None), gain

    def _responses(self, group: Group, points: Array) -> tuple[Complex, Complex, Any]:
        order, inventory, energy, _ = responses(group.space, points, group.plant, self._omega)
        seen = squared_modulus(order) @ self._weights
        return (
            order,
            inventory,
            np.isfinite(energy) & (np.abs(seen - energy) <= _RESOLUTION * energy),
        )

    def _looked_up(self, group: Group, points: Array) -> tuple[Any, ...]:
        """The responses, without writing the equations again for candidates."""
        places = [self._place_of[group].get(point.tobytes(), -1) for point in points.T]
        if -1 in places:
            return self._responses(group, points)
        return tuple(part[places] for part in self._candidates[group])

    def _gains(self, x: Array, with_slopes: bool) -> tuple[Complex | None, dict[str, Complex]]:
        """Order and inventory gains by node; None if a node is unstable."""
        gains = self._fixed.copy()
        slopes: dict[str, Complex] = {}
        for group in self._groups:
            points = np.array([x[self.choices.places[name]] for name in group.names]).T
            size, count = points.shape
            moved, widths = group.space.nudged(points) if with_slopes else (points, None)
            *both, usable = self._looked_up(group, moved.reshape(size, -1))
            if not usable.all():
                return None, {}
            found = np.array(both).reshape(2, count, -1, len(self._omega))
            gains[:, [self.row[name] for name in group.names]] = found[:, :, 0]
            if widths is not None:
                change = (found[:, :, 1 : size + 1] - found[:, :, size + 1 :]) / widths[:, :, None]
                slopes |= dict(zip(group.names, change.swapaxes(0, 1), strict=True))
        return gains, slopes

    def _demands(self, order: Complex) -> dict[str, Complex]:
        demands, seen = {}, dict(self._markets)
        for name, links in self._links.items():
            demand = np.zeros((len(self.compiled.drivers[name]), len(self._omega)), complex)
            for customer, rows, gain in links:
                demand[rows] += gain * seen[customer]
            demands[name], seen[name] = demand, demand * order[self.row[name]]
        return demands

    def _pass(self, x: Array, gains: Complex, selfish: list[str] | None) -> _Pass:
        demands, change = self._demands(gains[0]), change_gain(self._omega)
        spectra = np.array([power(demand) for demand in demands.values()])
        order, stock = squared_modulus(gains)
        variances = np.column_stack(
            [(spectra * g) @ self._weights for g in (order, stock, order * change)]
        )
        mean, counted = self.stocks.at(x, variances, bool(selfish)), self.counted(selfish)
        cost, value = self.cost_and_value(variances, mean, counted)
        slopes = np.zeros_like(variances)
        slopes[counted] = self.prices.slopes(variances, mean)[counted]
        if self.calming:
            wild = self.calming * self.wildness(variances[counted], counted)
            slopes[counted, ORDER] += cost * wild / (variances[counted, ORDER] + LEAST)
        on_orders = (slopes[:, [ORDER]] + slopes[:, [CHANGE]] * change) * self._weights
        on_stock = slopes[:, [INVENTORY]] * self._weights
        own = on_orders * order + on_stock * stock

        above, pull = np.zeros_like(own), np.zeros_like(gains[0])
        on_own_orders = {name: np.zeros_like(demand) for name, demand in demands.items()}
        for name in reversed(demands):
            i, demand = self.row[name], demands[name]
            pull[i] = (on_own_orders[name] * demand.conj()).sum(axis=0)
            on_demand = own[i] * demand + gains[0, i].conj() * on_own_orders[name]
            for customer, rows, gain in self._links[name]:
                if customer in self.row:
                    on_own_orders[customer] += np.conj(gain) * on_demand[rows]
                    above[self.row[customer]] += np.abs(gain) ** 2 * (own[i] + order[i] * above[i])
        prices = on_orders * spectra, on_stock * spectra, above * spectra
        return _Pass(cost, value, variances, mean, spectra * self._weights, *prices, pull)

    def _penalty(self, order: Complex, selfish: list[str] | None) -> tuple[float, Any]:
        """On the gains over the cap, of each tuned node and from end to end; and its pull."""
        if not self.capped:
            return 0.0, 0.0
        size, nodes = np.abs(order) + LEAST, self.compiled.nodes
        tuned = np.isin(np.arange(len(size)), self.counted(selfish or list(self.choices.places)))
        over = np.maximum(size / self.cap - 1, 0) * tuned[:, None]
        total, by_size = (over**2).sum(), 2 * over / self.cap
        swing: dict[str, Any] = {}
        for name, node in nodes.items():
            swing[name] = size[self.row[name]] * sum(
                w * swing.get(c, 1.0) for c, w in node.serves.items()
            )
        by_swing: dict[str, Any] = dict.fromkeys(nodes, 0.0)
        for name in [] if selfish else self.exits:
            excess = np.maximum(swing[name] / (self._flow[name] * self.cap) - 1, 0)
            total, by_swing[name] = (
                total + (excess**2).sum(),
                2 * excess / (self._flow[name] * self.cap),
            )
        for name in reversed(list(nodes)):
            i = self.row[name]
            by_size[i] += by_swing[name] * swing[name] / size[i]
            for customer in nodes[name].serves.keys() & by_swing.keys():
                by_swing[customer] = (
                    by_swing[customer] + by_swing[name] * size[i] * nodes[name].serves[customer]
                )
        return self.stiffness * float(total), self.stiffness * by_size * order / (2 * size)
