import math

import control as ct
import numpy as np
import pytest
from hypothesis import assume, given
from oracles import lead_times, paper_loop, policies, pulse

import scctrl as sc


@given(policies, lead_times)
def test_gains_match_the_impulse_response(policy, lead_time):
    shop = sc.Echelon(policy, lead_time)
    assume(sc.stability(shop).spectral_radius < 0.98)
    response = paper_loop(policy, lead_time, pulse())[0]
    sampled = np.abs(np.fft.rfft(response, 2**17)).max()
    for system in (shop, ct.ss(shop), sc.chain(shop)):
        result = sc.stability(system)
        assert sampled * (1 - 1e-10) <= result.peak_gain <= sampled * (1 + 1e-5)
        at_peak = np.polyval(response[::-1], np.exp(-1j * result.peak_frequency))
        assert abs(at_peak) == pytest.approx(result.peak_gain, rel=1e-9)
        assert result.worst_case_gain == pytest.approx(np.abs(response).sum(), rel=1e-9)


@given(policies, lead_times)
def test_gain_margin_is_where_the_loop_turns_unstable(policy, lead_time):
    shop = sc.Echelon(policy, lead_time)
    result = sc.stability(shop)
    assume(result.stable and math.isfinite(result.gain_margin))

    def radius(factor):
        return np.abs(ct.feedback(factor * shop.loop, 1).poles()).max()

    assert all(radius(k) < 1 for k in np.linspace(1, result.gain_margin * 0.9999, 8))
    assert radius(result.gain_margin * 1.0001) > 1


def test_margins_include_the_nyquist_frequency():
    shop = sc.Echelon(sc.OrderUpTo(sc.Mean(), gain=0.5), lead_time=3)
    assert shop.loop(2.0) == pytest.approx(0.5 / (2 - 1))
    result = sc.stability(shop)
    assert result.gain_margin == pytest.approx(4)
    assert result.phase_margin == pytest.approx(90 - math.degrees(math.asin(0.25)))


def test_margins_of_a_delayed_loop():
    result = sc.stability(sc.Echelon(sc.APIOBPCS(4, Ti=4, Tw=math.inf), lead_time=3))
    assert result.gain_margin == pytest.approx(4 / 2.246980, rel=1e-6)
    assert result.phase_margin == pytest.approx(90 - 7 * math.degrees(math.asin(1 / 8)))


def test_an_unstable_echelon_is_a_result():
    result = sc.stability(sc.Echelon(sc.APIOBPCS(4, Ti=0.4), lead_time=3))
    assert not result.stable
    assert not result.string_stable
    assert result.spectral_radius == pytest.approx(1.5)
    assert result.gain_margin == pytest.approx(0.8)
    assert result.peak_gain == result.worst_case_gain == math.inf


def test_peak_gain_with_poles_at_zero_and_at_nyquist():
    result = sc.stability(sc.Echelon(sc.OrderUpTo(sc.MovingAverage(1)), lead_time=2))
    assert (result.peak_gain, result.peak_frequency) == (pytest.approx(7), math.pi)


def test_a_razor_thin_peak_and_a_slow_tail():
    gain = 2 - 1e-7
    result = sc.stability(sc.Echelon(sc.OrderUpTo(sc.Mean(), gain), lead_time=0))
    assert result.peak_gain == pytest.approx(gain / (2 - gain), rel=1e-7)
    assert result.worst_case_gain == pytest.approx(gain / (2 - gain), rel=1e-7)


def test_a_rule_that_never_restores_stock_says_so():
    result = sc.stability(sc.Echelon(sc.Bowman(0.3, beta=0), lead_time=2, name="shop"))
    assert result.poles == pytest.approx([0.7])
    assert result.inventory_offset == pytest.approx(-2 - 1 / 0.3)
    assert "shop: never restores lost stock" in repr(result)


def test_a_chain_has_end_to_end_gains():
    shop = sc.Echelon(sc.Bowman(0.3, k=0.5), lead_time=2)
    result = sc.stability(sc.chain(shop, shop, shop))
    assert result.peak_gain == pytest.approx(sc.stability(shop).peak_gain ** 3)
    assert list(result.summary().index) == ["echelon_1", "echelon_2", "echelon_3"]
    assert "<table" in result._repr_html_()
