"""The one style of all plots."""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from scctrl.report.palette import COLOURS, GREY, SIZE
from scctrl.report.text import number, printable

DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)))
# Smoothing in blue, amplifying in red; both ends stay light enough for dark text.
DIVERGING = LinearSegmentedColormap.from_list("scctrl", ["#4FA3D9", "#FAFAFA", "#EE7F33"])

_SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
    "font.size": 9.5,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "scctrl",
}
P = ParamSpec("P")


@contextmanager
def house_style() -> Iterator[None]:
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        # Reports leave the glyphs to the browser, which has them.
        warnings.filterwarnings("ignore", message=".*(missing from|does not support)")
        yield


def styled(plot: Callable[P, Any]) -> Callable[P, Any]:
    @functools.wraps(plot)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> Any:
        with house_style():
            return plot(*args, **kwargs)

    return wrapper


def axes(ax: Any, size: tuple[float, float] = SIZE) -> Any:
    return _coloured(plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax)


def stacked_axes(ax: Any, rows: int, height: float = 4.6) -> list[Any]:
    """Axes that share their x, in a new figure; or those given."""
    if ax is None:
        ax = plt.subplots(rows, sharex=True, figsize=(SIZE[0], height), layout="constrained")[1]
    return [_coloured(panel) for panel in np.ravel(ax)]


def _coloured(ax: Any) -> Any:
    """A caller's empty axes would otherwise keep a cycle of red beside green."""
    if not ax.lines:
        ax.set_prop_cycle(_SETTINGS["axes.prop_cycle"])
    return ax


def legend(ax: Any, handles: list[Any], labels: list[str]) -> None:
    """A legend under the plot, where it hides no data."""
    labels = [short(label, 30).replace("_", "\u200b_", label.startswith("_")) for label in labels]
    columns = max(1, min(4, 52 // (max(map(len, labels), default=0) + 6)))
    drop = mpl.transforms.ScaledTranslation(0, -0.45, ax.figure.dpi_scale_trans)
    place = {"bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + drop}
    ax.legend(handles, labels, loc="upper center", ncols=columns, columnspacing=1.2, **place)


def baseline(ax: Any, level: float) -> None:
    ax.axhline(level, color=GREY, linewidth=0.8, linestyle="-")


def log_axis(axis: Any, low: float, high: float) -> None:
    """Plain numbers on an axis that is already logarithmic."""
    span = high / low
    steps = (1, 1.5, 2, 3, 5, 7) if span < 8 else (1, 2, 5) if span < 500 else (1,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=12))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, trim=True)))
    axis.set_minor_formatter(NullFormatter())


def time_axis(ax: Any, periods: pd.Index) -> Any:
    """Label an axis for these periods, and give their positions on it."""
    if isinstance(periods, pd.PeriodIndex):
        periods = periods.to_timestamp()
    if isinstance(periods, pd.DatetimeIndex):
        locator = AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
        return periods.tz_localize(None).to_numpy()
    ax.set_xlabel("Period")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return periods.to_numpy() if periods.dtype.kind in "iuf" else np.arange(len(periods))


def short(text: str, width: int) -> str:
    """Cut from the middle: names in a catalogue tend to differ at their ends."""
    text = printable(text)
    half = (width - 1) // 2
    return text if len(text) <= width else f"{text[: width - 1 - half]}…{text[-half:]}"
