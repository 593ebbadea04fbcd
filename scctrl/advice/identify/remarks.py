"""What was found, in the plain words of an item's note."""

import numpy as np

from scctrl.advice.identify import tuning
from scctrl.advice.identify.levels import Levels
from scctrl.advice.identify.rhythm import EVERY_PERIOD, Rhythm
from scctrl.advice.identify.uncertainty import Uncertainty
from scctrl.base.checks import Array
from scctrl.base.tolerances import DUST
from scctrl.base.wording import counted, listed


def on_rhythm(rhythm: Rhythm, orders: Array) -> list[str]:
    if rhythm == EVERY_PERIOD:
        return []
    words = f"A review every {rhythm.cycle} periods"
    if not rhythm.review_period:
        words = f"A review in {len(rhythm.phases)} of every {rhythm.cycle} periods"
    if extras := (orders[~rhythm.reviews(len(orders))] > 0).sum():
        words += f", with {counted(extras, 'order')} in between"
    return [f"{words}."]


def on_ceiling(ceiling: float, orders: Array, blurred: bool = False) -> list[str]:
    if np.isinf(ceiling):
        return []
    if blurred:
        return [f"Orders level off at a ceiling of about {_shown(ceiling)}."]
    share = np.isclose(orders[orders > 0], ceiling, rtol=DUST, atol=0).mean()
    return [f"{share:.0%} of orders are at a ceiling of {_shown(ceiling)}."]


def on_levels(levels: Levels, orders: Array) -> list[str]:
    if levels.order_up_to is not None and np.isinf(levels.reorder_point):
        level = _shown(levels.order_up_to)
        return [f"It orders up to {level}; there are too few reviews to tell more."]
    when = f"when stock plus goods on order is {_shown(levels.reorder_point)} or less"
    if levels.order_up_to is None:
        lots = "one lot" if levels.is_one_lot_at_a_time else "lots"
        words = [f"A fixed quantity: {lots} of {_shown(levels.batch)} {when}."]
    else:
        batches = f", in batches of {_shown(levels.batch)}," if levels.batch else ""
        words = [f"A min/max rule: up to {_shown(levels.order_up_to)}{batches} {when}."]
        words += on_ceiling(levels.ceiling, orders)
    low, high = levels.point_range
    if high - low > tuning.VAGUE_POINT * np.median(orders[orders > 0]):
        words.append(f"The reorder point may lie from {_shown(low)} to {_shown(high)}.")
    return words


def on_settings(names: list[str], doubt: Uncertainty, i: int) -> list[str]:
    words = []
    tangled = doubt.tangled[i].any(axis=0) | doubt.tangled[i].any(axis=1)
    if tangled.any():
        words.append(f"The data cannot tell {listed(np.array(names)[tangled].tolist())} apart.")
    if (loose := doubt.unclear[i] & ~tangled).any():
        words.append(f"The data hardly pin down {listed(np.array(names)[loose].tolist())}.")
    return words


def _shown(amount: float) -> str:
    return f"{amount:.3g}" if abs(amount) < 10 else f"{amount:,.1f}".removesuffix(".0")
