"""The formulas of one echelon."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import pandas as pd
import sympy
from sympy.polys.fields import FracElement
from sympy.polys.rings import PolyElement

from scctrl.base.errors import ScctrlError
from scctrl.base.result import Result
from scctrl.design.formulas.algebra import MAX_POLES, Algebra, Terms, q, too_large
from scctrl.design.formulas.demand import ExactDemand
from scctrl.design.formulas.exact import Row, symbols_in
from scctrl.design.formulas.plant import ExactPlant
from scctrl.design.formulas.trace import Law
from scctrl.policies.rule import SIGNALS

_NAMES = ("order", "inventory", "bullwhip", "inventory_amplification", "stable")
z = sympy.Symbol("z")


class Formula(Result):
    """The result of `symbolic`. Each is derived when first read, and comes factored."""

    def __init__(self, law: Law, plant: ExactPlant, demand: ExactDemand) -> None:
        rows = [*law.rows, *plant.updates, *plant.signals, plant.closing_stock]
        values = [value for row in rows for value in row.values()]
        algebra = self._algebra = Algebra([*values, *demand.autoregression, *demand.average])
        self._autoregression, self._average = map(algebra.polynomial, demand)
        self._noise = self._average / self._autoregression
        # Polynomials that must have stable roots. Those in numbers have been seen to already.
        self._assumed: list[PolyElement] = []
        if any(map(symbols_in, demand.autoregression)):
            self._assumed.append(self._autoregression.numer)
        if law.forecasts and any(map(symbols_in, demand.average)):
            self._assumed.append(self._average.numer)

        gains = algebra.solved(self._equations(law, plant), wanted=("order", "closing stock"))
        # A mode that demand happens to miss still diverges after the least loss of stock.
        self._characteristic = algebra.field.ring.one
        for gain in gains["order"].values():
            self._characteristic = self._characteristic.lcm(gain.denom)
        if len(algebra.coefficients(self._characteristic)) - 1 > MAX_POLES:
            raise too_large(f"the loop has over {MAX_POLES} poles")
        from_demand: Terms = {"demand": algebra.field.one}
        for state, weights in law.forecasts.items():
            from_demand["rule", state] = self._best_forecast(weights)
        self._order, self._inventory = (
            sum(
                (gains[name].get(key, 0) * gain for key, gain in from_demand.items()), 0 * algebra.q
            )
            for name in ("order", "closing stock")
        )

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
        """Inequalities that hold together exactly where every pole lies inside the unit circle.

        Where demand is in symbols it must also be stationary, and invertible for an MMSE forecast.
        """
        algebra, denominators = self._algebra, [self._characteristic, *self._assumed]
        conditions = (each for one in denominators for each in algebra.stability_conditions(one))
        factored = map(algebra.factored, conditions)
        return sympy.And(*(_without_positive_number(each) > 0 for each in factored))

    def _equations(self, law: Law, plant: ExactPlant) -> dict[Hashable, Terms]:
        """The closed loop. Its inputs are the demand, a loss of stock, and the best forecasts."""
        algebra = self._algebra

        def terms(row: Row, part: str, inputs: Sequence[str], factor: FracElement | int) -> Terms:
            return {
                inputs[key] if key < len(inputs) else (part, key): factor * algebra.element[value]
                for key, value in row.items()
                if value
            }

        equations: dict[Hashable, Terms] = {}
        for state, row in law.updates.items():  # a state is its row of a period ago
            equations["rule", state] = terms(row, "rule", SIGNALS, algebra.q)
        inputs = ("demand", "order")
        for state, row in enumerate(plant.updates, start=len(inputs)):
            equations["plant", state] = terms(row, "plant", inputs, algebra.q)
        equations["plant", len(inputs)]["loss"] = algebra.field.one
        for name, row in zip(SIGNALS[1:], plant.signals, strict=True):
            equations[name] = terms(row, "plant", inputs, 1)
        equations["closing stock"] = terms(plant.closing_stock, "plant", inputs, 1)
        equations["order"] = terms(law.order, "rule", SIGNALS, 1)
        return equations

    def _best_forecast(self, weights: Row) -> FracElement:
        """From demand to Σ weights[h] × its forecast h periods on.

        That forecast is ahead(q) / autoregression(q) times the noise: the pulse response of demand
        less its first h terms.
        """
        algebra, ahead = self._algebra, self._average
        total = algebra.field.zero
        for horizon in sorted(weights):
            first = algebra.field.new(algebra.coefficients(ahead.numer)[0], ahead.denom)
            ahead = (ahead - first * self._autoregression) / algebra.q
            total += algebra.element[weights[horizon]] * ahead
        return total / self._average

    def _in_z(self, transfer: Any) -> sympy.Expr:
        return sympy.factor(transfer.as_expr().subs(q, 1 / z))

    def _ratio(self, transfer: Any) -> sympy.Expr:
        algebra = self._algebra
        from_noise = transfer * self._noise
        never_stable = self.stable == sympy.false
        if never_stable or not sum(algebra.coefficients(from_noise.denom)):  # or a pole at 1
            return sympy.oo
        return algebra.factored(algebra.energy(from_noise) / algebra.energy(self._noise))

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
