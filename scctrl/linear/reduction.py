"""Remove redundant states, without Slycot and without losing digits."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space, qr

from scctrl.base.checks import Array
from scctrl.linear.matrices import STABILITY_MARGIN, Matrices
from scctrl.linear.threads import single_threaded

# In a null vector: this over the gap to the next singular value, but never a part that matters.
_ROUNDING, _MOST_ROUNDING = 1e-15, 1e-11


def minimal(system: Matrices) -> Matrices:
    """Eliminate the states that are exact combinations of others.

    The remaining states keep their meaning, so exact zeros and exact poles survive.
    """
    reachable = _without_unreachable(system.pruned())
    return _without_unreachable(reachable.transposed()).transposed()


def well_conditioned(system: Matrices) -> Matrices:
    """Rescale a stable system whose Gramian is nearly singular.

    `ct.norm` answers inf when rounding makes an eigenvalue of the Gramian negative.
    """
    if not len(system) or not system.stable:
        return system
    rescaled, succeeded = _rescaled(system)
    # Many lags in series have states that rounding hides, and that no scale brings out.
    return rescaled if succeeded else _rescaled(truncated(system))[0]


def _rescaled(system: Matrices) -> tuple[Matrices, bool]:
    for _ in range(3):  # one pass resolves eight orders of magnitude reliably
        U, spread, _ = np.linalg.svd(system.gramian_factor())
        spread = np.pad(spread, (0, len(system) - len(spread)))
        if spread[-1] > 1e-4 * spread[0]:
            return system, True
        scale = 2.0 ** np.round(np.log2(np.maximum(spread / spread[0], 1e-8)))
        rescaled = _projected(system, (U / scale).T, U * scale)
        if not rescaled.stable:  # rounding has pushed a repeated pole across the unit circle
            break
        system = rescaled
    return system, False


def truncated(system: Matrices) -> Matrices:
    """Balanced truncation of a stable one-output system, dropping only what rounding hides."""
    if len(system) <= 16:
        return system
    seen = system.transposed().gramian_factor()
    if seen.shape[1] > 32 or len(system) > 64:
        # One output sees few directions. Keeping only those makes the second Gramian cheap.
        U, strength, _ = np.linalg.svd(seen, full_matrices=False)
        U = U[:, strength > 1e-15 * strength[0]]
        smaller, seen = _projected(system, U.T, U), U.T @ seen
    else:
        smaller = system
    reached = smaller.gramian_factor()
    U, hankel, Vt = np.linalg.svd(seen.T @ reached, full_matrices=False)
    keep = hankel > 1e-12 * hankel.max(initial=0.0)
    root = np.sqrt(hankel[keep])
    smaller = _projected(smaller, (seen @ U[:, keep] / root).T, reached @ Vt[keep].T / root)
    return smaller if smaller.stable else system


def _projected(system: Matrices, left: Array, right: Array) -> Matrices:
    return Matrices(left @ system.A @ right, left @ system.B, system.C @ right, system.D)


def _without_unreachable(system: Matrices) -> Matrices:
    size = len(system)
    basis = _krylov_basis(system.A, system.B)
    if basis.shape[1] == size:
        return system
    constraints = null_space(basis.T).T if basis.size else np.eye(size)
    # Prefer to eliminate early states: the plant's come first, and no controller state is exact
    # without its own past.
    pivots = qr(constraints * np.geomspace(1, 1e-3, size), mode="r", pivoting=True)[1]
    return _eliminated(system, constraints, np.sort(pivots[: len(constraints)]))


def _krylov_basis(A: Array, B: Array) -> Array:
    """An orthonormal basis of the reachable states."""
    basis = np.zeros((len(A), len(A)))
    count = 0
    waiting = [(column, np.linalg.norm(column)) for column in B.T]
    while waiting and count < len(A):
        vector, size = waiting.pop()
        for _ in range(2):  # once is not enough for orthogonality
            vector = vector - basis[:count].T @ (basis[:count] @ vector)
        length = np.linalg.norm(vector)
        if length > 1e-13 * size:
            basis[count] = vector / length
            waiting.append((A @ basis[count], np.linalg.norm(np.abs(A) @ np.abs(basis[count]))))
            count += 1
    return basis[:count].T


def without_hidden_integrators(system: Matrices) -> Matrices:
    """Cancel the poles at z = 1 that no input moves or no output shows, if that is stable."""
    if system.stable or has_pole_beyond_integrators(system):
        return system
    reduced = _without_conserved(_without_conserved(system).transposed()).transposed()
    return reduced if reduced.stable else system


def has_pole_beyond_integrators(system: Matrices) -> bool:
    """Whether a pole on or outside the circle lies clearly away from z = 1."""
    outside = system.poles[np.abs(system.poles) >= 1 - STABILITY_MARGIN]
    return bool((np.abs(outside - 1) > 1e-3).any())  # rounding scatters a repeated pole this far


@single_threaded
def _without_conserved(system: Matrices) -> Matrices:
    """Eliminate a state for each sum of states that never changes (the Hautus test at 1)."""
    while size := len(system):
        change = np.hstack([system.A - np.eye(size), system.B])
        magnitude = np.hstack([np.abs(system.A) + np.eye(size), np.abs(system.B)])
        rows = magnitude.max(axis=1, keepdims=True)
        columns = np.maximum((magnitude / rows).max(axis=0), 1e-300)
        U, strength, _ = np.linalg.svd(change / rows / columns, full_matrices=False)
        never_changes = strength <= STABILITY_MARGIN
        if not never_changes.any():
            break
        rounding = _ROUNDING * strength[0] / strength[~never_changes].min(initial=strength[0] or 1)
        conserved = _each_apart(U[:, never_changes].T, rounding) / rows[:, 0]
        drop = qr(conserved, mode="r", pivoting=True)[1][: len(conserved)]
        system = _eliminated(system, conserved, drop)
    return system


def _each_apart(sums: Array, rounding: float) -> Array:
    """Rows of the same span, each of as few states as may be.

    A sum that mixed the stages of a chain, even by rounding, would scatter their repeated poles.
    """
    own = qr(sums, mode="r", pivoting=True)[1][: len(sums)]
    apart = np.linalg.solve(sums[:, own], sums)
    return np.where(np.abs(apart) > min(rounding, _MOST_ROUNDING), apart, 0)


def _eliminated(system: Matrices, constraints: Array, drop: NDArray[np.intp]) -> Matrices:
    """Without the states in `drop`, given that constraints × states is always zero."""
    keep = np.setdiff1d(np.arange(len(system)), drop)
    identity = np.eye(len(system))
    embed = identity[:, keep]
    embed[drop] = -np.linalg.solve(constraints[:, drop], constraints[:, keep])
    return _projected(system, identity[keep], embed)
