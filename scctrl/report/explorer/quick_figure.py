"""A figure that is quick to draw again.

Most of a redraw would go into the glyphs of text that has not changed, so it keeps each text's
pixels. Unlike blitting, that also helps where limits move, and on a canvas in a browser.
"""

from functools import lru_cache, partial
from math import ceil

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from numpy.typing import NDArray

from scctrl.report.style import house_style


class QuickFigure(Figure):
    """`owner` lives as long as the figure: matplotlib holds its widgets only weakly."""

    owner: object = None

    def draw(self, renderer: RendererBase) -> None:
        with house_style():
            # To measure a figure, matplotlib itself swaps `draw_text` for one that does nothing.
            if type(renderer) is not RendererAgg or "draw_text" in vars(renderer):
                return super().draw(renderer)
            vars(renderer)["draw_text"] = partial(_draw_text, renderer)
            try:
                return super().draw(renderer)
            finally:
                del vars(renderer)["draw_text"]


def is_live(canvas: FigureCanvasBase) -> bool:
    """Whether it is on a screen. Only such a canvas has an event loop to put a redraw off to."""
    return type(canvas).draw_idle is not FigureCanvasBase.draw_idle


def _draw_text(
    renderer: RendererAgg,
    gc: GraphicsContextBase,
    x: float,
    y: float,
    text: str,
    font: FontProperties,
    angle: float,
    ismath: bool = False,
    mtext: Text | None = None,
) -> None:
    """As `RendererAgg.draw_text`, whose y runs down from the top to the baseline."""
    if angle not in (0, 90) or ismath:
        RendererAgg.draw_text(renderer, gc, x, y, text, font, angle, ismath, mtext)
        return
    pixels, margin = _pixels(text, font.copy(), tuple(gc.get_rgb()), renderer.dpi)
    left = margin
    if angle:
        pixels, left = pixels[::-1].swapaxes(0, 1).copy(), len(pixels) - margin
    renderer.draw_image(gc, round(x) - left, round(renderer.height - y) - margin, pixels)


@lru_cache(maxsize=2048)
def _pixels(
    text: str, font: FontProperties, colour: tuple[float, float, float, float], dpi: float
) -> tuple[NDArray[np.uint8], int]:
    """Bottom row first, and the margin to the left of the text and below its baseline."""
    em = ceil(font.get_size_in_points() * dpi / 72)
    sheet = RendererAgg(2 * em * (len(text) + 1), 3 * em, dpi)  # no glyph is wider than two ems
    gc = sheet.new_gc()
    gc.set_foreground(colour)
    sheet.draw_text(gc, em, 2 * em, text, font, 0)
    pixels = np.asarray(sheet.buffer_rgba())
    inked = np.flatnonzero(pixels[..., 3].any(axis=0))
    return pixels[::-1, : inked.max(initial=0) + 1].copy(), em
