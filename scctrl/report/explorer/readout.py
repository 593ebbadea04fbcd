"""The verdict, and the table of ratios and margins above the plots."""

from matplotlib.figure import Figure
from matplotlib.text import Text

from scctrl.report import palette, style
from scctrl.report.explorer.figures import cell_text, headings
from scctrl.report.explorer.layout import LINE, SMALL_TYPE, Box, at
from scctrl.report.explorer.panel import wrapped
from scctrl.report.explorer.scene import Scene

_VERDICT_TYPE, _VERDICT_LETTERS, _VERDICT_LINES = 10, 108, 2
_SMALL_LETTERS, _SMALL_LINES = 130, 3  # what the same room holds in small type
_NAME_INCHES, _NAME_LETTERS = 1.3, 18


class Readout:
    """`height` is the part of its area that it takes."""

    def __init__(self, figure: Figure, area: Box, places: int, node_count: int) -> None:
        self._verdict = figure.text(*at(area.left, area.top), "", va="top")
        self._columns = headings(node_count)
        top = area.top + (_VERDICT_LINES + 1) * LINE
        first = area.left + _NAME_INCHES
        width = (area.width - _NAME_INCHES) / len(self._columns)
        edges = [first + (column + 1) * width for column in range(len(self._columns))]
        for edge, heading in zip(edges, self._columns.values(), strict=True):
            figure.text(
                *at(edge, top), heading, ha="right", fontsize=SMALL_TYPE, color=palette.GREY
            )
        self._names: list[Text] = []
        self._cells: list[list[Text]] = []
        for place, colour in enumerate(palette.COLOURS[:places]):
            row = top + (place + 1) * LINE
            self._names.append(figure.text(*at(area.left, row), "", color=colour, weight="bold"))
            self._cells.append([figure.text(*at(edge, row), "", ha="right") for edge in edges])
        self.height = top + (places + 0.5) * LINE - area.top

    def show(self, scene: Scene, names: list[str]) -> None:
        text, size = wrapped(scene.verdict, _VERDICT_LETTERS, _SMALL_LINES), float(_VERDICT_TYPE)
        if len(text.splitlines()) > _VERDICT_LINES:
            text, size = wrapped(scene.verdict, _SMALL_LETTERS, _SMALL_LINES), SMALL_TYPE
        self._verdict.set(text=text, fontsize=size)
        self._verdict.set_color(palette.ALARM if scene.is_alarming else palette.INK)
        rows = scene.figures.rows if scene.figures else {}
        for place, (label, cells) in enumerate(zip(self._names, self._cells, strict=True)):
            name = names[place] if place < len(names) else ""
            label.set_text(style.short(name, _NAME_LETTERS))
            for cell, column in zip(cells, self._columns, strict=True):
                value = rows[name][column] if name in rows else None
                cell.set_text(cell_text(column, value) if name else "")
                cell.set_color(palette.ALARM if name in scene.swamped else palette.INK)
