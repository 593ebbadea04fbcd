"""The steps of the kernel for a store with decay, a yield or returns."""

from typing import Any

from scctrl.base.jit import called
from scctrl.simulation import layout as at
from scctrl.simulation.addresses import own, slot


@called
def keep(whole: Any, real: Any, age: Any, share: Any, n: int, t: int, reg: Any, width: int) -> None:
    """Before a period opens: take off what decays or cannot be used, and add what comes back."""
    stock, rest, decay = own(whole, n, at.INVENTORY), real[n, at.STOCK], real[n, at.DECAY]
    for lane in range(width):
        level = rest + reg[stock, lane]
        reg[own(whole, n, at.BACKLOG), lane] = max(-level, 0.0)
        if whole[n, at.FLAGS] & at.LIMITED:
            reg[stock, lane] -= decay * (max(level, 0.0) - max(rest, 0.0))
        else:
            reg[stock, lane] -= decay * reg[stock, lane]
    if not whole[n, at.FLAGS] & at.SAME_PERIOD:
        due = slot(whole[n, at.TRANSIT_RING], whole[n, at.MASK], t - whole[n, at.TRANSIT])
        for lane in range(width):
            reg[stock, lane] -= (1 - real[n, at.YIELD]) * reg[due, lane]
    for k in range(whole[n, at.FIRST_RETURN], whole[n, at.END_RETURN]):
        sold = slot(whole[n, at.SOLD_RING], whole[n, at.SOLD_MASK], t - age[k])
        for lane in range(width):
            reg[stock, lane] += share[k] * reg[sold, lane]


@called
def sell(whole: Any, real: Any, n: int, t: int, reg: Any, width: int) -> None:
    """After a period closes: note what was delivered, since only that can come back."""
    sold = slot(whole[n, at.SOLD_RING], whole[n, at.SOLD_MASK], t)
    for lane in range(width):
        reg[sold, lane] = reg[own(whole, n, at.DEMAND), lane]
        if whole[n, at.FLAGS] & at.LIMITED:
            backlog = max(-real[n, at.STOCK] - reg[own(whole, n, at.INVENTORY), lane], 0.0)
            cleared = reg[own(whole, n, at.BACKLOG), lane] - backlog
            reg[sold, lane] += cleared - reg[own(whole, n, at.LOST), lane]
