"""The slider of one dial."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.widgets import Slider

from scctrl.report import palette, style
from scctrl.report.explorer.dials import Dial, NodeDials
from scctrl.report.explorer.layout import SMALL_TYPE
from scctrl.report.explorer.tracks import LINEAR_WIDTH

LABEL_LETTERS = 18


class DialSlider(Slider):
    """`val` is the setting itself, even beyond the track. It leaves the redraw to its observer."""

    def __init__(self, ax: Axes, label: str, dial: Dial, node: NodeDials, colour: str) -> None:
        self._dial, self._node, self._is_built = dial, node, False
        stops, opening = dial.track.stops, node.in_effect(dial)
        self.drawon = False
        super().__init__(
            ax,
            style.short(label, LABEL_LETTERS),
            stops[0],
            stops[-1],
            valinit=float(np.clip(opening or 0, stops[0], stops[-1])),
            valstep=stops,
            valfmt="%g",
            initcolor=palette.INK,
            track_color=palette.PALE,
            handle_style={"edgecolor": palette.GREY, "size": 9},
            facecolor=colour,
        )
        if dial.track.is_wide:
            ax.set_xscale("asinh", linear_width=LINEAR_WIDTH)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_visible(False)
        ax.set_title("", y=1)  # or matplotlib looks for the title's place at each redraw
        self.label.set(fontsize=SMALL_TYPE, x=-0.06)
        self.valtext.set(fontsize=SMALL_TYPE, x=1.06)
        self._is_built = True
        self.catch_up()
        self.valinit = self.val

    def set_val(self, val: float | None) -> None:
        """None lets a setting that may be None be so again."""
        if not self._is_built:  # the base class sets a first value, which is no move
            return
        self._dial.turn(val)
        self.catch_up()
        if self.eventson:
            self._observers.process("changed", self.val)  # type: ignore[attr-defined]

    def reset(self) -> None:
        self.set_val(self._dial.given)

    def catch_up(self) -> None:
        """Show the dial's value, or that which it follows."""
        value = self._node.in_effect(self._dial)
        exact = math.nan if value is None else value
        eventson, self.eventson = self.eventson, False
        super().set_val(
            self.valmin if math.isnan(exact) else min(max(exact, self.valmin), self.valmax)
        )
        self.eventson, self.val = eventson, exact
        is_own = self._dial.value is not None
        text = "None" if value is None else f"{value:.4g}"
        self.valtext.set_text(text if is_own or value is None else f"({text})")
        self.poly.set_alpha(1 if is_own else 0.3)
