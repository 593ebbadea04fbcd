"""The step of the kernel that adds a period to a node's running sums."""

from scctrl.base.jit import internal
from scctrl.simulation.lanes import Choice, Lanes, Registers, at, at_least, at_most, where, zeros
from scctrl.simulation.layout import ABSENT, OVERFLOW, SUM, Counting, Moments, NodeRow, Tables


@internal
def tally(
    tables: Tables, node: NodeRow, t: int, reg: Registers, sums: Registers, counting: Counting
) -> None:
    """In real units, with 0 for what has overflowed."""
    own, steady, needs = node.own, node.steady, node.needs
    counted, periods = t + 1 - counting.periods.first, counting.periods.end - counting.periods.first
    order, stock = reg[own.order], reg[own.stock] + steady.stock
    sound = (abs(order) < OVERFLOW) & (abs(stock) < OVERFLOW)
    order, stock, demand = _sound(order), _sound(stock), _sound(reg[own.demand] + steady.demand)
    if needs.switching:
        if counted > 0:
            sums[SUM.switched] += abs(order - sums[SUM.last_order])
        sums[SUM.last_order] = order
    if counted <= 0:
        return
    _add_moments(sums, SUM.order, order, counted)
    _add_moments(sums, SUM.stock, stock, counted)
    sums[SUM.placed] += where(abs(order) > steady.dust, 1.0, 0.0)
    _add_service(node, reg, sums, stock, demand, sound)
    if needs.demand:
        _add_moments(sums, SUM.demand, demand, counted)
    if needs.market_from == ABSENT:
        market = zeros(reg) + steady.market
        for k in range(node.markets.first, node.markets.end):
            market += reg[tables.markets[k]]
        _add_moments(sums, SUM.market, market, counted)
    if needs.in_transit:
        sums[SUM.in_transit] += _sound(_in_transit(node, t, reg))
    if counted == (periods + 1) // 2:
        sums[SUM.early_periods] = counted
        sums[SUM.early_stock] = counted * sums[SUM.stock.origin] + sums[SUM.stock.shift]
        sums[SUM.early_order_square] = sums[SUM.order.square]
    if counted == periods:
        sums[SUM.last_stock] = stock
        _close(node, sums, periods, counting.share_a_mean)


@internal
def _sound(value: Lanes) -> Lanes:
    return where(abs(value) < OVERFLOW, value, 0.0)


@internal
def _add_moments(sums: Registers, series: Moments[int], value: Lanes, counted: int) -> None:
    if counted == 1:
        sums[series.origin] = value
    shift = value - sums[series.origin]
    sums[series.shift] += shift
    sums[series.square] += shift * shift


@internal
def _add_service(
    node: NodeRow, reg: Registers, sums: Registers, stock: Lanes, demand: Lanes, sound: Choice
) -> None:
    """Service is judged on the periods before any overflow."""
    short = at_least(-stock, 0.0)
    if node.limits.loses_sales:
        short += _sound(reg[node.own.lost])
    asked = where(sound, at_least(demand, 0.0), 0.0)
    sums[SUM.overflowed] += where(sound, 0.0, 1.0)
    sums[SUM.held] += at_least(stock, 0.0)
    sums[SUM.short] += short
    sums[SUM.asked] += asked
    sums[SUM.on_time] += asked - at_most(short, asked)
    sums[SUM.in_stock] += where(sound & (short <= node.steady.dust), 1.0, 0.0)


@internal
def _in_transit(node: NodeRow, t: int, reg: Registers) -> Lanes:
    """All on order, less what the supplier has not yet seen, or still owes."""
    own = node.own
    amount = node.steady.in_transit + reg[own.wip] - (reg[own.undelivered] - reg[own.cancelled])
    for age in range(node.route.order_delay):
        amount -= reg[at(node.route.placed, t - age)]
    return amount


@internal
def _close(node: NodeRow, sums: Registers, periods: int, share_a_mean: bool) -> None:
    """Drawn paths share one mean; about its own, a short path would understate the variance.
    Given paths may be different products, so each keeps its own."""
    sums[SUM.periods] = periods
    sums[SUM.late_order_square] = sums[SUM.order.square] - sums[SUM.early_order_square]
    for series, rest in (
        (SUM.order, node.steady.order),
        (SUM.stock, node.steady.stock),
        (SUM.demand, node.steady.demand),
        (SUM.market, node.steady.market),
    ):
        shift = sums[series.shift]
        mean = sums[series.origin] + shift / periods
        offset = mean - rest if share_a_mean else zeros(sums)
        sums[series.square] += periods * (offset * offset) - shift * shift / periods
        sums[series.shift] = periods * offset
        sums[series.total] = periods * mean
