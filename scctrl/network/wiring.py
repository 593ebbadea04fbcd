"""A whole network as one state space."""

from scctrl.base.errors import ModelError
from scctrl.demand.models import Source
from scctrl.linear.equations import Equations
from scctrl.linear.kalman import whitening_filter
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal, combine, total
from scctrl.network.compiled import CompiledNetwork

MAX_STATES = 8000


def network_system(compiled: CompiledNetwork, orders_of: list[str] | None = None) -> Matrices:
    """From market demands to each node's order and inventory, or to some nodes' orders."""
    loops = {
        name: loop.order if orders_of and name not in compiled.counted_below else loop.system
        for name, loop in compiled.loops.items()
    }
    parts = [*loops.values(), *compiled.outlooks.values(), *compiled.from_below.values()]
    states = sum(map(len, parts))
    if states > MAX_STATES:
        raise ModelError(
            f"The network has {states:,} states; the size limit of one state space is "
            f"{MAX_STATES:,}. variances and simulate take larger networks."
        )
    equations = Equations(len(compiled.markets.names))
    outlooks = shared_forecasts(compiled, equations)
    seen = dict(zip(compiled.markets.names, equations.inputs, strict=True))
    outputs: dict[str, list[Signal]] = {}
    held: dict[str, Signal] = {}  # all at and below a node, and what its supplier has sent it
    for name, node in compiled.nodes.items():
        below = combine((weight, held.get(each, 0)) for each, weight in node.serves.items())
        demand = combine((weight, seen[each]) for each, weight in node.serves.items())
        inputs = [demand, outlooks[name]] if name in outlooks else [demand]
        outputs[name] = equations.run(loops[name], inputs)
        if name in compiled.from_below:
            added = equations.run(compiled.from_below[name], [below])
            outputs[name] = [own + more for own, more in zip(outputs[name], added, strict=False)]
        delay = node.order_delay if compiled.suppliers[name] else 0
        seen[name] = equations.history(outputs[name][0], delay)[-1]
        if name in compiled.counted_below:
            sent = equations.history(seen[name], compiled.loops[name].lead_time - delay)
            held[name] = below + outputs[name][1] + total([] if node.policy.same_period else sent)
    if orders_of:
        return equations.matrices([outputs[name][0] for name in orders_of])
    return equations.matrices([signal for pair in outputs.values() for signal in pair])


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
