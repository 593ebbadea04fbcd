"""Grow one regression tree on binned features, best leaf first, and walk rows through trees."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array, Mask
from scctrl.base.jit import apart, compiled_without_allocation, internal

Bins = NDArray[np.uint8]
Indices = NDArray[np.intp]

_GRADIENT, _WEIGHT, _COUNT = range(3)
_LEAST_WEIGHT = 1e-3  # of a leaf, where the mean row's is 1: less may be rounding alone
_NEVER_ZERO = 1e-15  # keeps a value finite without a ridge


class Rows(NamedTuple):
    """`bins` is by row and feature. `gradient` is the weight times the fit's excess so far."""

    bins: Bins
    gradient: NDArray[np.float32]
    weight: NDArray[np.float32]


class Nodes(NamedTuple):
    """By tree and node. A row goes to `left` if its `feature` is at most `last_bin`, and else to
    the node after that. A leaf's `left` is 0."""

    left: Indices
    feature: Indices
    last_bin: Indices
    value: Array

    @classmethod
    def of(cls, trees: int, nodes: int) -> "Nodes":
        left, feature, last_bin = np.zeros((3, trees, nodes), np.intp)
        return cls(left, feature, last_bin, np.zeros((trees, nodes)))


class Room(NamedTuple):
    """What a tree grows in, by node but for the first two.

    Attributes
    ----------
    order, spare : the rows, each node's together; and room to part them.
    start, stop : a node's place in `order`.
    histogram : by feature and bin, the sums of gradients, weights and rows.
    gradient, weight : a node's sums.
    gain, left_gradient, left_weight : of its best split; the gain is 0 if there is none to make.
    """

    order: Indices
    spare: Indices
    start: Indices
    stop: Indices
    histogram: Array
    gradient: Array
    weight: Array
    gain: Array
    left_gradient: Array
    left_weight: Array

    @classmethod
    def of(cls, rows: int, features: int, bins: int, nodes: int) -> "Room":
        order, spare = np.empty((2, rows), np.intp)
        start, stop = np.empty((2, nodes), np.intp)
        histogram = np.empty((nodes, features, bins, 3))
        return cls(order, spare, start, stop, histogram, *np.empty((5, nodes)))


@compiled_without_allocation
def grow(
    rows: Rows, offered: Mask, fewest: int, ridge: float, room: Room, nodes: Nodes, tree: int
) -> int:
    """Fill in `tree`, from the root's sums in `room`. Each search for a split takes the features in
    the next row of `offered`; gives how many it took. A leaf has at least `fewest` rows."""
    for row in range(len(room.order)):
        room.order[row] = row
    room.start[0], room.stop[0] = 0, len(room.order)
    searches, parent, newest, count = 0, 0, 0, 1
    while count < len(room.gain):
        _fill_histograms(rows, room, parent, newest, count)
        for node in range(newest, count):
            room.gain[node] = 0.0
            if room.stop[node] - room.start[node] >= 2 * fewest:
                _search(offered[searches], fewest, ridge, room, nodes, tree, node)
                searches += 1
        for node in range(count):
            if room.gain[node] > room.gain[parent]:
                parent = node
        if room.gain[parent] == 0:
            break
        _split(rows.bins, ridge, room, nodes, tree, parent, count)
        newest, count = count, count + 2
    return searches


@compiled_without_allocation
def add_leaves(bins: Bins, nodes: Nodes, first: int, end: int, total: Array) -> None:
    """To each row's total, add the value of its leaf in each of these trees."""
    for tree in range(first, end):
        for row in range(len(bins)):
            node = 0
            while nodes.left[tree, node]:
                goes_right = bins[row, nodes.feature[tree, node]] > nodes.last_bin[tree, node]
                node = nodes.left[tree, node] + goes_right
            total[row] += nodes.value[tree, node]


@apart
def _fill_histograms(rows: Rows, room: Room, parent: int, first: int, end: int) -> None:
    """Of the root, or of two children: only the smaller is counted, and the other is the rest."""
    small, large = end - 1, first
    if room.stop[large] - room.start[large] < room.stop[small] - room.start[small]:
        small, large = large, small
    own, whole, rest = room.histogram[small], room.histogram[parent], room.histogram[large]
    for cell in range(own.size):
        own.flat[cell] = 0.0
    for place in range(room.start[small], room.stop[small]):
        row = room.order[place]
        gradient, weight, bins = rows.gradient[row], rows.weight[row], rows.bins[row]
        for feature in range(len(bins)):
            own[feature, bins[feature], _GRADIENT] += gradient
            own[feature, bins[feature], _WEIGHT] += weight
            own[feature, bins[feature], _COUNT] += 1
    if large != small:
        for cell in range(own.size):
            rest.flat[cell] = whole.flat[cell] - own.flat[cell]


@apart
def _search(
    offered: Mask, fewest: int, ridge: float, room: Room, nodes: Nodes, tree: int, node: int
) -> None:
    """Note the split that lowers the node's loss most."""
    gradient, weight, histogram = room.gradient[node], room.weight[node], room.histogram[node]
    loss, most = gradient * nodes.value[tree, node], room.stop[node] - room.start[node] - fewest
    for feature in range(len(offered)):
        if not offered[feature]:
            continue
        left_gradient = left_weight = left_count = 0.0
        for last_bin in range(histogram.shape[1]):
            left_gradient += histogram[feature, last_bin, _GRADIENT]
            left_weight += histogram[feature, last_bin, _WEIGHT]
            left_count += histogram[feature, last_bin, _COUNT]
            right_gradient, right_weight = gradient - left_gradient, weight - left_weight
            if left_count > most or right_weight < _LEAST_WEIGHT:
                break
            if left_count < fewest or left_weight < _LEAST_WEIGHT:
                continue
            gain = loss - left_gradient * _value(left_gradient, left_weight, ridge)
            gain -= right_gradient * _value(right_gradient, right_weight, ridge)
            if gain > room.gain[node]:
                nodes.feature[tree, node], nodes.last_bin[tree, node] = feature, last_bin
                room.left_gradient[node], room.left_weight[node] = left_gradient, left_weight
                room.gain[node] = gain


@apart
def _split(
    bins: Bins, ridge: float, room: Room, nodes: Nodes, tree: int, parent: int, left: int
) -> None:
    """Make the split that was noted, into `left` and the node after it."""
    feature, last_bin = nodes.feature[tree, parent], nodes.last_bin[tree, parent]
    middle, stop, right = room.start[parent], room.stop[parent], left + 1
    set_aside = 0
    for place in range(middle, stop):
        row = room.order[place]
        room.order[middle] = room.spare[set_aside] = row  # a branch would be mispredicted
        goes_right = bins[row, feature] > last_bin
        middle, set_aside = middle + 1 - goes_right, set_aside + goes_right
    for place in range(set_aside):
        room.order[middle + place] = room.spare[place]
    room.start[left], room.stop[left] = room.start[parent], middle
    room.start[right], room.stop[right] = middle, stop
    room.gradient[left], room.weight[left] = room.left_gradient[parent], room.left_weight[parent]
    room.gradient[right] = room.gradient[parent] - room.gradient[left]
    room.weight[right] = room.weight[parent] - room.weight[left]
    for child in range(left, right + 1):
        nodes.value[tree, child] = _value(room.gradient[child], room.weight[child], ridge)
    nodes.left[tree, parent], room.gain[parent] = left, 0.0


@internal
def _value(gradient: float, weight: float, ridge: float) -> float:
    return -gradient / (weight + ridge + _NEVER_ZERO)
