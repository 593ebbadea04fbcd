"""What the examples share."""

import os
from pathlib import Path

from matplotlib.figure import Figure

OUTPUT = Path(os.environ.get("SCCTRL_OUTPUT", Path(__file__).parent / "output"))
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7"]
SALES = Path(__file__).parent / "synthetic_sales.csv"


def save(figure: Figure, name: str) -> None:
    OUTPUT.mkdir(parents=True, exist_ok=True)
    figure.savefig(OUTPUT / f"{name}.png", dpi=110)
    print(f"Wrote {OUTPUT / name}.png")
