"""A predictive controller builds stock ahead of a known peak, which capacity could not meet."""

import control as ct
import matplotlib.pyplot as plt
import numpy as np
from common import COLOURS, save
from scipy.optimize import linprog

import scctrl as sc

LEAD_TIME, CAPACITY, SAFETY_STOCK, HORIZON, PERIODS = 2, 120, 15, 24, 52
COSTS = sc.Costs(holding=1, shortage=9)
time = np.arange(PERIODS + LEAD_TIME + HORIZON + 1)
expected = np.where((time >= 28) & (time < 33), 180.0, 100.0)


def plan_ahead(t: float, state: None, signals: np.ndarray, params: dict) -> float:
    """Find the cheapest orders over the horizon by linear programming, and place the first."""
    coming = np.cumsum(expected[int(t) + 1 :][: LEAD_TIME + HORIZON])[LEAD_TIME:]
    needed = coming + SAFETY_STOCK - signals.sum()
    # The unknowns are the orders, the stock above the safety stock, and the stock below it.
    balance = np.hstack([np.tri(HORIZON), -np.eye(HORIZON), np.eye(HORIZON)])
    prices = np.repeat([0, COSTS.holding, COSTS.shortage], HORIZON)
    bounds = [(0, CAPACITY)] * HORIZON + [(0, None)] * 2 * HORIZON
    return linprog(prices, A_eq=balance, b_eq=needed, bounds=bounds).x[0]


predictive = ct.nlsys(None, plan_ahead, inputs=["inventory", "wip"], outputs=1, dt=1)
rules = {
    "predictive": sc.NonlinearPolicy(predictive),
    "order-up-to": sc.OrderUpTo(sc.ExponentialSmoothing(0.3)),
}
demand = expected[:PERIODS] + np.random.default_rng(1).normal(0, 6, PERIODS)
figure, (top, bottom) = plt.subplots(2, figsize=(7, 5), sharex=True, layout="constrained")
periods, costs = np.arange(1, PERIODS + 1), {}
for (label, rule), colour in zip(rules.items(), COLOURS, strict=False):
    options = {"capacity": CAPACITY, "safety_stock": SAFETY_STOCK, "costs": COSTS}
    run = sc.simulate(sc.Echelon(rule, LEAD_TIME, "plant", **options), demand, start=100)
    costs[label] = run.summary().total_cost["plant"]
    top.plot(periods, run.orders["plant"], color=colour, label=label)
    bottom.plot(
        periods,
        run.inventory["plant"],
        color=colour,
        label=f"{label}: cost {costs[label]:.0f} a period",
    )
assert costs["predictive"] < costs["order-up-to"] / 2
top.plot(periods, demand, ":", color="grey", label="demand (synthetic)")
top.set(ylabel="Orders", title=f"A known peak, and a capacity of {CAPACITY}")
bottom.set(ylabel="Inventory", xlabel="Period")
bottom.axhline(0, color="grey", linewidth=0.6)
top.legend()
bottom.legend()
save(figure, "predictive_control")
