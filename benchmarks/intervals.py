"""How often the 90% intervals and bands of a measurement hold the simulated truth."""

import sys

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import scctrl as sc

MEAN, STD, BURN_IN = 100.0, 8.0, 100
RULES = {
    "order-up-to": sc.OrderUpTo(sc.ExponentialSmoothing(0.3)),
    "moving average": sc.OrderUpTo(sc.MovingAverage(8)),
    "Holt": sc.OrderUpTo(sc.Holt(0.2, 0.1, 0.9), gain=0.8),
}


def autoregressive(noise: np.ndarray, phi: float) -> np.ndarray:
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise)


def scenario(kind: str, phi: float, periods: int, count: int) -> tuple[np.ndarray, ...]:
    """Sales and orders of shape (count, periods), and the true ratio in each period."""
    rng = np.random.default_rng([2026, periods, round(100 * phi), len(kind)])
    shape = (2, count, periods + BURN_IN)
    noise = (
        rng.standard_t(6, shape) / np.sqrt(1.5) if kind == "heavy tails" else rng.normal(size=shape)
    )
    sales, other = autoregressive(noise, phi)
    truth = np.full(periods, 2.0)
    if kind in RULES:
        shop = sc.Echelon(RULES[kind], lead_time=2)
        truth[:] = np.sqrt(sc.bullwhip(shop, sc.ARMA([phi])))
        run = sc.simulate(shop, sales, start=0, linear=True)
        orders = run.orders["echelon_1"] / truth[0]
    else:
        orders = other if kind == "unrelated" else 0.6 * sales + 0.8 * other
    if kind == "step change":
        truth = np.where(np.arange(periods) < periods // 2, 1.0, 2.5)
    if kind == "slow rise":
        truth = np.linspace(1, 2.5, periods)
    level = MEAN + (kind == "moving level") * STD * np.sin(2 * np.pi * np.arange(periods) / 52)
    return level + STD * sales[:, BURN_IN:], level + STD * truth * orders[:, BURN_IN:], truth


def coverage(kind: str, phi: float, periods: int, series: int, bands: int) -> dict[str, float]:
    sales, orders, truth = scenario(kind, phi, periods, series)
    item, period = np.indices(sales.shape).reshape(2, -1)
    history = pd.DataFrame({"item": item, "period": period, "sales": sales.ravel()})
    table = sc.measure(history.assign(orders=orders.ravel())).summary
    result = {}
    if np.ptp(truth) == 0 and kind != "moving level":
        for name, value in (("bullwhip", truth[0] ** 2), ("cv_ratio", truth[0])):
            result[name] = (
                (table[f"{name}_low"] <= value) & (value <= table[f"{name}_high"])
            ).mean()
    low, high = np.transpose(
        [sc.time_varying_bullwhip(sales[i], orders[i]).band() for i in range(bands)], (1, 0, 2)
    )
    defined = ~np.isnan(low)
    return result | {
        "band": ((low <= truth) & (truth <= high))[defined].mean(),
        "defined": defined.mean(),
    }


if __name__ == "__main__":
    bands = int(sys.argv[1]) if sys.argv[1:] else 300
    kinds = (*RULES, "correlated", "unrelated", "heavy tails")
    kinds += ("step change", "slow rise", "moving level")
    rows = {
        (kind, phi, periods): coverage(kind, phi, periods, 4000, bands)
        for kind in kinds
        for phi in (0.3, 0.5, 0.7)
        for periods in (52, 156)
    }
    table = pd.DataFrame(rows).T.rename_axis(["orders", "phi", "periods"]).unstack()
    print((100 * table).round(0).to_string(na_rep="-", float_format="%.0f"))
