"""An item's backtest."""

from typing import Any

import pandas as pd

from scctrl.report import palette, style

LABELS = {
    "recommended": "recommended",
    "guideline": "guideline",
    "order_up_to": "order-up-to",
    "actual": "your orders",
}
_LOOKS = {
    "recommended": {"color": palette.BLUE, "linestyle": "-", "linewidth": 2, "zorder": 4},
    "guideline": {"color": palette.GREEN, "linestyle": "--", "linewidth": 1.1},
    "order_up_to": {"color": palette.ORANGE, "linestyle": ":", "linewidth": 1.3},
    "actual": {"color": palette.RED, "linestyle": "-.", "linewidth": 1.1},
}


@style.styled
def plot_backtest(frame: pd.DataFrame, title: str, ax: Any = None) -> list[Any]:
    panels = style.stacked_axes(ax, 2, height=4.4)
    when, shown = style.time_axis(panels[-1], frame.index), {}
    for panel, signal in zip(panels, ("orders", "inventory"), strict=False):
        for rule, look in _LOOKS.items():
            if (column := f"{rule}_{signal}") in frame:
                (shown[LABELS[rule]],) = panel.plot(when, frame[column], **look)
        panel.set_ylabel(signal.capitalize())
        if signal == "inventory":
            style.baseline(panel, 0)
    dots = {
        "color": palette.INK,
        "marker": "o",
        "markersize": 2.5,
        "linestyle": "none",
        "zorder": 5,
    }
    (shown["sales"],) = panels[0].plot(when, frame.sales, **dots)
    panels[0].set_title(style.short(title, 48))
    style.legend(panels[-1], list(shown.values()), list(shown))
    return panels
