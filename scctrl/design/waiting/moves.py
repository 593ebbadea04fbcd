"""The ways in which the search changes own levels, and which of them can share a run."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from scctrl.network.compiled import CompiledNetwork


class Move(NamedTuple):
    """Each of `raised` goes up a step, and each of `lowered` gives what those take from it.

    `reach` has the nodes whose cost that changes: they themselves, and all below. Under lost sales
    or decay it also changes a little above them.
    """

    raised: tuple[str, ...]
    lowered: tuple[str, ...]
    reach: frozenset[str]


Batch = list[Move]


class Moves:
    """A batch holds moves with no node in common, so that one run prices them all.

    Attributes
    ----------
    batches : from the shops up.
    of_suppliers : the batches that raise suppliers alone.
    """

    def __init__(self, compiled: CompiledNetwork, tuned: Collection[str]) -> None:
        self._below: dict[str, frozenset[str]] = {}
        for name, node in compiled.nodes.items():
            lower = (self._below[each] for each in node.serves if each in compiled.nodes)
            self._below[name] = frozenset([name]).union(*lower)
        customers = {n: [each for each in compiled.nodes[n].serves if each in tuned] for n in tuned}
        # A node that waits for its scarcest part gains only if all its suppliers move.
        partners = (tuple(n for n in each if n in tuned) for each in compiled.suppliers.values())
        groups: list[tuple[str, ...]] = [(name,) for name in tuned]
        groups += dict.fromkeys(group for group in partners if len(group) > 1)
        raising = [self._move(group, ()) for group in groups]
        handing_down = [
            self._move(taking, group)
            for group in groups
            if (taking := tuple(dict.fromkeys(each for n in group for each in customers[n])))
        ]
        self.batches = _batched(raising) + _batched(handing_down)
        self.of_suppliers = _batched(move for move in raising if len(move.reach) > 1)

    def _move(self, raised: tuple[str, ...], lowered: tuple[str, ...]) -> Move:
        reach = frozenset[str]().union(*(self._below[name] for name in raised + lowered))
        return Move(raised, lowered, reach)


def _batched(moves: Iterable[Move]) -> list[Batch]:
    batches: list[tuple[Batch, set[str]]] = []
    for move in sorted(moves, key=lambda move: len(move.reach)):
        for batch, reached in batches:
            if reached.isdisjoint(move.reach):
                batch.append(move)
                reached |= move.reach
                break
        else:
            batches.append(([move], set(move.reach)))
    return [batch for batch, _ in batches]
