"""A production lag against a pure delay with the same mean."""

import control as ct
import matplotlib.pyplot as plt
import numpy as np
from common import COLOURS, save

import scctrl as sc

PIPELINES = {
    "a delay of 3": 3,
    "a fraction, 2.5": 2.5,
    "four lags, mean 3": sc.lag(3, order=4),
    "one lag, mean 3": sc.lag(3),
}
periods = np.arange(41)
figure, axes = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")
for (label, lead_time), colour in zip(PIPELINES.items(), COLOURS, strict=False):
    factory = sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4, Tw=8), lead_time)
    outstanding = ct.impulse_response(factory.plant["wip", "order"], periods[:16]).outputs
    axes[0].plot(periods[1:16], outstanding[1:], "o-", color=colour, markersize=3, label=label)
    for ax, system in zip(axes[1:], (factory, factory.inventory), strict=True):
        ax.plot(periods, ct.step_response(system, periods).outputs, color=colour)
    row = sc.variances(factory).iloc[0]
    print(f"{label}: bullwhip {row.bullwhip:.3f}, inventory variance {row.inventory_variance:.2f}")

axes[0].set(title="Share of an order still to come", xlabel="Periods since the order")
axes[1].set(title="Orders after demand rises by 1", xlabel="Periods since the rise")
axes[2].set(title="Stock after demand rises by 1", xlabel="Periods since the rise")
axes[0].legend(frameon=False)
save(figure, "lag_against_delay")
