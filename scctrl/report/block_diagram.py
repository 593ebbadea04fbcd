"""An echelon as a control loop."""

import textwrap
from typing import Any

from scctrl.network.lead_times import in_words
from scctrl.network.node import Node
from scctrl.report import style
from scctrl.report.text import plant_words, settings


@style.styled
def plot_block_diagram(node: Node, ax: Any = None) -> Any:
    ax = style.axes(ax, (4.8, 3.0))
    ax.set(
        xlim=(0, 10), ylim=(0, 6.2), title=style.short(f"Inside {node.name or 'the echelon'}", 44)
    )
    ax.set_axis_off()
    kind, _, arguments = settings(node.policy).removesuffix(")").partition("(")
    arguments = arguments.replace("forecast=", "").replace("(", " (")
    policy = f"{kind}\n{textwrap.fill(arguments, 33, max_lines=3)}"
    lead_time = f"lead time {in_words(node.lead_time)}"
    delivery = "same-period delivery" if node.policy.same_period else lead_time
    plant = textwrap.fill(", ".join([delivery, *plant_words(node)]), 36, max_lines=3)
    _box(ax, 3.7, 6.0, "Controller", policy, "#E3F0F8")
    _box(ax, 0.1, 2.1, "Plant: pipeline and stock", plant, "#FDF0DC")
    _arrow(ax, [(0.0, 4.85), (2.2, 4.85)])
    _arrow(ax, [(1.2, 4.85), (1.2, 1.2), (2.2, 1.2)])
    _arrow(ax, [(7.8, 4.85), (10.0, 4.85)])
    _arrow(ax, [(8.8, 4.85), (8.8, 1.2), (7.8, 1.2)])
    ax.text(0.05, 5.0, "demand", va="bottom")
    ax.text(9.9, 5.0, "order", va="bottom", ha="right")
    for x, signal in ((2.7, "inventory"), (4.8, "wip"), (6.2, "last order")):
        _arrow(ax, [(x, 2.1), (x, 3.7)])
        ax.text(x + 0.12, 2.85, signal, va="center", fontsize=9)
    return ax


def _box(ax: Any, bottom: float, top: float, title: str, body: str, colour: str) -> None:
    corners = ([2.2, 7.8, 7.8, 2.2], [bottom, bottom, top, top])
    ax.fill(*corners, facecolor=colour, edgecolor=style.INK, linestyle="-", linewidth=1)
    ax.text(5, top - 0.15, title, ha="center", va="top", weight="bold")
    ax.text(5, (bottom + top - 0.5) / 2, body, ha="center", va="center", fontsize=8.5)


def _arrow(ax: Any, points: list[tuple[float, float]]) -> None:
    ax.plot(*zip(*points[:-1], strict=True), color=style.INK, linewidth=1, linestyle="-")
    look = {"arrowstyle": "-|>", "color": style.INK, "shrinkA": 0, "shrinkB": 0, "linewidth": 1}
    ax.annotate("", points[-1], points[-2], arrowprops=look, annotation_clip=False)
