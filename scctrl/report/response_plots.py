"""Frequency responses, pole maps and step responses."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from scctrl.analysis.gains import market_gains, node_gains
from scctrl.analysis.propagation import bounded_nodes, network_grid
from scctrl.analysis.spectral import fourier_amplitudes
from scctrl.analysis.stability_result import Stability
from scctrl.analysis.variances import variances
from scctrl.base.checks import Array, check_known, check_series, check_whole
from scctrl.base.errors import UnstableWarning
from scctrl.base.wording import listed
from scctrl.linear.matrices import STABILITY_MARGIN
from scctrl.network.chain import as_network, compile_network
from scctrl.network.echelon import Echelon
from scctrl.network.network import Network
from scctrl.network.wiring import network_system
from scctrl.report import palette, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES = 6
_TITLES = ("Orders", "Inventory")


@style.styled
def plot_frequency_response(
    net: Network | Echelon,
    series: ArrayLike | None = None,
    *,
    cumulative: bool = False,
    nodes: list[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot how much each demand cycle is amplified, with the amplifying band shaded.

    Parameters
    ----------
    net : Echelon or Network
    series : array_like, optional
        Demand, whose periodogram is drawn behind the curves.
    cumulative : bool
        Show the gain from the market to each node's orders, not each node's own.
    nodes : list of str, optional
        By default up to six, spread from the market to the top.
    ax : Axes, optional

    Returns
    -------
    Axes
    """
    network, ax = as_network(net), style.axes(ax)
    compiled = compile_network(network)
    bounded = set(bounded_nodes(compiled))
    names = [name for name in chosen_nodes(list(network.nodes), nodes) if name in bounded]
    values = None if series is None else check_series("series", series)
    lead_time = max(loop.plant.lead_time for loop in compiled.loops.values())
    longest = max(100, 20 * (lead_time + 1), 0 if values is None else len(values))
    omega = np.geomspace(2 * np.pi / longest, np.pi, 500)
    handles, labels = [], []
    if names:
        gains_at = market_gains if cumulative else node_gains
        gains = network_grid(compiled).evaluate(lambda part: gains_at(compiled, names, part), omega)
        for label, gain in _distinct(names, gains):
            handles += ax.plot(2 * np.pi / omega, gain)
            labels.append(label)
        amplifies = gains.max(axis=0) > 1 + 1e-9
        if amplifies.any():
            shade = {"color": palette.RED, "alpha": 0.12, "linewidth": 0, "where": amplifies}
            handles.append(ax.fill_between(2 * np.pi / omega, 1, gains.max(axis=0), **shade))
            labels.append("amplified")
        if gains.max() > 8:
            low = max(gains.min(), 1e-2) / 1.3
            ax.set(yscale="log", ylim=(low, gains.max() * 1.3))
            style.log_axis(ax.yaxis, low, gains.max())
        else:
            ax.set_ylim(0, max(gains.max(), 1) * 1.08)
    else:
        ax.text(0.5, 0.6, "Unstable: no steady response", ha="center", transform=ax.transAxes)
    style.baseline(ax, 1)
    if values is not None:
        handles.append(_periodogram(ax, values))
        labels.append("demand's cycles")
    ax.set(xscale="log", xlim=(longest, 2), xlabel="Length of the demand cycle (periods)")
    ax.set_ylabel("Gain in amplitude")
    ax.set_title("From the market to each node's orders" if cumulative else "Each node's own gain")
    style.log_axis(ax.xaxis, 2, longest)
    style.legend(ax, handles, labels)
    return ax


@style.styled
def plot_step_response(
    net: Network | Echelon,
    periods: int | None = None,
    *,
    nodes: list[str] | None = None,
    ax: Axes | Sequence[Axes] | None = None,
) -> list[Axes]:
    """Plot orders and inventory after demand in every market rises by one unit for good.

    Parameters
    ----------
    net : Echelon or Network
    periods : int, optional
        By default long enough to settle.
    nodes : list of str, optional
        By default up to six, spread from the market to the top.
    ax : Axes or a pair of them, optional
        One gets the orders alone.

    Returns
    -------
    list of Axes
    """
    network = as_network(net)
    compiled, names = compile_network(network), chosen_nodes(list(network.nodes), nodes)
    if periods is None:
        radius = max(
            np.abs([loop.radius, *loop.plant.poles]).max() for loop in compiled.loops.values()
        )
        delay = sum(int(compiled.loops[name].plant.lead_time) + 3 for name in names)
        periods = 4 + delay + min(int(2 / max(abs(np.log(max(radius, 0.1))), 1e-9)), 400)
    system = network_system(compiled)
    A, state = csr_array(system.A), np.zeros(len(system))
    rows = [2 * list(compiled.nodes).index(name) + part for part in (0, 1) for name in names]
    C, push, direct = system.C[rows], system.B.sum(axis=1), system.D[rows].sum(axis=1)
    periods = check_whole("periods", periods, 1)
    steps = [np.zeros(len(rows))]
    while len(steps) <= periods and np.abs(steps[-1]).max() < 1e100:
        steps.append(C @ state + direct)
        state = A @ state + push
    panels = style.stacked_axes(ax, 2)
    responses = np.array(steps).T.reshape(2, len(names), -1)
    for panel, curves, title in zip(panels, responses, _TITLES, strict=False):
        style.baseline(panel, 0)
        handles = panel.plot(np.arange(-1, len(steps) - 1), curves.T)
        panel.set_ylabel(title)
    panels[0].set_title("After demand rises by one unit")
    panels[-1].set_xlabel("Periods since the rise")
    style.legend(panels[-1], handles, names)
    return panels


@style.styled
def plot_phases(network: Network, nodes: list[str] | None, ax: Axes | None = None) -> list[Axes]:
    """Orders and inventory through the common cycle of the review periods."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnstableWarning)  # such a node has no curve
        table = variances(network, by_phase=True)
    names, panels = chosen_nodes(list(network.nodes), nodes), style.stacked_axes(ax, 2)
    for panel, signal, title in zip(panels, ("order", "inventory"), _TITLES, strict=False):
        style.baseline(panel, 0)
        handles = []
        for name, colour in zip(names, palette.COLOURS, strict=False):
            rows = table.loc[name]
            edges, mean = np.arange(len(rows) + 1) + 0.5, rows[f"{signal}_mean"].to_numpy()
            band = 2 * np.sqrt(rows[f"{signal}_variance"].to_numpy())
            handles.append(panel.stairs(mean, edges, baseline=None, color=colour, linewidth=1.6))
            if np.isfinite(band).all():
                look = {"fill": True, "color": colour, "alpha": 0.18, "linewidth": 0}
                panel.stairs(mean + band, edges, baseline=mean - band, **look)
        panel.set_ylabel(title)
        panel.use_sticky_edges = False
        panel.locator_params("x", integer=True)
    panels[0].set_title("Mean and spread by phase")
    panels[-1].set_xlabel("Period of the cycle")
    style.legend(panels[-1], handles, names)
    return panels


@style.styled
def plot_poles(result: Stability, ax: Axes | None = None) -> Axes:
    ax = style.axes(ax)
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
    ax.fill(circle.real, circle.imag, facecolor="#F4F4F4", edgecolor=palette.GREY, linestyle="-")
    ax.axhline(0, color=palette.PALE, linewidth=0.8, linestyle="-")
    ax.axvline(0, color=palette.PALE, linewidth=0.8, linestyle="-")
    nodes = result.nodes or {result.name: result}
    if len(nodes) <= _MOST_CURVES:
        groups = _distinct(list(nodes), [np.sort(node.poles) for node in nodes.values()])
    else:
        groups = [
            (
                f"all {len(nodes):,} nodes",
                np.unique(np.concatenate([node.poles for node in nodes.values()]).round(3)),
            )
        ]
    handles = []
    for (_, poles), marker, colour in zip(groups, "xos^vD", palette.COLOURS, strict=False):
        look = {"marker": marker, "color": colour, "fillstyle": "none", "markeredgewidth": 1.6}
        handles += ax.plot(poles.real, poles.imag, linestyle="none", markersize=7, **look)
    reach = max(1.0, *(np.abs(poles).max(initial=0) for _, poles in groups)) * 1.12
    ax.set(xlim=(-1.5 * reach, 1.5 * reach), ylim=(-reach, reach), aspect="equal")
    title = "Poles: stable inside the circle"
    if not result.stable and np.abs(result.poles).max(initial=0) < 1 - STABILITY_MARGIN:
        title = "Poles of the mean. Unstable in mean square"
    ax.set(xlabel="Real part", ylabel="Imaginary part", title=title)
    style.legend(ax, handles, [label for label, _ in groups])
    return ax


def chosen_nodes(names: list[str], nodes: list[str] | None, most: int = _MOST_CURVES) -> list[str]:
    """The nodes asked for, or a few from all over the network."""
    if nodes is None:
        spread = np.linspace(0, len(names) - 1, min(len(names), most)).round()
        return [names[int(place)] for place in spread]
    check_known("nodes", "node", nodes, names)
    return list(nodes)


def _distinct(names: list[str], curves: Any) -> list[tuple[str, Any]]:
    """Merge equal curves, which would hide each other."""
    groups: list[tuple[list[str], Any]] = []
    for name, curve in zip(names, curves, strict=True):
        for members, known in groups:
            if known.shape == curve.shape and np.allclose(known, curve):
                members.append(name)
                break
        else:
            groups.append(([name], curve))
    return [(listed(members, 2), curve) for members, curve in groups]


def _periodogram(ax: Any, series: Array) -> Any:
    omega, amplitudes = fourier_amplitudes(series)
    share = np.abs(amplitudes) ** 2
    share *= 100 / share.sum()
    behind = ax.twinx()
    stems = behind.vlines(2 * np.pi / omega, 0, share, color="#999999", linewidth=1.1)
    stems.set_rasterized(len(omega) > 1000)
    behind.set_ylim(0, share.max() * 1.8)
    behind.set_ylabel("Share of demand variance (%)", color="#555555")
    behind.spines["right"].set_visible(True)
    ax.set_zorder(behind.get_zorder() + 1)
    ax.patch.set_visible(False)
    return stems
