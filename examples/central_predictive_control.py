"""One predictive controller runs a three-stage chain through a peak that its factory cannot meet.

It is told when the peak comes, but not the noise. Beside it run fixed base stocks, and local rules
that are told of the peak too. Both are tuned with hindsight, on the very demand that they meet.
"""

import control as ct
import matplotlib.pyplot as plt
import numpy as np
from common import COLOURS, save
from scipy.optimize import linprog, minimize

import scctrl as sc

MEAN, PEAK, NOISE, PERIODS, PATHS, HORIZON = 100.0, 170.0, 6.0, 52, 8, 24
NAMES, LEAD_TIMES, CAPACITIES = ("shop", "depot", "factory"), (1, 2, 2), (200, 150, 120)
HOLDING, SHORTAGE = (1.0, 0.5, 0.25), 9.0
# The predictive controller's buffers against the noise.
SAFETY_STOCKS = (14.0, 6.0, 2.0)

time = np.arange(PERIODS + HORIZON)
expected = np.where((time >= 30) & (time < 35), PEAK, MEAN)
demand = expected[:PERIODS] + np.random.default_rng(1).normal(0, NOISE, (PATHS, PERIODS))


def chain(rules: list[sc.Policy], safety_stocks: tuple[float, ...], **signals: str) -> sc.Network:
    net = sc.Network(sc.IID(MEAN, NOISE))
    for i, name in enumerate(NAMES):
        costs = sc.Costs(HOLDING[i], SHORTAGE if name == "shop" else 0)
        limits = {"capacity": CAPACITIES[i], "safety_stock": safety_stocks[i]}
        net.add(name, rules[i], LEAD_TIMES[i], costs=costs, **limits, **signals)
    return net


def run(net: sc.Network, controller: ct.NonlinearIOSystem | None = None):
    return sc.simulate(net, demand, MEAN, "constrained", controller=controller)


def cost(result) -> float:
    return result.summary().total_cost.sum()


def predictive(plant: ct.StateSpace) -> ct.NonlinearIOSystem:
    """Find the cheapest orders over the horizon by linear programming, and place the first."""
    steps = np.arange(HORIZON)
    pulses = ct.impulse_response(plant, steps).outputs  # (stocks, inputs, periods)
    lags = steps[:, None] - steps
    moves = np.where(lags >= 0, pulses[:, :, lags], 0).swapaxes(1, 2)
    by_demand = moves[:, :, 0].reshape(-1, HORIZON)
    by_orders = moves[:, :, 1:].reshape(len(by_demand), -1)
    free = np.stack([plant.C @ np.linalg.matrix_power(plant.A, k) for k in steps], axis=1)
    # The unknowns are the orders, each stock above its buffer, and each stock below it.
    identity = np.eye(len(by_demand))
    balance = np.hstack([-by_orders, identity, -identity])
    # A supplier's shortage is priced above the shop's, so that no plan counts on it.
    shortage = np.array([1, 2, 2]) * SHORTAGE
    prices = np.repeat([0, 0, 0, *HOLDING, *shortage], HORIZON)
    orders = np.repeat([(-MEAN, capacity - MEAN) for capacity in CAPACITIES], HORIZON, axis=0)
    bounds = np.vstack([orders, np.tile([0, np.inf], (2 * len(identity), 1))])

    def decide(t: float, state: None, signals: np.ndarray, params: dict) -> np.ndarray:
        coming = np.r_[signals[-1], expected[int(t) + 1 :][: HORIZON - 1] - MEAN]
        unsteered = (free @ signals[:-1]).ravel() + by_demand @ coming
        plan = linprog(prices, A_eq=balance, b_eq=unsteered, bounds=bounds).x
        return plan[: len(orders) : HORIZON]

    inputs = [*plant.state_labels, "market"]
    return ct.nlsys(None, decide, inputs=inputs, outputs=plant.input_labels[1:], dt=1)


def base_stocks(safety_stocks: np.ndarray) -> sc.Network:
    return chain([sc.OrderUpTo(sc.Mean())] * 3, tuple(safety_stocks))


def told_of_the_peak(safety_stocks: np.ndarray) -> sc.Network:
    """Each stage covers the expected demand until its order can reach the market."""

    def rule(cover: int, buffer: float) -> sc.Policy:
        def order(t: float, state: None, position: np.ndarray, params: dict) -> float:
            return expected[int(t) + 1 :][:cover].sum() + buffer - position.sum()

        return sc.NonlinearPolicy(ct.nlsys(None, order, inputs=["inventory", "wip"], dt=1))

    rules = list(map(rule, np.cumsum(np.add(LEAD_TIMES, 1)), np.cumsum(safety_stocks)))
    return chain(rules, tuple(safety_stocks), stock_signal="echelon")


def tuned(build):
    """The run with the cheapest safety stocks."""
    search = {"initial_simplex": 50 + 50 * np.eye(4, 3), "xatol": 2, "fatol": 0.2}
    options = {"method": "Nelder-Mead", "bounds": [(0, None)] * 3, "options": search}
    return run(build(minimize(lambda x: cost(run(build(x))), [50] * 3, **options).x))


net = base_stocks(np.array(SAFETY_STOCKS))
runs = {
    "central predictive": run(net, predictive(net.plant)),
    "best base stocks": tuned(base_stocks),
    "best local rules, told of the peak": tuned(told_of_the_peak),
}
figure, axes = plt.subplots(
    2, 3, figsize=(10, 5.5), sharex=True, sharey="row", layout="constrained"
)
periods = np.arange(1, PERIODS + 1)
for (label, result), colour in zip(runs.items(), COLOURS, strict=False):
    label = f"{label}: {cost(result):.0f} a period"
    print(label)
    for name, (top, bottom) in zip(NAMES, axes.T, strict=True):
        top.plot(periods, result.orders[name].mean(axis=0), color=colour, label=label)
        bottom.plot(periods, result.inventory[name].mean(axis=0), color=colour)
central, *local = map(cost, runs.values())
assert central < 0.6 * min(local)
for name, capacity, (top, bottom) in zip(NAMES, CAPACITIES, axes.T, strict=True):
    top.plot(periods, expected[:PERIODS], ":", color="grey", label="expected demand (synthetic)")
    top.set_title(f"{name}: capacity {capacity}")
    bottom.axhline(0, color="grey", linewidth=0.6)
    bottom.set_xlabel("Period")
axes[0, 0].set_ylabel("Mean orders")
axes[1, 0].set_ylabel("Mean inventory")
figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
save(figure, "central_predictive_control")
