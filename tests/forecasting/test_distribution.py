"""The quantiles of demand, against scipy's distributions."""

import numpy as np
import pytest
from scipy import special, stats

from scctrl.forecasting.distribution import Shape

CHANCES = np.array([0.01, 0.2, 0.5, 0.83, 0.95, 0.999])


@pytest.mark.parametrize(
    ("oracle", "is_counted", "tolerance"),
    [
        (stats.poisson(0.04), True, 0),
        (stats.poisson(7), True, 0),
        (stats.nbinom(0.3, 0.1), True, 0),
        (stats.binom(20, 0.3), True, 0),
        (stats.poisson(900), True, 0.08),
        (stats.gamma(4, scale=2.5), False, 0.1),
        (stats.gamma(0.4, scale=300.5), False, 0.2),
    ],
)
def test_quantiles_follow_from_the_mean_and_the_spread(oracle, is_counted, tolerance):
    moments = np.array([oracle.mean()]), np.array([oracle.std()])
    found = Shape.of(special.ndtri(CHANCES)).quantiles(*moments, np.array([is_counted]))[0]
    assert found == pytest.approx(oracle.ppf(CHANCES), abs=tolerance * oracle.std())
