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
WANTED, STOP, ORDER, ARRIVAL, LOST, UNDELIVERED, CANCELLED = range(5, 12)
# Deviations again: the markets' demand, the stock below the node, and that with its own.
MARKET, BELOW, ECHELON = range(12, 15)
# Whether deliveries have stopped, and what waits for them to resume.
DISRUPTED, HELD_UP = range(15, 17)
# What enters the pipeline's spread, and the backlog that the period opened with.
DUE, BACKLOG, REGISTERS = range(17, 20)

# Columns of Tables.whole, a row for each node. Rings hold a value for each recent period.
BASE, ORDER_RING, TRANSIT_RING, MASK, TRANSIT, DELAY, FIRST_ROW, END_ROW = range(8)
FIRST_EDGE, END_EDGE, FIRST_SUPPLY, END_SUPPLY, REPLAY, FLAGS, REVIEW = range(8, 15)
# The calendar is a ring of what falls due in each coming period. A draw is an input's register.
CALENDAR, LEAD_TIME_DRAW, DISRUPTION_DRAW, FIRST_MARKET, END_MARKET = range(15, 20)
FIRST_SPREAD_ROW, END_SPREAD_ROW, SOLD_RING, SOLD_MASK, FIRST_RETURN, END_RETURN = range(20, 26)
WHOLE_COLUMNS = 26
LIMITED, LUMPY, STOPS, LOSES, RATIONS, NEEDS_ALL_PARTS, SAME_PERIOD = (1 << bit for bit in range(7))
HAS_TERMS, PAYS_TRANSIT = (1 << bit for bit in range(7, 9))

# Columns of Tables.real.
FLOW, STOCK, SMALLEST, BATCH, LARGEST = range(5)
LEAST_GAP, LOT, CAP, STOP_CHANCE, RESUME_CHANCE, MARKET_FLOW, PIPELINE = range(5, 12)
DEMAND_FLOW, DECAY, YIELD = range(12, 15)

# Columns of Tables.edge_whole, a row for each customer of each node. The two registers after
# OWED hold what the edge has lost so far, and in this period. CUSTOMER is that node's row plus 1,
# or 0 for a market.
SEEN_RING, SEEN_MASK, SEEN_DELAY, OWED, CUSTOMER = range(5)
# Columns of Tables.edge_real.
WEIGHT, CUSTOMER_FLOW = range(2)

# What a node does in a period.
OPEN, SHIP, PLACE, DISPATCH, ARRIVE, LOOK_BELOW, BOOK, SPREAD, KEEP, SELL = range(10)

# The running sums of a node. Order, inventory, demand and market each have a shift from an origin,
# and its square. The rows after SUMS are working space.
OVERFLOWED, HELD, SHORT, ASKED, ON_TIME, IN_STOCK, PLACED, SWITCHED, IN_TRANSIT, LATE_SQUARE = (
    range(10)
)
LATE_STOCK, SHIFT, SQUARE, SUMS = 10, 11, 15, 19
ORIGIN, VALUE, PREVIOUS, TALLY_ROWS = 19, 23, 27, 28
OVERFLOW = 1e100
# Amounts below this share of the steady flow are rounding, and must not trigger an order.
DUST = 1e-9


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
    markets: Any
    return_age: Any
    return_share: Any
