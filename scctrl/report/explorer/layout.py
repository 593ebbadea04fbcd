"""Where things lie in the window. It is fixed: a layout engine would cost more than a redraw.

Lengths are in inches at the opening size, from the top left.
"""

from typing import NamedTuple

SIZE = WIDTH, HEIGHT = 12.4, 6.9  # fits a laptop's screen, with the window's frame
MARGIN = 0.18
CONTROLS_WIDTH = 3.55
LINE = 0.2  # of a table or a paragraph
SMALL_TYPE = 8.5


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def in_figure(self) -> tuple[float, float, float, float]:
        """As `Figure.add_axes` takes it."""
        return *at(self.left, self.top + self.height), self.width / WIDTH, self.height / HEIGHT


def at(left: float, top: float) -> tuple[float, float]:
    """A point in the figure's own coordinates."""
    return left / WIDTH, 1 - top / HEIGHT


def cells(area: Box, rows: int, columns: int) -> list[Box]:
    """Equal parts, row by row."""
    width, height = area.width / columns, area.height / rows
    return [
        Box(area.left + column * width, area.top + row * height, width, height)
        for row in range(rows)
        for column in range(columns)
    ]


SLIDERS = Box(MARGIN, 0.5, CONTROLS_WIDTH - MARGIN, 5.6)
BUTTONS = Box(MARGIN, 6.2, CONTROLS_WIDTH - MARGIN, 0.3)
STATUS = at(MARGIN, HEIGHT - 0.14)
RESULTS = Box(CONTROLS_WIDTH + 0.25, MARGIN, WIDTH - CONTROLS_WIDTH - 0.25 - MARGIN, 6.4)
