"""Disney and Towill: APIOBPCS."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import between, table_one
from scipy.optimize import brentq

import scctrl as sc


def figures(lead_time, **settings):
    row = sc.variances(sc.Echelon(sc.APIOBPCS(**settings), lead_time)).iloc[0]
    return row.bullwhip, row.inventory_variance


@pytest.mark.parametrize(
    ("Ta", "Ti", "Tw", "expected"),
    [
        (8, 4, 4, (0.3781512605, 5.3445378151)),
        (4, 2, 6, (2.1592528662, 10.5664219654)),
        (4, 6, 2, (0.5410735435, 4.7655989949)),
    ],
)
def test_reference_settings(Ta, Ti, Tw, expected):
    assert figures(3, Ta=Ta, Ti=Ti, Tw=Tw) == pytest.approx(expected, abs=1e-10)


def test_guideline():
    assert sc.APIOBPCS.guideline(3) == sc.APIOBPCS(Ta=8, Ti=4)


@given(between(0, 1000), between(0.501, 1000), st.integers(0, 40))
def test_table_1(Ta, Ti, Tp):
    assert figures(Tp, Ta=Ta, Ti=Ti) == pytest.approx(table_one(Ta, Ti, Tp), rel=1e-10)


@pytest.mark.parametrize(
    ("Ta", "Ti", "Tp"),
    [(1000, 4, 3), (1000, 1000, 365), (8, 4, 365), (0, 1, 365), (4, 0.500001, 3)],
)
def test_table_1_at_the_extremes(Ta, Ti, Tp):
    assert figures(Tp, Ta=Ta, Ti=Ti) == pytest.approx(table_one(Ta, Ti, Tp), rel=1e-9)


@pytest.mark.parametrize(
    ("gain", "alpha", "before", "after"),
    [
        (0.1, 0.803, 2.205, (1.352, 4.781)),
        (0.2, 0.626, 2.392, (1.586, 5.432)),
        (0.4, 0.371, 2.541, (1.727, 5.915)),
        (0.6, 0.216, 2.417, (1.612, 5.515)),
        (0.8, 0.102, 2.209, (1.356, 4.794)),
    ],
)
def test_table_2(gain, alpha, before, after):
    settings = {"Ta": 1 / alpha - 1, "Ti": 1 / gain}
    bullwhip, inventory = figures(1, **settings)
    assert (bullwhip, inventory) == pytest.approx((1, before), abs=0.004)
    assert figures(3, **settings) == pytest.approx(after, abs=0.004)

    unaware = sc.Echelon(sc.APIOBPCS(**settings, assumed_lead_time=1), lead_time=3)
    assert figures(3, **settings, assumed_lead_time=1) == pytest.approx((bullwhip, inventory + 2))
    assert sc.stability(unaware).inventory_offset == pytest.approx(-2)


def test_largest_inventory_variance_on_the_unit_contour():
    def inventory(Ti):
        Ta = brentq(lambda Ta: figures(5, Ta=Ta, Ti=Ti)[0] - 1, 0, 100, xtol=1e-5)
        return figures(5, Ta=Ta, Ti=Ti)[1]

    assert max(map(inventory, np.linspace(3, 6, 13))) == pytest.approx(8.80, abs=0.005)


@pytest.mark.parametrize(
    ("Tw", "boundary", "lead_time"),
    [(math.inf, 2.246980, 3), (6, 1.468414, 3), (2, 0.846264, 3)]
    + [(None, 0.5, lead_time) for lead_time in (0, 1, 7, 365)],
)
def test_stability_boundary(Tw, boundary, lead_time):
    def stable(Ti):
        return sc.stability(sc.Echelon(sc.APIOBPCS(Ta=4, Ti=Ti, Tw=Tw), lead_time)).stable

    assert stable(boundary + 1e-6)
    assert not stable(boundary - 1e-6)
