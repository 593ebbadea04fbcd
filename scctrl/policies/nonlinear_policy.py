"""Any python-control system as a policy."""

from dataclasses import dataclass

import control as ct

from scctrl.base.errors import NotLinearError, ParameterError
from scctrl.linear.signal import Signal
from scctrl.policies.linear_policy import signal_columns
from scctrl.policies.rule import SIGNALS, Policy, Rule


@dataclass(frozen=True, repr=False)
class NonlinearPolicy(Policy):
    """Order what any discrete controller says. It simulates; exact analysis refuses it.

    Parameters
    ----------
    system : NonlinearIOSystem
        A `ct.nlsys` with `dt=1` and one output, the order. Its inputs are any of "demand",
        "inventory", "wip" and "last_order", by name; four unnamed inputs are taken in that
        order. All are in real units. Its state starts at zero, and so does its time.

    Examples
    --------
    >>> import control as ct, scctrl as sc
    >>> refill = ct.nlsys(None, lambda t, x, u, params: 20 * (u[0] + u[1] < 10), dt=1,
    ...                   inputs=["inventory", "wip"], outputs=1)
    >>> shop = sc.Echelon(NonlinearPolicy(refill), 0, name="shop", initial_stock=12)
    >>> sc.simulate(shop, [4, 4, 4]).orders["shop"].tolist()
    [0.0, 20.0, 0.0]
    """

    system: ct.NonlinearIOSystem

    def __post_init__(self) -> None:
        system = self.system
        if not isinstance(system, ct.NonlinearIOSystem):
            raise ParameterError(
                f"system must be a ct.nlsys or a ct.ss; got {type(system).__name__}."
            )
        if system.ninputs is None or not system.ninputs:
            raise ParameterError(f"system must declare its inputs, from {', '.join(SIGNALS)}.")
        signal_columns(system.input_labels)
        if system.noutputs not in (1, None):
            raise ParameterError(f"system must have one output, the order; got {system.noutputs}.")
        if system.nstates is None:
            raise ParameterError("system must declare its states, as in ct.nlsys(..., states=1).")
        if system.dt != 1 and (system.nstates or system.isdtime(strict=True)):
            raise ParameterError(f"system must be discrete, with dt=1; got dt={system.dt}.")

    def __repr__(self) -> str:
        return f"NonlinearPolicy({self.system.nstates} states)"

    def order(self, rule: Rule) -> Signal:
        raise NotLinearError("is a system that the runner calls in each period")
