import numpy as np
import pandas as pd
import pytest
from scipy.linalg import solve_discrete_lyapunov
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_acovf

import scctrl as sc

PHI, COV = np.array([[0.5, 0.2], [-0.1, 0.3]]), np.array([[1, 0.4], [0.4, 2]])


def arma_sample(ar, ma, periods, seed=0):
    noise = np.random.default_rng(seed).normal(0, 5, periods + 100)
    return 100 + lfilter([1, *ma], [1, *-np.array(ar)], noise)[100:]


def var_sample(phi, cov, periods, seed=0):
    noise = np.random.default_rng(seed).multivariate_normal(np.zeros(len(phi)), cov, periods)
    for t in range(1, periods):
        noise[t] += phi @ noise[t - 1]
    return pd.DataFrame(50 + noise).add_prefix("m")


@pytest.mark.parametrize(("ar", "ma"), [([0.5, -0.3], [0.4]), ([], [2.5, 1]), ([0.9], [0, 0, 3])])
def test_arma_variance_has_statsmodels_signs(ar, ma):
    expected = arma_acovf([1, *-np.array(ar)], [1, *ma], sigma2=4)[0]
    assert sc.ARMA(ar, ma, std=2).variance == pytest.approx(expected)


def test_var1_variance():
    assert sc.VAR1(PHI, COV).variance == pytest.approx(solve_discrete_lyapunov(PHI, COV))


@pytest.mark.parametrize(
    ("ar", "ma"), [([0.7], []), ([0.6], [0.4]), ([0.5, -0.3], []), ([], [0.6])]
)
@pytest.mark.parametrize("gaps", [[], [0, 17, 18, 200]])
def test_arma_fit_agrees_with_statsmodels(ar, ma, gaps):
    series = arma_sample(ar, ma, 400)
    series[gaps] = np.nan
    ours = sc.ARMA.fit(series, len(ar), len(ma))
    peer = ARIMA(series, order=(len(ar), 0, len(ma))).fit()
    estimates = [ours.mean, *ours.ar, *ours.ma, ours.std**2]
    assert estimates == pytest.approx(peer.params, rel=2e-3, abs=1e-3)
    assert peer.model.loglike(np.array(estimates)) >= peer.llf - 1e-6


@pytest.mark.parametrize(("ar", "ma"), [([], []), ([0.7], []), ([0.7], [0.5])])
def test_arma_fit_finds_the_order(ar, ma):
    fitted = sc.ARMA.fit(arma_sample(ar, ma, 800))
    assert (len(fitted.ar), len(fitted.ma)) == (len(ar), len(ma))


def test_var1_fit_agrees_with_statsmodels():
    frame = var_sample(PHI, COV, 300)
    ours, peer = sc.VAR1.fit(frame), VAR(frame.to_numpy()).fit(1)
    assert ours.markets == ["m0", "m1"]
    assert ours.phi == pytest.approx(peer.coefs[0], rel=1e-9)
    assert ours.cov == pytest.approx(peer.sigma_u, rel=1e-9)
    assert ours.mean == pytest.approx(peer.mean(), rel=1e-9)


def test_many_markets_and_a_short_history_need_shrinkage():
    phi, cov = 0.5 * np.eye(60), 0.5 * np.eye(60) + 0.5
    frame = var_sample(phi, cov, 52)
    with pytest.raises(ValueError, match=r'singular.*shrinkage="auto"'):
        sc.VAR1.fit(frame)
    model = sc.VAR1.fit(frame, shrinkage="auto")
    assert np.linalg.eigvalsh(model.cov)[0] > 0.01
    assert np.abs(model.phi - phi).mean() < 0.02
    assert model.variance.sum() == pytest.approx(sc.VAR1(phi, cov).variance.sum(), rel=0.5)
    independent = sc.VAR1.fit(frame, shrinkage=1)
    assert np.count_nonzero(independent.phi) == np.count_nonzero(independent.cov) == 60


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.assign(m1=2 * f.m0), "singular"),
        (lambda f: f.assign(m1=3.0), '"m1" is constant'),
        (lambda f: f.assign(m1=f.m1 + 1.1 ** np.arange(100)), "not stationary"),
    ],
)
def test_var1_fit_never_returns_a_degenerate_model(change, message):
    with pytest.raises(ValueError, match=message):
        sc.VAR1.fit(change(var_sample(PHI, COV, 100)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"phi": [[0.1, 0.2, 0.3]]}, "square"),
        ({"phi": [[0.1, 0.2], [0.3]]}, "regular array"),
        ({"phi": PHI, "markets": ["a"]}, "2 names"),
        ({"phi": PHI, "markets": ["a", "a"]}, "repeated"),
        ({"phi": PHI, "cov": [[1, 2], [2, 1]]}, "positive semidefinite"),
        ({"phi": PHI, "cov": [[-1, 0], [0, 1]]}, "positive semidefinite"),
        ({"phi": PHI, "cov": [[1, 0.5], [0, 1]]}, "symmetric"),
        ({"phi": PHI, "mean": [1, 2, 3]}, "mean"),
    ],
)
def test_a_bad_var1_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        sc.VAR1(**arguments)
