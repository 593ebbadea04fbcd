"""Any plant as a plain loop over its equations, and random ones to try."""

import dataclasses
import math

import control as ct
import numpy as np
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import nbinom

import scctrl as sc

NOTHING = 1e-14  # a response that stays below this is over
LONGEST = 260  # the shares of every generated pipeline have died out by then


@dataclasses.dataclass
class Plant:
    """`shares[L]` is the share of an order with lead time L; scctrl is given `lead_time`."""

    lead_time: object = dataclasses.field(repr=False)
    label: str
    shares: np.ndarray = dataclasses.field(repr=False)
    decay: float = 0.0
    yield_rate: float = 1.0
    returns: dict = dataclasses.field(default_factory=dict)

    @property
    def mean(self):
        return round(float(self.shares @ np.arange(len(self.shares))), 10)

    @property
    def keywords(self):
        return {key: getattr(self, key) for key in ("lead_time", "decay", "yield_rate", "returns")}


def as_plant(given):
    if isinstance(given, Plant):
        return given
    shares = np.maximum(1 - np.abs(np.arange(math.ceil(given) + 1) - given), 0)
    return Plant(given, f"delay {given}", shares)


def lagged(mean, order):
    shares = nbinom(order, order / (order + mean)).pmf(np.arange(LONGEST))
    return Plant(sc.lag(mean, order), f"lag {mean}, {order}", shares)


def filtered(dead_time, top, pole):
    top, bottom = np.r_[np.zeros(dead_time), top] * (1 - pole) / sum(top), [1, -pole]
    shares = lfilter(top, bottom, np.eye(1, LONGEST)[0])
    system = ct.tf(np.r_[top, 0], np.r_[bottom, np.zeros(len(top) - 1)], 1)
    return Plant(system, f"filter {top}, {pole}", shares)


class Stock:
    """In deviations: receive, meet demand, order."""

    def __init__(self, plant, opening=0.0):
        self.plant, self.opening, self.stock = plant, opening, 0.0
        self.outstanding = np.cumsum(plant.shares[::-1])[::-1][1:]
        self.orders = np.zeros(len(plant.shares))  # newest first
        self.sales = [0.0] * max(plant.returns, default=0)

    def open(self, demand):
        """Gives what a rule sees: demand, inventory, wip and the last order."""
        plant = self.plant
        back = sum(share * self.sales[-age] for age, share in plant.returns.items())
        arrived = plant.yield_rate * (plant.shares @ self.orders) + back
        self.stock = (1 - plant.decay) * self.stock + arrived - demand + self.opening
        self.opening = 0.0
        self.sales.append(demand)
        return demand, self.stock, self.outstanding @ self.orders[:-1], self.orders[0]

    def place(self, order):
        self.orders[1:] = self.orders[:-1]
        self.orders[0] = order
        return order

    def run(self, rule, demand):
        orders, stocks, quiet = [], [], 0
        last_demand = np.flatnonzero(np.abs(demand) > NOTHING).max(initial=0)
        for period, wanted in enumerate(demand):
            orders.append(self.place(rule(*self.open(wanted))))
            stocks.append(self.stock)
            quiet = quiet + 1 if abs(orders[-1]) + abs(self.stock) < NOTHING else 0
            if abs(orders[-1]) > 1e30:
                break
            if quiet > 50 and period > last_demand:
                rest = (0, len(demand) - len(orders))
                return np.pad(orders, rest), np.pad(stocks, rest)
        return np.array(orders), np.array(stocks)


def hundredths(low, high):
    return st.integers(round(100 * low), round(100 * high)).map(lambda count: count / 100)


def stores():
    options = {
        "decay": hundredths(0.05, 1),
        "yield_rate": hundredths(0.5, 0.95),
        "returns": st.dictionaries(st.integers(1, 5), hundredths(0.05, 0.4), max_size=2),
    }
    return st.just({}) | st.fixed_dictionaries({}, optional=options)


def plants():
    tops = st.lists(hundredths(0.1, 1), min_size=1, max_size=3)
    pipelines = st.one_of(
        st.integers(0, 5).map(as_plant),
        hundredths(0, 5).map(as_plant),
        st.builds(lagged, hundredths(0.2, 4), st.integers(1, 4)),
        st.builds(filtered, st.integers(0, 2), tops, hundredths(0, 0.8)),
    )
    return st.builds(lambda plant, store: dataclasses.replace(plant, **store), pipelines, stores())
