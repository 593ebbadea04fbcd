"""The six plots of the workbench, and the scales that each takes for a scene."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator

from scctrl.report import palette, style
from scctrl.report.explorer.curves import LOWEST_FREQUENCY
from scctrl.report.explorer.layout import SMALL_TYPE, Box, cells
from scctrl.report.explorer.panel import (
    MARKERS,
    Panel,
    extent,
    round_limits,
    set_curves,
    tick_label,
)
from scctrl.report.explorer.scene import Scene

_FREQUENCY = "Radians a period"
_FREQUENCY_TICKS = [LOWEST_FREQUENCY, 0.1, 1, math.pi]
_FAINTEST_GAIN = 0.01  # a zero on the unit circle would stretch the scale without end
_ROOM = 1.15  # beyond the farthest pole, and the highest gain


class Plots:
    def __init__(self, figure: Figure, area: Box, places: int, market_count: int) -> None:
        source = "demand" if market_count == 1 else "all markets"
        time = f"Periods since {source} rose by 1"
        labels = [
            ("Poles: stable inside the circle", "Real part"),
            (f"Bode gain: {source} to orders", _FREQUENCY),
            ("Step response: orders", time),
            ("Against the best possible", "Bullwhip"),
            ("Bode phase, in degrees", _FREQUENCY),
            ("Step response: stock", time),
        ]
        self._poles, self._gain, self._orders, self._trade, self._phase, self._stock = (
            Panel(figure, cell, *words, places)
            for cell, words in zip(cells(area, 2, 3), labels, strict=True)
        )
        self._frontiers = self._trade.new_lines(places)
        self._furnish()

    def show(self, scene: Scene, names: list[str]) -> None:
        plots = {
            self._poles: scene.poles,
            self._gain: scene.gain,
            self._phase: scene.phase,
            self._orders: scene.orders,
            self._stock: scene.stock,
            self._trade: scene.trade,
        }
        set_curves(self._frontiers, scene.frontiers, names)
        for panel, plot in plots.items():
            panel.show(plot, names)
            panel.set_in_use(bool(plot.curves or (panel is self._trade and scene.frontiers)))
        self._scale_poles(scene)
        self._scale_bode(scene)
        self._scale_steps(scene)
        self._scale_trade(scene)

    def _furnish(self) -> None:
        for panel in (self._poles, self._trade):
            for line, marker in zip(panel.lines, MARKERS, strict=False):
                line.set(linestyle="none", marker=marker, markersize=7, zorder=2.5)
        for place, line in enumerate(self._poles.lines):  # equal poles nest, so that all show
            line.set(fillstyle="none", markeredgewidth=1.4, markersize=7 + 1.5 * place)
        self._poles.lines[0].set_marker("x" if len(self._poles.lines) == 1 else MARKERS[0])
        self._circle = Circle((0, 0), 1, facecolor="#F4F4F4", edgecolor=palette.GREY)
        self._poles.ax.add_patch(self._circle)
        self._poles.ax.set_aspect("equal")
        self._trade.ax.set_ylabel("Inventory ratio", fontsize=SMALL_TYPE)
        for panel in (self._gain, self._phase):
            panel.ax.set(xscale="log")
            panel.ax.xaxis.set_major_locator(FixedLocator(_FREQUENCY_TICKS))
            panel.ax.xaxis.set_major_formatter(lambda x, _: "π" if x == math.pi else f"{x:g}")
        self._gain.ax.set(ylim=(1, 2), yscale="log")
        self._gain.ax.yaxis.set_major_formatter(tick_label)
        self._phase.ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 1.5, 3, 4.5, 9, 10]))
        for panel, level in (
            (self._gain, 1),
            (self._phase, 0),
            (self._orders, 1),
            (self._stock, 0),
        ):
            style.baseline(panel.ax, level)
            panel.ax.lines[-1].set_zorder(1)
        self._new_demand = self._orders.ax.lines[-1]

    def _scale_poles(self, scene: Scene) -> None:
        _, farthest = extent((np.hypot(*poles) for poles in scene.poles.curves.values()), 1)
        reach = _ROOM * farthest / (2 * self._poles.free_share - 1)
        width = reach * self._poles.shape
        self._poles.ax.set(xlim=(-width, width), ylim=(-reach, reach))
        self._circle.set_visible(bool(scene.poles.curves))

    def _scale_bode(self, scene: Scene) -> None:
        least, most = extent((gain for _, gain in scene.gain.curves.values()), 0.5, 2)
        # In half decades.
        low = math.floor(2 * math.log10(max(least, _FAINTEST_GAIN))) / 2
        high = math.ceil(2 * math.log10(_ROOM * most)) / 2
        self._gain.ax.set(xlim=(LOWEST_FREQUENCY, math.pi), ylim=(10**low, 10**high))
        self._gain.ax.yaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if high - low <= 1.5 else (1,), numticks=6)
        )
        phases = extent((phase for _, phase in scene.phase.curves.values()), -45, 15)
        self._phase.ax.set(xlim=(LOWEST_FREQUENCY, math.pi), ylim=round_limits(*phases))

    def _scale_steps(self, scene: Scene) -> None:
        kind = "Simulated step" if scene.is_simulated else "Step response"
        if scene.is_simulated:  # in real units, where the new demand is not 1
            self._new_demand.set_visible(False)
        for panel, plot, signal in (
            (self._orders, scene.orders, "orders"),
            (self._stock, scene.stock, "stock"),
        ):
            panel.title.set_text(f"{kind}: {signal}")
            # What diverges leaves the plot, rather than flatten the nodes that do not.
            calm = [y for name, (_, y) in plot.curves.items() if name not in scene.swamped]
            low, high = round_limits(*extent(calm or [y for _, y in plot.curves.values()], 0, 1))
            periods = extent((x for x, _ in plot.curves.values()), 0, 1)
            panel.ax.set(xlim=periods, ylim=(low, high))
            for line in panel.lines:
                _end_on_leaving(line, low, high)

    def _scale_trade(self, scene: Scene) -> None:
        curves = [*scene.trade.curves.values(), *scene.frontiers.values()]
        _, right = extent((x for x, _ in curves), 1)
        _, top = extent((y for _, y in curves), 1)
        top /= self._trade.free_share
        self._trade.ax.set(xlim=round_limits(0, right), ylim=round_limits(0, top))


def _end_on_leaving(line: Line2D, low: float, high: float) -> None:
    """Its later swings would cross the plot as a fence."""
    x, y = map(np.asarray, line.get_data())
    outside = np.flatnonzero((y < low) | (y > high))
    if len(outside):
        line.set_data(x[: outside[0] + 1], y[: outside[0] + 1])
