"""Run the plant's one description with fractions and symbols."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import sympy

from scctrl.base.errors import ParameterError
from scctrl.base.tolerances import DUST
from scctrl.design.formulas.algebra import MAX_PERIODS, MAX_POLES, too_large
from scctrl.design.formulas.exact import (
    Row,
    as_float,
    check_symbols,
    exact_row,
    exact_together,
    symbols_in,
    without_floats,
)
from scctrl.design.site import Site
from scctrl.linear.equations import Equations
from scctrl.linear.matrices import Matrices
from scctrl.network.pipelines import Pipeline
from scctrl.network.plant import Plant, Store
from scctrl.policies.rule import Policy

# Passes every check of a share, and adds nothing to their sum.
_IN_PLACE_OF_A_SYMBOL = DUST**2


class ExactPlant(NamedTuple):
    """Its inputs are the demand and the order, and its first state is the position."""

    updates: list[Row]
    signals: list[Row]  # what a rule sees: inventory, wip and the last order
    closing_stock: Row
    lead_time: sympy.Rational  # the mean


@dataclass(frozen=True)
class _StandIn(Pipeline):
    periods: int
    system: Matrices

    @property
    def delay(self) -> int:
        return self.periods

    @property
    def spread(self) -> Matrices:
        return self.system


def plant_in_symbols(
    kind: type[Policy], lead_time: object, options: Mapping[str, Any]
) -> ExactPlant:
    plant = _checked_plant(kind, lead_time, options)
    numbers: dict[sympy.Dummy, sympy.Expr] = {}

    def stand_in(value: float | sympy.Expr) -> sympy.Expr:
        if not value:
            return sympy.S.Zero
        numbers[symbol := sympy.Dummy()] = without_floats(value)
        return symbol

    spread = _exact_system(plant.pipeline.spread)
    stand_ins = np.vectorize(stand_in, otypes=[object])
    returns = options.get("returns") or {}
    plant = replace(
        plant,
        pipeline=_StandIn(plant.pipeline.delay, Matrices(*map(stand_ins, spread.as_tuple()))),
        decay=stand_in(options.get("decay", plant.decay)),
        yield_rate=stand_in(options.get("yield_rate", plant.yield_rate)),
        returns=tuple(
            (int(age), stand_in(returns[age])) for age in sorted(returns, key=int) if returns[age]
        ),
    )
    equations = Equations(2)
    demand, order = equations.inputs
    store = Store(equations, plant, demand)
    closing_stock = store.place(order)
    return ExactPlant(
        [exact_row(each.terms, numbers) for each in equations.updates],
        [exact_row(each.terms, numbers) for each in store.signals],
        exact_row(closing_stock.terms, numbers),
        plant.pipeline.delay + _steady_gain(spread),
    )


def _checked_plant(kind: type[Policy], lead_time: object, options: Mapping[str, Any]) -> Plant:
    numbers = dict(options)
    for name in options.keys() & {"decay", "yield_rate"}:
        numbers[name] = _checkable(name, options[name])
    if isinstance(returns := options.get("returns"), Mapping):
        numbers["returns"] = {age: _checkable("returns", share) for age, share in returns.items()}
    site = Site.checked(kind, lead_time, **numbers)
    plant = site.plant
    if site.varies_in_time:
        cause = "a random lead_time" if plant.is_drawn else f"review_period={site.review_period}"
        raise ParameterError(
            f"Under {cause} a node has no transfer function, and so no formulas. "
            "variances, stability and sweep give its exact numbers."
        )
    if plant.pipeline.delay + len(plant.pipeline.spread) > MAX_PERIODS:
        raise too_large(f"the lead time is over {MAX_PERIODS} periods")
    if any(age > MAX_PERIODS for age, _ in plant.returns):
        raise too_large(f"returns take over {MAX_PERIODS} periods")
    if np.count_nonzero(plant.pipeline.spread.poles) > MAX_POLES:
        raise too_large(f"the pipeline has over {MAX_POLES} poles")
    return plant


def _checkable(name: str, share: object) -> object:
    check_symbols(name, share)
    return _IN_PLACE_OF_A_SYMBOL if symbols_in(share) else as_float(share)


def _exact_system(system: Matrices) -> Matrices:
    table = np.array(system.as_table())
    entries = np.array(exact_together(table.ravel().tolist()), object)
    return Matrices.of_table(tuple(map(tuple, entries.reshape(table.shape))))


def _steady_gain(system: Matrices) -> sympy.Rational:
    """Worked out anew, since a rounded mean would keep a pole at 1 from cancelling."""
    if not len(system):
        return sympy.S.Zero
    A, B, C, _ = map(sympy.Matrix, system.as_tuple())
    return (C @ (sympy.eye(len(system)) - A).inv(method="DM") @ B)[0]
