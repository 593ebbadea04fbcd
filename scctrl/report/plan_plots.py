"""An item's outlook, and the price of calm orders."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter

from scctrl.report import style
from scctrl.report.text import amount, number


@style.styled
def plot_outlook(sales: pd.Series, outlook: pd.DataFrame, row: pd.Series, ax: Any = None) -> Any:
    ax = style.axes(ax, (6.4, 3.4))
    sales = sales.loc[sales.first_valid_index() :]
    when = style.time_axis(ax, sales.index.append(pd.Index(outlook.period)))
    past, ahead = when[: len(sales)], when[len(sales) :]
    dots = {"marker": "o", "markersize": 3, "linestyle": "-"}
    shown = {
        "sales": ax.plot(past, sales, color=style.INK, linewidth=1.1, marker=".", markersize=2)[0]
    }
    (shown["forecast"],) = ax.plot(ahead, outlook["mean"], color=style.BLUE, **dots)
    shade = {"color": style.SKY, "alpha": 0.35, "linewidth": 3}
    shown["90% band"] = ax.fill_between(ahead, outlook.low, outlook.high, **shade)
    if outlook.stock.notna().any():
        (shown["projected stock"],) = ax.plot(ahead, outlook.stock, color=style.GREEN, **dots)
    style.baseline(ax, 0)
    order = "" if np.isnan(row.order) else f": order {amount(row.order)} for {row.for_period}"
    ax.set(title=style.short(str(row.name), 36) + order, ylabel="Units")
    style.legend(ax, list(shown.values()), list(shown))
    return ax


@style.styled
def plot_gains(frontier: pd.DataFrame, chosen: float, calmed: str, ax: Any = None) -> Any:
    ax = style.axes(ax)
    ax.plot(frontier.bullwhip, frontier.cost, color=style.BLUE, marker="o", markersize=4)
    own = frontier.loc[chosen]
    ring = {"marker": "o", "markersize": 11, "fillstyle": "none", "linestyle": "none"}
    ax.plot(own.bullwhip, own.cost, color=style.RED, **ring)
    for gain, point in frontier.iterrows():
        place = {"xytext": (4, 7), "textcoords": "offset points", "fontsize": 8.5}
        ax.annotate(f"{gain:.2g}", (point.bullwhip, point.cost), **place)
    ax.margins(0.1, 0.15)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, trim=True)))
    ax.set(
        xlabel=f"Bullwhip of the {calmed}",
        ylabel="Cost a period",
        title="Cost against calm, by gain",
    )
    return ax
