"""Fit VAR(1) to four stores' (synthetic) sales, and see what ignoring their correlation costs."""

import matplotlib.pyplot as plt
import pandas as pd
from common import COLOURS, SALES, save

import scctrl as sc

history = sc.read_history(SALES, item="store", sales="sales")
sales = history.pivot(index="period", columns="item", values="sales")

net = sc.Network(sc.VAR1.fit(sales))
rule = sc.APIOBPCS.guideline(lead_time=2)
for store in net.markets:
    net.add(f"{store} shop", rule, lead_time=2, serves=store)
net.add("dc", rule, lead_time=2, serves=list(net.nodes))

independent = net.with_demand(sc.VAR1.fit(sales, shrinkage=1))
spread = pd.DataFrame(
    {
        "correlated": sc.variances(net).inventory_variance ** 0.5,
        "taken as independent": sc.variances(independent).inventory_variance ** 0.5,
    }
)
shortfall = 1 - spread.loc["dc", "taken as independent"] / spread.loc["dc", "correlated"]
print(spread.round(0))
print(f"Ignoring the correlation sets the DC's safety stock {shortfall:.0%} too low.")

figure, ax = plt.subplots(figsize=(6.5, 3.8), layout="constrained")
spread.plot.barh(ax=ax, color=COLOURS, xlabel="Standard deviation of inventory (units)", ylabel="")
ax.set_title(f"The DC's safety stock comes out {shortfall:.0%} too low")
save(figure, "ignoring_correlation")
