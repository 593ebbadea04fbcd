"""A whole network as one state space."""

from collections.abc import Mapping

from scctrl.base.errors import ModelError
from scctrl.demand.markets import Markets
from scctrl.demand.models import Source
from scctrl.linear.equations import Equations
from scctrl.linear.kalman import whitening_filter
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal, combine, total
from scctrl.network.below import Below
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node

MAX_STATES = 8000


def network_system(compiled: CompiledNetwork, orders_of: list[str] | None = None) -> Matrices:
    """From market demands to each node's order and inventory, or to some nodes' orders."""
    loops = {
        name: loop.order if orders_of and name not in compiled.counted_below else loop.system
        for name, loop in compiled.loops.items()
    }
    parts = [*loops.values(), *compiled.outlooks.values(), *compiled.from_below.values()]
    check_state_count(sum(map(len, parts)))
    equations = Equations(len(compiled.markets.names))
    outlooks = shared_forecasts(compiled, equations)
    seen = dict(zip(compiled.markets.names, equations.inputs, strict=True))
    outputs: dict[str, list[Signal]] = {}
    below = signals_below(seen)
    for name, node in compiled.nodes.items():
        demand = pooled(node, seen)
        inputs = [demand, outlooks[name]] if name in outlooks else [demand]
        outputs[name] = equations.run(loops[name], inputs)
        if name in compiled.from_below:
            system = compiled.from_below[name]
            inputs = [below.stock(node), below.market(node) - demand][: system.D.shape[1]]
            added = equations.run(system, inputs)
            outputs[name] = [own + more for own, more in zip(outputs[name], added, strict=False)]
        order = outputs[name][0]
        delay = node.order_delay if compiled.suppliers[name] else 0
        seen[name] = equations.history(order, delay)[-1]
        if name in compiled.counted_below:
            (in_transit,) = equations.run(compiled.loops[name].plant.in_transit(delay), [order])
            below.add_node(node, outputs[name][1], in_transit)
    if orders_of:
        return equations.matrices([outputs[name][0] for name in orders_of])
    return equations.matrices([signal for pair in outputs.values() for signal in pair])


def check_state_count(states: int) -> None:
    if states > MAX_STATES:
        raise ModelError(
            f"The network has {states:,} states or more; the size limit of one state space is "
            f"{MAX_STATES:,}. simulate takes larger networks, and so does variances without a "
            "central controller."
        )


def drawn_markets(
    markets: Markets, equations: Equations
) -> tuple[dict[str, Signal], dict[int, Signal]]:
    """The demands by name and their errors by market, where the first inputs are unit noises."""
    demands: dict[str, Signal] = {}
    errors: dict[int, Signal] = {}
    for source in markets.sources:
        own = equations.apply(source.factor, [equations.inputs[m] for m in source.markets])
        errors |= zip(source.markets.tolist(), own, strict=True)
        names = [markets.names[market] for market in source.markets]
        demands |= zip(names, equations.run(source.system, own), strict=True)
    return demands, errors


def pooled(node: Node, signals: Mapping[str, Signal]) -> Signal:
    """The weighted sum over those of a node's customers that have a signal."""
    return combine((weight, signals.get(each, 0)) for each, weight in node.serves.items())


def signals_below(markets: Mapping[str, Signal]) -> Below[Signal]:
    below: Below[Signal] = Below(pooled, total)
    for name, demand in markets.items():
        below.add_market(name, demand)
    return below


def shared_forecasts(compiled: CompiledNetwork, equations: Equations) -> dict[str, Signal]:
    """Add the shared forecasts to equations whose inputs are the market demands."""
    compiled.require_forecasts()
    errors: dict[int, Signal] = {}
    forecasts = {}
    for name, outlook in compiled.outlooks.items():
        drivers = compiled.drivers[name]
        for source, _ in compiled.markets.split(drivers):
            if source.markets[0] not in errors:
                errors |= forecast_errors(source, equations)
        (forecasts[name],) = equations.run(outlook, [errors[market] for market in drivers])
    return forecasts


def forecast_errors(source: Source, equations: Equations) -> dict[int, Signal]:
    """Add a source's one-step errors, by market, to equations whose inputs are the demands."""
    demands = [equations.inputs[market] for market in source.markets]
    errors = equations.run(whitening_filter(source.system), demands)
    return dict(zip(source.markets.tolist(), errors, strict=True))
