"""One plot of the workbench: axes whose lines are made once, and given new data at each move."""

import textwrap
from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from scctrl.base.checks import Array
from scctrl.report import palette, style
from scctrl.report.explorer.curves import Curves
from scctrl.report.explorer.layout import SMALL_TYPE, Box
from scctrl.report.explorer.scales import Scales
from scctrl.report.explorer.scene import Plot
from scctrl.report.text import number, printable

MARKERS = "osD^vP"  # one for each of the colours
_LEFT, _TOP, _RIGHT, _BOTTOM = 0.58, 0.3, 0.1, 0.46  # inches for ticks, title and labels
_TICKS = 5  # at most so many steps along an axis
_NOTE_LETTERS, _NOTE_LINES = 34, 5
_NOTE_LINE = 1.25 * SMALL_TYPE / 72  # inches
_ROUNDING = 1e-9  # of a curve's size: noise that must not move a limit by a whole step
_ROUND_STEPS = [1, 2, 5, 10]


class Panel:
    """Its `lines` take the nodes on show in turn, each in the colour of its place."""

    def __init__(self, figure: Figure, cell: Box, title: str, x_label: str, places: int) -> None:
        box = Box(
            cell.left + _LEFT,
            cell.top + _TOP,
            cell.width - _LEFT - _RIGHT,
            cell.height - _TOP - _BOTTOM,
        )
        self.ax = ax = figure.add_axes(box.in_figure(), autoscale_on=False)
        self.shape, self._height = box.width / box.height, box.height
        # Given places spare matplotlib from measuring the ticks at each redraw.
        self.title = ax.set_title(title, y=1, fontsize=9.5)
        ax.set_xlabel(x_label, fontsize=SMALL_TYPE)
        ax.xaxis.set_label_coords(0.5, -0.24 / box.height)
        ax.yaxis.set_label_coords(-0.42 / box.width, 0.5)
        Scales(ax)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(_TICKS, steps=_ROUND_STEPS))
            axis.set_major_formatter(FuncFormatter(tick_label))
        self.lines = self.new_lines(places)
        self.note = ax.text(0.5, 0.5, "", transform=ax.transAxes, ha="center")
        self.note.set(fontsize=SMALL_TYPE, color=palette.INK)

    def new_lines(self, places: int) -> list[Line2D]:
        looks = zip(palette.COLOURS[:places], style.DASHES, strict=False)
        return [self.ax.plot([], [], color=colour, linestyle=dash)[0] for colour, dash in looks]

    def show(self, plot: Plot, names: list[str]) -> None:
        set_curves(self.lines, plot.curves, names)
        self.note.set_text(wrapped(plot.note, _NOTE_LETTERS, _NOTE_LINES))
        self.note.set(y=0.98, va="top")

    @property
    def free_share(self) -> float:
        """Of its height, what the note leaves for the data."""
        lines = len(self.note.get_text().splitlines())
        return 1 - (lines + 0.5) * _NOTE_LINE / self._height if lines else 1

    def set_in_use(self, in_use: bool) -> None:
        """With nothing to show it has no scales either, and its note stands in the middle."""
        self.ax.axison = in_use
        for line in self.ax.lines:
            line.set_visible(in_use)
        if not in_use:
            self.note.set(y=0.5, va="center")


def set_curves(lines: list[Line2D], curves: Curves, names: list[str]) -> None:
    for place, line in enumerate(lines):
        name = names[place] if place < len(names) else ""
        line.set_data(*curves.get(name, ([], [])))
        line.set_label(name if name in curves else "")


def wrapped(text: str, width: int, lines: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=lines, placeholder=" …")


def tick_label(value: float, _: object = None) -> str:
    text = f"{value:.0e}".replace("e+0", "e").replace("e+", "e") if abs(value) >= 1e5 else ""
    return (text or number(round(value, 12), trim=True)).replace("-", "−")


def extent(values: Iterable[Array], *included: float) -> tuple[float, float]:
    """The least and the greatest of the finite ones."""
    joined = np.concatenate([included, *values])
    finite = joined[np.isfinite(joined)]
    return float(finite.min()), float(finite.max())


def round_limits(low: float, high: float) -> tuple[float, float]:
    """Limits that move in steps, so that a drag moves the curve and not the scale."""
    noise = _ROUNDING * (high - low)
    steps = MaxNLocator(2 * _TICKS, steps=_ROUND_STEPS).tick_values(low + noise, high - noise)
    room = 0.03 * (steps[-1] - steps[0])  # for the width of a line
    return steps[0] - room, steps[-1] + room
