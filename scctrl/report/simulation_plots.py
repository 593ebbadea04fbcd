"""One path of a simulation, as lines or as a heat map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.ticker import MaxNLocator

from scctrl.base.checks import Array
from scctrl.report import palette, style
from scctrl.report.response_plots import chosen_nodes
from scctrl.simulation.layout import OVERFLOW
from scctrl.simulation.trajectories import Simulation, program_of

_MOST_STAGES = 30


@style.styled
def plot_lines(
    run: Simulation, path: int, nodes: list[str] | None, ax: Axes | Sequence[Axes] | None
) -> list[Axes]:
    compiled = program_of(run).compiled
    names, periods = chosen_nodes(list(compiled.nodes), nodes), np.arange(1, run.periods + 1)
    panels = style.stacked_axes(ax, 2)
    look = {"linewidth": 1.5 if run.periods < 80 else 1, "rasterized": run.periods > 2000}
    signals = {"Orders": run.orders, "Inventory": run.inventory}
    for panel, (title, signal) in zip(panels, signals.items(), strict=False):
        if signal is run.inventory:
            style.baseline(panel, 0)
        handles = panel.plot(periods, _rows(signal, names, path).T, **look)
        for place, line in enumerate(handles):  # the calmer downstream lines stay visible
            line.set_zorder(10 - place / len(handles))
        panel.set_ylabel(title)
    market = _rows(run.demand, compiled.markets.names, path).sum(axis=0)
    handles += panels[0].plot(periods, market, color=palette.INK, linestyle="-", zorder=11, **look)
    panels[-1].set_xlabel("Period")
    panels[-1].xaxis.set_major_locator(MaxNLocator(6, integer=True))
    style.legend(panels[-1], handles, [*names, "market demand"])
    return panels


@style.styled
def plot_heatmap(
    run: Simulation, path: int, nodes: list[str] | None, ax: Axes | Sequence[Axes] | None
) -> Axes:
    program = program_of(run)
    names = chosen_nodes(list(program.compiled.nodes), nodes, _MOST_STAGES)
    ax = style.axes(ax, (palette.SIZE[0], 1.7 + 0.26 * len(names)))
    orders = _rows(run.orders, names, path)
    change = orders - np.array([[program.flow[name]] for name in names])
    image = ax.imshow(
        change,
        cmap=style.DIVERGING,
        norm=CenteredNorm(halfrange=np.quantile(np.abs(np.nan_to_num(change)), 0.99) or 1),
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, run.periods + 0.5, len(names) - 0.5, -0.5),
    )
    stages, periods = np.nonzero(orders == 0)
    if run.periods <= 12:
        for (stage, period), amount in np.ndenumerate(orders):
            ax.text(period + 1, stage, f"{amount:.4g}", ha="center", va="center", fontsize=8)
    elif len(stages):
        size = float(np.clip(200 / run.periods, 1, 5))
        look = {"color": palette.INK, "markersize": size, "rasterized": len(stages) > 2000}
        ax.plot(periods + 1, stages, marker="x", linestyle="none", **look)
    marked = run.periods > 12 and len(stages)
    ax.set(xlabel="Period", title="Orders by period and stage" + ("; × is none" if marked else ""))
    ax.set_yticks(range(len(names)), [style.short(name, 16) for name in names])
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    ax.figure.colorbar(image, ax=ax, location="bottom", label="Change from the start", aspect=30)
    return ax


def _rows(signal: dict[str, Array], names: list[str], path: int) -> Array:
    values = np.array([np.atleast_2d(signal[name])[path] for name in names])
    return np.where(np.abs(values) < OVERFLOW, values, np.nan)
