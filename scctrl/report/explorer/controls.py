"""The column of sliders, a page of nodes at a time."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from scctrl.network.lead_times import in_words
from scctrl.report import palette, style
from scctrl.report.explorer.dials import LEAD_TIME, ModelDials, NodeDials
from scctrl.report.explorer.layout import SLIDERS, Box, at
from scctrl.report.explorer.slider import LABEL_LETTERS, DialSlider

_ROWS = 24  # on a page, headings included: four nodes of five sliders
_WIDEST_PITCH = 0.32  # inches from one row to the next
_LETTER_INCHES, _VALUE_INCHES = 0.073, 0.55
_HEADING_LETTERS = 42


class Controls:
    """`pages` are lists of node names. `sliders` holds those of every page."""

    def __init__(self, figure: Figure, dials: ModelDials) -> None:
        self.pages = _paged(dials)
        self.sliders: dict[str, DialSlider] = {}
        self.page_of: dict[str, int] = {}
        self._headings: list[tuple[int, Artist]] = []
        most_rows = max(sum(_rows(dials.nodes[name]) for name in page) for page in self.pages)
        pitch = min(SLIDERS.height / most_rows, _WIDEST_PITCH)
        labels = [LEAD_TIME, *(label for node in dials.nodes.values() for label in node.dials)]
        indent = _LETTER_INCHES * min(max(map(len, labels)) + 2, LABEL_LETTERS)
        left, width = SLIDERS.left + indent, SLIDERS.width - indent - _VALUE_INCHES
        for page, names in enumerate(self.pages):
            top = SLIDERS.top
            for name, colour in zip(names, palette.COLOURS, strict=False):
                node = dials.nodes[name]
                heading = figure.text(*at(SLIDERS.left, top + 0.75 * pitch), _heading(node))
                heading.set(color=colour, weight="bold", fontsize=9)
                self._headings.append((page, heading))
                for row, (label, dial) in enumerate(node.dials.items(), start=1):
                    box = Box(left, top + (row + 0.1) * pitch, width, 0.8 * pitch)
                    key, ax = dials.key(name, label), figure.add_axes(box.in_figure())
                    self.sliders[key] = DialSlider(ax, label, dial, node, colour)
                    self.page_of[key] = page
                top += _rows(node) * pitch

    def show(self, page: int) -> None:
        for own, heading in self._headings:
            heading.set_visible(own == page)
        for key, slider in self.sliders.items():
            # All pages lie on top of each other, and a hidden slider still hears clicks.
            is_shown = self.page_of[key] == page
            slider.set_active(is_shown)
            slider.ax.set_visible(is_shown)
            slider.catch_up()


def _rows(node: NodeDials) -> int:
    return 1 + len(node.dials)


def _paged(dials: ModelDials) -> list[list[str]]:
    pages: list[list[str]] = []
    free_rows = 0
    for name, node in dials.nodes.items():
        if _rows(node) > free_rows or len(pages[-1]) == len(palette.COLOURS):
            pages.append([])
            free_rows = _ROWS
        pages[-1].append(name)
        free_rows -= _rows(node)
    return pages


def _heading(dials: NodeDials) -> str:
    node = dials.given
    words = f"{node.name}: {type(node.policy).__name__}"
    if LEAD_TIME not in dials.dials and not node.policy.same_period:
        words = f"{node.name}: lead time {in_words(node.lead_time)}"
    return style.short(words, _HEADING_LETTERS)
