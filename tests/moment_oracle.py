"""Exact moments of a chain by brute force: every draw in every phase, and Kronecker products."""

import dataclasses
import itertools
import math

import numpy as np

import scctrl as sc

MEAN, STD, PHI, SLOTS = 50.0, 4.0, 0.5, 7
PER_NODE = 3 + 3 + SLOTS  # stock, forecast, last sale; the latest orders; the calendar


@dataclasses.dataclass
class Stage:
    """APIOBPCS. `shares` by lead time are chances if `drawn`, and else split each order."""

    Ta: float
    Ti: float
    Tw: float
    shares: dict
    drawn: bool = False
    review_period: int = 1
    order_delay: int = 0
    decay: float = 0.0
    yield_rate: float = 1.0
    returned: float = 0.0
    safety_stock: float = 0.0
    demand_signal: str = "own"
    stock_signal: str = "own"

    @property
    def mean(self):
        return sum(periods * share for periods, share in self.shares.items())

    def echelon(self):
        options = {key: getattr(self, key) for key in list(vars(self))[5:] if key != "returned"}
        lead_time, rule = self.shares if self.drawn else self.mean, (self.Ta, self.Ti, self.Tw)
        return sc.Echelon(sc.APIOBPCS(*rule), lead_time, returns={1: self.returned}, **options)


def network(stages):
    return sc.chain(*(s.echelon() for s in stages), demand=sc.ARMA([PHI], mean=MEAN, std=STD))


def step(stages, period, splits, known):
    """From [1, market, nodes…, noise] to the next [1, market, nodes…], and each order and stock.

    All is in real units, and the rows of `known` may be vectors.
    """
    one, noise = known[0], known[-1]
    market = MEAN * one + PHI * (known[1] - MEAN * one) + STD * noise
    state, outputs = [one, market], []
    demand, flow, below = market, MEAN, 0 * one  # `below` is a deviation
    for stage, split, own in zip(stages, splits, np.split(known[2:-1], len(stages)), strict=True):
        (stock, level, sold), orders, calendar = own[:3], own[3:6], own[6:]
        steady = (flow * (1 - stage.returned) + stage.decay * stage.safety_stock) / stage.yield_rate
        stock = (1 - stage.decay) * stock + stage.yield_rate * calendar[0] - demand
        stock, wip = stock + stage.returned * sold, calendar[1:].sum(axis=0)
        seen = market - MEAN * one if stage.demand_signal == "market" else demand - flow * one
        level = level + (seen - level) / (1 + stage.Ta)
        gap = stage.safety_stock * one - stock - below * (stage.stock_signal == "echelon")
        order = steady * one + level + gap / stage.Ti
        order = order + (stage.mean * (steady * one + level) - wip) / stage.Tw
        order = order * ((period + 1) % stage.review_period == 0)
        booked = [split.get(slot, 0) * order for slot in range(SLOTS)]
        state += [stock, level, demand, order, *orders[:2]]
        state += list(np.vstack([calendar[1:], 0 * one]) + booked)
        outputs += [order, stock]
        recent = [order, *orders]
        sent = wip + order - sum(recent[: stage.order_delay])
        at_rest = stage.safety_stock + steady * (stage.mean + 1 - stage.order_delay)
        below = below + stock + sent - at_rest * one
        demand, flow = recent[stage.order_delay], steady
    return np.array(state), np.array(outputs)


def outcomes(stages, period):
    """The chance, the next state and the outputs for each combination of lead times."""
    ways = [
        [(chance, {periods: 1}) for periods, chance in s.shares.items()]
        if s.drawn
        else [(1, s.shares)]
        for s in stages
    ]
    known = np.eye(3 + PER_NODE * len(stages))
    for way in itertools.product(*ways):
        chances, splits = zip(*way, strict=True)
        yield math.prod(chances), *step(stages, period, splits, known)


def moments(stages, cycles=400):
    """Means and variances, each by node, signal (order, stock) and phase."""
    cycle = math.lcm(*(stage.review_period for stage in stages))
    phases = [list(outcomes(stages, period)) for period in range(cycle)]
    second = np.zeros((3 + PER_NODE * len(stages),) * 2)
    second[0, 0] = second[-1, -1] = 1
    for _ in range(cycles):
        found = []
        for ways in phases:
            outputs = ways[0][2]
            mean = outputs @ second[:, 0]
            found.append([mean, np.diag(outputs @ second @ outputs.T) - mean**2])
            second[:-1, :-1] = sum(chance * A @ second @ A.T for chance, A, _ in ways)
    return np.transpose(found, (1, 2, 0)).reshape(2, len(stages), 2, cycle)


def mean_square_radius(stage):
    """Of E[A ⊗ A] over a cycle, for one node's own states."""
    whole = np.eye(PER_NODE**2)
    for period in range(stage.review_period):
        own = [(chance, A[2:, 2:-1]) for chance, A, _ in outcomes([stage], period)]
        whole = sum(chance * np.kron(A, A) for chance, A in own) @ whole
    return np.abs(np.linalg.eigvals(whole)).max()
