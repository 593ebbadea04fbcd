"""Where the linear figures of a design are not what it would really cost."""

import math
from collections import defaultdict

import numpy as np
from scipy.special import ndtr

from scctrl.base.checks import Array, Mask
from scctrl.base.normal import normal_loss
from scctrl.base.tolerances import TINY
from scctrl.base.wording import listed
from scctrl.design.joint.design import Design, Simulated
from scctrl.design.joint.prices import ORDER, stock_std
from scctrl.design.objectives import CALM_MARGIN
from scctrl.design.tune_result import recovery_periods
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.resting import resting

MATERIAL = 0.02  # costs that differ by a smaller share are about the same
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
            result[row] = rest.order**2 * max(CALM_MARGIN**-2, as_demand)
        if capacities and room > 0:
            result[row] = min(result[row], (room / CALM_MARGIN) ** 2)
    return result


def real_costs(design: Design) -> Array:
    """By node, in money; simulated where they are in doubt."""
    if _left_out(design) and design.simulated:
        return design.simulated.costs
    return design.costs


def reported_costs(design: Design) -> Array:
    """By node. Where a backlog matters to the plant, they are simulated if the linear ones fail.

    The limits of an order are not the plant's: the figures leave them out, with a note.
    """
    return design.simulated.costs if _is_replaced(design) and design.simulated else design.costs


def _is_replaced(design: Design) -> bool:
    compiled = design.compiled
    feels_a_backlog = any(loop.plant.feels_a_backlog for loop in compiled.loops.values())
    may_fail = design.prices.in_money and feels_a_backlog and compiled.markets.are_in_real_units
    if not (may_fail and np.isfinite(design.variances).all() and design.simulated):
        return False
    return not design.simulated.diverging and bool(_differs(design, design.simulated).any())


def _differs(design: Design, simulated: Simulated) -> Mask:
    allowed = np.maximum(tolerances(design.costs), simulated.margins)
    return np.abs(simulated.costs - design.costs) > allowed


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
    if _is_replaced(design):
        return (
            f"{label}, the costs are simulated. The linear figure of {design.cost:.4g} leaves out "
            f"{left_out}."
        )
    costs, _, diverging = design.simulated
    if diverging:
        outcome = f"diverges in a simulation, so it does not cost {design.cost:.4g}"
    else:
        differs = _differs(design, design.simulated)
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
