"""Disney, Maltz, Wang and Warburton (2016): where orders overtake, the best gain is below 1."""

import matplotlib.pyplot as plt
import numpy as np
from common import COLOURS, save

import scctrl as sc

LEAD_TIMES = {
    "always 2": 2,
    "1, 2 or 3": {1: 0.3, 2: 0.4, 3: 0.3},
    "0 or 4": {0: 0.5, 4: 0.5},
}
demand, gains = sc.IID(100, 10), np.linspace(0.35, 1.3, 96)
figure, ax = plt.subplots(figsize=(6.5, 4), layout="constrained")
for (label, lead_time), colour in zip(LEAD_TIMES.items(), COLOURS, strict=False):
    curve = sc.sweep(sc.OrderUpTo, lead_time, demand, forecast=sc.Mean(), gain=np.r_[gains, 1])
    *variances, at_one = curve.inventory_amplification * demand.variance
    best = sc.tune(sc.OrderUpTo, lead_time, demand, forecast=sc.Mean(), order_weight=0)
    ax.plot(gains, np.array(variances) - at_one, color=colour, label=f"lead time {label}")
    ax.plot(best.policy.gain, best.cost - at_one, "o", color=colour)
    print(f"Lead time {label}: gain {best.policy.gain:.3f}, bullwhip {best.bullwhip:.3f}")

ax.axhline(0, color="grey", linewidth=0.8)
ax.set(xlabel="Gain", ylabel="Inventory variance, less that at gain 1")
ax.set_title("The best gain for stock")
ax.legend(frameon=False, loc="upper center")
save(figure, "overtaking_orders")
