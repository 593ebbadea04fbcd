"""The manual's pictures: docs/four-echelon.png, and the README's docs/control-diagram.svg."""

import matplotlib.pyplot as plt
from common import OUTPUT, save

import scctrl as sc

net = sc.load_model("four-echelon")
figure, (left, right) = plt.subplots(
    1, 2, figsize=(9, 3.7), width_ratios=[2, 3], layout="constrained"
)
net.plot(left)
sc.plot_frequency_response(net, cumulative=True, ax=right)
save(figure, "readme_picture")

shop = sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4, Tw=8), lead_time=3, name="shop")
diagram = OUTPUT / "control-diagram.svg"
# Text as outlines looks the same in every browser, and fixed ids keep the file from changing.
with plt.rc_context({"svg.fonttype": "path", "svg.hashsalt": "scctrl"}):
    metadata = dict.fromkeys(("Date", "Creator"))
    shop.plot().figure.savefig(diagram, facecolor="white", metadata=metadata)
print(f"Wrote {diagram}")
