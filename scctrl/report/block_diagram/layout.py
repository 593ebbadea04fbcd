"""Give a diagram's rows and columns their places, in points, so that nothing overlaps.

A wire that crosses a row takes up a cell of it, and cells of a row keep their distance.
"""

from itertools import groupby, pairwise
from types import NoneType
from typing import NamedTuple

from scctrl.report.block_diagram.grid import (
    Block,
    Cell,
    Column,
    Diagram,
    Inlet,
    Junction,
    Name,
    Row,
)
from scctrl.report.block_diagram.lettering import Line, Voice, block_lines

RADIUS = 6.5  # of a junction
PADDING = 4.5  # between a block's outline and its text, or a wire and its name
LEADING = 2.0  # between the lines of a block
_GAP = 18.0  # between parts: room for an arrowhead and a sign
_NAME_GAP = 8.0  # beside a name, whose wire runs on without an arrowhead
_LEAST_HALF_WIDTH = 13.0  # keeps the box of a one-digit gain from being a sliver
_LEAST_STUB = 20.0  # from a branch to the tip of an output's arrow


class Box(NamedTuple):
    """y runs down the page."""

    left: float
    top: float
    right: float
    bottom: float

    def moved(self, x: float, y: float) -> "Box":
        return Box(self.left + x, self.top + y, self.right + x, self.bottom + y)


class Layout:
    """`points` are where wires meet each cell, and `boxes` the room that its part takes."""

    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        self.lines = {
            cell: block_lines(part) if isinstance(part, Block) else [Line(part.text, Voice.SIGNAL)]
            for cell, part in diagram.parts.items()
            if isinstance(part, Block | Name)
        }
        self._extents = {cell: self._extent(cell) for cell in _cells_in_use(diagram)}
        xs, ys = self._columns(), self._rows()
        self.points = {cell: (xs[cell[1]], ys[cell[0]]) for cell in self._extents}
        self.boxes = {cell: box.moved(*self.points[cell]) for cell, box in self._extents.items()}
        self._stretch_over_inlets()
        lefts, tops, rights, bottoms = zip(*self.boxes.values(), strict=True)
        self.bounds = Box(min(lefts), min(tops), max(rights), max(bottoms))

    def is_upright(self, cell: Cell) -> bool:
        """Whether a name stands beside its wire, and not above it."""
        ends = [(wire.start, wire.end) for wire in self.diagram.wires if cell in wire[:2]]
        return all(start[1] == end[1] for start, end in ends) and cell[0] != Row.RULE

    def _extent(self, cell: Cell) -> Box:
        """About the cell's point."""
        part = self.diagram.parts.get(cell)
        if isinstance(part, Junction):
            return Box(-RADIUS, -RADIUS, RADIUS, RADIUS)
        if isinstance(part, Inlet):
            return Box(-_LEAST_HALF_WIDTH, 0, 0, 0)
        if part is None:
            return Box(0, 0, 0, 0)
        widths, heights = zip(*(line.size for line in self.lines[cell]), strict=True)
        width, height = max(widths), sum(heights) + LEADING * (len(heights) - 1)
        if isinstance(part, Block):
            across, down = max(width / 2 + PADDING, _LEAST_HALF_WIDTH), height / 2 + PADDING
            return Box(-across, -down, across, down)
        if self.is_upright(cell):
            return Box(0, -height / 2, PADDING + width, height / 2)
        right = max(width / 2, _LEAST_STUB) if part.is_output else width / 2
        return Box(-width / 2, -height - PADDING, right, PADDING)

    def _columns(self) -> dict[Column, float]:
        """Midway between packing to the left and to the right, so that slack is shared."""
        distances = [
            (first[1], second[1], self._distance(first, second))
            for first, second in pairwise(sorted(self._extents))
            if first[0] == second[0]
        ]
        from_left = dict.fromkeys(Column, 0.0)
        from_right = dict.fromkeys(Column, 0.0)
        for (_, column), extent in self._extents.items():
            from_left[column] = max(from_left[column], -extent.left)
            from_right[column] = max(from_right[column], extent.right)
        for left, right, distance in sorted(distances):
            from_left[right] = max(from_left[right], from_left[left] + distance)
        for left, right, distance in sorted(distances, reverse=True):
            from_right[left] = max(from_right[left], from_right[right] + distance)
        return {column: (from_left[column] - from_right[column]) / 2 for column in Column}

    def _distance(self, first: Cell, second: Cell) -> float:
        kinds = [type(self.diagram.parts.get(cell)) for cell in (first, second)]
        if kinds == [Junction, Junction]:  # both may have a sign between them
            gap = 2 * _GAP
        else:
            gap = _NAME_GAP if Name in kinds and Junction not in kinds else _GAP
        return self._extents[first].right + gap - self._extents[second].left

    def _rows(self) -> dict[Row, float]:
        ys: dict[Row, float] = {}
        bottom, above = 0.0, set[type]()
        for row, group in groupby(sorted(self._extents), key=lambda cell: cell[0]):
            cells = list(group)
            kinds = {type(self.diagram.parts.get(cell)) for cell in cells}
            is_beside_names = any(each <= {Name, NoneType} for each in (above, kinds))
            gap = _NAME_GAP if is_beside_names and Junction not in above else _GAP
            ys[row] = bottom + gap - min(self._extents[cell].top for cell in cells)
            bottom, above = ys[row] + max(self._extents[cell].bottom for cell in cells), kinds
        return ys

    def _stretch_over_inlets(self) -> None:
        inlets = {cell: p.block for cell, p in self.diagram.parts.items() if isinstance(p, Inlet)}
        for cell, block in inlets.items():
            left = min(self.boxes[block].left, self.boxes[cell].left)
            self.boxes[block] = self.boxes[block]._replace(left=left)
        self.boxes |= {cell: self.boxes[block] for cell, block in inlets.items()}


def _cells_in_use(diagram: Diagram) -> set[Cell]:
    cells = set(diagram.parts) | {cell for wire in diagram.wires for cell in wire[:2]}
    rows = {row for row, _ in cells}
    for (first, column), (last, _), _ in diagram.wires:
        cells |= {(row, column) for row in rows if min(first, last) < row < max(first, last)}
    return cells
