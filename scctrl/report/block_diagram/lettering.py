"""The lines of text in a diagram, and the room that they take, in points."""

import textwrap
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from scctrl.report import style
from scctrl.report.block_diagram.grid import Block
from scctrl.report.text import printable

_LINE_HEIGHT = 1.25  # of plain text, in font sizes
# Hinting and a browser's own fonts make text a little wider or narrower than its outlines.
_SLACK = 1.04
_QUIET = "#4A4A4A"  # sets a caption apart from what a block does, and still prints well


class Voice(Enum):
    """Font size and colour. In one column of a paper, a plain loop has three fifths of the size."""

    TITLE = 11.0, "black"
    FORMULA = 10.5, "black"
    SIGNAL = 10.0, "black"
    REMARK = 9.0, "black"
    CAPTION = 9.0, _QUIET

    def __init__(self, points: float, colour: str) -> None:
        self.points, self.colour = points, colour


@dataclass(frozen=True)
class Line:
    """Only a `FORMULA` is parsed as mathtext, and that never holds a user's words."""

    text: str
    voice: Voice

    @property
    def is_math(self) -> bool:
        return self.voice is Voice.FORMULA

    @property
    def font(self) -> FontProperties:
        weight = "bold" if self.voice is Voice.TITLE else "normal"
        return FontProperties(size=self.voice.points, weight=weight, math_fontfamily="dejavusans")

    @cached_property
    def size(self) -> tuple[float, float]:
        measure = text_to_path.get_text_width_height_descent
        width, height, _ = measure(self.text, self.font, self.is_math)
        return _SLACK * width, max(_SLACK * height, _LINE_HEIGHT * self.voice.points)


def block_lines(block: Block) -> list[Line]:
    lines = [Line(block.caption, Voice.CAPTION)] if block.caption else []
    if block.mathtext:
        lines.append(Line(f"${block.mathtext}$", Voice.FORMULA))
    return lines + [Line(remark, Voice.REMARK) for remark in block.remarks]


def title_line(text: str, width: float) -> Line:
    letters = min(len(text), int(width))
    while (line := Line(style.short(text, letters), Voice.TITLE)).size[0] > width:
        letters = _fewer(letters, width / line.size[0])
    return line


def paragraph(text: str, width: float, most_lines: int) -> list[Line]:
    text, letters = printable(text), min(len(text), int(width))
    while True:
        wrapped = textwrap.wrap(text, max(letters, 2), max_lines=most_lines, placeholder=" …")
        lines = [Line(each, Voice.CAPTION) for each in wrapped]
        widest = max((line.size[0] for line in lines), default=0)
        if widest <= width:
            return lines
        letters = _fewer(letters, width / widest)


def _fewer(letters: int, share: float) -> int:
    return min(letters - 1, int(letters * share))
