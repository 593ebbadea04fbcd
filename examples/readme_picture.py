"""The README's picture, docs/four-echelon.png: two of the plots in an analysis report."""

import matplotlib.pyplot as plt
from common import save

import scctrl as sc

net = sc.load_model("four-echelon")
figure, (left, right) = plt.subplots(
    1, 2, figsize=(9, 3.7), width_ratios=[2, 3], layout="constrained"
)
net.plot(left)
sc.plot_frequency_response(net, cumulative=True, ax=right)
save(figure, "readme_picture")
