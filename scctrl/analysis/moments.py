"""Exact means and variances under review periods and drawn lead times."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from scctrl.base.checks import Array, Mask
from scctrl.base.errors import ModelError, NoExactFiguresError
from scctrl.base.tolerances import TINY
from scctrl.demand.models import Source
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.periodic import Moments, PeriodicSystem
from scctrl.linear.signal import Signal
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.loop import run_period
from scctrl.network.plant import Plant
from scctrl.network.resting import Rest, resting
from scctrl.network.wiring import drawn_markets, pooled, signals_below

MAX_CYCLE = 1000
MAX_STATES = 1500
_SIGNALS = 3  # of each node: demand, order and closing stock


class _Draws(NamedTuple):
    """A node's drawn lead times. Their noises have the variance E[order²]."""

    noises: slice
    order: int  # its row among the outputs
    steady_order: Array | float
    review_period: int


def common_cycle(compiled: CompiledNetwork) -> int:
    return math.lcm(*(node.review_period for node in compiled.nodes.values()))


def network_moments(compiled: CompiledNetwork) -> Moments:
    """Of each node's demand, order and stock, in real units, of shape (phases, nodes, 3).

    Phase 0 is the first period of a run. A signal that has no bound is left at its rest.
    """
    cycle = _checked_cycle(common_cycle(compiled))
    if compiled.markets.wandering:
        raise NoExactFiguresError(
            f"{compiled.variation}, so its swings grow with the level of demand, and under IMA "
            "demand that has no bound"
        )
    rest = resting(compiled, compiled.markets.means, linear=True)
    draws, noises = {}, len(compiled.markets.names)
    for row, (name, loop) in enumerate(compiled.loops.items()):
        if loop.plant.is_drawn and compiled.has_bounded_orders(name):
            own = slice(noises, noises := noises + loop.plant.pipeline.scatter.shape[1])
            period = compiled.nodes[name].review_period
            draws[name] = _Draws(own, _SIGNALS * row + 1, rest[name].order, period)
    reviews, phases = _kinds_of_period({n.review_period for n in compiled.nodes.values()}, cycle)
    system = _periodic(_network_periods(compiled, rest, draws, noises, reviews), phases)
    mean, variance = _moments(system, len(compiled.markets.names), list(draws.values()))
    if not np.isfinite(variance).all():
        raise ModelError("The variances exceed 1e308, the largest float.")
    at_rest = np.array([(each.demand, each.order, each.stock) for each in rest.values()])
    shape = cycle, len(rest), _SIGNALS
    return Moments(mean.reshape(shape) + at_rest, variance.reshape(shape))


def order_and_stock_moments(alone: CompiledNetwork) -> Moments:
    """Of a network's only node, of shape (phases, 2)."""
    return Moments(*(part[:, 0, 1:] for part in network_moments(alone)))


def moments_of_laws(
    laws: Matrices, plant: Plant, review_period: int, demand: Source, steady_order: Array | float
) -> tuple[Moments, Mask]:
    """Of order and stock about their rest, for a stack of controllers: (phases, controllers, 2).

    The variances are inf where one is unstable. Also gives which have a pole on the circle, and so
    need the verdict of a full analysis.
    """
    scatter = plant.pipeline.scatter.shape[1]
    reviews, phases = _kinds_of_period({review_period}, _checked_cycle(review_period))
    equations = Equations(scatter + 2)
    noise, *luck, one = equations.inputs
    (wanted,) = equations.run(demand.from_noise, [noise])
    by_kind_and_law = reviews[review_period][:, None] * np.ones(len(laws.D))
    order, stock, _ = run_period(
        equations,
        laws,
        plant,
        wanted,
        reviews=by_kind_and_law,
        no_order=one * -steady_order,
        draws=luck,
    )
    system = _periodic(equations.matrices([order, stock]), phases)
    draws = [_Draws(slice(1, 1 + scatter), 0, steady_order, review_period)] if scatter else []
    found = _moments(system, 1, draws)
    unstable = ~system.dies_out | ~np.isfinite(found.variance).all(axis=(0, -1))
    found.mean[:, unstable], found.variance[:, unstable] = 0, np.inf
    return found, system.lingers


def _checked_cycle(cycle: int) -> int:
    if cycle > MAX_CYCLE:
        raise NoExactFiguresError(
            f"The review periods have a common cycle of {cycle:,} periods; the limit for exact "
            f"variances is {MAX_CYCLE:,}"
        )
    return cycle


def _network_periods(
    compiled: CompiledNetwork,
    rest: Mapping[str, Rest],
    draws: Mapping[str, _Draws],
    noises: int,
    reviews: Mapping[int, Array],
) -> Matrices:
    """Each kind of period, along a leading axis."""
    equations = Equations(noises + 1)
    seen, errors = drawn_markets(compiled.markets, equations)
    below, outputs = signals_below(seen), []
    for name, node in compiled.nodes.items():
        demand = Signal() if name in compiled.unstable_below else pooled(node, seen)
        if not compiled.has_bounded_orders(name):
            outputs += [demand, Signal(), Signal()]
            continue
        loop, outlook = compiled.loops[name], Signal()
        if name in compiled.outlooks:
            surprises = [errors[market] for market in compiled.drivers[name]]
            (outlook,) = equations.run(compiled.outlooks[name], surprises)
        order, stock, store = run_period(
            equations,
            loop.law,
            loop.plant,
            demand,
            followed=below.market(node) if node.demand_signal == "market" else None,
            stock_below=below.stock(node) if node.stock_signal == "echelon" else Signal(),
            outlook=outlook,
            reviews=reviews[node.review_period] if node.review_period > 1 else None,
            no_order=-rest[name].order * equations.inputs[-1],
            draws=equations.inputs[draws[name].noises] if name in draws else (),
        )
        outputs += [demand, order, stock if compiled.verdicts[name].inventory_bounded else Signal()]
        seen[name] = store.order_of(node.order_delay)
        if name in compiled.counted_below:
            below.add_node(node, stock, store.in_transit(node.order_delay))
        if len(equations.updates) > MAX_STATES:
            raise NoExactFiguresError(
                f"{compiled.variation}. The size limit for the exact variances of such a network "
                f"is {MAX_STATES:,} states"
            )
    return equations.matrices(outputs)


def _kinds_of_period(review_periods: set[int], cycle: int) -> tuple[dict[int, Array], list[int]]:
    """By review period, 1 in each kind of period in which it falls due; and each phase's kind."""
    due = [frozenset(r for r in review_periods if t % r == 0) for t in range(1, cycle + 1)]
    kinds = {together: place for place, together in enumerate(dict.fromkeys(due))}
    reviews = {r: np.array([float(r in together) for together in kinds]) for r in review_periods}
    return reviews, [kinds[together] for together in due]


def _periodic(kinds: Matrices, phases: list[int]) -> PeriodicSystem:
    used = kinds.pruned()
    # Where no order that varies in time is left, all periods are alike.
    each = used.unstacked() if used.A.ndim > 2 else [used] * len(phases)
    with np.errstate(all="ignore"):
        return PeriodicSystem(each, phases)


def _moments(system: PeriodicSystem, markets: int, draws: Sequence[_Draws]) -> Moments:
    """The draws' variances depend on the orders', and those on the draws': a linear equation."""
    # An unknown for each review of a node that draws.
    reviews = [(each, phase) for each in draws for phase in _reviews(each, len(system))]

    def from_draws(sizes: Array) -> Array:
        levels = np.zeros((len(system), system.noises))
        for (each, phase), size in zip(reviews, sizes, strict=True):
            levels[phase, each.noises] = size
        return system.variances(levels)

    def of_orders(values: Array) -> Array:
        return np.array([values[phase, ..., each.order] for each, phase in reviews])

    with np.errstate(all="ignore"):
        mean = system.means()
        variance = system.variances(np.tile(np.arange(system.noises) < markets, (len(system), 1)))
        if reviews:
            orders = [each.steady_order + mean[phase, ..., each.order] for each, phase in reviews]
            squares = np.square(orders) + of_orders(variance)
        if len(reviews) == 1:
            unit = from_draws(np.ones(1))
            returning = of_orders(unit)[0]
            variance += (
                unit * np.where(returning < 1, squares[0] / (1 - returning), np.nan)[..., None]
            )
        elif reviews:
            variance += from_draws(_fixed_point(lambda x: of_orders(from_draws(x)), squares))
    return Moments(mean, np.maximum(variance, 0))


def _reviews(draws: _Draws, cycle: int) -> range:
    return range(draws.review_period - 1, cycle, draws.review_period)


def _fixed_point(returning: Callable[[Array], Array], start: Array) -> Array:
    """x = start + returning(x), with each unknown accurate relative to its own start."""
    scale, size = np.maximum(start, TINY), len(start)
    operator = LinearOperator((size, size), lambda x: x - returning(x * scale) / scale, dtype=float)
    return scale * gmres(operator, start / scale, rtol=1e-13, restart=size, maxiter=2)[0]
