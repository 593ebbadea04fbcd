"""The best levels by simulation: a pattern search, with every candidate on the same sample."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from scctrl.base.checks import Array
from scctrl.design.waiting.levels import OwnLevels
from scctrl.design.waiting.moves import Batch, Move, Moves
from scctrl.design.waiting.runs import Sample
from scctrl.design.waiting.start import Start
from scctrl.design.waiting.tuning import JUMPS, LEAST_GAIN
from scctrl.network.compiled import CompiledNetwork
from scctrl.network.node import Node


class Search:
    """A point has each tuned node's own level, as a whole number of its units."""

    def __init__(
        self,
        compiled: CompiledNetwork,
        levels: OwnLevels,
        starts: Mapping[str, Start],
        sample: Sample,
    ) -> None:
        self._compiled, self._levels, self._sample = compiled, levels, sample
        self._places = {name: place for place, name in enumerate(starts)}
        self._rows = {name: row for row, name in enumerate(compiled.nodes)}
        first, spreads, finest, self._units = np.array(list(starts.values())).T
        self._first, self._spreads = np.round(first / self._units), spreads / self._units
        self._finest = np.maximum(np.round(finest / self._units), 1)
        self._moves = Moves(compiled, list(starts))
        self._known: dict[bytes, Array] = {}

    def best_nodes(self, progress: Callable[[float], None]) -> dict[str, Node]:
        """`progress` is called with the share that is done."""
        jumps = self._moves.of_suppliers
        point = self._descend(self._first)
        for done, batch in enumerate(jumps, start=1):
            progress(done / (len(jumps) + 1))
            point = self._jump(point, batch)
        return self._nodes(point)

    def _step_sizes(self) -> Iterator[Array]:
        """They halve, from half the spread of each stock."""
        steps = self._spreads / 2
        while (np.round(steps) > self._finest).any():
            yield np.maximum(np.round(steps), self._finest)
            steps = steps / 2
        yield self._finest

    def _descend(self, point: Array) -> Array:
        for steps in self._step_sizes():
            point = self._settle(point, steps)
        return point

    def _settle(self, point: Array, steps: Array) -> Array:
        """Until no move of this size gains."""
        while True:
            before = point
            for batch in self._moves.batches:
                shift = sum(self._shift(move, steps) for move in batch)
                point = self._best_mix(point, [point - shift, point + shift], batch)
            if point is before:
                return point

    def _jump(self, point: Array, batch: Batch) -> Array:
        """Look for other valleys: move suppliers far, and descend again, their customers first."""
        shift = sum(self._shift(move, self._spreads) for move in batch)
        jumped = (point + np.sign(size) * np.ceil(abs(size) * shift) for size in JUMPS)
        valleys = [self._descend(each) for each in jumped]
        return self._best_mix(point, valleys, batch)

    def _shift(self, move: Move, steps: Array) -> Array:
        shift, places = np.zeros(len(steps)), self._places
        raised = [places[name] for name in move.raised]
        shift[raised] = steps[raised]
        for name in move.lowered:
            weights = self._compiled.nodes[name].serves
            taken = (steps * self._units)[raised] @ [weights.get(each, 0) for each in move.raised]
            shift[places[name]] -= np.round(taken / self._units[places[name]])
        return shift

    def _best_mix(self, point: Array, trials: list[Array], batch: Batch) -> Array:
        """Within each move's reach, take the levels of the trial that did best there.

        The mix is only a proposal: the total cost decides between it, the trials and the point.
        """
        costs = self._costs(point)
        changes = np.array([self._costs(trial) - costs for trial in trials])
        reaches = [sorted(self._rows[name] for name in move.reach) for move in batch]
        within = np.array([changes[:, rows].sum(axis=1) for rows in reaches])
        within += (changes.sum(axis=1) - within.sum(axis=0)) / len(batch)  # what fell elsewhere
        mix = point.copy()
        for move, change in zip(batch, within, strict=True):
            if change.min() < 0:
                places = [self._places[name] for name in move.reach if name in self._places]
                mix[places] = trials[change.argmin()][places]
        best = min([mix, *trials], key=lambda each: self._costs(each).sum())
        gain = costs.sum() - self._costs(best).sum()
        return best if gain > LEAST_GAIN * costs.sum() else point

    def _costs(self, point: Array) -> Array:
        key = point.astype(np.int64).tobytes()
        if key not in self._known:
            self._known[key] = self._sample.costs(self._nodes(point))
        return self._known[key]

    def _nodes(self, point: Array) -> dict[str, Node]:
        own = dict(zip(self._places, (point * self._units).tolist(), strict=True))
        return self._levels.nodes(own, dict(zip(self._places, self._units.tolist(), strict=True)))
