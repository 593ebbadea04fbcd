"""A shop that orders every second period, and a depot every third: exact against simulated."""

import matplotlib.pyplot as plt
import numpy as np
from common import COLOURS, save

import scctrl as sc

CYCLE, CYCLES, WARMUP = 6, 100, 20
rule = sc.OrderUpTo(sc.ExponentialSmoothing(0.1), gain=0.8)
shop = sc.Echelon(rule, 1, "shop", review_period=2, safety_stock=200)
depot = sc.Echelon(rule, 2, "depot", review_period=3, safety_stock=500)
net = sc.chain(shop, depot, demand=sc.ARMA(ar=[0.5], mean=100, std=10))
print(sc.variances(net))
print(f"Spectral radius of the common cycle: {sc.stability(net).spectral_radius:.3f}")

exact = sc.variances(net, by_phase=True)
run = sc.simulate(net, periods=CYCLE * CYCLES, paths=200, seed=1)
figure, (means, spreads) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
for name, colour in zip(net.nodes, COLOURS, strict=False):
    rows = exact.loc[name]
    by_phase = run.inventory[name][:, CYCLE * WARMUP :].reshape(-1, CYCLE)
    means.plot(rows.index, rows.inventory_mean, color=colour, label=f"{name}, exact")
    means.plot(rows.index, by_phase.mean(axis=0), "o", color=colour, label=f"{name}, simulated")
    spreads.plot(rows.index, np.sqrt(rows.inventory_variance), color=colour)
    spreads.plot(rows.index, by_phase.std(axis=0), "o", color=colour)

means.set(title="Mean stock", xlabel="Period of the cycle", ylim=0)
spreads.set(title="Its standard deviation", xlabel="Period of the cycle")
figure.legend(loc="outside lower center", ncols=4, frameon=False)
save(figure, "review_periods")
