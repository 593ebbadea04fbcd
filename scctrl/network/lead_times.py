"""The forms in which a lead time may be given: a number, chances, or a python-control system."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import TypeAlias

import control as ct
import numpy as np

from scctrl.base.checks import MAX_LEAD_TIME, check_lead_time, check_number, check_whole
from scctrl.base.errors import ParameterError
from scctrl.base.frozen import FrozenDict
from scctrl.linear.control_bridge import from_control_by_period, to_control
from scctrl.linear.matrices import Matrices, Table
from scctrl.network.pipelines import Delay, Drawn, Filtered, Pipeline

LeadTime: TypeAlias = float | Mapping[int, float] | ct.StateSpace | ct.TransferFunction

MAX_LAG_ORDER = 100
_SUM_TOLERANCE = 1e-9


def lag(mean: float, order: int = 1) -> ct.StateSpace:
    """A production lag, as a lead time: a share of the work in progress is done each period.

    One lag gives the share (1 - a) a^L of an order the lead time L, where a = mean / (1 + mean).

    Parameters
    ----------
    mean : float
        The mean lead time.
    order : int
        The number of equal lags in series. The more there are, the less an order is spread.

    Examples
    --------
    >>> import scctrl as sc
    >>> shop = sc.Echelon(sc.APIOBPCS(Ta=8, Ti=4, Tw=8), lead_time=lag(3))
    >>> round(sc.bullwhip(shop), 6)
    0.394077
    """
    mean = check_number("mean", mean, 0, MAX_LEAD_TIME)
    stages = _lags(mean, check_whole("order", order, 1, MAX_LAG_ORDER))
    return to_control(stages, ["started"], ["finished"])


def _lags(mean: float, order: int) -> Matrices:
    """A state is the work that a stage holds at the end of a period."""
    held = np.full((1, 1), mean / (order + mean))
    whole = stage = Matrices(held, held, 1 - held, 1 - held)
    for _ in range(order - 1):
        whole = whole.then(stage)
    return whole.pruned()


class LeadTimeSystem(ct.StateSpace):
    """A node's own copy of a system. Unlike others it compares, pickles and cannot be edited."""

    def __init__(self, table: Table) -> None:
        self.pipeline = Filtered(table)
        matrices = Matrices.of_table(table).as_tuple()
        super().__init__(*matrices, dt=1, inputs="started", outputs="finished", name="lead_time")
        for matrix in (self.A, self.B, self.C, self.D):
            matrix.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LeadTimeSystem) and self.pipeline == other.pipeline

    def __hash__(self) -> int:
        return hash(self.pipeline)

    def __reduce__(self) -> tuple[type, tuple[Table]]:
        return LeadTimeSystem, (self.pipeline.table,)

    @property
    def as_lag(self) -> tuple[float, int] | None:
        """The arguments with which `lag` gives this very system, if any do."""
        arguments = self.pipeline.mean, self.nstates
        may_be_one = 1 <= self.nstates <= MAX_LAG_ORDER
        if may_be_one and _lags(*arguments).as_table() == self.pipeline.table:
            return arguments
        return None


def checked_lead_time(given: object) -> LeadTime:
    """In the form that a node keeps."""
    if isinstance(given, Mapping):
        return _checked_chances(given)
    if isinstance(given, ct.InputOutputSystem):
        return _checked_system(given)
    if isinstance(given, bool) or not isinstance(given, Real):
        raise ParameterError(
            "lead_time must be a number of periods, a system such as lag(3), or chances such as "
            f"{{1: 0.5, 3: 0.5}}; got {given!r}."
        )
    periods = check_number("lead_time", given, 0)
    if periods > MAX_LEAD_TIME:
        raise ParameterError(f"lead_time must be at most {MAX_LEAD_TIME:,}; got {given}.")
    return int(periods) if periods.is_integer() else periods


def pipeline_of(lead_time: LeadTime) -> Pipeline:
    """For a lead time that has been checked."""
    if isinstance(lead_time, Mapping):
        return Drawn(tuple(lead_time.items()))
    return lead_time.pipeline if isinstance(lead_time, LeadTimeSystem) else Delay(lead_time)


def in_words(lead_time: LeadTime) -> str:
    if isinstance(lead_time, Mapping):
        return " or ".join(f"{n} ({100 * chance:.3g}%)" for n, chance in lead_time.items())
    if not isinstance(lead_time, LeadTimeSystem):
        return f"{lead_time:g}"
    if not lead_time.as_lag:
        return f"{lead_time.pipeline.mean:.4g} (spread)"
    mean, order = lead_time.as_lag
    return f"{mean:g} (a lag)" if order == 1 else f"{mean:g} ({order} lags)"


def by_periods(name: str, kind: str, given: Mapping[object, object]) -> dict[int, float]:
    """Shares by a whole number of periods, shortest first, without those that are 0."""
    shares: dict[int, float] = {}
    for key, share in given.items():
        from_a_file = isinstance(key, str) and key.isdecimal()
        periods = check_lead_time(int(str(key)) if from_a_file else key, name)
        if amount := check_number(f"The {kind} of {name} {periods}", share, 0, 1):
            shares[periods] = shares.get(periods, 0.0) + amount
    return dict(sorted(shares.items()))


def _checked_chances(given: Mapping[object, object]) -> LeadTime:
    chances = by_periods("lead_time", "chance", given)
    if abs(sum(chances.values()) - 1) > _SUM_TOLERANCE:
        raise ParameterError(
            f"The chances in lead_time must sum to 1; got {sum(chances.values()):.10g}."
        )
    return FrozenDict(chances) if len(chances) > 1 else min(chances)


def _checked_system(given: ct.InputOutputSystem) -> LeadTime:
    if isinstance(given, LeadTimeSystem):
        return given
    system = from_control_by_period("lead_time", given)
    if given.ninputs != 1:
        raise ParameterError(f"lead_time must have one input, the order; got {given.ninputs}.")
    if len(system) > MAX_LEAD_TIME:
        raise ParameterError(
            f"lead_time may have at most {MAX_LEAD_TIME:,} states; got {len(system):,}."
        )
    if not system.stable:
        raise ParameterError(
            f"lead_time must be a stable system; got a pole of modulus {system.radius:.4g}."
        )
    if abs((gain := system.dc_gain().item()) - 1) > _SUM_TOLERANCE:
        raise ParameterError(
            "lead_time must have a steady-state gain of 1, so that all of an order arrives; got "
            f"{gain:.10g}. For goods that cannot be used, give a yield_rate."
        )
    result = LeadTimeSystem(system.as_table())
    check_number("The mean of lead_time", result.pipeline.mean, 0, MAX_LEAD_TIME)
    return result if len(result.pipeline.spread) else result.pipeline.delay
