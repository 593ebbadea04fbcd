"""Draw a node's loop."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon, Rectangle

from scctrl.network.node import Node
from scctrl.policies.controller import Controller
from scctrl.policies.nonlinear_policy import NonlinearPolicy
from scctrl.report import style
from scctrl.report.block_diagram.canvas import Canvas, Point
from scctrl.report.block_diagram.grid import Block, Cell, Junction, Name, Wire
from scctrl.report.block_diagram.layout import LEADING, PADDING, RADIUS, Box, Layout
from scctrl.report.block_diagram.lettering import Line, Voice, paragraph, title_line
from scctrl.report.block_diagram.wiring import diagram_of
from scctrl.report.text import settings

_RULE_FILL, _PLANT_FILL = "#E3F0F8", "#FDF0DC"
_ARROW_LENGTH, _ARROW_HALF_WIDTH = 6.0, 2.3
_DOT_RADIUS = 1.9
_SIGN_BACK, _SIGN_ASIDE = 6.5, 9.5  # from the tip of its arrow: clear of it, and of the circle
_MARGIN = 7.0
_LEAST_WIDTH = 300.0  # of the text above and below, so that a small loop's still reads as lines
_MOST_LINES = 3  # of a policy's settings, or of one note


@style.styled
def plot_block_diagram(
    node: Node, controller: Controller, title: str, ax: Axes | None = None
) -> Axes:
    layout = Layout(diagram_of(node, controller))
    left, top, right, bottom = layout.bounds
    width = max(right - left, _LEAST_WIDTH)
    left = (left + right - width) / 2
    heading = [title_line(title, width)] if title else []
    is_opaque = isinstance(node.policy, NonlinearPolicy)  # its one setting is a whole system
    heading += paragraph((repr if is_opaque else settings)(node.policy), width, _MOST_LINES)
    notes = [line for note in layout.diagram.notes for line in paragraph(note, width, _MOST_LINES)]
    top -= _height(heading) + _MARGIN
    end = bottom + _MARGIN + _height(notes) if notes else bottom
    frame = Box(left - _MARGIN, top - _MARGIN, left + width + _MARGIN, end + _MARGIN)
    axes: Axes = style.axes(ax, ((frame.right - frame.left) / 72, (frame.bottom - frame.top) / 72))

    canvas = Canvas(axes, frame)
    for line, y in [*_stacked(heading, top), *_stacked(notes, bottom + _MARGIN)]:
        if line.voice is Voice.TITLE:
            canvas.title(line, (left, y))
        else:
            canvas.write(line, (left, y), "left")
    _draw_parts(canvas, layout)
    for wire in layout.diagram.wires:
        _draw_wire(canvas, layout, wire)
    _draw_branches(canvas, layout)
    axes.apply_aspect()
    canvas.rescale()
    return axes


def _height(lines: list[Line]) -> float:
    return sum(line.size[1] + LEADING for line in lines) - LEADING


def _stacked(lines: list[Line], top: float) -> list[tuple[Line, float]]:
    """Each line with the height of its middle."""
    return [
        (line, top + _height(lines[: i + 1]) - line.size[1] / 2) for i, line in enumerate(lines)
    ]


def _draw_parts(canvas: Canvas, layout: Layout) -> None:
    for cell, part in layout.diagram.parts.items():
        if isinstance(part, Block):
            _draw_block(canvas, part, layout.boxes[cell], layout.lines[cell])
        elif isinstance(part, Junction):
            canvas.outlined(Circle(layout.points[cell], RADIUS), "white")
        elif isinstance(part, Name):
            _draw_name(canvas, layout, cell, part)


def _draw_block(canvas: Canvas, block: Block, box: Box, lines: list[Line]) -> None:
    left, top, right, bottom = box
    dashes = "-" if block.is_transfer else (0, (4, 2))
    outline = Rectangle((left, top), right - left, bottom - top, linestyle=dashes)
    canvas.outlined(outline, _PLANT_FILL if block.in_plant else _RULE_FILL)
    for line, y in _stacked(lines, top + PADDING):
        canvas.write(line, ((left + right) / 2, y))


def _draw_name(canvas: Canvas, layout: Layout, cell: Cell, name: Name) -> None:
    (x, y), box, (line,) = layout.points[cell], layout.boxes[cell], layout.lines[cell]
    if layout.is_upright(cell):
        canvas.write(line, (x + PADDING, y), "left")
        return
    canvas.write(line, (x, box.top + line.size[1] / 2))
    if name.is_input:
        canvas.wire((box.left, y), (x, y))
    if name.is_output:
        _draw_arrow(canvas, (x, y), (box.right, y))


def _draw_wire(canvas: Canvas, layout: Layout, wire: Wire) -> None:
    start, end = _port(layout, wire.start, wire.end), _port(layout, wire.end, wire.start)
    target = layout.diagram.parts.get(wire.end)
    if target is None or isinstance(target, Name):
        canvas.wire(start, end)
        return
    _draw_arrow(canvas, start, end)
    if isinstance(target, Junction):
        dx, dy = np.sign(np.subtract(end, start))
        aside = (0, -_SIGN_ASIDE) if dx else (_SIGN_ASIDE, 0)
        place = end[0] - _SIGN_BACK * dx + aside[0], end[1] - _SIGN_BACK * dy + aside[1]
        canvas.write(Line("+" if wire.sign > 0 else "−", Voice.SIGNAL), place)


def _port(layout: Layout, cell: Cell, other: Cell) -> Point:
    """Where a wire to or from `other` meets a cell's outline. It runs on past a name."""
    (x, y), box = layout.points[cell], layout.boxes[cell]
    if isinstance(layout.diagram.parts.get(cell), Name):
        return x, y
    if other[0] == cell[0]:
        return (box.left if other[1] < cell[1] else box.right), y
    return x, (box.top if other[0] < cell[0] else box.bottom)


def _draw_arrow(canvas: Canvas, start: Point, tip: Point) -> None:
    along = np.sign(np.subtract(tip, start))
    base, across = tip - _ARROW_LENGTH * along, _ARROW_HALF_WIDTH * along[::-1]
    canvas.wire(start, tuple(base))
    canvas.solid(Polygon(np.array([tip, base + across, base - across])))


def _draw_branches(canvas: Canvas, layout: Layout) -> None:
    leaving = Counter(wire.start for wire in layout.diagram.wires)
    for cell, count in leaving.items():
        part = layout.diagram.parts.get(cell)
        if count > 1 or (isinstance(part, Name) and part.is_output):
            canvas.solid(Circle(layout.points[cell], _DOT_RADIUS))
