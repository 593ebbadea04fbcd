"""Hand out registers, and turn linear equations into the kernel's rows."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from scctrl.base.checks import Array
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.signal import Signal
from scctrl.simulation.layout import LinearRow, Place, Span, TermPair

T = TypeVar("T")
# The factor of each input, and then of each state, by its number.
Terms = dict[int, float]


class Assembled(NamedTuple):
    rows: Span
    states: list[Place]


class Assembler:
    """The first registers are the inputs. `states` lists those of all the equations so far."""

    def __init__(self, inputs: int) -> None:
        self.size = inputs
        self.rows: list[LinearRow] = []
        self.pairs: list[TermPair] = []
        self.states: list[Place] = []
        self._zero = Place(self.register())

    def register(self) -> int:
        self.size += 1
        return self.size - 1

    def ring(self, oldest: int) -> Place:
        """It holds this period's value, and those up to so many periods old."""
        length = 2 ** oldest.bit_length()
        self.size += length
        return Place(self.size - length, length - 1)

    def add_equations(
        self, equations: Equations, inputs: Sequence[Place], outputs: Mapping[Place, Signal]
    ) -> Assembled:
        updates = [update.terms for update in equations.updates]
        return self._add(inputs, updates, [(p, signal.terms) for p, signal in outputs.items()])

    def add_system(
        self, system: Matrices, inputs: Sequence[Place], targets: Sequence[Place]
    ) -> Assembled:
        keys = [*range(len(inputs), len(inputs) + len(system)), *range(len(inputs))]

        def terms(of_states: Array, of_inputs: Array) -> list[Terms]:
            rows = np.concatenate([of_states, of_inputs], axis=1).tolist()
            return [{k: f for k, f in zip(keys, row, strict=True) if f} for row in rows]

        outputs = zip(targets, terms(system.C, system.D), strict=True)
        return self._add(inputs, terms(system.A, system.B), list(outputs))

    def _add(
        self, inputs: Sequence[Place], updates: list[Terms], outputs: list[tuple[Place, Terms]]
    ) -> Assembled:
        states = self._places(updates, len(inputs))
        self.states += states
        readable = [*inputs, *states]
        newest = [
            (state.older(-1), update)
            for state, update in zip(states, updates, strict=True)
            if state.age == 1
        ]
        rows = [
            LinearRow(place, self._add_pairs(terms, readable)) for place, terms in outputs + newest
        ]
        return Assembled(appended(self.rows, rows), states)

    def _places(self, updates: list[Terms], input_count: int) -> list[Place]:
        """A state that only delays an earlier one is an older place in that one's ring."""
        heads, ages = list(range(len(updates))), [1] * len(updates)
        oldest: dict[int, int] = {}
        for i, update in enumerate(updates):
            if list(update.values()) == [1] and 0 <= (source := min(update) - input_count) < i:
                heads[i], ages[i] = heads[source], ages[source] + 1
            oldest[heads[i]] = max(oldest.get(heads[i], 0), ages[i])
        rings = {head: self.ring(age) for head, age in oldest.items()}
        return [rings[head].older(age) for head, age in zip(heads, ages, strict=True)]

    def _add_pairs(self, terms: Terms, readable: Sequence[Place]) -> Span:
        products = [(factor, readable[key]) for key, factor in terms.items() if factor]
        if len(products) % 2:
            products.append((0.0, self._zero))
        pairs = zip(products[::2], products[1::2], strict=True)
        return appended(self.pairs, [TermPair(*first, *second) for first, second in pairs])


def appended(rows: list[T], more: Iterable[T]) -> Span:
    """Extend a table, and say where."""
    first = len(rows)
    rows.extend(more)
    return Span(first, len(rows))
