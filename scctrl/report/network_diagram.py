"""A network in layers, coloured by bullwhip."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm

from scctrl.analysis.variances import variances
from scctrl.base.errors import NoExactFiguresError, UnstableWarning
from scctrl.network.chain import compile_network
from scctrl.network.network import Network
from scctrl.report import palette, style
from scctrl.report.text import number

_MOST_LABELLED_ROWS = 400
_MOST_LABELLED_LEVELS = 60


@style.styled
def plot_network(
    net: Network, bullwhip: pd.Series | None = None, ax: Any = None, beside: Network | None = None
) -> Any:
    """The colour scale also spans the network that it is shown `beside`, so that both share it."""
    if bullwhip is None:
        bullwhip = _bullwhip(net)
    level, place = _layout(net)
    levels, breadth = max(level.values()) + 1, max(place.values()) + 1
    labelled = breadth <= _MOST_LABELLED_ROWS and levels <= _MOST_LABELLED_LEVELS
    # A narrow network runs down the page; a broad one gives each node a line of its own.
    downward = breadth <= 4
    if not labelled:
        size = (8.0, 9.0)
    elif downward:
        size = (4.8, max(0.62 * levels + 0.9, 2.2))
    else:
        size = (max(1.6 * levels, 4.8), (0.19 if breadth > 12 else 0.34) * breadth + 1.1)
    ax = style.axes(ax, size)
    where = {name: (place[name], level[name])[:: 1 if downward else -1] for name in level}
    across, down = (breadth, levels) if downward else (levels, breadth)
    ax.set(xlim=(-0.5, across - 0.5), ylim=(down - 0.5, -0.5))
    ax.set_axis_off()

    ratios = np.r_[bullwhip, [] if beside is None else _bullwhip(beside)]
    finite = ratios[np.isfinite(ratios) & (ratios > 0)]
    reach = float(np.clip(np.exp(np.abs(np.log(finite)).max()) if len(finite) else 2, 2, 20))
    scale = ScalarMappable(LogNorm(1 / reach, reach, clip=True), style.DIVERGING)
    _draw_links(ax, net, where, downward)
    colours = {name: _colour(scale, bullwhip.get(name)) for name in where}
    if labelled:
        width = min(int(46 / breadth), 30) if downward else 12
        for name, (x, y) in where.items():
            text = _label(name, bullwhip.get(name), width, downward)
            box = {"boxstyle": f"round,pad={0.3 if downward else 0.15}", "facecolor": colours[name]}
            box |= {"edgecolor": palette.GREY, "linestyle": "-" if name in net.nodes else ":"}
            fontsize = 9 if downward else 8
            ax.text(x, y, text, ha="center", va="center", fontsize=fontsize, bbox=box)
    else:
        ax.scatter(*zip(*where.values(), strict=True), c=list(colours.values()), s=14, zorder=3)
    if len(bullwhip):
        _colour_bar(ax, scale, reach, size)
    return ax


def _bullwhip(net: Network) -> pd.Series:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UnstableWarning)  # the diagram says it
            return variances(net).bullwhip
    except NoExactFiguresError:
        return pd.Series(dtype=float)  # its shape can still be drawn


def _layout(net: Network) -> tuple[dict[str, int], dict[str, float]]:
    """Each one's level above the markets, and its place across the level."""
    hidden = len(net.markets) > 8 and _one_market_each(net)
    customers = {
        name: [each for each in node.serves if each in net.nodes or not hidden]
        for name, node in net.nodes.items()
    }
    level: dict[str, int] = {}
    for name, served in customers.items():
        level[name] = max((level.setdefault(each, 0) + 1 for each in served), default=0)
    # Walking down from the top keeps each supplier's customers together.
    suppliers = compile_network(net, exact=False).suppliers
    pending = [name for name in reversed(list(suppliers)) if not suppliers[name]]
    visited: dict[str, None] = {}
    while pending:
        if (name := pending.pop()) not in visited:
            visited[name] = None
            pending += reversed(customers.get(name, []))
    rows: dict[int, list[str]] = {}
    for name in visited:
        rows.setdefault(level[name], []).append(name)
    breadth = max(map(len, rows.values()))
    place = {name: (i + 0.5) * breadth / len(rows[0]) - 0.5 for i, name in enumerate(rows[0])}
    for height in range(1, len(rows)):
        wanted = {name: np.mean([place[each] for each in customers[name]]) for name in rows[height]}
        names, last = sorted(wanted, key=lambda name: wanted[name]), -1.0
        for i, name in enumerate(names):
            place[name] = last = min(max(float(wanted[name]), last + 1), breadth - len(names) + i)
    return level, place


def _one_market_each(net: Network) -> bool:
    facing = [list(n.serves) for n in net.nodes.values() if set(n.serves) - net.nodes.keys()]
    return all(len(served) == 1 for served in facing) and len({s[0] for s in facing}) == len(facing)


def _draw_links(ax: Any, net: Network, where: dict[str, Any], downward: bool) -> None:
    along = np.linspace(0, 1, 16)[:, None]
    eased = np.clip((along - 0.2) / 0.6, 0, 1)
    eased = eased**2 * (3 - 2 * eased)
    progress = np.hstack([eased, along] if downward else [along, eased])
    curves = []
    for name, node in net.nodes.items():
        for customer in filter(where.__contains__, node.serves):
            start, end = np.array(where[customer]), np.array(where[name])
            curve = start + (end - start) * progress
            if abs(end - start)[int(downward)] > 1:  # bow around the levels it skips
                curve[:, 1 - int(downward)] += 0.42 * np.sin(np.pi * along[:, 0]) ** 0.5
            curves.append(curve)
            if node.serves[customer] != 1 and len(net.nodes) <= 30:
                box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
                weight = f"×{node.serves[customer]:g}"
                ax.text(*curve[7:9].mean(0), weight, ha="center", va="center", size=7.5, bbox=box)
    lines = LineCollection(curves, colors="#999999", linewidths=0.9, linestyles="-", zorder=1)
    lines.set_rasterized(len(curves) > 1000)
    ax.add_collection(lines)


def _colour(scale: Any, ratio: float | None) -> Any:
    if ratio is None or np.isnan(ratio):
        return (1.0, 1.0, 1.0, 1.0)
    return scale.to_rgba(min(max(ratio, 1e-9), 1e9))


def _label(name: str, ratio: float | None, width: int, two_lines: bool) -> str:
    if ratio is None:
        return style.short(name, width)
    figure = "unstable" if np.isinf(ratio) else number(ratio)
    return style.short(name, width) + ("\n" if two_lines else "  ") + figure


def _colour_bar(ax: Any, scale: Any, reach: float, size: tuple[float, float]) -> None:
    holder = ax.inset_axes([0.15, 1 + 0.28 / size[1], 0.7, 0.12 / size[1]])
    bar = ax.figure.colorbar(scale, cax=holder, orientation="horizontal")
    ticks = [1 / reach, 1, reach]
    bar.set_ticks(ticks, labels=[f"{number(ticks[0])} smooths", "1", f"{number(reach)} amplifies"])
    bar.minorticks_off()
    holder.set_title("Bullwhip at each node", loc="center")
