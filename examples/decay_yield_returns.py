"""What decay, a yield and returns do to one rule, in real units."""

import matplotlib.pyplot as plt
from common import COLOURS, save

import scctrl as sc

STORES = {
    "a perfect store": {},
    "10% decays a period": {"decay": 0.1},
    "80% can be used": {"yield_rate": 0.8},
    "40% comes back": {"returns": {2: 0.4}},
}
demand = sc.step_demand(50, before=100, after=120, at=6)
figure, (orders, stock) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
for (label, store), colour in zip(STORES.items(), COLOURS, strict=False):
    shop = sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4, Tw=8), 3, "shop", safety_stock=150, **store)
    run = sc.simulate(shop, demand, start=100)
    orders.plot(range(1, 51), run.orders["shop"], color=colour)
    stock.plot(range(1, 51), run.inventory["shop"], color=colour, label=label)
    row = sc.variances(shop).loc["shop"]
    print(f"{label}: bullwhip {row.bullwhip:.3f}, inventory variance {row.inventory_variance:.2f}")

orders.set(title="Orders, as demand rises from 100 to 120", xlabel="Period")
stock.set(title="Stock: a yield and returns move its level", xlabel="Period")
figure.legend(loc="outside lower center", ncols=4, frameon=False)
save(figure, "decay_yield_returns")
