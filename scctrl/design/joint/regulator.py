"""An LQ regulator by policy iteration, which is Newton's method on the Riccati equation.

Each step prices a stable feedback and improves on it. Unlike a solver that splits eigenvalues, it
takes weights that lie far apart, orders that cost nothing, and zeros on the unit circle.

A plant's first inputs are the controls, and the others noises. A feedback has a row for each
control, and gives its negative from the states and this period's noises.
"""

import numpy as np

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.linear.matrices import Matrices

# With a zero on the unit circle a step only halves the error. Elsewhere ten steps are enough.
_MOST_STEPS = 100
_SETTLED = 1e-12  # the share of the cost that one more step still saves
_MOST_SQUARINGS = 40  # so many periods outlast the slowest pole that counts as stable
_DIED_OUT = 1e-10  # a power this small adds only its square


def best_feedback(plant: Matrices, weights: Array, stable: Array) -> Array:
    """The least weighted sum of the outputs' variances, starting from a `stable` feedback."""
    controls, states = len(stable), len(plant)
    (by_control, by_noise), (direct, direct_noise) = (
        np.hsplit(part, [controls]) for part in (plant.B, plant.D)
    )
    step = np.hstack([plant.A, by_noise])
    scale = np.sqrt(weights)[:, None]
    output, own = scale * np.hstack([plant.C, direct_noise]), scale * direct

    def priced(feedback: Array) -> tuple[Array, Array]:
        """The cost to go, and the cost of a unit of all states and of all noises."""
        moved, paid = step - by_control @ feedback, output - own @ feedback
        to_go = _cost_to_go(moved[:, :states], paid[:, :states])
        pushed = moved[:, states:]
        of_noises = (pushed * (to_go @ pushed)).sum() + (paid[:, states:] ** 2).sum()
        return to_go, np.array([to_go.trace(), of_noises])

    feedback, (to_go, costs) = stable, priced(stable)
    for _ in range(_MOST_STEPS):
        later = by_control.T @ to_go
        try:
            better = np.linalg.solve(
                own.T @ own + later @ by_control, own.T @ output + later @ step
            )
            to_go, lower = priced(better)
        except (np.linalg.LinAlgError, ModelError):
            raise ModelError("The limit cannot be computed: rounding swamps it.") from None
        feedback = better
        if (costs - lower <= _SETTLED * lower).all():
            break
        costs = np.minimum(costs, lower)
    return feedback


def closed_by(plant: Matrices, feedback: Array) -> Matrices:
    """From the noises to the outputs."""
    (by_control, by_noise), (direct, direct_noise) = (
        np.hsplit(part, [len(feedback)]) for part in (plant.B, plant.D)
    )
    of_states, of_noises = np.hsplit(feedback, [len(plant)])
    return Matrices(
        plant.A - by_control @ of_states,
        by_noise - by_control @ of_noises,
        plant.C - direct @ of_states,
        direct_noise - direct @ of_noises,
    )


def _cost_to_go(A: Array, C: Array) -> Array:
    """Σ (C Aᵏ)ᵀ C Aᵏ, by doubling."""
    total, power = C.T @ C, A
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(_MOST_SQUARINGS):
            total, power = total + power.T @ total @ power, power @ power
            if np.abs(power).max() < _DIED_OUT:
                return (total + total.T) / 2
    raise ModelError("The feedback is not stable.")
