"""Jakšič and Rusjan, figures 7 and 8: the five rules' costs against their bullwhip.

The paper gives neither its prices nor its demand, so these are ours. As there, 20 paths run
for 100 periods of warm-up and 100 more.
"""

from itertools import product

import matplotlib.pyplot as plt
from bowman_rules import RULES
from common import COLOURS, save

import scctrl as sc

PRICES = {
    "holding and shortage": sc.Costs(holding=1, shortage=19),
    "with ordering and switching": sc.Costs(holding=1, shortage=19, ordering=20, switching=2),
}
# Under steady demand the rules that ignore stock do well. A trend shows the paper's warning.
TRENDS = {"Steady": 0.0, "Growing": 0.5}

figure, axes = plt.subplots(2, 2, figsize=(9, 7), sharex=True, sharey="row", layout="constrained")
for ax, (kind, case) in zip(axes.flat, product(TRENDS, PRICES), strict=True):
    demand = sc.pattern_demand(200, level=100, trend=TRENDS[kind], std=30, paths=20, seed=1)
    print(f"{kind} demand, {case}")
    for (name, rule), colour, marker in zip(RULES.items(), COLOURS, "osD^v", strict=True):
        shop = sc.Echelon(rule, lead_time=2, costs=PRICES[case])
        row = sc.simulate(shop, demand, start=100, warmup=100).summary().iloc[0]
        error = row.total_cost_high - row.total_cost
        ax.errorbar(row.bullwhip, row.total_cost, error, fmt=marker, color=colour, label=name)
        print(f"  {name:13} bullwhip {row.bullwhip:.2f}, cost {row.total_cost:.0f} ± {error:.0f}")
    ax.set(title=f"{kind}: {case}", xlabel="Bullwhip", ylabel="Cost a period (95% interval)")
    ax.label_outer()
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
save(figure, "cost_comparison")
