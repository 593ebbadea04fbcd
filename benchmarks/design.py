"""Sweeps and recommendations, against a loop over python-control."""

import warnings

import control as ct
import numpy as np
from synthetic import catalogue
from timing import best_of, report

import scctrl as sc

L, PEER_SETTINGS = 3, 2000


def peer_loop(settings: np.ndarray) -> np.ndarray:
    """Bullwhip alone, from the smallest transfer function; the sweep gives inventory too."""
    results = []
    for Ta, Ti in settings:
        alpha, gain = 1 / (1 + Ta), 1 / Ti
        lead = alpha * (1 + L * gain)
        top = [lead + gain, -lead - gain * (1 - alpha), 0]
        bottom = np.convolve([1, alpha - 1], [1, gain - 1])
        results.append(ct.norm(ct.tf(top, bottom, 1), 2) ** 2)
    return np.array(results)


def peer_loop_with_a_lag(settings: np.ndarray) -> np.ndarray:
    """Likewise, with Tw = 2 Ti: at Tw = Ti the orders would not depend on the pipeline."""
    results, held = [], L / (1 + L)
    for Ta, Ti in settings:
        alpha, Tw = 1 / (1 + Ta), 2 * Ti
        lead = alpha * (1 + L / Tw)
        top = np.convolve([lead + 1 / Ti, -lead - (1 - alpha) / Ti], [1, -held])
        feedback = np.convolve([1, -1], [1, held / Tw - held]) + np.array([0, (1 - held) / Ti, 0])
        results.append(ct.norm(ct.tf([*top, 0], np.convolve([1, alpha - 1], feedback), 1), 2) ** 2)
    return np.array(results)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    settings = np.random.default_rng(0).uniform([0.5, 0.6], [30, 30], (100_000, 2))
    Ta, Ti = settings.T
    ours, result = best_of(3, lambda: sc.sweep(sc.APIOBPCS, lead_time=L, Ta=Ta, Ti=Ti))
    peer, norms = best_of(2, lambda: peer_loop(settings[:PEER_SETTINGS]))
    each = peer / PEER_SETTINGS
    print(f"A setting: {ours / len(Ta) * 1e6:.2f} µs; the loop {each * 1e6:.0f} µs")
    report("  times faster", each / (ours / len(Ta)), at_least=200)
    report(
        "  largest relative difference",
        np.abs(result.bullwhip[:PEER_SETTINGS] / norms - 1).max(),
        at_most=1e-9,
    )

    lagged, result = best_of(3, lambda: sc.sweep(sc.APIOBPCS, sc.lag(L), Ta=Ta, Ti=Ti, Tw=2 * Ti))
    peer, norms = best_of(2, lambda: peer_loop_with_a_lag(settings[:PEER_SETTINGS]))
    report("With a lag, times faster", peer / PEER_SETTINGS / (lagged / len(Ta)), at_least=200)
    difference = np.abs(result.bullwhip[:PEER_SETTINGS] / norms - 1).max()
    report("  largest relative difference", difference, at_most=1e-9)

    history = catalogue(10_000)
    sc.recommend(catalogue(20), lead_time=1)  # compiles
    ours, _ = best_of(1, lambda: sc.recommend(history, lead_time=2))
    peer, _ = best_of(1, lambda: peer_loop(settings[:20_000]))
    print(f"10,000 items × 104 weeks: {ours:.1f} s; the loop for 20,000 settings {peer:.1f} s")
    report("  ratio", ours / peer, at_most=1)
