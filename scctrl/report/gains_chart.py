"""Cost against calm, as SVG. It is a plan's only chart, and matplotlib would add a fifth to the
time of a small one."""

import math
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from scctrl.base.checks import Array
from scctrl.report.page import Picture
from scctrl.report.palette import BLUE, INK, RED, SIZE

_WIDTH, _HEIGHT = (72 * inches for inches in SIZE)  # in points, like all that follows
_RIGHT, _TOP, _BOTTOM = _WIDTH - 14, 24, _HEIGHT - 36
_TYPE, _DIGIT_WIDTH, _TICK = 9.5, 6.1, 3.5
_MOST_STEPS = 6
_ROOM = 0.12  # of the data's span, on each side: for the ring, and the gains beside their points
_LEAST_SPAN = 0.01  # of the largest value, so that equal ones still have an axis


class _Scale:
    """`ticks` are round values, each with its label."""

    def __init__(self, values: Array) -> None:
        span = max(np.ptp(values), _LEAST_SPAN * np.abs(values).max()) or 1.0
        middle = (values.min() + values.max()) / 2
        self._low, self._high = middle - span * (0.5 + _ROOM), middle + span * (0.5 + _ROOM)
        finest = (self._high - self._low) / _MOST_STEPS
        unit = 10.0 ** math.floor(math.log10(finest))
        step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= finest)
        counts = range(max(math.ceil(self._low / step), 0), math.floor(self._high / step) + 1)
        decimals = max(-math.floor(math.log10(step)), 0)
        self.ticks = {count * step: f"{count * step:,.{decimals}f}" for count in counts}

    def place(self, value: float, start: float, end: float) -> float:
        return start + (end - start) * (value - self._low) / (self._high - self._low)


class _Sheet:
    def __init__(self) -> None:
        self.root = ElementTree.Element(
            "svg",
            xmlns="http://www.w3.org/2000/svg",
            width=f"{_WIDTH:g}pt",
            height=f"{_HEIGHT:g}pt",
            viewBox=f"0 0 {_WIDTH:g} {_HEIGHT:g}",
            style=f"font: {_TYPE}px 'DejaVu Sans', sans-serif; background: white",
        )

    def add(self, tag: str, text: str = "", **look: float | str) -> None:
        written = {
            name.replace("_", "-"): value if isinstance(value, str) else f"{value:.2f}"
            for name, value in look.items()
        }
        ElementTree.SubElement(self.root, tag, written).text = text

    def line(self, *points: tuple[float, float], colour: str = INK, width: float = 0.8) -> None:
        path = " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
        self.add("polyline", points=path, fill="none", stroke=colour, stroke_width=width)


def gains_chart(frontier: pd.DataFrame, chosen: float, calmed: str) -> Picture:
    """`frontier` has a row for each gain, and the ring marks the `chosen` one."""
    across, up = _Scale(frontier.bullwhip.to_numpy()), _Scale(frontier.cost.to_numpy())
    left = 3 * _TYPE + _DIGIT_WIDTH * max(map(len, up.ticks.values()))
    sheet = _Sheet()
    sheet.line((left, _TOP), (left, _BOTTOM), (_RIGHT, _BOTTOM))
    for value, label in across.ticks.items():
        x = across.place(value, left, _RIGHT)
        sheet.line((x, _BOTTOM), (x, _BOTTOM + _TICK))
        sheet.add("text", label, x=x, y=_BOTTOM + 1.5 * _TYPE, text_anchor="middle")
    for value, label in up.ticks.items():
        y = up.place(value, _BOTTOM, _TOP)
        sheet.line((left - _TICK, y), (left, y))
        sheet.add("text", label, x=left - 2 * _TICK, y=y + _TYPE / 3, text_anchor="end")
    sheet.add("text", "Cost against calm, by gain", x=left, y=_TOP - _TYPE, font_size=_TYPE + 1)
    under = {"x": (left + _RIGHT) / 2, "y": _HEIGHT - _TYPE / 2}
    sheet.add("text", f"Bullwhip of the {calmed}", text_anchor="middle", **under)
    upright = f"translate({1.3 * _TYPE:g} {(_TOP + _BOTTOM) / 2:g}) rotate(-90)"
    sheet.add("text", "Cost a period", text_anchor="middle", transform=upright)

    points = {
        row.Index: (across.place(row.bullwhip, left, _RIGHT), up.place(row.cost, _BOTTOM, _TOP))
        for row in frontier.itertuples()
    }
    sheet.line(*points.values(), colour=BLUE, width=1.6)
    for gain, (x, y) in points.items():
        sheet.add("circle", cx=x, cy=y, r=2.5, fill=BLUE)
        sheet.add("text", f"{gain:.2g}", x=x + 4, y=y - 7, font_size=_TYPE - 1)
    x, y = points[chosen]
    sheet.add("circle", cx=x, cy=y, r=5.5, fill="none", stroke=RED)
    return Picture(ElementTree.tostring(sheet.root), SIZE[0])
