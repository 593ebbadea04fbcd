"""A bare discrete state space, lighter than python-control's and aware of block structure."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import matrix_balance, schur
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from scctrl.base.checks import Array
from scctrl.base.errors import ModelError
from scctrl.linear.threads import single_threaded

Complex = NDArray[np.complex128]
# [[A, B], [C, D]] of a system with one output. Unlike arrays, it compares and hashes.
Table = tuple[tuple[float, ...], ...]

# A pole nearer to the unit circle than this cannot be told from one on it.
STABILITY_MARGIN = 1e-12


@dataclass(frozen=True, eq=False)
class Matrices:
    """x[t+1] = A x[t] + B u[t], y[t] = C x[t] + D u[t]."""

    A: Array
    B: Array
    C: Array
    D: Array

    @classmethod
    def delay(cls, periods: int) -> Matrices:
        last = np.eye(1, periods, periods - 1)
        return cls(np.eye(periods, k=-1), np.eye(periods, 1), last, np.eye(1) * (periods == 0))

    @classmethod
    def of_table(cls, table: Table) -> Matrices:
        whole, n = np.array(table), len(table) - 1
        return cls(whole[:n, :n], whole[:n, n:], whole[n:, :n], whole[n:, n:])

    def as_table(self) -> Table:
        return tuple(map(tuple, np.block([[self.A, self.B], [self.C, self.D]]).tolist()))

    def __len__(self) -> int:
        return self.A.shape[-1]

    def as_tuple(self) -> tuple[Array, Array, Array, Array]:
        return self.A, self.B, self.C, self.D

    def unstacked(self) -> list[Matrices]:
        """The systems along the first of its leading axes."""
        return [Matrices(*each) for each in zip(*self.as_tuple(), strict=True)]

    def transposed(self) -> Matrices:
        return Matrices(self.A.T, self.C.T, self.B.T, self.D.T)

    def output(self, row: int) -> Matrices:
        return Matrices(self.A, self.B, self.C[row : row + 1], self.D[row : row + 1])

    def input(self, column: int) -> Matrices:
        return Matrices(self.A, self.B[:, [column]], self.C, self.D[:, [column]])

    def inputs(self, count: int) -> Matrices:
        """With only its first inputs."""
        return Matrices(self.A, self.B[:, :count], self.C, self.D[:, :count])

    def then(self, after: Matrices) -> Matrices:
        """Feed our outputs to `after`."""
        ours = len(self)
        A = np.zeros((ours + len(after),) * 2)
        A[:ours, :ours], A[ours:, :ours], A[ours:, ours:] = self.A, after.B @ self.C, after.A
        B = np.vstack([self.B, after.B @ self.D])
        return Matrices(A, B, np.hstack([after.D @ self.C, after.C]), after.D @ self.D)

    def pruned(self) -> Matrices:
        """Drop the states that no input feeds or no output reads, going by exact zeros.

        Leading axes hold many systems, and a state that any of them uses is kept.
        """
        links, fed, read = self.A != 0, self.B != 0, self.C != 0
        while links.ndim > 2:
            links, fed, read = links.any(axis=0), fed.any(axis=0), read.any(axis=0)
        keep = _spread(links, fed.any(axis=1)) & _spread(links.T, read.any(axis=0))
        if keep.all():
            return self
        A = self.A[..., keep, :][..., keep]
        return Matrices(A, self.B[..., keep, :], self.C[..., keep], self.D)

    @cached_property
    def poles(self) -> Complex:
        """Taken block by block: the repeated poles of a long chain are lost in the whole."""
        if len(self) == 1:
            return self.A[0].astype(complex)
        parts = [_eigenvalues(self.A[block][:, block]) for block in self._blocks]
        return np.concatenate([np.zeros(0, complex), *parts])

    @cached_property
    def radius(self) -> float:
        return float(np.abs(self.poles).max(initial=0.0))

    @property
    def stable(self) -> bool:
        return self.radius < 1 - STABILITY_MARGIN

    def dc_gain(self) -> Array:
        return self.D + self.C @ np.linalg.solve(np.eye(len(self)) - self.A, self.B)

    def response(self, omega: Array) -> Complex:
        """The frequency response, of shape (outputs, inputs, frequencies)."""
        outputs, inputs = self.D.shape
        if outputs < inputs:
            return self._dual.response(omega).transpose(1, 0, 2)
        result = np.repeat(self.D[:, :, None].astype(complex), len(omega), axis=2)
        if len(self):
            T, B, C = self._triangular
            states = np.repeat(B[:, :, None], len(omega), axis=2)
            _back_substitute(T, states, np.exp(1j * omega))
            result += (C @ states.reshape(len(self), -1)).reshape(result.shape)
        return result

    def gramian_factor(self) -> Array:
        """A factor R of the state covariance R Rᵀ under unit white noise; needs stability.

        Solves the Lyapunov equation by Smith's doubling in square-root form, which keeps each
        state accurate relative to its own size, however much a chain amplifies.
        """
        # Squaring keeps the poles of a triangular matrix; clustered ones of a full one drift off.
        power, Q = self._real_schur()
        factor = Q.T @ self.B
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(64):
                later = power @ factor
                settled = ((later**2).sum(axis=1) <= 1e-30 * (factor**2).sum(axis=1)).all()
                factor = np.hstack([factor, later])
                if not np.isfinite((factor**2).sum()):
                    break
                if factor.shape[1] > len(self):
                    factor = np.asarray(np.linalg.qr(factor.T, mode="r")).T
                if settled:
                    return Q @ factor
                power = power @ power
        raise ModelError(
            "A variance cannot be computed: it overflows, or repeated poles or zeros lie so near "
            "the unit circle that rounding swamps it."
        )

    def output_factor(self) -> Array:
        """A factor of the output covariance under unit white noise; needs stability."""
        return np.hstack([self.C @ self.gramian_factor(), self.D])

    @cached_property
    def _dual(self) -> Matrices:
        return self.transposed()

    @cached_property
    def _blocks(self) -> list[Any]:
        """Groups of states that feed each other, ordered so that A is block upper triangular."""
        if len(self) <= 3:
            return [np.arange(len(self))] if len(self) else []
        count, label = connected_components(csr_array(self.A != 0), connection="strong")
        sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
        rows, columns = np.nonzero(self.A)
        for link in np.unique(label[rows].astype(np.int64) * count + label[columns]).tolist():
            reader, source = divmod(link, count)
            if reader != source:
                sorter.add(source, reader)
        return [np.flatnonzero(label == block) for block in sorter.static_order()]

    @cached_property
    def _triangular(self) -> tuple[Complex, Complex, Complex]:
        T, Q = self._schur("complex")
        return T, Q.conj().T @ self.B, self.C @ Q

    def quasi_triangular(self) -> Matrices:
        """The same system in real Schur form, which every Gramian would otherwise compute."""
        T, Q = self._real_schur()
        return Matrices(T, Q.T @ self.B, self.C @ Q, self.D)

    def _real_schur(self) -> tuple[Array, Array]:
        for A in (self.A, self.A.T):
            below = np.diag(A, -1) != 0
            standard = not (below[1:] & below[:-1]).any() and not np.diff(np.diag(A))[below].any()
            if standard and not np.tril(A, -2).any():
                return self.A, np.eye(len(self))
        return self._schur("real")

    def _schur(self, output: str) -> tuple[Any, Any]:
        """A = Q T Qᴴ. Rotating only within blocks never mixes large states with small ones."""
        order, kind = np.concatenate(self._blocks), complex if output == "complex" else float
        T, Q = self.A[order][:, order].astype(kind), np.eye(len(self), dtype=kind)[:, order]
        end = 0
        for block in self._blocks:
            part = slice(end, end := end + len(block))
            if len(block) > 1:
                inner, U = schur(T[part, part], output=output, check_finite=False)
                T[part] = U.conj().T @ T[part]
                T[:, part], Q[:, part] = T[:, part] @ U, Q[:, part] @ U
                T[part, part] = inner
        return T, Q


def _eigenvalues(block: Array) -> Any:
    if len(block) == 1:
        return block[0]
    return (single_threaded(_rounded_to_one) if len(block) > 16 else _rounded_to_one)(block)


def _rounded_to_one(block: Array) -> Any:
    """The eigenvalues. Beside slow poles, rounding can move an integrator's well inside."""
    values = np.linalg.eigvals(block)
    nearest = np.argmin(np.abs(values - 1))
    if 0 < abs(values[nearest] - 1) < 1e-6:
        balanced = matrix_balance(block, permute=False)[0]
        sizes = np.linalg.svd(balanced - np.eye(len(block)), compute_uv=False)
        if sizes[-1] <= 4 * np.finfo(float).eps * max(sizes[0], 1):
            values[nearest] = 1
    return values


def _spread(links: NDArray[np.bool_], reached: Any) -> NDArray[np.bool_]:
    fresh = reached
    while fresh.any():
        fresh = links[:, fresh].any(axis=1) & ~reached
        reached = reached | fresh
    return reached


def _back_substitute(T: Complex, x: Complex, z: Complex) -> None:
    """Overwrite x with (zI - T)⁻¹ x. Halving puts the work into matrix products."""
    if len(T) == 1:
        x /= z - T[0, 0]
        return
    half = len(T) // 2
    _back_substitute(T[half:, half:], x[half:], z)
    x[:half] += (T[:half, half:] @ x[half:].reshape(len(T) - half, -1)).reshape(x[:half].shape)
    _back_substitute(T[:half, :half], x[:half], z)
