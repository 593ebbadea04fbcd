"""A serial chain, period by period and in real units. It shares no code with the package."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

SIGNALS = ("orders", "inventory", "demand", "wip", "receipts", "lost_sales")


@dataclass
class Stage:
    """`shares` are those of an order, by lead time. `rule` is ("base stock", level),
    ("apiobpcs", Ta, Ti, Tw) or ("pp1", alpha); the other fields are a node's options."""

    rule: tuple
    shares: dict = field(default_factory=dict)
    decay: float = 0.0
    yield_rate: float = 1.0
    returns: dict = field(default_factory=dict)
    safety_stock: float = 0.0
    capacity: float = math.inf
    lost_sales: bool = False
    review_period: int = 1
    order_delay: int = 0
    initial_stock: float | None = None
    initial_orders: list | None = None
    stopped: tuple = ()  # the periods in which nothing is delivered

    def open(self, demand, rations):
        """At rest under a steady demand. Returns the steady order."""
        self.kind, *self.settings = self.rule
        self.mean = sum(periods * share for periods, share in self.shares.items())
        needed = demand * (1 - sum(self.returns.values()))
        self.rest = self.safety_stock + (self.settings[0] * demand if self.kind == "pp1" else 0)
        if self.kind == "base stock":  # stock + (L + 1) orders = level
            periods = (self.mean + 1) / self.yield_rate
            self.rest += self.settings[0] - periods * needed
            self.rest /= 1 + periods * self.decay * (self.rest > 0)
        self.steady = (needed + self.decay * max(self.rest, 0)) / self.yield_rate
        self.start = self.forecast = demand
        self.stock = max(self.rest, 0) if self.lost_sales or rations else self.rest
        if self.initial_stock is not None:
            self.stock = self.initial_stock
        self.sold, self.ordered = defaultdict(lambda: demand), defaultdict(lambda: self.steady)
        self.ordered.update({-age: q for age, q in enumerate((self.initial_orders or [])[::-1], 1)})
        self.due, self.waiting = defaultdict(float), 0.0
        for placed in range(-max(self.shares, default=0) - 1, -self.order_delay):
            self.send(placed, self.ordered[placed])
        self.wip = sum(amount for period, amount in self.due.items() if period >= 0)
        self.wip += sum(self.ordered[-age] for age in range(1, self.order_delay + 1))
        return self.steady

    def send(self, placed, amount):
        for periods, share in self.shares.items():
            self.due[placed + periods + 1] += share * amount

    def receive(self, amount):
        self.receipts = amount
        self.stock += self.yield_rate * amount
        self.wip -= amount

    def begin(self, t, demand):
        self.demand, self.backlog = demand, max(-self.stock, 0)
        self.stock -= self.decay * max(self.stock, 0) + demand
        self.stock += sum(share * self.sold[t - age] for age, share in self.returns.items())
        self.waiting += self.due[t]
        self.receive(0.0 if t in self.stopped else self.waiting)
        self.waiting -= self.receipts

    def serve(self, t):
        self.lost = max(-self.stock, 0) if self.lost_sales else 0.0
        self.stock += self.lost
        self.sold[t] = self.demand - self.lost + self.backlog - max(-self.stock, 0)

    def order(self, t):
        if self.kind == "base stock":
            wanted = self.settings[0] + self.safety_stock - self.stock - self.wip
        elif self.kind == "pp1":
            target = self.rest + self.settings[0] * (self.demand - self.start)
            wanted = target - self.stock - self.wip + (1 - self.yield_rate) * self.steady
        else:
            Ta, Ti, Tw = self.settings
            self.forecast += (self.demand - self.forecast) / (1 + Ta)
            flow = self.steady + self.forecast - self.start
            wanted = flow + (self.rest - self.stock) / Ti + (self.mean * flow - self.wip) / Tw
        reviews = (t + 1) % self.review_period == 0
        self.ordered[t] = min(max(wanted, 0), self.capacity) if reviews else 0.0
        self.wip += self.ordered[t]


def run_chain(stages, demand, start, constrained=False):
    """Each signal, with shape (stages, periods). The shop comes first."""
    for i, stage in enumerate(stages):
        start = stage.open(start, rations=constrained and i > 0)
    rows = []
    for t, asked in enumerate(demand):
        for stage in stages:
            stage.begin(t, asked)
            if stage.kind != "pp1":
                stage.serve(t)
            stage.order(t)
            asked = stage.ordered[t - stage.order_delay]
        for stage, supplier in reversed(list(zip(stages, [*stages[1:], None], strict=True))):
            sent = stage.ordered[t - stage.order_delay]
            if constrained and supplier:
                sent = supplier.sold[t]
                stage.wip -= supplier.lost
            stage.send(t - stage.order_delay, sent)
            if stage.kind == "pp1":
                stage.receive(sent)
                stage.serve(t)
        rows.append([(s.ordered[t], s.stock, s.demand, s.wip, s.receipts, s.lost) for s in stages])
    return dict(zip(SIGNALS, np.transpose(rows), strict=True))
