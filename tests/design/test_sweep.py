import math
from dataclasses import dataclass, fields

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import assume, given
from oracles import between, lead_times, policies, table_one

import scctrl as sc


@given(policies, lead_times, between(-0.9, 0.9), between(-2, 2))
def test_a_sweep_equals_the_echelon(policy, lead_time, phi, theta):
    demand = sc.ARMA([phi], [theta], std=2)
    shop = sc.Echelon(policy, lead_time, demand=demand)
    assume(sc.stability(shop).stable)
    settings = {entry.name: getattr(policy, entry.name) for entry in fields(policy)}
    result = sc.sweep(type(policy), [lead_time], demand, **settings)
    row = sc.variances(shop).iloc[0]
    assert result.bullwhip[0] == pytest.approx(row.bullwhip, rel=1e-9)
    assert result.inventory_amplification[0] == pytest.approx(row.inventory_amplification, rel=1e-9)


def test_table_1_from_the_boundary_to_very_slow_rules():
    Ta, Ti = np.geomspace(0.01, 5000, 25)[:, None], 0.5 + np.geomspace(1e-5, 5000, 30)
    lead_time = np.array([0, 3, 52])[:, None, None]
    result = sc.sweep(sc.APIOBPCS, lead_time, Ta=Ta, Ti=Ti)
    assert result.stable.shape == (3, 25, 30)
    for ours, paper in zip(
        (result.bullwhip, result.inventory_amplification), table_one(Ta, Ti, lead_time), strict=True
    ):
        np.testing.assert_allclose(ours, paper, rtol=1e-9)


def test_stability_boundaries():
    boundary = np.array([2.246980, 1.468414, 0.846264])
    Ti = boundary + np.array([[1e-6], [-1e-6]])
    result = sc.sweep(sc.APIOBPCS, lead_time=3, Ta=4, Ti=Ti, Tw=[math.inf, 6, 2])
    assert result.stable.tolist() == [[True] * 3, [False] * 3]
    assert np.isposinf([result.bullwhip[1], result.inventory_amplification[1]]).all()
    diagonal = sc.sweep(sc.APIOBPCS, np.arange(30)[:, None], Ta=4, Ti=[0.4999, 0.5, 0.5001])
    assert (diagonal.stable == [False, False, True]).all()


def test_cancelled_integrators():
    result = sc.sweep(sc.Bowman, 2, alpha=[[0.3], [0]], beta=[0, 1], k=0.5)
    assert result.stable.all()
    assert result.bullwhip.ravel() == pytest.approx([0.176471, 4.902149, 0, 1], abs=1e-6)
    assert result.inventory_amplification.ravel() == pytest.approx([3.960784, 5.637556, np.inf, 3])


def test_forecast_settings_and_mmse():
    periods = np.array([1, 4, 20])
    result = sc.sweep(sc.OrderUpTo, 2, forecast=sc.MovingAverage, periods=periods)
    assert result.bullwhip == pytest.approx(1 + 6 / periods + 18 / periods**2)
    result = sc.sweep(sc.OrderUpTo, 2, sc.ARMA([0.7]), forecast=sc.MMSE(), gain=[1, 2.5])
    assert result.bullwhip == pytest.approx([3.3298534, np.inf])
    assert sc.sweep(sc.PP2, alpha=[-0.5, 1]).inventory_amplification == pytest.approx([0.25, 1])


def test_a_new_policy_needs_only_its_class():
    @dataclass(frozen=True)
    class Proportional(sc.Policy):
        gain: float

        def order(self, rule):
            return -self.gain * (rule.inventory + rule.wip)

    assert sc.sweep(Proportional, 2, gain=[0.5]).bullwhip == pytest.approx([1 / 3])
    assert sc.tune(Proportional, 2).policy.gain == pytest.approx(0.618034, abs=1e-4)
    run = sc.simulate(sc.Echelon(Proportional(0.5), 2, "s"), [12, 10], start=10)
    assert run.orders["s"].tolist() == [11, 10.5]


def test_robustness_is_table_2_both_ways():
    table = sc.robustness(sc.APIOBPCS(1 / 0.371 - 1, 2.5), lead_time=1, actual=[3])
    assert list(table.loc[3, True]) == pytest.approx([True, 1.727, 5.915, 0], abs=0.004)
    assert list(table.loc[3, False]) == pytest.approx([True, 1, 4.541, -2], abs=0.004)


def test_plots():
    gains = np.linspace(0.05, 2, 40)
    ax = sc.sweep(sc.APIOBPCS, 3, Ta=8, Ti=1 / gains[:, None], Tw=1 / gains).plot(reciprocal=True)
    assert "Deziel–Eilon line" in [text.get_text() for text in ax.get_legend().get_texts()]
    gains = np.linspace(0.01, 1, 120)
    result = sc.sweep(sc.APIOBPCS, [[[1]], [[5]]], Ti=1 / gains[:, None], Ta=1 / gains - 1)
    along = result.plot(reciprocal=True)[1].lines[-1].get_ydata()
    assert np.nanmax(along) == pytest.approx(8.80, abs=0.01)
    assert sc.sweep(sc.APIOBPCS, 3, Ta=8, Ti=2 * gains).plot().get_xlabel() == "Ti"
    with pytest.raises(ValueError, match="full grid"):
        sc.sweep(sc.APIOBPCS, 3, Ta=gains, Ti=gains).plot()
    plt.close("all")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"Ta": [1, 2], "Ti": [1, 2, 3]}, "broadcast"),
        ({"Ta": 1, "ti": 2}, 'mean "Ti"'),
        ({"Ta": 1}, "needs a value for Ti"),
        ({"Ta": [1, np.nan], "Ti": 2}, "Ta.*got nan"),
        ({"Ta": np.ones((10**5, 1)), "Ti": np.ones(10**5)}, "at most"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        sc.sweep(sc.APIOBPCS, 2, **settings)
