"""The learners against scikit-learn's."""

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import PoissonRegressor, Ridge
from threadpoolctl import threadpool_limits

from scctrl.forecasting import tuning
from scctrl.forecasting.regressions import least_squares, poisson
from scctrl.forecasting.trees import Trees


def examples(rows):
    """Features that are smooth, few-valued, constant and partly unknown."""
    rng = np.random.default_rng(rows)
    smooth, other, noise = rng.normal(size=(3, rows))
    step, gappy = rng.integers(4, size=rows), np.where(rng.random(rows) < 0.3, np.nan, other)
    columns = {"smooth": smooth, "step": step, "flat": np.ones(rows), "gappy": gappy}
    columns |= {f"idle {k}": rng.random(rows) for k in range(3)}
    target = np.sin(2 * smooth) * step + np.nan_to_num(gappy, nan=2) + noise
    return {name: each.astype(np.float32) for name, each in columns.items()}, target


def scikit_learns_trees(columns, target, weight):
    prior = tuning.LEARNING
    shares = np.arange(1, prior.bins) / prior.bins
    known = [np.nan_to_num(values, nan=-1e9) for values in columns.values()]
    bins = np.transpose([np.quantile(x, shares, method="lower").searchsorted(x) for x in known])
    model = HistGradientBoostingRegressor(
        max_iter=prior.trees,
        learning_rate=prior.learning_rate,
        max_leaf_nodes=prior.leaves,
        min_samples_leaf=prior.rows_per_leaf,
        max_bins=prior.bins + 1,
        max_features=prior.feature_share,
        l2_regularization=prior.leaf_ridge,
        early_stopping=False,
        random_state=0,
    )
    with threadpool_limits(1):  # its threads crawl on a busy machine
        return model.fit(bins, target, sample_weight=weight / weight.mean()).predict(bins)


@pytest.mark.parametrize("rows", [60, 100, 500, 5000], ids=["none", "one", "few", "all splits"])
@pytest.mark.parametrize("unevenness", [1, 30])
def test_the_trees_are_scikit_learns(rows, unevenness):
    columns, target = examples(rows)
    weight = np.random.default_rng(0).uniform(0.1, 1, rows) ** unevenness
    ours = Trees.fit(columns, target, weight).predict(columns)
    assert ours == pytest.approx(scikit_learns_trees(columns, target, weight), abs=1e-9)


def test_rows_without_weight_teach_the_trees_nothing():
    columns, target = examples(2000)
    weight = 1.0 * (columns["step"] != 2)
    ours, misled = (Trees.fit(columns, y, weight) for y in (target, target + 50 * (weight == 0)))
    assert np.array_equal(ours.predict(columns), misled.predict(columns))
    assert np.average((ours.predict(columns) - target) ** 2, weights=weight) < target.var() / 2


def design_and_weight():
    rng = np.random.default_rng(1)
    return np.column_stack([np.ones(800), rng.normal(size=(800, 5))]), rng.random(800)


def test_least_squares_are_scikit_learns():
    design, weight = design_and_weight()
    target = design[:, 1] + design[:, 2] ** 2
    theirs = Ridge(30, fit_intercept=False).fit(design, target, weight).coef_
    assert least_squares(design, target, weight, 30) == pytest.approx(theirs, abs=1e-12)


@pytest.mark.parametrize("size", [0, 1, 3000], ids=["zeros", "plain", "steps that overflow"])
@pytest.mark.filterwarnings("ignore::RuntimeWarning:sklearn")
def test_the_poisson_regression_is_scikit_learns(size):
    design, weight = design_and_weight()
    target = size * np.exp(design[:, 1] / 2) * design[:, 2] ** 2
    model = PoissonRegressor(alpha=0.2, fit_intercept=False, solver="newton-cholesky")
    theirs = model.fit(design, target, weight).coef_
    assert poisson(design, target, weight, 0.2) == pytest.approx(theirs, abs=1e-6)
