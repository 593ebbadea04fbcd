"""Run many controllers over many records.

A law is the table [[A, B], [C, D]] on the four inputs. Inputs are deviations from their first
values, without gaps; a period without sales leaves the state as it is.
"""

from typing import Any

import numpy as np

from scctrl.base.jit import called, compiled


@called
def _step(law: Any, state: Any, inputs: Any, scratch: Any) -> float:
    size = len(state)
    for i in range(size + 1):
        total = 0.0
        for j in range(size):
            total += law[i, j] * state[j]
        for j in range(4):
            total += law[i, size + j] * inputs[j]
        scratch[i] = total
    for i in range(size):
        state[i] = scratch[i]
    return scratch[size]


@compiled
def run_laws(laws: Any, openings: Any, spans: Any, inputs: Any, seen: Any, out: Any) -> None:
    """Each law's orders on its own span of the inputs, from its opening state.

    A span is (first input, periods, first place in `out`).
    """
    scratch = np.empty(laws.shape[1])
    for k in range(len(laws)):
        law, state = laws[k], openings[k].copy()
        for t in range(spans[k, 1]):
            cell = spans[k, 0] + t
            out[spans[k, 2] + t] = _step(law, state, inputs[cell], scratch) if seen[cell] else 0.0


@compiled
def scan(
    laws: Any, bounds: Any, inputs: Any, seen: Any, orders: Any, ceilings: Any, out: Any
) -> None:
    """Each law's squared error on each record, with its best constant. NaN orders do not count."""
    scratch, state = np.empty(laws.shape[1]), np.empty(laws.shape[1] - 1)
    for record in range(len(bounds) - 1):
        wanted = np.empty(bounds[record + 1] - bounds[record])
        placed = orders[bounds[record] : bounds[record + 1]]
        for k in range(len(laws)):
            law, state[:] = laws[k], 0.0
            for t in range(len(wanted)):
                cell = bounds[record] + t
                wanted[t] = _step(law, state, inputs[cell], scratch) if seen[cell] else 0.0
            out[record, k, 0], out[record, k, 1] = _with_best_constant(
                wanted, placed, ceilings[record]
            )


@called
def _with_best_constant(wanted: Any, placed: Any, ceiling: float) -> tuple[float, float]:
    """An order at zero or at the ceiling says nothing against a rule that wanted to go further."""
    constant = error = 0.0
    for attempt in range(3):
        total = count = 0.0
        for t in range(len(wanted)):
            missed_zero = placed[t] == 0 and wanted[t] + constant > 0
            missed_ceiling = placed[t] >= ceiling and wanted[t] + constant < ceiling
            if 0 < placed[t] < ceiling or (attempt and (missed_zero or missed_ceiling)):
                total, count = total + placed[t] - wanted[t], count + 1
        constant = total / max(count, 1.0)
    for t in range(len(wanted)):
        if placed[t] >= 0:
            error += (placed[t] - min(max(wanted[t] + constant, 0.0), ceiling)) ** 2
    return error, constant
