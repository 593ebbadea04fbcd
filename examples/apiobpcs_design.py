"""Disney and Towill: figures 3 to 5, and table II."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import save

import scctrl as sc

figure, axes = plt.subplot_mosaic("ab;ac", figsize=(11, 6), layout="constrained")

gains = np.linspace(0.005, 2.2, 220)
region = sc.sweep(sc.APIOBPCS, lead_time=3, Ta=8, Ti=1 / gains[:, None], Tw=1 / gains)
region.plot(axes["a"], reciprocal=True).set_title("Figure 3: lead time 3, Ta = 8", loc="left")

gains = np.linspace(0.005, 1, 200)
lead_times = np.arange(1, 6)[:, None, None]
contours = sc.sweep(sc.APIOBPCS, lead_time=lead_times, Ti=1 / gains[:, None], Ta=1 / gains - 1)
contours.plot([axes["b"], axes["c"]], reciprocal=True)
axes["b"].set_title("Figures 4 and 5: where bullwhip is 1", loc="left")
save(figure, "apiobpcs_design")

SETTINGS = [(0.1, 0.803), (0.2, 0.626), (0.4, 0.371), (0.6, 0.216), (0.8, 0.102)]
tables = {
    gain: sc.robustness(sc.APIOBPCS(Ta=1 / alpha - 1, Ti=1 / gain), lead_time=1, actual=3)
    for gain, alpha in SETTINGS
}
print("Table II: set for lead time 1. The paper prints the rows in which 3 is known.")
print(pd.concat(tables, names=["1/Ti"]).round(3).to_string())
