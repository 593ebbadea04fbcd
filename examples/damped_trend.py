"""Li, Disney and Gaalman (2014): a damped trend from outside the unit box avoids bullwhip."""

import matplotlib.pyplot as plt
import numpy as np
from common import COLOURS, save

import scctrl as sc

figure, (gains, steps) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
omega = np.linspace(0, np.pi, 300)
demand = [100] * 5 + [110] * 25

for settings, colour in zip([(0.3, 0.2, 0.8), (-6.5, -9, 0.1)], COLOURS, strict=False):
    shop = sc.Echelon(sc.OrderUpTo(sc.Holt(*settings)), lead_time=1, name="shop")
    row = sc.variances(shop).iloc[0]
    label = f"Holt{settings}: bullwhip {row.bullwhip:.2f}"
    print(f"{label}, inventory variance {row.inventory_variance:.2f}")
    gains.plot(omega, np.abs(shop(np.exp(1j * omega))), color=colour, label=label)
    steps.plot(sc.simulate(shop, demand, start=100).inventory["shop"], color=colour)

gains.axhline(1, color="grey", linewidth=0.8)
gains.set(xlabel="Frequency, radians a period", ylabel="Gain from demand to order")
gains.set_title("Holt(-6.5, -9, 0.1) amplifies no cycle", loc="left")
gains.legend(frameon=False, loc=(0.35, 0.62))
steps.set(xlabel="Period", ylabel="Stock, less the safety stock")
steps.set_title("The price: stock stays low after demand steps up by 10", loc="left")
save(figure, "damped_trend")
