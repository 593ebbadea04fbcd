"""The formulas of one echelon."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import sympy

from scctrl.base.errors import ScctrlError
from scctrl.base.result import Result
from scctrl.design.formulas.algebra import Algebra, q, too_large
from scctrl.design.formulas.trace import Rows, exact
from scctrl.linear.matrices import Matrices
from scctrl.policies.rule import DEMAND, INVENTORY, LAST_ORDER, OUTLOOK, WIP

MAX_POLES = 12
_NAMES = ("order", "inventory", "bullwhip", "inventory_amplification", "stable")
_ORDER = "order"
z = sympy.Symbol("z")


class Formula(Result):
    """The result of `symbolic`. Each is derived when first read, and comes factored."""

    def __init__(self, law: Rows, lead_time: int, same_period: bool, demand: Matrices) -> None:
        table = np.block([[demand.B, demand.A], [demand.D, demand.C]]).tolist()
        noise = [{key: exact(value) for key, value in enumerate(row) if value} for row in table]
        algebra = self._algebra = Algebra([value for row in law + noise for value in row.values()])
        lag = algebra.q
        equations = self._equations(law, inputs=OUTLOOK + 1)
        equations |= {
            LAST_ORDER: {_ORDER: lag},
            WIP: {_ORDER: lag * (1 - lag**lead_time) / (1 - lag)},
            INVENTORY: {_ORDER: lag ** (lead_time + 1) / (1 - lag), None: -1 / (1 - lag)},
            _ORDER: equations.pop(_ORDER),
        }
        gains = algebra.solved(equations)
        self._order = gains[_ORDER]
        self._inventory = gains[INVENTORY] + self._order * int(same_period)
        self._noise = algebra.solved(self._equations(noise, inputs=1))[_ORDER]
        if len(algebra.coefficients(self._order.denom)) - 1 > MAX_POLES:
            raise too_large(f"the loop has over {MAX_POLES} poles")

    @cached_property
    def order(self) -> sympy.Expr:
        """The transfer function from demand to order, in z."""
        return self._in_z(self._order)

    @cached_property
    def inventory(self) -> sympy.Expr:
        """The transfer function from demand to closing inventory, in z."""
        return self._in_z(self._inventory)

    @cached_property
    def bullwhip(self) -> sympy.Expr:
        """Order variance over demand variance. It holds only where `stable` does."""
        return self._ratio(self._order)

    @cached_property
    def inventory_amplification(self) -> sympy.Expr:
        """Inventory variance over demand variance. It holds only where `stable` does."""
        return self._ratio(self._inventory)

    @cached_property
    def stable(self) -> Any:
        """Inequalities that hold together exactly where every pole lies inside the unit circle."""
        conditions = self._algebra.stability_conditions(self._order.denom)
        factored = (self._algebra.factored(each) for each in conditions)
        return sympy.And(*(_without_positive_number(each) > 0 for each in factored))

    def _equations(self, rows: Rows, inputs: int) -> dict[Any, dict[Any, Any]]:
        """States are their rows a period ago. The last row is the output."""

        def terms(row: Mapping[int, Any], factor: Any) -> dict[Any, Any]:
            element = self._algebra.element
            return {
                None if key == DEMAND else key: factor * element[v] for key, v in row.items() if v
            }

        states = {inputs + i: terms(row, self._algebra.q) for i, row in enumerate(rows[:-1])}
        return {**states, _ORDER: terms(rows[-1], 1)}

    def _in_z(self, transfer: Any) -> sympy.Expr:
        return sympy.factor(transfer.as_expr().subs(q, 1 / z))

    def _ratio(self, transfer: Any) -> sympy.Expr:
        algebra = self._algebra
        never_stable = self.stable == sympy.false
        if never_stable or not sum(algebra.coefficients(transfer.denom)):  # or a pole at 1
            return sympy.oo
        return algebra.factored(
            algebra.energy(transfer * self._noise) / algebra.energy(self._noise)
        )

    def _shown(self) -> dict[str, Any]:
        shown = {}
        for name in _NAMES:
            try:
                shown[name] = getattr(self, name)
            except ScctrlError:
                shown[name] = sympy.Symbol("too large")
        return shown

    def _table(self) -> pd.DataFrame:
        return pd.DataFrame({"formula": {name: str(v) for name, v in self._shown().items()}})

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {value}" for name, value in self._shown().items())

    def _repr_html_(self) -> Any:
        return None  # Jupyter would prefer it to the mathematics

    def _repr_latex_(self) -> str:
        lines = [
            rf"\text{{{name.replace('_', ' ')}:}} &\quad {sympy.latex(value)}"
            for name, value in self._shown().items()
        ]
        return "$$\\begin{aligned}" + r" \\ ".join(lines) + "\\end{aligned}$$"


def _without_positive_number(expression: sympy.Expr) -> sympy.Expr:
    number, rest = expression.as_coeff_Mul()
    return sympy.sign(number) * rest
