"""Measuring a catalogue, against four statsmodels fits an item."""

import warnings

import numpy as np
from statsmodels.tsa.statespace.structural import UnobservedComponents
from synthetic import catalogue
from timing import best_of, report

import scctrl as sc

ITEMS, PEER_ITEMS = 2000, 100


def peer_fits(rows: np.ndarray) -> list[tuple[np.ndarray, float]]:
    fits = []
    for values in rows:
        for _ in ("the level", "the absolute deviations"):
            fit = UnobservedComponents(values, "llevel", use_exact_diffuse=True).fit(disp=False)
            fits.append((values, fit.llf))
            values = np.abs(values - fit.smoothed_state[0])
    return fits


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    history = catalogue(ITEMS)
    ours, _ = best_of(4, lambda: sc.measure(history))
    rows = history[["sales", "orders"]].to_numpy().T.reshape(2, ITEMS, -1)[:, :PEER_ITEMS]
    peer, fits = best_of(1, lambda: peer_fits(rows.reshape(2 * PEER_ITEMS, -1)))
    print(
        f"An item, intervals included: {ours / ITEMS * 1e3:.3f} ms; "
        f"statsmodels {peer / PEER_ITEMS * 1e3:.1f} ms"
    )
    report("  times faster", (peer / PEER_ITEMS) / (ours / ITEMS), at_least=100)
    gains = np.array([sc.local_level(values).log_likelihood - llf for values, llf in fits])
    report("  largest shortfall in log likelihood", max(-gains.min(), 0), at_most=1e-8)  # rounding
    print(f"  higher by over 0.01 in {(gains > 0.01).sum()} of {len(gains)} fits")
