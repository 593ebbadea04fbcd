"""The plant: stock, and the pipeline of orders that leads to it.

    receipts(t) = Σ w(L) order(t - L - 1), with the pipeline's shares w
    stock(t) = (1 - decay) stock(t - 1) + yield_rate × receipts(t) + returns(t) - demand(t)

This one description is given as equations, as frequency responses and as polynomials.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from scctrl.base.checks import Array
from scctrl.linear import polynomials as poly
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Complex, Matrices
from scctrl.linear.polynomials import Polynomials
from scctrl.linear.signal import Signal, combine, total
from scctrl.network.pipelines import Delay, Drawn, Pipeline

# Stands in for frequency 0, where the responses are 0 / 0 but have a limit.
NEARLY_ZERO = 1e-100


class Responses(NamedTuple):
    """Functions of q = 1/z, by which  store × inventory = arrival × order - outflow × demand."""

    wip: Complex  # from the order, like the next two
    last_order: Complex
    arrival: Complex
    outflow: Complex
    store: Complex


class Products(NamedTuple):
    """Of the `Responses`, what a closed loop needs: each times the pipeline's denominator."""

    store: Polynomials
    outflow: Polynomials
    arrival: Polynomials
    store_wip: Polynomials  # for a plain delay it has two terms, so that all else cancels exactly
    outflow_wip: Polynomials


@dataclass(frozen=True)
class Plant:
    """`returns` holds pairs of periods and share. With `same_period`, an order counts at once."""

    pipeline: Pipeline
    decay: float = 0.0
    yield_rate: float = 1.0
    returns: tuple[tuple[int, float], ...] = ()
    same_period: bool = False

    @classmethod
    def delay(cls, periods: int) -> Plant:
        return cls(Delay(periods))

    @property
    def lead_time(self) -> float:
        """The mean, which a rule is told."""
        return self.pipeline.mean

    @property
    def is_drawn(self) -> bool:
        return isinstance(self.pipeline, Drawn)

    @property
    def conserves(self) -> bool:
        """Whether goods enter only by orders, and leave only by demand."""
        return not self.decay and self.yield_rate == 1 and not self.returns

    @property
    def feels_a_backlog(self) -> bool:
        """A real backlog neither decays nor comes back, as a linear one does."""
        return bool(self.decay or self.returns)

    @property
    def is_plain(self) -> bool:
        """A whole delay, and a perfect store."""
        return self.conserves and not len(self.pipeline.spread)

    @property
    def returned(self) -> float:
        """The share of sales that comes back in the end."""
        return sum(share for _, share in self.returns)

    def order_for(self, demand: float) -> float:
        """The steady order that meets a steady demand, before any decay."""
        return demand * (1 - self.returned) / self.yield_rate

    @property
    def periods_on_order(self) -> float:
        """The steady flow that is on order at the end of a period, in periods."""
        return self.lead_time + (not self.same_period)

    @property
    def memory(self) -> int:
        """The periods that it holds, which bound how fast its responses ripple."""
        return self.pipeline.delay + len(self.pipeline.spread) + self._longest_return

    @cached_property
    def poles(self) -> Complex:
        """Those inside the unit circle. Orders need not show them, though the stock does."""
        return np.append(self.pipeline.spread.poles, [1 - self.decay] if self.decay else [])

    @property
    def state_counts(self) -> dict[str, int]:
        """Of the states after the position. Under a drawn lead time nobody knows when an order
        will come, so only the latest orders have names."""
        if isinstance(self.pipeline, Drawn):
            orders, spread = self.pipeline.longest, 0
        else:
            orders, spread = self.pipeline.delay, len(self.pipeline.spread)
        return {"order": max(orders, 1), "pipeline": spread, "demand": self._longest_return}

    def state_names(self) -> list[str]:
        """Those of `Store.states`."""
        counts = self.state_counts.items()
        numbered = (f"{kind}_{n + 1}" for kind, count in counts for n in range(count))
        return ["position", *numbered]

    def in_transit(self, order_delay: int) -> Matrices:
        """From the order to `Store.in_transit`."""
        equations = Equations(1)
        store = Store(equations, self, Signal())
        store.place(equations.inputs[0])
        return equations.matrices([store.in_transit(order_delay)]).pruned()

    def in_transit_response(self, order_delay: int, omega: Array) -> Complex:
        if self.same_period:
            return np.zeros(len(omega), complex)
        return self.responses(omega).wip + 1 - _sum_of_powers(order_delay, omega)

    def responses(self, omega: Array) -> Responses:
        """At the same cost for any delay, and accurate at low frequencies."""
        delay, spread = self.pipeline.delay, self.pipeline.spread
        difference = -np.expm1(-1j * np.maximum(omega, NEARLY_ZERO))
        q = 1 - difference
        wip = q * _sum_of_powers(delay, omega, difference)
        if len(spread):
            wip += np.exp(-1j * delay * omega) * spread.response(omega)[0, 0]
        outflow = np.ones_like(q)
        for age, share in self.returns:
            outflow -= share * np.exp(-1j * age * omega)
        store = difference + self.decay * q if self.decay else difference
        return Responses(wip, q, self.usable_share * (q - difference * wip), outflow, store)

    def polynomials(self, precision: DTypeLike) -> Products:
        key = np.dtype(precision)
        if key not in self._products:
            self._products[key] = self._as_polynomials(key)
        return self._products[key]

    @cached_property
    def _products(self) -> dict[np.dtype, Products]:
        return {}

    def _as_polynomials(self, precision: np.dtype) -> Products:
        delay = self.pipeline.delay
        bottom, (spread,) = poly.transfer(self.pipeline.spread, precision)
        delayed = np.r_[0, np.ones(delay)].astype(precision)[:, None]
        wip = poly.add(poly.multiply(delayed, bottom), poly.shift(spread, delay))
        received = poly.shift(poly.add(poly.shift(bottom), -poly.difference(spread)), delay)
        outflow = np.eye(self._longest_return + 1, 1, dtype=precision)
        for age, share in self.returns:
            outflow[age] -= share
        store = np.array([[1], [precision.type(self.decay) - 1]], precision)
        parts = [poly.multiply(store, bottom), poly.multiply(outflow, bottom)]
        parts += [
            self.usable_share * received,
            poly.multiply(store, wip),
            poly.multiply(outflow, wip),
        ]
        return Products(*map(poly.trimmed, parts))

    @property
    def usable_share(self) -> float:
        """Of a receipt, what the next count before ordering finds. One that came in the period of
        its order has had a night to decay."""
        return self.yield_rate * (1 - self.decay) if self.same_period else self.yield_rate

    @property
    def _longest_return(self) -> int:
        return self.returns[-1][0] if self.returns else 0


class Store:
    """Adds a plant's equations to a set: read the signals, then `place` the order.

    The first state is the inventory position: the stock, and the usable part of what is on order.
    A rule that looks only at that leaves exact zeros on the pipeline, whatever its length.
    """

    def __init__(self, equations: Equations, plant: Plant, demand: Signal) -> None:
        self._equations, self._plant = equations, plant
        delay, spread = plant.pipeline.delay, plant.pipeline.spread
        self.position_row = len(equations.updates)
        self._opening_position = equations.state()
        self.last_order = equations.state()
        latest_orders = equations.history(self.last_order, max(delay - 1, 0))
        self._delayed = latest_orders[:delay]
        self._spread = [equations.state() for _ in range(len(spread))]
        self.states = [self._opening_position, *latest_orders, *self._spread]
        self.wip = total(self._delayed)
        self._position = self._opening_position - demand
        if len(spread):
            self.wip += equations.apply(spread.C, self._spread)[0]
        if plant.returns:
            sales = equations.history(demand, plant.returns[-1][0])
            self.states += sales[1:]
            self._position += combine((share, sales[age]) for age, share in plant.returns)
        self.inventory = self._position - plant.yield_rate * self.wip

    @property
    def signals(self) -> list[Signal]:
        return [self.inventory, self.wip, self.last_order]

    def place(self, order: Signal, draws: Sequence[Signal] = ()) -> Signal:
        """Returns the closing inventory. `draws` are the order times white noises, one for each
        column of the pipeline's `scatter`; without them, a drawn lead time acts as its mean."""
        equations, plant, pipeline = self._equations, self._plant, self._plant.pipeline
        self._orders = [order, *(self._delayed or [self.last_order])]
        usable = plant.yield_rate * order
        closing = self.inventory + usable if plant.same_period else self.inventory
        position = self._position + usable
        if plant.decay:
            position -= plant.decay * closing
        equations.update(self._opening_position, position)
        equations.update(self.last_order, order)
        if self._spread:
            entering = self._delayed[-1] if self._delayed else order
            gains = [pipeline.spread.A, pipeline.spread.B, pipeline.scatter[:, : len(draws)]]
            values = equations.apply(np.hstack(gains), [*self._spread, entering, *draws])
            for state, value in zip(self._spread, values, strict=True):
                equations.update(state, value)
        return closing

    def order_of(self, age: int) -> Signal:
        """After `place`: the order of so many periods ago."""
        missing = age + 1 - len(self._orders)
        self._orders += self._equations.history(self._orders[-1], max(missing, 0))[1:]
        return self._orders[age]

    def in_transit(self, order_delay: int) -> Signal:
        """After `place`: all that is on order, less what the supplier has yet to see."""
        if self._plant.same_period:
            return Signal()
        return self.wip + self.order_of(0) - total(map(self.order_of, range(order_delay)))


def _sum_of_powers(count: int, omega: Array, difference: Complex | None = None) -> Complex:
    """1 + q + … of so many terms."""
    omega = np.maximum(omega, NEARLY_ZERO)
    difference = -np.expm1(-1j * omega) if difference is None else difference
    return -np.expm1(-1j * count * omega) / difference
