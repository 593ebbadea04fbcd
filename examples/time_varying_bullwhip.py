"""Trapero and Pedregal: figures 3, 4 and 7, on synthetic data whose bullwhip doubles."""

import matplotlib.pyplot as plt
import numpy as np
from common import COLOURS, save

import scctrl as sc

rng = np.random.default_rng(3)
week = np.arange(104)
promotion = (week % 40 >= 25) & (week % 40 < 30)
level = 200 - 0.5 * week + 120 * promotion
sales = level + np.where(promotion, 25, 10) * rng.normal(size=104)
orders = level + np.where(week < 52, 15, 30) * rng.normal(size=104)

figure, axes = plt.subplots(2, 2, figsize=(10, 6), sharex=True, layout="constrained")
(means, spreads), ratio_axes = axes.T
for (name, series), colour in zip(
    {"sales": sales, "orders": orders}.items(), COLOURS, strict=False
):
    mean = sc.local_level(series, promotion).level
    means.plot(series, color=colour, linewidth=0.5)
    means.plot(mean, color=colour, linewidth=2, label=name)
    spreads.plot(sc.local_level(np.abs(series - mean), promotion).level, color=colour, linewidth=2)
means.set(ylabel="Local mean")
means.legend(frameon=False)
spreads.set(ylabel="Local mean absolute deviation", xlabel="Period")

result = sc.time_varying_bullwhip(sales, orders, promotion)
result.plot(ratio_axes)
print(result)
save(figure, "time_varying_bullwhip")
