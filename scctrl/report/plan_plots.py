"""An item's outlook."""

from typing import Any

import numpy as np
import pandas as pd

from scctrl.report import palette, style
from scctrl.report.text import amount


@style.styled
def plot_outlook(sales: pd.Series, outlook: pd.DataFrame, row: pd.Series, ax: Any = None) -> Any:
    ax = style.axes(ax, (6.4, 3.4))
    sales = sales.loc[sales.first_valid_index() :]
    when = style.time_axis(ax, sales.index.append(pd.Index(outlook.period)))
    past, ahead = when[: len(sales)], when[len(sales) :]
    dots = {"marker": "o", "markersize": 3, "linestyle": "-"}
    shown = {
        "sales": ax.plot(past, sales, color=palette.INK, linewidth=1.1, marker=".", markersize=2)[0]
    }
    (shown["forecast"],) = ax.plot(ahead, outlook["mean"], color=palette.BLUE, **dots)
    shade = {"color": palette.SKY, "alpha": 0.35, "linewidth": 3}
    shown["90% band"] = ax.fill_between(ahead, outlook.low, outlook.high, **shade)
    if outlook.stock.notna().any():
        (shown["projected stock"],) = ax.plot(ahead, outlook.stock, color=palette.GREEN, **dots)
    style.baseline(ax, 0)
    order = "" if np.isnan(row.order) else f": order {amount(row.order)} for {row.for_period}"
    ax.set(title=style.short(str(row.name), 36) + order, ylabel="Units")
    style.legend(ax, list(shown.values()), list(shown))
    return ax
