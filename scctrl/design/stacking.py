"""The controllers of many settings, stacked along a leading axis."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.linear.matrices import Matrices

# From settings, which may be arrays, to the controller's matrices.
LawOf = Callable[[Mapping[str, Any]], Matrices]
Stack = tuple[NDArray[np.intp], Matrices]


def stacked_laws(
    law_of: LawOf, varied: Mapping[str, Array], count: int, trusted: bool
) -> Iterator[Stack]:
    """Stacks without idle states, each with the places of its settings.

    Code that is not `trusted` may fail on arrays, or quietly mix them, as `np.mean` would. It
    is then run for one setting at a time.
    """

    def single(place: int) -> Matrices:
        return law_of({name: values[place].item() for name, values in varied.items()})

    whole = _spread(law_of(varied), count) if trusted else _if_right(law_of, varied, count, single)
    stacks = _one_at_a_time(single, count) if whole is None else [(np.arange(count), whole)]
    for places, laws in stacks:
        yield from _by_zeros(places, laws)


def _spread(laws: Matrices, count: int) -> Matrices:
    return Matrices(*(np.broadcast_to(m, (count, *m.shape[-2:])) for m in laws.as_tuple()))


def _if_right(
    law_of: LawOf, varied: Mapping[str, Array], count: int, single: Callable[[int], Matrices]
) -> Matrices | None:
    try:
        laws = _spread(law_of({name: values.copy() for name, values in varied.items()}), count)
    except (TypeError, ValueError, IndexError):
        return None
    extremes = [pick(values) for values in varied.values() for pick in (np.argmin, np.argmax)]
    for place in {0, count // 2, count - 1, *map(int, extremes)}:
        for stack, alone in zip(laws.as_tuple(), single(place).as_tuple(), strict=True):
            if stack[place].shape != alone.shape or not np.allclose(stack[place], alone, 1e-12, 0):
                return None
    return laws


def _one_at_a_time(single: Callable[[int], Matrices], count: int) -> list[Stack]:
    by_size: dict[tuple[int, int], dict[int, Matrices]] = defaultdict(dict)
    for place in range(count):
        law = single(place)
        by_size[len(law), len(law.D)][place] = law
    stacks = []
    for laws in by_size.values():
        parts = zip(*(law.as_tuple() for law in laws.values()), strict=True)
        stacks.append((np.array(list(laws)), Matrices(*map(np.stack, parts))))
    return stacks


def _by_zeros(places: NDArray[np.intp], laws: Matrices) -> Iterator[Stack]:
    """A setting of zero can leave a state idle, and then its pole must not count."""
    laws = Matrices(laws.A, laws.B, laws.C[:, :1], laws.D[:, :1])
    used = np.hstack([part.reshape(len(places), -1) != 0 for part in (laws.A, laws.B, laws.C)])
    differing = used[:, used.any(axis=0) & ~used.all(axis=0)]
    if not differing.size:
        yield places, laws.pruned()
        return
    rows = np.ascontiguousarray(np.packbits(differing, axis=1))
    pattern = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_inverse=True)[1]
    for number in range(pattern.max() + 1):
        chosen = pattern == number
        yield places[chosen], Matrices(*(part[chosen] for part in laws.as_tuple())).pruned()
