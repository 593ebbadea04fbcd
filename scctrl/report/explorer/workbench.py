"""The window: it joins the sliders and buttons to the plots and figures."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import cast

import matplotlib.pyplot as plt
from matplotlib.widgets import Button

from scctrl.base.errors import ModelError
from scctrl.io.atomic import unused_name
from scctrl.io.model_file import save_model
from scctrl.network.chain import as_network, compile_network
from scctrl.network.echelon import Echelon
from scctrl.network.network import Network
from scctrl.report import palette, style
from scctrl.report.explorer import layout
from scctrl.report.explorer.controls import Controls
from scctrl.report.explorer.dials import ModelDials
from scctrl.report.explorer.panel import wrapped
from scctrl.report.explorer.plots import Plots
from scctrl.report.explorer.quick_figure import QuickFigure, is_live
from scctrl.report.explorer.readout import Readout
from scctrl.report.explorer.scene import scene_of

MAX_NODES = 60  # each slider is an Axes, and each move analyses the whole network
_TITLE_LETTERS, _STATUS_LETTERS = 32, 180
_STILL_HINT = (
    "This is a still picture. For sliders that move in Jupyter, run  %pip install ipympl  once, "
    "restart the kernel, and run  %matplotlib widget  first."
)


class Workbench:
    """Save writes to `output`; by default to the first free name like `default_output`.

    `saved` is the file that it wrote, if any, and `kept` are the settings that a file holds.
    """

    def __init__(
        self,
        model: Echelon | Network,
        output: Path | None = None,
        default_output: Path = Path("explored.toml"),
    ) -> None:
        network = as_network(model)
        _check_size(network)
        self.dials = ModelDials(model)
        self.saved: Path | None = None
        self.kept = self.dials.settings()
        self._output, self._default_output = output, default_output
        self._page, self._is_inline = 0, "inline" in plt.get_backend()
        with style.house_style():
            self.figure = cast(
                QuickFigure, plt.figure(figsize=layout.SIZE, FigureClass=QuickFigure)
            )
            self.figure.owner = self
            self.figure.stale_callback = None  # in interactive mode, each change would redraw
            self._lay_out(
                network.name if isinstance(model, Network) else "An echelon", len(network.markets)
            )
        for key, slider in self.controls.sliders.items():
            slider.on_changed(partial(self._moved, key))
        self._refresh()

    def hide_buttons(self) -> None:
        """For a report, where they and their messages make no sense."""
        self._status.set_text("")
        for button in self._buttons:
            button.ax.set_visible(False)

    def _lay_out(self, title: str, market_count: int) -> None:
        figure, area = self.figure, layout.RESULTS
        figure.set_layout_engine("none")
        title = style.short(title, _TITLE_LETTERS)
        figure.text(*layout.at(layout.MARGIN, layout.MARGIN), title, va="top", fontsize=12)
        if figure.canvas.manager:
            figure.canvas.manager.set_window_title(f"scctrl explore: {title}")
        if hasattr(figure.canvas, "toolbar_visible"):  # ipympl's would cover the sliders' names
            figure.canvas.toolbar_visible = False
        self.controls = Controls(figure, self.dials)
        places = max(map(len, self.controls.pages))
        self._readout = Readout(figure, area, places, len(self.dials.nodes))
        taken = self._readout.height
        rest = area._replace(top=area.top + taken, height=area.height - taken)
        self._plots = Plots(figure, rest, places, market_count)
        self._status = figure.text(*layout.STATUS, "", fontsize=layout.SMALL_TYPE)
        actions: dict[str, Callable[[], None]] = {"Save": self._save, "Reset": self._reset}
        if len(self.controls.pages) > 1:
            actions |= {"Previous": partial(self._turn, -1), "Next": partial(self._turn, 1)}
        boxes = layout.cells(layout.BUTTONS, 1, 4)
        self._buttons = [
            self._button(box, label, action)
            for box, (label, action) in zip(boxes, actions.items(), strict=False)
        ]

    def _button(self, box: layout.Box, label: str, action: Callable[[], None]) -> Button:
        ax = self.figure.add_axes(box._replace(width=0.9 * box.width).in_figure())
        # One colour: a change under the pointer would cost a redraw.
        button = Button(ax, label, color=palette.PALE, hovercolor=palette.PALE)
        button.on_clicked(lambda _: action())
        ax.set_title("", y=1)
        for part in (ax.xaxis, ax.yaxis, *ax.spines.values()):
            part.set_visible(False)
        return button

    def _moved(self, key: str, _: float) -> None:
        self._page = self.controls.page_of[key]
        self._refresh()

    def _turn(self, step: int) -> None:
        self._page = (self._page + step) % len(self.controls.pages)
        self._refresh()

    def _reset(self) -> None:
        for dial in self.dials.by_key().values():
            dial.turn(dial.given)
        self._refresh()

    def _save(self) -> None:
        path = self.saved or self._output or unused_name(self._default_output)
        try:
            save_model(self.dials.model(), path)
        except Exception as error:  # as in a scene, a user's own policy may raise anything
            self._say(f"Not saved. {error}", palette.ALARM)
        else:
            self.saved, self.kept = path, self.dials.settings()
            self._say(f"Saved as {path.resolve()}")

    def _refresh(self) -> None:
        pages = self.controls.pages
        names = pages[self._page]
        scene = scene_of(self.dials.network, names)
        self.controls.show(self._page)
        self._readout.show(scene, names)
        self._plots.show(scene, names)
        remarks = [f"Page {self._page + 1} of {len(pages)}."] if len(pages) > 1 else []
        if self._is_inline:
            remarks.append(_STILL_HINT)
        self._say(" ".join(remarks))

    def _say(self, message: str, colour: str = palette.INK) -> None:
        self._status.set(text=wrapped(message, _STATUS_LETTERS, 2), color=colour)
        # Any other canvas would draw at once, for nobody; it draws when asked for a picture.
        if is_live(self.figure.canvas):
            self.figure.canvas.draw_idle()


def _check_size(network: Network) -> None:
    if len(network.nodes) > MAX_NODES:
        raise ModelError(
            f"explore takes at most {MAX_NODES} nodes; this network has {len(network.nodes):,}. "
            "Explore a part of it, or use variances and tune_network (scctrl analyze and design)."
        )
    compile_network(network, exact=False)  # refuses one with no nodes
