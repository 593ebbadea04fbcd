"""Run the locations below a depot through its lead time, to see what its order will meet.

On each path the shops sell, and every depot shares its stock at the one price at which its
customers want no more than it has. When the order arrives, they want some amount at each price.
A further unit is worth a step of the price wherever they want it at that step. So the depot is a
single stock point, whose paths are those of the sales at every price.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.advice.plan.depots.forest import Tree
from scctrl.base.checks import Array
from scctrl.base.jit import compiled, internal
from scctrl.base.tolerances import DUST, TINY


class Future(NamedTuple):
    """By node; times are in periods from now.

    Attributes
    ----------
    sales : by period and path too.
    level : by time and step of its supplier's prices too: the position below which it wants more.
    usable : by time too: the level at its latest review and the lowest price, plus `sold` then.
    until, sold : by time too, as in `Flows`.
    swing : likewise: the summed spreads of its sales so far.
    lasting : the correlation between its errors.
    unit, lot, least : its finest amount, its pack and its smallest order; 0 if there is none.
    period : now, counted from when all reviewed together.
    """

    sales: Array
    weight: Array
    level: Array
    usable: Array
    until: Array
    sold: Array
    swing: Array
    lasting: Array
    unit: Array
    lot: Array
    least: Array
    period: int
    lost_sales: bool


class Run(NamedTuple):
    """Room for one depot, and the nodes below it from 0 on. The last axis is the path.

    Attributes
    ----------
    stock, arriving : by node; the second by period too.
    surprise : its sales so far, less their forecast.
    revision : how far that has moved its level.
    position : all at and below it that can be used, less the revision.
    wanted : by step of the price, what a depot's customers want together.
    step, left : the price at which it is sharing, and what is left at that price.
    """

    stock: Array
    arriving: Array
    surprise: Array
    revision: Array
    position: Array
    wanted: Array
    step: NDArray[np.int64]
    left: Array


@compiled
def foresee(
    depot: int, start: int, state: Array, tree: Tree, future: Future, run: Run, need: Array
) -> None:
    """From time `start`, when `state` has each node's stock and what arrives in each period.

    `need` is by covered period, and by price and path: the order with which all that is wanted
    can be shipped. It starts at zero.
    """
    base, lead, paths = tree.first[depot], tree.lead[depot], len(future.weight)
    for n in range(base, depot + 1):
        for s in range(paths):
            run.stock[n - base, s], run.surprise[n - base, s] = state[n, 0], 0.0
        for t in range(run.arriving.shape[1]):
            due = state[n, 1 + t] if 1 + t < state.shape[1] else 0.0
            for s in range(paths):
                run.arriving[n - base, t, s] = due
    for t in range(lead + len(need)):
        _pass_period(depot, start, t, tree, future, run)
        for n in range(base, depot + 1):
            _take_position(n, depot, start, t + 1, tree, future, run)
            if n == depot and t >= lead:
                _add_needs(depot, start, t + 1, tree, future, run, need)
            elif tree.first[n] < n:
                _share(n, base, start, t + 1, tree, future, run)
    for row in range(len(need)):
        for k in range(tree.price.shape[1]):
            for s in range(paths):
                before = need[row - 1, k * paths + s] if row else -run.stock[depot - base, s]
                need[row, k * paths + s] += before - run.arriving[depot - base, lead + row, s]


@internal
def _pass_period(depot: int, start: int, t: int, tree: Tree, future: Future, run: Run) -> None:
    """From the order's arrival on, the deciding depot's stock stays as that order finds it."""
    base, floor = tree.first[depot], 0.0 if future.lost_sales else -np.inf
    period = min(start + t, future.sales.shape[1] - 1)
    for n in range(depot, base - 1, -1):
        stock, arriving = run.stock[tree.shelf[n] - base], run.arriving[n - base, t]
        is_frozen = tree.shelf[n] == depot and t >= tree.lead[depot]
        if tree.first[n] < n:
            for s in range(0 if is_frozen else len(stock)):
                stock[s] += arriving[s]
            continue
        sales, part, surprise = future.sales[n, period], tree.part[n], run.surprise[n - base]
        expected = future.sold[n, period + 1] - future.sold[n, period]
        for s in range(len(stock)):
            surprise[s] += sales[s] - expected
        for s in range(0 if is_frozen else len(stock)):
            delivered = max(stock[s] - part * sales[s], floor) + arriving[s]
            stock[s] = max(delivered - (1 - part) * sales[s], floor)


@internal
def _take_position(
    n: int, depot: int, start: int, t: int, tree: Tree, future: Future, run: Run
) -> None:
    base, time = tree.first[depot], start + t
    position, revision = run.position[n - base], run.revision[n - base]
    _revise(n, base, start, t, tree, future, run)
    if n == depot:
        return
    shelf = tree.shelf[n] - base
    if tree.shelf[n] != n:
        _take_counter_position(n, depot, start, t, tree, future, run)
        return
    coming, part = run.left, tree.part[n] if tree.first[n] == n else 0.0
    for s in range(len(position)):
        coming[s], position[s] = 0.0, -np.inf
    for period in range(t + tree.lead[n] + tree.window[n] - 1, t - 1, -1):
        arriving = run.arriving[n - base, period]
        # Sales that come before a delivery are lost if there is no stock, and cannot use it.
        before = (1 - part) * future.until[n, start + period] - future.sold[n, time]
        before += part * future.until[n, start + period + 1]
        before = before if future.lost_sales and period <= t + tree.lead[n] else -np.inf
        for s in range(len(position)):
            coming[s] += arriving[s]
            position[s] = max(position[s], coming[s] + before)
    customer = n - 1
    while customer >= tree.first[n]:
        # One customer's surplus is of no use to the others.
        most = future.usable[customer, time + tree.lead[n] + tree.window[n]]
        most += future.least[customer] - future.sold[customer, time]
        own, revised = run.position[customer - base], run.revision[customer - base]
        for s in range(len(position) if tree.shelf[customer] == customer else 0):
            coming[s] += min(own[s], most) + revised[s]
        customer = tree.first[customer] - 1
    for s in range(len(position)):
        position[s] = max(position[s], coming[s] + run.stock[shelf, s]) - revision[s]


@internal
def _take_counter_position(
    n: int, depot: int, start: int, t: int, tree: Tree, future: Future, run: Run
) -> None:
    """As in `with_counters`. An order that is yet to be placed is taken to be enough."""
    base, own, time = tree.first[depot], tree.shelf[n], start + t
    is_review = (future.period + time) % tree.every[own] == 0
    order_comes = t == tree.lead[own] if own == depot else tree.lead[own] == 0 and is_review
    after_delivery = (1 - tree.part[own]) * (future.sold[n, time + 1] - future.sold[n, time])
    most = after_delivery if tree.part[own] > 0 else np.inf
    for s in range(len(future.weight)):
        delivery = most if order_comes else min(run.arriving[own - base, t, s], most)
        backlog = min(run.stock[own - base, s], 0.0)
        run.position[n - base, s] = backlog + delivery - run.revision[n - base, s]


@internal
def _revise(n: int, base: int, start: int, t: int, tree: Tree, future: Future, run: Run) -> None:
    """The share of the surprises so far that is taken to last, over the node's span."""
    revision, time = run.revision[n - base], start + t
    if tree.first[n] == n:
        swing, lasting = future.swing[n], future.lasting[n]
        ahead = (swing[time + tree.lead[n] + 1] - swing[time]) / (tree.lead[n] + 1) * tree.span[n]
        factor = lasting * t / (1 + lasting * (t - 1)) * ahead / (swing[time] - swing[start] + TINY)
        factor = factor if swing[time] > swing[start] else 0.0
        for s in range(len(revision)):
            revision[s] = factor * run.surprise[n - base, s]
        return
    for s in range(len(revision)):
        revision[s] = 0.0
    customer = n - 1
    while customer >= tree.first[n]:
        for s in range(len(revision)):
            revision[s] += run.revision[customer - base, s] * tree.span[n] / tree.span[customer]
        customer = tree.first[customer] - 1


@internal
def _wants(gap: float, lot: float, least: float) -> float:
    """`gap` is how far the position lies below the level."""
    amount = gap + (least - lot) / 2
    amount = np.ceil(amount / lot) * lot if lot > 0 else amount
    return max(amount, least) if gap > 0 else 0.0


@internal
def _add_wants(
    n: int, level: float, position: Array, future: Future, sign: float, out: Array
) -> None:
    level, lot, least = level - future.unit[n] / 2, future.lot[n], future.least[n]
    for s in range(len(position) if level > -np.inf else 0):
        out[s] += sign * _wants(level - position[s], lot, least)


@internal
def _share(n: int, base: int, start: int, t: int, tree: Tree, future: Future, run: Run) -> None:
    stock, time = run.stock[n - base], start + t
    prices, paths = run.wanted.shape
    for s in range(paths):
        run.step[s], run.left[s] = 0, max(stock[s], 0.0)
    for k in range(prices):
        wanted = run.wanted[k]
        for s in range(paths):
            wanted[s] = 0.0
        customer = n - 1
        while customer >= tree.first[n]:
            if (future.period + start + t) % tree.every[customer] == 0:
                level, position = future.level[customer, time, k], run.position[customer - base]
                _add_wants(customer, level, position, future, 1.0, wanted)
            customer = tree.first[customer] - 1
        short = 0
        for s in range(paths):
            short += wanted[s] > run.left[s] * (1 + DUST)
            run.step[s] += wanted[s] > run.left[s] * (1 + DUST)
        if not short:
            break
    for s in range(paths):
        run.left[s] -= run.wanted[run.step[s], s] if run.step[s] < prices else 0.0
    customer = n - 1
    while customer >= tree.first[n]:
        if (future.period + start + t) % tree.every[customer] == 0:
            _ship(customer, base, time, t, stock, tree, future, run)
        customer = tree.first[customer] - 1


@internal
def _ship(
    n: int, base: int, time: int, t: int, stock: Array, tree: Tree, future: Future, run: Run
) -> None:
    """What it wants at the price, and what is left toward what it wants at the step below."""
    level, position = future.level[n, time], run.position[n - base]
    arriving, lot, least = run.arriving[n - base, t + tree.lead[n]], future.lot[n], future.least[n]
    leaves = 1.0 if tree.shelf[n] == n else 0.0
    for s in range(len(stock)):
        step, held = run.step[s], position[s] + future.unit[n] / 2
        amount = _wants(level[step] - held, lot, least) if step < len(level) else 0.0
        if step:
            more = min(_wants(level[step - 1] - held, lot, least) - amount, run.left[s])
            more = np.floor(more / lot + DUST) * lot if lot > 0 else more
            more = more if amount + more >= least else 0.0
            amount, run.left[s] = amount + more, run.left[s] - more
        arriving[s] += leaves * amount
        stock[s] -= leaves * amount


@internal
def _add_needs(
    depot: int, start: int, t: int, tree: Tree, future: Future, run: Run, need: Array
) -> None:
    """In a covered period; `need` gets what each row adds to the one before.

    Each customer's rows count from its first review. One that has none is served in the last
    period: nobody has said when its turn comes.
    """
    base, paths, rows = tree.first[depot], len(future.weight), len(need)
    covered, time = t - 1 - tree.lead[depot], start + t
    customer = depot - 1
    while customer >= base:
        every, position = tree.every[customer], run.position[customer - base]
        since_review = (future.period + start + t) % every
        is_passed_over = covered == rows - 1 and since_review >= rows
        if tree.shelf[customer] != customer:
            _add_own_sales(customer, start + t - 1, covered, tree, future, need)
        elif since_review == 0 or is_passed_over:
            row, level = covered - covered % every, future.level[customer, time]
            shipped = run.arriving[customer - base, t + tree.lead[customer]]
            _add_wants(customer, level[0], position, future, 1.0, shipped)
            for k in range(len(level)):
                _add_wants(customer, level[k], position, future, 1.0, need[row, k * paths :])
                if row + every < rows:  # by its next review, it is taken to have had all it wanted
                    later = need[row + every, k * paths :]
                    _add_wants(customer, level[0], position, future, 1.0, later)
                    _add_wants(customer, level[k], position, future, -1.0, later)
        customer = tree.first[customer] - 1


@internal
def _add_own_sales(
    counter: int, period: int, row: int, tree: Tree, future: Future, need: Array
) -> None:
    """The next order comes a fraction of a period later, if the lead time has one."""
    depot, last, paths = tree.parent[counter], future.sales.shape[1] - 1, len(future.weight)
    sales = future.sales[counter, min(period, last)]
    following = future.sales[counter, min(period + 1, last)]
    part = tree.part[depot] if row == len(need) - 1 else 0.0
    for k in range(tree.price.shape[1]):
        for s in range(paths if tree.price[depot, k] < tree.dearest[counter] else 0):
            need[row, k * paths + s] += sales[s] + part * following[s]
