"""Jakšič and Rusjan: the frequency responses of figures 3 to 6, and rows of table 3."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import COLOURS, save

import scctrl as sc

RULES = {
    "(R, D)": sc.Bowman.follow_forecast(alpha=0.3, k=0.5),
    "(R, γO)": sc.Bowman.smooth_orders(alpha=0.3, gamma=0.5, k=0.5),
    "(R, S)": sc.Bowman.order_up_to(alpha=0.3, k=0.5),
    "(R, βIP)": sc.Bowman.smooth_position(alpha=0.3, beta=0.5, k=0.5),
    "(R, γO, βIP)": sc.Bowman.smooth_both(alpha=0.3, beta=0.5, gamma=0.5, k=0.5),
}
PANELS = {
    "Figure 3: α = 0.3, β = γ = 0.5": {},
    "Figure 4: dashed, α = 0.5": {"alpha": 0.5},
    "Figure 5: dashed, β = 0.8": {"beta": 0.8},
    "Figure 6: dashed, γ = 0.8": {"gamma": 0.8},
}
omega = np.linspace(0, np.pi, 300)


def gain(rule: sc.Bowman) -> np.ndarray:
    return np.abs(sc.Echelon(rule, lead_time=2)(np.exp(1j * omega)))


if __name__ == "__main__":
    figure, axes = plt.subplots(
        2, 2, figsize=(9, 7), sharex=True, sharey=True, layout="constrained"
    )
    for ax, (title, change) in zip(axes.flat, PANELS.items(), strict=True):
        for (name, rule), colour in zip(RULES.items(), COLOURS, strict=True):
            ax.plot(omega, gain(rule), color=colour, label=name)
            if change and all(0 < getattr(rule, key) < 1 for key in change):
                ax.plot(omega, gain(replace(rule, **change)), "--", color=colour)
        ax.axhline(1, color="grey", linewidth=0.8)
        ax.set(title=title, xlabel="Frequency (radians a period)", ylabel="Gain")
        ax.label_outer()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    save(figure, "bowman_rules")

    t = np.arange(1, 101)
    patterns = {
        "trend": 100 + t,
        "slow season": 100 + 50 * np.sin(2 * np.pi * 0.02 * t),
        "fast season": 100 + 50 * np.sin(2 * np.pi * 0.24 * t),
    }
    table = {
        name: [sc.spectral_bullwhip(sc.Echelon(rule, 2), d) ** 0.5 for d in patterns.values()]
        for name, rule in RULES.items()
    }
    print("Table 3, the ratio of standard deviations U:")
    print(pd.DataFrame(table, index=list(patterns)).round(3))
