"""The runner against deepbullwhip and python-control."""

import sys

import control as ct
import numpy as np
from deepbullwhip.chain.config import EchelonConfig
from deepbullwhip.chain.vectorized import VectorizedSupplyChain
from timing import best_of, hand_back, in_new_process, report

import scctrl as sc

LEAD_TIMES = (2, 4, 6, 3)


def four_echelons(lagged: bool = False, **store: object) -> sc.Network:
    """Order-up-to on an 8-period moving average, with no negative orders: the peer's rule."""
    rule = sc.OrderUpTo(sc.MovingAverage(8))
    options = {"safety_stock": 50, "costs": sc.Costs(1, 2), **store}
    stages = [
        sc.Echelon(rule, sc.lag(periods) if lagged else periods, **options)
        for periods in LEAD_TIMES
    ]
    return sc.chain(*stages, demand=sc.IID(mean=100, std=10))


def many_paths() -> None:
    demand = np.random.default_rng(0).normal(100, 10, (5000, 520))
    configs = [
        EchelonConfig(f"e{i}", lead_time, 1.0, 2.0) for i, lead_time in enumerate(LEAD_TIMES)
    ]
    # The peer is handed its first echelon's forecasts; ours computes them in the timed run.
    forecasts = np.full_like(demand, 100.0), np.full_like(demand, 10.0)
    net, leaky = four_echelons(), four_echelons(lagged=True, decay=0.02, returns={2: 0.1})
    tasks = (
        (1, lambda: VectorizedSupplyChain(configs).simulate(demand, *forecasts)),
        (2, lambda: sc.simulate(net, demand, start=100).orders),
        (3, lambda: sc.simulate(net, demand, start=100).summary()),
        (3, lambda: sc.simulate(leaky, demand, start=100).summary()),
    )
    # In turns, so that a slow spell of the machine does not fall on one side alone.
    rounds = [[best_of(repeats, task)[0] for repeats, task in tasks] for _ in range(5)]
    peer, ours, summed, opened = np.min(rounds, axis=0)
    print(f"5,000 × 520 × 4: trajectories {ours:.3f} s, summary {summed:.3f} s; peer {peer:.2f} s")
    report("  times faster, with costs and ratios", peer / summed, at_least=35)
    print(f"  and with the trajectories too: {peer / (summed + ours):.3g}")
    print(f"  with a lag, decay and returns: {opened:.3f} s, {opened / summed:.2f} times as long")


def one_long_path(net: sc.Network) -> None:
    demand = np.random.default_rng(0).normal(0, 10, 1_000_000)
    system = net.to_ss()
    peer, response = best_of(1, lambda: ct.forced_response(system, U=demand))
    ours, orders = best_of(5, lambda: sc.simulate(net, demand, start=0, linear=True).orders)
    last = list(net.nodes)[-1]
    print(f"10⁶ periods, {len(net.nodes)} echelons: {ours:.3f} s; forced_response {peer:.2f} s")
    report("  times faster", peer / ours, at_least=30)
    report("  largest difference", np.abs(orders[last] - response.outputs[-2]).max(), at_most=1e-9)


def central_controller(net: sc.Network) -> None:
    """An LQ regulator from every state and the market, to every order."""
    plant = net.plant
    by_demand, by_orders = np.hsplit(plant.B, [1])
    gain, to_go, _ = ct.dlqr(plant.A, by_orders, plant.C.T @ plant.C, np.eye(len(net.nodes)))
    later = by_orders.T @ to_go
    ahead = np.linalg.solve(np.eye(len(gain)) + later @ by_orders, later @ by_demand)
    signals = {"inputs": [*plant.state_labels, "market"], "outputs": plant.input_labels[1:]}
    controller = ct.ss([], [], [], -np.hstack([gain, ahead]), dt=1, **signals)
    C, D = (
        np.vstack([-gain, plant.C - plant.D[:, 1:] @ gain]),
        plant.D[:, :1] - plant.D[:, 1:] @ ahead,
    )
    closed = ct.ss(
        plant.A - by_orders @ gain, by_demand - by_orders @ ahead, C, np.vstack([-ahead, D]), dt=1
    )
    demand = np.random.default_rng(0).normal(0, 10, 1_000_000)
    peer, response = best_of(1, lambda: ct.forced_response(closed, U=demand))
    # Reading the orders records the inventories too, so both sides give the same outputs.
    options = {"start": 0, "linear": True, "controller": controller}
    ours, orders = best_of(5, lambda: sc.simulate(net, demand, **options).orders)
    print(f"The same under a central controller: {ours:.3f} s; forced_response {peer:.2f} s")
    report("  times faster", peer / ours, at_least=30)
    difference = np.array(list(orders.values())) - response.outputs[: len(orders)]
    report("  largest difference", np.abs(difference).max(), at_most=1e-9)


def own_controller() -> None:
    def order(t: float, x: None, u: np.ndarray, params: dict) -> float:
        return 330 - u[0] - u[1]

    system = ct.nlsys(None, order, inputs=["inventory", "wip"], outputs=1, dt=1)
    demand = np.random.default_rng(0).normal(100, 10, (64, 500))
    slow, fast = (
        best_of(3, lambda rule=rule: sc.simulate(sc.Echelon(rule, 2), demand).orders)[0]
        for rule in (sc.NonlinearPolicy(system), sc.BaseStock(330))
    )
    step = slow / demand.size * 1e6
    print(f"NonlinearPolicy: {step:.0f} µs a step, {slow / fast:.0f} times BaseStock")


def summary_only_memory() -> None:
    small, large = (in_new_process(__file__, *size) for size in ((2000, 500), (20000, 5000)))
    print(f"Summary only: {small['megabytes']:.0f} MB, and for 100 times the work")
    report("  ratio of peak memory", large["megabytes"] / small["megabytes"], at_most=1.2)


if __name__ == "__main__":
    if sys.argv[1:]:
        paths, periods = map(int, sys.argv[1:])
        size = {"paths": paths, "periods": periods, "summary_only": True}
        hand_back(best_of(1, lambda: sc.simulate(four_echelons(), seed=1, **size))[0])
        sys.exit()
    many_paths()
    one_long_path(sc.load_model("apiobpcs-guideline"))
    one_long_path(sc.load_model("four-echelon"))
    central_controller(sc.load_model("four-echelon"))
    own_controller()
    summary_only_memory()
