"""Exact variances and bullwhip ratios under a demand model."""

import warnings

import numpy as np
import pandas as pd

from scctrl.analysis.central_variances import central_variances
from scctrl.analysis.frequency_grid import Curves
from scctrl.analysis.moments import network_moments
from scctrl.analysis.propagation import network_grid, power, propagate, wandering_signals
from scctrl.base.checks import Array
from scctrl.base.errors import ModelError, ParameterError, UnstableWarning
from scctrl.demand.markets import one_market, source_of
from scctrl.demand.models import DemandModel
from scctrl.linear.control_bridge import System, from_control
from scctrl.linear.matrices import Complex, Matrices
from scctrl.linear.threads import single_threaded
from scctrl.network.central_controller import CentralController
from scctrl.network.central_loop import CentralLoop
from scctrl.network.chain import chain, compile_linear, compile_network
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.echelon import Echelon, is_intact_echelon
from scctrl.network.loop import Loop
from scctrl.network.network import Network
from scctrl.network.resting import resting

_COLUMNS = pd.Index(
    [
        "demand_variance",
        "order_variance",
        "inventory_variance",
        "bullwhip",
        "inventory_amplification",
        "cumulative_bullwhip",
        "cumulative_inventory_amplification",
    ]
)


@single_threaded
def bullwhip(sys: System, demand: DemandModel | None = None) -> float:
    """The variance of orders divided by the variance of demand: a squared H2 norm.

    Parameters
    ----------
    sys : Echelon, or any discrete SISO python-control system
        From demand to order.
    demand : IID or ARMA, optional
        By default an echelon's own demand model, which is i.i.d. unless it was given one.

    Returns
    -------
    float
        `inf`, with an `UnstableWarning`, if the system is unstable.

    Examples
    --------
    >>> import scctrl as sc
    >>> shop = sc.Echelon(sc.OrderUpTo(sc.MMSE()), lead_time=2)
    >>> round(bullwhip(shop, sc.ARMA(ar=[0.7])), 4)
    3.3299
    """
    if is_intact_echelon(sys):
        facing = sys if demand is None else chain(sys, demand=demand)
        compiled = compile_linear(facing)
        source_of(sys.demand if demand is None else demand)  # refuses one with no variance
        warn_if_unstable(compiled, inventory=False)
        own_demand, order, _ = node_variances(compiled)[0]
        return float(order / own_demand)
    system = siso_matrices(sys)
    if demand is None and isinstance(sys, Echelon):
        demand = sys.demand
    source = source_of(one_market("demand", demand))
    if not system.stable:
        warn_unstable(sys.name, system.poles)
        return np.inf
    orders = source.from_noise.then(system).output_factor()
    return float((orders**2).sum() / source.covariance.item())


@single_threaded
def variances(
    net: Network | Echelon, *, by_phase: bool = False, controller: System | None = None
) -> pd.DataFrame:
    """The exact variances at every node, and their ratios.

    Under review periods they are over all periods, as `simulate` pools them. There, and under a
    random lead time, they depend on the mean of demand too.

    Parameters
    ----------
    net : Network or Echelon
    by_phase : bool
        Give a row for each node and phase of the review periods' common cycle, with its
        `order_mean` and `inventory_mean` too. Phase 1 is the first period of a run, and all nodes
        order in the last phase.
    controller : StateSpace or TransferFunction, optional
        A central controller, from states of `Network.plant` and markets to "NAME_order" for some
        nodes or all. The other nodes keep their policies.

    Returns
    -------
    DataFrame by node
        `demand_variance`, `order_variance` and `inventory_variance`; `bullwhip` and
        `inventory_amplification`, against the node's own demand; `cumulative_bullwhip` and
        `cumulative_inventory_amplification`, against the summed demand of the markets that it
        ultimately serves, each counted once and whole. At and above an unstable node they are
        `inf`, with an `UnstableWarning`. Under `IMA` demand the ratios are undefined: NaN.

    Examples
    --------
    >>> import scctrl as sc
    >>> stage = sc.Echelon(sc.Bowman(alpha=0.1, beta=0.2, gamma=0.5, k=0.5), lead_time=2)
    >>> round(float(variances(sc.chain(*[stage] * 8)).cumulative_bullwhip.iloc[-1]), 4)
    61.3216
    """
    if controller is not None:
        central = CentralController.checked(controller, compile_network(net, exact=False))
        return _under_controller(CentralLoop(central), by_phase)
    compiled = compile_linear(net)
    return _by_phase(compiled) if by_phase else _variances(compiled)


def _variances(compiled: CompiledNetwork) -> pd.DataFrame:
    warn_if_unstable(compiled)
    return ratio_table(compiled, node_variances(compiled), _market_variances(compiled))


def _under_controller(loop: CentralLoop, by_phase: bool) -> pd.DataFrame:
    warn_if_unstable(loop)
    compiled, values = loop.network, central_variances(loop)
    if by_phase:
        return _phase_table(compiled, _at_rest(compiled), values[None])
    return ratio_table(compiled, values, _market_variances(compiled))


def _by_phase(compiled: CompiledNetwork) -> pd.DataFrame:
    warn_if_unstable(compiled)
    if not compiled.variation:
        return _phase_table(compiled, _at_rest(compiled), node_variances(compiled)[None])
    mean, variance = network_moments(compiled)
    return _phase_table(compiled, mean, np.array([with_infinities(compiled, v) for v in variance]))


def _at_rest(compiled: CompiledNetwork) -> Array:
    rest = resting(compiled, compiled.markets.means, linear=True).values()
    return np.array([[(each.demand, each.order, each.stock) for each in rest]])


def _phase_table(compiled: CompiledNetwork, mean: Array, variance: Array) -> pd.DataFrame:
    """Both have shape (phases, nodes, 3)."""
    values = variance.swapaxes(0, 1)
    means = np.where(np.isinf(values), np.nan, mean.swapaxes(0, 1)).reshape(-1, 3)
    phases = range(1, len(variance) + 1)
    index = pd.MultiIndex.from_product([list(compiled.nodes), phases], names=["node", "phase"])
    table = _with_ratios(values.reshape(-1, 3), _market_variances(compiled).repeat(len(phases)))
    columns = [*_COLUMNS, "order_mean", "inventory_mean"]
    return pd.DataFrame(np.hstack([table, means[:, 1:]]), index, columns)


def _market_variances(compiled: CompiledNetwork) -> Array:
    return np.array([compiled.markets.total_variance(compiled.served[n]) for n in compiled.nodes])


@single_threaded
def value_of_sharing(net: Network) -> pd.DataFrame:
    """What point-of-sale data is worth: the network with every MMSE forecast local, then shared.

    Returns
    -------
    DataFrame by node
        `inventory_variance_local`, `inventory_variance_shared`, the same for orders, and
        `safety_stock_saving`: the share by which the standard deviation of inventory, and so
        the safety stock for any service level, falls.
    """
    compiled = compile_linear(net)
    if not compiled.information:
        raise ModelError("No node has an MMSE forecast, so sharing changes nothing.")
    table = pd.DataFrame()
    for information in ("local", "shared"):
        result = _variances(CompiledNetwork.of(compiled.markets, compiled.nodes, information))
        for column in ("inventory_variance", "order_variance"):
            table[f"{column}_{information}"] = result[column]
    kept = table.inventory_variance_shared / table.inventory_variance_local
    return table.sort_index(axis=1).assign(safety_stock_saving=(1 - np.sqrt(kept)).round(12) + 0.0)


def node_variances(compiled: CompiledNetwork, order_gain: Curves | None = None) -> Array:
    """Shape (nodes, 3): the variances of demand, orders and inventory.

    `order_gain` is a filter's squared gain by frequency. Where nothing varies in time, it adds a
    column for the orders through that filter.
    """
    if compiled.variation:
        return with_infinities(compiled, network_moments(compiled).pooled())
    row = {name: i for i, name in enumerate(compiled.nodes)}
    wandering = wandering_signals(compiled)

    def spectra(omega: Array) -> Array:
        result = np.zeros((len(row), 3, len(omega)))
        for name, *signals in propagate(compiled, omega, per_noise=True):
            result[row[name]] = [power(signal) for signal in signals]
        result[wandering] = 0
        if not np.isfinite(result).all():
            name = list(row)[np.argmin(np.isfinite(result).all(axis=(1, 2)))]
            raise ModelError(f'The variances at "{name}" exceed 1e308, the largest float.')
        return np.hstack([result, result[:, [1]] * order_gain(omega)]) if order_gain else result

    with np.errstate(over="ignore", invalid="ignore"):
        values, filtered = np.hsplit(network_grid(compiled).mean(spectra), [3])
    values = with_infinities(compiled, np.where(wandering, np.inf, values))
    return np.hstack([values, np.where(np.isinf(values[:, [1]]), np.inf, filtered)])


def with_infinities(compiled: CompiledNetwork, values: Array) -> Array:
    """Mark the variances that do not exist."""
    for i, (name, loop) in enumerate(compiled.verdicts.items()):
        if name in compiled.unstable_below:
            values[i] = np.inf
        elif not loop.inventory_bounded:
            values[i, 2 if loop.stable else 1 :] = np.inf
    return values


def ratio_table(compiled: CompiledNetwork, values: Array, market: Array) -> pd.DataFrame:
    nodes = pd.Index(list(compiled.nodes), name="node")
    return pd.DataFrame(_with_ratios(values, market), nodes, _COLUMNS.copy(), copy=False)


def _with_ratios(values: Array, market: Array) -> Array:
    """The `_COLUMNS`, from the variances of demand, orders and inventory."""
    top = np.hstack([values[:, 1:]] * 2)
    bottom = np.column_stack([values[:, 0], values[:, 0], market, market])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(np.isinf(top), np.inf, np.where(bottom > 0, top / bottom, np.nan))
    ratios[np.isinf(market)[:, None] & np.isinf(bottom)] = np.nan
    return np.hstack([values, ratios])


def siso_matrices(sys: System) -> Matrices:
    if isinstance(sys, Network):
        raise ParameterError("sys must be one system; for a Network use variances(net).")
    system = from_control("sys", sys)
    if sys.ninputs != 1:
        raise ParameterError(f"sys must have one input, the demand; got {sys.ninputs}.")
    return system


def warn_if_unstable(closed: CompiledNetwork | CentralLoop, inventory: bool = True) -> None:
    for name, loop in closed.verdicts.items():
        if not loop.stable and isinstance(loop, Loop):
            warn_unstable(name, loop.poles)
        elif not loop.stable:
            message = f'"{name}" is {loop.instability}, so its variances are infinite.'
            warnings.warn(message, UnstableWarning, stacklevel=5)
        elif inventory and not loop.inventory_bounded:
            message = (
                f'The inventory of "{name}" drifts without bound, with a pole at 1: its orders '
                "neither match demand nor look at stock."
            )
            warnings.warn(message, UnstableWarning, stacklevel=5)


def warn_unstable(name: str, poles: Complex) -> None:
    pole = poles[np.argmax(np.abs(poles))]
    shown = f"{pole.real:.4g}" if pole.imag == 0 else f"{pole:.4g} (modulus {abs(pole):.4g})"
    message = f'"{name}" is unstable, with a pole at {shown}, so its variances are infinite.'
    warnings.warn(message, UnstableWarning, stacklevel=5)
