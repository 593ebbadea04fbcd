"""Where the kernel finds a register. Unsigned, so that the compiler checks no sign."""

from typing import Any

import numpy as np

from scctrl.base.jit import called
from scctrl.simulation import layout as at


@called
def slot(ring: int, mask: int, period: int) -> Any:
    return np.uint32(ring + (period & mask))


@called
def own(whole: Any, n: int, register: int) -> Any:
    return np.uint32(whole[n, at.BASE] + register)


@called
def seen_order(edge_whole: Any, edge: int, t: int) -> Any:
    delay = edge_whole[edge, at.SEEN_DELAY]
    return slot(edge_whole[edge, at.SEEN_RING], edge_whole[edge, at.SEEN_MASK], t - delay)
