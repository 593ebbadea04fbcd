"""The earliest version of the model format that holds a model, so that older releases open it."""

from collections.abc import Iterator, Mapping
from typing import Any

# Each version only adds, so one reader serves them all.
FORMAT_VERSION = 3

_KEYS_SINCE = {
    **dict.fromkeys(["review_period", "initial_stock", "initial_orders", "disruption"], 2),
    **dict.fromkeys(["demand_signal", "stock_signal", "supplies", "in_transit"], 2),
    **dict.fromkeys(["decay", "yield_rate", "returns"], 3),
}
_TYPES_SINCE = dict.fromkeys(
    ["min-max", "fixed-quantity", "base-stock", "poisson", "negative-binomial", "ima"], 2
)
# Before version 3, these settings of a forecast, and Bowman's alpha, had to lie from 0 to 1.
_SMOOTHING = ("alpha", "beta", "damping")


def earliest_version(document: Mapping[str, Any]) -> int:
    demands = [document.get("demand", {}), *document.get("markets", {}).values()]
    needed = [_TYPES_SINCE.get(table.get("type"), 1) for table in demands]
    return max(needed + [version for node in document["node"] for version in _needed_by(node)])


def _needed_by(node: Mapping[str, Any]) -> Iterator[int]:
    yield from (_KEYS_SINCE.get(key, 1) for key in [*node, *node.get("costs", {})])
    policy, lead_time = node["policy"], node.get("lead_time", 0)
    forecast = policy.get("forecast", {})
    yield _TYPES_SINCE.get(policy["type"], 1)
    if forecast.get("type") == "linear":
        yield 2
    if isinstance(lead_time, dict):
        yield 3 if "type" in lead_time else 2
    elif not isinstance(lead_time, int):
        yield 3
    smoothing = [forecast[key] for key in _SMOOTHING if key in forecast]
    if policy["type"] == "bowman":
        smoothing.append(policy["alpha"])
    if not all(0 <= value <= 1 for value in smoothing):
        yield 3
