"""A whole network as one state space."""

from scctrl.base.errors import ModelError
from scctrl.linear.equations import Equations
from scctrl.linear.kalman import whitening_filter
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal, combine
from scctrl.network.compiled import CompiledNetwork

MAX_STATES = 8000


def network_system(compiled: CompiledNetwork, orders_of: list[str] | None = None) -> Matrices:
    """From market demands to each node's order and inventory, or to some nodes' orders."""
    loops = {
        name: loop.order if orders_of else loop.system for name, loop in compiled.loops.items()
    }
    states = sum(map(len, [*loops.values(), *compiled.outlooks.values()]))
    if states > MAX_STATES:
        raise ModelError(
            f"The network has {states:,} states; the size limit of one state space is "
            f"{MAX_STATES:,}. variances and simulate take larger networks."
        )
    equations = Equations(len(compiled.markets.names))
    outlooks = shared_forecasts(compiled, equations)
    seen = dict(zip(compiled.markets.names, equations.inputs, strict=True))
    outputs: dict[str, list[Signal]] = {}
    for name, node in compiled.nodes.items():
        demand = combine((weight, seen[each]) for each, weight in node.serves.items())
        inputs = [demand, outlooks[name]] if name in outlooks else [demand]
        outputs[name] = equations.run(loops[name], inputs)
        delay = node.order_delay if compiled.suppliers[name] else 0
        seen[name] = equations.history(outputs[name][0], delay)[-1]
    return equations.matrices([signal for name in orders_of or outputs for signal in outputs[name]])


def shared_forecasts(compiled: CompiledNetwork, equations: Equations) -> dict[str, Signal]:
    """Add the shared forecasts to equations whose inputs are the market demands."""
    compiled.require_forecasts()
    errors: dict[int, Signal] = {}
    forecasts = {}
    for name, outlook in compiled.outlooks.items():
        drivers = compiled.drivers[name]
        for source, _ in compiled.markets.split(drivers):
            if source.markets[0] not in errors:
                demands = [equations.inputs[market] for market in source.markets]
                whitened = equations.run(whitening_filter(source.system), demands)
                errors.update(zip(source.markets.tolist(), whitened, strict=True))
        (forecasts[name],) = equations.run(outlook, [errors[market] for market in drivers])
    return forecasts
