"""An item's bullwhip over time, and a catalogue's histogram."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from scctrl.measurement.job import BINS_PER_DECADE, Measurement
from scctrl.measurement.time_varying import TimeVaryingBullwhip, band_confidence
from scctrl.report import palette, style
from scctrl.series.outcome import outcome_of, tallied

_MOST_BARS = 30
_MOST_VECTOR_POINTS = 600


@style.styled
def plot_time_varying(
    result: TimeVaryingBullwhip, ax: Any = None, title: str = "", orders: str = "orders"
) -> list[Any]:
    panels, frame = style.stacked_axes(ax, 2, height=4.3), result.to_pandas()
    when = style.time_axis(panels[-1], frame.index)
    look: dict[str, Any] = {"linestyle": "-", "rasterized": len(frame) > _MOST_VECTOR_POINTS}
    shown = {}
    if len(panels) > 1:
        dots = {"marker": ".", "markersize": 2.5} if frame.orders.isna().sum() > 1 else {}
        (shown[orders],) = panels[0].plot(
            when, frame.orders, color=palette.RED, linewidth=0.9, **dots, **look
        )
        (shown["sales"],) = panels[0].plot(
            when, frame.sales, color=palette.INK, linewidth=1.5, **look
        )
        panels[0].set_ylabel("Units")
    panels[0].set_title(style.short(title, 48))
    shown |= _draw_ratio(panels[-1], when, result, look)
    if frame.promotion.any():
        half = (when[1] - when[0]) / 2 if len(when) > 1 else 0.5
        edges, flags = (
            np.column_stack([when - half, when + half]).ravel(),
            frame.promotion.repeat(2) > 0,
        )
        for panel in panels:
            shade = {
                "color": palette.PALE,
                "linewidth": 0,
                "zorder": 0,
                "rasterized": look["rasterized"],
            }
            place = {"where": flags.to_numpy(), "transform": panel.get_xaxis_transform()}
            shown["promotion"] = panel.fill_between(edges, 0, 1, **place, **shade)
    style.legend(panels[-1], list(shown.values()), list(shown))
    return panels


@style.styled
def plot_histogram(result: Measurement, ax: Any = None) -> Any:
    ax = style.axes(ax, (palette.SIZE[0], 2.8))
    bins = tallied(outcome_of(result).tally, "bin")
    ax.set(xlabel="Bullwhip: variance of orders over that of sales", ylabel="Items")
    if not bins:
        ax.text(0.5, 0.5, "No item could be measured", ha="center", transform=ax.transAxes)
        return ax
    first, last = min(*bins, -60), max(*bins, 60)
    width = -(-(last - first + 1) // _MOST_BARS)
    merged = pd.Series(bins).groupby(np.array(list(bins)) // width).sum()
    left = 10.0 ** (merged.index.to_numpy() * width / BINS_PER_DECADE)
    colours = np.where(merged.index < 0, palette.BLUE, palette.RED)
    widths = left * (10 ** (width / BINS_PER_DECADE) - 1)
    ax.bar(left, merged, widths, align="edge", color=colours, edgecolor="white", linewidth=0.5)
    ax.axvline(1, color=palette.INK, linewidth=1, linestyle="-")
    limits = 10.0 ** (np.array([first - width, last + width]) / BINS_PER_DECADE)
    ax.set(xscale="log", xlim=limits, title="Items to the right of 1 amplify")
    style.log_axis(ax.xaxis, *limits)
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return ax


def _draw_ratio(ax: Any, when: Any, result: TimeVaryingBullwhip, look: Any) -> dict[str, Any]:
    shown = {}
    values: list[Any] = [result.cv_ratio, [result.constant_cv_ratio, 1.0]]
    if np.isnan(result.cv_ratio).all():
        place = {"ha": "center", "transform": ax.transAxes, "color": palette.GREY}
        ax.text(0.5, 0.5, "No ratio over time can be measured", **place)
    else:
        (shown["ratio over time"],) = ax.plot(when, result.cv_ratio, color=palette.BLUE, **look)
        if (confidence := band_confidence(result)) is not None:
            values += (band := result.band())
            shade = {"color": palette.SKY, "alpha": 0.3, "linewidth": 0}
            shown[f"{confidence:.0%} band"] = ax.fill_between(when, *band, **shade, **look)
    if np.isfinite(result.constant_cv_ratio):
        shown["whole series"] = ax.axhline(
            result.constant_cv_ratio, color=palette.BLUE, linewidth=1, linestyle="--"
        )
    style.baseline(ax, 1)
    everything = np.concatenate(values)
    low, high = np.nanmin(everything) / 1.15, np.nanmax(everything) * 1.15
    ax.set(yscale="log", ylim=(low, high), ylabel="CV ratio")
    style.log_axis(ax.yaxis, low, high)
    return shown
