"""Trapero and Pedregal's local level model, against statsmodels and filterpy."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.datasets import nile
from statsmodels.tsa.statespace.structural import UnobservedComponents

import scctrl as sc
from scctrl.measurement.smoothing import smooth_many
from scctrl.series.ragged import Ragged


def peer(values, flags=None):
    return UnobservedComponents(values, "llevel", exog=flags, use_exact_diffuse=True)


def test_the_nile():
    fit = sc.local_level(nile.load().data.volume)
    assert (fit.noise_variance, fit.level_variance) == pytest.approx((15098.5, 1469.2), abs=0.05)
    assert fit.q == pytest.approx(0.097306, abs=5e-7)
    assert fit.level[[0, 27, 99]] == pytest.approx([1111.669, 999.586, 798.367], abs=5e-4)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.1, 1]), st.booleans())
def test_kernel_filterpy_and_statsmodels_agree(seed, step, with_gaps):
    rng = np.random.default_rng(seed)
    flags = (np.arange(70) % 17 > 13).astype(float)
    values = 50 + step * rng.normal(size=70).cumsum() + rng.normal(size=70) + 6 * flags
    if with_gaps:
        values[[0, 1, 20, 21, 22, 40, 69]] = np.nan
    fit = sc.local_level(values, flags)
    model = peer(values, flags)
    same = model.smooth([fit.noise_variance, fit.level_variance, fit.promotion_effect])
    assert fit.log_likelihood == pytest.approx(same.llf, abs=1e-6)
    assert fit.baseline == pytest.approx(same.smoothed_state[0], abs=1e-6)
    assert fit.level == pytest.approx(fit.baseline + fit.promotion_effect * flags)
    assert smooth_many(Ragged.of([70]), values, flags).level == pytest.approx(fit.level, rel=1e-11)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert fit.log_likelihood >= model.fit(disp=False).llf - 1e-7


def dense_profile(values, shares):
    """The likelihood from the covariance of the differences, which is tridiagonal."""
    steps = np.diff(values)
    n = len(steps)
    roots, vectors = np.linalg.eigh(2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1))
    spread = shares[:, None] + (1 - shares[:, None]) * roots
    scale = ((vectors.T @ steps) ** 2 / spread).mean(axis=1)
    return -0.5 * ((n + 1) * np.log(2 * np.pi) + np.log(spread).sum(axis=1) + n * np.log(scale) + n)


def test_the_global_peak_is_found_on_real_series(data_dir):
    table = pd.read_csv(data_dir / "cereal_weekly.csv")
    wide = table.pivot(index=["store_id", "upc_id"], columns="week_end_date", values="units")
    rows = wide.dropna().to_numpy()
    fits = smooth_many(Ragged.of([156] * len(rows)), rows.ravel(), np.zeros(rows.size))
    shares = np.r_[0, np.geomspace(1e-7, 1, 1500)]
    profiles = np.array([dense_profile(row, shares) for row in rows])
    assert fits.log_likelihood == pytest.approx(profiles.max(axis=1), abs=1e-3)
    assert (fits.log_likelihood >= profiles.max(axis=1) - 1e-8).all()
    rising = np.diff(profiles, prepend=-np.inf, append=-np.inf) > 0
    assert 0.1 < ((rising[:, :-1] & ~rising[:, 1:]).sum(axis=1) > 1).mean() < 0.3
    assert 0.1 < (fits.q == 0).mean() < 0.3


def test_census_shipments_are_a_random_walk(data_dir):
    history = sc.read_history(
        data_dir / "census_shipments.csv", orders_file=data_dir / "census_new_orders.csv"
    )
    assert sc.local_level(history.sales).q == np.inf
    result = sc.time_varying_bullwhip(history.sales, history.orders)
    assert np.isnan(result.cv_ratio).all()
    assert "residuals of sales vanish" in result.reason
    assert result.summary().growth_bullwhip > 1


@pytest.mark.parametrize("values", [[5.0] * 9, [0.0] * 9])
def test_a_constant_series_is_its_own_level(values):
    fit = sc.local_level(values)
    assert (fit.q, fit.level.tolist()) == (0, values)


def test_too_few_values():
    assert np.isnan(sc.local_level([1, np.nan, 2]).q)


def test_the_fitted_filter_goes_on_as_statsmodels_would():
    volume = nile.load().data.volume.to_numpy(float)
    fit = sc.local_level(volume[:80])
    kalman, levels = fit.kalman_filter, []
    for value in volume[80:]:
        kalman.predict()
        kalman.update(value)
        levels.append(kalman.x.item())
    same = peer(volume).filter([fit.noise_variance, fit.level_variance])
    assert levels == pytest.approx(same.filtered_state[0, 80:])
    assert kalman.P.item() == pytest.approx(same.filtered_state_cov[0, 0, -1])
