"""Where the linear figures of a design are not what it would really cost."""

import math
from collections import defaultdict

import numpy as np
from scipy.special import ndtr

from scctrl.base.checks import Array
from scctrl.base.normal import normal_loss
from scctrl.base.tolerances import TINY
from scctrl.base.wording import listed
from scctrl.design.joint.design import Design
from scctrl.design.joint.prices import ORDER, stock_std
from scctrl.design.tuning import recovery_periods
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.resting import resting

MATERIAL = 0.02  # costs that differ by a smaller share are about the same
_CALM_MARGIN = 3.0  # standard deviations from a bound: one order in 700 would pass it
_OFTEN = 0.01  # of the periods
# Of the stock's standard deviation. A smaller shift moves no cost materially.
_NOTICEABLE_SHIFT = 0.01
_LONGEST_RECOVERY = 10_000  # periods; a rule that never recovers is judged over so many


def calm_variances(compiled: CompiledNetwork, capacities: bool) -> Array:
    """The most at which each node's orders are seldom negative, or no more often than demand.

    With `capacities` they must also seldom reach those. It is inf where demand has no mean to
    judge by, and where the orders are not normal.
    """
    markets, result = compiled.markets, np.full(len(compiled.nodes), np.inf)
    if compiled.variation:
        return result
    for row, (name, rest) in enumerate(resting(compiled, markets.means, linear=True).items()):
        served, room = compiled.served[name], compiled.nodes[name].largest_order - rest.order
        if rest.order > 0 and (mean := markets.means[served].sum()) > 0:
            as_demand = markets.total_variance(served) / mean**2
            result[row] = rest.order**2 * max(_CALM_MARGIN**-2, as_demand)
        if capacities and room > 0:
            result[row] = min(result[row], (room / _CALM_MARGIN) ** 2)
    return result


def real_costs(design: Design) -> Array:
    """By node; simulated where they are in doubt. A weighted cost is linear by definition."""
    if design.prices.in_money and _left_out(design) and design.simulated:
        return design.simulated.costs
    return design.costs


def tolerances(costs: Array) -> Array:
    """By node, what is immaterial. One that pays next to nothing is judged by the whole."""
    return MATERIAL * np.maximum(costs, MATERIAL * costs.sum())


def limit_notes(joint: Design, selfish: Design, current: Design) -> list[str]:
    if not joint.prices.in_money:
        left_out = _left_out(joint)
        return [f"The figures leave out {left_out}. Check with simulate."] if left_out else []
    designs = {"Tuned together": joint, "Each for itself": selfish, "Today": current}
    notes = (_simulated_note(label, design) for label, design in designs.items())
    return [note for note in notes if note]


def _simulated_note(label: str, design: Design) -> str | None:
    if not np.isfinite(design.variances).all():
        return None if math.isinf(design.cost) else f"{label}, a node with no costs is unstable."
    left_out = _left_out(design)
    if not left_out:
        return None
    if not design.simulated:
        return f"{label}, the figures leave out {left_out}. Check with simulate."
    costs, margins, diverging = design.simulated
    if diverging:
        outcome = f"diverges in a simulation, so it does not cost {design.cost:.4g}"
    else:
        differs = np.abs(costs - design.costs) > np.maximum(tolerances(design.costs), margins)
        if not differs.any():
            return None
        rows = zip(design.compiled.nodes, costs, design.costs, differs, strict=True)
        nodes = [
            f"{name}: {real:.4g} against {own:.4g}" for name, real, own, shown in rows if shown
        ]
        outcome = f"simulates at {costs.sum():.4g}, not {design.cost:.4g}"
        outcome += f" ({listed(nodes)})" if len(costs) > 1 else ""
    return f"{label}, it {outcome}. The figures leave out {left_out}."


def _left_out(design: Design) -> str:
    """In words, what a simulation has that could move the figures; empty if nothing."""
    compiled, in_money = design.compiled, design.prices.in_money
    rest = resting(compiled, compiled.markets.means, linear=True)
    places: dict[str, list[str]] = defaultdict(list)
    for row, (name, node) in enumerate(compiled.nodes.items()):
        mean = rest[name].order
        # Weighted variances are often asked of a demand with no mean, as deviations.
        is_judged = in_money or (mean > 0 and not compiled.variation)
        room = node.largest_order - mean
        starts_off = node.initial_stock is not None or node.initial_orders is not None
        present = {
            "the ban on negative orders": is_judged and _binds(design, row, name, mean),
            "the capacity": math.isfinite(room) and _binds(design, row, name, room),
            "the order sizes": bool(node.batch_size or node.min_order),
            "lost sales": node.lost_sales,
            "that a backlog does not decay": in_money and node.decay > 0,
            "that only what was sold comes back": in_money and bool(node.returns),
            "a start that is never made up": (
                in_money and starts_off and not compiled.verdicts[name].restores_stock
            ),
        }
        for limit, is_present in present.items():
            if is_present:
                places[limit].append(name)
    parts = [f"{limit} at {listed(names)}" for limit, names in places.items()]
    if in_money and any(source.counts is not None for source in compiled.markets.sources):
        parts.append("that demand comes in whole units")
    return "; and ".join(parts)


def _binds(design: Design, row: int, name: str, room: float) -> bool:
    """Whether orders often pass a bound that is `room` from their mean, or so as to shift stock."""
    std = math.sqrt(design.variances[row, ORDER]) + TINY
    if ndtr(-room / std) > _OFTEN:
        return True
    if not design.prices.in_money:
        return False
    # What is cut off an order stays in the stock until the rule has made it up.
    periods = min(recovery_periods(design.compiled.verdicts[name]), _LONGEST_RECOVERY)
    shift = std * normal_loss(room / std) * periods
    return bool(shift > _NOTICEABLE_SHIFT * stock_std(design.variances[row]))
