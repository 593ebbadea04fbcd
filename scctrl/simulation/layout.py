"""The tables that describe a network to the kernel, and the meaning of their columns."""

from typing import Any, NamedTuple

from scctrl.policies import rule

# A node's registers, from its base on. The first five are its controller's inputs, and like
# ARRIVAL they are deviations from equilibrium. The others are in real units.
DEMAND, INVENTORY, WIP, LAST_ORDER, OUTLOOK = (
    rule.DEMAND,
    rule.INVENTORY,
    rule.WIP,
    rule.LAST_ORDER,
    rule.OUTLOOK,
)
WANTED, STOP, ORDER, ARRIVAL, LOST, UNDELIVERED, CANCELLED, REGISTERS = range(5, 13)

# Columns of Tables.whole, a row for each node. Rings hold a value for each recent period.
BASE, ORDER_RING, TRANSIT_RING, MASK, TRANSIT, DELAY, FIRST_ROW, END_ROW = range(8)
FIRST_EDGE, END_EDGE, FIRST_SUPPLY, END_SUPPLY, REPLAY, FLAGS, WHOLE_COLUMNS = range(8, 15)
LIMITED, LUMPY, STOPS, LOSES, RATIONS, NEEDS_ALL_PARTS, SAME_PERIOD = (1 << bit for bit in range(7))

# Columns of Tables.real.
FLOW, STOCK, SMALLEST, BATCH, LARGEST = range(5)

# Columns of Tables.edge_whole, a row for each customer of each node. The register after OWED
# holds all that the edge has lost so far.
SEEN_RING, SEEN_MASK, SEEN_DELAY, OWED = range(4)
# Columns of Tables.edge_real.
WEIGHT, CUSTOMER_FLOW = range(2)

# What a node does in a period.
OPEN, SHIP, PLACE, DISPATCH = range(4)


class Tables(NamedTuple):
    """States have two registers, read and written in turn: `source` and `target` have two rows.

    Linear row r sets register target[r] to the sum, over its terms k, of factor[k] × source[k].
    """

    row_start: Any
    source: Any
    factor: Any
    target: Any
    opening_rows: int
    schedule: Any
    whole: Any
    real: Any
    edge_whole: Any
    edge_real: Any
    supply: Any
