"""Exact variances of large networks, against one dense Lyapunov equation."""

import sys

import control as ct
import numpy as np
from scipy.linalg import solve_discrete_lyapunov
from timing import best_of, hand_back, in_new_process, report

import scctrl as sc


def tree(nodes: int, kind: str, correlated: bool = False) -> sc.Network:
    """One plant, a DC for every 20 nodes, and shops; no two share a market or a setting."""
    rng = np.random.default_rng(0)
    centres = nodes // 20
    shops = nodes - centres - 1
    if correlated:
        phi = 0.4 * np.eye(shops) + rng.normal(0, 0.3 / np.sqrt(shops), (shops, shops))
        net = sc.Network(sc.VAR1(phi, 0.6 * np.eye(shops) + 0.4))
    else:
        net = sc.Network(sc.VAR1(np.diag(rng.uniform(0, 0.8, shops))))

    def add(name: str, serves: list[str]) -> None:
        if kind == "APIOBPCS":
            policy = sc.APIOBPCS(Ta=rng.uniform(4, 12), Ti=rng.uniform(2, 6))
        else:
            policy = sc.OrderUpTo(sc.MMSE(kind), gain=rng.uniform(0.5, 1))
        net.add(name, policy, lead_time=int(rng.integers(1, 7)), serves=serves)

    for i, market in enumerate(net.markets):
        add(f"shop {i}", [market])
    for j in range(centres):
        add(f"dc {j}", [f"shop {i}" for i in range(j, shops, centres)])
    add("plant", [f"dc {j}" for j in range(centres)])
    return net


def against_dense(kind: str) -> None:
    ours, table = best_of(3, lambda: sc.variances(tree(300, kind)))
    net = tree(300, kind)
    phi, identity = net.demand.phi, np.eye(len(net.markets))
    whole = net.to_ss() * ct.ss(phi, phi, identity, identity, 1)
    peer, state = best_of(1, lambda: solve_discrete_lyapunov(whole.A, whole.B @ whole.B.T))
    dense = ((whole.C @ state) * whole.C).sum(axis=1) + (whole.D**2).sum(axis=1)
    error = np.abs(table.iloc[:, 1:3].to_numpy().ravel() / dense - 1).max()
    print(
        f"{kind}, 300 nodes, {whole.nstates} states: {ours:.3f} s with building, dense {peer:.1f} s"
    )
    report("  times faster", peer / ours, at_least=20)
    report("  largest relative difference", error, at_most=1e-9)


def scaling(kind: str) -> None:
    small, large = (in_new_process(__file__, nodes, kind) for nodes in (300, 3000))
    print(f"{kind}: 300 nodes {small['seconds']:.2f} s, 3,000 nodes {large['seconds']:.2f} s")
    report("  ratio", large["seconds"] / small["seconds"], at_most=15)
    report("  peak MB", large["megabytes"], at_most=1000)


if __name__ == "__main__":
    if sys.argv[1:]:
        hand_back(best_of(3, lambda: sc.variances(tree(int(sys.argv[1]), sys.argv[2])))[0])
        sys.exit()
    for kind in ("APIOBPCS", "shared", "local"):
        scaling(kind)
    for kind in ("APIOBPCS", "shared", "local"):
        against_dense(kind)
        seconds, _ = best_of(1, lambda kind=kind: sc.variances(tree(211, kind, correlated=True)))
        print(f"{kind}, 200 fully correlated markets: {seconds:.1f} s")
