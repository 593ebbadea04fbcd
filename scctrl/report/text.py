"""Numbers and names as people read them."""

import math
import re
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scctrl.network.node import Node

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: Any) -> str:
    """Without the control characters that would steer a terminal or break an SVG."""
    return _CONTROL.sub(lambda found: " " if found[0].isspace() else "\ufffd", str(text))


def number(value: Any, trim: bool = False) -> str:
    """About three significant digits, without an exponent where that is readable."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    size = abs(float(f"{value:.3g}"))
    if size and not 1e-3 <= size < 1e9:
        return f"{value:.{1 if trim else 3}g}"
    decimals = 0 if size >= 100 or not size else 1 if size >= 10 else 2 if size >= 1 else 3
    text = f"{value:,.{decimals + (0 < size < 0.01)}f}"
    return text.rstrip("0").rstrip(".") if trim and "." in text else text


def or_unstable(value: float) -> str:
    return "unstable" if math.isinf(value) else number(value)


def amount(value: float) -> str:
    """A quantity to act on: a whole one is never rounded."""
    return f"{value:,.0f}" if float(value).is_integer() else number(value)


def money(value: float) -> str:
    return f"{value:,.2f}" if math.isfinite(value) else "–"


def percent(share: Any, decimals: int = 0) -> str:
    return f"{100 * share:,.{decimals}f}%" if math.isfinite(share) else "–"


def interval(low: float, high: float, shown: Any = number) -> str:
    return f"{shown(low)} to {shown(high)}" if math.isfinite(low) else "–"


def plant_words(node: "Node") -> list[str]:
    """What sets a node's store and rhythm apart from a perfect store, reviewed in every period."""
    words = []
    if node.decay:
        words.append(f"decay {100 * node.decay:.3g}%")
    if node.yield_rate != 1:
        words.append(f"yield {100 * node.yield_rate:.3g}%")
    if node.returns:
        words.append(f"returns {100 * sum(node.returns.values()):.3g}%")
    if node.review_period > 1:
        words.append(f"review every {node.review_period}")
    return words


def settings(model: Any) -> str:
    """A policy or demand model as it would be typed, with short numbers."""
    if isinstance(model, float):
        return f"{model:.4g}" if abs(model) < 1000 else f"{model:.0f}"
    if isinstance(model, tuple):
        return f"[{', '.join(map(settings, model))}]"
    if not is_dataclass(model) or any(entry.name.startswith("_") for entry in fields(model)):
        return repr(model)
    given = {entry.name: getattr(model, entry.name) for entry in fields(model)}
    shown = [
        f"{key}={settings(value)}"
        for key, value in given.items()
        if value is not None and not (isinstance(value, tuple) and not value)
    ]
    return f"{type(model).__name__}({', '.join(shown)})"
