"""Formulas on other plants, and in the parameters of demand."""

import math
from dataclasses import dataclass

import control as ct
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import scctrl as sc

z, phi, psi, theta, decay, usable, back = sp.symbols("z phi psi theta decay usable back")
RULE = sc.APIOBPCS(Ta=8, Ti=4, Tw=8)
MMSE = {"forecast": sc.MMSE(), "gain": 1}
PERIODS = 600


def ratios(formula, values=()):
    return [float(f.subs(values)) for f in (formula.bullwhip, formula.inventory_amplification)]


@pytest.mark.parametrize(
    ("lead_time", "store", "expected"),
    [
        (2.5, {}, [0.40974633, 4.89804973]),
        (sc.lag(3), {}, [0.39407651, 3.61332785]),
        (ct.tf([0.25, 0], [1, -0.75], 1), {}, [0.39407651, 3.61332785]),
        (3, {"decay": 0.1}, [0.35581194, 4.07961962]),
        (3, {"yield_rate": 0.8}, [0.45176190, 5.37171839]),
        (3, {"returns": {2: 0.4}}, [0.35090006, 4.57876744]),
    ],
)
def test_impulse_responses_of_the_plant_equations(lead_time, store, expected):
    assert ratios(sc.symbolic(RULE, lead_time, **store)) == pytest.approx(expected, abs=1e-8)


def plain_loop(shares, lost, usable, returned, same_period=False):
    """The energies of order and stock after a pulse, under RULE or else PP1(0.5)."""
    mean, orders, stocks = shares @ np.arange(len(shares)), np.zeros(PERIODS), np.zeros(PERIODS)
    stock = wip = forecast = 0.0
    for t in range(PERIODS):
        demand, receipts = t == 0, 0 if same_period else shares[:t] @ orders[:t][::-1]
        stock = (1 - lost) * stock + usable * receipts + returned * (t == 2) - demand
        forecast += (demand - forecast) / 9
        if same_period:
            orders[t] = 0.5 * demand - stock
            stock += usable * orders[t]
        else:
            wip -= receipts
            orders[t] = forecast - stock / 4 + (mean * forecast - wip) / 8
            wip += orders[t]
        stocks[t] = stock
    return [orders @ orders, stocks @ stocks]


def shares_of(top, bottom=(1,)):
    return lfilter(top, bottom, np.eye(1, PERIODS)[0])


@settings(max_examples=10)
@given(
    st.sampled_from(
        [
            (1.3, shares_of([0, 0.7, 0.3])),
            (sc.lag(2.5, 3), shares_of([(6 / 11) ** 3], np.poly([5 / 11] * 3))),
            (ct.tf([0.6, -0.2], [1, -0.6, 0], 1), shares_of([0, 0.6, -0.2], [1, -0.6])),
        ]
    ),
    st.sampled_from([0, 0.07, 1]),
    st.sampled_from([1, 2 / 3]),
    st.sampled_from([0, 0.35]),
)
def test_any_mixture_follows_a_plain_loop(pipeline, lost, usable, returned):
    lead_time, shares = pipeline
    formula = sc.symbolic(RULE, lead_time, decay=lost, yield_rate=usable, returns={2: returned})
    assert ratios(formula) == pytest.approx(plain_loop(shares, lost, usable, returned))


@pytest.mark.parametrize(("policy", "lead_time"), [(RULE, 0.5), (sc.PP1(0.5), None)])
def test_the_store_in_symbols(policy, lead_time):
    formula = sc.symbolic(policy, lead_time, decay=decay, yield_rate=usable, returns={2: back})
    expected = plain_loop(shares_of([0.5, 0.5]), 0.1, 0.8, 0.4, policy.same_period)
    assert ratios(formula, {decay: 0.1, usable: 0.8, back: 0.4}) == pytest.approx(expected)


def test_pipelines_come_in_exact_fractions():
    chase = sc.Bowman.follow_forecast(1)  # orders the demand, so the stock shows the pipeline
    for lead_time, shares in [
        (sc.lag(3), z / (4 * z - 3)),
        (sc.lag(2.5, 6), (12 * z / (17 * z - 5)) ** 6),
        (12.3, (7 * z + 3) / (10 * z**13)),
    ]:
        assert sp.cancel(sc.symbolic(chase, lead_time).inventory - (shares - z) / (z - 1)) == 0
    assert sc.symbolic(sc.APIOBPCS(8, 4), sc.lag(3)).bullwhip == sp.Rational(45, 119)


def test_a_rule_that_never_counts_its_stock():
    blind, lead_time = sc.APIOBPCS(8, math.inf, 4), sc.lag(math.pi)
    expected = sc.variances(sc.Echelon(blind, lead_time)).inventory_amplification.item()
    assert float(sc.symbolic(blind, lead_time).inventory_amplification) == pytest.approx(expected)
    assert sc.symbolic(blind, 2, yield_rate=0.8).inventory_amplification == sp.oo


def test_an_unstable_pole_that_demand_misses():
    """Returns of 1 after two periods put a zero at -1, where a gain of 2 has its pole."""
    assert sc.symbolic(sc.OrderUpTo(sc.Mean(), 2), 1, returns={2: 1}).stable == sp.false


@dataclass(frozen=True)
class Fading(sc.Forecast):
    decay: float

    def predict(self, rule, weights):
        return self.decay * rule.demand


def test_a_setting_wins_over_the_store():
    expected = sc.symbolic(sc.OrderUpTo(Fading(0.5)), 1).order
    assert sc.symbolic(sc.OrderUpTo(Fading(0.1)), 1, decay=0.5).order == expected
    assert sc.symbolic(sc.OrderUpTo, 1, forecast=Fading, gain=1, decay=0.5).order == expected


@pytest.mark.parametrize("L", [0, 2, 25])
def test_lee_so_and_tang(L):
    formula = sc.symbolic(sc.OrderUpTo, L, demand={"ar": [phi]}, **MMSE)
    theirs = 1 + 2 * phi * (1 - phi ** (L + 1)) * (1 - phi ** (L + 2)) / (1 - phi)
    assert sp.cancel(formula.bullwhip - theirs) == 0
    assert formula.stable == (1 + phi > 0) & (1 - phi > 0)


@pytest.mark.parametrize(
    ("ar", "ma"),
    [([phi], [theta]), ([phi, psi], []), ([phi, 0.2], [0.3, theta]), ([phi], [2.5]), ([phi], [-1])],
)
def test_mmse_orders_follow_from_the_pulse_response(ar, ma):
    values = {phi: 0.6, psi: -0.3, theta: -0.4}
    formula = sc.symbolic(sc.OrderUpTo, 2, {"ar": ar, "ma": ma}, **MMSE)
    ar, ma = ([float(sp.sympify(each).subs(values)) for each in part] for part in (ar, ma))
    invertible = [0.4] if ma == [2.5] else ma  # it has the same spectrum
    pulse = shares_of([1, *invertible], [1, *np.negative(ar)])
    errors = np.cumsum(pulse[:4])
    expected = np.array([errors[3] ** 2 + pulse[4:] @ pulse[4:], errors[:3] @ errors[:3]])
    assert ratios(formula, values) == pytest.approx(expected / (pulse @ pulse))
    assert formula.stable.subs(values) == sp.true


def test_only_an_mmse_forecast_needs_invertible_demand():
    demand, values = {"ar": phi, "ma": theta}, {phi: 0.5, theta: 2}
    assert sc.symbolic(sc.OrderUpTo, 1, demand, **MMSE).stable.subs(values) == sp.false
    formula = sc.symbolic(RULE, 1.5, demand, decay=0.1)
    assert formula.stable.subs(values) == sp.true
    assert formula.stable.subs({phi: 1.2}) == sp.false
    shop = sc.Echelon(RULE, 1.5, demand=sc.ARMA([0.5], [2]), decay=0.1)
    expected = sc.variances(shop)[["bullwhip", "inventory_amplification"]].iloc[0].tolist()
    assert ratios(formula, values) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"review_period": 4}, "review_period=4"),
        ({"lead_time": {1: 0.5, 3: 0.5}}, "a random lead_time"),
        ({"lead_time": sc.lag(3, 20)}, "over 12 poles"),
        ({"decay": 1.5}, "decay must be a number from 0 to 1"),
        ({"returns": {1: back, 2: 0.7, 3: 0.7}}, "sum to at most 1"),
        ({"yield_rate": z}, "give yield_rate another symbol"),
        ({"demand": {"AR": [phi]}}, 'Did you mean "ar"'),
        ({"demand": {"ar": [z]}}, "give ar another symbol"),
        ({"demand": {"ar": ["phi"]}}, "ar that is no sympy symbol.*'phi'"),
        ({"demand": {"ma": [math.nan]}}, "got nan"),
        ({"demand": {"ar": [1], "ma": [theta]}}, "stationary"),
        ({"demand": {"ar": [phi, 1.5]}}, "stationary"),
        ({"demand": {"ma": [theta, 2]}}, "invertible"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(sc.ScctrlError, match=message):
        sc.symbolic(sc.OrderUpTo, **{"lead_time": 1, **MMSE, **keywords})
