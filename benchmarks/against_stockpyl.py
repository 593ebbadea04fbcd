"""Replay the same demand through stockpyl and scctrl. Needs `pip install stockpyl`."""

import numpy as np
from stockpyl.demand_source import DemandSource
from stockpyl.policy import Policy
from stockpyl.sim import simulation
from stockpyl.supply_chain_network import network_from_edges
from timing import best_of, report

import scctrl as sc

# By node: its rule, our lead time, its opening stock and its customers. None is a market.
SERIAL = {
    1: (sc.MinMax(12, 25), 1, 25, None),
    2: (sc.MinMax(10, 35), 0, 35, [1]),
    3: (sc.MinMax(20, 60), 2, 60, [2]),
}
MIXED = {
    1: (sc.BaseStock(14), 1, 14, None),
    2: (sc.FixedQuantity(8, 30), 1, 20, [1]),
    3: (sc.BaseStock(40), 2, 40, [2]),
}
# The two share a shortage among customers differently, so the hub holds enough, though the factory
# above it runs short.
TREE = {
    1: (sc.MinMax(12, 25), 1, 25, None),
    2: (sc.BaseStock(18), 2, 18, None),
    3: (sc.BaseStock(170), 1, 170, [1, 2]),
    4: (sc.MinMax(10, 50), 2, 50, [3]),
}


def their_policy(rule: sc.Policy, node: object) -> Policy:
    if isinstance(rule, sc.MinMax):
        levels = {"reorder_point": rule.reorder_point, "order_up_to_level": rule.order_up_to}
        return Policy(type="sS", node=node, **levels)
    if isinstance(rule, sc.FixedQuantity):
        levels = {"reorder_point": rule.reorder_point, "order_quantity": rule.quantity}
        return Policy(type="rQ", node=node, **levels)
    return Policy(type="BS", node=node, base_stock_level=rule.level)


def theirs(nodes: dict, demand: dict[str, np.ndarray], periods: int) -> tuple[float, np.ndarray]:
    edges = [(index, each) for index, (*_, customers) in nodes.items() for each in customers or []]
    network = network_from_edges(edges)
    for node in network.nodes:
        rule, lead_time, stock, customers = nodes[node.index]
        node.inventory_policy, node.shipment_lead_time = their_policy(rule, node), lead_time + 1
        node.initial_inventory_level, node.local_holding_cost, node.stockout_cost = stock, 1, 4
        if customers is None:
            sales = demand[f"market {node.index}"][:periods].tolist()
            node.demand_source = DemandSource(type="D", demand_list=sales)
    quiet = {"progress_bar": False, "consistency_checks": "N"}
    seconds, _ = best_of(1, lambda: simulation(network, periods, **quiet))
    by_index = {node.index: node for node in network.nodes}
    rows = [
        [
            (s.get_order_quantity(), s.get_inventory_level())
            for s in by_index[i].state_vars[:periods]
        ]
        for i in nodes
    ]
    return seconds, np.array(rows, float)


def ours(nodes: dict, markets: list[str]) -> sc.Network:
    network = sc.Network({name: sc.Poisson(5) for name in markets})
    for index, (rule, lead_time, stock, customers) in nodes.items():
        serves = list(map(str, customers)) if customers else f"market {index}"
        opening = {"initial_stock": stock, "initial_orders": [0] * (lead_time + 1)}
        network.add(str(index), rule, lead_time, serves, costs=sc.Costs(1, 4), **opening)
    return network


def agreement(title: str, nodes: dict, periods: int = 1000) -> float:
    """Returns stockpyl's node-periods a second."""
    rng = np.random.default_rng(0)
    demand = {f"market {i}": rng.poisson(5, periods) for i in nodes if nodes[i][-1] is None}
    seconds, expected = theirs(nodes, demand, periods)
    run = sc.simulate(ours(nodes, list(demand)), demand, supply="constrained")
    found = np.array([np.c_[run.orders[name], run.inventory[name]] for name in run.orders])
    short = (expected[1:, :, 1] < 0).mean()
    print(f"{title}: nodes above the first are short in {short:.0%} of periods")
    report("  largest difference", np.abs(found - expected).max(), at_most=1e-9)
    return len(nodes) * periods / seconds


if __name__ == "__main__":
    peer = agreement("(s, S) chain", SERIAL)
    agreement("Mixed chain", MIXED)
    agreement("Tree", TREE)
    network = ours(SERIAL, ["market 1"])
    for shape in ((1, 1_000_000), (2000, 1000)):
        demand = np.random.default_rng(1).poisson(5, shape).astype(float)
        seconds, _ = best_of(
            5, lambda demand=demand: sc.simulate(network, demand, supply="constrained").summary()
        )
        rate = len(SERIAL) * demand.size / seconds
        print(f"{shape[0]:,} × {shape[1]:,}: {rate:.3g} node-periods a second; stockpyl {peer:.3g}")
        report("  times faster, with costs", rate / peer, at_least=5000)
