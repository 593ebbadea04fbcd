"""The ticks and labels of both axes of a plot, as one artist.

matplotlib's own make five artists of each tick, and measure each label twice. That took half of a
redraw. These follow the same locators and formatters, so zooming works as usual.
"""

from functools import lru_cache

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox, IdentityTransform

from scctrl.base.checks import Array
from scctrl.report import palette
from scctrl.report.explorer.layout import SMALL_TYPE

# In points.
_TICK_LENGTH, _TICK_WIDTH, _GAP = 2.5, 0.8, 3.0
_DIGIT_HEIGHT = 0.73 * SMALL_TYPE
_X, _Y = range(2)


class Scales(Artist):
    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax, self._font = ax, FontProperties(size=SMALL_TYPE)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_visible(False)
        ax.add_artist(self).set_clip_on(False)

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        """So that a tight crop, as Jupyter makes, keeps the labels."""
        labels = (self._ax.xaxis.label, self._ax.yaxis.label)
        return Bbox.union([label.get_window_extent(renderer) for label in labels])

    def draw(self, renderer: RendererBase) -> None:
        if not self._ax.axison:
            return
        point = np.asarray(renderer.points_to_pixels(1.0)).item()
        gc = renderer.new_gc()
        gc.set_foreground(palette.INK)
        gc.set_linewidth(_TICK_WIDTH)
        height, ends = renderer.get_canvas_width_height()[1], []
        for direction, axis in ((_X, self._ax.xaxis), (_Y, self._ax.yaxis)):
            outward = point * np.array((0, -1) if direction == _X else (-1, 0))
            for foot, label in self._ticks(axis, direction):
                ends += [foot, foot + _TICK_LENGTH * outward]
                size = np.array([_width(label, self._font), _DIGIT_HEIGHT])
                centre = foot + outward * (_TICK_LENGTH + _GAP + size / 2)
                x, y = centre - point * size / 2
                renderer.draw_text(
                    gc, x, height - y if renderer.flipy() else y, label, self._font, 0
                )
            axis.label.draw(renderer)
        if ends:
            codes = [Path.MOVETO, Path.LINETO] * (len(ends) // 2)
            renderer.draw_path(gc, Path(ends, codes), IdentityTransform())
        gc.restore()

    def _ticks(self, axis: Axis, direction: int) -> list[tuple[Array, str]]:
        """Those in view: where each meets its spine, in pixels, and its label."""
        values = np.asarray(axis.get_majorticklocs())
        points = np.zeros((len(values), 2))
        points[:, direction] = values
        along = self._ax.get_xaxis_transform if direction == _X else self._ax.get_yaxis_transform
        feet = along().transform(points)
        start, end = self._ax.bbox.get_points()[:, direction]
        in_view = np.abs(feet[:, direction] - (start + end) / 2) <= (end - start + 1) / 2
        labels = map(axis.get_major_formatter(), values[in_view])
        return list(zip(feet[in_view], labels, strict=True))


@lru_cache(maxsize=1024)
def _width(label: str, font: FontProperties) -> float:
    return text_to_path.get_text_width_height_descent(label, font, ismath=False)[0]
