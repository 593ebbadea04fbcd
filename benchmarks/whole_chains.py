"""`tune_network` against differential evolution over `variances`, and on growing trees.

python whole_chains.py [peer] [trees]
"""

import sys
import warnings

import numpy as np
from scipy.optimize import differential_evolution
from timing import best_of, report

import scctrl as sc

BOUNDS = {"Ta": (0, 20), "Ti": (1, 20), "Tw": None}
LEAD_TIMES, DEMAND = (1, 2, 2, 3), sc.ARMA(ar=[0.7])


def chain(settings: np.ndarray) -> sc.Network:
    pairs = zip(settings.reshape(-1, 2).tolist(), LEAD_TIMES, strict=True)
    return sc.chain(*(sc.Echelon(sc.APIOBPCS(*pair), n) for pair, n in pairs), demand=DEMAND)


def cost(settings: np.ndarray) -> float:
    net = sc.Network(DEMAND)
    for i, (pair, n) in enumerate(zip(settings.reshape(-1, 2).tolist(), LEAD_TIMES, strict=True)):
        net.add(str(i), sc.APIOBPCS(*pair), n)
    return sc.variances(net)[["order_variance", "inventory_variance"]].to_numpy().sum()


def against_the_peer() -> None:
    ours, best = best_of(2, lambda: sc.tune_network(chain(np.full(8, 4.0)), 1, **BOUNDS))
    box = [BOUNDS["Ta"], BOUNDS["Ti"]] * len(LEAD_TIMES)
    peer, found = best_of(1, lambda: differential_evolution(cost, box, seed=0))
    print(f"Ours: {best.cost:.4f} in {ours:.2f} s. The peer: {found.fun:.4f} in {peer:.0f} s.")
    report("  times faster", peer / ours, at_least=20)
    report("  cost over the peer's", best.cost / found.fun, at_most=1 + 1e-6)


def tree(nodes: int) -> sc.Network:
    """One factory, a depot for every ten nodes, and shops with their own markets."""
    rng, depots = np.random.default_rng(0), max(nodes // 10, 2)
    shops = [f"shop {i}" for i in range(nodes - depots - 1)]
    net = sc.Network({f"at {shop}": sc.ARMA([rng.uniform(0, 0.8)]) for shop in shops})
    customers = {shop: [f"at {shop}"] for shop in shops}
    customers |= {f"depot {i}": shops[i::depots] for i in range(depots)}
    customers["factory"] = [f"depot {i}" for i in range(depots)]
    for name, served in customers.items():
        lead_time = int(rng.integers(1, 4))
        net.add(name, sc.APIOBPCS.guideline(lead_time), lead_time, served)
    return net


def trees() -> None:
    times = []
    for nodes in (10, 100):
        seconds, best = best_of(1, lambda nodes=nodes: sc.tune_network(tree(nodes), 1, **BOUNDS))
        times.append(seconds)
        print(f"{nodes} nodes: {seconds:.1f} s. {str(best).splitlines()[-len(best.notes) - 1]}")
    print(f"  growth of time: {times[1] / times[0]:.1f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if "peer" in (sys.argv[1:] or ["peer"]):
        against_the_peer()
    if "trees" in (sys.argv[1:] or ["trees"]):
        trees()
