"""Exact figures under review periods, against our own runner until it is within 0.5%."""

import numpy as np
from timing import best_of, report

import scctrl as sc

ACCURACY, PILOT_PATHS, PERIODS, SETTINGS = 0.005, 1024, 1200, 2000
FIGURES = ["bullwhip", "inventory_amplification"]
RULE = sc.APIOBPCS(Ta=8, Ti=4, Tw=8)


def simulated(net: sc.Network, paths: int) -> object:
    run = sc.simulate(net, periods=PERIODS, paths=paths, seed=1, linear=True, summary_only=True)
    return run.summary()


def time_to_simulate(net: sc.Network) -> float:
    """With just enough paths for each ratio's 95% interval to be ±0.5%."""
    pilot = simulated(net, PILOT_PATHS)
    margin = max((pilot[f"{name}_high"] / pilot[name] - 1).max() for name in FIGURES)
    paths = int(np.ceil(PILOT_PATHS * (margin / ACCURACY) ** 2))
    seconds, found = best_of(7, lambda: simulated(net, paths))
    off = (found[FIGURES] / sc.variances(net)[FIGURES] - 1).abs().max(axis=None)
    print(f"  {paths:,} paths of {PERIODS:,} periods: {seconds * 1e3:.1f} ms, {off:.2%} off")
    return seconds


def compare(title: str, net: sc.Network) -> float:
    print(title)
    peer = time_to_simulate(net)
    ours, _ = best_of(50, lambda: sc.variances(net))
    report(f"  variances, {ours * 1e3:.2f} ms: times faster", peer / ours, at_least=100)
    return peer


if __name__ == "__main__":
    Ti = np.linspace(2, 8, SETTINGS)
    for demand in (sc.IID(100, 10), sc.ARMA([0.7], mean=100, std=10)):
        shop = sc.Echelon(RULE, 3, demand=demand, review_period=4)
        peer = compare(f"One shop that reviews every 4 periods, {demand}", sc.chain(shop))
        ours, _ = best_of(50, lambda shop=shop: sc.bullwhip(shop))
        report(f"  bullwhip, {ours * 1e3:.2f} ms: times faster", peer / ours, at_least=100)
        site = {"lead_time": 3, "demand": demand, "review_period": 4}
        ours, _ = best_of(5, lambda site=site: sc.sweep(sc.APIOBPCS, Ta=8, Ti=Ti, Tw=8, **site))
        each = ours / SETTINGS
        report(f"  in a sweep, {each * 1e6:.1f} µs: times faster", peer / each, at_least=100)
    stages = [sc.Echelon(RULE, 2, review_period=periods) for periods in (1, 2, 3, 4)]
    compare(
        "Four echelons that review every 1, 2, 3 and 4 periods", sc.chain(*stages, demand=demand)
    )
