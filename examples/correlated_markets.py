"""Somkun: the contour plots of figures 3 to 6, with equations 17 and 18 corrected."""

import matplotlib.pyplot as plt
import numpy as np
from common import save

import scctrl as sc

net = sc.load_model("correlated-markets")
# Φ has the eigenvalues β + γ and β - γ, so a square of those is the stationary diamond.
roots = 0.995 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 25))
first, second = np.meshgrid(roots, roots)
beta, gamma = (first + second) / 2, (first - second) / 2
tables = [
    sc.variances(net.with_demand(sc.VAR1([[b, g], [g, b]], markets=net.markets)))
    for b, g in zip(beta.flat, gamma.flat, strict=True)
]

PANELS = {
    "Figure 3: bullwhip, retailer": ("north_retailer", "cumulative_bullwhip"),
    "Figure 4: bullwhip, DC": ("north_dc", "cumulative_bullwhip"),
    "Figure 5: inventory ratio, retailer": ("north_retailer", "cumulative_inventory_amplification"),
    "Figure 6: inventory ratio, DC": ("north_dc", "cumulative_inventory_amplification"),
}
figure, axes = plt.subplots(2, 2, figsize=(9, 8), layout="constrained")
for ax, (title, cell) in zip(axes.flat, PANELS.items(), strict=True):
    ratio = np.reshape([table.loc[cell] for table in tables], beta.shape)
    figure.colorbar(ax.contourf(beta, gamma, ratio, levels=12, cmap="cividis"), shrink=0.8)
    ax.contour(beta, gamma, ratio, levels=[1], colors="white", linewidths=2)
    ax.set(title=title, xlabel="β, a market on itself", ylabel="γ, on the other", aspect="equal")
figure.suptitle("Ratios to market demand variance. The white line is 1.")
save(figure, "correlated_markets")
