"""Random networks, and a plain period-by-period loop over them."""

import copy

import numpy as np

import scctrl as sc


def random_network(seed, forecasts=("smoothing", "shared"), nodes=5, mean=0.0):
    rng = np.random.default_rng(seed)
    phi = rng.normal(size=(3, 3))
    phi *= 0.7 / np.abs(np.linalg.eigvals(phi)).max()
    root = rng.normal(size=(3, 3))
    net = sc.Network(sc.VAR1(phi, root @ root.T + np.eye(3), mean, markets=["x", "y", "z"]))
    for i in range(nodes):
        kind = rng.choice(forecasts)
        forecast = sc.ExponentialSmoothing(0.3) if kind == "smoothing" else sc.MMSE(str(kind))
        options = net.markets if i < 2 else [*net.nodes, "z"]
        customers = rng.choice(options, rng.integers(1, 3), replace=False)
        lead_time = int(rng.integers(0, 3))
        net.add(
            f"n{i}",
            sc.OrderUpTo(forecast, gain=rng.uniform(0.4, 1.2)),
            lead_time,
            serves={str(name): float(rng.choice([0.3, 1, 2])) for name in customers},
            order_delay=int(rng.integers(0, lead_time + 1)),
        )
    return net


class World:
    """Order-up-to nodes on arrays of paths. A shared forecast plays the world on without noise."""

    def __init__(self, net, paths):
        self.nodes, self.markets, self.phi = list(net.nodes.values()), net.markets, net.demand.phi
        self.market = np.zeros((len(net.markets), paths))
        zero = np.zeros(paths)
        self.orders = {node.name: [zero] * (node.lead_time + 1) for node in self.nodes}
        self.stock, self.level = dict.fromkeys(net.nodes, zero), dict.fromkeys(net.nodes, zero)
        self.seen = {}

    def demand(self, node):
        return sum(weight * self.seen[name] for name, weight in node.serves.items())

    def step(self, noise, count=None):
        self.market = self.phi @ self.market + noise
        self.seen = dict(zip(self.markets, self.market, strict=True))
        for i, node in enumerate(self.nodes[:count]):
            name, L, demand = node.name, node.lead_time, self.demand(node)
            arrival, *pipeline = self.orders[name]
            self.stock[name] = self.stock[name] + arrival - demand
            if isinstance(node.policy.forecast, sc.MMSE):
                future = self.clone()
                ahead = [future.step(0, i).demand(node) for _ in range(L + 1)]
            else:
                alpha = node.policy.forecast.alpha
                self.level[name] = (1 - alpha) * self.level[name] + alpha * demand
                ahead = [self.level[name]] * (L + 1)
            gap = sum(ahead[:L]) - self.stock[name] - sum(pipeline)
            self.orders[name] = [*pipeline, ahead[L] + node.policy.gain * gap]
            self.seen[name] = self.orders[name][-1 - node.order_delay]
        return self

    def clone(self):
        other = copy.copy(self)
        other.orders, other.stock, other.level = map(dict, (self.orders, self.stock, self.level))
        return other

    def signals(self):
        return [[self.demand(n), self.orders[n.name][-1], self.stock[n.name]] for n in self.nodes]
