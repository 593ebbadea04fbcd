"""Lee, So and Tang (2000): the bullwhip of MMSE order-up-to under AR(1) demand, derived."""

import matplotlib.pyplot as plt
import numpy as np
import sympy
from common import COLOURS, save

import scctrl as sc

phi = sympy.Symbol("phi")
figure, axes = plt.subplots(figsize=(7, 4.5), layout="constrained")
correlations = np.linspace(-0.999, 0.999, 400)

for L, colour in zip([0, 1, 2, 4], COLOURS, strict=False):
    formula = sc.symbolic(sc.OrderUpTo, L, demand={"ar": [phi]}, forecast=sc.MMSE(), gain=1)
    published = 1 + 2 * phi * (1 - phi ** (L + 1)) * (1 - phi ** (L + 2)) / (1 - phi)
    assert sympy.cancel(formula.bullwhip - published) == 0
    print(f"Lead time {L}: bullwhip = 1 + ({sympy.factor(formula.bullwhip - 1)})")
    bullwhip = sympy.lambdify(phi, formula.bullwhip)(correlations)
    axes.plot(correlations, bullwhip, color=colour, label=f"lead time {L}")

axes.axhline(1, color="grey", linewidth=0.8)
axes.set(xlabel="Autocorrelation of demand, φ", ylabel="Bullwhip")
axes.set_title("Order-up-to amplifies demand exactly where φ > 0", loc="left")
axes.legend(frameon=False)
save(figure, "lee_so_and_tang")
