"""Sweeps and tuning go by declared types and `tunable`, never by a name."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import pytest

import scctrl as sc


@dataclass(frozen=True)
class Patient(sc.Policy):
    periods: float = field(metadata={"unit": "weeks"})

    def order(self, rule):
        return -(rule.inventory + rule.wip) / self.periods


@dataclass(frozen=True)
class Window(sc.Forecast):
    window: int = sc.tunable(2, 9)

    def predict(self, rule, weights):
        return sum(weights) * sum(rule.history(rule.demand, self.window - 1)) / self.window


@dataclass(frozen=True)
class Mixed(sc.Policy):
    outlook: sc.Forecast = field(default_factory=lambda: sc.ExponentialSmoothing(0.2))
    alpha: float = 0.5
    shares: tuple[float, float] = (1.0, 1.0)
    follows: bool = True
    lead_time: int = 1

    def order(self, rule):
        wanted = self.outlook.predict(rule, [1] * self.lead_time) if self.follows else 0
        return wanted - self.alpha * np.dot(self.shares, [rule.inventory, rule.wip])


def one_by_one(policies):
    return pytest.approx([sc.bullwhip(sc.Echelon(policy, 2)) for policy in policies])


def test_a_float_named_periods_is_not_whole():
    assert sc.tune(Patient, 2).policy.periods == pytest.approx(1.618034, abs=1e-3)
    assert sc.sweep(Patient, 2, periods=[1, 1.5]).bullwhip == pytest.approx([1, 0.5])


def test_an_int_of_any_name_may_size_a_window():
    swept = sc.sweep(sc.OrderUpTo, 2, forecast=Window, window=[4, 8])
    assert swept.bullwhip == pytest.approx([3.625, 2.03125])
    best = sc.tune(sc.OrderUpTo, 2, forecast=Window, gain=1).policy.forecast.window
    assert (best, type(best)) == (9, int)


def test_settings_of_other_types_and_names_that_stand_twice():
    swept = sc.sweep(Mixed, 2, alpha=[0.3, 0.6], follows=[True, False], shares=(1.0, 0.5))
    assert swept.bullwhip == one_by_one(
        Mixed(alpha=alpha, follows=follows, shares=(1.0, 0.5))
        for alpha, follows in [(0.3, True), (0.6, False)]
    )
    swept = sc.sweep(Mixed, 2, outlook__alpha=[0.1, 0.9])
    assert swept.bullwhip == one_by_one(Mixed(sc.ExponentialSmoothing(a)) for a in (0.1, 0.9))
    best = sc.tune(Mixed, 2, alpha=(0.1, 1), shares=(1.0, 0.5)).policy
    assert (best.outlook.alpha, best.shares) == (0.2, (1.0, 0.5))


@pytest.mark.parametrize(
    "gain_of",
    [
        math.sqrt,
        lambda setting: setting if setting < 0.5 else setting / 2,
        lambda setting: np.mean([setting, setting**2]),
        lambda setting: np.max(setting),
    ],
)
def test_code_that_cannot_take_arrays_is_run_a_setting_at_a_time(gain_of):
    @dataclass(frozen=True)
    class Mine(sc.Policy):
        setting: float

        def order(self, rule):
            return -gain_of(self.setting) * (rule.inventory + rule.wip)

    values = [0.2, 0.4, 0.9]
    assert sc.sweep(Mine, 2, setting=values).bullwhip == one_by_one(map(Mine, values))
