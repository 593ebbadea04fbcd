"""Csík and Földesi: tables 1 to 3, and the step of demand as heat maps."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import save

import scctrl as sc

PLANS = {
    "PP1 as defined": sc.PP1(alpha=1),
    "PP1 as tabulated": sc.PP1(alpha=1, restart="scheme"),
    "PP2": sc.PP2(alpha=-1, initial_stock=100),
}
DEMANDS = {"step": [95] * 6, "random": np.random.default_rng(1).uniform(95, 105, 50)}

figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
largest, last_stage = {}, {}
for ax, (name, plan) in zip(axes, PLANS.items(), strict=True):
    net = sc.chain(*[sc.Echelon(plan, name=f"stage {k}") for k in range(1, 6)])
    runs = {kind: sc.simulate(net, demand, start=100) for kind, demand in DEMANDS.items()}
    for kind, run in runs.items():
        deviation = (run.to_pandas()[["orders", "inventory"]] - 100).abs().max()
        largest[kind, name] = {**deviation, "shutdowns": run.summary().shutdowns.sum()}
    last_stage[name] = runs["step"].orders["stage 5"]
    runs["step"].plot(ax, kind="heatmap").set_title(name, loc="left")
save(figure, "production_plans")

print("Tables 1 and 3: the largest deviation anywhere, in percent")
print(pd.DataFrame(largest).T.sort_index().round(0))
print("Table 2: production at stage 5 after the step")
print(pd.DataFrame(last_stage, index=range(1, 7)).T)
