"""Conversions to and from python-control."""

from typing import Any, TypeAlias

import control as ct
import numpy as np

from scctrl.base.checks import Array, check_array
from scctrl.base.errors import ParameterError
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.linear.reduction import minimal
from scctrl.linear.signal import total

System: TypeAlias = ct.StateSpace | ct.TransferFunction


def label(name: str) -> str:
    """A name that python-control accepts: it reserves the dot."""
    return name.replace(".", "_")


def to_control(
    system: Matrices, inputs: list[str], outputs: list[str], **names: Any
) -> ct.StateSpace:
    copies = [np.array(matrix) for matrix in system.as_tuple()]
    return ct.StateSpace(*copies, dt=1, inputs=inputs, outputs=outputs, **names)


def matrices_of(name: str, sys: System) -> Matrices:
    """With any number of inputs and outputs, and whatever its timebase."""
    system = _realized(name, sys) if isinstance(sys, ct.TransferFunction) else sys
    return Matrices(*(check_array(name, getattr(system, part)).copy() for part in "ABCD"))


def from_control(name: str, sys: Any) -> Matrices:
    """The matrices of a discrete python-control system with one output."""
    if not isinstance(sys, ct.StateSpace | ct.TransferFunction):
        raise ParameterError(
            f"{name} must be a python-control StateSpace or TransferFunction; "
            f"got {type(sys).__name__}."
        )
    if sys.noutputs != 1:
        raise ParameterError(f"{name} must have one output; got {sys.noutputs}.")
    matrices = matrices_of(name, sys)
    if len(matrices) and not sys.isdtime(strict=True):
        got = "one with no timebase" if sys.dt is None else "a continuous-time one"
        raise ParameterError(
            f"{name} must be a discrete-time system; got {got} (dt={sys.dt}). Build it with dt=1."
        )
    return matrices


def from_control_by_period(name: str, sys: Any) -> Matrices:
    """The same, for a system that must take one step a period."""
    matrices = from_control(name, sys)
    if len(matrices) and sys.dt != 1:
        raise ParameterError(f"{name} must step once a period, dt=1; got {sys.dt}.")
    return matrices


def _realized(name: str, transfer: ct.TransferFunction) -> Matrices:
    """Realize one entry at a time: python-control needs Slycot to do them together."""
    equations = Equations(transfer.ninputs)
    outputs = []
    for numerators, denominators in zip(transfer.num, transfer.den, strict=True):
        entries = zip(numerators, denominators, equations.inputs, strict=True)
        parts = [equations.run(_ratio(name, top, bottom), [u])[0] for top, bottom, u in entries]
        outputs.append(total(parts))
    system = equations.matrices(outputs)
    return system if transfer.issiso() else minimal(system)


def _ratio(name: str, numerator: Array, denominator: Array) -> Matrices:
    if len(numerator) > len(denominator):
        raise ParameterError(f"{name} must be causal; its numerator has the higher degree.")
    bottom = np.asarray(denominator, float) / denominator[0]
    top = np.pad(np.asarray(numerator, float), (len(bottom) - len(numerator), 0))
    top /= denominator[0]
    order = len(bottom) - 1
    A = np.eye(order, k=-1)
    A[:1] = -bottom[1:]
    C = (top[1:] - top[0] * bottom[1:])[None]
    return Matrices(A, np.eye(order, 1), C, top[None, :1])
