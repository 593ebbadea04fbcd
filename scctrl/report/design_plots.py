"""Maps of settings, and the frontier."""

from typing import Any

import numpy as np
import pandas as pd
from contourpy import contour_generator
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.interpolate import RegularGridInterpolator

from scctrl.analysis.variances import variances
from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.design.optimal import Frontier
from scctrl.design.sweep import Sweep
from scctrl.report import palette, style
from scctrl.report.text import or_unstable

_MOST_BARS = 12
_UNSTABLE = "#999999"
_GAINS = {"Ti": ("1 / Ti", 0), "Tw": ("1 / Tw", 0), "Ta": ("1 / (1 + Ta)", 1)}


@style.styled
def plot_sweep(result: Sweep, kind: str | None, reciprocal: bool, ax: Any) -> Any:
    names, values, ratios = _on_grid(result)
    labels = list(names)
    for i, name in enumerate(names):
        if reciprocal and name in _GAINS:
            labels[i], values[i] = _GAINS[name][0], 1 / (_GAINS[name][1] + values[i])
        if not np.isfinite(values[i]).all():
            raise ParameterError(f"{name} holds inf, which fits only an axis with reciprocal=True.")
    if len(names) == 1:
        return _lines(style.axes(ax), labels[0], values[0], ratios)
    if len(names) == 3 and kind == "map":
        raise ParameterError(f"A map shows two settings; this sweep varies {', '.join(names)}.")
    if len(names) == 3 or kind == "contours":
        return _contours(style.stacked_axes(ax, 2, 5.4), labels, values, ratios)
    ax = style.axes(ax, (palette.SIZE[0], 4.2))
    return _map(ax, labels, values, ratios[0], set(names) == {"Ti", "Tw"})


@style.styled
def plot_frontier(curve: Frontier, compare: dict[str, Any], ax: Any) -> Any:
    ax, order = style.axes(ax), np.argsort(curve.order_weight)
    (line,) = ax.plot(curve.bullwhip[order], curve.inventory_amplification[order])
    shown = {"best linear policy": line}
    for i, (name, echelon) in enumerate(compare.items()):
        row = variances(echelon).iloc[0]
        look = {"marker": "osD^v"[i % 5], "color": palette.COLOURS[1 + i % 5], "linestyle": "none"}
        (shown[name],) = ax.plot(row.bullwhip, row.inventory_amplification, **look)
    ax.set(
        xlabel="Bullwhip", ylabel="Inventory ratio", title="No linear policy lies below the curve"
    )
    style.legend(ax, list(shown.values()), list(shown))
    return ax


def _on_grid(result: Sweep) -> tuple[list[str], list[Array], Array]:
    """The settings that vary, their sorted values, and both ratios on the grid of those."""
    found = {name: np.unique(v, return_inverse=True) for name, v in result.settings.items()}
    names = sorted((n for n in found if len(found[n][0]) > 1), key=lambda n: n == "lead_time")
    if len(names) == 3:  # the one with the fewest values tells the curves apart
        fewest = min(names, key=lambda name: len(found[name][0]))
        names.sort(key=lambda name: name == fewest)
    shape = [len(found[name][0]) for name in names]
    if not 1 <= len(names) <= 3 or np.prod(shape, dtype=float) > result.bullwhip.size:
        raise ParameterError(
            "A plot needs a full grid of one to three settings, such as a[:, None] and b."
        )
    ratios = np.full((2, *shape), np.nan)
    places = np.ravel_multi_index([found[name][1].ravel() for name in names], shape)
    ratios.reshape(2, -1)[:, places] = (
        result.bullwhip.ravel(),
        result.inventory_amplification.ravel(),
    )
    return names, [found[name][0] for name in names], ratios


def _lines(ax: Any, label: str, values: Array, ratios: Array) -> Any:
    finite = np.where(np.isfinite(ratios) & (ratios > 0), ratios, np.nan)
    shown = dict(zip(("bullwhip", "inventory ratio"), ax.plot(values, finite.T), strict=True))
    if np.isinf(ratios[0]).any():
        place = {"where": np.isinf(ratios[0]), "transform": ax.get_xaxis_transform()}
        shown["unstable"] = ax.fill_between(values, 0, 1, color=palette.PALE, **place)
    style.baseline(ax, 1)
    ax.set(xlabel=label, ylabel="Ratio of variances", yscale="log", xscale=_scale(values))
    style.log_axis(ax.yaxis, *ax.get_ylim())
    style.legend(ax, list(shown.values()), list(shown))
    return ax


def _map(ax: Any, labels: list[str], values: list[Array], bullwhip: Array, diagonal: bool) -> Any:
    ax.set_facecolor(_UNSTABLE)
    finite = np.ma.masked_invalid(np.maximum(bullwhip.T, 1e-9))
    colours = {"cmap": style.DIVERGING, "norm": LogNorm(0.1, 10), "rasterized": True}
    bar = ax.figure.colorbar(ax.pcolormesh(*values, finite, **colours), ax=ax, extend="both")
    bar.set_label("Bullwhip")
    style.log_axis(bar.ax.yaxis, 0.1, 10)
    shown: dict[str, Any] = {"unstable": Patch(color=_UNSTABLE)} if np.isinf(bullwhip).any() else {}
    for line in _unit_contour(values, bullwhip):
        (shown["bullwhip = 1"],) = ax.plot(*line.T, color=palette.INK, linestyle="-", linewidth=1.2)
    limits = [(each.min(), each.max()) for each in values]
    if diagonal:
        (shown["Deziel–Eilon line"],) = ax.plot(
            limits[0], limits[0], color=palette.INK, linestyle="--"
        )
    ax.set(xlabel=labels[0], xscale=_scale(values[0]), ylabel=labels[1], yscale=_scale(values[1]))
    ax.set(xlim=limits[0], ylim=limits[1], title="Stability and bullwhip")
    for axis, limit in zip((ax.xaxis, ax.yaxis), limits, strict=True):
        if axis.get_scale() == "log":
            style.log_axis(axis, *limit)
    style.legend(ax, list(shown.values()), list(shown))
    return ax


def _contours(panels: list[Any], labels: list[str], values: list[Array], ratios: Array) -> Any:
    ratios = ratios.reshape(*ratios.shape[:3], -1)
    names = (
        [f"{labels[2].replace('_', ' ')} {v:g}" for v in values[2]]
        if values[2:]
        else ["bullwhip = 1"]
    )
    handles = []
    for i, (bullwhip, inventory) in enumerate(ratios.transpose(3, 0, 1, 2)):
        look: Any = {"color": palette.COLOURS[i % 6], "linestyle": style.DASHES[i % 6]}
        handles.append(Line2D([], [], **look))
        finite = np.where(np.isfinite(inventory), inventory, np.nan)
        along = RegularGridInterpolator(values[:2], finite, bounds_error=False)
        for line in _unit_contour(values, bullwhip):
            for panel, height in zip(panels, (line[:, 1], along(line)), strict=False):
                panel.plot(line[:, 0], height, **look)
    for panel, label in zip(panels, (labels[1], "Inventory ratio along it"), strict=False):
        panel.set_ylabel(label)
    panels[0].set_title("Where bullwhip is 1")
    panels[-1].set_xlabel(labels[0])
    style.legend(panels[-1], handles, names)
    return panels


def _unit_contour(values: list[Array], bullwhip: Array) -> Any:
    return contour_generator(values[0], values[1], np.ma.masked_invalid(bullwhip.T)).lines(1.0)


def _scale(values: Array) -> str:
    """Logarithmic for values that were spaced that way."""
    geometric = len(values) > 2 and values.min() > 0 and np.ptp(np.diff(np.log(values))) < 1e-9
    return "log" if geometric else "linear"


@style.styled
def plot_node_costs(summary: pd.DataFrame, ax: Any) -> Any:
    looks = {
        "current_cost": ("today", palette.GREY),
        "selfish_cost": ("each for itself", palette.ORANGE),
        "cost": ("together", palette.BLUE),
    }
    ranked = summary.selfish_cost
    if ranked.isna().all():  # under constrained supply no node is tuned for itself
        looks = {"current_cost": looks["current_cost"], "cost": ("tuned", palette.BLUE)}
        ranked = summary.cost
    dearest = summary.index.isin(ranked.nlargest(_MOST_BARS).index)
    rows = summary[dearest]
    ax = style.axes(ax, (palette.SIZE[0], 1.7 + 0.42 * len(rows)))
    bars = []
    for place, (column, (_, colour)) in enumerate(looks.items()):
        shift = place - (len(looks) - 1) / 2
        lengths = rows[column].where(np.isfinite(rows[column]), 0)
        bars.append(ax.barh(np.arange(len(rows)) + 0.28 * shift, lengths, 0.26, color=colour))
        labels = [or_unstable(cost) for cost in rows[column]]
        ax.bar_label(bars[-1], labels, padding=2, fontsize=7.5)
    ax.set_yticks(range(len(rows)), [style.short(name, 18) for name in rows.index])
    title = "Cost at each node" if dearest.all() else f"The {len(rows)} dearest nodes"
    ax.set(ylim=(len(rows) - 0.5, -0.5), xlabel="Cost", title=title)
    ax.margins(x=0.14)
    ax.locator_params(axis="x", nbins=5)
    ax.grid(False, axis="y")
    style.legend(ax, bars, [label for label, _ in looks.values()])
    return ax
