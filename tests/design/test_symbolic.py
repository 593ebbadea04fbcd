import math
import sys
from dataclasses import dataclass

import control as ct
import numpy as np
import pytest
import sympy as sp

import scctrl as sc

z, alpha, beta, gamma, k, Ta, Ti = sp.symbols("z alpha beta gamma k Ta Ti")


@pytest.mark.parametrize("Tp", [0, 1, 3, 12])
def test_disney_and_towill_table_1(Tp):
    formula, below = sc.symbolic(sc.APIOBPCS, Tp, Tw=None), (1 + 2 * Ta) * (Ta + Ti) * (2 * Ti - 1)
    orders = 2 * Ta**2 + 3 * Ti + 2 * Tp + 2 * (Ti + Tp) ** 2 + Ta * (1 + 6 * Ti + 4 * Tp)
    stock = 2 * Ta**2 * (Ti - 1) ** 2 + Ti * (1 + Tp) ** 2 + Ta * (1 + Tp) * (1 + (2 * Ti - 1) * Tp)
    assert formula.bullwhip == sp.factor(orders / below)
    assert formula.inventory_amplification == sp.factor(1 + Tp + stock / below)


def test_jaksic_and_rusjan_table_2():
    cover, smooth = 2 + k * sp.sqrt(3), z - (1 - alpha)
    both = (gamma + beta * cover) * alpha * z**2 * (z - 1) + beta * z**2 * smooth
    table = [
        ({"beta": 0, "gamma": 1}, alpha * z / smooth),
        ({"beta": 0}, alpha * gamma * z**2 / (smooth * (z - (1 - gamma)))),
        ({"beta": 1, "gamma": 1}, (cover + 1) * alpha * (z - 1) / smooth + 1),
        (
            {"gamma": 1},
            ((1 + beta * cover) * alpha * z * (z - 1) + beta * z * smooth)
            / (smooth * (z - 1 + beta)),
        ),
        ({}, both / (smooth * (z * (z - 1) - (1 - gamma) * (z - 1) + beta * z))),
    ]
    for settings, expected in table:
        assert sp.simplify(sc.symbolic(sc.Bowman, 2, **settings).order - expected) == 0


@dataclass(frozen=True)
class Checked(sc.Policy):
    gain: float
    memory: float = 0.2

    def __post_init__(self):
        if self.gain <= 0:
            raise ValueError("gain")

    def order(self, rule):
        return self.memory * rule.last_order - self.gain * rule.inventory - rule.wip / 3


@pytest.mark.parametrize(
    ("kind", "lead_time", "given", "build"),
    [
        (sc.APIOBPCS, 3, {}, lambda a, b, c: {"Ta": 5 * a, "Ti": 4 * b, "Tw": 6 * c}),
        (sc.APIOBPCS, 2, {"Tw": math.inf, "Ta": 0.37}, lambda a, b, c: {"Ti": 4 * b}),
        (sc.Bowman, 1, {}, lambda a, b, c: {"alpha": a, "beta": 3 * b, "gamma": c, "k": a}),
        (sc.PP1, None, {}, lambda a, b, c: {"alpha": a}),
        (Checked, 2, {}, lambda a, b, c: {"gain": a, "memory": b}),
        (sc.OrderUpTo, 2, {"forecast": sc.MovingAverage(7)}, lambda a, b, c: {"gain": 3 * a}),
        (sc.OrderUpTo, 1, {"forecast": sc.MMSE()}, lambda a, b, c: {"gain": 3 * a}),
    ],
)
def test_formulas_give_the_numbers(kind, lead_time, given, build):
    demand = sc.ARMA([0.7]) if "forecast" in given else sc.IID()
    formula = sc.symbolic(kind, lead_time, demand, **given)
    for draw in np.random.default_rng(0).uniform(0.05, 1, (12, 3)).tolist():
        values = build(*draw)
        shop = sc.Echelon(kind(**given, **values), lead_time, demand=demand)
        assert bool(formula.stable.subs(values)) == sc.stability(shop).stable
        for expression, system in ((formula.order, shop), (formula.inventory, shop.inventory)):
            assert complex(expression.subs(values).subs(z, 2j)) == pytest.approx(system(2j))
        if sc.stability(shop).stable:
            for name, value in (
                sc.variances(shop)[["bullwhip", "inventory_amplification"]].iloc[0].items()
            ):
                assert float(getattr(formula, name).subs(values)) == pytest.approx(value, rel=1e-8)


def test_a_ready_policy_gives_numbers_and_displays():
    formula = sc.symbolic(sc.APIOBPCS(8, 4), 3)
    assert (formula.bullwhip, formula.stable) == (sp.Rational(45, 119), sp.true)
    assert r"\frac{45}{119}" in formula._repr_latex_()
    own = sc.LinearPolicy(ct.ss([], [], [], [[-0.5, -0.5]], dt=1, inputs=["inventory", "wip"]))
    assert sc.symbolic(own, 2).bullwhip == sp.Rational(1, 3)
    assert sc.symbolic(sc.APIOBPCS(8, 0.4), 3).bullwhip == sp.oo


@dataclass(frozen=True)
class Transcendental(sc.Policy):
    time: float

    def order(self, rule):
        return -math.exp(-self.time) * rule.inventory


def test_refusals(monkeypatch):
    for policy, lead_time, message in [
        (sc.APIOBPCS, 30, "over 12 poles"),
        (sc.APIOBPCS, 500, "over 60"),
        (sc.MinMax, 1, "not linear"),
        (Transcendental, 1, "cannot be written in symbols"),
    ]:
        with pytest.raises(sc.ScctrlError, match=message):
            sc.symbolic(policy, lead_time)
    assert float(sc.symbolic(Transcendental, 0, time=math.log(2)).bullwhip) == pytest.approx(1 / 3)
    monkeypatch.setitem(sys.modules, "sympy", None)
    with pytest.raises(sc.ScctrlError, match=r"scctrl\[symbolic\]"):
        sc.symbolic(sc.APIOBPCS, 1)


def test_sympy_constants_and_the_name_z():
    assert (
        sc.symbolic(sc.APIOBPCS, 2, Tw=sp.oo).order
        == sc.symbolic(sc.APIOBPCS, 2, Tw=math.inf).order
    )
    with pytest.raises(sc.ScctrlError, match="shift operator"):
        sc.symbolic(sc.APIOBPCS, 2, Ti=z)
