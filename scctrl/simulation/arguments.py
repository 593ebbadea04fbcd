"""The forms in which demand, recorded orders and the starting level may be given."""

from collections.abc import Collection, Mapping
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scctrl.base.checks import Array, check_array, check_known, check_number
from scctrl.base.errors import ParameterError
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node
from scctrl.network.resting import steady_order_and_stock
from scctrl.policies.controller import is_linear

T = TypeVar("T")
ByName: TypeAlias = Mapping[str, ArrayLike] | pd.DataFrame
Start: TypeAlias = float | Mapping[str, float] | None

# Per unit of demand; far above the rounding in a steady-state gain.
_SAME_REST = 1e-6


def demand_arrays(demand: ArrayLike | ByName, markets: list[str]) -> dict[str, Array]:
    if isinstance(demand, pd.DataFrame) and len(markets) == demand.shape[1] == 1:
        demand = demand.iloc[:, 0]
    if not isinstance(demand, Mapping | pd.DataFrame):
        if len(markets) > 1:
            raise ParameterError(
                f"demand must be a mapping or DataFrame by market: there are {len(markets)}."
            )
        return {markets[0]: _paths("demand", demand)}
    return {
        market: _paths(f'demand["{market}"]', series)
        for market, series in _by_market("demand", demand, markets).items()
    }


def replay_arrays(orders: ByName | None, nodes: Collection[str]) -> dict[str, Array]:
    if orders is None:
        return {}
    if not isinstance(orders, Mapping | pd.DataFrame):
        raise ParameterError(f"orders must map node names to series; got {type(orders).__name__}.")
    check_known("orders", "node", orders, nodes)
    return {name: _paths(f'orders["{name}"]', orders[name]) for name in orders}


def common_shape(
    arrays: Mapping[str, Array], paths: int | None, periods: int | None
) -> tuple[int | None, int]:
    """The paths (None if nothing has that axis) and periods, on which all must agree."""
    for name, array in arrays.items():
        periods = periods or array.shape[-1]
        paths = paths or (len(array) if array.ndim == 2 else None)
        if array.shape not in ((periods,), (paths, periods)):
            expected = f"({periods},)" + (f" or ({paths}, {periods})" if paths else "")
            raise ParameterError(
                f'The series for "{name}" must have shape {expected}, like the rest of the run; '
                f"got {array.shape}."
            )
    if periods is None:
        raise ParameterError("Give demand, or the number of periods to draw.")
    return paths, periods


def starting_demand(start: Start, demand: dict[str, Array], compiled: CompiledNetwork) -> Array:
    markets = compiled.markets.names
    if isinstance(start, Mapping | pd.Series):
        given = _by_market("start", dict(start), markets).values()
        return np.array([check_number("start", level) for level in given])
    if start is not None:
        return np.full(len(markets), check_number("start", start))
    if not demand:
        return compiled.markets.means
    if _assumes_a_mean(compiled):
        return np.array([series.mean() for series in demand.values()])
    return np.array([series[..., 0].mean() for series in demand.values()])


def _assumes_a_mean(compiled: CompiledNetwork) -> bool:
    """Whether some rule would hold the wrong stock for ever after starting off the mean."""
    return any(
        name in compiled.information or _remembers_its_start(node, compiled)
        for name, node in compiled.nodes.items()
        if is_linear(node.policy)
    )


def _remembers_its_start(node: Node, compiled: CompiledNetwork) -> bool:
    """Whether a lasting rise in demand leads elsewhere than to where a run from there rests."""
    loop, verdict = compiled.loops[node.name], compiled.verdicts[node.name]
    plant = loop.plant
    if not verdict.restores_stock:
        # Its orders make up for the losses and returns of the starting demand alone.
        return verdict.stable and not plant.conserves
    low, high = (steady_order_and_stock(node.policy, plant, d, 0, linear=True) for d in (0, 1))
    order, stock = np.subtract(high, low)
    if loop.restores_stock:
        return bool(abs(loop.inventory_offset - stock) > _SAME_REST)
    # It is stable only thanks to its review period, so the rule itself is asked.
    if not loop.law.stable:
        return False
    signals = [1, stock, order * plant.lead_time, order]
    return bool(abs(loop.law.dc_gain()[0, : len(signals)] @ signals - order) > _SAME_REST)


def _paths(name: str, values: object) -> Array:
    array = check_array(name, values)
    if array.ndim not in (1, 2) or not array.size:
        raise ParameterError(
            f"{name} must have shape (periods,) or (paths, periods); got {array.shape}."
        )
    if array.ndim == 2 and array.shape[1] == 1 < len(array):
        raise ParameterError(f"{name} has shape {array.shape}, a period a path. Flatten it.")
    return array


def _by_market(name: str, given: Mapping[str, T], markets: list[str]) -> dict[str, T]:
    check_known(name, "market", given, set(markets))
    for market in markets:
        if market not in given:
            raise ParameterError(f'{name} lacks the market "{market}".')
    return {market: given[market] for market in markets}
