"""Shapes and text in points, which grow and shrink together with the axes."""

from typing import Literal, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from scctrl.report import palette
from scctrl.report.block_diagram.layout import Box
from scctrl.report.block_diagram.lettering import Line

Point: TypeAlias = tuple[float, float]

_STROKE = 0.9  # in points; it still prints at half the size
_PEN_UP = np.nan, np.nan


class Canvas(Artist):
    """Fonts and strokes do not follow an axes' size by themselves. This is drawn first, and
    rescales them, so a diagram holds in any layout and after any resizing."""

    zorder = 0

    def __init__(self, ax: Axes, frame: Box) -> None:
        super().__init__()
        self._ax, self._frame = ax, frame
        self._texts: list[tuple[Text, float]] = []
        # One line for all wires: separate ones leave a speck where their ends overlap.
        self._wires = Line2D([], [], color=palette.INK, linestyle="-", marker="", clip_on=False)
        self._wires.set(solid_capstyle="projecting", in_layout=False, zorder=1)
        self._strokes: list[Line2D | Patch] = [ax.add_line(self._wires)]
        ax.set(xlim=(frame.left, frame.right), ylim=(frame.bottom, frame.top), aspect="equal")
        ax.set_axis_off()
        self.set_in_layout(False)
        ax.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        self.rescale()

    def rescale(self) -> None:
        (start, _), (end, _) = self._ax.transData.transform([(0, 0), (1, 0)])
        scale = abs(end - start) * 72 / self._ax.figure.dpi
        for text, size in self._texts:
            text.set_fontsize(size * scale)
        for stroke in self._strokes:
            stroke.set_linewidth(_STROKE * scale)

    def write(self, line: Line, point: Point, align: Literal["left", "center"] = "center") -> None:
        self._letter(self._ax.text(*point, line.text, ha=align), line)

    def title(self, line: Line, point: Point) -> None:
        """As the axes' left title, so that `set_title` can replace it."""
        left, top, right, bottom = self._frame
        x, y = (point[0] - left) / (right - left), (bottom - point[1]) / (bottom - top)
        self._letter(self._ax.set_title(line.text, loc="left", x=x, y=y, pad=0), line)

    def wire(self, start: Point, end: Point) -> None:
        self._wires.set_data(np.vstack([self._wires.get_xydata(), start, end, _PEN_UP]).T)

    def outlined(self, patch: Patch, fill: str) -> None:
        self._strokes.append(self._add(patch, fill, palette.INK))

    def solid(self, patch: Patch) -> None:
        self._add(patch, palette.INK, "none")

    def _add(self, patch: Patch, fill: str, outline: str) -> Patch:
        patch.set(facecolor=fill, edgecolor=outline, clip_on=False, in_layout=False, zorder=2)
        self._ax.add_artist(patch)
        return patch

    def _letter(self, text: Text, line: Line) -> None:
        text.set(fontproperties=line.font, parse_math=line.is_math, usetex=False)
        text.set(verticalalignment="center", color=line.voice.colour, in_layout=False)
        self._texts.append((text, line.voice.points))
